//! One round of samples for a range of blocks, in vector instructions.

use std::array::from_fn;
use std::collections::VecDeque;

use pulp::bytemuck::cast;
use pulp::{Simd, WithSimd};

use super::blocks::{Block, BlockConstants, BlockLayout, Constants, SampleState, Slot};
use super::f64x8::F64x8;
use super::layout::{LANES, Lanes, Source, Tables};
use super::pieces::{Line, Pieces};
use super::senders::{load, load_run, senders};
use crate::clock::{Piece, ROUNDER};
use crate::control::ControlState;
use crate::engine::interval::Interval;
use crate::real::Real;

/// How far a lead can be trusted that is read from a line beyond the piece that it belongs to.
#[derive(Clone, Copy)]
pub(super) struct Tolerance {
    /// The most by which any rate is assumed to change from one piece to the next.
    pub(super) change: f64,
    /// Every piece holds for at least this many reference ticks before its sample.
    pub(super) reach: f64,
    /// Half of the most pieces that start in one reference tick.
    pub(super) density: f64,
    /// A phase that could be further than this from the nearest count gives an uncertain lead.
    pub(super) certain: f64,
}

/// The inputs of a round, which all threads share.
pub(super) struct RoundInputs<'a> {
    /// The round's length and its end, in reference ticks.
    pub(super) length: f64,
    pub(super) end: f64,
    /// Whether the round is even or odd, which chooses one of [`Block::sample_state`].
    pub(super) parity: usize,
    /// Every node's pieces, by age.
    pub(super) history: &'a VecDeque<Pieces>,
    pub(super) sources: &'a [Source],
    pub(super) layouts: &'a [BlockLayout],
    pub(super) tables: &'a Tables,
    pub(super) constants: &'a [BlockConstants],
    pub(super) tolerance: Tolerance,
    /// The stability margin, if the round before is still to be recorded.
    pub(super) unrecorded: Option<i32>,
}

/// The blocks that one thread writes.
pub(super) struct Part<'a> {
    pub(super) first_block: usize,
    pub(super) blocks: &'a mut [Block],
    pub(super) slots: &'a mut [Slot],
    /// The times, rates, counts and lags of the next round's pieces.
    pub(super) next: [&'a mut [[f64; LANES]]; 4],
}

/// Samples every node of a part that is due, taking the piece that each link reads to go on
/// unchanged. A node for which that may be wrong is left as it is, and listed.
pub(super) struct Sweep<'a> {
    pub(super) round: &'a RoundInputs<'a>,
    pub(super) part: Part<'a>,
    pub(super) listed: &'a mut Vec<u32>,
}

/// The result of one [`Sweep`], or of several joined.
#[derive(Clone, Copy)]
pub(super) struct SweepResult {
    /// The number of samples computed, their new rates, and their largest change of rate.
    pub(super) samples: f64,
    pub(super) rates: Interval,
    pub(super) change: f64,
    /// The largest lag of any piece, either way.
    pub(super) largest_lag: f64,
    /// The time of the last sample of the round before at which a link strayed; negative if none.
    pub(super) latest_stray: f64,
}

impl WithSimd for Sweep<'_> {
    type Output = SweepResult;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> SweepResult {
        match S::F64_LANES {
            8 => self.run(F64x8::<S, 1>::splat(simd, 0.0)),
            4 => self.run(F64x8::<S, 2>::splat(simd, 0.0)),
            2 => self.run(F64x8::<S, 4>::splat(simd, 0.0)),
            _ => self.run(F64x8::<S, 8>::splat(simd, 0.0)),
        }
    }
}

