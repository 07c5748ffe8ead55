//! The channels of a placement with their routes, and the slack that they have at given starts.

use std::collections::{BTreeMap, HashMap};
use std::rc::Rc;

use super::disjoint::DisjointRouter;
use super::dissection;
use super::error::{Error, FRAME_LIMIT, at_most, within_limit};
use super::options::{Align, Options};
use super::routes::Router;
use super::workload::Workload;
use crate::constraints::{self, Constraint};
use crate::{LinkId, LogicalLink, NodeId};

/// The most entries in a calendar: words times hops, over all channels.
const CALENDAR_LIMIT: u64 = 1 << 24;

/// A channel on one of its routes.
#[derive(Clone)]
pub(super) struct Flow {
    pub(super) channel: usize,
    /// The channel whose values these are, which the flows to several readers have in common.
    pub(super) source: usize,
    /// The positions of the writer's and the reader's node in [`Routing::nodes`].
    pub(super) from: usize,
    pub(super) to: usize,
    pub(super) links: Vec<LogicalLink>,
    /// The route's latencies and the frames spent in nodes on the way.
    pub(super) total: i64,
    pub(super) delay: u64,
    pub(super) words: u64,
    /// The ticks of the calendar at which the channel may send, ascending.
    pub(super) sends: Rc<[u64]>,
    /// By hop, if there are several readers: a number that is the same for the flows that have
    /// come the same way from the same source, and so share their slots.
    pub(super) branches: Vec<usize>,
}

impl Flow {
    /// The channel's delay in frames.
    pub(super) fn allowance(&self, frames_per_tick: u64) -> i64 {
        self.delay.saturating_mul(frames_per_tick).min(FRAME_LIMIT as u64) as i64
    }

    /// The wait for the last word when no other flow is in the way.
    pub(super) fn least_wait(&self) -> i64 {
        if self.links.is_empty() { 0 } else { self.words as i64 - 1 }
    }

    /// The slots that the flow takes on each of its links, over the whole calendar.
    pub(super) fn slots(&self) -> u64 {
        self.words * self.sends.len() as u64
    }
}

/// The routed channels of a placement.
#[derive(Clone)]
pub(super) struct Routing {
    /// The nodes that have threads, ascending, and their origins.
    pub(super) nodes: Vec<NodeId>,
    pub(super) origins: Vec<i64>,
    /// The flows in the order of their channels; those of one channel with the quickest first.
    pub(super) flows: Vec<Flow>,
    /// The channels that have fewer routes than they need, and how many they have.
    pub(super) unrouted: Vec<(usize, usize)>,
    pub(super) hop_frames: i64,
    /// The ticks after which the calendar repeats.
    pub(super) calendar_ticks: u64,
    /// With narrow frames, the words in the whole calendar on each link that is used.
    pub(super) demand: BTreeMap<LinkId, (LogicalLink, u64)>,
}

impl Routing {
    /// Gives every channel that has both a writer and a reader its quickest routes, and a slot in
    /// every tick.
    pub(super) fn new(
        router: &mut Router<'_>,
        workload: &Workload,
        options: &Options,
        placement: &[NodeId],
    ) -> Result<Self, Error> {
        let mut nodes = placement.to_vec();
        nodes.sort_unstable();
        nodes.dedup();
        let (channels, pairs): (Vec<_>, Vec<_>) = (workload.channels.iter().enumerate())
            .filter_map(|(index, it)| Some((index, it.ends()?)))
            .map(|(index, (writer, reader))| (index, (placement[writer], placement[reader])))
            .unzip();
        let (mut flows, mut unrouted, hop_frames) = (vec![], vec![], router.hop_frames);
        let (routes, every_tick) = (quickest_routes(router, options, &pairs), Rc::from([0]));
        router.check_cancelled()?;
        for ((index, pair), routes) in channels.into_iter().zip(&pairs).zip(routes) {
            let channel = &workload.channels[index];
            let is_short = pair.0 != pair.1 && routes.len() < options.routes;
            unrouted.extend(is_short.then_some((index, routes.len())));
            let [from, to] = [pair.0, pair.1].map(|end| nodes.partition_point(|&it| it < end));
            for links in routes {
                let total = within_limit(router.total(&links), || {
                    format!("the latency of `{}`", channel.name)
                })?;
                flows.push(Flow {
                    channel: index,
                    source: channel.copy_of.unwrap_or(index),
                    from,
                    to,
                    links,
                    total,
                    delay: channel.delay,
                    words: channel.words(options.frame_bits),
                    sends: Rc::clone(&every_tick),
                    branches: vec![],
                });
            }
        }
        let origins = nodes.iter().map(|node| router.lsn.origins()[node.index()].0).collect();
        let demand = BTreeMap::new();
        let mut routing =
            Self { nodes, origins, flows, unrouted, hop_frames, calendar_ticks: 1, demand };
        if options.frame_bits.is_some() {
            routing.count_demand()?;
        }
        Ok(routing)
    }

