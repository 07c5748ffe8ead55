//! A mapping with its verdict.

use std::collections::BTreeMap;

use super::error::{Error, require};
use super::flows::Routing;
use super::options::{Align, Options};
use super::placement::Method;
use super::problem::Problem;
use super::routes::Router;
use super::timing::Timing;
use super::workload::Workload;
use crate::{Frames, LinkId, Lsn, NodeId};

/// Where a program runs, when, and whether its channels are on time. One that is not compatible
/// can still be run: every thread has a node and every node a start.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Plan {
    /// By thread: its node.
    pub placement: Vec<NodeId>,
    /// How the placement was found.
    pub method: Method,
    /// By node: the count at which it runs tick 0.
    pub starts: Vec<Frames>,
    /// The frames in one Timetide tick.
    pub frames_per_tick: u64,
    /// The frames that a value spends, at least, in each node that it passes through.
    pub hop_frames: Frames,
    /// The width of a frame, if it is limited.
    pub frame_bits: Option<u64>,
    /// By channel: its route. None if it lacks a writing or a reading thread, or no route exists.
    pub routes: Vec<Option<Route>>,
    /// Why the mapping is not compatible.
    pub problems: Vec<Problem>,
    /// The greatest total load of the threads on one node.
    pub busiest_load: f64,
    /// The fewest frames per tick at which this placement's channels are on time, if any will do.
    /// A node's frequency divided by it is the highest tick rate.
    pub smallest_frames_per_tick: Option<u64>,
    /// Whether the nodes start together, which fails, and staggered starts would work, if need be
    /// with the threads that are not pinned placed otherwise.
    pub staggered_would_work: bool,
    /// The steps that making the plan took, each about one look at a link or a channel. They are
    /// the same on every machine.
    pub work: u64,
}

/// The path and the timing of one channel.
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
    /// empty. Two words share a frame only on a link with a [`Problem::Bandwidth`].
    pub departures: Vec<Vec<Frames>>,
}

/// A row of the calendar: in every tick, this frame of this link is kept for this word.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct Slot {
    /// The link.
    pub link: LinkId,
    /// The link's sender.
    pub from: NodeId,
    /// The link's receiver.
    pub to: NodeId,
    /// The frame within the tick of the link's sender, from 0.
    pub slot: u64,
    /// The channel's index.
    pub channel: usize,
    /// The word of the value, from 0.
    pub word: usize,
    /// The link's position on the route, from 0.
    pub hop: usize,
}

impl Plan {
    /// Judges a given node for each thread, whatever the pins: for instance the placement of
    /// another plan on the latencies of another boot.
    pub fn with_placement(
        lsn: &Lsn,
        workload: &Workload,
        options: &Options,
        placement: &[NodeId],
    ) -> Result<Self, Error> {
        options.validate(lsn, workload)?;
        let whole = placement.len() == workload.threads.len()
            && placement.iter().all(|node| node.index() < lsn.node_count());
        require(whole, "a placement must give each thread a node of the network")?;
        let mut router = Router::new(lsn, options.hop_frames)?;
        Self::judge(&mut router, workload, options, placement.to_vec())
    }

    /// Whether the mapping is LSN-compatible and keeps to every other rule.
    pub fn is_compatible(&self) -> bool {
        self.problems.is_empty()
    }

    /// The least slack of any channel that has a route.
    pub fn least_slack(&self) -> Option<Frames> {
        self.routes.iter().flatten().map(|route| route.slack).min()
    }

    /// The calendar, by link and then by slot; empty without `frame_bits`.
    pub fn calendar(&self) -> Vec<Slot> {
        let mut rows = vec![];
        for (channel, route) in self.routes.iter().enumerate() {
            let Some(Route { nodes, links, departures, .. }) = route else { continue };
            for (word, departures) in departures.iter().enumerate() {
                for (hop, &departure) in departures.iter().enumerate() {
                    let (link, from, to) = (links[hop], nodes[hop], nodes[hop + 1]);
                    let frame =
                        self.starts[nodes[0].index()] + departure - self.starts[from.index()];
                    let slot = frame.0.rem_euclid(self.frames_per_tick as i64) as u64;
                    rows.push(Slot { link, from, to, slot, channel, word, hop });
                }
            }
        }
        rows.sort_unstable();
        rows
    }

