//! The steady state: one frequency, and phases at which every controller asks for just that.
//!
//! At a common frequency `x`, with phases `φ`, the counter of a link `j → i` is
//! `φj − φi − (its frames in flight − those at the start)`. A proportional node needs its weighted
//! counters to sum to `(x − ei) / kp`, and an integrating one to 0. That is a system in the Laplacian, which
//! has a solution for just one `x`: the left null vector finds it.

use super::model::{ClockModel, LinkModel, Model};
use super::solve::System;
use super::{Omission, WORK_LIMIT, Warning, reframing, rounding};
use crate::{NodeId, Ppm};

/// The most, as a fraction, by which rounding at integrators may shift a predicted frequency.
const ROUNDING_SHIFT: f64 = 1e-7;

/// Why there is no steady state to give, and what to warn of.
pub(super) struct NoSteadyState(pub(super) Omission, pub(super) Option<Warning>);

impl From<Omission> for NoSteadyState {
    fn from(omission: Omission) -> Self {
        Self(omission, None)
    }
}

/// The state that a network ends in.
pub(super) struct SteadyState {
    /// The common frequency, as a fraction from nominal.
    pub(super) frequency: f64,
    /// Each link's counter; none if they are beyond the limit on work.
    pub(super) counters: Option<Vec<f64>>,
}

/// The steady state after all events and all reframing.
pub(super) fn solve(model: &Model) -> Result<SteadyState, NoSteadyState> {
    if let Some(omission) = model.not_linear.or(model.not_steady) {
        return Err(omission.into());
    }
    let system = System::new(model.controlled_laplacian()).ok_or(Omission::NoCommonFrequency)?;
    let weights = system.weights().ok_or(Omission::Limit)?;
    let resting = model.clocks.iter().map(|clock| clock.error).collect();
    let mut balance = Balance { model, weights, resting };
    let moments = reframing::moments(model);
    if 8 * moments.len() * (model.links.len() + model.clocks.len()) > WORK_LIMIT {
        return Err(Omission::Limit.into());
    }
    let mut frequency = balance.frequency()?;
    for moment in moments {
        if let Some(warning) = out_of_range(model, frequency) {
            return Err(NoSteadyState(Omission::Clamped, Some(warning)));
        }
        for (resting, clock) in balance.resting.iter_mut().zip(&model.clocks) {
            if clock.reframe == Some(moment) {
                *resting = frequency;
            }
        }
        frequency = balance.frequency()?;
    }
    let mut target: Vec<_> =
        balance.required_leads(frequency).into_iter().map(|lead| -lead).collect();
    // What is left over is rounding, or lies within the integrators' dead band.
    let left_over = balance.mean(target.iter().copied());
    target.iter_mut().for_each(|entry| *entry -= left_over);
    let counters = system.potentials(target).map(|phases| {
        let lead = |link: &LinkModel| phases[link.from as usize] - phases[link.to as usize];
        Vec::from_iter(
            model.links.iter().map(|it| it.rate * (lead(it) - in_flight(model, it, frequency))),
        )
    });
    let sound = frequency.abs() < 1.0 && counters.iter().flatten().all(|it| it.is_finite());
    if sound { Ok(SteadyState { frequency, counters }) } else { Err(Omission::Unstable.into()) }
}

/// How many more frames of the model's frequency are on a link at this frequency than at the start.
fn in_flight(model: &Model, link: &LinkModel, frequency: f64) -> f64 {
    let at_first = link.first_latency * model.clocks[link.from as usize].first_error;
    model.frequency * (link.latency - link.first_latency + link.latency * frequency - at_first)
}

/// The equations of the nodes, each weighted by its say in the common frequency.
struct Balance<'a> {
    model: &'a Model,
    weights: Vec<f64>,
    /// Each node's frequency when its counters sum to 0, which reframing changes.
    resting: Vec<f64>,
}

