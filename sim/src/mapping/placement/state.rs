//! A partial or invalid placement, and what it costs: 0 exactly when it meets its goal, as far as
//! can be told without filling a calendar. Changes can be taken back.

use super::distances::{Distances, NO_ROUTE};
use super::index_set::IndexSet;
use super::problem::{Goal, PlacementProblem, WORD_RATE};
use crate::constraints::{self, Constraint};
use crate::mapping::error::FRAME_LIMIT;

/// Stands for the node of a group that has none yet.
pub(super) const UNPLACED: usize = usize::MAX;
/// What it costs for a channel to be one typical hop late.
pub(super) const VIOLATION_COST: i64 = 100;
/// The steps between two questions whether the search is cancelled.
const POLL_STEPS: u64 = 100_000;

/// What is placed on one node, and the node's start count.
#[derive(Clone, Default)]
pub(super) struct NodeUsage {
    pub(super) groups: Vec<usize>,
    pub(super) threads: usize,
    pub(super) load: i64,
    start: i64,
    cost: i64,
}

/// An entry of the undo log: the value before a change.
enum Undo {
    Place { group: usize, node: usize },
    Start { node: usize, start: i64 },
}

/// A placement in the making, whose cost is kept up to date as groups move.
pub(super) struct State<'s, 'a, 'b> {
    pub(super) problem: &'s PlacementProblem,
    pub(super) distances: &'s mut Distances<'a, 'b>,
    pub(super) goal: Goal,
    /// By group: its node, or [`UNPLACED`].
    pub(super) locations: Vec<usize>,
    pub(super) usage: Vec<NodeUsage>,
    pub(super) cost: i64,
    /// The edges that miss the goal's slack.
    pub(super) late: IndexSet,
    /// The nodes with too many threads or too much load.
    pub(super) overfull: IndexSet,
    /// The number of placed groups less that of the nodes in use.
    pub(super) sharing: usize,
    /// Whether only empty nodes count as having room.
    pub(super) avoids_sharing: bool,
    /// The words in a tick for which the links of the quickest routes have no slot.
    pub(super) overbooked: i64,
    /// The steps taken, each about one look at a channel.
    pub(super) work: u64,
    /// The steps after which the caller is next asked whether to stop.
    next_poll: u64,
    edge_costs: Vec<i64>,
    /// By edge: frames set aside for waits that a calendar has shown.
    padding: Vec<i64>,
    link_rates: Vec<i64>,
    log: Vec<Undo>,
}

impl<'s, 'a, 'b> State<'s, 'a, 'b> {
    /// A state in which only the pinned groups are placed.
    pub(super) fn new(
        problem: &'s PlacementProblem,
        distances: &'s mut Distances<'a, 'b>,
        goal: Goal,
    ) -> Self {
        let links = problem.slots.map_or(0, |_| distances.router.lsn.links().len());
        let mut state = Self {
            problem,
            distances,
            goal,
            locations: vec![UNPLACED; problem.groups.len()],
            usage: problem
                .origins
                .iter()
                .map(|&start| NodeUsage { start, ..NodeUsage::default() })
                .collect(),
            cost: 0,
            late: IndexSet::new(problem.edges.len()),
            overfull: IndexSet::new(problem.nodes()),
            sharing: 0,
            avoids_sharing: false,
            overbooked: 0,
            work: problem.nodes() as u64,
            next_poll: 0,
            edge_costs: vec![0; problem.edges.len()],
            padding: vec![0; problem.edges.len()],
            link_rates: vec![0; links],
            log: vec![],
        };
        for (index, group) in problem.groups.iter().enumerate() {
            group.pin.into_iter().for_each(|node| state.place(index, node));
        }
        state.restagger();
        state
    }

    /// Whether fewer than `until` steps have been taken, and the search is not cancelled.
    #[inline]
    pub(super) fn has_work_left(&mut self, until: u64) -> bool {
        if self.work >= self.next_poll {
            if (self.distances.router.is_cancelled)() {
                return false;
            }
            self.next_poll = self.work + POLL_STEPS;
        }
        self.work < until
    }

    /// Whether the group could join the node without overfilling it.
    pub(super) fn has_room(&self, node: usize, group: usize) -> bool {
        let shares_already =
            || self.usage.get(self.locations[group]).is_some_and(|it| it.groups.len() > 1);
        let may_share =
            || !self.avoids_sharing && (self.sharing < self.goal.sharing || shares_already());
        let (usage, group) = (&self.usage[node], &self.problem.groups[group]);
        usage.threads + group.threads.len() <= self.goal.threads
            && usage.load + group.load <= self.goal.load
            && (usage.groups.is_empty() || may_share())
    }

    /// Whether real routes and a real calendar might meet the goal: detours may relieve full links.
    pub(super) fn is_promising(&self) -> bool {
        self.cost == if self.problem.first_release { 0 } else { VIOLATION_COST * self.overbooked }
    }

