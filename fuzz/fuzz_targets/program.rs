//! Any text gives diagnostics, or a program that runs and whose run agrees with the verifier.

#![no_main]

use std::ops::ControlFlow;

use tt_lang::emit::{Target, translate};
use tt_lang::verify::{Chain, Limits, Verdict, hyperperiod, verify};
use tt_lang::{Execution, Inputs, Options, Program, compile};

const TICKS: u64 = 12;
/// Larger programs are only compiled, since a run's cost has no bound that suits a fuzzer.
const MOST_PARTS: usize = 100;

/// Runs without inputs, and gives the first tick of each violation and that of an error.
fn run(program: &Program) -> (Vec<(usize, u64)>, Option<u64>) {
    let (mut execution, mut csv) = (Execution::new(program, &Inputs::default(), TICKS), vec![]);
    let error = loop {
        match execution.step() {
            Ok(Some(_)) => execution.rows().for_each(|row| row.write_csv(program, &mut csv)),
            end => break end.err(),
        }
    };
    error.iter().for_each(|error| drop(program.explain(error).to_string()));
    let violations = execution.violations().iter().map(|it| (it.channel, it.tick));
    (violations.collect(), error.map(|error| error.tick))
}

fn check(program: &Program) {
    let (violations, error) = run(program);
    drop((hyperperiod(program), Chain::all(program)));
    drop(
        [Target::C, Target::Esterel, Target::LinguaFranca].map(|it| translate(program, it, TICKS)),
    );
    let mut limits = Limits::default();
    (limits.ticks, limits.memory) = (Some(TICKS), 100_000);
    let Ok(report) = verify(program, &limits, &mut |_| ControlFlow::Break(())) else { return };
    let seen = |channel| violations.iter().find(|it| it.0 == channel).map(|it| it.1);
    let properties = report.properties.iter().map(|it| (&it.verdict, seen(it.channel)));
    for (verdict, seen) in properties.chain([(&report.errors, error)]) {
        match verdict {
            Verdict::Proved => assert_eq!(seen, None),
            Verdict::Bounded(bound) => assert!(seen.is_none_or(|tick| tick >= bound.ticks)),
            Verdict::Violated(_) => {}
        }
    }
}

libfuzzer_sys::fuzz_target!(|text: &str| {
    match compile(text, &Options::new("fuzz.tt")) {
        Err(diagnostics) => assert!(!diagnostics.to_string().is_empty()),
        Ok(program) => {
            program.warnings().iter().for_each(|warning| drop(warning.to_string()));
            if program.threads().len() + program.channels().len() <= MOST_PARTS {
                check(&program);
            }
        }
    }
});
