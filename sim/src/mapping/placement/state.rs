//! A partial or faulty placement, and what it costs: 0 exactly when it meets its goal, as far as
//! can be told without filling a calendar. Changes can be taken back.

use super::distances::{Distances, NO_ROUTE};
use super::puzzle::{Goal, Puzzle};
use crate::constraints::{self, Constraint};
use crate::mapping::FRAME_LIMIT;

/// The seat of a unit that has none.
pub(super) const NOWHERE: usize = usize::MAX;
/// What it costs for a channel to be one typical hop late.
pub(super) const FAULT: i64 = 100;

/// A set of small numbers from which one can be drawn.
pub(super) struct Bag {
    pub(super) members: Vec<usize>,
    positions: Vec<usize>,
}

impl Bag {
    fn new(size: usize) -> Self {
        Self { members: vec![], positions: vec![NOWHERE; size] }
    }

    pub(super) fn holds(&self, member: usize) -> bool {
        self.positions[member] != NOWHERE
    }

    fn set(&mut self, member: usize, held: bool) {
        if held && !self.holds(member) {
            self.positions[member] = self.members.len();
            self.members.push(member);
        } else if !held && self.holds(member) {
            let position = std::mem::replace(&mut self.positions[member], NOWHERE);
            self.members.swap_remove(position);
            self.members.get(position).into_iter().for_each(|&it| self.positions[it] = position);
        }
    }
}

#[derive(Clone, Default)]
pub(super) struct Site {
    pub(super) units: Vec<usize>,
    pub(super) threads: usize,
    pub(super) load: i64,
    start: i64,
    cost: i64,
}

/// What there was before a change.
enum Undo {
    Seat { unit: usize, node: usize },
    Start { node: usize, start: i64 },
}

pub(super) struct State<'s, 'a, 'b> {
    pub(super) puzzle: &'s Puzzle,
    pub(super) distances: &'s mut Distances<'a, 'b>,
    pub(super) goal: Goal,
    pub(super) seats: Vec<usize>,
    pub(super) sites: Vec<Site>,
    pub(super) cost: i64,
    pub(super) late: Bag,
    pub(super) overfull: Bag,
    /// The words for which links have no slot.
    pub(super) overbooked: i64,
    /// The steps taken, each about one look at a channel.
    pub(super) work: u64,
    edge_costs: Vec<i64>,
    /// By edge: frames set aside for waits that a calendar has shown.
    padding: Vec<i64>,
    link_words: Vec<i64>,
    log: Vec<Undo>,
}

impl<'s, 'a, 'b> State<'s, 'a, 'b> {
    /// With only the pinned units seated.
    pub(super) fn new(
        puzzle: &'s Puzzle,
        distances: &'s mut Distances<'a, 'b>,
        goal: Goal,
    ) -> Self {
        let links = puzzle.slots.map_or(0, |_| distances.router.lsn.links().len());
        let mut state = Self {
            puzzle,
            distances,
            goal,
            seats: vec![NOWHERE; puzzle.units.len()],
            sites: puzzle.origins.iter().map(|&start| Site { start, ..Site::default() }).collect(),
            cost: 0,
            late: Bag::new(puzzle.edges.len()),
            overfull: Bag::new(puzzle.nodes()),
            overbooked: 0,
            work: puzzle.nodes() as u64,
            edge_costs: vec![0; puzzle.edges.len()],
            padding: vec![0; puzzle.edges.len()],
            link_words: vec![0; links],
            log: vec![],
        };
        for (index, unit) in puzzle.units.iter().enumerate() {
            unit.pin.into_iter().for_each(|node| state.seat(index, node));
        }
        state.restagger();
        state
    }

    /// Whether the unit could join the node without overfilling it.
    pub(super) fn has_room(&self, node: usize, unit: usize) -> bool {
        let (site, unit) = (&self.sites[node], &self.puzzle.units[unit]);
        site.threads + unit.threads.len() <= self.puzzle.room
            && site.load + unit.load <= self.goal.load
    }

