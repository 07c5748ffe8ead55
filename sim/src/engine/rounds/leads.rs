//! The stage of a sweep that reads the links' leads.

use pulp::Simd;

use super::f64x8::F64x8;
use super::gears::GearLanes;
use super::layout::{Lanes, Source};
use super::pieces::Line;
use super::senders::{any_senders, runs};
use super::tile::{Reading, RoundInputs, Tile};
use crate::clock::ROUNDER;
use crate::real::Real;
use crate::time::SIMULTANEOUS;

/// Reads the leads of a tile's links into their slots, gives each block its sum, and finds the lanes
/// that are due and certain.
#[inline(always)]
pub(super) fn read<S: Simd, const N: usize>(
    zero: F64x8<S, N>,
    round: &RoundInputs<'_>,
    newest: Line<&[f64]>,
    tile: &mut Tile<'_>,
) {
    let mut doubtful = read_regular(zero, round, newest, tile);
    while doubtful != 0 {
        read_link_by_link(zero, round, newest, tile, doubtful.trailing_zeros() as usize);
        doubtful &= doubtful - 1;
    }
}

/// Takes a first look, which pairs a lane's nearest edge with its furthest reading, whichever links
/// have them. Gives a bit for each block of the tile that is irregular or leaves a doubt.
#[inline(always)]
fn read_regular<S: Simd, const N: usize>(
    zero: F64x8<S, N>,
    round: &RoundInputs<'_>,
    newest: Line<&[f64]>,
    tile: &mut Tile<'_>,
) -> u32 {
    let (latencies, tolerance) = (&round.tables.latencies[..], round.tolerance);
    let (length, mut doubtful) = (zero.constant(round.length), 0);
    let (mut slots, mut sources) = (&mut *tile.slots, tile.sources);
    for (index, layout) in tile.layouts.iter().enumerate() {
        let (own_slots, own_sources);
        (own_slots, slots) = slots.split_at_mut(layout.pairs());
        (own_sources, sources) = sources.split_at(layout.pairs());
        let (block, reading) = (&tile.blocks[index], &mut tile.readings[index]);
        let time = zero.load(&tile.own.time[index]);
        reading.due = block.held & time.below(length);
        if !layout.is_regular {
            doubtful |= 1 << index;
            continue;
        }
        let shift = zero.constant(ROUNDER) - zero.load(&tile.own.count[index]);
        let (mut sum, mut gaps) = (Sum::new(zero, &block.sum_start), [zero; 2]);
        for (sources, pair) in own_sources.iter().zip(own_slots) {
            let mut leads = [zero; 2];
            for (source, shifted) in sources.iter().zip(&mut leads) {
                let sender = runs(zero, newest, source);
                let gap = gap(time, latencies, source, sender);
                let edge;
                (*shifted, edge) = lead(sender, gap, shift);
                gaps = [gaps[0].min(gap), gaps[1].max(gap)];
                sum.add(*shifted, edge);
            }
            pair.last.0 = leads[0].low_words(leads[1]);
        }
        sum.doubt = sum.doubt + tolerance.bend(gaps);
        sum.finish(tolerance.certain, reading);
        doubtful |= u32::from(reading.certain != reading.due) << index;
    }
    doubtful
}

/// Reads one block of a tile, whatever its senders and gears, with the doubt of each link on its own.
#[inline(always)]
fn read_link_by_link<S: Simd, const N: usize>(
    zero: F64x8<S, N>,
    round: &RoundInputs<'_>,
    newest: Line<&[f64]>,
    tile: &mut Tile<'_>,
    index: usize,
) {
    let (layout, tolerance) = (tile.layouts[index], round.tolerance);
    let (latencies, first) = (&round.tables.latencies[..], layout.start - tile.layouts[0].start);
    let pairs = first as usize / 2..first as usize / 2 + layout.pairs();
    let (time, count) = (zero.load(&tile.own.time[index]), zero.load(&tile.own.count[index]));
    let (shift, mut at) = (zero.constant(ROUNDER) - count, layout.start as usize);
    let mut sum = Sum::new(zero, &tile.blocks[index].sum_start);
    for (sources, pair) in tile.sources[pairs.clone()].iter().zip(&mut tile.slots[pairs]) {
        let mut leads = [zero; 2];
        for (source, shifted) in sources.iter().zip(&mut leads) {
            let sender = any_senders(zero, (tile.history, round.tables), newest, source);
            let gap = gap(time, latencies, source, sender);
            let edge;
            (*shifted, edge) = match round.gears {
                None => lead(sender, gap, shift),
                Some(gears) => {
                    let own = round.constants[layout.constants as usize].load(zero);
                    geared_lead(sender, gap, (count, own.nominal_rate), gears.of(at))
                }
            };
            sum.add(*shifted, edge.abs() + tolerance.bend([gap, gap.max(zero)]));
            at += 1;
        }
        pair.last.0 = leads[0].low_words(leads[1]);
    }
    sum.finish(tolerance.certain, &mut tile.readings[index]);
}

/// How long after its sender's sample the frame was sent that each link of a slot delivers at `time`.
#[inline(always)]
fn gap<S: Simd, const N: usize>(
    time: F64x8<S, N>,
    latencies: &[Lanes],
    source: &Source,
    sender: Line<F64x8<S, N>>,
) -> F64x8<S, N> {
    (time - time.load(&latencies[source.latencies as usize].0)) - sender.time
}

/// The leads from lines that are read `gap` after their samples, shifted by [`ROUNDER`], and how far
/// each phase is beyond that count. `shift` is the same shift less the receivers' counts. A tie is
/// rounded either way, and then is in doubt.
#[inline(always)]
fn lead<S: Simd, const N: usize>(
    sender: Line<F64x8<S, N>>,
    gap: F64x8<S, N>,
    shift: F64x8<S, N>,
) -> (F64x8<S, N>, F64x8<S, N>) {
    let origin = shift + sender.count;
    let shifted = sender.rate.mul_add(gap, origin);
    (shifted, sender.rate.mul_add(gap, origin - shifted))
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
    (shifted, rest + (origin - shifted))
}

/// The sum of a block's counters, and the greatest doubt in any.
#[derive(Clone, Copy)]
struct Sum<S: Simd, const N: usize> {
    /// The sum of the bits of shifted leads. Once all are in, it is a shifted number itself.
    bits: F64x8<S, N>,
    doubt: F64x8<S, N>,
}

/// The bits to which the shifted leads of so many slots add up to the shifted sum of their counters,
/// given the sum of the leads at which those are 0.
pub(super) fn sum_start(slots: usize, zero: i64) -> f64 {
    let surplus = ROUNDER.to_bits().wrapping_mul(1_u64.wrapping_sub(slots as u64));
    f64::from_bits(surplus.wrapping_sub(zero as u64))
}

impl<S: Simd, const N: usize> Sum<S, N> {
    #[inline(always)]
    fn new(zero: F64x8<S, N>, start: &Lanes) -> Self {
        Self { bits: zero.load(&start.0), doubt: zero }
    }

    #[inline(always)]
    fn add(&mut self, shifted: F64x8<S, N>, doubt: F64x8<S, N>) {
        (self.bits, self.doubt) = (self.bits.add_bits(shifted), self.doubt.max_abs(doubt));
    }

    #[inline(always)]
    fn finish(self, certain: f64, reading: &mut Reading) {
        reading.sum.0 = (self.bits - self.bits.constant(ROUNDER)).lanes();
        reading.certain = reading.due & self.doubt.below(self.doubt.constant(certain));
    }
}
