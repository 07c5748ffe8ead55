//! One implicit step of the equations, by the backward differentiation formula of order two.
//!
//! The unknowns are the corrections at the step's end. Rates, phases and leads are linear in
//! them, and each correction is either what its law wants or at one of its bounds. So the step
//! guesses which are at a bound, solves the linear system, and repeats until the guess is right.

use nalgebra::{DMatrix, DVector};

use super::equations::{Equations, LinkTerms};
use super::history::{History, Point, Snapshot};
use crate::predict::stabilised_gradients;

/// Up to this many nodes the linear system is solved by elimination.
const MOST_DENSE_NODES: usize = 16;
/// A step that needs more guesses, or more rounds of the sparse solver, is too long.
const MOST_GUESSES: usize = 12;
const MOST_ROUNDS: usize = 400;
/// The frames by which what is left of a correction's residual may move a phase within the step.
const RESIDUAL_FRAMES: f64 = 1e-3;

/// Which of its bounds holds a correction, if any.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Saturation {
    Low,
    Free,
    High,
}

/// A node's state at the step's end, as far as it is known beforehand.
struct NodeRow {
    /// The rate is `rate + rate_gain · correction`.
    rate: f64,
    rate_gain: f64,
    /// The phase and the integral are these, plus [`Step::weight`] times their final slopes.
    phase: f64,
    integral: f64,
    bounds: [f64; 2],
}

/// A link's lead is `lead + gain · the sender's final rate`, less the receiver's final phase times its
/// gear.
struct LinkRow {
    from: u32,
    lead: f64,
    gain: f64,
}

/// The end of a step.
pub(super) struct Solution {
    pub(super) snapshot: Snapshot,
    /// The lead of each of [`Equations::links`].
    pub(super) leads: Vec<f64>,
    pub(super) saturations: Vec<Saturation>,
}

/// The equations for the end of one step.
pub(super) struct Step<'a> {
    equations: &'a Equations,
    start: &'a Snapshot,
    end: f64,
    /// The seconds for which the formula lets the final slopes act.
    weight: f64,
    nodes: Vec<NodeRow>,
    links: Vec<LinkRow>,
    /// How often every link has been visited.
    pub(super) passes: std::cell::Cell<usize>,
}

impl<'a> Step<'a> {
    /// The step to `end`, where the oscillators have `errors`. `previous` is the length of the
    /// step before; without one, this is a backward Euler step.
    pub(super) fn new(
        equations: &'a Equations,
        history: &'a History,
        previous: Option<f64>,
        end: f64,
        errors: &[f64],
    ) -> Self {
        let start = history.latest();
        let length = end - start.time;
        let ratio = previous.map_or(0.0, |previous| length / previous);
        let weight = length * (1.0 + ratio) / (1.0 + 2.0 * ratio);
        let node_row = |index: usize| {
            let (node, point) = (&equations.nodes[index], &start.points[index]);
            let past_share = (node.delay / length).min(1.0);
            let past = match past_share < 1.0 {
                true => past_share * point.correction,
                false => history.correction_at(index, end - node.delay),
            };
            let phase_slope = point.rate - previous.unwrap_or(0.0) * point.curvature;
            NodeRow {
                rate: node.rate(errors[index], past),
                rate_gain: node.frequency * (1.0 - past_share),
                phase: point.phase + (length - weight) * phase_slope,
                integral: point.integral + (length - weight) * point.integral_slope,
                bounds: node.bounds(point.correction, length),
            }
        };
        let nodes: Vec<NodeRow> = (0..equations.nodes.len()).map(node_row).collect();
        let link_row = |(slot, link): (usize, &LinkTerms)| {
            let (sender, latency) = (link.from as usize, link.latency(end - equations.since));
            let back = latency / length;
            let (sent, gain) = if back < 1.0 {
                // The frame left within this step, on the parabola that the step will end with.
                let (first, last) = (start.points[sender].phase, nodes[sender].phase);
                let gain = (1.0 - back) * (weight * (1.0 + back) - latency);
                (last + back * back * (first - last), gain)
            } else {
                (history.phase_at(sender, end - latency).0, 0.0)
            };
            let coupling = equations.coupling(slot);
            let lead = coupling.lead([sent, 0.0], latency, end);
            LinkRow { from: link.from, lead, gain: coupling.gears[0] * gain }
        };
        let links = equations.links.iter().enumerate().map(link_row).collect();
        Self { equations, start, end, weight, nodes, links, passes: 2.into() }
    }

    /// Solves from a guess at the corrections and at which are saturated; none if that fails.
    pub(super) fn solve(
        &self,
        mut corrections: Vec<f64>,
        mut saturations: Vec<Saturation>,
    ) -> Option<Solution> {
        let mut leads = vec![0.0; self.links.len()];
        for guess in 0..MOST_GUESSES {
            let points = self.evaluate(&corrections, &mut leads);
            let (mut residuals, mut excess) = (Vec::with_capacity(points.len()), 0.0f64);
            for (index, (point, sum)) in points.iter().enumerate() {
                let wanted = self.equations.nodes[index].wanted(*sum, point.integral);
                let (bounds, saturation) = (self.nodes[index].bounds, &mut saturations[index]);
                // In a long step a slightly wrong guess wants far too much, so it is solved first.
                if guess > 0 {
                    *saturation = saturation.revised(wanted, bounds);
                }
                let residual = saturation.correction(wanted, bounds) - point.correction;
                let miss = wanted.clamp(bounds[0], bounds[1]) - point.correction;
                if !miss.is_finite() {
                    return None;
                }
                excess = excess.max(miss.abs().max(residual.abs()) / self.tolerance(index, point));
                residuals.push(residual);
            }
            if excess <= 1.0 {
                let points = points.into_iter().map(|(point, _)| point).collect();
                let snapshot = Snapshot { time: self.end, points };
                return Some(Solution { snapshot, leads, saturations });
            }
            let changes = self.changes(residuals, &saturations, (0.2 / excess).max(1e-8))?;
            corrections.iter_mut().zip(changes).for_each(|(value, change)| *value += change);
        }
        None
    }

