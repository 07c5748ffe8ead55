//! Nodes in the order of their next samples.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::state::NetworkState;

/// A queue of nodes, each under the time that its next sample had when it joined.
#[derive(Default)]
pub(super) struct SampleQueue(BinaryHeap<Reverse<i128>>);

impl SampleQueue {
    pub(super) fn clear(&mut self) {
        self.0.clear();
    }

    /// Makes the queue that of all running nodes.
    pub(super) fn fill(&mut self, state: &NetworkState) {
        self.0 = state.running().map(|(node, _)| entry(state, node)).collect();
    }

    #[inline]
    pub(super) fn push(&mut self, state: &NetworkState, node: usize) {
        self.0.push(entry(state, node));
    }

    /// The running node that samples first; of several at once, the one with the lowest index.
    #[inline]
    pub(super) fn first(&mut self, state: &NetworkState) -> Option<usize> {
        loop {
            let node = node_of(*self.0.peek()?);
            if state.nodes[node].stopped.is_none() {
                return Some(node);
            }
            self.0.pop();
        }
    }

    /// Moves the first node, which has taken its sample, to the place of its next one.
    #[inline]
    pub(super) fn move_first(&mut self, state: &NetworkState) {
        if let Some(mut first) = self.0.peek_mut() {
            *first = entry(state, node_of(*first));
        }
    }

    #[inline]
    pub(super) fn remove_first(&mut self) {
        self.0.pop();
    }
}

/// The whole reference ticks of a node's next sample, 32 bits of their fraction, and the node.
#[inline]
fn entry(state: &NetworkState, node: usize) -> Reverse<i128> {
    let time = state.nodes[node].clock.next_sample();
    let whole = time.whole as i64;
    let rest = (time.whole - whole as f64) + time.part;
    let fraction = ((rest - rest as i64 as f64) * 4_294_967_296.0) as i64;
    let fraction = fraction.clamp(-1 << 32, (1 << 32) - 1);
    let ticks = i128::from(whole.saturating_add(rest as i64));
    Reverse((ticks << 64) + (i128::from(fraction) << 32) + node as i128)
}

#[inline]
fn node_of(Reverse(entry): Reverse<i128>) -> usize {
    entry as u32 as usize
}
