//! Spreads a sweep over threads, and repeats it until the bound on changes of rate has held.

use pulp::Arch;

use super::blocks::BlockLayout;
use super::kernel::{Part, Sweep, SweepResult, Workspace};
use super::layout::LANES;
use super::packed::Packed;
use super::tile::{RoundInputs, Tolerance};
use crate::engine::frame_scale::FrameScale;
use crate::engine::interval::{Interval, greater};
use crate::engine::state::NetworkState;

/// A thread is worth its synchronisation only with at least this much work, in slots.
const WORK_PER_THREAD: usize = 1500;
/// The bound on changes of rate is this many times the largest that was recently seen.
const SAFETY: f64 = 2.0;
/// A change of rate stays within the bound for at least this many rounds.
const LEAST_MEMORY: f64 = 25.0;
/// The least bound on changes of rate.
const LEAST_CHANGE: f64 = 1e-14;

/// Computes rounds, and keeps from one to the next the bounds that make their leads certain.
pub(super) struct Sweeper {
    arch: Arch,
    /// The bound on changes of rate for the next round, and the factor by which it shrinks in one.
    change: f64,
    decay: f64,
    /// The bound under which the open round was computed.
    pub(super) assumed_change: f64,
    /// The scaled rates and the largest lag of all pieces since the lanes were filled.
    pub(super) rates: Interval,
    largest_lag: f64,
    /// One for each thread's part.
    pub(super) workspaces: Vec<Workspace>,
}

impl Sweeper {
    pub(super) fn new(packed: &Packed, arch: Arch) -> Self {
        let (cadence, parts) = (&packed.cadence, packed.work / WORK_PER_THREAD);
        let parts = if parts > 1 { parts.min(rayon::current_num_threads()) } else { 1 };
        // The bound must cover a change for as long as a link can read across it.
        let memory = (cadence.depth + 2) as f64 + cadence.longest_delay / cadence.length;
        Self {
            arch,
            change: LEAST_CHANGE,
            decay: 1.0 - (1.0 - 1.0 / SAFETY) / memory.max(LEAST_MEMORY),
            assumed_change: 0.0,
            rates: Interval::EMPTY,
            largest_lag: 0.0,
            workspaces: (0..parts).map(|_| Workspace::default()).collect(),
        }
    }

    pub(super) fn is_parallel(&self) -> bool {
        self.workspaces.len() > 1
    }

    /// Forgets all pieces.
    pub(super) fn reset(&mut self) {
        (self.change, self.rates, self.largest_lag) = (LEAST_CHANGE, Interval::EMPTY, 0.0);
    }

    /// Takes account of pieces with these scaled rates, this largest change and this largest lag.
    #[inline]
    pub(super) fn note(&mut self, rates: Interval, change: f64, lag: f64) {
        self.rates = self.rates.join(rates);
        self.change = greater(self.change, SAFETY * change);
        self.largest_lag = greater(self.largest_lag, lag.abs());
    }

    /// Computes the round that `packed` has reached. `unrecorded` is the stability margin, if the
    /// round before is to be recorded.
    #[inline]
    pub(super) fn run(
        &mut self,
        packed: &mut Packed,
        state: &mut NetworkState,
        mut unrecorded: Option<i32>,
    ) -> SweepResult {
        let mut latest_stray = -1.0;
        loop {
            let result = self.attempt(packed, state, unrecorded.take());
            latest_stray = greater(latest_stray, result.latest_stray);
            self.assumed_change = self.change;
            self.change = greater(self.change * self.decay, LEAST_CHANGE);
            self.note(result.rates, result.change, result.largest_lag);
            if result.change <= self.assumed_change {
                return SweepResult { latest_stray, ..result };
            }
            self.workspaces.iter_mut().for_each(|workspace| workspace.listed.clear());
        }
    }

