//! A node as the frame engine sees it: its count, and when it next ticks or samples.
//!
//! A node whose links have gears also has a *port* for each gear, which ticks once for each frame
//! and never samples.

use std::ops::Range;

use super::queue::Queue;
use super::schedule::{ClockEvent, Entry};
use crate::clock::Clock;
use crate::engine::state::NetworkState;
use crate::gear::Gear;
use crate::time::{Instant, SIMULTANEOUS};

/// Tick times are counted on from an exact one for at most this many ticks, to stay precise.
const LONGEST_RUN: i64 = 4096;

/// The frame engine's state of one node, or of one of its ports.
pub(super) struct TickingNode {
    /// The node's index in the network state.
    pub(super) node: usize,
    /// The gear, which is direct for the node itself and for no port.
    pub(super) gear: Gear,
    /// The positions of the node's ports among all ticking nodes.
    pub(super) ports: Vec<usize>,
    /// Whether a port's next tick depends on its node's next sample.
    pub(super) awaits_sample: bool,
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
    /// A node or a port at this count, without links.
    pub(super) fn new(node: usize, gear: Gear, count: i64) -> Self {
        Self {
            node,
            gear,
            ports: vec![],
            awaits_sample: false,
            count,
            watched: false,
            urgent: false,
            room: 0,
            incoming: 0..0,
            outgoing: vec![],
            even: (0..0, 0.0, 0.0),
        }
    }

    /// Starts afresh at this count, on a new clock.
    pub(super) fn restart(&mut self, count: i64) {
        (self.count, self.awaits_sample, self.even) = (count, false, (0..0, 0.0, 0.0));
    }

    /// The ticks in a reference tick at the node's nominal frequency.
    pub(super) fn nominal_rate(&self, state: &NetworkState) -> f64 {
        self.gear.ratio() * state.nodes[self.node].nominal_rate
    }

    /// The first event after the state's present, for this position among the ticking nodes.
    pub(super) fn first_entry(
        &mut self,
        position: usize,
        state: &NetworkState,
        origin: Instant,
    ) -> Option<Entry> {
        let (clock, now) = (&state.nodes[self.node].clock, state.now.since(origin));
        let first = match self.after(ClockEvent::Tick, clock, origin) {
            Some((ClockEvent::Half, time)) if time <= now + SIMULTANEOUS => {
                self.after(ClockEvent::Half, clock, origin)
            }
            next => next,
        };
        first.map(|(event, time)| Entry { time, node: position, event })
    }

    /// The event that follows `event`, with its time in reference ticks from `origin`. A port has
    /// none while it awaits a sample.
    #[inline]
    pub(super) fn after(
        &mut self,
        event: ClockEvent,
        clock: &Clock,
        origin: Instant,
    ) -> Option<(ClockEvent, f64)> {
        let (count, is_node) = (self.count, self.gear == Gear::DIRECT);
        Some(match event {
            ClockEvent::Tick if is_node && count == clock.next_sample_count() => {
                (ClockEvent::Sample, clock.next_sample().since(origin))
            }
            ClockEvent::Tick if is_node && self.watched => {
                let [last, next] =
                    [count, count + 1].map(|count| clock.time_of(count).since(origin));
                (ClockEvent::Half, (last + next) / 2.0)
            }
            _ => {
                if !self.even.0.contains(&(count + 1)) {
                    self.look_up(count + 1, clock, origin)?;
                }
                let (ticks, first, spacing) = &self.even;
                (ClockEvent::Tick, first + (count + 1 - ticks.start) as f64 * spacing)
            }
        })
    }

    /// Counts time from that many reference ticks later.
    pub(super) fn rebase(&mut self, shift: f64) {
        self.even.1 -= shift;
    }

    /// Finds the evenly spaced ticks from `count` on, unless they depend on the next sample.
    #[cold]
    fn look_up(&mut self, count: i64, clock: &Clock, origin: Instant) -> Option<()> {
        let (rate, last) = self.gear.run_from(clock, count);
        self.awaits_sample = self.gear != Gear::DIRECT && last < count;
        let ticks = count..last.min(count + LONGEST_RUN) + 1;
        self.even = (ticks, self.gear.time_of(clock, count).since(origin), 1.0 / rate);
        (!self.awaits_sample).then_some(())
    }
}

/// The position of the node, or of its port, that has this gear.
pub(super) fn position_of(nodes: &[TickingNode], node: usize, gear: Gear) -> Option<usize> {
    std::iter::once(node)
        .chain(nodes[node].ports.iter().copied())
        .find(|&at| nodes[at].gear == gear)
}

/// Every node and then every port at the state's present, and the queues of the live links between
/// them, by receiver.
pub(super) fn wire(state: &NetworkState) -> (Vec<TickingNode>, Vec<Queue>) {
    let ticking = |node: usize, gear| {
        TickingNode::new(node, gear, state.nodes[node].geared_count_at(gear, state.now))
    };
    let mut nodes: Vec<_> = (0..state.nodes.len()).map(|it| ticking(it, Gear::DIRECT)).collect();
    let mut part_for = |node: usize, gear: Gear| {
        position_of(&nodes, node, gear).unwrap_or_else(|| {
            let port = nodes.len();
            nodes.push(ticking(node, gear));
            nodes[node].ports.push(port);
            port
        })
    };
    // A program goes on counting on a node whose links are all down.
    (0..).zip(&state.nodes).for_each(|(node, node_state)| _ = part_for(node, node_state.gear));
    // A link that is down has its ports too, for when it comes up.
    let ends = (0..).zip(&state.links).filter_map(|(link, link_state)| {
        let [sender, receiver] = state.gears(link);
        let from = part_for(link_state.from as usize, sender);
        link_state.live.then_some((part_for(link_state.to as usize, receiver), link, from))
    });
    let mut ends: Vec<(usize, u32, usize)> = ends.collect();
    ends.sort_unstable();
    for (index, &(to, _, from)) in ends.iter().enumerate() {
        nodes[from].outgoing.push(index as u32);
        nodes[to].incoming = index - nodes[to].incoming.len()..index + 1;
    }
    (nodes, ends.into_iter().map(|(_, link, _)| Queue::of(state, link)).collect())
}
