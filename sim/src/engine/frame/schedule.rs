//! Each node's next tick or half tick, in order of time.

use std::collections::VecDeque;

/// What a node does next.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum ClockEvent {
    Tick,
    /// Half-way between two ticks; only waveforms need it.
    Half,
    /// The half tick at which the controller reads the counters.
    Sample,
}

/// A node's next event.
#[derive(Clone, Copy)]
pub(super) struct Entry {
    /// When the event happens, in reference ticks from the engine's origin.
    pub(super) time: f64,
    /// The position of the node, or of a port, among the engine's ticking nodes.
    pub(super) node: usize,
    pub(super) event: ClockEvent,
}

/// The entries in order of time. Nodes mostly take turns, so a new entry belongs at or near the back.
#[derive(Default)]
pub(super) struct Schedule(VecDeque<Entry>);

impl Schedule {
    pub(super) fn new(mut entries: Vec<Entry>) -> Self {
        entries.sort_by(|a, b| a.time.total_cmp(&b.time));
        Self(entries.into())
    }

    #[inline]
    pub(super) fn insert(&mut self, entry: Entry) {
        if self.0.back().is_none_or(|last| last.time <= entry.time) {
            self.0.push_back(entry);
        } else {
            self.0.insert(self.0.partition_point(|other| other.time <= entry.time), entry);
        }
    }

    #[inline]
    pub(super) fn next_time(&self) -> f64 {
        self.0.front().map_or(f64::INFINITY, |entry| entry.time)
    }

    /// The next entry, if it is due by `time`.
    #[inline]
    pub(super) fn pop_by(&mut self, time: f64) -> Option<Entry> {
        if self.next_time() <= time { self.0.pop_front() } else { None }
    }

    /// Drops the entry of a node that stops or starts afresh.
    pub(super) fn remove(&mut self, node: usize) {
        self.0.retain(|entry| entry.node != node);
    }

    /// Counts time from that many reference ticks later.
    pub(super) fn rebase(&mut self, shift: f64) {
        self.0.iter_mut().for_each(|entry| entry.time -= shift);
    }
}
