//! k-induction: if no `k` rounds from a state of the invariant meet the target first in the last of
//! them, and no run does in its prefix or its first `k − 1` rounds, then no run ever does.

use super::effort::Effort;
use super::invariant::{Invariant, Stretch};
use super::rounds::Rounds;
use super::terms::Term;
use crate::verify::report::Limit;

/// The ticks that are left to be checked from the start for a proof, if `k` up to `depth` gives one.
pub(super) fn base_case(
    rounds: Rounds<'_>,
    invariant: &Invariant,
    depth: u64,
    effort: &mut Effort<'_>,
) -> Result<Option<u64>, Limit> {
    let mut first = Stretch::round(rounds, invariant, effort)?;
    first.learn_equalities(invariant, Term::TRUE, effort)?;
    let Stretch { mut unrolling, mut formula, mut outcome, .. } = first;
    for earlier in 0..depth {
        if formula.satisfy(&unrolling.terms, outcome.bad, effort)?.is_none() {
            return Ok(Some(rounds.end_of(earlier)));
        }
        formula.assume(outcome.alive);
        outcome = unrolling.run_until((earlier + 2) * rounds.length, effort)?;
    }
    Ok(None)
}
