//! Invariants: what is true of the state at the start of every round, as long as the run is alive.
//!
//! A guess is made from the states of random runs: bounds on words, their order, and linear
//! equalities. It is weakened by each state that the solver finds outside it, after the prefix or
//! after a round that starts inside it, until there is none.

mod bounds;
mod equalities;
mod guess;
mod stretch;

use std::collections::BTreeSet;

pub(super) use guess::Invariant;
pub(super) use stretch::Stretch;

use super::effort::Effort;
use super::encoding::Key;
use super::rounds::Rounds;
use super::simulation::Sample;
use super::terms::Range;
use crate::verify::report::Limit;

impl Invariant {
    /// The strongest invariant that follows from a guess at these samples.
    pub(super) fn by_solving(
        rounds: Rounds<'_>,
        samples: &[Sample],
        effort: &mut Effort<'_>,
    ) -> Result<Self, Limit> {
        let mut invariant = Self::guess(rounds, samples);
        let mut prefix = Stretch::prefix(rounds, effort)?;
        loop {
            let escaped = match prefix.escape(&invariant, effort)? {
                None => Stretch::round(rounds, &invariant, effort)?.escape(&invariant, effort)?,
                found => found,
            };
            let Some(sample) = escaped else { return Ok(invariant) };
            invariant.weaken(&sample);
        }
    }

    /// An invariant of bounds alone, which the ranges of terms show without a solver.
    pub(super) fn by_ranges(
        rounds: Rounds<'_>,
        samples: &[Sample],
        effort: &mut Effort<'_>,
    ) -> Result<Self, Limit> {
        let mut invariant = Self::guess(rounds, samples).without_relations();
        let prefix = Stretch::prefix(rounds, effort)?;
        while invariant.widen_to(&prefix) {}
        while invariant.widen_to(&Stretch::round(rounds, &invariant, effort)?) {}
        Ok(invariant)
    }

    /// Takes in the ranges of the state after a stretch, and tells whether any was outside.
    fn widen_to(&mut self, stretch: &Stretch<'_>) -> bool {
        let keys =
            BTreeSet::from_iter(self.bounds.words.keys().chain(stretch.after.keys()).copied());
        let range = |key: &Key| {
            stretch
                .after
                .get(key)
                .map_or(Range::exactly(0), |&it| stretch.unrolling.terms.range(it))
        };
        keys.into_iter().filter(|key| self.bounds.widen_to(*key, range(key))).count() > 0
    }
}
