//! Takes changes of links into a running frame engine, at the cost of the nodes that they touch.

use super::FrameEngine;
use super::queue::Queue;
use crate::NodeId;
use crate::engine::state::NetworkState;

impl FrameEngine {
    /// Notes that a node stops, or that any of its incoming links changes, at the present.
    pub(crate) fn note_change(&mut self, node: NodeId) {
        self.changed.push(node.index());
    }

    /// Takes in the changes that have been noted. Tells whether it could; if not, the engine must
    /// be built anew. That is so with gears, and once most queues are ones that have been replaced.
    pub(crate) fn rewire(&mut self, state: &NetworkState) -> bool {
        let mut changed = std::mem::take(&mut self.changed);
        changed.sort_unstable();
        changed.dedup();
        changed.into_iter().all(|node| {
            let can_rewire = !state.is_geared()
                && self.queues.len() <= 2 * state.links.len()
                && self.has_counts_of(state, node);
            can_rewire.then(|| self.rewire_node(state, node)).is_some()
        })
    }

    /// Whether the clocks give the engine's counts for a node and its senders. Rounding can put a
    /// tick at the present instant on either side of it.
    fn has_counts_of(&self, state: &NetworkState, node: usize) -> bool {
        let senders = state.live_into(node).map(|link| state.links[link as usize].from as usize);
        senders.chain([node]).all(|it| self.nodes[it].count == state.nodes[it].count_at(state.now))
    }

    /// Gives a node new queues for its live links, after all others.
    fn rewire_node(&mut self, state: &NetworkState, node: usize) {
        let sender = |link: u32| state.links[link as usize].from as usize;
        for position in self.nodes[node].incoming.clone() {
            let outgoing = &mut self.nodes[sender(self.queues[position].link)].outgoing;
            outgoing.retain(|&queue| queue as usize != position);
        }
        let first = self.queues.len();
        for link in state.live_into(node) {
            let mut queue = Queue::of(state, link);
            queue.rebase(self.origin.since(state.now));
            self.nodes[sender(link)].outgoing.push(self.queues.len() as u32);
            self.queues.push(queue);
            let slope = state.ramp_of(link).map_or(0.0, |ramp| ramp.slope);
            let arrivals = 2.0 * state.nodes[sender(link)].nominal_rate * (1.0 - slope);
            self.most_arrivals = self.most_arrivals.max(arrivals);
            self.rebase_after = self.rebase_after.max(state.links[link as usize].latency.ceil());
        }
        let ticking = &mut self.nodes[node];
        ticking.incoming = first..self.queues.len();
        if state.nodes[node].stopped.is_some() {
            self.schedule.remove(node);
        } else if !std::mem::replace(&mut ticking.urgent, true) {
            self.urgent.push(node);
        }
    }
}
