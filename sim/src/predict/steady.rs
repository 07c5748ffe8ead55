//! The steady state: one frequency, and phases at which every controller asks for just that.
//!
//! At a common frequency `x`, with phases `φ`, the counter of a link `j → i` is
//! `φj − φi − (its frames in flight − those at the start)`. A proportional node needs its counters
//! to sum to `(x − ei) / kp`, and an integrating one to 0. That is a system in the Laplacian, which
//! has a solution for just one `x`: the left null vector finds it.

use super::model::{Clock, Model, Wire};
use super::solve::System;
use super::{Omission, Warning};
use crate::{NodeId, Ppm};

/// The mean surplus per link, in frames, below which whole-frame counters hide it from integrators.
const DEAD_BAND: f64 = 0.25;

pub(super) struct Steady {
    /// A fraction of the nominal frequency.
    pub(super) frequency: f64,
    /// None if they are beyond the limit on work.
    pub(super) counters: Option<Vec<f64>>,
}

pub(super) fn solve(model: &Model) -> Result<Steady, Omission> {
    if let Some(omission) = model.not_linear.or(model.not_steady) {
        return Err(omission);
    }
    let system = System::new(model.heeded()).ok_or(Omission::NoCommonFrequency)?;
    let weights = system.weights().ok_or(Omission::Limit)?;
    let mut balance = Balance { model, weights, latched: None };
    let mut frequency = balance.frequency()?;
    if model.clocks.iter().any(|clock| clock.reframes) {
        balance.latched = Some(frequency);
        frequency = balance.frequency()?;
    }
    let mut target: Vec<_> = balance.needs(frequency).into_iter().map(|need| -need).collect();
    // What is left over is rounding, or lies within the integrators' dead band.
    let left_over = balance.mean(target.iter().copied());
    target.iter_mut().for_each(|entry| *entry -= left_over);
    let counters = system.potentials(target).map(|phases| {
        let lead = |wire: &Wire| phases[wire.from as usize] - phases[wire.to as usize];
        Vec::from_iter(model.wires.iter().map(|it| lead(it) - in_flight(model, it, frequency)))
    });
    let sound = frequency.abs() < 1.0 && counters.iter().flatten().all(|it| it.is_finite());
    if sound { Ok(Steady { frequency, counters }) } else { Err(Omission::Unstable) }
}

/// How many more frames are on a wire at this frequency than at the start.
fn in_flight(model: &Model, wire: &Wire, frequency: f64) -> f64 {
    let at_first = wire.first_latency * model.clocks[wire.from as usize].first_error;
    model.frequency * (wire.latency - wire.first_latency + wire.latency * frequency - at_first)
}

struct Balance<'a> {
    model: &'a Model,
    weights: Vec<f64>,
    /// The frequency at which reframing nodes have latched their corrections.
    latched: Option<f64>,
}

impl Balance<'_> {
    /// By node: the sum of phase differences that holds it at this frequency.
    fn needs(&self, frequency: f64) -> Vec<f64> {
        let model = self.model;
        let counters = |clock: &Clock| {
            let resting = self.latched.filter(|_| clock.reframes).unwrap_or(clock.error);
            let proportional = clock.gain != 0.0 && clock.integral_gain == 0.0;
            if proportional { (frequency - resting) * model.frequency / clock.gain } else { 0.0 }
        };
        let mut needs: Vec<_> = model.clocks.iter().map(counters).collect();
        for wire in model.wires.iter().filter(|it| model.clocks[it.to as usize].is_controlled()) {
            needs[wire.to as usize] += in_flight(model, wire, frequency);
        }
        needs
    }

    fn mean(&self, values: impl Iterator<Item = f64>) -> f64 {
        let total: f64 = values.zip(&self.weights).map(|(value, weight)| value * weight).sum();
        total / self.weights.iter().sum::<f64>()
    }

    /// The frequency at which the weighted needs cancel.
    fn frequency(&self) -> Result<f64, Omission> {
        let clocks = &self.model.clocks;
        let greatest = self.weights.iter().copied().fold(0.0, f64::max);
        let leading = clocks.iter().zip(&self.weights).filter(|(_, it)| **it > 1e-9 * greatest);
        let mut leading = leading.map(|(clock, _)| clock);
        if let Some(anchor) = leading.clone().find(|clock| !clock.is_controlled()) {
            return Ok(anchor.error);
        }
        let surplus = |frequency| self.mean(self.needs(frequency).into_iter());
        if leading.any(|clock| clock.integral_gain == 0.0) {
            const PROBE: f64 = 1e-4;
            let at_nominal = surplus(0.0);
            return Ok(PROBE * at_nominal / (at_nominal - surplus(PROBE)));
        }
        // Integrators alone accept any frequency, but their weighted sum stays at 0.
        let slowness =
            |it: &Clock| if it.integral_gain == 0.0 { 0.0 } else { 1.0 / it.integral_gain };
        let frequency = self.mean(clocks.iter().map(|clock| clock.error * slowness(clock)))
            / self.mean(clocks.iter().map(slowness));
        let degree = self.mean((0..clocks.len()).map(|node| self.model.links.degree(node)));
        let hidden = surplus(frequency).abs() <= DEAD_BAND * degree;
        if hidden { Ok(frequency) } else { Err(Omission::IntegratorDrift) }
    }
}

/// The node whose range falls shortest of the frequency, if any does.
pub(super) fn out_of_range(model: &Model, frequency: f64) -> Option<Warning> {
    let shortfall = |clock: &Clock| (frequency - clock.error).abs() - clock.range;
    let (node, clock) = (model.clocks.iter().enumerate())
        .filter(|(_, clock)| clock.is_controlled() && shortfall(clock) > 1e-12)
        .max_by(|one, other| shortfall(one.1).total_cmp(&shortfall(other.1)))?;
    let needed = Ppm::from_fraction(frequency - clock.error);
    Some(Warning::Range { node: NodeId(node as u32), needed })
}
