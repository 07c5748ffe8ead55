//! Routes of least logical latency: Dijkstra on latencies that potentials make non-negative.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, BinaryHeap};

use super::error::{Error, FRAME_LIMIT, within_limit};
use crate::adjacency::Adjacency;
use crate::random::scramble;
use crate::{Frames, LogicalLink, Lsn, NodeId};

/// Reduced distances stop growing here, far beyond any route that is within the limit.
const DISTANCE_CAP: i64 = 16 * FRAME_LIMIT;

/// Whether a search follows links away from its root or towards it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Direction {
    Outward,
    Inward,
}

/// What routes are ranked by. The hash of the links settles ties alike in either direction of search,
/// and spreads equally good routes over the links.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Rank {
    distance: i64,
    hops: u32,
    hash: u64,
}

/// The best route so far to a node: its rank, its last link, and the search that found it.
#[derive(Clone, Copy, Default)]
struct Label {
    rank: Rank,
    via: u32,
    search: u32,
}

/// A node that a search has found its best route for.
#[derive(Clone, Copy)]
pub(super) struct Reached {
    pub(super) node: NodeId,
    /// The route's total latency, with the frames spent in nodes on the way.
    pub(super) total: i64,
    /// The position in the LSN of the route's link at this node; meaningless at the root.
    pub(super) via: u32,
}

/// Finds routes, at a cost that follows the part of the network that it has to look at.
pub(super) struct Router<'a> {
    pub(super) lsn: &'a Lsn,
    pub(super) hop_frames: i64,
    /// By node: a potential that makes every reduced latency non-negative.
    pub(super) potentials: Vec<i64>,
    pub(super) leaving: Adjacency,
    pub(super) entering: Adjacency,
    labels: Vec<Label>,
    search: u32,
    /// The steps taken so far: the links looked at, and the steps of finished placement searches.
    pub(super) work: u64,
}

impl<'a> Router<'a> {
    pub(super) fn new(lsn: &'a Lsn, hop_frames: Frames) -> Result<Self, Error> {
        let (nodes, links) = (lsn.node_count(), lsn.links());
        let potentials = (lsn.potentials()?.into_iter())
            .map(|it| within_limit(it, || "the total logical latency of a route".into()))
            .collect::<Result<_, _>>()?;
        Ok(Self {
            lsn,
            hop_frames: hop_frames.0,
            potentials,
            leaving: Adjacency::by_key(nodes, links.len(), |link| links[link].from.index()),
            entering: Adjacency::by_key(nodes, links.len(), |link| links[link].to.index()),
            labels: vec![Label::default(); nodes],
            search: 0,
            work: links.len() as u64,
        })
    }

    /// Shows `visit` the root and then the nodes connected to it, nearest first, until it returns
    /// false.
    pub(super) fn explore(
        &mut self,
        root: NodeId,
        direction: Direction,
        mut visit: impl FnMut(Reached) -> bool,
    ) {
        self.search += 1;
        self.labels[root.index()] = Label { search: self.search, ..Label::default() };
        let mut heap = BinaryHeap::from([Reverse((0, 0, root))]);
        let links = if direction == Direction::Outward { &self.leaving } else { &self.entering };
        while let Some(Reverse((distance, hops, node))) = heap.pop() {
            let Label { rank, via, .. } = self.labels[node.index()];
            if (distance, hops) != (rank.distance, rank.hops) {
                continue;
            }
            let rise = self.potentials[node.index()] - self.potentials[root.index()];
            let rise = if direction == Direction::Outward { rise } else { -rise };
            let total = if node == root { 0 } else { distance + rise - self.hop_frames };
            if !visit(Reached { node, total, via }) {
                return;
            }
            self.work += links.of(node.index()).len() as u64;
            for &via in links.of(node.index()) {
                let link = &self.lsn.links()[via as usize];
                let next = if direction == Direction::Outward { link.to } else { link.from };
                let rank = Rank {
                    distance: (distance + self.reduced(link)).min(DISTANCE_CAP),
                    hops: hops + 1,
                    hash: rank.hash + (scramble(link.id.0.into()) >> 32),
                };
                let label = &mut self.labels[next.index()];
                let known = (label.search == self.search).then_some(label.rank);
                if known.is_none_or(|known| rank < known) {
                    *label = Label { rank, via, search: self.search };
                    if known.is_none_or(|it| (it.distance, it.hops) != (rank.distance, rank.hops)) {
                        heap.push(Reverse((rank.distance, rank.hops, next)));
                    }
                }
            }
        }
    }

    /// The cost of a link and of the node after it, made non-negative.
    pub(super) fn reduced(&self, link: &LogicalLink) -> i64 {
        let rise = self.potentials[link.to.index()] - self.potentials[link.from.index()];
        link.latency.0 + self.hop_frames - rise
    }

    /// The links of the best route for each pair of sender and receiver that has one. Pairs that
    /// share an end share a search.
    pub(super) fn routes(&mut self, pairs: &[(NodeId, NodeId)]) -> Vec<Option<Vec<LogicalLink>>> {
        let mut uses = BTreeMap::new();
        for &(from, to) in pairs {
            *uses.entry((from, Direction::Outward)).or_insert(0) += 1;
            *uses.entry((to, Direction::Inward)).or_insert(0) += 1;
        }
        let mut searches: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for (index, &(from, to)) in pairs.iter().enumerate() {
            let (outward, inward) = ((from, Direction::Outward), (to, Direction::Inward));
            let (root, far) =
                if uses[&outward] >= uses[&inward] { (outward, to) } else { (inward, from) };
            searches.entry(root).or_default().push((index, far));
        }
        let mut routes = vec![None; pairs.len()];
        for ((root, direction), ends) in searches {
            let mut missing: BTreeSet<_> = ends.iter().map(|&(_, far)| far).collect();
            self.explore(root, direction, |reached| {
                missing.remove(&reached.node);
                !missing.is_empty()
            });
            for (index, far) in ends.into_iter().filter(|(_, far)| !missing.contains(far)) {
                routes[index] = Some(self.trace(root, direction, far));
            }
        }
        routes
    }

    /// The links of the route that the latest search found to a node.
    fn trace(&self, root: NodeId, direction: Direction, mut node: NodeId) -> Vec<LogicalLink> {
        let mut links = vec![];
        while node != root {
            let link = self.lsn.links()[self.labels[node.index()].via as usize];
            node = if direction == Direction::Outward { link.from } else { link.to };
            links.push(link);
        }
        if direction == Direction::Outward {
            links.reverse();
        }
        links
    }
}
