//! One round of samples for a range of blocks, in vector instructions.
//!
//! The blocks are taken a *tile* at a time, which stays in the fastest cache through all stages:
//! reading the links, the oscillators' drift, the controllers and the clocks. Each stage is a loop
//! short enough for its values to stay in registers, and for the processor to overlap several blocks.

use pulp::{Arch, Simd, WithSimd};

use super::blocks::{Block, BlockLayout};
use super::controllers::Scratch;
use super::f64x8::F64x8;
use super::layout::LANES;
use super::leads;
use super::optional;
use super::pieces::{Columns, History, Pieces};
use super::recording::{self, LatestStray, RateRange};
use super::samples::{self, Extremes};
use super::slot::SlotPair;
use super::streak::Streak;
use super::tile::{OpenRound, Reading, RoundInputs, Tile};
use crate::engine::interval::{Interval, greater};
use crate::engine::node::NodeState;

/// The blocks in a tile: at most 32, so that a word has a bit for each.
const TILE: usize = 32;

/// The blocks that one thread writes.
pub(super) struct Part<'a> {
    pub(super) first_block: usize,
    pub(super) blocks: &'a mut [Block],
    pub(super) slots: &'a mut [SlotPair],
    pub(super) nodes: &'a mut [NodeState],
    /// By block; empty without a time series.
    pub(super) rate_ranges: &'a mut [RateRange],
}

impl Part<'_> {
    /// Splits off the first so many blocks, given the layouts of all.
    pub(super) fn split_off(&mut self, count: usize, layouts: &[BlockLayout]) -> Self {
        let first_block = self.first_block;
        self.first_block += count;
        let slots = layouts[first_block + count - 1].end - layouts[first_block].start;
        Self {
            first_block,
            blocks: split_off(&mut self.blocks, count),
            slots: split_off(&mut self.slots, slots as usize / 2),
            nodes: split_off(&mut self.nodes, count * LANES),
            rate_ranges: split_off(&mut self.rate_ranges, count),
        }
    }
}

/// Splits off the first so many items, or all if there are fewer.
pub(super) fn split_off<'a, T>(items: &mut &'a mut [T], count: usize) -> &'a mut [T] {
    items.split_off_mut(..count.min(items.len())).unwrap_or_default()
}

/// The pieces that a sweep reads, and those of the next round, which it writes.
pub(super) enum SweptPieces<'a> {
    /// Those of one thread among several, which writes only its own blocks.
    Shared(&'a History, Columns<&'a mut [[f64; LANES]]>),
    /// Those of the only thread, which can go on to further rounds.
    Whole(&'a mut History, &'a mut Pieces, Streak),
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
    pub(super) open: OpenRound,
    pub(super) pieces: SweptPieces<'a>,
    pub(super) part: &'a mut Part<'p>,
    pub(super) workspace: &'a mut Workspace,
}

/// The result of one [`Sweep`], or of several joined.
#[derive(Clone, Copy)]
pub(super) struct SweepResult {
    /// The rounds that have passed in a streak, before the one that is now open.
    pub(super) passed: u32,
    /// The number of samples in the open round.
    pub(super) samples: f64,
    /// The new scaled rates of all samples, and their largest change of rate.
    pub(super) rates: Interval,
    pub(super) change: f64,
    /// The largest lag of any piece, either way.
    pub(super) largest_lag: f64,
    /// The time of the last recorded sample at which a link strayed; negative if none.
    pub(super) latest_stray: f64,
}

