//! What the searches have found, once replayed on the whole program, and the verdicts that follow.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::goals::{self, Goal};
use super::replay;
use super::report::{
    Bound, Counterexample, Limit, Loss, Method, Progress, Property, Report, Verdict,
};
use super::search::{Finding, Wanted, Witness};
use super::slice::{Cone, Dependency, ErrorClass, Question, can_lose};
use crate::fault::Fault;
use crate::program::Program;

/// A counterexample, and how it was found.
type Found = (Arc<Counterexample>, Method);

pub(super) struct Findings<'a> {
    program: &'a Program,
    violations: BTreeMap<usize, Found>,
    /// The properties that fail in their slices, in a run that an error ends sooner in the whole.
    preempted: BTreeSet<usize>,
    /// The earliest run-time error so far.
    error: Option<Found>,
    losses: BTreeMap<usize, Loss>,
    pub(super) largest_search: Progress,
    pub(super) solver_steps: u64,
}

impl<'a> Findings<'a> {
    pub(super) fn new(program: &'a Program) -> Self {
        let (violations, preempted, losses, largest_search) = Default::default();
        Self {
            program,
            violations,
            preempted,
            error: None,
            losses,
            largest_search,
            solver_steps: 0,
        }
    }

    /// The tick of the earliest run-time error, and whether it is an overflow.
    pub(super) fn error(&self) -> Option<(u64, bool)> {
        let error = self.error.as_ref()?.0.error?;
        Some((error.tick, error.fault == Fault::Overflow))
    }

    /// Whether a property's earliest violation is known.
    pub(super) fn is_refuted(&self, property: usize) -> bool {
        self.violations.get(&property).is_some_and(|found| found.0.is_shortest)
    }

    /// Whether nothing that was found stands against a proof of a property.
    pub(super) fn allows_proof(&self, property: usize) -> bool {
        !self.violations.contains_key(&property)
            && !self.preempted.contains(&property)
            && self.error().is_none_or(|(_, is_overflow)| is_overflow)
    }

    /// The violations and losses that are not yet found, and that this cone's slice shows
    /// faithfully.
    pub(super) fn wanted(&self, cone: &Cone) -> Wanted {
        let channels = self.program.channels.iter().enumerate();
        let violation = channels.clone().map(|(index, channel)| {
            channel.is_property && cone.needs_values(index) && !self.is_refuted(index)
        });
        let loss = channels.map(|(index, channel)| {
            let is_new = can_lose(channel) && !self.losses.contains_key(&index);
            is_new && cone.has(Dependency::Freshness(index))
        });
        Wanted { violation: violation.collect(), loss: loss.collect() }
    }

    /// Replays findings on the whole program, where a run-time error may come first.
    pub(super) fn confirm(&mut self, findings: Vec<(Finding, Witness)>, method: Method) {
        let program = self.program;
        // From the latest, since its run often shows the earlier losses as well.
        let mut shown = BTreeMap::new();
        for (finding, witness) in findings.into_iter().rev() {
            match finding {
                Finding::Error => self.note_error(&witness, method),
                Finding::Violation(channel) => self.note_violation(channel, &witness, method),
                Finding::Loss(channel) => {
                    let first = |loss: &Loss| loss.overwritten == witness.tick;
                    if !shown.get(&channel).is_some_and(first) {
                        let failed;
                        (shown, failed) = replay::losses(program, &witness);
                        if failed {
                            self.note_error(&witness, method);
                        }
                    }
                    self.losses.extend(shown.remove_entry(&channel));
                }
            }
        }
    }

    fn note_violation(&mut self, channel: usize, witness: &Witness, method: Method) {
        let (program, is_shortest) = (self.program, method != Method::Simulation);
        let cone = Cone::new(program, &[Question::Property(channel)]);
        let matters = |it| program.with_copies(it).any(|it| cone.has(Dependency::Arrivals(it)));
        let run = replay::counterexample(program, witness, Some(channel), is_shortest, matters);
        if run.error.is_some() {
            self.preempted.insert(channel);
            self.note_error(witness, method);
        } else if is_better(&run, self.violations.get(&channel)) {
            self.violations.insert(channel, (Arc::new(run), method));
        }
    }

    fn note_error(&mut self, witness: &Witness, method: Method) {
        let is_shortest = method != Method::Simulation;
        let run = replay::counterexample(self.program, witness, None, is_shortest, |_| true);
        debug_assert!(run.error.is_some(), "a slice fails only where the whole program does");
        if is_better(&run, self.error.as_ref()) {
            self.error = Some((Arc::new(run), method));
        }
    }

    /// The verdicts. A proof needs every error but an overflow to be ruled out as well, so that no
    /// longer search can take it back.
    pub(super) fn report(self, goals: &[Goal]) -> Report {
        let goals: BTreeMap<_, _> = goals.iter().map(|it| (it.question, it)).collect();
        let errors_bound = goals[&Question::Errors(ErrorClass::ButOverflow)].bound;
        let property = |channel| {
            let Goal { bound, method, .. } = *goals[&Question::Property(channel)];
            let found = self.violations.get(&channel).into_iter().chain(&self.error);
            let (verdict, method) = match (found.min_by_key(|it| it.0.tick), bound.or(errors_bound))
            {
                (_, None) if self.allows_proof(channel) => (Verdict::Proved, method),
                (Some((run, method)), _) => (Verdict::Violated(run.clone()), *method),
                (None, bound) => (bound.map_or(Verdict::Proved, Verdict::Bounded), method),
            };
            let only_errors_remain = bound.is_none() && matches!(verdict, Verdict::Bounded(_));
            Property { channel, verdict, method, only_errors_remain }
        };
        let Goal { bound, method, .. } = *goals[&Question::Errors(ErrorClass::All)];
        let (errors, errors_method) = match &self.error {
            Some((run, method)) => (Verdict::Violated(run.clone()), *method),
            None => (bound.map_or(Verdict::Proved, Verdict::Bounded), method),
        };
        let end = self.error().map(|(ticks, _)| Bound { ticks, limit: Limit::Error });
        let in_time = |loss: &&Loss| end.is_none_or(|end| loss.overwritten < end.ticks);
        let losses_bound = end.into_iter().chain(goals[&Question::Loss].bound);
        Report {
            only_overflow_remains: errors_bound.is_none() && matches!(errors, Verdict::Bounded(_)),
            properties: goals::properties(self.program).map(property).collect(),
            errors,
            errors_method,
            losses: self.losses.values().filter(in_time).cloned().collect(),
            losses_bound: losses_bound.min_by_key(|it| it.ticks),
            states: self.largest_search.states,
            bytes: self.largest_search.bytes,
            solver_steps: self.solver_steps,
        }
    }
}

fn is_better(run: &Counterexample, known: Option<&Found>) -> bool {
    known.is_none_or(|(known, _)| (run.tick, !run.is_shortest) < (known.tick, !known.is_shortest))
}
