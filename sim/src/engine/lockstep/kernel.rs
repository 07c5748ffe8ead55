//! One round of samples for a range of blocks, written so that the compiler vectorises it.
//!
//! Only additions, multiplications, divisions and comparisons decide a result, and these round
//! alike on every instruction set.

use std::array::from_fn;

use super::layout::{LANES, Lanes, Senders, Source, Tables};
use crate::clock::{Cadence, Piece, ROUNDER};
use crate::control::{Memory, Tuning};

/// The leads of the links of one slot.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub(super) struct Slot {
    /// Those of the latest round. They join the other fields only once that round is certain.
    pub(super) last: [i32; LANES],
    pub(super) low: [i32; LANES],
    pub(super) high: [i32; LANES],
    /// The stability detector's references.
    pub(super) reference: [i32; LANES],
}

/// What changes in eight nodes at each sample, besides their pieces.
#[derive(Clone, Copy, Default)]
pub(super) struct Recall {
    pub(super) residue: Lanes,
    pub(super) integral: Lanes,
    pub(super) level: Lanes,
}

/// Eight nodes.
#[derive(Clone, Copy, Default)]
pub(super) struct Block {
    /// Before an even and before an odd round, so that a round can be done again.
    pub(super) recall: [Recall; 2],
    pub(super) free_rate: Lanes,
    /// The sum of the leads at which the counters are 0.
    pub(super) zero: Lanes,
    /// The extremes of the rates since they were last recorded.
    pub(super) slowest: Lanes,
    pub(super) fastest: Lanes,
}

/// Where the constants of a block are.
#[derive(Clone, Copy)]
pub(super) struct Shape {
    pub(super) start: u32,
    pub(super) end: u32,
    pub(super) tunings: u32,
}

impl Shape {
    #[inline(always)]
    pub(super) fn slots(self) -> std::ops::Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// The [`Tuning`] of eight nodes.
#[derive(PartialEq)]
pub(super) struct Tunings([Lanes; 6]);

impl Tunings {
    pub(super) fn new(lanes: [Tuning; LANES]) -> Self {
        let fields = lanes.map(|t| [t.kp, t.ki, t.interval, t.step, t.reach, t.bias]);
        Self(from_fn(|field| Lanes(from_fn(|lane| fields[lane][field]))))
    }

    #[inline(always)]
    pub(super) fn lane(&self, lane: usize) -> Tuning {
        let [kp, ki, interval, step, reach, bias] = &self.0;
        let (kp, ki, interval) = (kp.0[lane], ki.0[lane], interval.0[lane]);
        Tuning { kp, ki, interval, step: step.0[lane], reach: reach.0[lane], bias: bias.0[lane] }
    }
}

/// What every part of a round reads.
#[derive(Clone, Copy)]
pub(super) struct Round<'a> {
    pub(super) cadence: Cadence,
    pub(super) parity: usize,
    /// Every node's newest piece, by position.
    pub(super) lags: &'a [f64],
    pub(super) rates: &'a [f64],
    /// The lags of the round before, by block.
    pub(super) older_lags: &'a [[f64; LANES]],
    pub(super) sources: &'a [Source],
    pub(super) shapes: &'a [Shape],
    pub(super) tables: &'a Tables,
    pub(super) tunings: &'a [Tunings],
    /// The most by which this round is assumed to change a rate, as a share of the rate.
    pub(super) leeway: f64,
    /// A phase that could be further than this from the nearest count is in doubt.
    pub(super) certain: f64,
    /// The stability margin, if the round before is still to be recorded.
    pub(super) fold: Option<i32>,
    pub(super) track_rates: bool,
}

/// The blocks that one thread writes.
pub(super) struct Part<'a> {
    pub(super) first_block: usize,
    pub(super) blocks: &'a mut [Block],
    pub(super) slots: &'a mut [Slot],
    /// The next pieces.
    pub(super) lags: &'a mut [[f64; LANES]],
    pub(super) rates: &'a mut [[f64; LANES]],
}

/// The least and the greatest of some values.
#[derive(Clone, Copy)]
pub(super) struct Hull {
    pub(super) low: f64,
    pub(super) high: f64,
}

impl Hull {
    pub(super) const EMPTY: Self = Self { low: f64::INFINITY, high: f64::NEG_INFINITY };

    #[inline(always)]
    pub(super) fn of(value: f64) -> Self {
        Self { low: value, high: value }
    }

    #[inline(always)]
    pub(super) fn join(self, other: Self) -> Self {
        Self { low: least(self.low, other.low), high: most(self.high, other.high) }
    }

    pub(super) fn width(self) -> f64 {
        self.high - self.low
    }
}

