//! When each node fires.
//!
//! A node's firing `k` falls on its first unused clock edge by which it has heard of firing
//! `k − fill` of each writer (a token) and of firing `k − (buffer − fill)` of each reader (a free
//! place). Solving that recurrence costs nothing for the edges on which a node stalls, and needs
//! no order among simultaneous edges.

use std::collections::{BTreeMap, VecDeque};

use super::clock::{Clock, TIE};
use super::latency::LatencyCurve;
use crate::{Change, Event, Link, LinkId, NodeId};

/// The most firings of one node that are worked out at once.
const BURST: usize = 64;

/// One end of a link, as the node at that end waits on it.
#[derive(Clone, Copy)]
struct Wait {
    other: NodeId,
    link: LinkId,
    /// How many firings the node may be ahead of what it knows of the other.
    lead: u32,
    /// The link's latency, unless events change it.
    latency: Option<f64>,
}

/// A node's recent firings. News of the forgotten ones has reached every neighbour.
struct History {
    forgotten: u64,
    times: Vec<f64>,
    /// The longest that news of a firing travels.
    reach: f64,
}

impl History {
    fn count(&self) -> u64 {
        self.forgotten + self.times.len() as u64
    }

    fn is_past(&self, time: f64) -> bool {
        self.times.last().is_some_and(|&last| last > time)
    }

    fn count_while(&self, happened: impl Fn(f64) -> bool) -> u64 {
        self.forgotten + self.times.partition_point(|&time| happened(time)) as u64
    }
}

/// The firings of a whole network, known for a stretch of time that moves forward.
pub(super) struct Firings {
    clocks: Vec<Clock>,
    histories: Vec<History>,
    waits: Vec<Vec<Wait>>,
    curves: BTreeMap<LinkId, LatencyCurve>,
}

impl Firings {
    /// `events` are in order of time.
    pub(super) fn new(clocks: Vec<Clock>, links: &[Link], events: &[Event]) -> Self {
        let mut curves = BTreeMap::new();
        for event in events {
            if let Change::Latency { link, .. } = event.change {
                let latency = links[link.index()].latency;
                curves.entry(link).or_insert_with(|| LatencyCurve::new(link, latency, events));
            }
        }
        let empty = |_| History { forgotten: 0, times: vec![], reach: 0.0 };
        let mut histories: Vec<_> = clocks.iter().map(empty).collect();
        let mut waits = vec![vec![]; clocks.len()];
        for (id, link) in (0..).map(LinkId).zip(links) {
            let curve = curves.get(&id);
            let latency = curve.is_none().then_some(link.latency.0);
            let room = link.buffer - link.fill;
            for (node, other, lead) in [(link.to, link.from, link.fill), (link.from, link.to, room)]
            {
                waits[node.index()].push(Wait { other, link: id, lead, latency });
                let reach = &mut histories[other.index()].reach;
                *reach = reach.max(curve.map_or(link.latency.0, LatencyCurve::longest));
            }
        }
        Self { clocks, histories, waits, curves }
    }

    /// Works out every firing up to `time`, and tells when the next one is, if ever.
    pub(super) fn solve_until(&mut self, time: f64) -> f64 {
        let time = time * (1.0 + TIE);
        let mut queue: VecDeque<_> = (0..self.clocks.len()).collect();
        let mut queued = vec![true; self.clocks.len()];
        while let Some(node) = queue.pop_front() {
            queued[node] = false;
            if !self.histories[node].is_past(time) && self.burst(node, time) {
                let neighbours = self.waits[node].iter().map(|wait| wait.other.index());
                for next in neighbours.chain([node]) {
                    if !std::mem::replace(&mut queued[next], true) {
                        queue.push_back(next);
                    }
                }
            }
        }
        let latest = self.histories.iter().filter_map(|history| history.times.last().copied());
        latest.filter(|&fired| fired > time).fold(f64::INFINITY, f64::min)
    }

