//! An unbroken series of rounds, and the tests that end it.

use super::ages::Ages;
use super::bounds::RecentBounds;
use super::kernel::SweepResult;
use super::packed::Packed;
use super::round::{RoundPlan, RoundSolver};
use crate::engine::state::NetworkState;
use crate::time::Instant;

/// The state of the fast path while it runs.
pub(super) struct RoundLoop<'a> {
    pub(super) state: &'a mut NetworkState,
    pub(super) packed: &'a mut Packed,
    pub(super) solver: &'a mut RoundSolver,
    pub(super) ages: Ages,
    /// The next round.
    pub(super) plan: RoundPlan,
    pub(super) recent: RecentBounds,
    /// The frames that any occupancy may still move without reaching a limit.
    pub(super) headroom: f64,
    pub(super) until: Instant,
}

impl RoundLoop<'_> {
    /// Takes the next round, unless it would pass the end or might hold a fault.
    #[inline]
    pub(super) fn round(&mut self) -> bool {
        let RoundPlan { timing, index, lags, .. } = self.plan;
        let kept = self.recent.all();
        let end = self.sample_time(index, lags.high);
        if end.since(self.until) > 0.0 || !self.ages.hold(kept) {
            return false;
        }
        self.packed.drift(self.state, index, self.solver.is_parallel());
        let SweepResult { bounds: next, latest_stray } =
            self.solver.run(self.packed, self.plan, kept);
        self.note_stray(latest_stray);
        self.plan.unrecorded = None;

        let spread = kept.rates.join(next.rates).width();
        let apart = timing.nominal_period + next.lags.low - lags.high > 1.0;
        let in_range = next.rates.low > 0.0 && next.rates.high < 2.0;
        if !(in_range && apart && self.is_safe(spread * end.since(self.state.now))) {
            return false;
        }
        self.packed.commit();
        let unrecorded = Some(self.state.stability.margin as i32);
        self.plan = RoundPlan { index: index + 1, lags: next.lags, unrecorded, ..self.plan };
        self.recent.push(next);
        self.state.now = end;

        let weight = self.state.recorders.weight(index, timing.nominal_period);
        if weight > 0 {
            self.packed.tally(self.state, weight);
        }
        let series = self.state.recorders.series.as_ref();
        if series.is_some_and(|series| series.is_due(self.state.timebase.seconds(end))) {
            self.flush_statistics();
        }
        true
    }

    /// Whether no buffer reached a limit in a round in which occupancies moved at most this far.
    #[inline]
    fn is_safe(&mut self, movement: f64) -> bool {
        let mut left = self.headroom - movement;
        if left <= 0.0 {
            // The continuous occupancy is within a frame of the sampled one.
            left = self.packed.least_headroom(self.state) as f64 - 1.0 - movement;
        }
        if left > 0.0 {
            self.headroom = left;
        }
        left > 0.0
    }

    /// Records every round that has been taken.
    pub(super) fn flush_statistics(&mut self) {
        if let Some(margin) = self.plan.unrecorded.take() {
            let latest_stray = self.packed.record_round(margin);
            self.note_stray(latest_stray);
        }
        self.packed.flush_statistics(self.state);
        self.state.advance_to(self.state.now);
    }

    /// Tells the stability detector of the latest stray sample in the last round taken, if any.
    #[inline]
    fn note_stray(&mut self, lag: f64) {
        if lag.is_finite() {
            self.state.stability.note_stray(self.sample_time(self.plan.index - 1, lag));
        }
    }

    fn sample_time(&self, index: i64, lag: f64) -> Instant {
        Instant { whole: index as f64 * self.plan.timing.nominal_period, part: lag }
    }
}