/// What a round did to the nodes as a whole.
#[derive(Clone, Copy)]
pub(super) struct Summary {
    pub(super) lags: Hull,
    pub(super) rates: Hull,
    /// The largest change of a rate.
    pub(super) change: f64,
    /// The greatest lag of a sample of the round before at which a link strayed.
    pub(super) stirred: f64,
}

impl Summary {
    #[inline(always)]
    pub(super) fn join(self, other: Self) -> Self {
        Self {
            lags: self.lags.join(other.lags),
            rates: self.rates.join(other.rates),
            change: most(self.change, other.change),
            stirred: most(self.stirred, other.stirred),
        }
    }
}

impl Slot {
    pub(super) const UNSEEN: Self = Self {
        last: [0; LANES],
        low: [i32::MAX; LANES],
        high: [i32::MIN; LANES],
        reference: [0; LANES],
    };

    /// Records the last leads, and marks the lanes that strayed from their references.
    #[inline(always)]
    pub(super) fn fold(&mut self, margin: i32, strayed: &mut [i32; LANES]) {
        let Self { last, low, high, reference } = *self;
        let far: [i32; LANES] =
            from_fn(|i| -i32::from(last[i].wrapping_sub(reference[i]).wrapping_abs() > margin));
        self.low = from_fn(|i| low[i].min(last[i]));
        self.high = from_fn(|i| high[i].max(last[i]));
        self.reference = from_fn(|i| (last[i] & far[i]) | (reference[i] & !far[i]));
        *strayed = from_fn(|i| strayed[i] | far[i]);
    }
}

impl Block {
    #[inline(always)]
    pub(super) fn track(&mut self, rates: &[f64; LANES]) {
        self.slowest = Lanes(from_fn(|i| least(self.slowest.0[i], rates[i])));
        self.fastest = Lanes(from_fn(|i| most(self.fastest.0[i], rates[i])));
    }
}

/// One node's sample: its new piece, residue and memory, given the sum of its leads.
#[inline(always)]
pub(super) fn steer(
    round: &Round<'_>,
    block: &Block,
    tuning: Tuning,
    lane: usize,
    piece: Piece,
    leads: f64,
) -> (Piece, f64, Memory) {
    let recall = &block.recall[round.parity & 1];
    let memory = Memory { integral: recall.integral.0[lane], level: recall.level.0[lane] };
    let memory = tuning.update(memory, leads - block.zero.0[lane]);
    let rate = block.free_rate.0[lane] + tuning.correction(memory.level);
    let (piece, residue) = round.cadence.next(piece, recall.residue.0[lane], rate);
    (piece, residue, memory)
}

impl Part<'_> {
    /// Splits the part so that the first half has about this share of the work.
    pub(super) fn split(self, shapes: &[Shape], share: f64) -> (Self, Self) {
        let shapes = &shapes[self.first_block..][..self.blocks.len()];
        let offset = shapes.first().map_or(0, |shape| shape.start as usize);
        let wanted = offset + (self.slots.len() as f64 * share) as usize;
        let cut = shapes.partition_point(|shape| shape.end as usize <= wanted);
        let slot_cut =
            shapes.get(cut).map_or(self.slots.len(), |shape| shape.start as usize - offset);
        let (blocks, slots) = (self.blocks.split_at_mut(cut), self.slots.split_at_mut(slot_cut));
        let (lags, rates) = (self.lags.split_at_mut(cut), self.rates.split_at_mut(cut));
        let (first_block, second) = (self.first_block, self.first_block + cut);
        (
            Self { first_block, blocks: blocks.0, slots: slots.0, lags: lags.0, rates: rates.0 },
            Self {
                first_block: second,
                blocks: blocks.1,
                slots: slots.1,
                lags: lags.1,
                rates: rates.1,
            },
        )
    }

    /// Samples every node of the part, taking each sender's newest piece to go on unchanged.
    /// `doubts` gains each block in which that could have altered a lead, with a mask of the lanes.
    #[inline(always)]
    pub(super) fn sweep(self, round: &Round<'_>, doubts: &mut Vec<(u32, u8)>) -> Summary {
        let offset = round.shapes.get(self.first_block).map_or(0, |shape| shape.start as usize);
        let [mut low_lag, mut low_rate] = [[f64::INFINITY; LANES]; 2];
        let [mut high_lag, mut high_rate, mut stirred] = [[f64::NEG_INFINITY; LANES]; 3];
        let mut change = [0.0; LANES];
        let outputs = self.blocks.iter_mut().zip(self.lags).zip(self.rates);
        for (number, ((block, next_lags), next_rates)) in (self.first_block..).zip(outputs) {
            let (shape, own) = (round.shapes[number], (number + 1) * LANES);
            let (lags, rates) = (run(round.lags, own), run(round.rates, own));
            let (start, end) = (shape.start as usize, shape.end as usize);
            let slots = &mut self.slots[start - offset..end - offset];
            let (leads, doubt, strayed) = read(round, &lags, &round.sources[start..end], slots);

            let older = &round.older_lags[number];
            stirred = from_fn(|i| {
                most(stirred[i], if strayed[i] != 0 { older[i] } else { f64::NEG_INFINITY })
            });
            if round.track_rates && round.fold.is_some() {
                block.track(&rates);
            }
            let tunings = &round.tunings[shape.tunings as usize];
            let (mut next, [mut new_lags, mut new_rates]) = (Recall::default(), [[0.0; LANES]; 2]);
            for i in 0..LANES {
                let piece = Piece { lag: lags[i], rate: rates[i] };
                let (piece, residue, memory) =
                    steer(round, block, tunings.lane(i), i, piece, leads[i]);
                (new_lags[i], new_rates[i], next.residue.0[i]) = (piece.lag, piece.rate, residue);
                (next.integral.0[i], next.level.0[i]) = (memory.integral, memory.level);
            }
            block.recall[(round.parity + 1) & 1] = next;
            (*next_lags, *next_rates) = (new_lags, new_rates);

            low_lag = from_fn(|i| least(low_lag[i], new_lags[i]));
            high_lag = from_fn(|i| most(high_lag[i], new_lags[i]));
            low_rate = from_fn(|i| least(low_rate[i], new_rates[i]));
            high_rate = from_fn(|i| most(high_rate[i], new_rates[i]));
            change = from_fn(|i| most(change[i], (new_rates[i] - rates[i]).abs()));
            let mask = (0..LANES).fold(0, |mask, i| mask | u8::from(doubt[i] > round.certain) << i);
            if mask != 0 {
                doubts.push((number as u32, mask));
            }
        }
        Summary {
            lags: Hull { low: reduce(low_lag, least), high: reduce(high_lag, most) },
            rates: Hull { low: reduce(low_rate, least), high: reduce(high_rate, most) },
            change: reduce(change, most),
            stirred: reduce(stirred, most),
        }
    }
}

