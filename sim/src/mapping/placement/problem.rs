//! A placement problem in the form that the searches work on.

use std::collections::{BTreeMap, BTreeSet};

use crate::NodeId;
use crate::mapping::options::{Align, Options};
use crate::mapping::problem::Obstacle;
use crate::mapping::routes::Router;
use crate::mapping::workload::{Channel, Workload};

/// The whole number that stands for the greatest load of a thread.
const LOAD_SCALE: f64 = (1u64 << 36) as f64;
/// A load that no node reaches.
pub(super) const ANY_LOAD: i64 = i64::MAX / 2;
/// The whole number that stands for one word in every tick.
pub(super) const WORD_RATE: i64 = 1 << 16;

/// Threads that go to a node together: all that touch the environment, or else a single one.
#[derive(Default)]
pub(super) struct Group {
    pub(super) threads: Vec<usize>,
    pub(super) load: i64,
    pub(super) pin: Option<usize>,
    /// The group's edges, the one with the least allowance first.
    pub(super) edges: Vec<usize>,
}

/// A channel between two groups.
pub(super) struct Edge {
    pub(super) channel: usize,
    pub(super) from: usize,
    pub(super) to: usize,
    /// The channel's delay in frames.
    pub(super) allowance: i64,
    pub(super) words: i64,
    /// About how much of a link the channel takes, in units of [`WORD_RATE`]: less if it sends
    /// seldom, or shares its slots with other readers.
    pub(super) rate: i64,
}

impl Edge {
    /// The group at the edge's other end.
    pub(super) fn other(&self, group: usize) -> usize {
        if group == self.from { self.to } else { self.from }
    }
}

/// What a placement is to achieve, or does.
#[derive(Clone, Copy)]
pub(super) struct Goal {
    /// The busiest node's load.
    pub(super) load: i64,
    /// The most threads on a node.
    pub(super) threads: usize,
    /// The number of groups less that of the nodes in use: the fewer, the wider they are spread.
    pub(super) sharing: usize,
    /// The least slack.
    pub(super) slack: i64,
}

impl Goal {
    /// The most groups that can be on one node.
    pub(super) fn groups_per_node(self) -> usize {
        self.threads.min(self.sharing.saturating_add(1))
    }
}

/// The groups to place, the edges between them, and the limits of the network.
pub(super) struct PlacementProblem {
    pub(super) groups: Vec<Group>,
    pub(super) edges: Vec<Edge>,
    /// By node: the count at which it starts, unless starts are staggered.
    pub(super) origins: Vec<i64>,
    /// The node from which placements grow.
    pub(super) centre: usize,
    /// The threads that a node may hold.
    pub(super) threads_per_node: usize,
    /// The load that a node may have.
    pub(super) max_load: i64,
    pub(super) staggered: bool,
    /// The routes that each edge needs.
    pub(super) routes: usize,
    /// As in [`Options::first_release`].
    pub(super) first_release: bool,
    /// With narrow frames, what a link carries in a tick, in units of [`WORD_RATE`].
    pub(super) slots: Option<i64>,
    /// The latency of a typical hop, by which lateness is measured.
    pub(super) hop: i64,
    /// Loads that differ by no more than this are equal but for rounding.
    pub(super) rounding: i64,
    /// No placement does better in any respect.
    pub(super) ideal: Goal,
}