    /// Works out a node's next firings, as far as its neighbours' are known. False if none is.
    fn burst(&mut self, node: usize, until: f64) -> bool {
        let first = self.histories[node].count();
        let allowed =
            |wait: &Wait| self.histories[wait.other.index()].count() + u64::from(wait.lead) - first;
        let length = self.waits[node].iter().map(allowed).fold(BURST as u64, u64::min) as usize;
        if length == 0 {
            return false;
        }
        let ready = &mut [0.0; BURST][..length];
        for wait in &self.waits[node] {
            self.delay(ready, first, wait);
        }
        let (clock, times) = (&mut self.clocks[node], &mut self.histories[node].times);
        for &ready in &*ready {
            let time = clock.take_edge(ready);
            times.push(time);
            if time > until {
                break;
            }
        }
        true
    }

    /// Moves the times at which firings `first…` are ready back to the news that they wait for.
    fn delay(&self, ready: &mut [f64], first: u64, wait: &Wait) {
        let other = &self.histories[wait.other.index()];
        let oldest = other.forgotten + u64::from(wait.lead);
        let ready = ready.iter_mut().skip(oldest.saturating_sub(first) as usize);
        let pairs = ready.zip(&other.times[first.saturating_sub(oldest) as usize..]);
        let later = |one: f64, other: f64| if one > other { one } else { other };
        match wait.latency {
            Some(latency) => pairs.for_each(|(ready, sent)| *ready = later(*ready, sent + latency)),
            None => {
                let curve = &self.curves[&wait.link];
                pairs.for_each(|(ready, &sent)| *ready = later(*ready, curve.arrival(sent)));
            }
        }
    }

    /// Drops the firings that can make no difference after `time`, which has been solved.
    pub(super) fn forget_before(&mut self, time: f64) {
        for history in &mut self.histories {
            let old = history.times.partition_point(|fired| fired + history.reach < time);
            history.times.drain(..old);
            history.forgotten += old as u64;
        }
    }

    /// How often a node has fired by `time`.
    pub(super) fn fired(&self, node: NodeId, time: f64) -> u64 {
        self.histories[node.index()].count_while(|fired| fired <= time * (1.0 + TIE))
    }

    /// The time of a node's firing, if it is solved and not forgotten.
    pub(super) fn time_of(&self, node: NodeId, firing: u64) -> Option<f64> {
        let history = &self.histories[node.index()];
        history.times.get(firing.checked_sub(history.forgotten)? as usize).copied()
    }

    /// How many tokens a link has delivered by `time`, beyond those that it started with.
    pub(super) fn delivered(&self, id: LinkId, link: &Link, time: f64) -> u64 {
        let curve = self.curves.get(&id);
        let arrival = |sent| curve.map_or(sent + link.latency.0, |curve| curve.arrival(sent));
        self.histories[link.from.index()].count_while(|sent| arrival(sent) <= time * (1.0 + TIE))
    }

    /// The course of a link's latency, if events change it.
    pub(super) fn curve(&self, link: LinkId) -> Option<&LatencyCurve> {
        self.curves.get(&link)
    }

    /// A cycle of links with neither a token along it nor a free place against it. No firing
    /// changes a cycle's sum of those, so a network deadlocks from the start or never.
    pub(super) fn deadlock(&self) -> Option<Vec<LinkId>> {
        let blockers = |node: usize| self.waits[node].iter().filter(|wait| wait.lead == 0);
        let nodes = 0..self.waits.len();
        let mut blocked: Vec<_> = nodes.clone().map(|node| blockers(node).count()).collect();
        let mut blocks = vec![vec![]; self.waits.len()];
        for node in nodes.clone() {
            blockers(node).for_each(|wait| blocks[wait.other.index()].push(node));
        }
        let mut free: Vec<_> = nodes.filter(|&node| blocked[node] == 0).collect();
        while let Some(node) = free.pop() {
            for &next in &blocks[node] {
                blocked[next] -= 1;
                free.extend((blocked[next] == 0).then_some(next));
            }
        }
        // Every node that is left waits for another that is left, so the walk meets itself.
        let mut node = blocked.iter().position(|&count| count > 0)?;
        let (mut walk, mut visited) = (vec![], vec![None; blocked.len()]);
        while visited[node].is_none() {
            visited[node] = Some(walk.len());
            let wait = blockers(node).find(|wait| blocked[wait.other.index()] > 0)?;
            walk.push(wait.link);
            node = wait.other.index();
        }
        Some(walk.drain(visited[node]?..).rev().collect())
    }
}
