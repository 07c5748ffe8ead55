//! When each node fires.
//!
//! A node's firing `k` falls on its first unused clock edge by which it has heard of firing
//! `k − fill` of each writer (a token) and of firing `k − (buffer − fill)` of each reader (a free
//! place). Solving that recurrence costs nothing for the edges on which a node stalls, and needs
//! no order among simultaneous edges.

use std::collections::{BTreeMap, VecDeque};

use super::clock::{FreeClock, TIE};
use super::latency::LatencyProfile;
use crate::{Change, Event, Link, LinkId, NodeId};

/// The most firings of one node that are worked out at once.
const BURST: usize = 64;

/// What a node waits for on one link: the writer's tokens, or the reader's free places.
#[derive(Clone, Copy)]
struct Dependency {
    other: NodeId,
    link: LinkId,
    /// How many firings the node may be ahead of what it knows of the other.
    allowed_lead: u32,
    /// The link's latency, unless events change it.
    latency: Option<f64>,
}

/// A node's recent firings. Every neighbour already knows of the forgotten ones.
struct History {
    forgotten: u64,
    times: Vec<f64>,
    /// The longest that a neighbour takes to learn of a firing.
    longest_latency: f64,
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

/// The firings of a whole network, known for a span of time that moves forward.
pub(super) struct Firings {
    clocks: Vec<FreeClock>,
    histories: Vec<History>,
    dependencies: Vec<Vec<Dependency>>,
    profiles: BTreeMap<LinkId, LatencyProfile>,
}

impl Firings {
    /// The firings before any is solved. `events` are in order of time.
    pub(super) fn new(clocks: Vec<FreeClock>, links: &[Link], events: &[Event]) -> Self {
        let mut profiles = BTreeMap::new();
        for event in events {
            if let Change::Latency { link, .. } = event.change {
                let latency = links[link.index()].latency;
                profiles.entry(link).or_insert_with(|| LatencyProfile::new(link, latency, events));
            }
        }
        let empty = |_| History { forgotten: 0, times: vec![], longest_latency: 0.0 };
        let mut histories: Vec<_> = clocks.iter().map(empty).collect();
        let mut dependencies = vec![vec![]; clocks.len()];
        for (id, link) in (0..).map(LinkId).zip(links) {
            let profile = profiles.get(&id);
            let latency = profile.is_none().then_some(link.latency.0);
            let room = link.buffer - link.fill;
            for (node, other, allowed_lead) in
                [(link.to, link.from, link.fill), (link.from, link.to, room)]
            {
                dependencies[node.index()].push(Dependency {
                    other,
                    link: id,
                    allowed_lead,
                    latency,
                });
                let longest_latency = &mut histories[other.index()].longest_latency;
                *longest_latency =
                    longest_latency.max(profile.map_or(link.latency.0, LatencyProfile::longest));
            }
        }
        Self { clocks, histories, dependencies, profiles }
    }

    /// Works out every firing up to `time`, and tells when the next one is, if ever.
    pub(super) fn solve_until(&mut self, time: f64) -> f64 {
        let time = time * (1.0 + TIE);
        let mut queue: VecDeque<_> = (0..self.clocks.len()).collect();
        let mut queued = vec![true; self.clocks.len()];
        while let Some(node) = queue.pop_front() {
            queued[node] = false;
            if !self.histories[node].is_past(time) && self.solve_burst(node, time) {
                let neighbours =
                    self.dependencies[node].iter().map(|dependency| dependency.other.index());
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
    fn solve_burst(&mut self, node: usize, until: f64) -> bool {
        let first = self.histories[node].count();
        let allowed = |dependency: &Dependency| {
            self.histories[dependency.other.index()].count() + u64::from(dependency.allowed_lead)
                - first
        };
        let length =
            self.dependencies[node].iter().map(allowed).fold(BURST as u64, u64::min) as usize;
        if length == 0 {
            return false;
        }
        let ready = &mut [0.0; BURST][..length];
        for dependency in &self.dependencies[node] {
            self.hold_back(ready, first, dependency);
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

    /// Delays the times at which firings `first…` are ready until a dependency allows each.
    fn hold_back(&self, ready: &mut [f64], first: u64, dependency: &Dependency) {
        let other = &self.histories[dependency.other.index()];
        let oldest = other.forgotten + u64::from(dependency.allowed_lead);
        let ready = ready.iter_mut().skip(oldest.saturating_sub(first) as usize);
        let pairs = ready.zip(&other.times[first.saturating_sub(oldest) as usize..]);
        let later = |one: f64, other: f64| if one > other { one } else { other };
        match dependency.latency {
            Some(latency) => pairs.for_each(|(ready, sent)| *ready = later(*ready, sent + latency)),
            None => {
                let profile = &self.profiles[&dependency.link];
                pairs.for_each(|(ready, &sent)| *ready = later(*ready, profile.arrival(sent)));
            }
        }
    }

    /// Drops the firings that can make no difference after `time`, which has been solved.
    pub(super) fn forget_before(&mut self, time: f64) {
        for history in &mut self.histories {
            let old = history.times.partition_point(|fired| fired + history.longest_latency < time);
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
        let profile = self.profiles.get(&id);
        let arrival = |sent| profile.map_or(sent + link.latency.0, |profile| profile.arrival(sent));
        self.histories[link.from.index()].count_while(|sent| arrival(sent) <= time * (1.0 + TIE))
    }

    /// The profile of a link's latency, if events change it.
    pub(super) fn latency_profile(&self, link: LinkId) -> Option<&LatencyProfile> {
        self.profiles.get(&link)
    }

    /// A cycle of links with neither a token along it nor a free place against it. No firing
    /// changes a cycle's sum of those, so a network deadlocks from the start or never.
    pub(super) fn deadlock(&self) -> Option<Vec<LinkId>> {
        let blockers = |node: usize| {
            self.dependencies[node].iter().filter(|dependency| dependency.allowed_lead == 0)
        };
        let nodes = 0..self.dependencies.len();
        let mut blocked: Vec<_> = nodes.clone().map(|node| blockers(node).count()).collect();
        let mut blocks = vec![vec![]; self.dependencies.len()];
        for node in nodes.clone() {
            blockers(node).for_each(|dependency| blocks[dependency.other.index()].push(node));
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
            let dependency =
                blockers(node).find(|dependency| blocked[dependency.other.index()] > 0)?;
            walk.push(dependency.link);
            node = dependency.other.index();
        }
        Some(walk.drain(visited[node]?..).rev().collect())
    }
}
