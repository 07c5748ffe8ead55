//! The verifier's driver. It decides each question on a slice of its own, or along with another
//! question whose slice contains that one.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::ControlFlow;
use std::sync::Arc;

use diagnostics::Diagnostic;

use super::report::{
    Bound, Counterexample, Error, Limit, Limits, Loss, Progress, Property, Report, Verdict,
};
use super::search::{Finding, Outcome, SearchControl, Wanted, Witness};
use super::slice::{Cone, Dependency, ErrorClass, Question};
use super::system::{self, System};
use super::{closed, open, replay};
use crate::program::{Program, Role};
use crate::types::Type;

/// No search goes past this tick, so that adding a delay to a tick cannot overflow.
const LAST_TICK: u64 = 1 << 63;

/// A question, the state that it depends on, and how far it is answered.
struct Goal {
    question: Question,
    state: BTreeSet<Dependency>,
    /// How far the question is answered; `None` once every state has been met.
    bound: Option<Bound>,
    /// Whether no further search would tell more.
    settled: bool,
}

struct Verifier<'a> {
    program: &'a Program,
    limits: &'a Limits,
    /// The goals: properties first, and within each kind the one with the most state first.
    goals: Vec<Goal>,
    violations: BTreeMap<usize, Arc<Counterexample>>,
    /// The earliest run-time error so far.
    error: Option<Arc<Counterexample>>,
    losses: BTreeMap<usize, Loss>,
    largest_search: Progress,
}

/// Decides each property as far as the limits allow, and looks for run-time errors and lost values.
/// `report` is told of progress every few milliseconds, and may end the work early.
pub fn verify(
    program: &Program,
    limits: &Limits,
    report: &mut dyn FnMut(Progress) -> ControlFlow<()>,
) -> Result<Report, Error> {
    require_ranges(program)?;
    let mut verifier = Verifier {
        program,
        limits,
        goals: goals(program),
        violations: BTreeMap::new(),
        error: None,
        losses: BTreeMap::new(),
        largest_search: Progress::default(),
    };
    for leader in 0..verifier.goals.len() {
        if !verifier.goals[leader].settled
            && verifier.search_for(leader, report) == Some(Limit::Interrupted)
        {
            break;
        }
    }
    Ok(verifier.report())
}

fn require_ranges(program: &Program) -> Result<(), Error> {
    let mut read =
        program.channels.iter().filter(|it| it.role == Role::Input && it.reader.is_some());
    let Some(input) = read.find(|input| system::range(input).is_none()) else { return Ok(()) };
    let help = match input.ty {
        Type::Int => "give the least and the greatest value, as in `int in 0..3`",
        _ => {
            "take a bool or an int with a range, as in `int in 0..3`, and compute the value from it"
        }
    };
    let message = format!("input `{}` has no range, which verification needs", input.name);
    Err(Error::NoRange(Box::new(
        Diagnostic::error(message).at(program.place(input.span)).help(help),
    )))
}

fn properties(program: &Program) -> impl Iterator<Item = usize> + '_ {
    (0..program.channels.len()).filter(|&channel| program.channels[channel].is_property)
}

fn goals(program: &Program) -> Vec<Goal> {
    let others = [
        Question::Errors(ErrorClass::All),
        Question::Errors(ErrorClass::ButOverflow),
        Question::Loss,
    ];
    let goal = |question| Goal {
        question,
        state: Cone::new(program, &[question]).state(program),
        bound: Some(Bound { ticks: 0, limit: Limit::Interrupted }),
        settled: false,
    };
    let mut all: Vec<_> =
        properties(program).map(Question::Property).chain(others).map(goal).collect();
    all.sort_by_key(|it| (it.property().is_none(), Reverse(it.state.len())));
    all
}

impl Goal {
    fn property(&self) -> Option<usize> {
        if let Question::Property(channel) = self.question { Some(channel) } else { None }
    }
}