    /// Each node's point and the sum of its counters under these corrections. Sets the leads.
    fn evaluate(&self, corrections: &[f64], leads: &mut [f64]) -> Vec<(Point, f64)> {
        self.passes.set(self.passes.get() + 2);
        let rows = self.nodes.iter().zip(corrections);
        let rates: Vec<f64> = rows.map(|(row, value)| row.rate + row.rate_gain * value).collect();
        let length = self.end - self.start.time;
        let point = |(index, row): (usize, &NodeRow)| {
            let (rate, before) = (rates[index], &self.start.points[index]);
            let (phase, mut sum) = (row.phase + self.weight * rate, 0.0);
            for slot in self.equations.nodes[index].links.clone() {
                let (link, coupling) = (&self.links[slot], self.equations.coupling(slot));
                let received = coupling.gears[1] * phase;
                leads[slot] = link.lead + link.gain * rates[link.from as usize] - received;
                sum += coupling.weight * self.equations.links[slot].counter(leads[slot]);
            }
            let integral = row.integral + self.weight * sum;
            let point = Point {
                phase,
                rate,
                curvature: (rate - (phase - before.phase) / length) / length,
                correction: corrections[index],
                integral,
                integral_slope: (integral - before.integral) / length,
            };
            (point, sum)
        };
        self.nodes.iter().enumerate().map(point).collect()
    }

    /// The residual of a correction that is too small to matter, or to be told from rounding.
    fn tolerance(&self, index: usize, point: &Point) -> f64 {
        let node = &self.equations.nodes[index];
        let rounding = 8.0 * f64::EPSILON * point.phase.abs() * self.equations.own_pull(index);
        let negligible = RESIDUAL_FRAMES / (self.weight * node.frequency);
        negligible.min(1e-10) + 1e-4 * node.kp.abs() + rounding * self.sum_gain(index).abs()
    }

    /// How a node's wanted correction changes with the final sum of its counters.
    fn sum_gain(&self, index: usize) -> f64 {
        let node = &self.equations.nodes[index];
        node.kp + node.ki * self.weight
    }

    /// The changes of the corrections that leave at most `share` of the residuals.
    fn changes(
        &self,
        residuals: Vec<f64>,
        saturations: &[Saturation],
        share: f64,
    ) -> Option<Vec<f64>> {
        let size = residuals.len();
        let mut diagonal = Vec::with_capacity(size);
        let mut couplings: Vec<(u32, f64)> = Vec::with_capacity(self.links.len());
        for (index, node) in self.equations.nodes.iter().enumerate() {
            let is_free = saturations[index] == Saturation::Free;
            let gain = if is_free { self.sum_gain(index) } else { 0.0 };
            let own = self.equations.own_pull(index) * self.weight * self.nodes[index].rate_gain;
            diagonal.push(1.0 + gain * own);
            couplings.extend(node.links.clone().map(|slot| {
                let (link, weight) = (&self.links[slot], self.equations.coupling(slot).weight);
                (link.from, weight * gain * link.gain * self.nodes[link.from as usize].rate_gain)
            }));
        }
        let row = |index: usize| &couplings[self.equations.nodes[index].links.clone()];
        if size <= MOST_DENSE_NODES {
            self.passes.set(self.passes.get() + size);
            let mut matrix = DMatrix::from_diagonal(&DVector::from_vec(diagonal));
            for index in 0..size {
                row(index).iter().for_each(|&(from, pull)| matrix[(index, from as usize)] -= pull);
            }
            return Some(matrix.lu().solve(&DVector::from_vec(residuals))?.data.into());
        }
        let apply = |values: &[f64]| {
            self.passes.set(self.passes.get() + 1);
            let pull = |&(from, pull): &(u32, f64)| pull * values[from as usize];
            let product = |index: usize| {
                diagonal[index] * values[index] - row(index).iter().map(pull).sum::<f64>()
            };
            (0..size).map(product).collect()
        };
        let scale = |values: &[f64]| values.iter().zip(&diagonal).map(|(a, b)| a / b).collect();
        stabilised_gradients(apply, scale, &residuals, MOST_ROUNDS, share)
    }
}

impl Saturation {
    /// The next guess. A correction passes through `Free` on its way from one bound to the other,
    /// which keeps the guesses from going round in a circle.
    fn revised(self, wanted: f64, [low, high]: [f64; 2]) -> Self {
        match self {
            Self::Low | Self::Free if wanted < low => Self::Low,
            Self::High | Self::Free if wanted > high => Self::High,
            _ => Self::Free,
        }
    }

    fn correction(self, wanted: f64, [low, high]: [f64; 2]) -> f64 {
        match self {
            Self::Low => low,
            Self::Free => wanted,
            Self::High => high,
        }
    }
}