    /// Routes and times a placement, and lists its problems.
    pub(super) fn judge(
        router: &mut Router<'_>,
        workload: &Workload,
        options: &Options,
        placement: Vec<NodeId>,
    ) -> Result<Self, Error> {
        let &Options { frames_per_tick, align, hop_frames, frame_bits, .. } = options;
        let routing = Routing::new(router, workload, options, &placement)?;
        let timing = routing.time(frames_per_tick, align)?;
        let mut starts = router.lsn.origins().to_vec();
        for (node, &start) in routing.nodes.iter().zip(&timing.starts) {
            starts[node.index()] = Frames(start);
        }
        let mut threads_by_node: BTreeMap<NodeId, Vec<usize>> = BTreeMap::new();
        for (thread, &node) in placement.iter().enumerate() {
            threads_by_node.entry(node).or_default().push(thread);
        }
        let load = |threads: &Vec<usize>| threads.iter().map(|&it| workload.threads[it].load).sum();
        let mut problems = placement_problems(workload, options, &threads_by_node);
        problems.extend(network_problems(&routing, &timing, frames_per_tick));
        let staggered_would_work = align == Align::Together
            && timing.least_slack < 0
            && problems.is_empty()
            && routing.fits(frames_per_tick, Align::Staggered);
        let routes = routes(&routing, timing, frames_per_tick, workload.channels.len());
        let late = |route: &Option<Route>| route.as_ref().is_some_and(|it| it.slack < Frames(0));
        let late = routes.iter().enumerate().filter(|(_, route)| late(route));
        problems.extend(late.map(|(channel, _)| Problem::Incompatible { channel }));
        let smallest = routing.smallest_frames_per_tick(align);
        let present = problems.is_empty().then_some(frames_per_tick);
        Ok(Self {
            placement,
            method: Method::Given,
            starts,
            frames_per_tick,
            hop_frames,
            frame_bits,
            routes,
            problems,
            busiest_load: threads_by_node.values().map(load).fold(0.0, f64::max),
            smallest_frames_per_tick: smallest.into_iter().chain(present).min(),
            staggered_would_work,
            work: router.work,
        })
    }
}

fn routes(routing: &Routing, timing: Timing, frames: u64, channels: usize) -> Vec<Option<Route>> {
    let mut routes = vec![None; channels];
    let mut departures = timing.calendar.departures.into_iter();
    let slacks = routing.slacks(frames, &timing.starts, &timing.calendar.waits);
    for (flow, slack) in routing.flows.iter().zip(slacks) {
        let latency = flow.allowance(frames) - slack;
        let later_nodes = flow.links.iter().map(|link| link.to);
        routes[flow.channel] = Some(Route {
            nodes: std::iter::once(routing.nodes[flow.from]).chain(later_nodes).collect(),
            links: flow.links.iter().map(|link| link.id).collect(),
            latency: Frames(latency),
            slack: Frames(slack),
            smallest_delay: (latency.max(0) as u64).div_ceil(frames),
            departures: departures.next().unwrap_or_default(),
        });
    }
    routes
}

fn placement_problems(
    workload: &Workload,
    options: &Options,
    threads_by_node: &BTreeMap<NodeId, Vec<usize>>,
) -> Vec<Problem> {
    let touches = |thread: &&usize| workload.threads[**thread].touches_environment;
    let threads: Vec<_> = threads_by_node
        .values()
        .filter_map(|threads| threads.iter().find(touches).copied())
        .collect();
    let limit = options.threads_per_node.unwrap_or(usize::MAX);
    let crowded = (threads_by_node.iter().filter(|(_, threads)| threads.len() > limit))
        .map(|(&node, threads)| Problem::Crowded { node, threads: threads.len(), limit });
    (threads.len() > 1)
        .then_some(Problem::Environment { threads })
        .into_iter()
        .chain(crowded)
        .collect()
}

fn network_problems(routing: &Routing, timing: &Timing, frames: u64) -> Vec<Problem> {
    let unrouted = routing.unrouted.iter().map(|&channel| Problem::NoRoute { channel });
    let overbooked = (routing.demand.values().filter(|(_, words)| *words > frames))
        .map(|&(link, words)| Problem::Bandwidth { link, words });
    let cycle = timing.cycle.iter().map(|cycle| Problem::Cycle {
        channels: cycle.iter().map(|&flow| routing.flows[flow].channel).collect(),
        missing: Frames(-routing.cycle_slack(frames, cycle, &timing.calendar.waits)),
    });
    unrouted.chain(overbooked).chain(cycle).collect()
}
