//! The routes of a plan, and the rows of its calendar.

use super::flows::{Flow, Routing};
use super::timing::Timing;
use crate::{Frames, LinkId, NodeId};

/// The path and the timing of one channel.
///
/// The latency, the slack and the smallest delay are the worst over all sends and all spares.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Route {
    /// The nodes from the writer's to the reader's; only one if they share it.
    pub nodes: Vec<NodeId>,
    /// The links between them.
    pub links: Vec<LinkId>,
    /// From the writer's tick until the whole value has arrived, less the reader's later start.
    pub latency: Frames,
    /// The delay in frames, less the latency.
    pub slack: Frames,
    /// The smallest delay, in ticks, that covers the latency.
    pub smallest_delay: u64,
    /// With `frame_bits`, by word and then by hop: a word sent at the writer's count `n` leaves
    /// that hop's node at that node's own count `n + departure`. Otherwise, and within a node,
    /// empty. Two different words share a frame only on a link with a
    /// [`Problem::Bandwidth`](super::Problem::Bandwidth). If there are `sends`, these are the
    /// departures of the first.
    pub departures: Vec<Vec<Frames>>,
    /// In a calendar of several ticks, the ticks at which the channel has slots, ascending.
    /// Otherwise empty: `departures` then holds for every tick.
    pub sends: Vec<SendSlots>,
    /// The other routes over which each value is sent, none of them quicker on idle links.
    pub spares: Vec<Route>,
}

/// The slots for a value that is sent at one tick of a calendar.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SendSlots {
    /// The writer's tick, modulo the calendar's length.
    pub tick: u64,
    /// By word and then by hop, as in [`Route::departures`].
    pub departures: Vec<Vec<Frames>>,
}

/// A row of the calendar: in every round of it, this frame of this link is kept for this word.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct Slot {
    /// The link.
    pub link: LinkId,
    /// The link's sender.
    pub from: NodeId,
    /// The link's receiver.
    pub to: NodeId,
    /// The frame within the calendar, from 0 at the start of the link's sender. In a calendar of
    /// one tick that is the frame within the tick.
    pub slot: u64,
    /// The channel's index; of several readers that share the slot, the first one's.
    pub channel: usize,
    /// The word of the value, from 0.
    pub word: usize,
    /// The link's position on the route, from 0.
    pub hop: usize,
}

impl Route {
    /// This route and then its spares.
    pub fn all(&self) -> impl Iterator<Item = &Self> {
        std::iter::once(self).chain(&self.spares)
    }

    /// Each tick of the calendar at which this route has slots, with their departures.
    pub fn departures_by_tick(&self) -> impl Iterator<Item = (u64, &[Vec<Frames>])> {
        let only = self.sends.is_empty().then_some((0, &self.departures[..]));
        self.sends.iter().map(|send| (send.tick, &send.departures[..])).chain(only)
    }

    /// By channel: its route with its spares, if it has any.
    pub(super) fn of_channels(
        routing: &Routing,
        timing: &Timing,
        frames: u64,
        channels: usize,
    ) -> Vec<Option<Self>> {
        let mut routes: Vec<Option<Self>> = vec![None; channels];
        let slacks = routing.slacks(frames, &timing.starts, &timing.calendar.waits);
        for (index, (flow, slack)) in routing.flows.iter().zip(slacks).enumerate() {
            let latency = flow.allowance(frames) - slack;
            let later_nodes = flow.links.iter().map(|link| link.to);
            let sends = timing.calendar.departures.get(index).map(|it| send_slots(flow, it));
            let sends = sends.unwrap_or_default();
            let route = Self {
                nodes: std::iter::once(routing.nodes[flow.from]).chain(later_nodes).collect(),
                links: flow.links.iter().map(|link| link.id).collect(),
                latency: Frames(latency),
                slack: Frames(slack),
                smallest_delay: (latency.max(0) as u64).div_ceil(frames),
                departures: sends.first().map(|it| it.departures.clone()).unwrap_or_default(),
                sends: if routing.calendar_ticks > 1 { sends } else { vec![] },
                spares: vec![],
            };
            match &mut routes[flow.channel] {
                Some(first) => first.add_spare(route),
                none => *none = Some(route),
            }
        }
        routes
    }

    fn add_spare(&mut self, spare: Self) {
        if spare.slack < self.slack {
            (self.latency, self.slack) = (spare.latency, spare.slack);
            self.smallest_delay = spare.smallest_delay;
        }
        self.spares.push(spare);
    }
}

/// Splits a flow's departures by send and by word.
fn send_slots(flow: &Flow, departures: &[Frames]) -> Vec<SendSlots> {
    let hops = flow.links.len().max(1);
    let send = |(&tick, departures): (&u64, &[Frames])| SendSlots {
        tick,
        departures: departures.chunks(hops).map(<[Frames]>::to_vec).collect(),
    };
    flow.sends.iter().zip(departures.chunks(flow.words as usize * hops)).map(send).collect()
}