impl Verifier<'_> {
    /// Searches the slice of one question, for it and for all open ones that need no more state.
    fn search_for(
        &mut self,
        leader: usize,
        report: &mut dyn FnMut(Progress) -> ControlFlow<()>,
    ) -> Option<Limit> {
        let (program, state) = (self.program, &self.goals[leader].state);
        let joins = |it: &Goal| !it.settled && it.state.is_subset(state);
        let members: Vec<_> =
            (leader..self.goals.len()).filter(|&it| joins(&self.goals[it])).collect();
        let (size, goals) = (state.len(), members.iter().map(|&it| &self.goals[it]));
        let cone = Cone::new(program, &Vec::from_iter(goals.clone().map(|it| it.question)));
        let equals = goals.filter(|it| it.state.len() == size);
        let mut control = SearchControl {
            wanted: self.wanted(&cone),
            waiting: equals.clone().filter_map(Goal::property).collect(),
            others_wait: equals.clone().any(|it| it.property().is_none()),
            horizon: match &self.error {
                Some(error) => (error.tick + 1, Limit::Error),
                None => (self.limits.ticks.unwrap_or(LAST_TICK).min(LAST_TICK), Limit::Ticks),
            },
            limits_work: self.limits.ticks.is_none(),
            memory: self.limits.memory,
            report,
            reported_at: 0,
        };
        let Outcome { findings, limit, reached } = search(program, &cone, &mut control);
        self.largest_search = std::cmp::max_by_key(reached, self.largest_search, |it| it.states);
        self.confirm(findings);
        for member in members {
            let goal = &mut self.goals[member];
            let ticks = goal.bound.map_or(0, |bound| bound.ticks).max(reached.tick);
            goal.bound = limit.map(|limit| Bound { ticks, limit });
            goal.settled = limit.is_none() || goal.state.len() == size;
        }
        for goal in &mut self.goals {
            goal.settled |= goal.property().is_some_and(|it| self.violations.contains_key(&it));
        }
        limit
    }

    /// The violations and losses that are not yet found, and that this cone's slice shows
    /// faithfully.
    fn wanted(&self, cone: &Cone) -> Wanted {
        let channels = self.program.channels.iter().enumerate();
        let violation = channels.clone().map(|(index, channel)| {
            channel.is_property && cone.needs_values(index) && !self.violations.contains_key(&index)
        });
        let loss = channels.map(|(index, _)| {
            cone.has(Dependency::Freshness(index)) && !self.losses.contains_key(&index)
        });
        Wanted { violation: violation.collect(), loss: loss.collect() }
    }

    /// Replays findings on the whole program, where a run-time error may come first.
    fn confirm(&mut self, findings: Vec<(Finding, Witness)>) {
        let program = self.program;
        // From the latest, since its run often shows the earlier losses as well.
        let mut shown = BTreeMap::new();
        for (finding, witness) in findings.into_iter().rev() {
            match finding {
                Finding::Error => self.note_error(&witness),
                Finding::Violation(channel) => {
                    let cone = Cone::new(program, &[Question::Property(channel)]);
                    let run = replay::counterexample(program, &witness, |it| {
                        cone.has(Dependency::Arrivals(it))
                    });
                    match run.error {
                        Some(_) => self.note_error(&witness),
                        None => drop(self.violations.insert(channel, Arc::new(run))),
                    }
                }
                Finding::Loss(channel) => {
                    let first = |loss: &Loss| loss.overwritten == witness.tick;
                    if !shown.get(&channel).is_some_and(first) {
                        let failed;
                        (shown, failed) = replay::losses(program, &witness);
                        if failed {
                            self.note_error(&witness);
                        }
                    }
                    self.losses.extend(shown.remove_entry(&channel));
                }
            }
        }
    }

    fn note_error(&mut self, witness: &Witness) {
        let run = replay::counterexample(self.program, witness, |_| true);
        debug_assert!(run.error.is_some(), "a slice fails only where the whole program does");
        if self.error.as_ref().is_none_or(|known| run.tick < known.tick) {
            self.error = Some(Arc::new(run));
        }
    }

    fn report(self) -> Report {
        let bounds: BTreeMap<_, _> = self.goals.iter().map(|it| (it.question, it.bound)).collect();
        let verdict = |question, violation: Option<&Arc<Counterexample>>| {
            let first = violation.into_iter().chain(&self.error).min_by_key(|run| run.tick);
            match first {
                Some(run) => Verdict::Violated(run.clone()),
                None => bounds[&question].map_or(Verdict::Proved, Verdict::Bounded),
            }
        };
        let property = |channel| Property {
            channel,
            verdict: verdict(Question::Property(channel), self.violations.get(&channel)),
        };
        let end = self.error.as_ref().map(|error| Bound { ticks: error.tick, limit: Limit::Error });
        let in_time = |loss: &&Loss| end.is_none_or(|end| loss.overwritten < end.ticks);
        let errors = verdict(Question::Errors(ErrorClass::All), None);
        let others_excluded = bounds[&Question::Errors(ErrorClass::ButOverflow)].is_none();
        Report {
            only_overflow_remains: others_excluded && matches!(errors, Verdict::Bounded(_)),
            properties: properties(self.program).map(property).collect(),
            errors,
            losses: self.losses.values().filter(in_time).cloned().collect(),
            losses_bound: end.into_iter().chain(bounds[&Question::Loss]).min_by_key(|it| it.ticks),
            states: self.largest_search.states,
            bytes: self.largest_search.bytes,
        }
    }
}

fn search(program: &Program, cone: &Cone, control: &mut SearchControl<'_>) -> Outcome {
    let slice = cone.slice(program);
    let mut system = System::new(
        &slice,
        |it| cone.has(Dependency::Thread(it)),
        |it| cone.has(Dependency::Arrivals(it)),
    );
    let needs_values = |input: usize| program.with_copies(input).any(|it| cone.needs_values(it));
    for port in system.ports.iter_mut().filter(|port| !needs_values(port.channel)) {
        port.greatest = port.least;
    }
    if system.ports.is_empty() {
        closed::search(&mut system, control)
    } else {
        open::search(&mut system, control)
    }
}
