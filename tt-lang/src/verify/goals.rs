//! The questions about a program, and how far each is answered.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use super::report::{Bound, Limit, Method};
use super::slice::{Cone, Dependency, ErrorClass, Question};
use super::system;
use crate::program::{Program, Role};

/// The bits of choice in a tick up to which inputs are narrow and wide, and the most in one wide
/// input.
const NARROW_BITS: u32 = 20;
const WIDE_BITS: u32 = 30;
const WIDE_INPUT_BITS: u32 = 27;

/// How much choice the environment has in one tick of a slice.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Choice {
    None,
    /// Listing the states is tried first.
    Narrow,
    /// Listing the states is tried last.
    Wide,
    Unlistable,
}

/// A question, the state that it depends on, and how far it is answered.
pub(super) struct Goal {
    pub(super) question: Question,
    pub(super) state: BTreeSet<Dependency>,
    pub(super) choice: Choice,
    /// How far the question is answered; `None` once it is for all time.
    pub(super) bound: Option<Bound>,
    pub(super) method: Method,
    /// The work up to which listing the slice's states would tell nothing new.
    pub(super) explored: u64,
    /// Whether more steps of the solver would tell nothing new.
    pub(super) solved: bool,
    /// Whether no further search would tell more.
    pub(super) settled: bool,
}

pub(super) fn properties(program: &Program) -> impl Iterator<Item = usize> + '_ {
    (0..program.channels.len()).filter(|&channel| program.channels[channel].is_property)
}

impl Goal {
    /// The goals: properties first, and within each kind the one with the most state first.
    pub(super) fn all(program: &Program) -> Vec<Self> {
        let others = [
            Question::Errors(ErrorClass::All),
            Question::Errors(ErrorClass::ButOverflow),
            Question::Loss,
        ];
        let goal = |question| {
            let cone = Cone::new(program, &[question]);
            Self {
                question,
                choice: choice(program, &cone),
                state: cone.state(program),
                bound: Some(Bound { ticks: 0, limit: Limit::Interrupted }),
                method: Method::Explicit,
                explored: 0,
                solved: false,
                settled: false,
            }
        };
        let mut all: Vec<_> =
            properties(program).map(Question::Property).chain(others).map(goal).collect();
        all.sort_by_key(|it| (it.property().is_none(), Reverse(it.state.len())));
        all
    }

    pub(super) fn property(&self) -> Option<usize> {
        if let Question::Property(channel) = self.question { Some(channel) } else { None }
    }

    /// Takes in how far a search has come, unless an earlier one came further.
    pub(super) fn record(&mut self, bound: Option<Bound>, method: Method) {
        match (&mut self.bound, bound) {
            (Some(known), Some(new)) if new.ticks < known.ticks => {
                if new.limit == Limit::Interrupted {
                    known.limit = new.limit;
                }
            }
            _ => (self.bound, self.method) = (bound, method),
        }
        self.settled |= self.bound.is_none();
    }
}

fn choice(program: &Program, cone: &Cone) -> Choice {
    let arrives = |it: &usize| cone.has(Dependency::Arrivals(*it));
    let inputs = (0..program.channels.len()).filter(|&it| program.channels[it].role == Role::Input);
    let sources = BTreeSet::from_iter(inputs.filter(arrives).map(|it| program.source(it)));
    let bits = |&input: &usize| match system::range(&program.channels[input]) {
        _ if !cone.needs_input(program, input) => 1,
        Some((least, greatest)) if program.channels[input].float_range.is_none() => {
            (u128::from(greatest.abs_diff(least)) + 1).ilog2() + 1
        }
        _ => 64,
    };
    let widest = sources.iter().map(bits).max().unwrap_or(0);
    match sources.iter().map(bits).sum() {
        0 => Choice::None,
        1..=NARROW_BITS => Choice::Narrow,
        all if all <= WIDE_BITS && widest <= WIDE_INPUT_BITS => Choice::Wide,
        _ => Choice::Unlistable,
    }
}