    /// Moves a group, and with free starts lets its new node adapt its start.
    pub(super) fn place(&mut self, group: usize, node: usize) {
        self.log.push(Undo::Place { group, node: self.locations[group] });
        self.relocate(group, node);
        if self.problem.staggered && node != UNPLACED {
            self.adapt_start(group, node);
        }
    }

    pub(super) fn place_all(&mut self, locations: &[usize]) {
        locations.iter().enumerate().for_each(|(group, &node)| self.place(group, node));
        self.restagger();
    }

    /// A point to which changes can be taken back.
    pub(super) fn checkpoint(&self) -> usize {
        self.log.len()
    }

    pub(super) fn undo(&mut self, checkpoint: usize) {
        while self.log.len() > checkpoint {
            match self.log.pop() {
                Some(Undo::Place { group, node }) => self.relocate(group, node),
                Some(Undo::Start { node, start }) => self.apply_start(node, start),
                None => {}
            }
        }
    }

    /// Makes the changes so far final.
    pub(super) fn commit(&mut self) {
        self.log.clear();
    }

    /// The frames that an edge between these nodes has beyond the goal, before starts are counted.
    #[inline]
    pub(super) fn spare(&mut self, index: usize, from: usize, to: usize) -> i64 {
        let edge = &self.problem.edges[index];
        self.work += 1;
        if from == to {
            return edge.allowance - self.goal.slack;
        }
        let allowed = edge.allowance - self.goal.slack - (edge.words - 1) - self.padding[index];
        let mut total = self.distances.total(from, to);
        // Spare routes take long to find, and cannot save an edge whose quickest route is late.
        if self.problem.routes > 1
            && self.problem.could_be_on_time(from, to, allowed - total, NO_ROUTE / 2)
        {
            let before = self.distances.router.work;
            total = self.distances.slowest_total(from, to, self.problem.routes);
            self.work += 4 + self.distances.router.work - before;
        }
        if total == NO_ROUTE { -NO_ROUTE } else { allowed - total }
    }

    /// Sets more frames aside on an edge.
    pub(super) fn pad(&mut self, edge: usize, frames: i64) {
        self.padding[edge] = frames.max(self.padding[edge] + 1);
        self.refresh(edge);
    }

    /// Puts a late edge on time by moving the start of the node at one of its ends.
    pub(super) fn shift_start(&mut self, edge: usize, at_reader: bool) {
        if let Some((from, to)) = self.ends(edge) {
            let spare = self.spare(edge, from, to);
            match at_reader {
                true => self.set_start(to, self.usage[from].start - spare),
                false => self.set_start(from, self.usage[to].start + spare),
            }
        }
    }

    /// With free starts, finds some that put every placed edge on time. Tells whether none is late.
    /// Makes the changes so far final.
    pub(super) fn restagger(&mut self) -> bool {
        if self.problem.staggered && !self.late.members.is_empty() {
            for (node, start) in self.feasible_starts().unwrap_or_default() {
                self.set_start(node, start);
            }
        }
        self.commit();
        self.late.members.is_empty()
    }

    /// A start for each node that has edges, at which all those are on time.
    pub(super) fn feasible_starts(&mut self) -> Option<Vec<(usize, i64)>> {
        let placed: Vec<_> = (0..self.problem.edges.len())
            .filter_map(|edge| Some((edge, self.ends(edge)?)))
            .collect();
        let mut nodes: Vec<_> = placed.iter().flat_map(|&(_, (from, to))| [from, to]).collect();
        nodes.sort_unstable();
        nodes.dedup();
        self.work += 40 + 8 * placed.len() as u64;
        let position = |node| nodes.partition_point(|&it| it < node);
        let mut system = vec![];
        for (edge, (from, to)) in placed {
            let weight = Some(self.spare(edge, from, to)).filter(|&it| it != -NO_ROUTE)?.into();
            system.push(Constraint { from: position(from), to: position(to), weight });
        }
        let negated = nodes.iter().map(|&node| -i128::from(self.usage[node].start)).collect();
        let negated = constraints::solve(negated, system.len(), |index| system[index]).ok()?;
        let starts = negated.into_iter().map(|it| (-it).min(FRAME_LIMIT.into()) as i64);
        Some(nodes.iter().copied().zip(starts).collect())
    }

    fn ends(&self, edge: usize) -> Option<(usize, usize)> {
        let edge = &self.problem.edges[edge];
        let (from, to) = (self.locations[edge.from], self.locations[edge.to]);
        (from != UNPLACED && to != UNPLACED).then_some((from, to))
    }

