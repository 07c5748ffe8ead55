//! A node as the engines see it.

use crate::clock::{Clock, Piece};
use crate::control::Regulator;
use crate::gear::Gear;
use crate::oscillator::Oscillator;
use crate::time::{Instant, SIMULTANEOUS};
use crate::{Ppm, Seconds};

/// The state of one node.
pub(crate) struct NodeState {
    pub(crate) clock: Clock,
    pub(crate) regulator: Regulator,
    pub(crate) oscillator: Oscillator,
    /// The node's nominal frequency over the reference frequency.
    pub(crate) nominal_rate: f64,
    /// The factor that makes the rates of linked nodes comparable: 1, or in a network with gears the
    /// inverse of `nominal_rate`.
    pub(crate) rate_scale: f64,
    /// The gear that a program counts by: that of the node's links, if each node's links share one.
    pub(crate) gear: Gear,
    /// The node's last count, once it has stopped.
    pub(crate) stopped: Option<i64>,
}

impl NodeState {
    /// Sets the first sample to `time`, which is `ticks` reference ticks, and the rate until then.
    pub(super) fn start_at(&mut self, time: Seconds, ticks: f64) {
        let rate = self.nominal_rate * (1.0 + self.oscillator.error(time, 0, Seconds(0.0)));
        self.clock.start_with(Piece { lag: ticks, rate });
    }

    /// The uncorrected relative frequency for the period that follows sample `index` at `time`.
    #[inline]
    pub(crate) fn free_rate(&mut self, index: i64, time: impl FnOnce() -> Seconds) -> f64 {
        let (interval, to_middle) = (self.regulator.coefficients.interval, self.to_middle());
        let middle = || Seconds(time().0 + to_middle);
        1.0 + self.oscillator.error_when(middle, index as u64 + 1, Seconds(interval))
    }

    /// The seconds from a sample to the middle of the period that follows its change of rate. The
    /// oscillator's error there is the best constant to hold for that period.
    #[inline]
    pub(super) fn to_middle(&self) -> f64 {
        let timing = self.clock.timing;
        self.regulator.coefficients.interval * (0.5 + timing.delay / timing.period)
    }

    /// How far a rate is from this node's nominal one.
    pub(crate) fn deviation(&self, rate: f64) -> Ppm {
        Ppm::from_fraction(rate / self.nominal_rate - 1.0)
    }

    /// How often the node has ticked by `time`.
    pub(crate) fn count_at(&self, time: Instant) -> i64 {
        self.stopped.unwrap_or_else(|| self.clock.count_at(time).max(0))
    }

    /// How many frames the node has counted by `time` through a gear.
    pub(crate) fn geared_count_at(&self, gear: Gear, time: Instant) -> i64 {
        let at_half_tick = |count| gear.frames(count, SIMULTANEOUS * self.nominal_rate);
        let running = || gear.count_before(&self.clock, time, 0.0).max(at_half_tick(0));
        self.stopped.map_or_else(running, at_half_tick)
    }

    /// How many frames a program on the node has counted by `time`.
    pub(crate) fn frames_at(&self, time: Instant) -> i64 {
        self.geared_count_at(self.gear, time)
    }

    /// When a program on the node counts a frame; extrapolated where that is not known yet.
    pub(crate) fn time_of_frame(&self, frame: i64) -> Instant {
        self.gear.time_of(&self.clock, frame)
    }
}
