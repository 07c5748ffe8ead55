//! Moving channels off full links, onto longer routes that their delays allow.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::disjoint::DisjointRouter;
use super::error::FRAME_LIMIT;
use super::flows::{Flow, Routing};
use super::options::Align;
use super::routes::Router;
use crate::LogicalLink;

/// How often each channel is looked at. From the second time on it may push others aside.
const ROUNDS: usize = 8;
/// The steps that all searches for detours may take.
const DETOUR_WORK: u64 = 20_000_000;

/// The flows that carry one channel's values, to all readers and over all routes. They move together.
struct Stream {
    flows: Vec<usize>,
    /// The ids of the links that the stream has been pushed off.
    avoided: BTreeSet<u32>,
}

/// A routing whose flows are being moved.
pub(super) struct Detours<'r, 'a> {
    pub(super) router: &'r mut Router<'a>,
    /// The routing, whose demand is not kept up to date.
    pub(super) routing: Routing,
    frames: u64,
    align: Align,
    /// The search for several routes, if a channel has several.
    disjoint: Option<DisjointRouter>,
    /// The streams, that with the most slack first.
    streams: Vec<Stream>,
    /// By link id: the slots that are not taken. A full link has fewer than none.
    free: HashMap<u32, i64>,
    until: u64,
}

impl<'r, 'a> Detours<'r, 'a> {
    pub(super) fn new(
        router: &'r mut Router<'a>,
        routing: Routing,
        frames: u64,
        align: Align,
    ) -> Self {
        let mut by_source: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
        for (index, flow) in routing.flows.iter().enumerate().filter(|it| !it.1.links.is_empty()) {
            by_source.entry(flow.source).or_default().push(index);
        }
        let stream = |flows| Stream { flows, avoided: BTreeSet::new() };
        let mut streams: Vec<_> = by_source.into_values().map(stream).collect();
        streams.sort_by_cached_key(|stream| {
            let flows = stream.flows.iter().map(|&index| &routing.flows[index]);
            let slack = flows.map(|flow| idle_slack(&routing, flow, flow.total, frames)).min();
            std::cmp::Reverse(slack)
        });
        let capacity = routing.capacity(frames) as i64;
        let free = routing.demand.iter().map(|(id, it)| (id.0, capacity - it.1 as i64)).collect();
        let has_spares = routing.flows.windows(2).any(|pair| pair[0].channel == pair[1].channel);
        let (disjoint, until) =
            (has_spares.then(|| DisjointRouter::new(router)), router.work + DETOUR_WORK);
        Self { router, routing, frames, align, disjoint, streams, free, until }
    }

    /// Moves streams until no link is full, or none can move. Tells whether any has moved.
    pub(super) fn relieve_full_links(&mut self) -> bool {
        let mut has_moved = false;
        for round in 0..ROUNDS {
            let mut is_stuck = round > 0;
            for stream in 0..self.streams.len() {
                if self.router.work < self.until && self.relieve(stream, round > 0) {
                    (has_moved, is_stuck) = (true, false);
                }
            }
            if is_stuck {
                break;
            }
        }
        has_moved
    }

    /// Declares the busiest link of a flow that waits too long to be full, so that a stream leaves it.
    pub(super) fn thin_out(&mut self, flow: usize) {
        let ids = self.routing.flows[flow].links.iter().map(|link| link.id.0);
        if let Some(busiest) = ids.min_by_key(|id| self.free.get(id)) {
            self.free.entry(busiest).and_modify(|free| *free = (*free).min(-1));
        }
    }

    /// Moves a stream if it crosses a full link and can go round. If it `may_push`, the way round
    /// may fill other links.
    fn relieve(&mut self, stream: usize, may_push: bool) -> bool {
        let mut full = self.link_ids(stream);
        self.router.work += full.len() as u64;
        full.retain(|id| self.free[id] < 0);
        if full.is_empty() {
            return false;
        }
        let slots = self.routing.flows[self.streams[stream].flows[0]].slots() as i64;
        self.release(stream, slots);
        let (free, capacity) = (std::mem::take(&mut self.free), self.capacity());
        let has_room = |link: &LogicalLink| *free.get(&link.id.0).unwrap_or(&capacity) >= slots;
        let mut has_moved = self.reroute(stream, has_room);
        if !has_moved && may_push && slots <= capacity {
            full.extend(&self.streams[stream].avoided);
            has_moved = self.reroute(stream, |link| !full.contains(&link.id.0));
            self.streams[stream].avoided = full;
        }
        self.free = free;
        self.release(stream, -slots);
        has_moved
    }

    /// Puts a stream on its quickest routes over usable links, if all exist and could be on time.
    fn reroute(&mut self, stream: usize, is_usable: impl Fn(&LogicalLink) -> bool) -> bool {
        let (routing, indices) = (&self.routing, &self.streams[stream].flows);
        let flows: Vec<_> = indices.iter().map(|&index| &routing.flows[index]).collect();
        let writer = routing.nodes[flows[0].from];
        let routes = match &mut self.disjoint {
            None => {
                let readers: Vec<_> = flows.iter().map(|flow| routing.nodes[flow.to]).collect();
                self.router.tree(writer, &readers, is_usable)
            }
            Some(disjoint) => (flows.chunk_by(|one, other| one.channel == other.channel))
                .flat_map(|flows| {
                    let ends = (writer, routing.nodes[flows[0].to]);
                    disjoint.routes(self.router, ends, flows.len(), &is_usable)
                })
                .collect(),
        };
        let totals: Vec<_> = routes.iter().map(|links| self.router.total(links)).collect();
        let is_allowed = |(flow, &total): (&&Flow, &i128)| {
            total.abs() <= FRAME_LIMIT.into()
                && (self.align == Align::Staggered
                    || idle_slack(routing, flow, total as i64, self.frames) >= 0)
        };
        if routes.len() < flows.len() || !flows.iter().zip(&totals).all(is_allowed) {
            return false;
        }
        for ((&index, links), total) in indices.iter().zip(routes).zip(totals) {
            let flow = &mut self.routing.flows[index];
            (flow.links, flow.total) = (links, total as i64);
        }
        true
    }

    /// Frees so many slots on each link of a stream.
    fn release(&mut self, stream: usize, slots: i64) {
        let capacity = self.capacity();
        for id in self.link_ids(stream) {
            *self.free.entry(id).or_insert(capacity) += slots;
        }
    }

    fn capacity(&self) -> i64 {
        self.routing.capacity(self.frames) as i64
    }

    fn link_ids(&self, stream: usize) -> BTreeSet<u32> {
        let flows = self.streams[stream].flows.iter().map(|&index| &self.routing.flows[index]);
        flows.flat_map(|flow| &flow.links).map(|link| link.id.0).collect()
    }
}

/// A flow's slack on an idle route of this total, if the nodes start together.
fn idle_slack(routing: &Routing, flow: &Flow, total: i64, frames: u64) -> i64 {
    let lead = routing.origins[flow.to] - routing.origins[flow.from];
    flow.allowance(frames) - total - flow.least_wait() + lead
}