impl PlacementProblem {
    pub(super) fn new(
        router: &Router<'_>,
        workload: &Workload,
        options: &Options,
        pins: &[Option<NodeId>],
    ) -> Self {
        let mut groups = groups(workload, pins);
        let edges = edges(workload, options, &mut groups);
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
        let largest_group = groups.iter().map(|group| group.threads.len()).max().unwrap_or(0);
        let ideal = Goal {
            load: least_load(&groups, origins.len()),
            threads: largest_group.max(pins.len().div_ceil(origins.len())),
            sharing: least_sharing(&groups, origins.len()),
            slack: slack.unwrap_or(0),
        };
        let (rounding, heaviest) = (pins.len() as i64, heaviest(workload));
        let max_load = options.max_load.map(|load| scaled(load, heaviest).saturating_add(rounding));
        Self {
            ideal,
            groups,
            edges,
            origins,
            centre: super::region::centre(router),
            threads_per_node: options.threads_per_node.unwrap_or(usize::MAX).min(pins.len()),
            max_load: max_load.unwrap_or(ANY_LOAD).min(ANY_LOAD),
            staggered,
            routes: options.routes,
            first_release: options.first_release,
            slots: options
                .frame_bits
                .map(|_| WORD_RATE.saturating_mul(options.frames_per_tick as i64)),
            hop: typical_hop(router),
            rounding,
        }
    }

    pub(super) fn nodes(&self) -> usize {
        self.origins.len()
    }

    /// What any compatible placement achieves.
    pub(super) fn required(&self) -> Goal {
        Goal { load: self.max_load, threads: self.threads_per_node, sharing: usize::MAX, slack: 0 }
    }

    /// The most groups that any compatible placement has on one node.
    pub(super) fn groups_per_node(&self) -> usize {
        let lightest = self.groups.iter().map(|group| group.load).min().unwrap_or(0);
        let by_load = self.max_load.checked_div(lightest).map_or(usize::MAX, |it| it as usize);
        self.threads_per_node.min(by_load).max(1)
    }

    /// Whether the edges between two nodes can be on time, given what they have to spare each way
    /// before starts are counted.
    pub(super) fn could_be_on_time(&self, from: usize, to: usize, forth: i64, back: i64) -> bool {
        let lead = self.origins[to] - self.origins[from];
        if self.staggered { forth + back >= 0 } else { forth + lead >= 0 && back - lead >= 0 }
    }

    /// The number of groups that are not pinned.
    pub(super) fn free_groups(&self) -> usize {
        self.groups.iter().filter(|group| group.pin.is_none()).count()
    }

    /// What counting alone rules out.
    pub(super) fn obstacle(&self, workload: &Workload) -> Option<Obstacle> {
        let room = self.threads_per_node.saturating_mul(self.nodes());
        let mut pinned = vec![0; self.nodes()];
        for group in &self.groups {
            group.pin.into_iter().for_each(|node| pinned[node] += group.threads.len());
        }
        let emptiest = pinned.iter().copied().min().unwrap_or(0);
        let fits = |group: &Group| match group.pin {
            Some(node) => pinned[node] <= self.threads_per_node,
            None => emptiest + group.threads.len() <= self.threads_per_node,
        };
        if workload.threads.len() > room {
            return Some(Obstacle::TooManyThreads { room });
        }
        let crowded = self.groups.iter().find(|group| !fits(group));
        let crowded = crowded.map(|group| match group.threads.len() {
            1 => Obstacle::Pins,
            threads => Obstacle::EnvironmentTooLarge { threads },
        });
        crowded.or((self.ideal.load > self.max_load).then_some(Obstacle::TooMuchLoad))
    }

    /// The node of each thread, from that of each group.
    pub(super) fn by_thread(&self, locations: &[usize]) -> Vec<NodeId> {
        let mut placement = vec![NodeId(0); self.groups.iter().map(|it| it.threads.len()).sum()];
        for (group, &node) in self.groups.iter().zip(locations) {
            group.threads.iter().for_each(|&thread| placement[thread] = NodeId(node as u32));
        }
        placement
    }
}

fn heaviest(workload: &Workload) -> f64 {
    workload.threads.iter().map(|it| it.load).fold(f64::MIN_POSITIVE, f64::max)
}

fn scaled(load: f64, heaviest: f64) -> i64 {
    (load / heaviest * LOAD_SCALE).round() as i64
}

