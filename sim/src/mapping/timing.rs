//! The timing of a placed program: when each node starts and how long each channel takes.

use std::collections::BTreeMap;

use super::calendar::Calendar;
use super::options::{at_most, within_limit};
use super::routes::Router;
use super::{Align, Error, FRAME_LIMIT, Options, Workload};
use crate::constraints::{self, Constraint};
use crate::{LinkId, LogicalLink, NodeId};

/// The most entries in a calendar: words times hops, over all channels.
const CALENDAR_LIMIT: u64 = 1 << 24;
/// How many orders of the channels a calendar is tried in.
const ORDERS: usize = 12;
/// How many impossible cycles are each blamed on one channel before all channels share the blame.
const BLAMED_CYCLES: usize = 256;

/// A channel that has a route.
pub(super) struct Flow {
    pub(super) channel: usize,
    /// Positions in [`Traffic::nodes`].
    pub(super) from: usize,
    pub(super) to: usize,
    pub(super) links: Vec<LogicalLink>,
    /// The route's latencies and the frames spent in nodes on the way.
    pub(super) total: i64,
    pub(super) delay: u64,
    pub(super) words: u64,
}

impl Flow {
    pub(super) fn allowance(&self, frames_per_tick: u64) -> i64 {
        self.delay.saturating_mul(frames_per_tick).min(FRAME_LIMIT as u64) as i64
    }

    /// The wait for the last word when no other flow is in the way.
    pub(super) fn least_wait(&self) -> i64 {
        if self.links.is_empty() { 0 } else { self.words as i64 - 1 }
    }
}

/// The routed channels of a placement, which do not depend on the length of a tick.
pub(super) struct Traffic {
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

/// Start counts, by position in [`Traffic::nodes`], and the calendar that goes with them.
pub(super) struct Timing {
    pub(super) starts: Vec<i64>,
    pub(super) calendar: Calendar,
    /// The flows of a cycle that no starts can put on time.
    pub(super) cycle: Option<Vec<usize>>,
    /// The least slack of any flow.
    pub(super) least_slack: i64,
}

impl Traffic {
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

    /// Whether every flow can be given its slots and be on time.
    pub(super) fn fits(&self, frames: u64, align: Align) -> bool {
        self.greatest_demand() <= frames
            && self.could_fit(frames, align, 0)
            && self.time(frames, align).is_ok_and(|timing| timing.least_slack >= 0)
    }

    /// Whether every flow would have `margin` to spare if none had to wait for another.
    pub(super) fn could_fit(&self, frames: u64, align: Align, margin: i64) -> bool {
        let waits: Vec<_> = self.flows.iter().map(|flow| flow.least_wait() + margin).collect();
        match align {
            Align::Together => self.slacks(frames, &self.origins, &waits).all(|slack| slack >= 0),
            Align::Staggered => self.stagger(frames, &waits).is_ok(),
        }
    }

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

    /// The timing with the greatest least slack that was found; the first that is on time.
    pub(super) fn time(&self, frames: u64, align: Align) -> Result<Timing, Error> {
        let waits: Vec<_> = self.flows.iter().map(Flow::least_wait).collect();
        let (starts, cycle) = match align {
            Align::Together => (self.origins.clone(), None),
            Align::Staggered => self.stagger_regardless(frames, waits.clone())?,
        };
        let idle = self.timing(frames, starts, Calendar { departures: vec![], waits }, cycle);
        if self.demand.is_empty() { Ok(idle) } else { self.book(frames, align, idle) }
    }

    /// Fills calendars with the most urgent flows first, making those that end up late more so.
    fn book(&self, frames: u64, align: Align, idle: Timing) -> Result<Timing, Error> {
        let no_waits = vec![0; self.flows.len()];
        let mut deadlines: Vec<_> = self.slacks(frames, &idle.starts, &no_waits).collect();
        if align == Align::Staggered {
            self.relax_deadlines(frames, &mut deadlines);
        }
        let hopeless = idle.least_slack < 0 || self.greatest_demand() > frames;
        let mut order: Vec<_> = (0..self.flows.len()).collect();
        let mut starts = idle.starts;
        let mut best: Option<Timing> = None;
        for round in 0.. {
            order.sort_by_key(|&flow| deadlines[flow]);
            let calendar = Calendar::fill(self, frames as i64, &starts, &order);
            let mut timing = self.timing(frames, starts.clone(), calendar, idle.cycle.clone());
            let mut late: Vec<_> = (self.slacks(frames, &starts, &timing.calendar.waits))
                .map(|slack| (-slack).max(0))
                .collect();
            if align == Align::Staggered && timing.least_slack < 0 && idle.cycle.is_none() {
                let cycle;
                (starts, cycle) = self.stagger_regardless(frames, timing.calendar.waits.clone())?;
                late = self.blame(cycle.as_deref(), &timing.calendar.waits);
                timing = self.restart(frames, timing, &starts, &order, cycle);
            }
            let kept = best.take().filter(|best| best.least_slack >= timing.least_slack);
            let kept = kept.unwrap_or(timing);
            if kept.least_slack >= 0 || hopeless || round + 1 == ORDERS {
                return Ok(kept);
            }
            best = Some(kept);
            deadlines.iter_mut().zip(late).for_each(|(deadline, late)| *deadline -= late);
        }
        unreachable!("the last round returns")
    }

