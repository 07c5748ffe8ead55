//! Random programs of the whole language, some of which fail, on networks that may be too slow.

use sim::Engine;
use tt_lang::{Execution, Inputs};

use super::{Job, Platform, centralised, compile, stated, wired};
use crate::dice::Dice;
use crate::random;

const TICKS: u64 = 60;

#[test]
fn the_first_difference_is_found_exactly_where_the_traces_part() {
    let network = wired(&[5.0, -5.0], &[(0, 1)], 3.0, 50);
    let (mut same, mut apart) = (0, 0);
    for seed in 0..400 {
        let (text, mut dice) = (random::risky_program(seed), Dice::new(seed));
        let program = compile(&text);
        let nodes = Vec::from_iter(program.threads().iter().map(|_| dice.below(2) as u32));
        let (wanted, job) = (centralised(&program, TICKS), Job::new(&program, &nodes, 10, TICKS));
        let error = Execution::new(&program, &Inputs::default(), TICKS).into_csv().err();
        let latency = dice.pick(&[0, 0, 10, 25]);
        for platform in [
            stated(2, [(0, 1, latency), (1, 0, latency)]),
            Platform::Bittide(&network, Engine::Auto),
        ] {
            let run = job.run(&platform);
            let found = run.outcome.difference.as_ref().map(|difference| difference.tick);
            let rows = (0..wanted.len().max(run.trace.len()))
                .map(|at| [wanted.get(at), run.trace.get(at)]);
            let parting = rows.filter(|[a, b]| a != b).flatten().flatten().map(|row| row.1).min();
            let ends = [error, run.outcome.error].map(|error| error.map(|error| error.tick));
            let ending = ends.into_iter().flatten().min().filter(|_| ends[0] != ends[1]);
            assert_eq!(found, parting.into_iter().chain(ending).min(), "seed {seed}\n{text}");
            assert!(!run.plan.is_compatible() || (found, run.outcome.error) == (None, error));
            *(if found.is_some() { &mut apart } else { &mut same }) += 1;
        }
    }
    assert!(same > 200 && apart > 100, "{same} and {apart}");
}