    /// The slots that all flows take on all their links, before readers share any.
    pub(super) fn entries(&self) -> u128 {
        self.flows.iter().map(|flow| u128::from(flow.slots()) * flow.links.len() as u128).sum()
    }

    /// Works out the branches and the demand from the flows' routes and sends.
    pub(super) fn count_demand(&mut self) -> Result<(), Error> {
        let what = || "the calendar's size, in words times hops,".into();
        at_most(self.entries(), CALENDAR_LIMIT, what)?;
        let mut is_multicast = vec![false; self.flows.last().map_or(0, |last| last.channel + 1)];
        for flow in self.flows.iter().filter(|flow| flow.source != flow.channel) {
            is_multicast[flow.source] = true;
        }
        let mut tree = HashMap::new();
        self.demand.clear();
        for flow in &mut self.flows {
            flow.branches.clear();
            for &link in &flow.links {
                let known = tree.len();
                if is_multicast[flow.source] {
                    let way = (flow.source, flow.branches.last().copied(), link.id.0);
                    flow.branches.push(*tree.entry(way).or_insert(known));
                }
                if flow.branches.last().is_none_or(|&branch| branch == known) {
                    self.demand.entry(link.id).or_insert((link, 0)).1 += flow.slots();
                }
            }
        }
        Ok(())
    }

    /// The most words that any link has to carry in a calendar.
    pub(super) fn greatest_demand(&self) -> u64 {
        self.demand.values().map(|&(_, words)| words).max().unwrap_or(0)
    }

    /// The slots that each link offers in a calendar.
    pub(super) fn capacity(&self, frames: u64) -> u64 {
        frames * self.calendar_ticks
    }

    /// Whether some link is asked for more slots than it offers.
    pub(super) fn is_overbooked(&self, frames: u64) -> bool {
        self.greatest_demand() > self.capacity(frames)
    }

    /// Whether every flow would have `margin` to spare if none had to wait for another.
    pub(super) fn could_fit(&self, frames: u64, align: Align, margin: i64) -> bool {
        let waits: Vec<_> = self.flows.iter().map(|flow| flow.least_wait() + margin).collect();
        match align {
            Align::Together => self.slacks(frames, &self.origins, &waits).all(|slack| slack >= 0),
            Align::Staggered => self.stagger(frames, &waits).is_ok(),
        }
    }

    /// Each flow's slack, given the nodes' starts and the flows' waits for slots.
    pub(super) fn slacks(
        &self,
        frames: u64,
        starts: &[i64],
        waits: &[i64],
    ) -> impl Iterator<Item = i64> {
        self.flows.iter().zip(waits).map(move |(flow, wait)| {
            flow.allowance(frames) - (flow.total + wait + starts[flow.from] - starts[flow.to])
        })
    }

    /// The total slack round a cycle of flows, which no start changes.
    pub(super) fn cycle_slack(&self, frames: u64, cycle: &[usize], waits: &[i64]) -> i64 {
        let spare = |&index: &usize| {
            i128::from(self.flows[index].allowance(frames) - self.flows[index].total - waits[index])
        };
        let limit = i128::from(FRAME_LIMIT);
        cycle.iter().map(spare).sum::<i128>().clamp(-limit, limit) as i64
    }

    /// The earliest starts that put every flow on time, negated; or a cycle that rules them out.
    pub(super) fn stagger(&self, frames: u64, waits: &[i64]) -> Result<Vec<i128>, Vec<usize>> {
        let negated = self.origins.iter().map(|&origin| -i128::from(origin)).collect();
        constraints::solve(negated, self.flows.len(), |index| {
            let flow = &self.flows[index];
            let weight = i128::from(flow.allowance(frames) - flow.total) - i128::from(waits[index]);
            Constraint { from: flow.from, to: flow.to, weight }
        })
    }
}

/// For each pair of nodes, as many routes as are wanted and exist, the quickest first.
fn quickest_routes(
    router: &mut Router<'_>,
    options: &Options,
    pairs: &[(NodeId, NodeId)],
) -> Vec<Vec<Vec<LogicalLink>>> {
    if options.routes > 1 {
        let (mut disjoint, mut known) = (DisjointRouter::new(router), BTreeMap::new());
        let is_cancelled = router.is_cancelled;
        let routes = |&pair: &(NodeId, NodeId)| {
            let search = || disjoint.routes(router, pair, options.routes, |_| true);
            known.entry(pair).or_insert_with(search).clone()
        };
        return pairs.iter().take_while(|_| !is_cancelled()).map(routes).collect();
    }
    // A placement search counts the steps of routing, so other steps could change its answer.
    let routes = match options.first_release {
        true => router.routes(pairs),
        false => dissection::routes(router, pairs),
    };
    routes.into_iter().map(Vec::from_iter).collect()
}
