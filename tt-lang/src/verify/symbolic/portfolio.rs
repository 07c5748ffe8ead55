//! The order in which the symbolic methods are tried, and their shares of the steps.

use super::bounded::BoundedCheck;
use super::effort::Effort;
use super::encoding::Model;
use super::invariant::Invariant;
use super::rounds::Rounds;
use super::simulation::{Sample, Simulation};
use super::{induction, pdr};
use crate::verify::report::{Bound, Limit, Method};
use crate::verify::search::Witness;

/// The rounds that are checked from the start before a proof is tried.
const FIRST_ROUNDS: u64 = 2;
/// The most rounds of each attempt at induction. The last is for values that are long in flight.
const DEPTHS: [u64; 3] = [2, 12, 1000];

pub(in crate::verify) struct Answer {
    /// A run that meets the target. It is a shortest one if the bound is its tick.
    pub witness: Option<Witness>,
    /// The ticks in which no run meets the target; none if no run ever does.
    pub bound: Option<Bound>,
    pub method: Method,
}

/// Looks for a run that meets the model's target before the horizon. If `tries_proofs`, it also
/// looks for a proof that none ever does, in a way that does not depend on the horizon.
pub(in crate::verify) fn decide(
    model: &Model,
    (horizon, at_horizon): (u64, Limit),
    tries_proofs: bool,
    effort: &mut Effort<'_>,
) -> Answer {
    let (mut check, mut simulation) = (BoundedCheck::new(model), Simulation::default());
    let proof = match tries_proofs {
        true => unless_interrupted(prove(model, &mut check, &mut simulation, effort)),
        false => Ok(None),
    };
    if let Ok(Some(Some(method))) = proof {
        return Answer { witness: None, bound: None, method };
    }
    let simulated = simulation.witness.filter(|it| it.tick < horizon);
    let end = simulated.as_ref().map_or(horizon, |it| it.tick);
    let limit = proof.and_then(|_| check.advance(end, effort.allow(100))).err();
    let bound = check.covered().map(|ticks| match limit {
        Some(limit) if ticks < horizon => Bound { ticks, limit },
        _ => Bound { ticks: ticks.min(horizon), limit: at_horizon },
    });
    let witness = check.witness.filter(|it| it.tick < horizon).or(simulated);
    Answer { witness, bound, method: Method::BoundedCheck }
}

/// The method that proves the target out of reach, if one does.
fn prove(
    model: &Model,
    check: &mut BoundedCheck<'_>,
    simulation: &mut Simulation,
    effort: &mut Effort<'_>,
) -> Result<Option<Method>, Limit> {
    let rounds = Rounds::new(model, effort.allow(10))?;
    unless_interrupted(simulation.run(rounds, effort.allow(8)))?;
    if simulation.witness.is_some() {
        return Ok(None);
    }
    unless_interrupted(check.advance(rounds.end_of(FIRST_ROUNDS), effort.allow(5)))?;
    if check.witness.is_some() {
        return Ok(None);
    }
    let Some((method, ticks)) = prove_rounds(rounds, &simulation.samples, effort)? else {
        return Ok(None);
    };
    check.advance(ticks, effort.allow(100))?;
    Ok(check.covered().is_none_or(|covered| covered >= ticks).then_some(method))
}

/// A method that gives a proof, and the ticks from the start that it leaves to the bounded check.
fn prove_rounds(
    rounds: Rounds<'_>,
    samples: &[Sample],
    effort: &mut Effort<'_>,
) -> Result<Option<(Method, u64)>, Limit> {
    let induct = |invariant: &Invariant, depth, effort: &mut Effort<'_>| {
        let base_case = unless_interrupted(induction::base_case(rounds, invariant, depth, effort))?;
        Ok::<_, Limit>(base_case.flatten().map(|ticks| (Method::Induction, ticks)))
    };
    let weak = unless_interrupted(Invariant::by_ranges(rounds, samples, effort.allow(5)))?;
    if let Some(invariant) = &weak
        && let Some(proof) = induct(invariant, DEPTHS[0], effort.allow(3))?
    {
        return Ok(Some(proof));
    }
    let strong = unless_interrupted(Invariant::by_solving(rounds, samples, effort.allow(35)))?;
    let Some(invariant) = strong.or(weak) else { return Ok(None) };
    if let Some(proof) = induct(&invariant, DEPTHS[1], effort.allow(10))? {
        return Ok(Some(proof));
    }
    if unless_interrupted(pdr::proves(rounds, &invariant, effort.allow(20)))? == Some(true) {
        return Ok(Some((Method::Pdr, rounds.prefix)));
    }
    induct(&invariant, DEPTHS[2], effort.allow(8))
}

/// A method's result, or none if it reached a limit after which other methods may be tried.
fn unless_interrupted<T>(result: Result<T, Limit>) -> Result<Option<T>, Limit> {
    match result {
        Err(Limit::Interrupted) => Err(Limit::Interrupted),
        _ => Ok(result.ok()),
    }
}