fn groups(workload: &Workload, pins: &[Option<NodeId>]) -> Vec<Group> {
    let threads = || workload.threads.iter().zip(pins);
    let heaviest = heaviest(workload);
    let environment_pin = threads().find_map(|(it, &pin)| pin.filter(|_| it.touches_environment));
    let (mut environment, mut groups) = (Group::default(), vec![]);
    environment.pin = environment_pin.map(NodeId::index);
    for (index, (thread, &pin)) in threads().enumerate() {
        let load = scaled(thread.load, heaviest);
        if thread.touches_environment && (pin.is_none() || pin == environment_pin) {
            environment.threads.push(index);
            environment.load += load;
        } else {
            let pin = pin.map(NodeId::index);
            groups.push(Group { threads: vec![index], load, pin, edges: vec![] });
        }
    }
    groups.extend(Some(environment).filter(|group| !group.threads.is_empty()));
    groups.sort_by_key(|group| group.threads[0]);
    groups
}

fn edges(workload: &Workload, options: &Options, groups: &mut [Group]) -> Vec<Edge> {
    let mut group_of = vec![0; workload.threads.len()];
    for (index, group) in groups.iter().enumerate() {
        group.threads.iter().for_each(|&thread| group_of[thread] = index);
    }
    let mut readers = vec![1; workload.channels.len()];
    workload.channels.iter().filter_map(|it| it.copy_of).for_each(|source| readers[source] += 1);
    let edge = |(index, channel): (usize, &Channel)| {
        let (from, to) =
            channel.ends().map(|(writer, reader)| (group_of[writer], group_of[reader]))?;
        let allowance = channel.allowance(options.frames_per_tick);
        let words = channel.words(options.frame_bits) as i64;
        let shares =
            channel.sends.iter().filter_map(|it| (WORD_RATE as u64).checked_div(it.period));
        let share = (shares.sum::<u64>() as i64).min(WORD_RATE);
        let share = if options.first_release { WORD_RATE } else { share };
        let rate = words * share / readers[channel.copy_of.unwrap_or(index)];
        (from != to).then_some(Edge { channel: index, from, to, allowance, words, rate })
    };
    let mut edges: Vec<_> = workload.channels.iter().enumerate().filter_map(edge).collect();
    edges.sort_by_key(|edge| edge.allowance);
    for (index, edge) in edges.iter().enumerate() {
        groups[edge.from].edges.push(index);
        groups[edge.to].edges.push(index);
    }
    edges
}

/// A lower bound on the busiest node's load: from the pins, the mean, and the `k + 1` of the
/// heaviest `k · nodes + 1` groups that must share a node.
fn least_load(groups: &[Group], nodes: usize) -> i64 {
    let mut pinned = BTreeMap::new();
    for group in groups {
        group.pin.into_iter().for_each(|node| *pinned.entry(node).or_insert(0) += group.load);
    }
    let mut loads: Vec<_> = groups.iter().map(|group| group.load).collect();
    loads.sort_unstable_by(|one, other| other.cmp(one));
    let mut sums = vec![0];
    loads.iter().for_each(|load| sums.push(sums[sums.len() - 1] + load));
    let shared =
        (0..loads.len()).step_by(nodes).map(|last| sums[last + 1] - sums[last - last / nodes]);
    pinned.into_values().chain(shared).fold(sums[loads.len()] / nodes as i64, i64::max)
}

/// How many groups must join another on its node: pinned ones that do, and those for which no empty
/// node is left.
fn least_sharing(groups: &[Group], nodes: usize) -> usize {
    let pinned: BTreeSet<_> = groups.iter().filter_map(|group| group.pin).collect();
    let free = groups.iter().filter(|group| group.pin.is_none()).count();
    groups.len() - nodes.min(pinned.len() + free)
}

/// The median of the links' costs, leaving out those that potentials have reduced to nothing.
fn typical_hop(router: &Router<'_>) -> i64 {
    let costs = router.lsn.links().iter().map(|link| router.reduced(link));
    let mut costs: Vec<_> = costs.filter(|&cost| cost > 0).collect();
    costs.sort_unstable();
    costs.get(costs.len() / 2).copied().unwrap_or(1)
}
