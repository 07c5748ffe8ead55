//! Repeats a sweep until the bound on changes of rate has held.

use pulp::Arch;

use super::kernel::{Part, SweepResult};
use super::packed::Packed;
use super::streak::Streak;
use super::threads::Threads;
use super::tile::{OpenRound, RoundInputs, Tolerance};
use crate::engine::frame_scale::FrameScale;
use crate::engine::interval::{Interval, greater};
use crate::engine::state::NetworkState;

/// The bound on changes of rate is this many times the largest that was recently seen.
const SAFETY: f64 = 2.0;
/// A change of rate stays within the bound for at least this many rounds.
const LEAST_MEMORY: f64 = 25.0;
/// The least bound on changes of rate.
const LEAST_CHANGE: f64 = 1e-14;

/// Computes rounds, and keeps from one to the next the bounds that make their leads certain.
pub(super) struct Sweeper {
    threads: Threads,
    /// The nodes that the open round leaves to the exact path.
    pub(super) listed: Vec<u32>,
    /// The bound on changes of rate for the next round, and the factor by which it shrinks in one.
    change: f64,
    decay: f64,
    /// The bound under which the open round was computed.
    pub(super) assumed_change: f64,
    /// The scaled rates and the largest lag of all pieces since the lanes were filled.
    pub(super) rates: Interval,
    largest_lag: f64,
}

impl Sweeper {
    pub(super) fn new(packed: &Packed, arch: Arch) -> Self {
        let cadence = &packed.cadence;
        // The bound must cover a change for as long as a link can read across it.
        let memory = (cadence.depth + 2) as f64 + cadence.longest_delay / cadence.length;
        Self {
            threads: Threads::new(packed, arch),
            listed: vec![],
            change: LEAST_CHANGE,
            decay: 1.0 - (1.0 - 1.0 / SAFETY) / memory.max(LEAST_MEMORY),
            assumed_change: 0.0,
            rates: Interval::EMPTY,
            largest_lag: 0.0,
        }
    }

    pub(super) fn is_parallel(&self) -> bool {
        self.threads.is_parallel()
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

    /// Computes the round that `packed` has reached, or a later one after a streak. `records` tells
    /// whether the round before is to be recorded.
    #[inline]
    pub(super) fn run(
        &mut self,
        packed: &mut Packed,
        state: &mut NetworkState,
        mut records: bool,
        streak: Streak,
    ) -> SweepResult {
        let mut streak = Streak { rates: streak.rates.meet(self.rates), ..streak };
        let (mut latest_stray, mut passed) = (-1.0, 0);
        loop {
            let result = self.attempt(packed, state, std::mem::take(&mut records), streak);
            packed.move_on(result.passed);
            (latest_stray, passed) =
                (greater(latest_stray, result.latest_stray), passed + result.passed);
            self.assumed_change = self.change;
            let decay =
                if result.passed == 0 { self.decay } else { self.decay.powi(result.passed as i32) };
            self.change = greater(self.change * decay, LEAST_CHANGE);
            self.note(result.rates, result.change, result.largest_lag);
            self.threads.take_listed(&mut self.listed);
            if result.change <= self.assumed_change {
                return SweepResult { latest_stray, passed, ..result };
            }
            streak = Streak::NONE;
        }
    }

    #[inline]
    fn attempt(
        &mut self,
        packed: &mut Packed,
        state: &mut NetworkState,
        records: bool,
        streak: Streak,
    ) -> SweepResult {
        let open = OpenRound { end: packed.end(), parity: packed.parity, records };
        let Packed { cadence, sources, layouts, tables, constants, .. } = packed;
        let kept = cadence.length * (cadence.depth + 2) as f64;
        let FrameScale { widest_gear, most_ticks, .. } = state.frame_scale;
        let fastest = self.rates.high * most_ticks;
        let largest_lag = self.largest_lag + cadence.longest_period;
        let largest = (largest_lag + cadence.longest_period + kept) * fastest * widest_gear;
        let tolerance = Tolerance {
            change_of_rate: self.change,
            largest_lag,
            change: self.change * widest_gear,
            reach: cadence.least_rest / fastest,
            density: 1.0 / cadence.shortest_period,
            certain: 0.5 - 16.0 * f64::EPSILON * largest,
        };
        let round = RoundInputs {
            length: cadence.length,
            sources,
            layouts,
            tables,
            constants,
            tolerance,
            margin: state.stability.margin as i32,
            timebase: state.timebase,
            drifts: packed.drifts,
            has_controllers: packed.has_controllers,
            gears: state.is_geared().then_some(&packed.gears),
            inputs: &state.inputs,
        };
        let whole = Part {
            first_block: 0,
            blocks: &mut packed.blocks,
            slots: &mut packed.slots,
            nodes: &mut state.nodes,
            rate_ranges: &mut packed.rate_ranges,
        };
        self.threads.sweep(&round, open, (&mut packed.history, &mut packed.next), whole, streak)
    }
}
