//! The verifier's driver. The explicit and the symbolic engine take turns at each question, with
//! more effort each time, so that neither holds up an answer that the other would give soon.

use std::collections::BTreeSet;
use std::ops::{ControlFlow, Range};

use diagnostics::Diagnostic;

use super::findings::Findings;
use super::goals::{Choice, Goal};
use super::report::{Bound, Engine, Error, Limit, Limits, Method, Progress, Report};
use super::search::{Finding, Outcome, SearchControl};
use super::slice::{Cone, Dependency, ErrorClass, Question};
use super::symbolic::{self, Answer, Effort, Model, Target};
use super::system::{self, System};
use super::{closed, open, replay};
use crate::program::{Program, Role};
use crate::types::Type;

/// No search goes past this tick, so that adding a delay to a tick cannot overflow.
const LAST_TICK: u64 = 1 << 63;
/// The work of the explicit engine in its three turns, and the most where no proof depends on it.
const WORK: [u64; 3] = [50_000_000, 1_000_000_000, 8_000_000_000];
const OTHER_WORK: u64 = 200_000_000;
/// The solver's short turn has this fraction of the steps of its long one.
const SHORT_TURN: u64 = 12;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Turn {
    FirstListing,
    ShortSolving,
    SecondListing,
    LongSolving,
    LastListing,
    /// A bounded check that goes on until [`Limits::ticks`], whatever the effort.
    Unrolling,
}

struct Verifier<'a> {
    program: &'a Program,
    limits: &'a Limits,
    report: &'a mut dyn FnMut(Progress) -> ControlFlow<()>,
    goals: Vec<Goal>,
    findings: Findings<'a>,
}

/// Decides each property as far as the limits allow, and looks for run-time errors and lost values.
/// `report` is told of progress every few milliseconds, and may end the work early.
pub fn verify(
    program: &Program,
    limits: &Limits,
    report: &mut dyn FnMut(Progress) -> ControlFlow<()>,
) -> Result<Report, Error> {
    require_ranges(program)?;
    let (goals, findings) = (Goal::all(program), Findings::new(program));
    let (properties, all) = (goals.partition_point(|it| it.property().is_some()), goals.len());
    let mut verifier = Verifier { program, limits, report, goals, findings };
    let _ = [0..properties, properties..all].into_iter().try_for_each(|it| verifier.decide(it));
    Ok(verifier.findings.report(&verifier.goals))
}

fn require_ranges(program: &Program) -> Result<(), Error> {
    let mut read =
        program.channels.iter().filter(|it| it.role == Role::Input && it.reader.is_some());
    let Some(input) = read.find(|input| system::range(input).is_none()) else { return Ok(()) };
    let help = match input.ty {
        Type::Int => "give the least and the greatest value, as in `int in 0..3`",
        Type::Float => "give the least and the greatest value, as in `float in 0.0..130.0`",
        _ => "take each of its parts as an input with a range, as in `int in 0..3`",
    };
    let message = format!("input `{}` has no range, which verification needs", input.name);
    Err(Error::NoRange(Box::new(
        Diagnostic::error(message).at(program.place(input.span)).help(help),
    )))
}

