//! Random problems, and the model's formulas worked out the slow way.

use std::ops::RangeInclusive;

use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};
use sim::mapping::{Align, Channel, Options, Plan, Thread, Workload};
use sim::{Frames, LinkId, LogicalLink, Lsn, NodeId};
use topologies::Kind;

pub(super) struct Dice(ChaCha8Rng);

impl Dice {
    pub(super) fn new(seed: u64) -> Self {
        Self(ChaCha8Rng::seed_from_u64(seed))
    }

    pub(super) fn within(&mut self, range: RangeInclusive<i64>) -> i64 {
        range.start() + (self.0.next_u64() % (range.end() - range.start() + 1) as u64) as i64
    }

    pub(super) fn below(&mut self, count: usize) -> usize {
        self.within(0..=count as i64 - 1) as usize
    }

    pub(super) fn percent(&mut self, chance: usize) -> bool {
        self.below(100) < chance
    }
}

pub(super) fn links(ends: impl IntoIterator<Item = (u32, u32, i64)>) -> Vec<LogicalLink> {
    let link = |(id, (from, to, latency))| LogicalLink {
        id: LinkId(id),
        from: NodeId(from),
        to: NodeId(to),
        latency: Frames(latency),
    };
    (0..).zip(ends).map(link).collect()
}

/// A generated topology with one latency on every link.
pub(super) fn uniform(kind: Kind, size: &[u64], latency: i64) -> Lsn {
    let graph = topologies::generate(kind, size, 1).unwrap();
    let ends = graph.links().iter().map(|link| (link.from, link.to, latency));
    Lsn::new(graph.node_count(), links(ends)).unwrap()
}

/// Threads `T0`, `T1`, … of equal load, and a channel for each writer, reader and delay.
pub(super) fn workload(threads: usize, channels: &[(usize, usize, u64)]) -> Workload {
    let channel = |(index, &(writer, reader, delay))| {
        Channel::new(format!("c{index}"), writer, reader, delay)
    };
    Workload {
        threads: (0..threads).map(|index| Thread::new(format!("T{index}"), 0.5)).collect(),
        channels: channels.iter().enumerate().map(channel).collect(),
    }
}

#[derive(Clone, Debug)]
pub(super) struct Case {
    pub(super) lsn: Lsn,
    pub(super) workload: Workload,
    pub(super) options: Options,
}

impl Case {
    pub(super) fn new(lsn: Lsn, workload: Workload) -> Self {
        Self { lsn, workload, options: Options::default() }
    }

    /// Links may be missing or one-way, and counts may have begun far apart, as on hardware.
    pub(super) fn random(dice: &mut Dice, nodes: usize, threads: usize) -> Self {
        let skew = [0, 0, 3, 1000][dice.below(4)];
        let began: Vec<_> = (0..nodes).map(|_| dice.within(0..=skew)).collect();
        let (density, spread) = ([50, 80, 100][dice.below(3)], [0, 1, 6][dice.below(3)]);
        let mut ends = vec![];
        for (from, to) in (0..nodes * nodes).map(|pair| (pair / nodes, pair % nodes)) {
            if from != to && dice.percent(density) {
                let latency = 2 + dice.within(-spread.min(2)..=spread) + began[to] - began[from];
                ends.push((from as u32, to as u32, latency));
            }
        }
        let channels: Vec<_> = (0..1 + dice.below(threads + 2))
            .map(|_| (dice.below(threads), dice.below(threads), dice.within(0..=5) as u64))
            .collect();
        let mut case =
            Self::new(Lsn::new(nodes, links(ends)).unwrap(), workload(threads, &channels));
        case.options.frames_per_tick = dice.within(1..=4) as u64;
        case.options.hop_frames = Frames(dice.within(0..=2));
        case
    }

    pub(super) fn random_placement(&self, dice: &mut Dice) -> Vec<NodeId> {
        let node = |_| NodeId(dice.below(self.lsn.node_count()) as u32);
        self.workload.threads.iter().map(node).collect()
    }

    pub(super) fn plan(&self) -> Plan {
        Plan::new(&self.lsn, &self.workload, &self.options).unwrap()
    }

    pub(super) fn judge(&self, placement: &[NodeId]) -> Plan {
        Plan::with_placement(&self.lsn, &self.workload, &self.options, placement).unwrap()
    }

    pub(super) fn messages(&self, plan: &Plan) -> Vec<String> {
        let name = |node: NodeId| format!("n{}", node.0);
        plan.problems.iter().map(|it| it.describe(plan, &self.workload, &name)).collect()
    }

    /// The least total over every path that visits no node twice.
    pub(super) fn total(&self, from: NodeId, to: NodeId) -> Option<i64> {
        if from == to { Some(0) } else { self.onward(&mut vec![from], to) }
    }

    fn onward(&self, path: &mut Vec<NodeId>, to: NodeId) -> Option<i64> {
        let here = path[path.len() - 1];
        let through = |link: &LogicalLink| {
            if link.to == to {
                return Some(link.latency.0);
            } else if path.contains(&link.to) {
                return None;
            }
            path.push(link.to);
            let rest = self.onward(path, to);
            path.pop();
            Some(link.latency.0 + self.options.hop_frames.0 + rest?)
        };
        self.lsn.links().iter().filter(|link| link.from == here).filter_map(through).min()
    }

    /// By channel: its nodes, and its slack if they start together. None if one has no route.
    pub(super) fn spares(&self, placement: &[NodeId]) -> Option<Vec<(usize, usize, i64)>> {
        let spare = |channel: &Channel| {
            let (from, to) = (placement[channel.writer?], placement[channel.reader?]);
            let allowance = (channel.delay * self.options.frames_per_tick) as i64;
            Some((from.index(), to.index(), allowance - self.total(from, to)?))
        };
        self.workload.channels.iter().map(spare).collect()
    }

    /// The most slack that every channel can have at once, if that is not negative.
    pub(super) fn margin(&self, placement: &[NodeId]) -> Option<i64> {
        let spares = self.spares(placement)?;
        if self.options.align == Align::Together {
            return spares.iter().map(|it| it.2).min().filter(|&least| least >= 0);
        }
        // Without a cycle, starts can give any slack at all; what counts is at most the delay.
        let delays = self.workload.channels.iter().map(|channel| channel.delay);
        let most = (delays.min()? * self.options.frames_per_tick) as i64;
        (0..=most).rev().find(|margin| {
            let reduced = spares.iter().map(|&(from, to, spare)| (from, to, spare - margin));
            !has_negative_cycle(self.lsn.node_count(), reduced)
        })
    }
}

/// By Floyd and Warshall.
pub(super) fn has_negative_cycle(
    nodes: usize,
    edges: impl IntoIterator<Item = (usize, usize, i64)>,
) -> bool {
    let mut least = vec![vec![None; nodes]; nodes];
    let lower = |entry: &mut Option<i64>, value| *entry = Some(entry.unwrap_or(value).min(value));
    edges.into_iter().for_each(|(from, to, weight)| lower(&mut least[from][to], weight));
    for via in 0..nodes {
        for (from, to) in (0..nodes * nodes).map(|pair| (pair / nodes, pair % nodes)) {
            if let (Some(first), Some(second)) = (least[from][via], least[via][to]) {
                lower(&mut least[from][to], first + second);
            }
        }
    }
    (0..nodes).any(|node| least[node][node].is_some_and(|total| total < 0))
}
