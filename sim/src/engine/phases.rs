//! Reads all links at one instant, for less than it costs to read them one by one.

use super::link::LinkState;
use super::state::NetworkState;
use crate::time::{Instant, SIMULTANEOUS};

/// The nodes whose phases are kept. More would add to the peak memory of the largest networks.
const MOST_NODES: usize = 1 << 16;

/// A phase, as the count of a sample and the ticks since that sample.
type Phase = (i64, f64);

/// The phases at the ends of links, at one instant. Links are read fastest in the order of senders.
pub(crate) struct Phases {
    time: Instant,
    /// How far after `time` a tick still counts as reached.
    tie: f64,
    by_node: Vec<Phase>,
    /// The sender and the latency of the link that was read last, and the phase that it had.
    latest: Option<((u32, f64), Phase)>,
}

impl Phases {
    /// The phases that give the leads of the present.
    pub(crate) fn for_leads(state: &NetworkState) -> Self {
        Self::new(state, state.now, SIMULTANEOUS)
    }

    /// The phases that give the continuous leads at `time`.
    pub(super) fn at(state: &NetworkState, time: Instant) -> Self {
        Self::new(state, time, 0.0)
    }

    fn new(state: &NetworkState, time: Instant, tie: f64) -> Self {
        let nodes = state.nodes.iter().take(MOST_NODES);
        let by_node = nodes.map(|it| it.clock.phase_at(time.plus(tie))).collect();
        Self { time, tie, by_node, latest: None }
    }

    /// What [`NetworkState::lead_at`] gives.
    #[inline]
    pub(crate) fn lead(&mut self, state: &NetworkState, link: u32) -> i64 {
        let ([sender, receiver], gears) = (self.ends(state, link), state.gears(link));
        gears[0].frames(sender.0, sender.1) - gears[1].frames(receiver.0, receiver.1)
    }

    /// The phases of a link's sender when it sent what now arrives, and of its receiver.
    #[inline]
    pub(super) fn ends(&mut self, state: &NetworkState, link: u32) -> [Phase; 2] {
        let LinkState { from, to, .. } = state.links[link as usize];
        let reading = (from, state.latency_at(link, self.time));
        let sender = match self.latest {
            Some((same, phase)) if same == reading => phase,
            _ => state.nodes[from as usize].clock.phase_at(self.time.plus(self.tie - reading.1)),
        };
        self.latest = Some((reading, sender));
        let afresh = || state.nodes[to as usize].clock.phase_at(self.time.plus(self.tie));
        [sender, self.by_node.get(to as usize).copied().unwrap_or_else(afresh)]
    }
}
