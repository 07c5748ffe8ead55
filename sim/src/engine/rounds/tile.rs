//! What the stages of a sweep work on: the inputs of the round, and a tile of blocks.

use std::collections::VecDeque;

use pulp::Simd;

use super::blocks::{Block, BlockConstants, BlockLayout};
use super::f64x8::F64x8;
use super::gears::Gears;
use super::layout::{LANES, Lanes, Source, Tables};
use super::pieces::{Columns, Pieces};
use crate::control::ControlInputs;
use crate::real::Real;
use crate::time::Timebase;

/// How far a lead can be trusted that is read from a line beyond the piece that it belongs to.
#[derive(Clone, Copy)]
pub(super) struct Tolerance {
    /// The most by which any link's rate of frames is assumed to change from one piece to the next.
    pub(super) change: f64,
    /// Every piece holds for at least this many reference ticks before its sample.
    pub(super) reach: f64,
    /// Half of the most pieces that start in one reference tick.
    pub(super) density: f64,
    /// A phase that could be further than this from the nearest count gives an uncertain lead.
    pub(super) certain: f64,
}

impl Tolerance {
    /// How far a phase may be from a line that is read so far beyond its piece. Each piece that starts
    /// in between bends the phase once more.
    #[inline(always)]
    pub(super) fn bend<S: Simd, const N: usize>(self, beyond: F64x8<S, N>) -> F64x8<S, N> {
        let growth = beyond.constant(self.change * self.density);
        beyond * growth.mul_add(beyond, beyond.constant(self.change))
    }
}

/// The inputs of a round, which all threads share.
pub(super) struct RoundInputs<'a> {
    /// The round's length and its end, in reference ticks.
    pub(super) length: f64,
    pub(super) end: f64,
    pub(super) timebase: Timebase,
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
    /// Whether any block has [`Block::drifts`], and any [`Block::controllers`].
    pub(super) drifts: bool,
    pub(super) has_controllers: bool,
    pub(super) gears: Option<&'a Gears>,
    pub(super) inputs: &'a ControlInputs,
}

impl RoundInputs<'_> {
    /// 1 in each of these lanes whose next sample, at `time`, is within the round, and else 0.
    #[inline(always)]
    pub(super) fn due<S: Simd, const N: usize>(&self, time: F64x8<S, N>, lanes: u8) -> F64x8<S, N> {
        time.if_below(time.constant(self.length), time.mask(lanes), time.constant(0.0))
    }

    /// Those of the `due` lanes whose leads are certain.
    #[inline(always)]
    pub(super) fn certain<S: Simd, const N: usize>(
        &self,
        due: F64x8<S, N>,
        reading: &Reading,
    ) -> F64x8<S, N> {
        let certain = due.constant(self.tolerance.certain);
        due.load(&reading.doubt.0).if_below(certain, due, due.constant(0.0))
    }

    /// The simulated seconds of samples with these nominal times and lags.
    #[inline(always)]
    pub(super) fn seconds<S: Simd, const N: usize>(
        &self,
        nominal: F64x8<S, N>,
        lags: &[f64; LANES],
    ) -> F64x8<S, N> {
        (nominal + nominal.load(lags)) / nominal.constant(self.timebase.0.0)
    }
}

/// What one stage hands to the next about a block.
#[derive(Clone, Copy, Default)]
pub(super) struct Reading {
    /// The sum of the counters.
    pub(super) sum: Lanes,
    /// How far any phase that was read may be from the nearest count.
    pub(super) doubt: Lanes,
    /// The correction that a law of the user's own wants.
    pub(super) wanted: Lanes,
    /// The corrected rate over the nominal one.
    pub(super) relative: Lanes,
}

/// A few consecutive blocks. All slices that go by block have the same length.
pub(super) struct Tile<'a> {
    pub(super) first_block: usize,
    pub(super) blocks: &'a mut [Block],
    pub(super) layouts: &'a [BlockLayout],
    pub(super) readings: &'a mut [Reading],
    /// The pieces that lead up to the round's samples.
    pub(super) own: Columns<&'a [[f64; LANES]]>,
}
