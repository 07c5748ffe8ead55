//! A mapping with its verdict.

use std::collections::BTreeMap;

use super::arrangement::{Arrangement, Arranger};
use super::error::{Error, require};
use super::flows::Routing;
use super::options::{Align, Options, exceeds};
use super::placement::Method;
use super::planned_route::{Route, Slot};
use super::problem::Problem;
use super::routes::Router;
use super::timing::Timing;
use super::workload::Workload;
use crate::{Frames, Lsn, NodeId};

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
    /// The ticks after which the calendar repeats: 1 unless channels share slots.
    pub calendar_ticks: u64,
    /// By channel: its route. None if it lacks a writing or a reading thread, or no route exists.
    pub routes: Vec<Option<Route>>,
    /// Why the mapping is not compatible.
    pub problems: Vec<Problem>,
    /// The greatest total load of the threads on one node.
    pub busiest_load: f64,
    /// Each node that has threads, ascending, with their total load.
    pub loads: Vec<(NodeId, f64)>,
    /// The greatest load that a node may have.
    pub max_load: Option<f64>,
    /// The fewest frames per tick at which this placement's channels are on time, if any will do.
    /// A node's frequency divided by it is the highest tick rate.
    pub smallest_frames_per_tick: Option<u64>,
    /// Whether the nodes start together, which fails, and staggered starts would work, if need be
    /// with the threads that are not pinned placed otherwise.
    pub staggered_would_work: bool,
    /// The steps that making the plan took, each about one look at a link or a channel. They are
    /// the same on every machine.
    pub work: u64,
    /// By channel: the channel whose values it carries.
    sources: Vec<usize>,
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

    /// The nodes whose load is above a limit, with their loads.
    pub fn loads_above(&self, limit: f64) -> impl Iterator<Item = (NodeId, f64)> {
        self.loads.iter().copied().filter(move |&(_, load)| exceeds(load, limit))
    }

    /// The calendar, by link and then by slot; empty without `frame_bits`.
    pub fn calendar(&self) -> Vec<Slot> {
        let (frames, length) = (self.frames_per_tick, self.frames_per_tick * self.calendar_ticks);
        // Each row, after the source and the frame that make it the same for several readers.
        let mut rows = vec![];
        let routes = self.routes.iter().enumerate().flat_map(|(channel, route)| {
            route.iter().flat_map(Route::all).map(move |route| (channel, route))
        });
        for (channel, route @ Route { nodes, links, .. }) in routes {
            for (tick, words) in route.departures_by_tick() {
                let sent = self.starts[nodes[0].index()] + Frames((tick * frames) as i64);
                for (word, departures) in words.iter().enumerate() {
                    for (hop, &departure) in departures.iter().enumerate() {
                        let (link, from, to) = (links[hop], nodes[hop], nodes[hop + 1]);
                        let frame = (sent + departure - self.starts[from.index()]).0;
                        let slot = frame.rem_euclid(length as i64) as u64;
                        let row = Slot { link, from, to, slot, channel, word, hop };
                        rows.push(((self.sources[channel], link, frame), row));
                    }
                }
            }
        }
        rows.sort_unstable();
        rows.dedup_by_key(|(key, _)| *key);
        let mut rows: Vec<_> = rows.into_iter().map(|(_, row)| row).collect();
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
        let &Options { frames_per_tick, align, hop_frames, frame_bits, max_load, .. } = options;
        let quickest = Routing::new(router, workload, options, &placement)?;
        let arranger = Arranger::new(&quickest, workload, options);
        let Arrangement { routing, timing } = arranger.arrange(router)?;
        let mut starts = router.lsn.origins().to_vec();
        for (node, &start) in routing.nodes.iter().zip(&timing.starts) {
            starts[node.index()] = Frames(start);
        }
        let mut threads_by_node: BTreeMap<NodeId, Vec<usize>> = BTreeMap::new();
        for (thread, &node) in placement.iter().enumerate() {
            threads_by_node.entry(node).or_default().push(thread);
        }
        let load = |(&node, threads): (&NodeId, &Vec<usize>)| {
            (node, threads.iter().fold(0.0, |sum, &it| sum + workload.threads[it].load))
        };
        let loads: Vec<_> = threads_by_node.iter().map(load).collect();
        let overloaded = loads.iter().filter(|it| max_load.is_some_and(|most| exceeds(it.1, most)));
        let mut problems = placement_problems(workload, options, &threads_by_node);
        problems.extend(overloaded.map(|&(node, _)| Problem::Overloaded { node }));
        problems.extend(network_problems(&routing, &timing, options));
        // Later starts can leave time for the detours that relieve a link.
        let staggered_would_work = align == Align::Together
            && (timing.least_slack < 0 || !problems.is_empty())
            && problems.iter().all(|problem| problem.link().is_some())
            && arranger.works_staggered(router);
        let routes =
            Route::of_channels(&routing, &timing, frames_per_tick, workload.channels.len());
        let late = |route: &Option<Route>| route.as_ref().is_some_and(|it| it.slack < Frames(0));
        let late = routes.iter().enumerate().filter(|(_, route)| late(route));
        problems.extend(late.map(|(channel, _)| Problem::Incompatible { channel }));
        let smallest = arranger.smallest_frames_per_tick(router);
        router.check_cancelled()?;
        let sources = workload.channels.iter().enumerate();
        let present = problems.is_empty().then_some(frames_per_tick);
        Ok(Self {
            placement,
            method: Method::Given,
            starts,
            frames_per_tick,
            hop_frames,
            frame_bits,
            calendar_ticks: routing.calendar_ticks,
            routes,
            problems,
            busiest_load: loads.iter().map(|&(_, load)| load).fold(0.0, f64::max),
            loads,
            max_load,
            smallest_frames_per_tick: smallest.into_iter().chain(present).min(),
            staggered_would_work,
            work: router.work,
            sources: sources.map(|(index, it)| it.copy_of.unwrap_or(index)).collect(),
        })
    }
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

fn network_problems(routing: &Routing, timing: &Timing, options: &Options) -> Vec<Problem> {
    let frames = options.frames_per_tick;
    let unrouted = routing.unrouted.iter().map(|&(channel, found)| match found {
        0 => Problem::NoRoute { channel },
        _ => Problem::TooFewRoutes { channel, found, wanted: options.routes },
    });
    let overbooked = (routing.demand.values().filter(|it| it.1 > routing.capacity(frames)))
        .map(|&(link, words)| Problem::Bandwidth { link, words });
    let cycle = timing.cycle.iter().map(|cycle| Problem::Cycle {
        channels: cycle.iter().map(|&flow| routing.flows[flow].channel).collect(),
        missing: Frames(-routing.cycle_slack(frames, cycle, &timing.calendar.waits)),
    });
    unrouted.chain(overbooked).chain(cycle).collect()
}
