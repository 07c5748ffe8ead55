//! The stages of a sweep that turn sums into corrections, and corrections into pieces of phase.

use pulp::Simd;

use super::blocks::{Block, Constants};
use super::f64x8::F64x8;
use super::layout::{ALL_LANES, LANES, lanes_of};
use super::pieces::Columns;
use super::tile::{Reading, RoundInputs, Tile};
use crate::clock::Piece;
use crate::real::Real;

/// The extremes of a sweep's pieces, lane by lane.
pub(super) struct Extremes<R> {
    /// The number of lanes without a sample.
    pub(super) idle: usize,
    /// The range of the scaled rates.
    pub(super) slowest: R,
    pub(super) fastest: R,
    /// The largest change of rate and the largest lag, either way.
    pub(super) change: R,
    pub(super) lag: R,
}

impl<R: Real> Extremes<R> {
    #[inline(always)]
    pub(super) fn new(zero: R) -> Self {
        let slowest = zero.constant(f64::INFINITY);
        Self { idle: 0, slowest, fastest: zero, change: zero, lag: zero }
    }
}

/// Moves every controller of a tile on by a sample, whether or not that is due.
#[inline(always)]
pub(super) fn control<S: Simd, const N: usize>(
    zero: F64x8<S, N>,
    round: &RoundInputs<'_>,
    tile: &mut Tile<'_>,
) {
    let (rows, parity) = (round.constants, tile.open.parity & 1);
    for (index, block) in tile.blocks.iter_mut().enumerate() {
        let row = &rows[tile.layouts[index].constants as usize];
        let (coefficients, reading) = (row.load(zero).coefficients, &mut tile.readings[index]);
        let before = &block.sample_state[parity];
        let (integral, output) = (zero.load(&before.integral.0), zero.load(&before.output.0));
        let (integral, mut wanted) = coefficients.law(integral, zero.load(&reading.sum.0));
        if let Some(own) = &block.controllers {
            wanted = zero.if_below(zero.mask(own.laws.lanes), zero.load(&reading.wanted.0), wanted);
        }
        let output = coefficients.approach(output, wanted);
        let after = &mut block.sample_state[parity ^ 1];
        (after.integral.0, after.output.0) = (integral.lanes(), output.lanes());
        let mut correction = coefficients.correction(output);
        if let Some(lines) = &mut block.delay_lines {
            let numbers = row.load(zero).number(zero.load(&tile.own.count[index])).whole();
            correction = zero.load(&lines.exchange(&numbers, &correction.lanes()));
        }
        reading.relative.0 = (zero.load(&block.free_rate.0) + correction).lanes();
    }
}

/// Gives each clock whose sample is due and certain its next piece, and lists the others that are due.
#[inline(always)]
pub(super) fn advance<S: Simd, const N: usize>(
    round: &RoundInputs<'_>,
    tile: &mut Tile<'_>,
    next: Columns<&mut [[f64; LANES]]>,
    extremes: &mut Extremes<F64x8<S, N>>,
    listed: &mut Vec<u32>,
) {
    let (zero, parity) = (extremes.lag.constant(0.0), tile.open.parity & 1);
    let (one, end) = (zero.constant(1.0), zero.constant(tile.open.end));
    let Extremes { mut idle, mut slowest, mut fastest, mut change, lag: mut most_lag } = *extremes;
    let (rows, mut left) = (round.constants, 0);
    for (index, block) in tile.blocks.iter_mut().enumerate() {
        let constants = rows[tile.layouts[index].constants as usize].load(zero);
        let (Constants { timing, nominal_rate, rate_scale, .. }, reading) =
            (constants, &tile.readings[index]);
        let count = zero.load(&tile.own.count[index]);
        let number = constants.number(count);
        let relative = zero.load(&reading.relative.0);
        let (rate, lag) = (zero.load(&tile.own.rate[index]), zero.load(&tile.own.lag[index]));
        let residue = zero.load(&block.sample_state[parity].residue.0);
        let (mut piece, mut next_residue) =
            timing.next(Piece { lag, rate }, residue, nominal_rate * relative);
        let mut next_time = ((number + one) * timing.nominal_period - end) + piece.lag;
        let (mut next_count, scaled) = (count + timing.period, piece.rate * rate_scale);

        // A lane is left to the exact path if a lead is in doubt, if its rate is wild, or if it has a
        // second sample in this round.
        let is_in_range = (relative - one).abs().below(zero.constant(0.5));
        block.sampled = reading.certain & is_in_range & zero.below(next_time);
        if block.sampled == ALL_LANES {
            (slowest, fastest) = (slowest.min(scaled), fastest.max(scaled));
        } else {
            let taken = zero.mask(block.sampled);
            let same_time = (number * timing.nominal_period - end) + lag;
            next_time = zero.if_below(taken, next_time, same_time);
            next_count = zero.if_below(taken, next_count, count);
            next_residue = zero.if_below(taken, next_residue, residue);
            slowest = slowest.min(zero.if_below(taken, scaled, slowest));
            fastest = fastest.max(zero.if_below(taken, scaled, zero));
            piece.rate = zero.if_below(taken, piece.rate, rate);
            piece.lag = zero.if_below(taken, piece.lag, lag);
            keep_control(taken, block, parity);
            idle += block.sampled.count_zeros() as usize;
            left |= reading.due & !block.sampled;
        }
        block.sample_state[parity ^ 1].residue.0 = next_residue.lanes();
        (next.time[index], next.rate[index]) = (next_time.lanes(), piece.rate.lanes());
        (next.count[index], next.lag[index]) = (next_count.lanes(), piece.lag.lanes());
        (change, most_lag) = (change.max_abs(piece.rate - rate), most_lag.max_abs(piece.lag));
    }
    *extremes = Extremes { idle, slowest, fastest, change, lag: most_lag };
    if left != 0 {
        list(listed, tile.first_block, tile.blocks, tile.readings);
    }
}

/// Gives the lanes that have not `taken` a sample their controllers' state from before the round.
#[inline(always)]
fn keep_control<S: Simd, const N: usize>(taken: F64x8<S, N>, block: &mut Block, parity: usize) {
    let (zero, before) = (taken.constant(0.0), block.sample_state[parity]);
    let after = &mut block.sample_state[parity ^ 1];
    for (new, old) in [(&mut after.integral, before.integral), (&mut after.output, before.output)] {
        new.0 = zero.if_below(taken, zero.load(&new.0), zero.load(&old.0)).lanes();
    }
}

/// Adds the nodes of some blocks to `listed` that are due and have had no sample.
#[cold]
fn list(listed: &mut Vec<u32>, first_block: usize, blocks: &[Block], readings: &[Reading]) {
    for (number, (block, reading)) in (first_block..).zip(blocks.iter().zip(readings)) {
        let lanes = lanes_of(reading.due & !block.sampled);
        listed.extend(lanes.map(|lane| (number * LANES + lane) as u32));
    }
}
