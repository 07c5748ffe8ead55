//! The frames that hold something, on their way from link to link.
//!
//! Each link queues them by stamp; empty frames are not stored. A frame that its receiver has
//! reached by the time that it is filled passes without waiting in the queue.
//!
//! Sums of counts wrap, because the logical platform sets no limit to them and only their
//! differences matter there.

use super::link_queue::{LinkQueue, Queued};
use super::outcome::LatencySource;
use super::packet::{Arrival, Packet};
use crate::mapping::Plan;
use crate::{Frames, LinkId, Lsn, NodeId};

/// A channel's way through the network.
struct Route {
    /// The positions of its links in [`Router::links`].
    links: Vec<u32>,
    /// The frames from the writer's count to a word's slot, by send, word and hop; empty without a
    /// calendar.
    departures: Vec<Vec<Vec<Frames>>>,
    /// In a calendar of several ticks, the tick of each send; otherwise empty.
    send_ticks: Vec<u64>,
}

/// Forwards packets along their routes.
pub(super) struct Router {
    /// The links that some route uses, in order of receiver.
    links: Vec<LinkQueue>,
    /// Each link's position in `links`, indexed by its id.
    positions: Vec<Option<u32>>,
    /// The positions of the links that have gone down and not returned.
    down: Vec<usize>,
    /// The routes of each channel.
    routes: Vec<Vec<Route>>,
    /// The count that each node has reached.
    counts: Vec<Frames>,
    /// The nodes that have stopped.
    halted: Vec<NodeId>,
    hop_frames: i64,
    calendar_ticks: u64,
    /// The frames after which the calendar repeats.
    calendar_frames: u64,
}

impl Router {
    pub(super) fn new(plan: &Plan, lsn: &Lsn) -> Self {
        let mut used = vec![false; lsn.links().last().map_or(0, |link| link.id.index() + 1)];
        plan.routes
            .iter()
            .flatten()
            .flat_map(|it| it.all())
            .flat_map(|it| &it.links)
            .for_each(|it| used[it.index()] = true);
        let mut links: Vec<_> = lsn
            .links()
            .iter()
            .filter(|it| used[it.id.index()])
            .copied()
            .map(LinkQueue::new)
            .collect();
        links.sort_by_key(|link| link.stated.to);
        let mut positions = vec![None; used.len()];
        for (position, link) in (0..).zip(&links) {
            positions[link.stated.id.index()] = Some(position);
        }
        let routes = plan.routes.iter().enumerate().map(|(channel, route)| {
            let routes = route.iter().flat_map(|it| it.all()).map(|route| {
                let hops: Vec<u32> =
                    route.links.iter().filter_map(|id| positions[id.index()]).collect();
                hops.iter().for_each(|&hop| links[hop as usize].channels.push(channel));
                let departures = route.departures_by_tick().filter(|(_, words)| !words.is_empty());
                Route {
                    links: hops,
                    departures: departures.map(|(_, words)| words.to_vec()).collect(),
                    send_ticks: route.sends.iter().map(|send| send.tick).collect(),
                }
            });
            routes.collect()
        });
        Self {
            routes: routes.collect(),
            links,
            positions,
            down: vec![],
            counts: vec![Frames(i64::MIN); lsn.node_count()],
            halted: vec![],
            hop_frames: plan.hop_frames.0,
            calendar_ticks: plan.calendar_ticks,
            calendar_frames: plan.calendar_ticks * plan.frames_per_tick,
        }
    }

    /// The number of links on a channel's first route, if it has one.
    #[inline]
    pub(super) fn hops(&self, channel: usize) -> Option<usize> {
        self.routes[channel].first().map(|route| route.links.len())
    }

    /// The number of routes over which each of a channel's values is sent.
    #[inline]
    pub(super) fn route_count(&self, channel: usize) -> u8 {
        self.routes[channel].len() as u8
    }

    /// Whether a channel's values may arrive in another order than they were sent in.
    #[inline]
    pub(super) fn may_reorder(&self, channel: usize) -> bool {
        let routes = &self.routes[channel];
        routes.len() > 1 || routes.iter().any(|route| !route.send_ticks.is_empty())
    }

