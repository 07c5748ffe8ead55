//! One round of samples for a range of blocks, in vector instructions.

use std::array::from_fn;
use std::collections::VecDeque;

use pulp::{Simd, WithSimd};

use super::blocks::{Block, BlockCoefficients, BlockLayout, SampleState, Slot};
use super::bounds::{Bounds, Interval};
use super::f64x8::F64x8;
use super::layout::{LANES, Lanes, Senders, Source, Tables};
use super::pieces::Pieces;
use crate::clock::{Piece, ROUNDER, SampleTiming};
use crate::real::Real;

/// For each mask, −1 in its lanes and 0 in the others.
static MASKS: [Lanes; 256] = {
    let (mut masks, mut bit) = ([Lanes([0.0; LANES]); 256], 0);
    while bit < 256 * LANES {
        masks[bit / LANES].0[bit % LANES] = -(((bit / LANES) >> (bit % LANES) & 1) as f64);
        bit += 1;
    }
    masks
};

/// The inputs of a round, which all threads share.
#[derive(Clone, Copy)]
pub(super) struct RoundInputs<'a> {
    pub(super) timing: SampleTiming,
    /// Whether the round is even or odd, which chooses one of [`Block::sample_state`].
    pub(super) parity: usize,
    /// Every node's pieces, by age.
    pub(super) history: &'a VecDeque<Pieces>,
    pub(super) sources: &'a [Source],
    pub(super) layouts: &'a [BlockLayout],
    pub(super) tables: &'a Tables,
    pub(super) coefficients: &'a [BlockCoefficients],
    /// The most by which a rate is assumed to change from piece to piece, as a share of the rate.
    pub(super) change_bound: f64,
    /// A phase that could be further than this from the nearest count gives an uncertain lead.
    pub(super) certain: f64,
    /// The stability margin, if the round before is still to be recorded.
    pub(super) unrecorded: Option<i32>,
    /// Whether the extremes of the rates are recorded.
    pub(super) track_rates: bool,
}

/// The blocks that one thread writes.
pub(super) struct Part<'a> {
    pub(super) first_block: usize,
    pub(super) blocks: &'a mut [Block],
    pub(super) slots: &'a mut [Slot],
    /// The lags and rates of the next pieces.
    pub(super) lags: &'a mut [[f64; LANES]],
    pub(super) rates: &'a mut [[f64; LANES]],
}

impl Part<'_> {
    /// Splits the part so that the first half has about this share of the links.
    pub(super) fn split(self, layouts: &[BlockLayout], share: f64) -> (Self, Self) {
        let layouts = &layouts[self.first_block..][..self.blocks.len()];
        let offset = layouts.first().map_or(0, |layout| layout.start as usize);
        let wanted = offset + (self.slots.len() as f64 * share) as usize;
        let cut = layouts.partition_point(|layout| layout.end as usize <= wanted);
        let slot_cut =
            layouts.get(cut).map_or(self.slots.len(), |layout| layout.start as usize - offset);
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
}

/// Samples every node of a part, taking the piece that each link reads to go on unchanged.
pub(super) struct Sweep<'a> {
    pub(super) round: &'a RoundInputs<'a>,
    pub(super) part: Part<'a>,
    /// The list of nodes, by position, with a lead that the sender's next piece could have altered.
    pub(super) uncertain: &'a mut Vec<u32>,
}

/// The result of one [`Sweep`], or of several joined.
#[derive(Clone, Copy)]
pub(super) struct SweepResult {
    /// Bounds on the next pieces.
    pub(super) bounds: Bounds,
    /// The greatest lag of a sample of the round before at which a link strayed.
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
        let (round, part) = (*self.round, self.part);
        let (newest, older_lags) = (round.history[0].flat(), round.history[1].lags.blocks());
        let layouts = &round.layouts[part.first_block..];
        let (never, mut slots) = (zero.constant(f64::NEG_INFINITY), part.slots);
        let [mut low_lag, mut low_rate] = [zero.constant(f64::INFINITY); 2];
        let ([mut high_lag, mut high_rate, mut latest_stray], mut change) = ([never; 3], zero);

