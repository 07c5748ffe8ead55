//! The stages of a sweep that turn sums into corrections, and corrections into pieces of phase.

use pulp::Simd;

use super::blocks::{Constants, SampleState};
use super::f64x8::F64x8;
use super::layout::{LANES, Lanes};
use super::pieces::Columns;
use super::tile::{RoundInputs, Tile};
use crate::clock::{Piece, ROUNDER};
use crate::control::ControlState;
use crate::real::Real;

/// The number of a sweep's samples and the extremes of their pieces, lane by lane.
pub(super) struct Extremes<R> {
    pub(super) samples: R,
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
        Self { samples: zero, slowest, fastest: zero, change: zero, lag: zero }
    }
}

/// Moves every controller of a tile on by a sample, whether or not that is due.
#[inline(always)]
pub(super) fn control<S: Simd, const N: usize>(
    zero: F64x8<S, N>,
    round: &RoundInputs<'_>,
    tile: &mut Tile<'_>,
) {
    let parity = round.parity & 1;
    for (index, block) in tile.blocks.iter_mut().enumerate() {
        let constants = round.constants[tile.layouts[index].constants as usize].load(zero);
        let (before, reading) = (&block.sample_state[parity], &mut tile.readings[index]);
        let before = ControlState {
            integral: zero.load(&before.integral.0),
            output: zero.load(&before.output.0),
        };
        let mut after = constants.coefficients.update(before, zero.load(&reading.sum.0));
        if let Some(own) = block.controllers.as_ref().filter(|own| own.laws.lanes != 0) {
            let constants = round.constants[tile.layouts[index].constants as usize].load(zero);
            let output =
                constants.coefficients.approach(before.output, zero.load(&reading.wanted.0));
            after.output = zero.if_below(zero.mask(own.laws.lanes), output, after.output);
        }
        let state = &mut block.sample_state[parity ^ 1];
        (state.integral.0, state.output.0) = (after.integral.lanes(), after.output.lanes());
        let mut correction = constants.coefficients.correction(after.output);
        if let Some(lines) = &mut block.delay_lines {
            let constants = round.constants[tile.layouts[index].constants as usize].load(zero);
            let numbers = constants.number(zero.load(&tile.own.count[index])).whole();
            correction = zero.load(&lines.exchange(&numbers, &correction.lanes()));
        }
        reading.relative.0 = (zero.load(&block.free_rate.0) + correction).lanes();
    }
}

/// Gives each clock whose sample is due and certain its next piece, and undoes the others' control.
#[inline(always)]
pub(super) fn advance<S: Simd, const N: usize>(
    round: &RoundInputs<'_>,
    tile: &mut Tile<'_>,
    next: Columns<&mut [[f64; LANES]]>,
    extremes: &mut Extremes<F64x8<S, N>>,
    listed: &mut Vec<u32>,
) {
    let (zero, parity) = (extremes.samples.constant(0.0), round.parity & 1);
    let (one, end) = (zero.constant(1.0), zero.constant(round.end));
    for (index, block) in tile.blocks.iter_mut().enumerate() {
        let constants = round.constants[tile.layouts[index].constants as usize].load(zero);
        let (Constants { timing, nominal_rate, rate_scale, .. }, reading) =
            (constants, &tile.readings[index]);
        let Columns { time, rate, count, lag } = tile.own.map(
            #[inline(always)]
            |column| zero.load(&column[index]),
        );
        let (residue, relative) =
            (zero.load(&block.sample_state[parity].residue.0), zero.load(&reading.relative.0));
        let (mut piece, mut next_residue) =
            timing.next(Piece { lag, rate }, residue, nominal_rate * relative);
        let number = constants.number(count);
        let mut next_time = ((number + one) * timing.nominal_period - end) + piece.lag;

        // A lane is left to the exact path if a lead is in doubt, if its rate is wild, or if it has a
        // second sample in this round.
        let due = round.due(time, block.held);
        let taken = round.certain(due, reading);
        let taken = (relative - one).abs().if_below(zero.constant(0.5), taken, zero);
        let taken = zero.if_below(next_time, taken, zero);
        let scaled = piece.rate * rate_scale;
        if (one - taken).any() {
            let same_time = (number * timing.nominal_period - end) + lag;
            next_time = zero.if_below(taken, next_time, same_time);
            next_residue = zero.if_below(taken, next_residue, residue);
            extremes.slowest = extremes.slowest.min(zero.if_below(taken, scaled, extremes.slowest));
            extremes.fastest = extremes.fastest.max(zero.if_below(taken, scaled, zero));
            piece.rate = zero.if_below(taken, piece.rate, rate);
            piece.lag = zero.if_below(taken, piece.lag, lag);
            keep_control(taken, &mut block.sample_state, parity);
            if (due - taken).any() {
                list(listed, (tile.first_block + index) * LANES, &(due - taken).lanes());
            }
        } else {
            extremes.slowest = extremes.slowest.min(scaled);
            extremes.fastest = extremes.fastest.max(scaled);
        }
        block.sample_state[parity ^ 1].residue.0 = next_residue.lanes();
        block.sampled = (zero.constant(ROUNDER) - taken).low_bits();
        (next.time[index], next.rate[index]) = (next_time.lanes(), piece.rate.lanes());
        next.count[index] = (count + taken * timing.period).lanes();
        next.lag[index] = piece.lag.lanes();

        extremes.samples = extremes.samples + taken;
        extremes.change = extremes.change.max((piece.rate - rate).abs());
        extremes.lag = extremes.lag.max(piece.lag.abs());
    }
}

/// Gives the lanes that have not `taken` a sample their controllers' state from before the round.
#[inline(always)]
fn keep_control<S: Simd, const N: usize>(
    taken: F64x8<S, N>,
    states: &mut [SampleState; 2],
    parity: usize,
) {
    let (before, after) = (states[parity], &mut states[parity ^ 1]);
    for (Lanes(new), Lanes(old)) in
        [(&mut after.integral, before.integral), (&mut after.output, before.output)]
    {
        *new = taken.constant(0.0).if_below(taken, taken.load(new), taken.load(&old)).lanes();
    }
}

/// Adds the nodes of the marked lanes of a block to `listed`.
#[cold]
fn list(listed: &mut Vec<u32>, first: usize, marks: &[f64; LANES]) {
    listed.extend((0..LANES).filter(|&lane| marks[lane] > 0.0).map(|lane| (first + lane) as u32));
}