    /// Which of its sends in the calendar a channel makes at a tick; none if it has no slots then.
    #[inline]
    pub(super) fn send_at(&self, channel: usize, tick: u64) -> Option<u16> {
        match &self.routes[channel].first()?.send_ticks[..] {
            [] => Some(0),
            ticks => ticks.binary_search(&(tick % self.calendar_ticks)).ok().map(|it| it as u16),
        }
    }

    pub(super) fn open(&mut self, id: LinkId, latency: Frames) {
        if let Some(position) = self.position(id) {
            self.links[position].latency = Some(latency.0);
            self.links[position].is_measured = false;
            self.down.retain(|&down| down != position);
        }
    }

    /// The ids of the links that some route uses.
    pub(super) fn ids(&self) -> impl Iterator<Item = LinkId> {
        self.links.iter().map(|link| link.stated.id)
    }

    /// Carries values at the latency that a stamped frame has measured on an open link. Gives the
    /// latency that was expected, and the channels that use the link.
    pub(super) fn set_measured(
        &mut self,
        id: LinkId,
        latency: Frames,
    ) -> Option<(Frames, &[usize])> {
        let position = self.position(id)?;
        let link = &mut self.links[position];
        let counted = Frames(std::mem::replace(link.latency.as_mut()?, latency.0));
        link.is_measured = true;
        Some((if link.has_been_down { counted } else { link.stated.latency }, &link.channels))
    }

    /// Where the latencies of the links on a channel's route come from.
    pub(super) fn latency_source(&self, channel: usize) -> LatencySource {
        let mut links = self.routes[channel].iter().flat_map(|route| &route.links).peekable();
        let is_measured = |&link: &u32| self.links[link as usize].is_measured;
        match links.peek().is_some() && links.all(is_measured) {
            true => LatencySource::Frames,
            false => LatencySource::Counted,
        }
    }

    /// Opens every link with the latency that the network states, between nodes without clocks.
    pub(super) fn open_as_stated(&mut self) {
        self.links.iter_mut().for_each(|link| link.latency = Some(link.stated.latency.0));
        self.take_everything();
    }

    /// Takes a link down, and tells which channels use it.
    pub(super) fn close(&mut self, id: LinkId) -> &[usize] {
        let Some(position) = self.position(id) else { return &[] };
        self.links[position].latency = None;
        self.links[position].has_been_down = true;
        self.down.push(position);
        &self.links[position].channels
    }

    /// Notes that a node has stopped, after its links have gone down. What it was yet to send is
    /// lost too.
    pub(super) fn halt(&mut self, node: NodeId) {
        self.halted.push(node);
    }

    /// Takes out what has been sent on the links that are down.
    pub(super) fn drop_lost(&mut self, mut lost: impl FnMut(&Packet)) {
        for &position in &self.down {
            let link = &mut self.links[position];
            let sender = link.stated.from;
            let sent = if self.halted.contains(&sender) {
                i64::MAX
            } else {
                self.counts[sender.index()].0
            };
            std::iter::from_fn(|| link.pop_until(sent)).for_each(|Queued(packet, _)| lost(&packet));
        }
    }

    #[inline]
    pub(super) fn reach(&mut self, node: NodeId, count: Frames) {
        self.counts[node.index()] = count;
    }

    pub(super) fn reach_all(&mut self, counts: &[Frames]) {
        self.counts.copy_from_slice(counts);
    }

    /// Lets every node take all that is sent to it.
    pub(super) fn take_everything(&mut self) {
        self.counts.fill(Frames(i64::MAX));
    }

    /// The next count at which a node takes a frame that holds something.
    pub(super) fn next_count(&self, node: NodeId) -> Option<i64> {
        let first = self.links.partition_point(|link| link.stated.to < node);
        let into = self.links[first..].iter().take_while(|link| link.stated.to == node);
        into.filter_map(|link| Some(link.first_stamp()? + link.latency?)).min()
    }