        let outputs = part.blocks.iter_mut().zip(part.lags).zip(part.rates);
        for ((number, layout), ((block, next_lags), next_rates)) in
            (part.first_block..).zip(layouts).zip(outputs)
        {
            let position = (number + 1) * LANES;
            let own = load_run(zero, newest, position);
            let (mut leads, mut uncertainty, mut strayed) = (zero, zero, [0; LANES]);
            let own_slots;
            (own_slots, slots) = slots.split_at_mut(layout.slots().len());
            for (source, slot) in round.sources[layout.slots()].iter().zip(own_slots) {
                let sender = senders(zero, &round, newest, source);
                let latencies = zero.load(&round.tables.latencies[source.latencies as usize].0);
                let phase = sender.rate * ((own.lag - latencies) - sender.lag);
                let shifted = phase + zero.constant(ROUNDER);
                let lead = shifted - zero.constant(ROUNDER);
                leads = leads + lead;
                uncertainty = uncertainty
                    .max((phase - lead).abs() + zero.constant(round.change_bound) * phase);
                if let Some(margin) = round.unrecorded {
                    slot.record(margin, &mut strayed);
                }
                let bits: [u64; LANES] = pulp::bytemuck::cast(shifted.lanes());
                slot.last = from_fn(|lane| bits[lane] as i32);
            }

            let strayed = zero.load(&from_fn(|lane| f64::from(strayed[lane])));
            latest_stray =
                latest_stray.max(strayed.if_below(zero, zero.load(&older_lags[number]), never));
            if round.track_rates && round.unrecorded.is_some() {
                block.track_rates(&own.rate.lanes());
            }
            let (next, residue, control_state) = block.take_sample(
                (round.timing, round.parity),
                &round.coefficients[layout.coefficients as usize],
                (own, leads),
                #[inline(always)]
                |lanes| zero.load(&lanes.0),
            );
            block.sample_state[!round.parity & 1] = SampleState {
                residue: Lanes(residue.lanes()),
                integral: Lanes(control_state.integral.lanes()),
                output: Lanes(control_state.output.lanes()),
            };
            (*next_lags, *next_rates) = (next.lag.lanes(), next.rate.lanes());

            (low_lag, high_lag) = (low_lag.min(next.lag), high_lag.max(next.lag));
            (low_rate, high_rate) = (low_rate.min(next.rate), high_rate.max(next.rate));
            change = change.max((next.rate - own.rate).abs());
            if uncertainty.greatest() > round.certain {
                list_uncertain(self.uncertain, position, &uncertainty.lanes(), round.certain);
            }
        }
        let lags = Interval { low: low_lag.least(), high: high_lag.greatest() };
        let rates = Interval { low: low_rate.least(), high: high_rate.greatest() };
        SweepResult {
            bounds: Bounds { lags, rates, change: change.greatest() },
            latest_stray: latest_stray.greatest(),
        }
    }
}

/// Adds the positions of a block whose leads are uncertain to `uncertain`.
#[cold]
fn list_uncertain(
    uncertain: &mut Vec<u32>,
    position: usize,
    uncertainty: &[f64; LANES],
    certain: f64,
) {
    uncertain.extend(
        (0..LANES).filter(|&lane| uncertainty[lane] > certain).map(|lane| (position + lane) as u32),
    );
}

/// The pieces that a slot reads.
#[inline(always)]
fn senders<S: Simd, const N: usize>(
    zero: F64x8<S, N>,
    round: &RoundInputs<'_>,
    newest: Piece<&[f64]>,
    source: &Source,
) -> Piece<F64x8<S, N>> {
    let pieces = if source.age == 0 { newest } else { round.history[source.age as usize].flat() };
    match source.senders {
        Senders::Run(first) => load_run(zero, pieces, first as usize),
        Senders::Blend { runs, mask } => {
            let (one, other) = (
                load_run(zero, pieces, runs[0] as usize),
                load_run(zero, pieces, runs[1] as usize),
            );
            let mask = zero.load(&MASKS[usize::from(mask)].0);
            let lag = mask.if_below(zero, other.lag, one.lag);
            Piece { lag, rate: mask.if_below(zero, other.rate, one.rate) }
        }
        Senders::Scattered(row) => {
            let positions = &round.tables.scattered[row as usize];
            let lag = zero.load(&from_fn(|lane| pieces.lag[positions[lane] as usize]));
            Piece { lag, rate: zero.load(&from_fn(|lane| pieces.rate[positions[lane] as usize])) }
        }
        Senders::Mixed(row) => {
            let [lags, rates] = gather(round.history, &round.tables.mixed[row as usize]);
            Piece { lag: zero.load(&lags), rate: zero.load(&rates) }
        }
    }
}

/// The lags and the rates of eight pieces, each given by its age and position.
fn gather(history: &VecDeque<Pieces>, places: &[(u32, u32); LANES]) -> [[f64; LANES]; 2] {
    let pieces = places.map(|(age, position)| history[age as usize].get(position as usize));
    [pieces.map(|piece| piece.lag), pieces.map(|piece| piece.rate)]
}

/// The pieces at eight consecutive positions.
#[inline(always)]
fn load_run<S: Simd, const N: usize>(
    zero: F64x8<S, N>,
    pieces: Piece<&[f64]>,
    first: usize,
) -> Piece<F64x8<S, N>> {
    let (lags, rates) = (&pieces.lag[first..first + LANES], &pieces.rate[first..first + LANES]);
    Piece { lag: zero.load(&lags.as_chunks().0[0]), rate: zero.load(&rates.as_chunks().0[0]) }
}
