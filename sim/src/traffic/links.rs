//! The frames that hold something, on their way from link to link.
//!
//! Each link queues them by stamp; empty frames are not stored. A frame that its receiver has
//! reached by the time that it is filled passes without waiting in the queue.
//!
//! Sums of counts wrap, because the logical platform sets no limit to them and only their
//! differences matter there.

use std::collections::VecDeque;
use std::num::NonZeroU64;
use std::ops::Deref;

use super::outcome::LatencySource;
use crate::mapping::Plan;
use crate::{Frames, LinkId, LogicalLink, Lsn, NodeId, Seconds};

/// A value in a frame, or one word of it.
#[derive(Clone, Copy)]
pub(super) struct Parcel {
    /// The count at which the present link's sender sends it.
    stamp: i64,
    channel: u32,
    hop: u32,
    pub(super) word: u32,
    /// How many values its channel has carried before it.
    pub(super) serial: u64,
    /// The writer's count.
    pub(super) origin: i64,
    /// If its flight is timed: when it was sent, and how many values it stands for.
    pub(super) timing: Option<(Seconds, NonZeroU64)>,
}

impl Parcel {
    pub(super) fn new(channel: usize, serial: u64, origin: i64) -> Self {
        Self {
            stamp: origin,
            channel: channel as u32,
            hop: 0,
            word: 0,
            serial,
            origin,
            timing: None,
        }
    }

    pub(super) fn channel(&self) -> usize {
        self.channel as usize
    }
}

/// What a frame holds. Most hold one word, which needs no allocation.
pub(super) enum Content {
    Word(u64),
    Words(Box<[u64]>),
}

impl From<&[u64]> for Content {
    #[inline]
    fn from(words: &[u64]) -> Self {
        if let [word] = *words { Self::Word(word) } else { Self::Words(words.into()) }
    }
}

impl Deref for Content {
    type Target = [u64];

    #[inline]
    fn deref(&self) -> &[u64] {
        match self {
            Self::Word(word) => std::slice::from_ref(word),
            Self::Words(words) => words,
        }
    }
}

/// A parcel at the end of its route, its content, and the count at which it got there.
pub(super) type Arrival = (Parcel, Content, i64);

struct Queued(Parcel, Content);

impl Queued {
    fn key(&self) -> (i64, u64, u32, u32) {
        (self.0.stamp, self.0.serial, self.0.channel, self.0.word)
    }
}

/// A link that some route uses.
struct Link {
    stated: LogicalLink,
    /// Its logical latency while it is up.
    latency: Option<i64>,
    /// Whether it has gone down, after which its latency need not be the stated one.
    has_been_down: bool,
    /// Whether a stamped frame has measured the latency since the link last came up.
    is_measured: bool,
    /// In the order of their keys.
    queue: VecDeque<Queued>,
    channels: Vec<usize>,
}

impl Link {
    fn first_stamp(&self) -> Option<i64> {
        self.queue.front().map(|first| first.0.stamp)
    }

    /// The next frame, if its stamp is at most `stamp`.
    fn pop_until(&mut self, stamp: i64) -> Option<Queued> {
        self.first_stamp().filter(|&first| first <= stamp).and_then(|_| self.queue.pop_front())
    }

    #[inline]
    fn push(&mut self, new: Queued) {
        match self.queue.back().is_none_or(|last| last.key() < new.key()) {
            true => self.queue.push_back(new),
            false => self.queue.insert(self.queue.partition_point(|it| it.key() < new.key()), new),
        }
    }
}

struct Route {
    /// Positions in [`Links::links`].
    links: Vec<u32>,
    /// With a calendar, by word and hop: the frames from the writer's count to the word's slot.
    departures: Vec<Vec<Frames>>,
}

/// The links in use.
pub(super) struct Links {
    /// In order of receiver.
    links: Vec<Link>,
    /// By link id: its position.
    positions: Vec<Option<u32>>,
    /// The positions of the links that have gone down and not returned.
    down: Vec<usize>,
    /// By channel.
    routes: Vec<Option<Route>>,
    /// By node: the count that it has reached.
    counts: Vec<Frames>,
    /// The nodes that have stopped.
    halted: Vec<NodeId>,
    hop_frames: i64,
    frames_per_tick: u64,
}

impl Links {
    pub(super) fn new(plan: &Plan, lsn: &Lsn) -> Self {
        let mut used = vec![false; lsn.links().last().map_or(0, |link| link.id.index() + 1)];
        plan.routes
            .iter()
            .flatten()
            .flat_map(|it| &it.links)
            .for_each(|it| used[it.index()] = true);
        let link = |&stated| Link {
            stated,
            latency: None,
            has_been_down: false,
            is_measured: false,
            queue: VecDeque::new(),
            channels: vec![],
        };
        let mut links: Vec<_> =
            lsn.links().iter().filter(|it| used[it.id.index()]).map(link).collect();
        links.sort_by_key(|link| link.stated.to);
        let mut positions = vec![None; used.len()];
        for (position, link) in (0..).zip(&links) {
            positions[link.stated.id.index()] = Some(position);
        }
        let routes = plan.routes.iter().enumerate().map(|(channel, route)| {
            let route = route.as_ref()?;
            let hops: Vec<u32> =
                route.links.iter().filter_map(|id| positions[id.index()]).collect();
            hops.iter().for_each(|&hop| links[hop as usize].channels.push(channel));
            Some(Route { links: hops, departures: route.departures.clone() })
        });
        Self {
            routes: routes.collect(),
            links,
            positions,
            down: vec![],
            counts: vec![Frames(i64::MIN); lsn.node_count()],
            halted: vec![],
            hop_frames: plan.hop_frames.0,
            frames_per_tick: plan.frames_per_tick,
        }
    }

