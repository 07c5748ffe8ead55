//! The ticks at which channels may be sent on, against the ticks at which they are.

use tt_lang::{Execution, Inputs, Recurrence};

use crate::random;
use crate::support::{compiled, seeds};

fn send_ticks(thread: &str) -> Vec<(u64, u64)> {
    let program = compiled(&format!("input go : bool; output y : int; {thread}"));
    let ticks = &program.send_ticks()[program.channel("y").expect("it is declared")];
    ticks.iter().map(|it| (it.period, it.offset)).collect()
}

#[test]
fn tasks_and_loops_of_fixed_length_have_their_own_period() {
    let task = "task(period=100, duration=3, offset=20): if (go) { send y(1); } end task";
    assert_eq!(send_ticks(task), [(100, 23)]);
    assert_eq!(send_ticks("task(period=4, duration=9): send y(1); end task"), [(4, 1)]);
    let twice = "send y(0); sync 7; loop send y(1); sync 2; send y(2); sync 8; end loop";
    assert_eq!(send_ticks(twice), [(0, 0), (10, 7), (10, 9)]);
}

#[test]
fn waits_that_vary_leave_what_they_have_in_common() {
    let branches =
        |ticks| format!("loop send y(1); if (go) {{ sync 6; }} else {{ sync {ticks}; }} end");
    assert_eq!((send_ticks(&branches(9)), send_ticks(&branches(7))), (vec![(3, 0)], vec![(1, 0)]));
}

#[test]
fn every_send_of_a_random_program_is_foreseen() {
    let mut rare = 0;
    for seed in seeds(400) {
        let program = compiled(&random::program(seed));
        let (foreseen, inputs) = (program.send_ticks(), Inputs::default());
        let mut run = Execution::new(&program, &inputs, 60);
        while let Ok(Some(_)) = run.step() {
            for row in run.rows().filter(|row| program.channels()[row.channel].writer.is_some()) {
                let covers = |it: &Recurrence| match it.period {
                    0 => row.sent == it.offset,
                    period => row.sent % period == it.offset,
                };
                assert!(foreseen[row.channel].iter().any(covers), "seed {seed}, tick {}", row.sent);
                rare += usize::from(!foreseen[row.channel].contains(&Recurrence::ALWAYS));
            }
        }
    }
    assert!(rare > 1000, "{rare}");
}
