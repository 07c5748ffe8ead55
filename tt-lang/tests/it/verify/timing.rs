//! The latency of chains of tasks, and the hyperperiod.

use tt_lang::verify::{Chain, hyperperiod};
use tt_lang::{Execution, Inputs};

use super::compiled;

/// Three tasks that pass on the tick of the first one's release.
fn relay([first, second, third]: [[u64; 3]; 3], delays: [u64; 2]) -> String {
    let task = |[period, duration, offset]: [u64; 3]| {
        format!("task(period={period}, duration={duration}, offset={offset})")
    };
    format!(
        "module A: output o : int; var t = {} in {}: send o(t); t = t + {}; end task end var end module
         module B: input i : int = -1; output o : int; sync 2; {}: send o(i); end task end module
         module C: input i : int = -1; output o : int; {}: send o(i); end task end module
         module toplevel: output seen : int; channel ab : int delay {}; channel bc : int delay {};
             run A(ab) <> run B(ab, bc) <> run C(bc, seen)
         end module",
        first[2], task(first), first[0], task(second), task(third), delays[0], delays[1]
    )
}

#[test]
fn the_latency_of_a_chain_is_the_longest_that_a_run_shows() {
    let mut state = 1u64;
    let mut below = |count: u64| {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (state >> 33) % count
    };
    for _ in 0..150 {
        let mut timings = [(); 3].map(|()| [1 + below(6), 1 + below(8), below(7)]);
        timings[0][1] = timings[0][1].min(timings[0][0]);
        let text = relay(timings, [below(5), below(5)]);
        let (program, inputs) = (compiled(&text), Inputs::default());
        let (mut run, mut seen) = (Execution::new(&program, &inputs, 200), vec![]);
        while run.step().unwrap().is_some() {
            let rows = run.rows().filter(|row| Some(row.channel) == program.channel("seen"));
            seen.extend(rows.map(|row| (row.sent as i64, row.value[0] as i64)));
        }
        let until_seen = |tick: i64| seen.iter().find(|it| it.1 >= tick).unwrap().0 - tick;
        let [period, _, offset] = timings[0].map(|it| it as i64);
        let latency = (30..120).filter(|tick| (tick - offset) % period == 0).map(until_seen).max();
        let chain = Chain::through(&program, &["A", "B", "C"]).unwrap();
        assert_eq!(Some(chain.latency as i64), latency, "{text}");
        assert_eq!(Some(chain.reaction as i64), (30..120).map(until_seen).max(), "{text}");
        assert!(chain.exact && Chain::all(&program) == [chain]);
    }
}

#[test]
fn with_too_many_releases_to_try_the_latency_is_a_bound() {
    let program = compiled(&relay([[1, 1, 0], [1_000_003, 2, 0], [1_000_033, 3, 0]], [4, 5]));
    let chain = Chain::through(&program, &["A", "B", "C"]).unwrap();
    assert_eq!((chain.latency, chain.exact), (1 + 4 + 1_000_002 + 2 + 5 + 1_000_032 + 3, false));
}

#[test]
fn a_chain_that_does_not_exist_is_refused() {
    let program = compiled(&relay([[2, 1, 0]; 3], [1, 1]));
    let refusal = |names| Chain::through(&program, names).unwrap_err().to_string();
    assert_eq!(refusal(&["A", "C"]), "the task of `C` reads no channel that `A` writes");
    assert!(refusal(&["A", "Bb"]).starts_with("there is no thread `Bb`"));
}

#[test]
fn the_hyperperiod_covers_tasks_and_loops_of_fixed_length() {
    let of = |text: &str| hyperperiod(&compiled(text));
    assert_eq!(of(&relay([[4, 1, 0], [6, 9, 1], [10, 1, 0]], [1, 1])), Some(60));
    assert_eq!(
        of("loop sync 2; sync 7 end loop <> task(period=6, duration=1): nothing end task"),
        Some(18)
    );
    assert_eq!(of("sync 3"), None);
}