impl Verifier<'_> {
    /// Gives some goals all their turns. Breaks if the caller has ended the work.
    fn decide(&mut self, goals: Range<usize>) -> ControlFlow<()> {
        use Turn::*;
        for turn in [FirstListing, ShortSolving, SecondListing, LongSolving, LastListing, Unrolling]
        {
            for goal in goals.clone() {
                let limit = match turn {
                    _ if self.goals[goal].settled => None,
                    FirstListing | SecondListing | LastListing => {
                        self.listing_work(goal, turn).and_then(|work| self.list(goal, work))
                    }
                    _ => self.solver_steps(goal, turn).and_then(|steps| self.solve(goal, steps)),
                };
                self.settle();
                if limit == Some(Limit::Interrupted) {
                    return ControlFlow::Break(());
                }
            }
        }
        ControlFlow::Continue(())
    }

    /// Settles the goals whose answers follow from those of others.
    fn settle(&mut self) {
        let is_free_of_errors = self.goals[self.goals.len() - 3..]
            .iter()
            .any(|it| it.question == Question::Errors(ErrorClass::All) && it.bound.is_none());
        for goal in self.goals.iter_mut().filter(|goal| !goal.settled) {
            goal.settled = goal.property().is_some_and(|it| self.findings.is_refuted(it));
            if is_free_of_errors && matches!(goal.question, Question::Errors(_)) {
                goal.record(None, goal.method);
            }
        }
    }

    /// Whether a property's proof depends on a goal.
    fn bears_proof(&self, goal: &Goal) -> bool {
        let is_proved = |it: &Goal| {
            it.bound.is_none() && it.property().is_some_and(|it| self.findings.allows_proof(it))
        };
        match goal.question {
            Question::Property(_) => true,
            Question::Errors(ErrorClass::ButOverflow) => self.goals.iter().any(is_proved),
            _ => false,
        }
    }

    /// The first tick not to cover, and why. A proof is looked for past an overflow.
    fn horizon(&self, goal: &Goal) -> (u64, Limit) {
        match self.findings.error() {
            Some((tick, is_overflow)) if !(is_overflow && self.bears_proof(goal)) => {
                (tick + 1, Limit::Error)
            }
            _ => (self.limits.ticks.unwrap_or(LAST_TICK).min(LAST_TICK), Limit::Ticks),
        }
    }

    fn is_covered(&self, goal: &Goal) -> bool {
        let ticks = |bound: Bound| bound.ticks + u64::from(bound.limit == Limit::Error);
        goal.bound.is_none_or(|bound| ticks(bound) >= self.horizon(goal).0)
    }

    /// The work that the explicit engine is given for a goal in a turn, if it takes that turn.
    fn listing_work(&self, goal: usize, turn: Turn) -> Option<u64> {
        let (goal, engine) = (&self.goals[goal], self.limits.engine);
        let most = if self.bears_proof(goal) { WORK[2] } else { OTHER_WORK };
        let goes_to_ticks = self.limits.ticks.is_some()
            && (goal.choice <= Choice::Narrow && !self.is_covered(goal) || engine.is_some());
        let work = match (turn, goal.choice) {
            (_, Choice::Unlistable) => return None,
            _ if engine == Some(Engine::Symbolic) => return None,
            (Turn::LastListing, _) if goes_to_ticks => u64::MAX,
            (Turn::LastListing, _) => most,
            _ if engine.is_some() => return None,
            (Turn::FirstListing, Choice::Narrow) => WORK[0],
            (Turn::FirstListing, Choice::None) if self.bears_proof(goal) => WORK[0],
            (Turn::SecondListing, Choice::Narrow) if self.bears_proof(goal) => WORK[1],
            _ => return None,
        };
        (work > goal.explored).then_some(work)
    }

    /// The steps that the solver is given for a goal in a turn, if it takes that turn.
    fn solver_steps(&self, goal: usize, turn: Turn) -> Option<u64> {
        let (goal, Limits { engine, solver_steps, ticks, .. }) = (&self.goals[goal], *self.limits);
        let has_inputs = goal.choice > Choice::None || engine.is_some();
        // Errors are ruled out for all time even under a limit on ticks, since a proof waits.
        let is_awaited = self.bears_proof(goal) && goal.property().is_none();
        match turn {
            _ if engine == Some(Engine::Explicit) || goal.solved => None,
            _ if self.is_covered(goal) && !is_awaited && engine.is_none() => None,
            Turn::ShortSolving if has_inputs || self.bears_proof(goal) => {
                Some(solver_steps / SHORT_TURN)
            }
            Turn::LongSolving if has_inputs && self.bears_proof(goal) => Some(solver_steps),
            Turn::Unrolling if has_inputs && ticks.is_some() && !self.is_covered(goal) => {
                Some(u64::MAX)
            }
            _ => None,
        }
    }

    /// Lists the states of one goal's slice, for it and for all open goals that need no more state.
    fn list(&mut self, leader: usize, work: u64) -> Option<Limit> {
        let (program, state) = (self.program, &self.goals[leader].state);
        let joins = |it: &Goal| !it.settled && it.state.is_subset(state);
        let members: Vec<_> =
            (leader..self.goals.len()).filter(|&it| joins(&self.goals[it])).collect();
        let (size, goals) = (state.len(), members.iter().map(|&it| &self.goals[it]));
        let cone = Cone::new(program, &Vec::from_iter(goals.clone().map(|it| it.question)));
        let equals = goals.filter(|it| it.state.len() == size);
        let is_property = self.goals[leader].property().is_some();
        let other_work = if is_property && work < u64::MAX { work.min(OTHER_WORK) } else { work };
        let mut control = SearchControl {
            wanted: self.findings.wanted(&cone),
            waiting: equals.clone().filter_map(Goal::property).collect(),
            others_wait: equals.clone().any(|it| it.property().is_none()),
            horizon: self.horizon(&self.goals[leader]),
            work: (work < u64::MAX).then_some((work, other_work)),
            memory: self.limits.memory,
            report: self.report,
            reported_at: 0,
        };
        let Outcome { findings, limit, reached } = search(program, &cone, &mut control);
        let largest = &mut self.findings.largest_search;
        *largest = std::cmp::max_by_key(reached, *largest, |it| it.states);
        self.findings.confirm(findings, Method::Explicit);
        for member in members {
            let goal = &mut self.goals[member];
            goal.record(limit.map(|limit| Bound { ticks: reached.tick, limit }), Method::Explicit);
            if goal.state.len() == size {
                let done = if goal.property().is_some() { work } else { other_work };
                goal.explored = if limit == Some(Limit::Work) { done } else { u64::MAX };
            }
        }
        limit
    }

    /// Gives one goal's slice to the solver. For losses it does so again after each that is found.
    fn solve(&mut self, index: usize, steps: u64) -> Option<Limit> {
        let (program, question) = (self.program, self.goals[index].question);
        let (cone, horizon) = (Cone::new(program, &[question]), self.horizon(&self.goals[index]));
        let tries_proofs = steps < u64::MAX && horizon.1 != Limit::Error;
        let mut effort = Effort::new(steps, self.limits.memory, self.report);
        let goal = &mut self.goals[index];
        let limit = loop {
            let wanted = self.findings.wanted(&cone).loss;
            let lossless = BTreeSet::from_iter((0..wanted.len()).filter(|&it| wanted[it]));
            let target = match question {
                Question::Property(channel) => Target::Violation(channel),
                Question::Errors(class) => Target::Errors(class),
                Question::Loss => Target::Loss(lossless.clone()),
            };
            let model = Model::new(program, &cone, target);
            let Answer { witness, bound, method } =
                symbolic::decide(&model, horizon, tries_proofs, &mut effort);
            goal.record(bound, method);
            let limit = bound.map(|bound| bound.limit);
            goal.solved = limit != Some(Limit::Work)
                && (limit != Some(Limit::Ticks) || steps >= self.limits.solver_steps);
            let Some(witness) = witness else { break limit };
            let is_shortest = bound.is_some_and(|bound| bound.ticks == witness.tick);
            let mut shown = replay::findings(program, &witness);
            shown.retain(|finding| match *finding {
                Finding::Error => true,
                Finding::Violation(channel) => question == Question::Property(channel),
                Finding::Loss(channel) => question == Question::Loss && lossless.contains(&channel),
            });
            debug_assert!(!shown.is_empty(), "the machine does what its encoding does");
            let goes_on = matches!(shown.first(), Some(Finding::Loss(_)));
            goal.settled = is_shortest && !shown.is_empty() && !goes_on;
            let method = if is_shortest { method } else { Method::Simulation };
            let shown = shown.into_iter().map(|finding| (finding, witness.clone()));
            self.findings.confirm(shown.collect(), method);
            if !goes_on || limit == Some(Limit::Interrupted) {
                break limit;
            }
        };
        self.findings.solver_steps += effort.spent();
        limit
    }
}

fn search(program: &Program, cone: &Cone, control: &mut SearchControl<'_>) -> Outcome {
    let slice = cone.slice(program);
    let mut system = System::new(
        &slice,
        |it| cone.has(Dependency::Thread(it)),
        |it| cone.has(Dependency::Arrivals(it)),
    );
    for port in system.ports.iter_mut().filter(|port| !cone.needs_input(program, port.channel)) {
        port.greatest = port.least;
    }
    if system.ports.is_empty() {
        closed::search(&mut system, control)
    } else {
        open::search(&mut system, control)
    }
}
