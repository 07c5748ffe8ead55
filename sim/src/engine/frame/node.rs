//! A node as the frame engine sees it: its count, and when it next ticks or samples.

use std::ops::Range;

use super::schedule::ClockEvent;
use crate::clock::Clock;
use crate::time::Instant;

/// Tick times are counted on from an exact one for at most this many ticks, to stay precise.
const LONGEST_RUN: i64 = 4096;

/// The frame engine's state of one node.
pub(super) struct TickingNode {
    /// The number of the node's latest tick.
    pub(super) count: i64,
    /// Whether the waveform window shows the node.
    pub(super) watched: bool,
    /// Whether arrivals cannot wait until the node next looks at its buffers.
    pub(super) urgent: bool,
    /// The fewest frames that any of the node's buffers had room for when it last looked.
    pub(super) room: usize,
    /// The positions of the node's incoming queues among all queues.
    pub(super) incoming: Range<usize>,
    /// The queues that the node sends into.
    pub(super) outgoing: Vec<u32>,
    /// Evenly spaced ticks, the time of the first of them, and the spacing.
    even: (Range<i64>, f64, f64),
}

impl TickingNode {
    pub(super) fn new(count: i64, incoming: Range<usize>) -> Self {
        let even = (0..0, 0.0, 0.0);
        Self { count, watched: false, urgent: false, room: 0, incoming, outgoing: vec![], even }
    }

    /// The event that follows `event`, with its time in reference ticks from `origin`.
    #[inline]
    pub(super) fn after(
        &mut self,
        event: ClockEvent,
        clock: &Clock,
        origin: Instant,
    ) -> (ClockEvent, f64) {
        let count = self.count;
        match event {
            ClockEvent::Tick if count == clock.next_sample_count() => {
                (ClockEvent::Sample, clock.next_sample().since(origin))
            }
            ClockEvent::Tick if self.watched => {
                let [last, next] =
                    [count, count + 1].map(|count| clock.time_of(count).since(origin));
                (ClockEvent::Half, (last + next) / 2.0)
            }
            _ => {
                if !self.even.0.contains(&(count + 1)) {
                    self.look_up(count + 1, clock, origin);
                }
                let (ticks, first, spacing) = &self.even;
                (ClockEvent::Tick, first + (count + 1 - ticks.start) as f64 * spacing)
            }
        }
    }

    /// Counts time from that many reference ticks later.
    pub(super) fn rebase(&mut self, shift: f64) {
        self.even.1 -= shift;
    }

    /// Finds the evenly spaced ticks from `count` on.
    #[cold]
    fn look_up(&mut self, count: i64, clock: &Clock, origin: Instant) {
        let (rate, last) = clock.run_from(count);
        let ticks = count..last.min(count + LONGEST_RUN) + 1;
        self.even = (ticks, clock.time_of(count).since(origin), 1.0 / rate);
    }
}
