//! One round of samples for a range of blocks, in vector instructions.
//!
//! The blocks are taken a *tile* at a time, which stays in the fastest cache through all stages:
//! reading the links, the oscillators' drift, the controllers and the clocks. Each stage is a loop
//! short enough for its values to stay in registers.

use std::collections::VecDeque;

use pulp::{Arch, Simd, WithSimd};

use super::blocks::{Block, BlockConstants, BlockLayout, Slot};
use super::f64x8::F64x8;
use super::gears::Gears;
use super::layout::{LANES, Lanes, Source, Tables};
use super::pieces::{Columns, Pieces};
use super::samples::{self, Extremes};
use super::{controllers, drift, leads};
use crate::control::ControlInputs;
use crate::engine::interval::Interval;
use crate::engine::node::NodeState;
use crate::real::Real;
use crate::time::Timebase;

/// The blocks in a tile.
const TILE: usize = 16;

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

/// The blocks that one thread writes.
pub(super) struct Part<'a> {
    pub(super) first_block: usize,
    pub(super) blocks: &'a mut [Block],
    pub(super) slots: &'a mut [Slot],
    pub(super) nodes: &'a mut [NodeState],
    /// The next round's pieces.
    pub(super) next: Columns<&'a mut [[f64; LANES]]>,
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

/// The memory that one thread works in.
#[derive(Default)]
pub(super) struct Workspace {
    readings: [Reading; TILE],
    scratch: controllers::Scratch,
    /// The nodes that the open round leaves to the exact path.
    pub(super) listed: Vec<u32>,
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

/// Samples every node of a part that is due, taking the piece that each link reads to go on
/// unchanged. A node for which that may be wrong is left as it is, and listed.
pub(super) struct Sweep<'a, 'p> {
    pub(super) round: &'a RoundInputs<'a>,
    pub(super) part: &'a mut Part<'p>,
    pub(super) workspace: &'a mut Workspace,
}

/// The result of one [`Sweep`], or of several joined.
#[derive(Clone, Copy)]
pub(super) struct SweepResult {
    /// The number of samples computed, their new scaled rates, and their largest change of rate.
    pub(super) samples: f64,
    pub(super) rates: Interval,
    pub(super) change: f64,
    /// The largest lag of any piece, either way.
    pub(super) largest_lag: f64,
    /// The time of the last sample of the round before at which a link strayed; negative if none.
    pub(super) latest_stray: f64,
}

impl WithSimd for Sweep<'_, '_> {
    type Output = SweepResult;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> SweepResult {
        match const { S::F64_LANES } {
            8 => self.run(F64x8::<S, 1>::splat(simd, 0.0)),
            4 => self.run(F64x8::<S, 2>::splat(simd, 0.0)),
            2 => self.run(F64x8::<S, 4>::splat(simd, 0.0)),
            _ => self.run(F64x8::<S, 8>::splat(simd, 0.0)),
        }
    }
}

impl Sweep<'_, '_> {
    /// Sweeps with an instruction set. Inlined, the stages would be compiled once for each caller.
    #[inline(never)]
    pub(super) fn on(self, arch: Arch) -> SweepResult {
        arch.dispatch(self)
    }

    #[inline(always)]
    fn run<S: Simd, const N: usize>(self, zero: F64x8<S, N>) -> SweepResult {
        let Self { round, part, workspace } = self;
        let (newest, total) = (round.history[0].columns(), part.blocks.len());
        let (mut extremes, mut latest_stray) = (Extremes::new(zero), zero.constant(-1.0));
        let (mut start, mut later_slots) = (0, &mut *part.slots);
        while start < total {
            let (first_block, count) = (part.first_block + start, TILE.min(total - start));
            let mut tile = Tile {
                first_block,
                blocks: &mut part.blocks[start..][..count],
                layouts: &round.layouts[first_block..][..count],
                readings: &mut workspace.readings[..count],
                own: newest.map(
                    #[inline(always)]
                    |column| &column.as_chunks().0[first_block + 1..][..count],
                ),
            };
            let slots;
            let used = tile.layouts[count - 1].end - tile.layouts[0].start;
            (slots, later_slots) = later_slots.split_at_mut(used as usize);
            if let Some(margin) = round.unrecorded {
                leads::record(round, &tile, slots, margin, &mut latest_stray);
            }
            leads::read(zero, round, newest.lines(), &mut tile, slots);
            if round.drifts {
                drift::update(zero, round, &mut tile, &mut part.nodes[start * LANES..]);
            }
            if round.has_controllers {
                let own = (&*slots, &mut part.nodes[start * LANES..]);
                controllers::update(zero, round, &mut tile, own, &mut workspace.scratch);
            }
            samples::control(zero, round, &mut tile);
            let next = part.next.as_mut().map(
                #[inline(always)]
                |column| &mut column[start..][..count],
            );
            samples::advance(round, &mut tile, next, &mut extremes, &mut workspace.listed);
            start += count;
        }
        SweepResult {
            samples: extremes.samples.sum(),
            rates: Interval { low: extremes.slowest.least(), high: extremes.fastest.greatest() },
            change: extremes.change.greatest(),
            largest_lag: extremes.lag.greatest(),
            latest_stray: latest_stray.greatest(),
        }
    }
}