impl SweepResult {
    /// The result of two sweeps of one round.
    pub(super) fn join(self, other: Self) -> Self {
        Self {
            passed: 0,
            samples: self.samples + other.samples,
            rates: self.rates.join(other.rates),
            change: greater(self.change, other.change),
            largest_lag: greater(self.largest_lag, other.largest_lag),
            latest_stray: greater(self.latest_stray, other.latest_stray),
        }
    }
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
        let Self { round, mut open, mut pieces, part, workspace } = self;
        let (mut extremes, mut latest_stray) = (Extremes::new(zero), LatestStray::NONE);
        let mut passed = 0;
        loop {
            let (history, next) = match &mut pieces {
                SweptPieces::Shared(history, next) => (*history, next.as_mut().map(|it| &mut **it)),
                SweptPieces::Whole(history, next, _) => (&**history, next.blocks_mut()),
            };
            let (found, pieces_now) = ((&mut extremes, &mut latest_stray), (history, next));
            sweep_round(zero, round, open, pieces_now, part, workspace, found);
            let SweptPieces::Whole(history, next, streak) = &mut pieces else { break };
            let bounds = (round.tolerance.change_of_rate, round.tolerance.largest_lag);
            if passed == streak.rounds
                || !workspace.listed.is_empty()
                || !streak.allows(&extremes, bounds)
            {
                break;
            }
            history.push(next);
            open = OpenRound { end: open.end + round.length, parity: open.parity ^ 1, ..open };
            (passed, extremes.idle, open.records) = (passed + 1, 0, true);
            latest_stray.start_round();
        }
        SweepResult {
            passed,
            samples: (part.blocks.len() * LANES - extremes.idle) as f64,
            rates: Interval { low: extremes.slowest.least(), high: extremes.fastest.greatest() },
            change: extremes.change.greatest(),
            largest_lag: extremes.lag.greatest(),
            latest_stray: latest_stray.time,
        }
    }
}

/// Takes a part through the stages of one round.
#[inline(always)]
fn sweep_round<S: Simd, const N: usize>(
    zero: F64x8<S, N>,
    round: &RoundInputs<'_>,
    open: OpenRound,
    (history, mut next): (&History, Columns<&mut [[f64; LANES]]>),
    part: &mut Part<'_>,
    workspace: &mut Workspace,
    (extremes, latest_stray): (&mut Extremes<F64x8<S, N>>, &mut LatestStray),
) {
    let (newest, total) = (history[0].columns(), part.blocks.len());
    let (tiles, first_slot) =
        (total.div_ceil(TILE), round.layouts[part.first_block].start as usize);
    for turn in 0..tiles {
        // Every other round goes backwards, and so starts with the tiles that are still in the cache.
        let start = TILE * if open.parity == 0 { turn } else { tiles - 1 - turn };
        let (first_block, count) = (part.first_block + start, TILE.min(total - start));
        let layouts = &round.layouts[first_block..][..count];
        let (first, end) = (layouts[0].start as usize, layouts[count - 1].end as usize);
        let sources = round.sources[first..end].as_chunks().0;
        let slots = &mut part.slots[(first - first_slot) / 2..][..sources.len()];
        let mut tile = Tile {
            open,
            history,
            first_block,
            blocks: &mut part.blocks[start..][..count],
            layouts,
            slots,
            sources,
            readings: &mut workspace.readings[..count],
            own: newest.map(
                #[inline(always)]
                |column| &column.as_chunks().0[first_block + 1..][..count],
            ),
        };
        if open.records {
            recording::record_leads(zero, round, &mut tile, latest_stray);
            if !part.rate_ranges.is_empty() {
                recording::record_rates(zero, &tile, &mut part.rate_ranges[start..]);
            }
        }
        leads::read(zero, round, newest.lines(), &mut tile);
        if round.drifts {
            optional::drift(zero, round, &mut tile, &mut part.nodes[start * LANES..]);
        }
        if round.has_controllers {
            let nodes = &mut part.nodes[start * LANES..];
            optional::controllers(zero, round, &mut tile, nodes, &mut workspace.scratch);
        }
        samples::control(zero, round, &mut tile);
        let next = next.as_mut().map(
            #[inline(always)]
            |column| &mut column[start..][..count],
        );
        samples::advance(round, &mut tile, next, extremes, &mut workspace.listed);
    }
}
