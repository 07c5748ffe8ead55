//! An unbroken series of rounds, and the tests that end it.

use super::ages::Ages;
use super::bounds::Recent;
use super::kernel::Swept;
use super::packed::Packed;
use super::round::{Order, Rounds};
use crate::engine::fabric::Fabric;
use crate::time::Instant;

/// The state of the fast path while it runs.
pub(super) struct Spell<'a> {
    pub(super) fabric: &'a mut Fabric,
    pub(super) packed: &'a mut Packed,
    pub(super) rounds: &'a mut Rounds,
    pub(super) ages: Ages,
    /// The next round.
    pub(super) order: Order,
    pub(super) recent: Recent,
    /// The frames that any level may still move without reaching a limit.
    pub(super) headroom: f64,
    pub(super) until: Instant,
}

impl Spell<'_> {
    /// Takes the next round, unless it would pass the end or might hold a fault.
    #[inline]
    pub(super) fn round(&mut self) -> bool {
        let Order { cadence, index, lags, .. } = self.order;
        let kept = self.recent.all();
        let end = self.sample_time(index, lags.high);
        if end.since(self.until) > 0.0 || !self.ages.hold(kept) {
            return false;
        }
        self.packed.drift(self.fabric, index, self.rounds.is_parallel());
        let Swept { bounds: next, stirred } = self.rounds.run(self.packed, self.order, kept);
        self.note_stray(stirred);
        self.order.fold = None;

        let spread = kept.rates.join(next.rates).width();
        let apart = cadence.stride + next.lags.low - lags.high > 1.0;
        let sane = next.rates.low > 0.0 && next.rates.high < 2.0;
        if !(sane && apart && self.is_safe(spread * end.since(self.fabric.now))) {
            return false;
        }
        self.packed.commit();
        let fold = Some(self.fabric.stability.margin as i32);
        self.order = Order { index: index + 1, lags: next.lags, fold, ..self.order };
        self.recent.push(next);
        self.fabric.now = end;

        let weight = self.fabric.records.weight(index, cadence.stride);
        if weight > 0 {
            self.packed.tally(self.fabric, weight);
        }
        let series = self.fabric.records.series.as_ref();
        if series.is_some_and(|series| series.is_due(self.fabric.timebase.seconds(end))) {
            self.harvest();
        }
        true
    }

    /// Whether no buffer reached a limit in a round in which levels moved at most this far.
    #[inline]
    fn is_safe(&mut self, movement: f64) -> bool {
        let mut left = self.headroom - movement;
        if left <= 0.0 {
            // A level is within a frame of the occupancy.
            left = self.packed.least_room(self.fabric) as f64 - 1.0 - movement;
        }
        if left > 0.0 {
            self.headroom = left;
        }
        left > 0.0
    }

    /// Records every round that has been taken.
    pub(super) fn harvest(&mut self) {
        if let Some(margin) = self.order.fold.take() {
            let stirred = self.packed.fold(margin);
            self.note_stray(stirred);
        }
        self.packed.harvest(self.fabric);
        self.fabric.reach(self.fabric.now);
    }

    /// Tells the stability detector of the latest stray sample in the last round taken, if any.
    #[inline]
    fn note_stray(&mut self, lag: f64) {
        if lag.is_finite() {
            self.fabric.stability.stirred(self.sample_time(self.order.index - 1, lag));
        }
    }

    fn sample_time(&self, index: i64, lag: f64) -> Instant {
        Instant { whole: index as f64 * self.order.cadence.stride, part: lag }
    }
}
