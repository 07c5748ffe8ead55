//! Growing a placement outwards from one group, with constraint propagation and backtracking.
//!
//! Each group next to the placed ones has a list of the nodes that it may still take, and the group
//! with the fewest goes next. Where a program has the network's own shape, nearly every step is
//! forced after the first few. The search is not exhaustive, so its failure proves nothing.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use super::distances::NO_ROUTE;
use super::hop_graph::{Ball, FAR};
use super::state::{State, UNPLACED};
use super::structure::{Shape, Structure};
use crate::random::scramble;

/// The most nodes that are listed for a group.
const CANDIDATES: usize = 128;
/// The first attempt gets this part of the work, and each later one this part.
const FIRST_PART: u64 = 4;
const LATER_PART: u64 = 64;
/// How many nodes round the network's centre the attempts start from.
const STARTS: usize = 16;

/// The order in which groups are placed: fewest nodes left, most partners placed, listed earliest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Urgency {
    nodes_left: usize,
    placed_partners: Reverse<u32>,
    listed: usize,
}

/// An entry of the undo log.
enum Undo {
    Urgency { group: usize, before: Option<Urgency> },
    Claim { node: usize },
}

/// A group that is being tried on one node after another.
struct Choice {
    group: usize,
    /// The nodes that have yet to be tried, the most promising last.
    nodes: Vec<usize>,
    /// The lengths of the state's and the search's undo logs before the group was placed.
    checkpoint: (usize, usize),
}

struct Growth<'t, 's, 'a, 'b> {
    state: &'t mut State<'s, 'a, 'b>,
    structure: &'t Structure,
    program: &'t Shape,
    central_group: usize,
    /// By group: its nodes, of which the first `nodes_left` are still open to it.
    candidates: Vec<Vec<u32>>,
    /// By group: its place in the queue, while it has a list and no node.
    urgencies: Vec<Option<Urgency>>,
    queue: BTreeSet<(Urgency, usize)>,
    /// By node: the groups that have listed it.
    claims: Vec<Vec<usize>>,
    log: Vec<Undo>,
    ball: Ball,
    /// Settles ties between nodes; the first attempt has none and takes them in order.
    seed: Option<u64>,
    /// How many nodes the central group passes over, so that attempts start in different places.
    skipped: usize,
}

/// Places every group so that partners are within the hops of `program` and on time, unless the
/// state's work reaches `until` first. Tells whether it did.
pub(super) fn grow(
    state: &mut State<'_, '_, '_>,
    structure: &Structure,
    program: &Shape,
    seed: u64,
    until: u64,
) -> bool {
    let (groups, nodes, span) = (state.locations.len(), state.usage.len(), until - state.work);
    let mut growth = Growth {
        state,
        structure,
        program,
        central_group: program.centre(),
        candidates: vec![vec![]; groups],
        urgencies: vec![None; groups],
        queue: BTreeSet::new(),
        claims: vec![vec![]; nodes],
        log: vec![],
        ball: Ball::new(nodes),
        seed: None,
        skipped: 0,
    };
    let pinned: Vec<_> = (0..groups).filter(|&it| growth.state.locations[it] != UNPLACED).collect();
    if !pinned.into_iter().all(|group| growth.propagate(group)) {
        return false;
    }
    let checkpoint = (growth.state.checkpoint(), growth.log.len());
    for attempt in 0..LATER_PART {
        let part = if attempt == 0 { FIRST_PART } else { LATER_PART };
        if growth.attempt(until.min(growth.state.work + span / part)) {
            return true;
        }
        growth.undo(checkpoint);
        growth.skipped = attempt as usize % STARTS;
        growth.seed = Some(scramble(seed.wrapping_add(attempt)));
    }
    false
}

impl Growth<'_, '_, '_, '_> {
    /// A depth-first search.
    fn attempt(&mut self, until: u64) -> bool {
        let mut choices: Vec<Choice> = vec![];
        while self.state.has_work_left(until) {
            let Some(choice) = self.next_choice() else { return true };
            choices.push(choice);
            loop {
                let Some(choice) = choices.last_mut() else { return false };
                self.undo(choice.checkpoint);
                let Some(node) = choice.nodes.pop() else {
                    choices.pop();
                    continue;
                };
                if self.state.has_room(node, choice.group) {
                    self.set_urgency(choice.group, None);
                    self.state.place(choice.group, node);
                    if self.propagate(choice.group) {
                        break;
                    }
                }
            }
        }
        false
    }

    /// The most urgent group with its nodes, or a group that no placed one keeps near.
    fn next_choice(&mut self) -> Option<Choice> {
        let checkpoint = (self.state.checkpoint(), self.log.len());
        if let Some(&(urgency, group)) = self.queue.first() {
            let open = &self.candidates[group][..urgency.nodes_left];
            let mut nodes: Vec<_> = open.iter().map(|&node| node as usize).collect();
            nodes.sort_by_cached_key(|&node| Reverse(self.reluctance(group, node)));
            return Some(Choice { group, nodes, checkpoint });
        }
        let mut groups = std::iter::once(self.central_group).chain(0..self.candidates.len());
        let group = groups.find(|&group| self.state.locations[group] == UNPLACED)?;
        let all = self.state.distances.nearest_first(self.state.problem.centre);
        self.state.work += group as u64 / 4;
        let open = all.iter().map(|&node| node as usize).filter(|&node| self.may_take(group, node));
        let mut nodes: Vec<_> = open.take(CANDIDATES).collect();
        if group == self.central_group && self.skipped < nodes.len() {
            nodes.rotate_left(self.skipped);
        }
        nodes.reverse();
        Some(Choice { group, nodes, checkpoint })
    }

