//! A placement problem in the form that the searches work on.

use std::collections::BTreeMap;

use crate::NodeId;
use crate::mapping::routes::Router;
use crate::mapping::{Align, Obstacle, Options, Workload};

/// The whole number that stands for the greatest load of a thread.
const LOAD_SCALE: f64 = (1u64 << 36) as f64;

/// Threads that go to a node together: all that touch the environment, or else a single one.
#[derive(Default)]
pub(super) struct Unit {
    pub(super) threads: Vec<usize>,
    pub(super) load: i64,
    pub(super) pin: Option<usize>,
    /// Its edges, tightest first.
    pub(super) edges: Vec<usize>,
}

/// A channel between two units.
pub(super) struct Edge {
    pub(super) channel: usize,
    pub(super) from: usize,
    pub(super) to: usize,
    pub(super) allowance: i64,
    pub(super) words: i64,
}

impl Edge {
    pub(super) fn other(&self, unit: usize) -> usize {
        if unit == self.from { self.to } else { self.from }
    }
}

/// What a placement is to achieve, or does: the busiest node's load and the least slack.
#[derive(Clone, Copy)]
pub(super) struct Goal {
    pub(super) load: i64,
    pub(super) slack: i64,
}

pub(super) struct Puzzle {
    pub(super) units: Vec<Unit>,
    pub(super) edges: Vec<Edge>,
    pub(super) origins: Vec<i64>,
    pub(super) centre: usize,
    /// The threads that a node may hold.
    pub(super) room: usize,
    pub(super) staggered: bool,
    /// With narrow frames, the words that a link carries in a tick.
    pub(super) slots: Option<i64>,
    /// The latency of a typical hop, by which lateness is measured.
    pub(super) hop: i64,
    /// Loads that differ by no more than this are equal but for rounding.
    pub(super) rounding: i64,
    /// No placement has a lower load or a greater slack.
    pub(super) ideal: Goal,
}

impl Puzzle {
    pub(super) fn new(
        router: &Router<'_>,
        workload: &Workload,
        options: &Options,
        pins: &[Option<NodeId>],
    ) -> Self {
        let mut units = units(workload, pins);
        let edges = edges(workload, options, &mut units);
        let origins: Vec<_> = router.lsn.origins().iter().map(|origin| origin.0).collect();
        let staggered = options.align == Align::Staggered;
        // No latency is further below 0 than the potentials are below the origins.
        let head_start =
            origins.iter().zip(&router.potentials).map(|(origin, it)| origin - it).max();
        let head_start = head_start.filter(|_| !staggered).unwrap_or(0);
        let mut gains = vec![0; workload.channels.len()];
        edges.iter().for_each(|edge| gains[edge.channel] = head_start);
        let connected = workload.channels.iter().zip(gains).filter(|(it, _)| it.ends().is_some());
        let slack = connected.map(|(it, gain)| it.allowance(options.frames_per_tick) + gain).min();
        Self {
            ideal: Goal { load: least_load(&units, origins.len()), slack: slack.unwrap_or(0) },
            units,
            edges,
            origins,
            centre: super::region::centre(router).index(),
            room: options.threads_per_node.unwrap_or(usize::MAX).min(pins.len()),
            staggered,
            slots: options.frame_bits.map(|_| options.frames_per_tick as i64),
            hop: typical_hop(router),
            rounding: pins.len() as i64,
        }
    }

    pub(super) fn nodes(&self) -> usize {
        self.origins.len()
    }

    /// What counting alone rules out.
    pub(super) fn obstacle(&self, workload: &Workload) -> Option<Obstacle> {
        let room = self.room.saturating_mul(self.nodes());
        let mut pinned = vec![0; self.nodes()];
        for unit in &self.units {
            unit.pin.into_iter().for_each(|node| pinned[node] += unit.threads.len());
        }
        let emptiest = pinned.iter().copied().min().unwrap_or(0);
        let fits = |unit: &Unit| match unit.pin {
            Some(node) => pinned[node] <= self.room,
            None => emptiest + unit.threads.len() <= self.room,
        };
        if workload.threads.len() > room {
            return Some(Obstacle::TooManyThreads { room });
        }
        self.units.iter().find(|unit| !fits(unit)).map(|unit| match unit.threads.len() {
            1 => Obstacle::Pins,
            threads => Obstacle::EnvironmentTooLarge { threads },
        })
    }

