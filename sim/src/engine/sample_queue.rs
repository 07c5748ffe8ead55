//! Nodes in the order of their next samples.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::state::NetworkState;
use crate::clock::nearest;
use crate::real::Real;

/// More reference ticks than a run may last, and few enough to be rounded by [`nearest`].
const BEYOND_ANY_RUN: f64 = 2e15;

/// A time and a node, as [`entry`] packs them.
type Entry = i128;

/// A queue of nodes, each under the time that its next sample had when it joined.
///
/// Most nodes rejoin a period later and in much the same order. So the entries of one `span` of time
/// are sorted at once, which is quicker than a heap of them all.
#[derive(Default)]
pub(super) struct SampleQueue {
    span: Entry,
    /// The entries before this one are in `sorted`, or in `latecomers` if they came after the sort.
    horizon: Entry,
    /// The latest entry is the first.
    sorted: Vec<Entry>,
    latecomers: BinaryHeap<Reverse<Entry>>,
    later: Vec<Entry>,
}

impl SampleQueue {
    /// Empties the queue, for nodes that mostly sample once in `period` reference ticks.
    pub(super) fn reset(&mut self, period: f64) {
        (self.span, self.horizon) = (Entry::from((0.9 * period) as i64 + 1) << 64, 0);
        self.sorted.clear();
        self.latecomers.clear();
        self.later.clear();
    }

    #[inline]
    pub(super) fn push(&mut self, state: &NetworkState, node: usize) {
        match entry(state, node) {
            entry if entry < self.horizon => self.latecomers.push(Reverse(entry)),
            entry => self.later.push(entry),
        }
    }

    #[inline]
    pub(super) fn is_empty(&self) -> bool {
        self.sorted.is_empty() && self.latecomers.is_empty() && self.later.is_empty()
    }

    /// The running node that samples first; of several at once, the one with the lowest index.
    #[inline]
    pub(super) fn first(&mut self, state: &NetworkState) -> Option<usize> {
        loop {
            let first = self.first_latecomer().or(self.sorted.last().copied());
            match first.map(|entry| entry as u32 as usize) {
                Some(node) if state.nodes[node].stopped.is_none() => return Some(node),
                Some(_) => self.remove_first(),
                None => self.sort_next_span()?,
            }
        }
    }

    /// Removes the node that [`first`](Self::first) gave.
    #[inline]
    pub(super) fn remove_first(&mut self) {
        match self.first_latecomer() {
            Some(_) => drop(self.latecomers.pop()),
            None => drop(self.sorted.pop()),
        }
    }

    /// Removes a node wherever it is.
    pub(super) fn remove(&mut self, node: usize) {
        let is_other = |entry: &Entry| *entry as u32 as usize != node;
        self.sorted.retain(is_other);
        self.latecomers.retain(|Reverse(entry)| is_other(entry));
        self.later.retain(is_other);
    }

    /// The first latecomer, if it comes before all sorted entries.
    #[inline]
    fn first_latecomer(&self) -> Option<Entry> {
        let Reverse(entry) = *self.latecomers.peek()?;
        self.sorted.last().is_none_or(|&other| entry < other).then_some(entry)
    }

    /// Moves the horizon on, unless the queue is empty.
    #[inline]
    fn sort_next_span(&mut self) -> Option<()> {
        self.horizon = self.later.iter().min()?.saturating_add(self.span);
        self.sorted.extend(self.later.extract_if(.., |entry| *entry < self.horizon));
        self.sorted.sort_unstable();
        self.sorted.reverse();
        Some(())
    }
}

/// The whole reference ticks of a node's next sample, 32 bits of their fraction, and the node.
#[inline]
fn entry(state: &NetworkState, node: usize) -> Entry {
    let time = state.nodes[node].clock.next_sample();
    let ticks = nearest((time.whole + time.part).at_most(BEYOND_ANY_RUN));
    let rest = ((time.whole - ticks as f64) + time.part).at_most(1.0);
    (i128::from(ticks) << 64) + (i128::from(nearest(rest * 4_294_967_296.0)) << 32) + node as i128
}