    /// The number of links on a channel's route, if it has one.
    #[inline]
    pub(super) fn hops(&self, channel: usize) -> Option<usize> {
        self.routes[channel].as_ref().map(|route| route.links.len())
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
        let links = self.routes[channel].as_ref().map_or(&[][..], |route| &route.links);
        let is_measured = |&link: &u32| self.links[link as usize].is_measured;
        match !links.is_empty() && links.iter().all(is_measured) {
            true => LatencySource::Frames,
            false => LatencySource::Counted,
        }
    }

    /// Opens every link with the latency that the network states, between nodes without clocks.
    pub(super) fn open_as_stated(&mut self) {
        self.links.iter_mut().for_each(|link| link.latency = Some(link.stated.latency.0));
        self.lift_limits();
    }

    /// Takes a link down, and tells which channels use it.
    pub(super) fn close(&mut self, id: LinkId) -> &[usize] {
        let Some(position) = self.position(id) else { return &[] };
        self.links[position].latency = None;
        self.links[position].has_been_down = true;
        self.down.push(position);
        &self.links[position].channels
    }

    /// A node stops, after its links have gone down. What it was yet to send is lost too.
    pub(super) fn halt(&mut self, node: NodeId) {
        self.halted.push(node);
    }

    /// Takes out what has been sent on the links that are down.
    pub(super) fn drop_lost(&mut self, mut lost: impl FnMut(&Parcel)) {
        for &position in &self.down {
            let link = &mut self.links[position];
            let sender = link.stated.from;
            let sent = if self.halted.contains(&sender) {
                i64::MAX
            } else {
                self.counts[sender.index()].0
            };
            std::iter::from_fn(|| link.pop_until(sent)).for_each(|Queued(parcel, _)| lost(&parcel));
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
    pub(super) fn lift_limits(&mut self) {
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
    pub(super) fn clear_passage(&self, channel: usize, origin: i64) -> Option<i64> {
        let route = self.routes[channel].as_ref().filter(|route| route.departures.len() <= 1)?;
        let is_empty = |&link: &u32| self.links[link as usize].queue.is_empty();
        let mut parcel =
            route.links.iter().all(is_empty).then(|| Parcel::new(channel, 0, origin))?;
        Some(self.travel(&mut parcel, origin).ok()?.wrapping_sub(origin))
    }

    /// Puts a parcel on its route. Tells the count of its arrival, unless a queue now holds it.
    #[inline]
    pub(super) fn send(&mut self, mut parcel: Parcel, content: &[u64]) -> Option<i64> {
        let count = parcel.origin;
        let journey = self.travel(&mut parcel, count);
        journey.map_err(|link| self.links[link].push(Queued(parcel, content.into()))).ok()
    }

    /// At its count `count`, a link's receiver takes the frame stamped `stamp`. Passes its parcels
    /// on, and gives the next whose route ends.
    #[inline]
    pub(super) fn take(&mut self, id: LinkId, stamp: i64, count: i64) -> Option<Arrival> {
        self.unload(self.position(id)?, stamp, count - stamp)
    }

    /// The same for every frame that the nodes have reached, on the links from position `next` on.
    pub(super) fn next_arrival(&mut self, next: &mut usize) -> Option<Arrival> {
        while let Some(link) = self.links.get(*next) {
            if let Some(latency) = link.latency {
                let stamp = self.counts[link.stated.to.index()].0.saturating_sub(latency);
                if let Some(arrival) = self.unload(*next, stamp, latency) {
                    return Some(arrival);
                }
            }
            *next += 1;
        }
        None
    }

    #[inline]
    fn unload(&mut self, link: usize, stamp: i64, latency: i64) -> Option<Arrival> {
        loop {
            let Queued(mut parcel, content) = self.links[link].pop_until(stamp)?;
            let taken = parcel.stamp + latency;
            parcel.hop += 1;
            match self.travel(&mut parcel, taken) {
                Ok(arrival) => return Some((parcel, content, arrival)),
                Err(link) => self.links[link].push(Queued(parcel, content)),
            }
        }
    }

    /// Moves a parcel on from the node that has had it since `count`, as far as the nodes have
    /// got. Gives the count of its arrival, or else the link on which it has to wait.
    #[inline]
    fn travel(&self, parcel: &mut Parcel, mut count: i64) -> Result<i64, usize> {
        let Some(route) = &self.routes[parcel.channel()] else { return Ok(count) };
        while let Some(&position) = route.links.get(parcel.hop as usize) {
            let ready = count.wrapping_add(if parcel.hop == 0 { 0 } else { self.hop_frames });
            parcel.stamp = match route.departures.get(parcel.word as usize) {
                Some(slots) => {
                    self.slot(parcel.origin.wrapping_add(slots[parcel.hop as usize].0), ready)
                }
                None => ready,
            };
            let link = &self.links[position as usize];
            let is_first = link.first_stamp().is_none_or(|first| first > parcel.stamp);
            count = (link.latency.map(|latency| parcel.stamp.wrapping_add(latency)))
                .filter(|&taken| is_first && taken <= self.counts[link.stated.to.index()].0)
                .ok_or(position as usize)?;
            parcel.hop += 1;
        }
        Ok(count)
    }

    /// The planned frame, or its slot in a later tick if a link has come back with a longer latency.
    fn slot(&self, planned: i64, ready: i64) -> i64 {
        match ready.wrapping_sub(planned) {
            ..=0 => planned,
            missed => planned + (missed as u64).next_multiple_of(self.frames_per_tick) as i64,
        }
    }

    #[inline]
    fn position(&self, id: LinkId) -> Option<usize> {
        self.positions.get(id.index())?.map(|position| position as usize)
    }
}
