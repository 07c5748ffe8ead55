//! The verifier, against every run that `Execution` can make and against cases with known answers.

mod brute_force;
mod constructs;
mod limits;
mod open_programs;
mod slices;
mod timing;

use std::ops::ControlFlow;

use tt_lang::Program;
use tt_lang::verify::{Limits, Report, Verdict, verify};

use crate::support::compiled;

#[track_caller]
fn verified(program: &Program, ticks: Option<u64>) -> Report {
    let mut limits = Limits::default();
    limits.ticks = ticks;
    verify(program, &limits, &mut |_| ControlFlow::Continue(())).expect("inputs with ranges")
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
