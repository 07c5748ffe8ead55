//! The stage of a sweep that reads the links' leads, and records those of the round before.

use std::array::from_fn;

use pulp::Simd;

use super::blocks::Block;
use super::f64x8::F64x8;
use super::gears::GearLanes;
use super::i32x8::I32x8;
use super::layout::{LANES, Source};
use super::pieces::Line;
use super::senders::{any_senders, load, runs};
use super::slot::Slot;
use super::tile::{Reading, RoundInputs, Tile};
use crate::clock::ROUNDER;
use crate::real::Real;
use crate::time::SIMULTANEOUS;

/// Records the samples of the round before, and raises `latest_stray` to the time of each at which a
/// link left its reference.
#[inline(always)]
pub(super) fn record<S: Simd, const N: usize>(
    round: &RoundInputs<'_>,
    tile: &Tile<'_>,
    mut slots: &mut [Slot],
    margin: i32,
    latest_stray: &mut F64x8<S, N>,
) {
    let (zero, margin) =
        (latest_stray.constant(0.0), I32x8::<S, N>::splat(latest_stray.simd(), margin));
    for (index, (block, layout)) in tile.blocks.iter().zip(tile.layouts).enumerate() {
        let own_slots;
        (own_slots, slots) = slots.split_at_mut((layout.end - layout.start) as usize);
        let (sampled, mut strayed) = (margin.load(&block.sampled), margin.constant(0));
        for slot in own_slots {
            strayed = strayed | slot.record(margin, sampled);
        }
        if strayed.any() {
            let (older, position) =
                (round.history[1].columns(), (tile.first_block + index + 1) * LANES);
            let constants = round.constants[layout.constants as usize].load(zero);
            let number = constants.number(load(zero, older.count, position));
            let time = number * constants.timing.nominal_period + load(zero, older.lag, position);
            let strayed = strayed.lanes();
            let strayed = zero.load(&from_fn(|lane| f64::from(strayed[lane])));
            *latest_stray = latest_stray.max(strayed.if_below(zero, time, *latest_stray));
        }
    }
}

/// Reads the leads of a tile's links into their slots, and gives each block its sum and its doubt.
#[inline(always)]
pub(super) fn read<S: Simd, const N: usize>(
    zero: F64x8<S, N>,
    round: &RoundInputs<'_>,
    newest: Line<&[f64]>,
    tile: &mut Tile<'_>,
    mut slots: &mut [Slot],
) {
    let (latencies, tolerance) = (&round.tables.latencies[..], round.tolerance);
    for (index, layout) in tile.layouts.iter().enumerate() {
        let (sources, own_slots): (&[Source], _);
        sources = &round.sources[layout.slots()];
        (own_slots, slots) = slots.split_at_mut(sources.len());
        let (time, count) = (zero.load(&tile.own.time[index]), zero.load(&tile.own.count[index]));
        let shift = zero.constant(ROUNDER) - count;
        let (block, reading) = (&tile.blocks[index], &mut tile.readings[index]);
        let empty = Sum::new(zero, sources.len());

        // A first look pairs the nearest edge with the furthest reading, whichever links have them.
        if layout.is_regular && round.gears.is_none() {
            let (mut sum, mut furthest) = (empty, zero);
            for (source, slot) in sources.iter().zip(&mut *own_slots) {
                let sender = runs(zero, newest, source);
                let gap = (time - zero.load(&latencies[source.latencies as usize].0)) - sender.time;
                furthest = furthest.max(gap.abs());
                let (lead, edge) = lead(sender, gap, shift);
                slot.last = sum.add(lead, edge);
            }
            sum.doubt = sum.doubt + tolerance.bend(furthest);
            sum.finish(block, reading);
            let certain = zero.constant(tolerance.certain);
            if !sum.doubt.if_below(certain, zero, round.due(time, block.held)).any() {
                continue;
            }
        }
        let mut sum = empty;
        for ((source, slot), at) in sources.iter().zip(own_slots).zip(layout.slots()) {
            let sender = any_senders(zero, round, newest, source);
            let gap = (time - zero.load(&latencies[source.latencies as usize].0)) - sender.time;
            let (lead, edge) = match round.gears {
                None => lead(sender, gap, shift),
                Some(gears) => {
                    let own = round.constants[layout.constants as usize].load(zero);
                    geared_lead(sender, gap, (count, own.nominal_rate), gears.of(at))
                }
            };
            let beyond = gap.max(zero.constant(-tolerance.reach) - gap).max(zero);
            slot.last = sum.add(lead, edge + tolerance.bend(beyond));
        }
        sum.finish(block, reading);
    }
}

/// The leads from lines that are read `gap` after their samples, shifted by [`ROUNDER`], and how far
/// each phase is from that count. `shift` is the same shift less the receivers' counts. A tie is
/// rounded either way, and then is in doubt.
#[inline(always)]
fn lead<S: Simd, const N: usize>(
    sender: Line<F64x8<S, N>>,
    gap: F64x8<S, N>,
    shift: F64x8<S, N>,
) -> (F64x8<S, N>, F64x8<S, N>) {
    let origin = shift + sender.count;
    let shifted = sender.rate.mul_add(gap, origin);
    (shifted, sender.rate.mul_add(gap, origin - shifted).abs())
}

/// The same through the gears of the senders and the receivers, given the receivers' counts and
/// nominal rates.
#[inline(always)]
fn geared_lead<S: Simd, const N: usize>(
    sender: Line<F64x8<S, N>>,
    gap: F64x8<S, N>,
    (count, nominal_rate): (F64x8<S, N>, F64x8<S, N>),
    (senders, receivers): (&GearLanes, &GearLanes),
) -> (F64x8<S, N>, F64x8<S, N>) {
    let rounder = gap.constant(ROUNDER);
    // A frame that falls on the sample counts as reached.
    let (whole, rest) = receivers.phase(count, gap.constant(SIMULTANEOUS) * nominal_rate);
    let reads = whole + ((rest + rounder) - rounder);
    let (whole, rest) = senders.phase(sender.count, sender.rate * gap);
    let origin = (whole - reads) + rounder;
    let shifted = rest + origin;
    (shifted, (rest + (origin - shifted)).abs())
}

/// The sum of a block's leads, and the greatest doubt in any.
#[derive(Clone, Copy)]
struct Sum<S: Simd, const N: usize> {
    /// The sum of the bits of shifted leads. Once all are in, it is a shifted number itself.
    bits: F64x8<S, N>,
    doubt: F64x8<S, N>,
}

impl<S: Simd, const N: usize> Sum<S, N> {
    /// A sum to which so many leads will be added.
    #[inline(always)]
    fn new(zero: F64x8<S, N>, leads: usize) -> Self {
        let surplus = ROUNDER.to_bits().wrapping_mul(1_u64.wrapping_sub(leads as u64));
        Self { bits: zero.constant(f64::from_bits(surplus)), doubt: zero }
    }

    /// Adds shifted leads, and gives them modulo 2^32.
    #[inline(always)]
    fn add(&mut self, shifted: F64x8<S, N>, doubt: F64x8<S, N>) -> [i32; LANES] {
        (self.bits, self.doubt) = (self.bits.add_bits(shifted), self.doubt.max(doubt));
        shifted.low_bits()
    }

    #[inline(always)]
    fn finish(self, block: &Block, reading: &mut Reading) {
        let leads = self.bits - self.bits.constant(ROUNDER);
        reading.sum.0 = (leads - leads.load(&block.zero.0)).lanes();
        reading.doubt.0 = self.doubt.lanes();
    }
}