    /// Moves a unit, and with free starts lets its new node adapt its start.
    pub(super) fn seat(&mut self, unit: usize, node: usize) {
        self.log.push(Undo::Seat { unit, node: self.seats[unit] });
        self.relocate(unit, node);
        if self.puzzle.staggered && node != NOWHERE {
            self.adapt_start(unit, node);
        }
    }

    pub(super) fn seat_all(&mut self, seats: &[usize]) {
        seats.iter().enumerate().for_each(|(unit, &node)| self.seat(unit, node));
        self.restagger();
    }

    /// A point to which changes can be taken back.
    pub(super) fn mark(&self) -> usize {
        self.log.len()
    }

    pub(super) fn undo(&mut self, mark: usize) {
        while self.log.len() > mark {
            match self.log.pop() {
                Some(Undo::Seat { unit, node }) => self.relocate(unit, node),
                Some(Undo::Start { node, start }) => self.restart(node, start),
                None => {}
            }
        }
    }

    /// Makes the changes so far final.
    pub(super) fn keep(&mut self) {
        self.log.clear();
    }

    /// The frames that an edge between these nodes has beyond the goal, before starts are counted.
    #[inline]
    pub(super) fn spare(&mut self, index: usize, from: usize, to: usize) -> i64 {
        let edge = &self.puzzle.edges[index];
        self.work += 1;
        if from == to {
            return edge.allowance - self.goal.slack;
        }
        match self.distances.total(from, to) {
            NO_ROUTE => -NO_ROUTE,
            total => {
                edge.allowance - self.goal.slack - total - (edge.words - 1) - self.padding[index]
            }
        }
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
                true => self.set_start(to, self.sites[from].start - spare),
                false => self.set_start(from, self.sites[to].start + spare),
            }
        }
    }

    /// With free starts, finds some that put every seated edge on time. Tells whether none is late.
    /// Makes the changes so far final.
    pub(super) fn restagger(&mut self) -> bool {
        if self.puzzle.staggered && !self.late.members.is_empty() {
            for (node, start) in self.feasible_starts().unwrap_or_default() {
                self.set_start(node, start);
            }
        }
        self.keep();
        self.late.members.is_empty()
    }

    /// A start for each node that has edges, at which all those are on time.
    pub(super) fn feasible_starts(&mut self) -> Option<Vec<(usize, i64)>> {
        let seated: Vec<_> = (0..self.puzzle.edges.len())
            .filter_map(|edge| Some((edge, self.ends(edge)?)))
            .collect();
        let mut nodes: Vec<_> = seated.iter().flat_map(|&(_, (from, to))| [from, to]).collect();
        nodes.sort_unstable();
        nodes.dedup();
        self.work += 40 + 8 * seated.len() as u64;
        let position = |node| nodes.partition_point(|&it| it < node);
        let mut system = vec![];
        for (edge, (from, to)) in seated {
            let weight = Some(self.spare(edge, from, to)).filter(|&it| it != -NO_ROUTE)?.into();
            system.push(Constraint { from: position(from), to: position(to), weight });
        }
        let negated = nodes.iter().map(|&node| -i128::from(self.sites[node].start)).collect();
        let negated = constraints::solve(negated, system.len(), |index| system[index]).ok()?;
        let starts = negated.into_iter().map(|it| (-it).min(FRAME_LIMIT.into()) as i64);
        Some(nodes.iter().copied().zip(starts).collect())
    }

    fn ends(&self, edge: usize) -> Option<(usize, usize)> {
        let edge = &self.puzzle.edges[edge];
        let (from, to) = (self.seats[edge.from], self.seats[edge.to]);
        (from != NOWHERE && to != NOWHERE).then_some((from, to))
    }

    fn relocate(&mut self, index: usize, node: usize) {
        let unit = &self.puzzle.units[index];
        self.work += 2;
        self.book(index, -1);
        let old = std::mem::replace(&mut self.seats[index], node);
        if let Some(site) = self.sites.get_mut(old) {
            self.work += site.units.len() as u64 / 16;
            site.units.retain(|&other| other != index);
            (site.threads, site.load) = (site.threads - unit.threads.len(), site.load - unit.load);
            self.refresh_site(old);
        }
        if let Some(site) = self.sites.get_mut(node) {
            site.units.push(index);
            (site.threads, site.load) = (site.threads + unit.threads.len(), site.load + unit.load);
            self.refresh_site(node);
        }
        self.book(index, 1);
        unit.edges.iter().for_each(|&edge| self.refresh(edge));
    }

    /// Adds the words of a unit's edges to the links that they cross, or takes them off.
    fn book(&mut self, unit: usize, sign: i64) {
        let Some(slots) = self.puzzle.slots else { return };
        let before = self.overbooked;
        for &edge in &self.puzzle.units[unit].edges {
            let Some((from, to)) = self.ends(edge) else { continue };
            let words = sign * self.puzzle.edges[edge].words;
            self.distances.walk(from, to, |link| {
                self.overbooked -= (self.link_words[link] - slots).max(0);
                self.link_words[link] += words;
                self.overbooked += (self.link_words[link] - slots).max(0);
                self.work += 1;
            });
        }
        self.cost += FAULT * (self.overbooked - before);
    }

    fn refresh_site(&mut self, node: usize) {
        let site = &mut self.sites[node];
        let mut cost = 3 * FAULT * site.threads.saturating_sub(self.puzzle.room) as i64;
        if site.load > self.goal.load {
            let excess = (site.load - self.goal.load) as f64 / self.goal.load.max(1) as f64;
            cost += FAULT + (2.0 * FAULT as f64 * excess.min(1e6)) as i64;
        }
        self.cost += cost - std::mem::replace(&mut site.cost, cost);
        self.overfull.set(node, cost > 0);
    }

    fn refresh(&mut self, edge: usize) {
        let lateness = self.ends(edge).map_or(0, |(from, to)| {
            self.sites[from].start - self.sites[to].start - self.spare(edge, from, to)
        });
        let cost =
            if lateness > 0 { lateness_cost(lateness as f64 / self.puzzle.hop as f64) } else { 0 };
        if cost != self.edge_costs[edge] {
            self.cost += cost - std::mem::replace(&mut self.edge_costs[edge], cost);
            self.late.set(edge, cost > 0);
        }
    }

    /// If an edge of the unit is late, moves its node's start the least way that suits all edges
    /// there, or to between their wishes if none does.
    fn adapt_start(&mut self, unit: usize, node: usize) {
        let units = &self.puzzle.units;
        if !units[unit].edges.iter().any(|&edge| self.late.holds(edge)) {
            return;
        }
        let (mut earliest, mut latest) = (-FRAME_LIMIT, FRAME_LIMIT);
        for position in 0..self.sites[node].units.len() {
            for &edge in &units[self.sites[node].units[position]].edges {
                let Some((from, to)) = self.ends(edge).filter(|(from, to)| from != to) else {
                    continue;
                };
                match self.spare(edge, from, to) {
                    spare if spare == -NO_ROUTE => {}
                    spare if to == node => earliest = earliest.max(self.sites[from].start - spare),
                    spare => latest = latest.min(self.sites[to].start + spare),
                }
            }
        }
        let start = self.sites[node].start;
        self.set_start(node, start.clamp(earliest.min(latest), latest.max(earliest)));
    }

    fn set_start(&mut self, node: usize, start: i64) {
        if start != self.sites[node].start && start.abs() <= FRAME_LIMIT {
            self.log.push(Undo::Start { node, start: self.sites[node].start });
            self.restart(node, start);
        }
    }

    fn restart(&mut self, node: usize, start: i64) {
        self.sites[node].start = start;
        for position in 0..self.sites[node].units.len() {
            let unit = &self.puzzle.units[self.sites[node].units[position]];
            unit.edges.iter().for_each(|&edge| self.refresh(edge));
        }
    }
}

/// Any lateness costs half a fault, and each hop another half, less and less after the eighth.
fn lateness_cost(hops: f64) -> i64 {
    let hops = if hops <= 8.0 { hops } else { 8.0 + 8.0 * libm::log(hops / 8.0) };
    FAULT / 2 + (hops * (FAULT / 2) as f64) as i64
}
