//! The best routes of many far-apart pairs, by nested dissection.
//!
//! A search for each pair looks at much of the network, so that the work is quadratic. But every
//! route between two parts of a network passes a separator, which on a mesh or a torus has few
//! nodes. Two searches from each of those give every pair its best route through it. The separator
//! is then closed, and the pairs within each part are served in the same way.

use std::collections::{BTreeMap, BTreeSet};

use super::routes::{Direction, Rank, Router};
use crate::random::scramble;
use crate::{LogicalLink, NodeId};

/// With fewer pairs or nodes than this, a search for each pair is cheap.
const LEAST_SIZE: usize = 256;
/// How many nodes a first search looks at, which settles the pairs that are near each other.
const NEAR: usize = 32;

struct Dissection<'r, 'a, 'p> {
    router: &'r mut Router<'a>,
    pairs: &'p [(NodeId, NodeId)],
    /// By pair: the best route so far, and its rank.
    best: Vec<Option<(Rank, Vec<LogicalLink>)>>,
    /// By node: whether every route through it has been considered.
    closed: Vec<bool>,
    /// By node: the latest breadth-first search that reached it.
    seen: Vec<u32>,
    search: u32,
}

/// The same routes as [`Router::routes`] gives.
pub(super) fn routes(
    router: &mut Router<'_>,
    pairs: &[(NodeId, NodeId)],
) -> Vec<Option<Vec<LogicalLink>>> {
    let nodes = router.lsn.node_count();
    if nodes.min(pairs.len()) < LEAST_SIZE {
        return router.routes(pairs);
    }
    router.sorts_ties = false;
    let best = router.ranked_routes(pairs, NEAR, |_| true);
    let mut pending = vec![(0..pairs.len()).filter(|&it| best[it].is_none()).collect::<Vec<_>>()];
    let (closed, seen) = (vec![false; nodes], vec![0; nodes]);
    let mut dissection = Dissection { router, pairs, best, closed, seen, search: 0 };
    while let Some(open) = pending.pop().filter(|_| !(dissection.router.is_cancelled)()) {
        for (far_end, open) in dissection.parts(&open) {
            pending.extend(dissection.serve(far_end, open));
        }
    }
    dissection.router.sorts_ties = true;
    dissection.best.into_iter().map(|best| Some(best?.1)).collect()
}

impl Dissection<'_, '_, '_> {
    /// The pairs whose ends are still connected, by the part that they are in, each part with a
    /// node at its edge.
    fn parts(&mut self, open: &[usize]) -> Vec<(NodeId, Vec<usize>)> {
        let (before, mut parts) = (self.search, BTreeMap::new());
        for &pair in open {
            let (from, to) = self.pairs[pair];
            if self.closed[from.index()] || self.closed[to.index()] {
                continue;
            }
            if self.seen[from.index()] <= before {
                let far_end = self.levels(from).last().map_or(from, |level| level[0]);
                parts.insert(self.search, (far_end, vec![]));
            }
            let part = self.seen[from.index()];
            if self.seen[to.index()] == part {
                parts.entry(part).and_modify(|(_, pairs)| pairs.push(pair));
            }
        }
        parts.into_values().filter(|(_, pairs)| !pairs.is_empty()).collect()
    }

    /// Closes a separator of one part and gives its pairs back, or finishes them if that is cheaper.
    fn serve(&mut self, far_end: NodeId, open: Vec<usize>) -> Option<Vec<usize>> {
        let mut separator = separator(self.levels(far_end));
        let pairs: Vec<_> = open.iter().map(|&pair| self.pairs[pair]).collect();
        let (senders, receivers): (BTreeSet<_>, BTreeSet<_>) = pairs.iter().copied().unzip();
        if senders.len().min(receivers.len()) > 4 * separator.len() {
            // In a scrambled order a pair's best route changes seldom.
            separator.sort_by_key(|node| scramble(node.0.into()));
            separator.into_iter().for_each(|node| self.close(node, &open));
            return Some(open);
        }
        let routes = self.router.ranked_routes(&pairs, usize::MAX, |it| !self.closed[it.index()]);
        for (pair, route) in open.into_iter().zip(routes) {
            let both = self.best[pair].take().into_iter().chain(route);
            self.best[pair] = both.min_by_key(|(rank, _)| *rank);
        }
        None
    }

    /// Offers each pair its best route through a node, which later searches then avoid.
    fn close(&mut self, node: NodeId, open: &[usize]) {
        let (router, closed) = (&mut *self.router, &self.closed);
        let is_open = |_: &LogicalLink, next: NodeId| !closed[next.index()];
        router.explore_where(node, Direction::Inward, is_open, |_| true);
        router.explore_where(node, Direction::Outward, is_open, |_| true);
        router.work += open.len() as u64;
        for &pair in open {
            let (from, to) = self.pairs[pair];
            let halves =
                router.rank(Direction::Inward, from).zip(router.rank(Direction::Outward, to));
            let Some(rank) = halves.map(|(first, second)| first.then(second)) else { continue };
            if self.best[pair].as_ref().is_none_or(|(best, _)| rank < *best) {
                let mut links = router.trace(node, Direction::Inward, from);
                links.extend(router.trace(node, Direction::Outward, to));
                self.best[pair] = Some((rank, links));
            }
        }
        self.closed[node.index()] = true;
    }

    /// The open nodes that are connected to the root, by their hops from it in either direction.
    fn levels(&mut self, root: NodeId) -> Vec<Vec<NodeId>> {
        self.search += 1;
        self.seen[root.index()] = self.search;
        let (mut levels, mut level) = (vec![], vec![root]);
        while !level.is_empty() {
            let mut next = vec![];
            for node in level.iter().flat_map(|&node| self.router.neighbours(node)) {
                if !self.closed[node.index()] && self.seen[node.index()] != self.search {
                    self.seen[node.index()] = self.search;
                    next.push(node);
                }
            }
            self.router.work += 4 * level.len() as u64;
            levels.push(std::mem::replace(&mut level, next));
        }
        levels
    }
}

/// The smallest level that leaves at most two thirds of the nodes on either side.
fn separator(levels: Vec<Vec<NodeId>>) -> Vec<NodeId> {
    let (all, mut before) = (levels.iter().map(Vec::len).sum::<usize>(), 0);
    let is_balanced = |level: &Vec<NodeId>| {
        let larger_side = before.max(all - before - level.len());
        before += level.len();
        3 * larger_side <= 2 * all
    };
    let balanced = levels.into_iter().filter(is_balanced);
    balanced.min_by_key(Vec::len).expect("the level of the middle node is balanced")
}