    /// The frames that a channel's route takes, if a whole value sent at this count would pass
    /// along it without waiting. Then so would any sent earlier, and in as many frames.
    #[inline]
    pub(super) fn latency_without_waiting(&self, channel: usize, writer_count: i64) -> Option<i64> {
        let is_one_word = |route: &&Route| route.departures.first().is_none_or(|it| it.len() == 1);
        let route = self.routes[channel]
            .first()
            .filter(|route| is_one_word(route) && !self.may_reorder(channel))?;
        let is_empty = |&link: &u32| self.links[link as usize].first_stamp().is_none();
        let mut packet =
            route.links.iter().all(is_empty).then(|| Packet::new(channel, 0, writer_count))?;
        Some(self.forward(&mut packet, writer_count).ok()?.wrapping_sub(writer_count))
    }

    /// Puts a packet on its route. Tells the count of its arrival, unless a queue now holds it.
    #[inline]
    pub(super) fn send(&mut self, mut packet: Packet, content: &[u64]) -> Option<i64> {
        let count = packet.writer_count;
        let forwarded = self.forward(&mut packet, count);
        forwarded.map_err(|link| self.links[link].push(Queued(packet, content.into()))).ok()
    }

    /// At its count `count`, a link's receiver takes the frame stamped `stamp`. Passes its packets
    /// on, and gives the next whose route ends.
    #[inline]
    pub(super) fn take(&mut self, id: LinkId, stamp: i64, count: i64) -> Option<Arrival> {
        // The links of a node that has rebooted carry frames again, but none of the program's.
        let position = self.position(id).filter(|&at| self.links[at].latency.is_some())?;
        self.take_packets(position, stamp, count - stamp)
    }

    /// Like [`take`](Self::take), for every frame that the nodes have reached, on the links from
    /// position `next` on.
    pub(super) fn next_arrival(&mut self, next: &mut usize) -> Option<Arrival> {
        while let Some(link) = self.links.get(*next) {
            if let Some(latency) = link.latency {
                let stamp = self.counts[link.stated.to.index()].0.saturating_sub(latency);
                if let Some(arrival) = self.take_packets(*next, stamp, latency) {
                    return Some(arrival);
                }
            }
            *next += 1;
        }
        None
    }

    #[inline]
    fn take_packets(&mut self, link: usize, stamp: i64, latency: i64) -> Option<Arrival> {
        loop {
            let Queued(mut packet, content) = self.links[link].pop_until(stamp)?;
            let taken = packet.stamp + latency;
            packet.hop += 1;
            match self.forward(&mut packet, taken) {
                Ok(arrival) => return Some((packet, content, arrival)),
                Err(link) => self.links[link].push(Queued(packet, content)),
            }
        }
    }

    /// Moves a packet on from the node that has had it since `count`, as far as the nodes have
    /// got. Gives the count of its arrival, or else the link on which it has to wait.
    #[inline]
    fn forward(&self, packet: &mut Packet, mut count: i64) -> Result<i64, usize> {
        let route = &self.routes[packet.channel()][usize::from(packet.route)];
        let slots =
            route.departures.get(usize::from(packet.send)).map(|it| &it[packet.word as usize]);
        while let Some(&position) = route.links.get(packet.hop as usize) {
            let ready = count.wrapping_add(if packet.hop == 0 { 0 } else { self.hop_frames });
            packet.stamp = match slots {
                Some(slots) => {
                    self.slot(packet.writer_count.wrapping_add(slots[packet.hop as usize].0), ready)
                }
                None => ready,
            };
            let link = &self.links[position as usize];
            let is_first = link.first_stamp().is_none_or(|first| first > packet.stamp);
            count = (link.latency.map(|latency| packet.stamp.wrapping_add(latency)))
                .filter(|&taken| is_first && taken <= self.counts[link.stated.to.index()].0)
                .ok_or(position as usize)?;
            packet.hop += 1;
        }
        Ok(count)
    }

    /// The planned frame, or its slot in a later calendar if a link has come back with a longer latency.
    fn slot(&self, planned: i64, ready: i64) -> i64 {
        match ready.wrapping_sub(planned) {
            ..=0 => planned,
            missed => planned + (missed as u64).next_multiple_of(self.calendar_frames) as i64,
        }
    }

    #[inline]
    fn position(&self, id: LinkId) -> Option<usize> {
        self.positions.get(id.index())?.map(|position| position as usize)
    }
}
