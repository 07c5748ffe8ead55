//! The packed state of eight nodes and of eight links.

use std::array::from_fn;

use super::layout::{LANES, Lanes};
use crate::clock::{Piece, SampleTiming};
use crate::control::{Coefficients, ControlState};
use crate::real::Real;

/// The leads of the links of one slot.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(super) struct Slot {
    /// The leads of the latest round. They enter the other fields only once that round is certain.
    pub(super) last: [i32; LANES],
    /// The extremes of the leads since they were last recorded.
    pub(super) low: [i32; LANES],
    pub(super) high: [i32; LANES],
    /// The stability detector's references.
    pub(super) reference: [i32; LANES],
}

impl Slot {
    pub(super) const UNSEEN: Self = Self {
        last: [0; LANES],
        low: [i32::MAX; LANES],
        high: [i32::MIN; LANES],
        reference: [0; LANES],
    };

    /// Records the last leads, and marks with −1 the lanes that strayed from their references.
    #[inline(always)]
    pub(super) fn record(&mut self, margin: i32, strayed: &mut [i32; LANES]) {
        let Self { last, low, high, reference } = *self;
        let far: [i32; LANES] =
            from_fn(|i| -i32::from(last[i].wrapping_sub(reference[i]).wrapping_abs() > margin));
        self.low = from_fn(|i| low[i].min(last[i]));
        self.high = from_fn(|i| high[i].max(last[i]));
        self.reference = from_fn(|i| (last[i] & far[i]) | (reference[i] & !far[i]));
        *strayed = from_fn(|i| strayed[i] | far[i]);
    }
}

/// The controllers' state and the clocks' rounding residues, for eight nodes.
#[derive(Clone, Copy, Default)]
pub(super) struct SampleState {
    pub(super) residue: Lanes,
    pub(super) integral: Lanes,
    pub(super) output: Lanes,
}

/// The packed state of eight nodes.
#[derive(Clone, Copy, Default)]
pub(super) struct Block {
    /// The state before an even and before an odd round, so that a round can be done again.
    pub(super) sample_state: [SampleState; 2],
    /// The uncorrected rates for the coming period.
    pub(super) free_rate: Lanes,
    /// The sum of the leads at which the counters are 0.
    pub(super) zero: Lanes,
    /// The extremes of the rates since they were last recorded.
    pub(super) slowest: Lanes,
    pub(super) fastest: Lanes,
}

impl Block {
    /// Widens the extremes of the rates.
    #[inline(always)]
    pub(super) fn track_rates(&mut self, rates: &[f64; LANES]) {
        let (Lanes(low), Lanes(high)) = (self.slowest, self.fastest);
        self.slowest = Lanes(from_fn(|i| low[i].if_below(rates[i], low[i], rates[i])));
        self.fastest = Lanes(from_fn(|i| high[i].if_below(rates[i], rates[i], high[i])));
    }

    /// A sample of the lanes that `pick` chooses, given the sum of their leads: the next piece,
    /// residue and controller state.
    #[inline(always)]
    pub(super) fn take_sample<R: Real>(
        &self,
        (timing, parity): (SampleTiming, usize),
        BlockCoefficients([kp, ki, interval, step, limit, bias]): &BlockCoefficients,
        (piece, leads): (Piece<R>, R),
        pick: impl Fn(&Lanes) -> R,
    ) -> (Piece<R>, R, ControlState<R>) {
        let (kp, ki, interval) = (pick(kp), pick(ki), pick(interval));
        let coefficients = Coefficients {
            kp,
            ki,
            interval,
            step: pick(step),
            limit: pick(limit),
            bias: pick(bias),
        };
        let sample_state = &self.sample_state[parity & 1];
        let control_state = ControlState {
            integral: pick(&sample_state.integral),
            output: pick(&sample_state.output),
        };
        let control_state = coefficients.update(control_state, leads - pick(&self.zero));
        let rate = pick(&self.free_rate) + coefficients.correction(control_state.output);
        let (piece, residue) = timing.next(piece, pick(&sample_state.residue), rate);
        (piece, residue, control_state)
    }
}

/// Where the slots and constants of a block are.
#[derive(Clone, Copy)]
pub(super) struct BlockLayout {
    pub(super) start: u32,
    pub(super) end: u32,
    pub(super) coefficients: u32,
}

impl BlockLayout {
    #[inline(always)]
    pub(super) fn slots(self) -> std::ops::Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// The [`Coefficients`] of eight nodes.
#[derive(PartialEq)]
pub(super) struct BlockCoefficients([Lanes; 6]);

impl BlockCoefficients {
    pub(super) fn new(lanes: [Coefficients; LANES]) -> Self {
        let fields = lanes.map(|t| [t.kp, t.ki, t.interval, t.step, t.limit, t.bias]);
        Self(from_fn(|field| Lanes(from_fn(|lane| fields[lane][field]))))
    }
}
