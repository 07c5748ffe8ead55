//! A first placement, grown outwards along the tightest channels.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::problem::PlacementProblem;
use super::state::{State, UNPLACED};

/// How many nodes with room are tried for a group alone, and at most for a cluster: a group with
/// its leaves.
const TRIES: usize = 48;
const CLUSTER_TRIES: usize = 2048;
/// A group with this many edges gets exact distances on any network.
const HUB_EDGES: usize = 48;

/// When to place leaves, which are the groups that have edges to only one other.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Leaves {
    /// With their partner, which goes only where they fit; as near to it as possible.
    Near,
    /// With their partner, but as near to the centre as their channels allow, so that fewer
    /// nodes are skipped.
    Packed,
    /// When their channels are the tightest that are left.
    InTurn,
}

struct Builder<'t, 's, 'a, 'b> {
    state: &'t mut State<'s, 'a, 'b>,
    style: Leaves,
    /// Whether each group is first tried on the empty nodes alone.
    prefers_empty: bool,
    /// By node: its position in the order from the centre.
    centre_rank: Vec<usize>,
    /// How many groups and clusters could not be placed without cost.
    misses: usize,
}

/// Places every group that has no node yet.
pub(super) fn construct(state: &mut State<'_, '_, '_>, style: Leaves, prefers_empty: bool) {
    let problem = state.problem;
    state.distances.add_landmark(problem.centre);
    let mut centre_rank = vec![0; problem.nodes()];
    for (position, &node) in state.distances.nearest_first(problem.centre).iter().enumerate() {
        centre_rank[node as usize] = position;
    }
    let mut builder = Builder { state, style, prefers_empty, centre_rank, misses: 0 };
    for (group, partner) in order(problem, style) {
        if builder.state.locations[group] == UNPLACED {
            builder.place(group, partner.map_or(problem.centre, |it| builder.state.locations[it]));
            builder.state.commit();
        }
        if problem.groups[group].edges.len() >= HUB_EDGES {
            builder.state.distances.add_landmark(builder.state.locations[group]);
        }
    }
    state.restagger();
}

/// The groups in Prim's order from the pinned ones or the best connected, each with the partner
/// that led to it. Among equally tight edges, clusters take the latest and the rest the earliest.
fn order(problem: &PlacementProblem, style: Leaves) -> Vec<(usize, Option<usize>)> {
    let groups = &problem.groups;
    let mut roots: Vec<_> = (0..groups.len()).collect();
    roots.sort_by_key(|&it| {
        Reverse((groups[it].threads.len(), groups[it].edges.len(), groups[it].load))
    });
    let pinned = (0..groups.len()).filter(|&group| groups[group].pin.is_some());
    let mut heap: BinaryHeap<_> = pinned.map(|group| Reverse((-1, 0, group, None))).collect();
    let (mut order, mut taken, mut roots) = (vec![], vec![false; groups.len()], roots.into_iter());
    while let Some((group, partner)) =
        heap.pop().map(|Reverse(entry)| (entry.2, entry.3)).or_else(|| Some((roots.next()?, None)))
    {
        if std::mem::replace(&mut taken[group], true) {
            continue;
        }
        order.push((group, partner));
        let age = if style == Leaves::InTurn { order.len() as i64 } else { -(order.len() as i64) };
        for edge in groups[group].edges.iter().map(|&edge| &problem.edges[edge]) {
            heap.push(Reverse((edge.allowance, age, edge.other(group), Some(group))));
        }
    }
    order
}

impl Builder<'_, '_, '_, '_> {
    /// Places a group near `anchor`, where it costs least.
    fn place(&mut self, group: usize, anchor: usize) {
        self.state.avoids_sharing = true;
        let is_placed = self.prefers_empty && self.place_at_no_cost(group, anchor).is_ok();
        self.state.avoids_sharing = false;
        if !is_placed && let Err(cheapest) = self.place_at_no_cost(group, anchor) {
            self.misses += 1;
            let node = cheapest.unwrap_or_else(|| self.least_full(anchor));
            self.state.place(group, node);
        }
    }

