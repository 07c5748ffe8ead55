//! The packed state of eight nodes.

use std::array::from_fn;

use pulp::Simd;

use super::controllers::Controllers;
use super::drift::Drifts;
use super::f64x8::F64x8;
use super::layout::{LANES, Lanes};
use crate::clock::{ROUNDER, SampleTiming};
use crate::control::{Coefficients, Regulator};
use crate::engine::node::NodeState;
use crate::real::Real;

/// What the drift of a block costs, in slots.
const DRIFT_WORK: usize = 6;

/// The controllers' state and the clocks' rounding residues, for eight nodes.
#[derive(Clone, Copy, Default)]
pub(super) struct SampleState {
    pub(super) residue: Lanes,
    pub(super) integral: Lanes,
    pub(super) output: Lanes,
}

/// The packed state of eight nodes.
#[derive(Default)]
pub(super) struct Block {
    /// The state before an even and before an odd round, so that a sample can be taken back.
    pub(super) sample_state: [SampleState; 2],
    /// The uncorrected relative rates for the coming period.
    pub(super) free_rate: Lanes,
    /// What [`sum_start`](super::leads::sum_start) gives for each lane.
    pub(super) sum_start: Lanes,
    /// A bit for each lane for which the open round has computed a sample.
    pub(super) sampled: u8,
    /// A bit for each lane that holds its node's state; for the others the network state does.
    pub(super) held: u8,
    pub(super) drifts: Option<Box<Drifts>>,
    pub(super) controllers: Option<Box<Controllers>>,
    pub(super) delay_lines: Option<Box<DelayLines>>,
}

impl Block {
    /// What a round costs for a block of so many slots, in slots.
    pub(super) fn work(&self, slots: usize) -> usize {
        let controllers = self.controllers.as_ref().map_or(0, |it| it.work(slots));
        1 + slots + controllers + self.drifts.as_ref().map_or(0, |_| DRIFT_WORK)
    }
}

/// The corrections that wait in eight controllers, for delays of a whole period or more.
pub(super) struct DelayLines {
    /// The whole periods in each lane's delay.
    periods: [usize; LANES],
    /// A ring of corrections, indexed by the numbers of the samples that led to them.
    ring: Box<[Lanes]>,
}

impl DelayLines {
    /// Lines for delays of so many whole periods, unless all are 0.
    pub(super) fn new(periods: [usize; LANES]) -> Option<Box<Self>> {
        let longest = periods.into_iter().max().filter(|&longest| longest > 0)?;
        let ring = vec![Lanes::default(); (longest + 1).next_power_of_two()].into();
        Some(Box::new(Self { periods, ring }))
    }

    /// Stores the corrections of the samples with these numbers, and gives those that apply next.
    /// Nothing that a repeat of the samples would need is overwritten.
    #[inline(always)]
    pub(super) fn exchange(&mut self, numbers: &[u64; LANES], new: &[f64; LANES]) -> [f64; LANES] {
        let mask = self.ring.len() - 1;
        from_fn(|lane| {
            let number = numbers[lane] as usize;
            self.ring[number & mask].0[lane] = new[lane];
            self.ring[number.wrapping_sub(self.periods[lane]) & mask].0[lane]
        })
    }

    /// Copies the waiting corrections of a regulator whose next sample is `upcoming`.
    pub(super) fn load(&mut self, lane: usize, upcoming: i64, regulator: &Regulator) {
        for age in 0..self.periods[lane] {
            self.ring[self.position(upcoming, age)].0[lane] = regulator.earlier_correction(age);
        }
    }

    /// The correction of `age` samples before the latest, when the next is `upcoming`.
    pub(super) fn earlier(&self, lane: usize, upcoming: i64, age: usize) -> f64 {
        self.ring[self.position(upcoming, age)].0[lane]
    }

    fn position(&self, upcoming: i64, age: usize) -> usize {
        (upcoming as usize).wrapping_sub(age + 1) & (self.ring.len() - 1)
    }
}

/// Where the slots and constants of a block are.
#[derive(Clone, Copy)]
pub(super) struct BlockLayout {
    pub(super) start: u32,
    pub(super) end: u32,
    pub(super) constants: u32,
    /// Whether other blocks may have the same row of constants.
    pub(super) is_shared: bool,
    /// Whether all slots are regular, which allows a shorter loop.
    pub(super) is_regular: bool,
}

impl BlockLayout {
    #[inline(always)]
    pub(super) fn slots(self) -> std::ops::Range<usize> {
        self.start as usize..self.end as usize
    }

    #[inline(always)]
    pub(super) fn pairs(self) -> usize {
        (self.end - self.start) as usize / 2
    }
}

/// The constants of one node, or of eight.
#[derive(Clone, Copy)]
pub(super) struct Constants<R> {
    pub(super) coefficients: Coefficients<R>,
    pub(super) timing: SampleTiming<R>,
    pub(super) nominal_rate: R,
    pub(super) rate_scale: R,
    /// One over the period.
    pub(super) samples_per_tick: R,
}

impl<R: Real> Constants<R> {
    /// The number of the sample at a count.
    #[inline(always)]
    pub(super) fn number(&self, count: R) -> R {
        (count * self.samples_per_tick + count.constant(ROUNDER)) - count.constant(ROUNDER)
    }
}

/// The [`Constants`] of eight nodes, field by field.
#[derive(Clone, Default, PartialEq)]
pub(super) struct BlockConstants([Lanes; 12]);

impl BlockConstants {
    /// The constants of the lanes that `pick` chooses.
    #[inline(always)]
    pub(super) fn get<R>(&self, pick: impl Fn(&Lanes) -> R) -> Constants<R> {
        let [kp, ki, interval, step, limit, bias, period, delay, nominal, rate, scale, share] =
            &self.0;
        Constants {
            coefficients: Coefficients {
                kp: pick(kp),
                ki: pick(ki),
                interval: pick(interval),
                step: pick(step),
                limit: pick(limit),
                bias: pick(bias),
            },
            timing: SampleTiming {
                period: pick(period),
                delay: pick(delay),
                nominal_period: pick(nominal),
            },
            nominal_rate: pick(rate),
            rate_scale: pick(scale),
            samples_per_tick: pick(share),
        }
    }

    /// The constants of all lanes.
    #[inline(always)]
    pub(super) fn load<S: Simd, const N: usize>(
        &self,
        zero: F64x8<S, N>,
    ) -> Constants<F64x8<S, N>> {
        self.get(
            #[inline(always)]
            |lanes| zero.load(&lanes.0),
        )
    }

    pub(super) fn set(&mut self, lane: usize, node_state: &NodeState) {
        let Coefficients { kp, ki, interval, step, limit, bias } =
            node_state.regulator.coefficients;
        let SampleTiming { period, delay, nominal_period: nominal } = node_state.clock.timing;
        let (rate, scale, share) = (node_state.nominal_rate, node_state.rate_scale, 1.0 / period);
        let values =
            [kp, ki, interval, step, limit, bias, period, delay, nominal, rate, scale, share];
        self.0.iter_mut().zip(values).for_each(|(lanes, value)| lanes.0[lane] = value);
    }
}
