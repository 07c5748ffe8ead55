//! Takes changes into a running frame engine, at the cost of the nodes that they touch.

use super::FrameEngine;
use super::node::position_of;
use super::queue::Queue;
use crate::NodeId;
use crate::engine::state::NetworkState;

impl FrameEngine {
    /// Notes that a node stops, or that any of its incoming links changes, at the present.
    pub(crate) fn note_change(&mut self, node: NodeId) {
        self.changed.push(node.index());
    }

    /// Takes in the new clock of a node that was stopped, and whose links are all down.
    pub(crate) fn note_restart(&mut self, state: &NetworkState, node: NodeId) {
        for part in self.parts_of(node.index()) {
            self.schedule.remove(part);
            let ticking = &mut self.nodes[part];
            ticking.restart(state.nodes[ticking.node].geared_count_at(ticking.gear, state.now));
            let first = ticking.first_entry(part, state, self.origin);
            first.into_iter().for_each(|entry| self.schedule.insert(entry));
        }
    }

    /// Takes in the changes that have been noted. Tells whether it could; if not, the engine must
    /// be built anew. That is so once most queues are ones that have been replaced.
    pub(crate) fn rewire(&mut self, state: &NetworkState) -> bool {
        let mut changed = std::mem::take(&mut self.changed);
        changed.sort_unstable();
        changed.dedup();
        changed.into_iter().all(|node| {
            let can_rewire =
                self.queues.len() <= 2 * state.links.len() && self.has_counts_of(state, node);
            if can_rewire {
                self.parts_of(node).into_iter().for_each(|part| self.rewire_part(state, part));
            }
            can_rewire
        })
    }

    /// The positions of a node and of its ports.
    fn parts_of(&self, node: usize) -> Vec<usize> {
        self.nodes[node].ports.iter().copied().chain([node]).collect()
    }

    /// The positions of the nodes or ports that send into a link and take from it.
    fn ends_of(&self, state: &NetworkState, link: u32) -> [usize; 2] {
        let (link_state, [sender, receiver]) = (&state.links[link as usize], state.gears(link));
        [(link_state.from, sender), (link_state.to, receiver)].map(|(node, gear)| {
            position_of(&self.nodes, node as usize, gear).expect("every link's gears have ports")
        })
    }

    /// Whether the clocks give the engine's counts for a node and its senders. Rounding can put a
    /// tick at the present instant on either side of it.
    fn has_counts_of(&self, state: &NetworkState, node: usize) -> bool {
        let ends = state.live_into(node).flat_map(|link| self.ends_of(state, link));
        ends.chain([node]).map(|part| &self.nodes[part]).all(|ticking| {
            ticking.count == state.nodes[ticking.node].geared_count_at(ticking.gear, state.now)
        })
    }

    /// Gives a node or a port new queues for its live links, after all others.
    fn rewire_part(&mut self, state: &NetworkState, part: usize) {
        for position in self.nodes[part].incoming.clone() {
            let [sender, _] = self.ends_of(state, self.queues[position].link);
            self.nodes[sender].outgoing.retain(|&queue| queue as usize != position);
        }
        let (first, node) = (self.queues.len(), self.nodes[part].node);
        for link in state.live_into(node) {
            let [sender, receiver] = self.ends_of(state, link);
            if receiver != part {
                continue;
            }
            let mut queue = Queue::of(state, link);
            queue.rebase(self.origin.since(state.now));
            self.nodes[sender].outgoing.push(self.queues.len() as u32);
            self.queues.push(queue);
            let slope = state.ramp_of(link).map_or(0.0, |ramp| ramp.slope);
            let arrivals = 2.0 * self.nodes[sender].nominal_rate(state) * (1.0 - slope);
            self.most_arrivals = self.most_arrivals.max(arrivals);
            self.rebase_after = self.rebase_after.max(state.links[link as usize].latency.ceil());
        }
        self.nodes[part].incoming = first..self.queues.len();
        if state.nodes[node].stopped.is_some() {
            self.schedule.remove(part);
        } else {
            self.judge_new_queues(state, part);
        }
    }
}
