//! The verifier, against every run that `Execution` can make and against cases with known answers.

mod brute_force;
mod constructs;
mod limits;
mod open_programs;
mod slices;
mod timing;
mod wide_inputs;

use std::ops::ControlFlow;

use tt_lang::Program;
use tt_lang::verify::{Engine, Limits, Report, Verdict, verify};

use crate::support::compiled;

#[track_caller]
fn verified(program: &Program, ticks: Option<u64>) -> Report {
    verified_within(program, &limits(None, ticks))
}

#[track_caller]
fn verified_within(program: &Program, limits: &Limits) -> Report {
    verify(program, limits, &mut |_| ControlFlow::Continue(())).expect("inputs with ranges")
}

/// The solver gets few steps, so that what it cannot decide takes little time.
fn limits(engine: Option<Engine>, ticks: Option<u64>) -> Limits {
    let mut limits = Limits::default();
    (limits.engine, limits.ticks, limits.solver_steps) = (engine, ticks, 6_000_000);
    limits
}

fn in_words(verdict: &Verdict) -> String {
    match verdict {
        Verdict::Proved => "proved".into(),
        Verdict::Bounded(bound) => format!("{} ticks, then {:?}", bound.ticks, bound.limit),
        Verdict::Violated(run) if run.error.is_some() => format!("error at {}", run.tick),
        Verdict::Violated(run) => format!("violated at {}", run.tick),
    }
}

/// The verdict on the first property.
#[track_caller]
fn verdict(text: &str, ticks: Option<u64>) -> String {
    in_words(&verified(&compiled(text), ticks).properties[0].verdict)
}
