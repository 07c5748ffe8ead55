//! One round of samples for a range of blocks, in vector instructions.
//!
//! The blocks are taken a *tile* at a time, which stays in the fastest cache through all stages:
//! reading the links, the oscillators' drift, the controllers and the clocks. Each stage is a loop
//! short enough for its values to stay in registers.

use pulp::{Arch, Simd, WithSimd};

use super::blocks::Block;
use super::controllers::Scratch;
use super::f64x8::F64x8;
use super::layout::LANES;
use super::pieces::Columns;
use super::samples::{self, Extremes};
use super::slot::Slot;
use super::tile::{Reading, RoundInputs, Tile};
use super::{leads, optional};
use crate::engine::interval::Interval;
use crate::engine::node::NodeState;
use crate::real::Real;

/// The blocks in a tile.
const TILE: usize = 16;

/// The blocks that one thread writes.
pub(super) struct Part<'a> {
    pub(super) first_block: usize,
    pub(super) blocks: &'a mut [Block],
    pub(super) slots: &'a mut [Slot],
    pub(super) nodes: &'a mut [NodeState],
    /// The next round's pieces.
    pub(super) next: Columns<&'a mut [[f64; LANES]]>,
}

/// The memory that one thread works in.
#[derive(Default)]
pub(super) struct Workspace {
    readings: [Reading; TILE],
    scratch: Scratch,
    /// The nodes that the open round leaves to the exact path.
    pub(super) listed: Vec<u32>,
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
                optional::drift(zero, round, &mut tile, &mut part.nodes[start * LANES..]);
            }
            if round.has_controllers {
                let own = (&*slots, &mut part.nodes[start * LANES..]);
                optional::controllers(zero, round, &mut tile, own, &mut workspace.scratch);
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