    #[inline]
    fn attempt(
        &mut self,
        packed: &mut Packed,
        state: &mut NetworkState,
        unrecorded: Option<i32>,
    ) -> SweepResult {
        let end = packed.end();
        let Packed { cadence, sources, layouts, tables, constants, history, .. } = packed;
        let kept = cadence.length * (cadence.depth + 2) as f64;
        let FrameScale { widest_gear, most_ticks, .. } = state.frame_scale;
        let fastest = self.rates.high * most_ticks;
        let largest = (self.largest_lag + cadence.longest_period + kept) * fastest * widest_gear;
        let tolerance = Tolerance {
            change: self.change * widest_gear,
            reach: cadence.least_rest / fastest,
            density: 1.0 / cadence.shortest_period,
            certain: 0.5 - 16.0 * f64::EPSILON * largest,
        };
        let round = RoundInputs {
            length: cadence.length,
            end,
            parity: packed.parity,
            history,
            sources,
            layouts,
            tables,
            constants,
            tolerance,
            unrecorded,
            timebase: state.timebase,
            drifts: packed.drifts,
            has_controllers: packed.has_controllers,
            gears: state.is_geared().then_some(&packed.gears),
            inputs: &state.inputs,
        };
        let (blocks, slots, next) =
            (&mut packed.blocks, &mut packed.slots, packed.next.blocks_mut());
        let mut part = Part { first_block: 0, blocks, slots, nodes: &mut state.nodes, next };
        match &mut self.workspaces[..] {
            [workspace] => Sweep { round: &round, part: &mut part, workspace }.on(self.arch),
            workspaces => sweep_in_parallel(self.arch, &round, part, workspaces),
        }
    }
}

/// Sweeps a part on as many threads as there are workspaces.
fn sweep_in_parallel(
    arch: Arch,
    round: &RoundInputs<'_>,
    mut part: Part<'_>,
    workspaces: &mut [Workspace],
) -> SweepResult {
    if let [workspace] = workspaces {
        return Sweep { round, part: &mut part, workspace }.on(arch);
    }
    let (few, many) = (workspaces.len() / 2, workspaces.len());
    let (left, right) = split(part, round.layouts, few as f64 / many as f64);
    let (for_left, for_right) = workspaces.split_at_mut(few);
    let (left, right) = rayon::join(
        || sweep_in_parallel(arch, round, left, for_left),
        || sweep_in_parallel(arch, round, right, for_right),
    );
    SweepResult {
        samples: left.samples + right.samples,
        rates: left.rates.join(right.rates),
        change: greater(left.change, right.change),
        largest_lag: greater(left.largest_lag, right.largest_lag),
        latest_stray: greater(left.latest_stray, right.latest_stray),
    }
}

/// Splits a part so that the first half has about this share of the links.
fn split<'a>(part: Part<'a>, layouts: &[BlockLayout], share: f64) -> (Part<'a>, Part<'a>) {
    let Part { first_block, blocks, slots, nodes, next } = part;
    let layouts = &layouts[first_block..][..blocks.len()];
    let offset = layouts.first().map_or(0, |layout| layout.start as usize);
    let wanted = offset + (slots.len() as f64 * share) as usize;
    let cut = layouts.partition_point(|layout| layout.end as usize <= wanted);
    let slot_cut = layouts.get(cut).map_or(slots.len(), |layout| layout.start as usize - offset);
    let (blocks, slots) = (blocks.split_at_mut(cut), slots.split_at_mut(slot_cut));
    let nodes = nodes.split_at_mut(nodes.len().min(cut * LANES));
    let mut halves = next.map(|column| column.split_at_mut(cut));
    let next = (halves.as_mut().map(|both| std::mem::take(&mut both.0)), halves.map(|both| both.1));
    let later = first_block + cut;
    (
        Part { first_block, blocks: blocks.0, slots: slots.0, nodes: nodes.0, next: next.0 },
        Part { first_block: later, blocks: blocks.1, slots: slots.1, nodes: nodes.1, next: next.1 },
    )
}
