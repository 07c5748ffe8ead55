//! A first placement, grown outwards along the tightest channels.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::puzzle::Puzzle;
use super::state::{NOWHERE, State};

/// How many nodes with room are tried for a unit: by itself, and at most with its satellites.
const TRIES: usize = 48;
const CLUSTER_TRIES: usize = 2048;
/// A unit with this many edges gets exact distances on any network.
const HUB_EDGES: usize = 48;

/// When to seat satellites, which are the units that talk to only one other.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Satellites {
    /// With their partner, which goes only where they fit; as near to it as possible.
    Near,
    /// Likewise, but as near to the centre as their channels allow, which leaves fewer holes.
    Packed,
    /// When their channels are the tightest that are left.
    InTurn,
}

struct Builder<'t, 's, 'a, 'b> {
    state: &'t mut State<'s, 'a, 'b>,
    style: Satellites,
    /// By node: its position in the order from the centre.
    remoteness: Vec<usize>,
    /// How many units and clusters could not be seated for free.
    misses: usize,
}

/// Seats every unit that has no seat.
pub(super) fn construct(state: &mut State<'_, '_, '_>, style: Satellites) {
    let puzzle = state.puzzle;
    state.distances.promote(puzzle.centre);
    let mut remoteness = vec![0; puzzle.nodes()];
    for (position, &node) in state.distances.around(puzzle.centre).iter().enumerate() {
        remoteness[node as usize] = position;
    }
    let mut builder = Builder { state, style, remoteness, misses: 0 };
    for (unit, partner) in order(puzzle, style) {
        if builder.state.seats[unit] == NOWHERE {
            builder.seat(unit, partner.map_or(puzzle.centre, |it| builder.state.seats[it]));
            builder.state.keep();
        }
        if puzzle.units[unit].edges.len() >= HUB_EDGES {
            builder.state.distances.promote(builder.state.seats[unit]);
        }
    }
    state.restagger();
}

/// The units in Prim's order from the pinned ones or the best connected, each with the partner
/// that led to it. Among equally tight edges, clusters take the latest and the rest the earliest.
fn order(puzzle: &Puzzle, style: Satellites) -> Vec<(usize, Option<usize>)> {
    let units = &puzzle.units;
    let mut roots: Vec<_> = (0..units.len()).collect();
    roots.sort_by_key(|&it| {
        Reverse((units[it].threads.len(), units[it].edges.len(), units[it].load))
    });
    let pinned = (0..units.len()).filter(|&unit| units[unit].pin.is_some());
    let mut heap: BinaryHeap<_> = pinned.map(|unit| Reverse((-1, 0, unit, None))).collect();
    let (mut order, mut taken, mut roots) = (vec![], vec![false; units.len()], roots.into_iter());
    while let Some((unit, partner)) =
        heap.pop().map(|Reverse(entry)| (entry.2, entry.3)).or_else(|| Some((roots.next()?, None)))
    {
        if std::mem::replace(&mut taken[unit], true) {
            continue;
        }
        order.push((unit, partner));
        let age =
            if style == Satellites::InTurn { order.len() as i64 } else { -(order.len() as i64) };
        for edge in units[unit].edges.iter().map(|&edge| &puzzle.edges[edge]) {
            heap.push(Reverse((edge.allowance, age, edge.other(unit), Some(unit))));
        }
    }
    order
}

impl Builder<'_, '_, '_, '_> {
    /// Seats a unit at the nearest node to `anchor` where it, and its satellites, cost nothing.
    fn seat(&mut self, unit: usize, anchor: usize) {
        let satellites =
            if self.style == Satellites::InTurn { vec![] } else { self.satellites(unit) };
        // Trying hard is worth less once the placement is known to be faulty.
        let affordable =
            (1 << 20) / (satellites.len() + 4).pow(2) / (1 + self.misses * self.misses);
        let tries = affordable.clamp(4, if satellites.is_empty() { TRIES } else { CLUSTER_TRIES });
        let (before, mark) = (self.state.cost, self.state.mark());
        let mut best = (i64::MAX, 0, anchor);
        let (mut candidates, mut tried) = (self.candidates(anchor), 0);
        while let Some(node) = candidates.find(|&node| self.state.has_room(node, unit)) {
            self.state.seat(unit, node);
            let own = self.state.cost - before;
            let seated =
                satellites.iter().take_while(|&&it| own <= 0 && self.seat_satellite(it, node));
            let unseated = satellites.len() - seated.count();
            if own <= 0 && unseated == 0 {
                return;
            }
            self.state.undo(mark);
            best = best.min((own.max(0), unseated * CLUSTER_TRIES + tried, node));
            tried += 1;
            if tried == tries {
                break;
            }
        }
        self.misses += 1;
        let node = if tried == 0 { self.least_full(anchor) } else { best.2 };
        self.state.seat(unit, node);
    }

    /// Seats a satellite of the unit on `anchor` for free, or not at all.
    fn seat_satellite(&mut self, unit: usize, anchor: usize) -> bool {
        let (before, mark) = (self.state.cost, self.state.mark());
        let (mut free, mut failures) = (vec![], 0);
        for &node in self.state.distances.around(anchor).iter() {
            self.state.work += 1;
            if !self.state.has_room(node as usize, unit) {
                continue;
            }
            self.state.seat(unit, node as usize);
            if self.state.cost > before {
                failures += 1;
            } else if self.style == Satellites::Near {
                return true;
            } else {
                free.push(node as usize);
            }
            self.state.undo(mark);
            if failures > 2 || free.len() == TRIES / 2 {
                break;
            }
        }
        let innermost = free.into_iter().min_by_key(|&node| self.remoteness[node]);
        innermost.map(|node| self.state.seat(unit, node)).is_some()
    }

    /// The unseated satellites of a unit, tightest first.
    fn satellites(&self, unit: usize) -> Vec<usize> {
        let Puzzle { units, edges, .. } = self.state.puzzle;
        let satellite = |&edge: &usize| {
            let other = edges[edge].other(unit);
            let own = &units[other].edges;
            let only = own[0] == edge && own.iter().all(|&it| edges[it].other(other) == unit);
            (only && self.state.seats[other] == NOWHERE).then_some(other)
        };
        units[unit].edges.iter().filter_map(satellite).collect()
    }

    /// Every node, nearest to `anchor` first as far as that is known.
    fn candidates(&mut self, anchor: usize) -> impl Iterator<Item = usize> + use<> {
        let near = self.state.distances.around(anchor);
        let all = self.state.distances.around(self.state.puzzle.centre);
        let rest = if near.len() == all.len() { 0 } else { all.len() };
        let near = (0..near.len()).map(move |position| near[position] as usize);
        near.chain((0..rest).map(move |position| all[position] as usize))
    }

    fn least_full(&mut self, anchor: usize) -> usize {
        let (candidates, state) = (self.candidates(anchor), &*self.state);
        let fullness = |&node: &usize| {
            let site = &state.sites[node];
            ((site.threads + 1).saturating_sub(state.puzzle.room), site.load)
        };
        candidates.min_by_key(fullness).unwrap_or(anchor)
    }
}
