//! The prefix or one round as a formula.

use std::collections::BTreeMap;

use super::bounds::Bound;
use super::guess::Invariant;
use crate::verify::report::Limit;
use crate::verify::symbolic::circuits::Formula;
use crate::verify::symbolic::effort::Effort;
use crate::verify::symbolic::encoding::{Key, Outcome, State, Unrolling};
use crate::verify::symbolic::rounds::Rounds;
use crate::verify::symbolic::simulation::Sample;
use crate::verify::symbolic::terms::{Sum, Term};

/// Some ticks of all runs from some states, and a solver for questions about them.
pub(in crate::verify::symbolic) struct Stretch<'a> {
    pub(in crate::verify::symbolic) unrolling: Unrolling<'a>,
    pub(in crate::verify::symbolic) formula: Formula,
    pub(in crate::verify::symbolic) outcome: Outcome,
    /// The words of the state before the ticks, unless that is the initial state, and after them.
    pub(in crate::verify::symbolic) before: BTreeMap<Key, Term>,
    pub(in crate::verify::symbolic) after: BTreeMap<Key, Term>,
    /// The sums that the invariant says are zero before the ticks.
    known: Vec<Sum>,
}

impl<'a> Stretch<'a> {
    /// The prefix, of the runs that are alive after it.
    pub(in crate::verify::symbolic) fn prefix(
        rounds: Rounds<'a>,
        effort: &mut Effort<'_>,
    ) -> Result<Self, Limit> {
        let mut prefix = Self::new(rounds.unrolling(), BTreeMap::new(), rounds.prefix, effort)?;
        prefix.formula.assume(prefix.outcome.alive);
        Ok(prefix)
    }

    /// A round from any state that an invariant allows.
    pub(in crate::verify::symbolic) fn round(
        rounds: Rounds<'a>,
        invariant: &Invariant,
        effort: &mut Effort<'_>,
    ) -> Result<Self, Limit> {
        let mut unrolling = rounds.unrolling();
        let variable =
            |(&key, bound): (&Key, &Bound)| (key, unrolling.terms.variable(bound.range()));
        let before = BTreeMap::from_iter(invariant.bounds.words.iter().map(variable));
        effort.spend(4 * before.len() as u64)?;
        unrolling.state = State::with_words(rounds.model, &before);
        let terms = &mut unrolling.terms;
        let sums = invariant.equalities.sums(terms, &before);
        let mut facts = Vec::from_iter(sums.iter().map(|sum| sum.is_zero(terms)));
        facts.extend(invariant.inequalities(terms, &before));
        let mut round = Self::new(unrolling, before, rounds.length, effort)?;
        facts.into_iter().for_each(|fact| round.formula.assume(fact));
        Ok(Self { known: sums, ..round })
    }

    fn new(
        mut unrolling: Unrolling<'a>,
        before: BTreeMap<Key, Term>,
        ticks: u64,
        effort: &mut Effort<'_>,
    ) -> Result<Self, Limit> {
        let outcome = unrolling.run_until(ticks, effort)?;
        let after = unrolling.state.words();
        Ok(Self { unrolling, formula: Formula::new(), outcome, before, after, known: vec![] })
    }

    /// A state after these ticks that is outside an invariant.
    pub(super) fn escape(
        &mut self,
        invariant: &Invariant,
        effort: &mut Effort<'_>,
    ) -> Result<Option<Sample>, Limit> {
        let alive = self.outcome.alive;
        let mut escaped = self.learn_equalities(invariant, alive, effort)?;
        for holds in invariant.inequalities(&mut self.unrolling.terms, &self.after) {
            if escaped.is_none() {
                escaped = self.state_without(holds, alive, effort)?;
            }
        }
        Ok(escaped)
    }

    /// Tells the solver those equalities of an invariant that hold after the ticks wherever a
    /// premise does. Gives a state in which one does not, if there is one.
    pub(in crate::verify::symbolic) fn learn_equalities(
        &mut self,
        invariant: &Invariant,
        premise: Term,
        effort: &mut Effort<'_>,
    ) -> Result<Option<Sample>, Limit> {
        let (mut escaped, mut lemmas) = (None, vec![]);
        let sums = invariant.equalities.sums(&mut self.unrolling.terms, &self.after);
        for (at, sum) in sums.into_iter().enumerate() {
            let (terms, earlier) =
                (&mut self.unrolling.terms, (at < self.known.len()).then_some(at));
            let known_terms = terms.len();
            let holds = sum.is_zero_given(terms, &self.known, earlier);
            effort.spend(10 * (terms.len() - known_terms) as u64)?;
            match self.state_without(holds, premise, effort)? {
                Some(state) => escaped = Some(state),
                None => lemmas.push(sum.is_zero(&mut self.unrolling.terms)),
            }
            if escaped.is_some() && premise != Term::TRUE {
                return Ok(escaped);
            }
        }
        for holds in lemmas {
            let lemma = self.unrolling.terms.select(premise, holds, Term::TRUE);
            self.formula.assume(lemma);
        }
        Ok(escaped)
    }

    /// A state after the ticks of a run in which the premise holds and the claim does not.
    fn state_without(
        &mut self,
        claim: Term,
        premise: Term,
        effort: &mut Effort<'_>,
    ) -> Result<Option<Sample>, Limit> {
        let goal = self.unrolling.terms.and_not(premise, claim);
        let solution = self.formula.satisfy(&self.unrolling.terms, goal, effort)?;
        Ok(solution.map(|it| self.after.iter().map(|(&key, &term)| (key, it.word(term))).collect()))
    }
}