    /// With free starts a flow is only as urgent as the cycles that it is on. Its deadline becomes
    /// the slack of its tightest round trip, or comes after those if there is no flow back.
    fn relax_deadlines(&self, frames: u64, deadlines: &mut [i64]) {
        let mut tightest = BTreeMap::new();
        for flow in &self.flows {
            let spare = flow.allowance(frames) - flow.total;
            let least = tightest.entry((flow.from, flow.to)).or_insert(spare);
            *least = spare.min(*least);
        }
        for (flow, deadline) in self.flows.iter().zip(deadlines) {
            *deadline = match tightest.get(&(flow.to, flow.from)) {
                Some(back) => flow.allowance(frames) - flow.total + back,
                None => *deadline + frames as i64,
            };
        }
    }

    /// How much sooner each flow should be served: enough to pass those it waited for on a cycle.
    fn blame(&self, cycle: Option<&[usize]>, waits: &[i64]) -> Vec<i64> {
        let mut late = vec![0; self.flows.len()];
        for &flow in cycle.unwrap_or_default() {
            if waits[flow] > self.flows[flow].least_wait() {
                late[flow] = 2 * FRAME_LIMIT / ORDERS as i64;
            }
        }
        late
    }

    /// Moves to starts that allow for the waits. That shifts the slots, so the calendar is filled
    /// anew; if it is then late, starts move by whole ticks instead, which shifts no slot.
    fn restart(
        &self,
        frames: u64,
        before: Timing,
        starts: &[i64],
        order: &[usize],
        cycle: Option<Vec<usize>>,
    ) -> Timing {
        let calendar = Calendar::fill(self, frames as i64, starts, order);
        let cycle = cycle.filter(|cycle| self.cycle_slack(frames, cycle, &calendar.waits) < 0);
        let moved = self.timing(frames, starts.to_vec(), calendar, cycle);
        if moved.least_slack >= 0 {
            return moved;
        }
        self.by_whole_ticks(frames, &moved)
            .or_else(|| self.by_whole_ticks(frames, &before))
            .unwrap_or(moved)
    }

    fn by_whole_ticks(&self, frames: u64, timing: &Timing) -> Option<Timing> {
        let slacks: Vec<_> = self.slacks(frames, &timing.starts, &timing.calendar.waits).collect();
        let constraint = |index: usize| {
            let Flow { from, to, .. } = self.flows[index];
            Constraint { from, to, weight: slacks[index].div_euclid(frames as i64).into() }
        };
        let ticks = constraints::solve(vec![0; self.nodes.len()], slacks.len(), constraint).ok()?;
        let starts = (timing.starts.iter().zip(ticks))
            .map(|(&start, ticks)| i128::from(start) - ticks * i128::from(frames))
            .map(|start| within_limit(start, String::new).ok())
            .collect::<Option<_>>()?;
        Some(self.timing(frames, starts, timing.calendar.clone(), None))
    }

    fn timing(
        &self,
        frames: u64,
        starts: Vec<i64>,
        calendar: Calendar,
        cycle: Option<Vec<usize>>,
    ) -> Timing {
        let least_slack = self.slacks(frames, &starts, &calendar.waits).min().unwrap_or(0);
        Timing { starts, calendar, cycle, least_slack }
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

    /// The earliest starts, after letting one flow of each impossible cycle be late by what the
    /// cycle lacks; and the first such cycle.
    fn stagger_regardless(
        &self,
        frames: u64,
        mut waits: Vec<i64>,
    ) -> Result<(Vec<i64>, Option<Vec<usize>>), Error> {
        let (mut first, mut blamed, mut shared) = (None, 0, 1i64);
        let negated = loop {
            let cycle = match self.stagger(frames, &waits) {
                Ok(negated) => break negated,
                Err(cycle) => cycle,
            };
            let culprit = cycle.iter().min_by_key(|&&flow| (self.flows[flow].delay, flow));
            if let Some(&culprit) = culprit.filter(|_| blamed < BLAMED_CYCLES) {
                let slack = self.cycle_slack(frames, &cycle, &waits);
                waits[culprit] = (waits[culprit] + slack).max(-2 * FRAME_LIMIT);
                blamed += 1;
            } else {
                waits.iter_mut().for_each(|wait| *wait -= shared);
                shared *= 2;
            }
            first.get_or_insert(cycle);
        };
        let start = |negated: i128| within_limit(-negated, || "a node's start count".into());
        Ok((negated.into_iter().map(start).collect::<Result<_, _>>()?, first))
    }
}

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
