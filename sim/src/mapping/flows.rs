//! The channels of a placement with their routes, and the slack that they have at given starts.

use std::collections::BTreeMap;

use super::error::{Error, FRAME_LIMIT, at_most, within_limit};
use super::options::{Align, Options};
use super::routes::Router;
use super::workload::Workload;
use crate::constraints::{self, Constraint};
use crate::{LinkId, LogicalLink, NodeId};

/// The most entries in a calendar: words times hops, over all channels.
const CALENDAR_LIMIT: u64 = 1 << 24;

/// A channel that has a route.
pub(super) struct Flow {
    pub(super) channel: usize,
    /// The positions of the writer's and the reader's node in [`Routing::nodes`].
    pub(super) from: usize,
    pub(super) to: usize,
    pub(super) links: Vec<LogicalLink>,
    /// The route's latencies and the frames spent in nodes on the way.
    pub(super) total: i64,
    pub(super) delay: u64,
    pub(super) words: u64,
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
}

/// The routed channels of a placement, which do not depend on the length of a tick.
pub(super) struct Routing {
    /// The nodes that have threads, ascending, and their origins.
    pub(super) nodes: Vec<NodeId>,
    pub(super) origins: Vec<i64>,
    pub(super) flows: Vec<Flow>,
    /// The channels that need a route and have none.
    pub(super) unrouted: Vec<usize>,
    pub(super) hop_frames: i64,
    /// With narrow frames, the words in each tick on each link that is used.
    pub(super) demand: BTreeMap<LinkId, (LogicalLink, u64)>,
}

impl Routing {
    /// Routes every channel that has both a writer and a reader.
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
        for ((index, pair), route) in channels.into_iter().zip(&pairs).zip(router.routes(&pairs)) {
            let Some(links) = route else {
                unrouted.push(index);
                continue;
            };
            let channel = &workload.channels[index];
            let mut total = if links.is_empty() { 0 } else { -hop_frames };
            for link in &links {
                total = within_limit((total + link.latency.0 + hop_frames).into(), || {
                    format!("the latency of `{}`", channel.name)
                })?;
            }
            let [from, to] = [pair.0, pair.1].map(|end| nodes.partition_point(|&it| it < end));
            let (delay, words) = (channel.delay, channel.words(options.frame_bits));
            flows.push(Flow { channel: index, from, to, links, total, delay, words });
        }
        let origins = nodes.iter().map(|node| router.lsn.origins()[node.index()].0).collect();
        let demand = if options.frame_bits.is_some() { demand(&flows)? } else { BTreeMap::new() };
        Ok(Self { nodes, origins, flows, unrouted, hop_frames, demand })
    }

    /// The most words that any link has to carry in a tick.
    pub(super) fn greatest_demand(&self) -> u64 {
        self.demand.values().map(|&(_, words)| words).max().unwrap_or(0)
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

/// The words that each link must carry in a tick.
fn demand(flows: &[Flow]) -> Result<BTreeMap<LinkId, (LogicalLink, u64)>, Error> {
    let entries = flows.iter().map(|flow| u128::from(flow.words) * flow.links.len() as u128).sum();
    at_most(entries, CALENDAR_LIMIT, || "the calendar's size, in words times hops,".into())?;
    let mut demand = BTreeMap::new();
    for flow in flows {
        for &link in &flow.links {
            demand.entry(link.id).or_insert((link, 0)).1 += flow.words;
        }
    }
    Ok(demand)
}
