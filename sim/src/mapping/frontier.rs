//! The nodes that a search for routes has reached and has yet to look beyond.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use crate::NodeId;

/// A route's distance and hops, and the node that it leads to.
type Entry = (i64, u32, NodeId);

/// A priority queue by distance and hops. Where links are alike, entries come in the order in which
/// they leave, and pass through a plain queue instead of the heap.
pub(super) struct Frontier {
    in_order: VecDeque<Entry>,
    heap: BinaryHeap<Reverse<Entry>>,
    /// Whether equally near nodes must leave in the order of their ids, for which all take the heap.
    sorts_ties: bool,
}

impl Frontier {
    pub(super) fn new(root: NodeId, sorts_ties: bool) -> Self {
        Self { in_order: VecDeque::from([(0, 0, root)]), heap: BinaryHeap::new(), sorts_ties }
    }

    #[inline]
    pub(super) fn push(&mut self, entry: Entry) {
        let comes_last = |last: &Entry| (last.0, last.1) <= (entry.0, entry.1);
        match !self.sorts_ties && self.in_order.back().is_none_or(comes_last) {
            true => self.in_order.push_back(entry),
            false => self.heap.push(Reverse(entry)),
        }
    }

    #[inline]
    pub(super) fn pop(&mut self) -> Option<Entry> {
        match (self.in_order.front(), self.heap.peek()) {
            (Some(first), Some(Reverse(least))) if first <= least => self.in_order.pop_front(),
            (_, None) => self.in_order.pop_front(),
            _ => self.heap.pop().map(|Reverse(entry)| entry),
        }
    }
}
