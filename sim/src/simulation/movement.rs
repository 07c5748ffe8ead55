//! Measures how far the counters move during a long wait for the network to settle.
//!
//! The stability detector needs a window in which no link anywhere moves its reference. A counter
//! that comes to rest on the edge of its band does so late, and among many links there is always
//! one. How far each counter has moved does not depend on the number of links.

use crate::engine::NetworkState;
use crate::{Extent, Frames, Seconds};

/// The least and greatest value of a counter.
type Range = [i64; 2];

const EMPTY: Range = [i64::MAX, i64::MIN];

/// One counter's range over three spans.
#[derive(Clone, Copy)]
struct Ranges {
    /// Since time 0.
    ever: Range,
    /// Since [`MovementMeter::still_since`].
    still: Range,
    /// In the present quarter of the wait.
    quarter: Range,
}

/// Reads the counters' ranges at growing intervals, from one window after a disturbance on.
pub(super) struct MovementMeter {
    window: Seconds,
    margin: i64,
    /// The latest disturbance, from which the wait is counted.
    pub(super) origin: Seconds,
    /// The time from `origin` to the next reading.
    next_reading: f64,
    /// The time from `origin` to the next comparison of two quarters. It doubles with each.
    next_review: f64,
    /// The furthest that a counter moved in the third quarter of the time to the next review.
    third_quarter: Option<i64>,
    /// Since when no counter has moved by more than the margin; none before the first reading.
    still_since: Option<Seconds>,
    /// By link. Empty until the first reading, so that a short run spends no memory on it.
    links: Vec<Ranges>,
}

/// What one reading shows.
pub(super) struct Reading {
    /// Since when no counter has moved by more than the margin.
    pub(super) still_since: Seconds,
    /// At a review: whether the counters moved less in the last quarter of the wait than before.
    pub(super) is_slowing: Option<bool>,
}

impl MovementMeter {
    pub(super) fn new(window: Seconds, margin: u32) -> Self {
        Self {
            window,
            margin: margin.into(),
            origin: Seconds(0.0),
            next_reading: window.0,
            next_review: 2.0 * window.0,
            third_quarter: None,
            still_since: None,
            links: vec![],
        }
    }

    /// Starts afresh after a disturbance that lasts until `time`.
    pub(super) fn restart(&mut self, time: Seconds) {
        self.origin = Seconds(self.origin.0.max(time.0));
        (self.next_reading, self.next_review) = (self.window.0, 2.0 * self.window.0);
        (self.third_quarter, self.still_since) = (None, None);
    }

    pub(super) fn next_reading(&self) -> Seconds {
        Seconds(self.origin.0 + self.next_reading)
    }

    /// Takes in the range that each link has kept since it was last taken, and gives it.
    pub(super) fn take_ranges(&mut self, state: &mut NetworkState) -> impl Iterator<Item = Range> {
        let unread = Ranges { ever: EMPTY, still: EMPTY, quarter: EMPTY };
        self.links.resize(state.links.len(), unread);
        self.links.iter_mut().zip(&mut state.links).map(|(ranges, link)| {
            let latest = link.take_counter_range();
            for range in [&mut ranges.ever, &mut ranges.still, &mut ranges.quarter] {
                *range = [range[0].min(latest[0]), range[1].max(latest[1])];
            }
            latest
        })
    }

    /// Takes the reading that is due, and with it the ranges that the links have kept.
    pub(super) fn read(&mut self, state: &mut NetworkState, now: Seconds) -> Reading {
        self.take_ranges(state).for_each(drop);
        let (mut still, mut quarter) = (0, 0);
        for ranges in &self.links {
            (still, quarter) = (still.max(width(ranges.still)), quarter.max(width(ranges.quarter)));
        }
        let is_first = self.still_since.is_none();
        let still_since = self.still_since.filter(|_| still <= self.margin).unwrap_or_else(|| {
            self.links.iter_mut().for_each(|ranges| ranges.still = EMPTY);
            now
        });
        self.still_since = Some(still_since);

        let waited = self.next_reading;
        let ends_quarter = waited >= self.quarter_end();
        let is_slowing = ends_quarter.then(|| self.end_quarter(quarter)).flatten();
        if is_first || ends_quarter {
            self.links.iter_mut().for_each(|ranges| ranges.quarter = EMPTY);
        }
        let interval = (self.window.0 / 4.0).max(waited / 32.0);
        self.next_reading = (waited + interval).min(self.quarter_end());
        Reading { still_since, is_slowing }
    }

    /// Widens a counter's extremes by the ranges that readings took from its link.
    pub(super) fn restore(&self, link: usize, counter: &mut Extent) {
        let [min, max] = self.links.get(link).map_or(EMPTY, |ranges| ranges.ever);
        (counter.min, counter.max) = (counter.min.min(Frames(min)), counter.max.max(Frames(max)));
    }

    fn quarter_end(&self) -> f64 {
        self.next_review * if self.third_quarter.is_none() { 0.75 } else { 1.0 }
    }

    /// After a fourth quarter, tells whether its movement was below that of the third.
    fn end_quarter(&mut self, moved: i64) -> Option<bool> {
        let Some(before) = self.third_quarter.take() else {
            self.third_quarter = Some(moved);
            return None;
        };
        self.next_review *= 2.0;
        // Counting whole frames alone can make two equal movements differ by two.
        Some(moved < before - 2 || moved <= self.margin.max(before - (before + 5) / 6))
    }
}

fn width([min, max]: Range) -> i64 {
    max.saturating_sub(min).max(0)
}
