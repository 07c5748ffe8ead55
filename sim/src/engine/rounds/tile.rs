//! What the stages of a sweep work on: the inputs of the round, and a tile of blocks.

use pulp::Simd;

use super::blocks::{Block, BlockConstants, BlockLayout};
use super::f64x8::F64x8;
use super::gears::Gears;
use super::layout::{LANES, Lanes, Source, Tables};
use super::pieces::{Columns, History};
use super::slot::SlotPair;
use crate::control::ControlInputs;
use crate::real::Real;
use crate::time::Timebase;

/// How far a lead can be trusted that is read from a line beyond the piece that it belongs to.
#[derive(Clone, Copy)]
pub(super) struct Tolerance {
    /// The most by which any node's rate is assumed to change from one piece to the next, and the
    /// largest lag that a piece may have for a link to read it.
    pub(super) change_of_rate: f64,
    pub(super) largest_lag: f64,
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
    /// How far a phase may be from a line that is read between these two times after its sample, of
    /// which the later is not negative. Each piece that starts in between bends the phase once more.
    #[inline(always)]
    pub(super) fn bend<S: Simd, const N: usize>(
        self,
        [earliest, latest]: [F64x8<S, N>; 2],
    ) -> F64x8<S, N> {
        let beyond = latest.max(latest.constant(-self.reach) - earliest);
        let growth = beyond.constant(self.change * self.density);
        beyond * growth.mul_add(beyond, beyond.constant(self.change))
    }
}

/// Which round a sweep is at.
#[derive(Clone, Copy)]
pub(super) struct OpenRound {
    /// The round's end, in reference ticks.
    pub(super) end: f64,
    /// Whether the round is even or odd, which chooses one of [`Block::sample_state`].
    pub(super) parity: usize,
    /// Whether the round before is still to be recorded.
    pub(super) records: bool,
}

/// The inputs of a round that all threads share, and that stay the same in a streak of rounds.
pub(super) struct RoundInputs<'a> {
    /// The round's length, in reference ticks.
    pub(super) length: f64,
    pub(super) timebase: Timebase,
    pub(super) sources: &'a [Source],
    pub(super) layouts: &'a [BlockLayout],
    pub(super) tables: &'a Tables,
    pub(super) constants: &'a [BlockConstants],
    pub(super) tolerance: Tolerance,
    /// The stability margin.
    pub(super) margin: i32,
    /// Whether any block has [`Block::drifts`], and any [`Block::controllers`].
    pub(super) drifts: bool,
    pub(super) has_controllers: bool,
    pub(super) gears: Option<&'a Gears>,
    pub(super) inputs: &'a ControlInputs,
}

impl RoundInputs<'_> {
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
    /// The correction that a law of the user's own wants.
    pub(super) wanted: Lanes,
    /// The corrected rate over the nominal one.
    pub(super) relative: Lanes,
    /// A bit for each lane that holds a node with a sample in the round, and for those of them whose
    /// leads are certain.
    pub(super) due: u8,
    pub(super) certain: u8,
}

/// A few consecutive blocks. All slices that go by block have the same length.
pub(super) struct Tile<'a> {
    pub(super) open: OpenRound,
    pub(super) history: &'a History,
    pub(super) first_block: usize,
    pub(super) blocks: &'a mut [Block],
    pub(super) layouts: &'a [BlockLayout],
    /// The slots of all of the blocks, and their sources.
    pub(super) slots: &'a mut [SlotPair],
    pub(super) sources: &'a [[Source; 2]],
    pub(super) readings: &'a mut [Reading],
    /// The pieces that lead up to the round's samples.
    pub(super) own: Columns<&'a [[f64; LANES]]>,
}