impl Balance<'_> {
    /// For each node, the sum of phase differences that holds it at this frequency.
    fn required_leads(&self, frequency: f64) -> Vec<f64> {
        let model = self.model;
        let counters = |(clock, resting): (&ClockModel, &f64)| {
            let proportional = clock.gain != 0.0 && clock.integral_gain == 0.0;
            if proportional { (frequency - resting) * model.frequency / clock.gain } else { 0.0 }
        };
        let mut required_leads: Vec<_> =
            model.clocks.iter().zip(&self.resting).map(counters).collect();
        for link in model.links.iter().filter(|it| model.clocks[it.to as usize].is_controlled()) {
            required_leads[link.to as usize] += link.pull() * in_flight(model, link, frequency);
        }
        required_leads
    }

    fn mean(&self, values: impl Iterator<Item = f64>) -> f64 {
        let total: f64 = values.zip(&self.weights).map(|(value, weight)| value * weight).sum();
        total / self.weights.iter().sum::<f64>()
    }

    /// The frequency at which the weighted required leads cancel.
    fn frequency(&self) -> Result<f64, NoSteadyState> {
        let (model, clocks) = (self.model, &self.model.clocks);
        let greatest = self.weights.iter().copied().fold(0.0, f64::max);
        let is_leader = |node: u32| self.weights[node as usize] > 1e-9 * greatest;
        let leading =
            (0..).zip(clocks).filter(|&(node, _)| is_leader(node)).map(|(_, clock)| clock);
        if let Some(anchor) = leading.clone().find(|clock| !clock.is_controlled()) {
            return Ok(anchor.error);
        }
        let surplus = |frequency| self.mean(self.required_leads(frequency).into_iter());
        if leading.clone().any(|clock| clock.integral_gain == 0.0) {
            const PROBE: f64 = 1e-4;
            let at_nominal = surplus(0.0);
            let frequency_per_frame = PROBE / (surplus(PROBE) - at_nominal);
            let frequency = -at_nominal * frequency_per_frame;
            // Proportional nodes have to make up for the rounding at all the integrators too.
            let integrated =
                model.links.iter().filter(|it| clocks[it.to as usize].integral_gain != 0.0);
            let mut remainders = vec![0.0; clocks.len()];
            for link in integrated {
                let in_flight = link.rate * in_flight(model, link, frequency);
                remainders[link.to as usize] +=
                    link.weight * (rounding::remainder(model, link, frequency) - in_flight);
            }
            let shift = self.mean(remainders.into_iter().map(f64::abs)) * frequency_per_frame;
            return match shift.abs() > ROUNDING_SHIFT {
                true => Err(Omission::IntegratorDrift.into()),
                false => Ok(frequency),
            };
        }
        if leading.clone().any(|clock| clock.is_noisy) {
            return Err(Omission::NoisyIntegrators.into());
        }
        // Integrators alone accept any frequency, but their weighted sum stays at 0.
        let slowness =
            |it: &ClockModel| if it.integral_gain == 0.0 { 0.0 } else { 1.0 / it.integral_gain };
        let frequency = self.mean(clocks.iter().map(|clock| clock.error * slowness(clock)))
            / self.mean(clocks.iter().map(slowness));
        let Some(link) = rounding::uncancelled_link(model, frequency, is_leader) else {
            return Ok(frequency);
        };
        let (from, to) = (NodeId(link.from), NodeId(link.to));
        let warning =
            Warning::Wanders { from, to, frames: link.latency * link.rate * model.frequency };
        Err(NoSteadyState(Omission::IntegratorDrift, Some(warning)))
    }
}

/// Whether steps are so large that proportional nodes may rest far from the predicted counters. A
/// correction moves only once the sum of the counters has changed by `step / kp`.
pub(super) fn has_coarse_steps(model: &Model, counters: &[f64]) -> bool {
    let largest = counters.iter().fold(0.0, |most: f64, counter| most.max(counter.abs()));
    let mut heaviest = vec![0.0f64; model.clocks.len()];
    for link in &model.links {
        heaviest[link.to as usize] = link.weight.max(heaviest[link.to as usize]);
    }
    let clocks = model.clocks.iter().zip(heaviest);
    let proportional = clocks.filter(|(it, _)| it.gain > 0.0 && it.integral_gain == 0.0);
    let mut dead_bands =
        proportional.map(|(it, weight)| it.step * model.frequency / it.gain / weight);
    dead_bands.any(|frames| frames > 2.0 + largest / 100.0)
}

/// The node whose range falls shortest of the frequency, if any does.
pub(super) fn out_of_range(model: &Model, frequency: f64) -> Option<Warning> {
    let shortfall = |clock: &ClockModel| (frequency - clock.error).abs() - clock.range;
    let (node, clock) = (model.clocks.iter().enumerate())
        .filter(|(_, clock)| clock.is_controlled() && shortfall(clock) > 1e-12)
        .max_by(|one, other| shortfall(one.1).total_cmp(&shortfall(other.1)))?;
    let needed = Ppm::from_fraction(frequency - clock.error);
    Some(Warning::Range { node: NodeId(node as u32), needed })
}