impl Sweep<'_> {
    #[inline(always)]
    fn run<S: Simd, const N: usize>(self, zero: F64x8<S, N>) -> SweepResult {
        let (round, part) = (self.round, self.part);
        let (newest, lags) = (round.history[0].lines(), round.history[0].lags());
        let (one, rounder) = (zero.constant(1.0), zero.constant(ROUNDER));
        let (never, mut slots) = (zero.constant(-1.0), part.slots);
        let mut slowest = zero.constant(f64::INFINITY);
        let ([mut fastest, mut change, mut largest_lag, mut samples], mut latest_stray) =
            ([zero; 4], never);

        let count = part.blocks.len();
        let [times, rates, counts, next_lags] = part.next.map(|column| &mut column[..count]);
        let layouts = &round.layouts[part.first_block..][..count];
        for (index, (block, layout)) in part.blocks.iter_mut().zip(layouts).enumerate() {
            let position = (part.first_block + index + 1) * LANES;
            let (own, lag) = (load_run(zero, newest, position), load(zero, lags, position));
            let own_slots;
            (own_slots, slots) = slots.split_at_mut(layout.slots().len());
            let (sources, mut strayed) = (&round.sources[layout.slots()], [0; LANES]);
            if let Some(margin) = round.unrecorded {
                let sampled = block.sampled;
                own_slots.iter_mut().for_each(
                    #[inline(always)]
                    |slot| slot.record(margin, &sampled, &mut strayed),
                );
            }
            let (leads, doubt) =
                read_links(zero, round, newest, own, sources.iter().zip(own_slots));

            let Constants { coefficients, timing, nominal_rate, samples_per_tick } =
                round.constants[layout.constants as usize].get(
                    #[inline(always)]
                    |lanes| zero.load(&lanes.0),
                );
            if strayed != [0; LANES] {
                let older = &round.history[1];
                let number = load(zero, older.lines().count, position) * samples_per_tick + rounder;
                let time =
                    (number - rounder) * timing.nominal_period + load(zero, older.lags(), position);
                let strayed = zero.load(&from_fn(|lane| f64::from(strayed[lane])));
                latest_stray = latest_stray.max(strayed.if_below(zero, time, never));
            }

            let before = &block.sample_state[round.parity & 1];
            let (residue, integral, output) = (
                zero.load(&before.residue.0),
                zero.load(&before.integral.0),
                zero.load(&before.output.0),
            );
            let sum = leads - zero.load(&block.zero.0);
            let control_state = coefficients.update(ControlState { integral, output }, sum);
            let mut correction = coefficients.correction(control_state.output);
            let shifted_number = own.count * samples_per_tick + rounder;
            if let Some(lines) = &mut block.delay_lines {
                correction =
                    zero.load(&lines.exchange(&cast(shifted_number.lanes()), &correction.lanes()));
            }
            let relative = zero.load(&block.free_rate.0) + correction;
            let (next, next_residue) =
                timing.next(Piece { lag, rate: own.rate }, residue, nominal_rate * relative);
            let (number, end) = (shifted_number - rounder, zero.constant(round.end));
            let next_time = ((number + one) * timing.nominal_period - end) + next.lag;

            // A lane is left to the exact path if a lead is in doubt, if its rate is wild, or if it
            // has a second sample in this round.
            let held = zero.load(&from_fn(|lane| f64::from(block.held[lane])));
            let due = own.time.if_below(zero.constant(round.length), held, zero);
            let taken = doubt.if_below(zero.constant(round.tolerance.certain), due, zero);
            let taken = (relative - one).abs().if_below(zero.constant(0.5), taken, zero);
            let taken = zero.if_below(next_time, taken, zero);

            let (mut after, mut kept) =
                (control_state, [next_time, next.rate, next.lag, next_residue]);
            if (one - taken).any() {
                let unchanged =
                    [(number * timing.nominal_period - end) + lag, own.rate, lag, residue];
                for (new, old) in kept.iter_mut().zip(unchanged) {
                    *new = zero.if_below(taken, *new, old);
                }
                after.integral = zero.if_below(taken, after.integral, integral);
                after.output = zero.if_below(taken, after.output, output);
                if (due - taken).any() {
                    list(self.listed, position - LANES, &(due - taken).lanes());
                }
                slowest = slowest.min(zero.if_below(taken, next.rate, slowest));
                fastest = fastest.max(zero.if_below(taken, next.rate, zero));
            } else {
                (slowest, fastest) = (slowest.min(next.rate), fastest.max(next.rate));
            }
            let [time, rate, lag, residue] = kept;
            block.sample_state[!round.parity & 1] = SampleState {
                residue: Lanes(residue.lanes()),
                integral: Lanes(after.integral.lanes()),
                output: Lanes(after.output.lanes()),
            };
            (times[index], rates[index]) = (time.lanes(), rate.lanes());
            counts[index] = (own.count + taken * timing.period).lanes();
            next_lags[index] = lag.lanes();
            let bits: [u64; LANES] = cast((rounder - taken).lanes());
            block.sampled = from_fn(|lane| bits[lane] as i32);

            samples = samples + taken;
            change = change.max((rate - own.rate).abs());
            largest_lag = largest_lag.max(lag.abs());
        }
        SweepResult {
            samples: samples.sum(),
            rates: Interval { low: slowest.least(), high: fastest.greatest() },
            change: change.greatest(),
            largest_lag: largest_lag.greatest(),
            latest_stray: latest_stray.greatest(),
        }
    }
}

/// Reads a block's leads. Gives their sum, and how far any of their phases may be from the nearest
/// count.
#[inline(always)]
fn read_links<'a, S: Simd, const N: usize>(
    zero: F64x8<S, N>,
    round: &RoundInputs<'_>,
    newest: Line<&[f64]>,
    own: Line<F64x8<S, N>>,
    links: impl Iterator<Item = (&'a Source, &'a mut Slot)>,
) -> (F64x8<S, N>, F64x8<S, N>) {
    let Tolerance { change, reach, density, .. } = round.tolerance;
    let (rounder, half) = (zero.constant(ROUNDER), zero.constant(reach / 2.0));
    // `furthest` is measured from the middle of the time for which every piece holds.
    let (mut leads, mut edge, mut furthest) = (zero, zero, half);
    for (source, slot) in links {
        let sender = senders(zero, round.history, round.tables, newest, source);
        let latencies = zero.load(&round.tables.latencies[source.latencies as usize].0);
        let gap = (own.time - latencies) - sender.time;
        let phase = sender.rate * gap;
        // A tie is rounded either way, and then is in doubt.
        let origin = rounder + (sender.count - own.count);
        let shifted = phase + origin;
        leads = leads + (shifted - rounder);
        edge = edge.max((phase - (shifted - origin)).abs());
        furthest = furthest.max((gap + half).abs());
        let bits: [u64; LANES] = cast(shifted.lanes());
        slot.last = from_fn(|lane| bits[lane] as i32);
    }
    // Each piece that starts between a line's own and the reading bends the phase once more.
    let beyond = furthest - half;
    (leads, edge + beyond * (zero.constant(change) + zero.constant(change * density) * beyond))
}

/// Adds the nodes of the marked lanes of a block to `listed`.
#[cold]
fn list(listed: &mut Vec<u32>, first: usize, marks: &[f64; LANES]) {
    listed.extend((0..LANES).filter(|&lane| marks[lane] > 0.0).map(|lane| (first + lane) as u32));
}
