//! Bounded model checking: asks tick after tick whether any inputs meet the target, so that a run
//! that it finds is a shortest one.

use std::collections::BTreeMap;

use super::circuits::{Formula, Solution};
use super::effort::Effort;
use super::encoding::{Model, Outcome, Port, Unrolling};
use super::terms::Term;
use crate::limit::NEVER;
use crate::verify::report::Limit;
use crate::verify::search::Witness;

/// The most runs that are tried at one tick to learn what host functions give.
const MAX_TRIALS: usize = 300;

pub(super) struct BoundedCheck<'a> {
    model: &'a Model,
    unrolling: Unrolling<'a>,
    formula: Formula,
    /// The tick that has been encoded and is yet to be decided.
    undecided: Option<(u64, Outcome)>,
    /// The limit that no further effort gets past.
    stuck: Option<Limit>,
    /// Whether every run has ended.
    is_over: bool,
    pub(super) witness: Option<Witness>,
}

impl<'a> BoundedCheck<'a> {
    pub(super) fn new(model: &'a Model) -> Self {
        let (unrolling, formula) = (Unrolling::new(model, NEVER), Formula::new());
        Self {
            model,
            unrolling,
            formula,
            undecided: None,
            stuck: None,
            is_over: false,
            witness: None,
        }
    }

    /// The first tick at which the target may yet be met; none if it never is.
    pub(super) fn covered(&self) -> Option<u64> {
        match self.undecided {
            Some((tick, _)) => Some(tick),
            None => self.unrolling.next_tick().filter(|_| !self.is_over),
        }
    }

    /// Goes on until it has covered the ticks before `end`, or has a witness.
    pub(super) fn advance(&mut self, end: u64, effort: &mut Effort<'_>) -> Result<(), Limit> {
        while let Some(tick) = self.covered().filter(|&tick| tick < end && self.witness.is_none()) {
            self.stuck.map_or(Ok(()), Err)?;
            effort.tick = tick;
            self.unrolling.account(effort)?;
            let outcome = match self.undecided {
                Some((_, outcome)) => outcome,
                None => {
                    let stepped = self.unrolling.step(tick);
                    self.stuck = stepped.err();
                    stepped.unwrap_or(Outcome { bad: Term::FALSE, alive: Term::FALSE })
                }
            };
            self.undecided = Some((tick, outcome));
            self.stuck.map_or(Ok(()), Err)?;
            self.witness = self.find(tick, outcome.bad, effort)?;
            if self.witness.is_none() {
                self.formula.assume(outcome.alive);
                (self.undecided, self.is_over) = (None, outcome.alive == Term::FALSE);
            }
        }
        Ok(())
    }

    /// A real run that meets the target at this tick.
    fn find(
        &mut self,
        tick: u64,
        bad: Term,
        effort: &mut Effort<'_>,
    ) -> Result<Option<Witness>, Limit> {
        for _ in 0..MAX_TRIALS {
            let terms = &self.unrolling.terms;
            let Some(solution) = self.formula.satisfy(terms, bad, effort)? else { return Ok(None) };
            let witness = self.witness_of(tick, &solution);
            let stimuli =
                witness.stimuli.iter().map(|&(tick, (input, word))| ((tick, input), word));
            let stimuli = BTreeMap::from_iter(stimuli);
            let mut run = Unrolling::new(self.model, NEVER).with_inputs(latest(stimuli));
            if run.run_until(tick + 1, effort)?.bad == Term::TRUE {
                return Ok(Some(witness));
            }
            let results = &mut self.unrolling.terms.host_results;
            let known = results.len();
            results.append(&mut run.terms.host_results);
            if results.len() == known {
                break;
            }
        }
        self.stuck = Some(Limit::UnknownFunction);
        Err(Limit::UnknownFunction)
    }

    fn witness_of(&self, tick: u64, solution: &Solution) -> Witness {
        let offers = self.unrolling.offers.iter().filter(|it| solution.word(it.present) == 1);
        let stimuli = offers.map(|it| (it.tick, (it.channel, solution.word(it.value))));
        Witness { tick, stimuli: stimuli.collect() }
    }
}

/// The environment that gives each input its newest value since it was last asked.
fn latest(mut stimuli: BTreeMap<(u64, usize), u64>) -> impl FnMut(u64, &Port) -> Option<u64> {
    move |tick, port| {
        let due = stimuli.range(..=(tick, usize::MAX)).map(|it| *it.0);
        let due = Vec::from_iter(due.filter(|key| key.1 == port.channel));
        due.iter().fold(None, |_, key| stimuli.remove(key))
    }
}