    /// The node of each thread, from that of each unit.
    pub(super) fn by_thread(&self, seats: &[usize]) -> Vec<NodeId> {
        let mut placement = vec![NodeId(0); self.units.iter().map(|it| it.threads.len()).sum()];
        for (unit, &node) in self.units.iter().zip(seats) {
            unit.threads.iter().for_each(|&thread| placement[thread] = NodeId(node as u32));
        }
        placement
    }
}

fn units(workload: &Workload, pins: &[Option<NodeId>]) -> Vec<Unit> {
    let threads = || workload.threads.iter().zip(pins);
    let heaviest = workload.threads.iter().map(|it| it.load).fold(f64::MIN_POSITIVE, f64::max);
    let environment_pin = threads().find_map(|(it, &pin)| pin.filter(|_| it.touches_environment));
    let (mut environment, mut units) = (Unit::default(), vec![]);
    environment.pin = environment_pin.map(NodeId::index);
    for (index, (thread, &pin)) in threads().enumerate() {
        let load = (thread.load / heaviest * LOAD_SCALE).round() as i64;
        if thread.touches_environment && (pin.is_none() || pin == environment_pin) {
            environment.threads.push(index);
            environment.load += load;
        } else {
            let pin = pin.map(NodeId::index);
            units.push(Unit { threads: vec![index], load, pin, edges: vec![] });
        }
    }
    units.extend(Some(environment).filter(|unit| !unit.threads.is_empty()));
    units.sort_by_key(|unit| unit.threads[0]);
    units
}

fn edges(workload: &Workload, options: &Options, units: &mut [Unit]) -> Vec<Edge> {
    let mut unit_of = vec![0; workload.threads.len()];
    for (index, unit) in units.iter().enumerate() {
        unit.threads.iter().for_each(|&thread| unit_of[thread] = index);
    }
    let edge = |(index, channel): (usize, &crate::mapping::Channel)| {
        let (from, to) =
            channel.ends().map(|(writer, reader)| (unit_of[writer], unit_of[reader]))?;
        let allowance = channel.allowance(options.frames_per_tick);
        let words = channel.words(options.frame_bits) as i64;
        (from != to).then_some(Edge { channel: index, from, to, allowance, words })
    };
    let mut edges: Vec<_> = workload.channels.iter().enumerate().filter_map(edge).collect();
    edges.sort_by_key(|edge| edge.allowance);
    for (index, edge) in edges.iter().enumerate() {
        units[edge.from].edges.push(index);
        units[edge.to].edges.push(index);
    }
    edges
}

/// A bound from the pins, the mean, and the `k + 1` of the heaviest `k · nodes + 1` units that
/// must share a node.
fn least_load(units: &[Unit], nodes: usize) -> i64 {
    let mut pinned = BTreeMap::new();
    for unit in units {
        unit.pin.into_iter().for_each(|node| *pinned.entry(node).or_insert(0) += unit.load);
    }
    let mut loads: Vec<_> = units.iter().map(|unit| unit.load).collect();
    loads.sort_unstable_by(|one, other| other.cmp(one));
    let mut sums = vec![0];
    loads.iter().for_each(|load| sums.push(sums[sums.len() - 1] + load));
    let shared =
        (0..loads.len()).step_by(nodes).map(|last| sums[last + 1] - sums[last - last / nodes]);
    pinned.into_values().chain(shared).fold(sums[loads.len()] / nodes as i64, i64::max)
}

/// The median of the links' costs, leaving out those that potentials have reduced to nothing.
fn typical_hop(router: &Router<'_>) -> i64 {
    let costs = router.lsn.links().iter().map(|link| router.reduced(link));
    let mut costs: Vec<_> = costs.filter(|&cost| cost > 0).collect();
    costs.sort_unstable();
    costs.get(costs.len() / 2).copied().unwrap_or(1)
}