    /// Ranks a group's nodes: near its partners first, and then those with the fewest free
    /// neighbours, which leaves no holes.
    fn reluctance(&mut self, group: usize, node: usize) -> (i64, usize, u64) {
        let (state, network) = (&mut *self.state, &self.structure.network.graph);
        let (hop, mut hops) = (state.problem.hop, 0);
        for (partner, _) in self.program.graph.edges(group) {
            let there = state.locations[partner];
            if there != UNPLACED {
                let both = state.distances.total(there, node) + state.distances.total(node, there);
                hops += ((both + hop) / (2 * hop)).min(FAR.into());
            }
            state.work += 1;
        }
        let free = network.edges(node).filter(|&(it, _)| state.usage[it].groups.is_empty()).count();
        state.work += network.neighbours.of(node).len() as u64;
        (hops, free, self.seed.map_or(node as u64, |seed| scramble(seed ^ node as u64)))
    }

    /// Narrows the lists of the groups that a newly placed one affects. False if one is left empty.
    fn propagate(&mut self, placed: usize) -> bool {
        let (here, program) = (self.state.locations[placed], self.program);
        for (partner, edge) in program.graph.edges(placed) {
            self.state.work += 1;
            let has_nodes = match self.urgencies[partner] {
                Some(_) => self.narrow(partner, 1, |this, there| this.suits(edge, here, there)),
                None if self.state.locations[partner] != UNPLACED => true,
                None if program.graph.hops[edge] == FAR => true,
                None => self.list_nodes(partner, here, program.graph.hops[edge].into()),
            };
            if !has_nodes {
                return false;
            }
        }
        (0..self.claims[here].len()).all(|index| {
            let group = self.claims[here][index];
            self.state.has_room(here, group) || self.narrow(group, 0, |_, there| there != here)
        })
    }

    /// Gives a group its list of nodes, from those within so many hops of a partner's.
    fn list_nodes(&mut self, group: usize, anchor: usize, hops: usize) -> bool {
        self.ball.grow(&self.structure.network.graph, anchor, hops);
        self.state.work += 4 * self.ball.members.len() as u64;
        self.candidates[group].clear();
        for index in 0..self.ball.members.len() {
            let node = self.ball.members[index];
            if self.candidates[group].len() < CANDIDATES && self.may_take(group, node as usize) {
                self.candidates[group].push(node);
                self.claims[node as usize].push(group);
                self.log.push(Undo::Claim { node: node as usize });
            }
        }
        let (nodes_left, listed) = (self.candidates[group].len(), self.log.len());
        self.set_urgency(group, Some(Urgency { nodes_left, placed_partners: Reverse(1), listed }));
        nodes_left > 0
    }

    /// Keeps only some nodes on a group's list, if it has one, and counts its newly placed partners.
    fn narrow(
        &mut self,
        group: usize,
        partners: u32,
        keep: impl Fn(&mut Self, usize) -> bool,
    ) -> bool {
        let Some(mut urgency) = self.urgencies[group] else { return true };
        self.state.work += urgency.nodes_left as u64 / 2;
        for index in (0..urgency.nodes_left).rev() {
            let node = self.candidates[group][index] as usize;
            if !keep(self, node) {
                urgency.nodes_left -= 1;
                self.candidates[group].swap(index, urgency.nodes_left);
            }
        }
        urgency.placed_partners.0 += partners;
        self.set_urgency(group, Some(urgency));
        urgency.nodes_left > 0
    }

    /// Whether a node has room for a group, has enough nodes near it, and suits the placed partners.
    fn may_take(&mut self, group: usize, node: usize) -> bool {
        let (program, per_node) = (self.program, self.state.goal.groups_per_node());
        let mut balls = program.balls[group].iter().zip(&self.structure.network.balls[node]);
        self.state.work += 1;
        self.state.has_room(node, group)
            && balls.all(|(&need, &room)| need as usize <= (room as usize).saturating_mul(per_node))
            && program.graph.edges(group).all(|(partner, edge)| {
                let there = self.state.locations[partner];
                there == UNPLACED || self.suits(edge, node, there)
            })
    }

    /// Whether the partners at the near and the far end of an edge may be on these nodes.
    fn suits(&mut self, edge: usize, near: usize, far: usize) -> bool {
        let network = &self.structure.network.graph;
        if near != far && self.program.graph.hops[edge] <= 1 && !network.are_neighbours(near, far) {
            return false;
        }
        let [forth, back] = self.structure.tightest[edge];
        let forth = forth.map_or(NO_ROUTE / 2, |edge| self.state.spare(edge, near, far));
        let back = back.map_or(NO_ROUTE / 2, |edge| self.state.spare(edge, far, near));
        self.state.problem.could_be_on_time(near, far, forth, back)
    }

    fn set_urgency(&mut self, group: usize, urgency: Option<Urgency>) {
        let before = self.requeue(group, urgency);
        self.log.push(Undo::Urgency { group, before });
    }

    /// Moves a group in the queue, and tells where it was.
    fn requeue(&mut self, group: usize, urgency: Option<Urgency>) -> Option<Urgency> {
        let before = std::mem::replace(&mut self.urgencies[group], urgency);
        if let Some(before) = before {
            self.queue.remove(&(before, group));
        }
        self.queue.extend(urgency.map(|urgency| (urgency, group)));
        self.state.work += 10;
        before
    }

    fn undo(&mut self, (state, own): (usize, usize)) {
        self.state.undo(state);
        while self.log.len() > own {
            match self.log.pop() {
                Some(Undo::Urgency { group, before }) => _ = self.requeue(group, before),
                Some(Undo::Claim { node }) => _ = self.claims[node].pop(),
                None => {}
            }
        }
    }
}