    /// Places a group at the nearest node to `anchor` where it, and its leaves, cost nothing.
    /// Failing that, gives the cheapest node that has room.
    fn place_at_no_cost(&mut self, group: usize, anchor: usize) -> Result<(), Option<usize>> {
        let leaves = if self.style == Leaves::InTurn { vec![] } else { self.leaves(group) };
        // Trying hard is worth less once the placement is known to miss its goal.
        let affordable = (1 << 20) / (leaves.len() + 4).pow(2) / (1 + self.misses * self.misses);
        let tries = affordable.clamp(4, if leaves.is_empty() { TRIES } else { CLUSTER_TRIES });
        let (before, checkpoint) = (self.state.cost, self.state.checkpoint());
        let mut best = (i64::MAX, 0, anchor);
        let (mut candidates, mut tried) = (self.candidates(anchor), 0);
        while let Some(node) = candidates.find(|&node| self.state.has_room(node, group)) {
            self.state.place(group, node);
            let own = self.state.cost - before;
            let placed = leaves.iter().take_while(|&&it| own <= 0 && self.place_leaf(it, node));
            let unplaced = leaves.len() - placed.count();
            if own <= 0 && unplaced == 0 {
                return Ok(());
            }
            self.state.undo(checkpoint);
            best = best.min((own.max(0), unplaced * CLUSTER_TRIES + tried, node));
            tried += 1;
            if tried == tries {
                break;
            }
        }
        Err((tried > 0).then_some(best.2))
    }

    /// Places a leaf of the group on `anchor` without cost, or not at all.
    fn place_leaf(&mut self, group: usize, anchor: usize) -> bool {
        let (before, checkpoint) = (self.state.cost, self.state.checkpoint());
        let (mut free, mut failures) = (vec![], 0);
        for &node in self.state.distances.nearest_first(anchor).iter() {
            self.state.work += 1;
            if !self.state.has_room(node as usize, group) {
                continue;
            }
            self.state.place(group, node as usize);
            if self.state.cost > before {
                failures += 1;
            } else if self.style == Leaves::Near {
                return true;
            } else {
                free.push(node as usize);
            }
            self.state.undo(checkpoint);
            if failures > 2 || free.len() == TRIES / 2 {
                break;
            }
        }
        let innermost = free.into_iter().min_by_key(|&node| self.centre_rank[node]);
        innermost.map(|node| self.state.place(group, node)).is_some()
    }

    /// The unplaced leaves of a group, tightest first.
    fn leaves(&self, group: usize) -> Vec<usize> {
        let PlacementProblem { groups, edges, .. } = self.state.problem;
        let leaf = |&edge: &usize| {
            let other = edges[edge].other(group);
            let own = &groups[other].edges;
            let only = own[0] == edge && own.iter().all(|&it| edges[it].other(other) == group);
            (only && self.state.locations[other] == UNPLACED).then_some(other)
        };
        groups[group].edges.iter().filter_map(leaf).collect()
    }

    /// Every node, nearest to `anchor` first as far as that is known.
    fn candidates(&mut self, anchor: usize) -> impl Iterator<Item = usize> + use<> {
        let near = self.state.distances.nearest_first(anchor);
        let all = self.state.distances.nearest_first(self.state.problem.centre);
        let rest = if near.len() == all.len() { 0 } else { all.len() };
        let near = (0..near.len()).map(move |position| near[position] as usize);
        near.chain((0..rest).map(move |position| all[position] as usize))
    }

    fn least_full(&mut self, anchor: usize) -> usize {
        let (candidates, state) = (self.candidates(anchor), &*self.state);
        let fullness = |&node: &usize| {
            let usage = &state.usage[node];
            ((usage.threads + 1).saturating_sub(state.goal.threads), usage.load)
        };
        candidates.min_by_key(fullness).unwrap_or(anchor)
    }
}