/// Reads the links of a block. Gives for each lane the sum of its leads, how far any phase could
/// be from its count, and whether a link strayed in the round before.
#[inline(always)]
fn read(
    round: &Round<'_>,
    own: &[f64; LANES],
    sources: &[Source],
    slots: &mut [Slot],
) -> ([f64; LANES], [f64; LANES], [i32; LANES]) {
    let (mut sum, mut doubt, mut strayed) = ([0.0; LANES], [0.0; LANES], [0; LANES]);
    for (source, slot) in sources.iter().zip(slots) {
        let lags = senders(round.lags, round.tables, source.senders);
        let rates = senders(round.rates, round.tables, source.senders);
        let latencies = &round.tables.latencies[source.latencies as usize].0;
        let phase: [f64; LANES] = from_fn(|i| rates[i] * ((own[i] - latencies[i]) - lags[i]));
        let shifted: [f64; LANES] = from_fn(|i| phase[i] + ROUNDER);
        let lead: [f64; LANES] = from_fn(|i| shifted[i] - ROUNDER);
        sum = from_fn(|i| sum[i] + lead[i]);
        doubt = from_fn(|i| most(doubt[i], (phase[i] - lead[i]).abs() + round.leeway * phase[i]));
        if let Some(margin) = round.fold {
            slot.fold(margin, &mut strayed);
        }
        slot.last = from_fn(|i| shifted[i].to_bits() as i32);
    }
    (sum, doubt, strayed)
}

#[inline(always)]
fn senders(values: &[f64], tables: &Tables, senders: Senders) -> [f64; LANES] {
    match senders {
        Senders::Run(first) => run(values, first as usize),
        Senders::Blend { runs, mask } => {
            let (one, other) = (run(values, runs[0] as usize), run(values, runs[1] as usize));
            from_fn(|i| if u64::from(mask) & 1 << i == 0 { one[i] } else { other[i] })
        }
        Senders::Scattered(row) => {
            let positions = &tables.scattered[row as usize];
            from_fn(|i| values[positions[i] as usize])
        }
    }
}

#[inline(always)]
fn run(values: &[f64], first: usize) -> [f64; LANES] {
    let values = &values[first..first + LANES];
    from_fn(|i| values[i])
}

#[inline(always)]
fn reduce(values: [f64; LANES], pick: impl Fn(f64, f64) -> f64) -> f64 {
    let half: [f64; 4] = from_fn(|i| pick(values[i], values[i + 4]));
    pick(pick(half[0], half[2]), pick(half[1], half[3]))
}

/// Unlike `f64::min`, this is one instruction.
#[inline(always)]
fn least(one: f64, other: f64) -> f64 {
    if one < other { one } else { other }
}

#[inline(always)]
fn most(one: f64, other: f64) -> f64 {
    if one > other { one } else { other }
}