    /// Moves a group and updates the cost, without an entry in the undo log.
    fn relocate(&mut self, index: usize, node: usize) {
        let group = &self.problem.groups[index];
        self.work += 2;
        self.count_words(index, -1);
        let old = std::mem::replace(&mut self.locations[index], node);
        let too_much_sharing = self.sharing.saturating_sub(self.goal.sharing) as i64;
        if let Some(usage) = self.usage.get_mut(old) {
            self.work += usage.groups.len() as u64 / 16;
            usage.groups.retain(|&other| other != index);
            self.sharing -= usize::from(!usage.groups.is_empty());
            (usage.threads, usage.load) =
                (usage.threads - group.threads.len(), usage.load - group.load);
            self.refresh_node(old);
        }
        if let Some(usage) = self.usage.get_mut(node) {
            self.sharing += usize::from(!usage.groups.is_empty());
            usage.groups.push(index);
            (usage.threads, usage.load) =
                (usage.threads + group.threads.len(), usage.load + group.load);
            self.refresh_node(node);
        }
        let rise = self.sharing.saturating_sub(self.goal.sharing) as i64 - too_much_sharing;
        self.cost += VIOLATION_COST * rise;
        self.count_words(index, 1);
        group.edges.iter().for_each(|&edge| self.refresh(edge));
    }

    /// Adds the words of a group's edges to the links that they cross, or takes them off.
    fn count_words(&mut self, group: usize, sign: i64) {
        let Some(slots) = self.problem.slots else { return };
        let before = self.overbooked;
        let excess = |rate: i64| ((rate - slots).max(0) + WORD_RATE - 1) / WORD_RATE;
        for &edge in &self.problem.groups[group].edges {
            let Some((from, to)) = self.ends(edge) else { continue };
            let rate = sign * self.problem.edges[edge].rate;
            self.distances.walk(from, to, |link| {
                self.overbooked -= excess(self.link_rates[link]);
                self.link_rates[link] += rate;
                self.overbooked += excess(self.link_rates[link]);
                self.work += 1;
            });
        }
        self.cost += VIOLATION_COST * (self.overbooked - before);
    }

    fn refresh_node(&mut self, node: usize) {
        let usage = &mut self.usage[node];
        let mut cost = 3 * VIOLATION_COST * usage.threads.saturating_sub(self.goal.threads) as i64;
        if usage.load > self.goal.load {
            let excess = (usage.load - self.goal.load) as f64 / self.goal.load.max(1) as f64;
            cost += VIOLATION_COST + (2.0 * VIOLATION_COST as f64 * excess.min(1e6)) as i64;
        }
        self.cost += cost - std::mem::replace(&mut usage.cost, cost);
        self.overfull.set(node, cost > 0);
    }

    fn refresh(&mut self, edge: usize) {
        let lateness = self.ends(edge).map_or(0, |(from, to)| {
            self.usage[from].start - self.usage[to].start - self.spare(edge, from, to)
        });
        let cost =
            if lateness > 0 { lateness_cost(lateness as f64 / self.problem.hop as f64) } else { 0 };
        if cost != self.edge_costs[edge] {
            self.cost += cost - std::mem::replace(&mut self.edge_costs[edge], cost);
            self.late.set(edge, cost > 0);
        }
    }

    /// If an edge of the group is late, moves its node's start the least way that suits all edges
    /// there, or to a start between their bounds if none does.
    fn adapt_start(&mut self, group: usize, node: usize) {
        let groups = &self.problem.groups;
        if !groups[group].edges.iter().any(|&edge| self.late.holds(edge)) {
            return;
        }
        let (mut earliest, mut latest) = (-FRAME_LIMIT, FRAME_LIMIT);
        for position in 0..self.usage[node].groups.len() {
            for &edge in &groups[self.usage[node].groups[position]].edges {
                let Some((from, to)) = self.ends(edge).filter(|(from, to)| from != to) else {
                    continue;
                };
                match self.spare(edge, from, to) {
                    spare if spare == -NO_ROUTE => {}
                    spare if to == node => earliest = earliest.max(self.usage[from].start - spare),
                    spare => latest = latest.min(self.usage[to].start + spare),
                }
            }
        }
        let start = self.usage[node].start;
        self.set_start(node, start.clamp(earliest.min(latest), latest.max(earliest)));
    }

    fn set_start(&mut self, node: usize, start: i64) {
        if start != self.usage[node].start && start.abs() <= FRAME_LIMIT {
            self.log.push(Undo::Start { node, start: self.usage[node].start });
            self.apply_start(node, start);
        }
    }

    /// Sets a node's start and updates the cost, without an entry in the undo log.
    fn apply_start(&mut self, node: usize, start: i64) {
        self.usage[node].start = start;
        for position in 0..self.usage[node].groups.len() {
            let group = &self.problem.groups[self.usage[node].groups[position]];
            group.edges.iter().for_each(|&edge| self.refresh(edge));
        }
    }
}

/// Any lateness costs half a violation, and each hop another half, less and less after the eighth.
fn lateness_cost(hops: f64) -> i64 {
    let hops = if hops <= 8.0 { hops } else { 8.0 + 8.0 * libm::log(hops / 8.0) };
    VIOLATION_COST / 2 + (hops * (VIOLATION_COST / 2) as f64) as i64
}
