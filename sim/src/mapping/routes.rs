//! Routes of least logical latency: Dijkstra on latencies that potentials make non-negative.

use std::collections::{BTreeMap, BTreeSet};

use super::error::{Error, FRAME_LIMIT, within_limit};
use super::frontier::Frontier;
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
pub(super) struct Rank {
    distance: i64,
    hops: u32,
    hash: u64,
}

impl Rank {
    /// The rank of this route followed by another.
    #[inline]
    pub(super) fn then(self, next: Self) -> Self {
        Self {
            distance: (self.distance + next.distance).min(DISTANCE_CAP),
            hops: self.hops + next.hops,
            hash: self.hash + next.hash,
        }
    }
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
    /// By direction: each node's label, once there has been a search, and the number of searches.
    labels: [Vec<Label>; 2],
    searches: [u32; 2],
    /// Whether searches visit equally near nodes in the order of their ids. Routes do not depend on it.
    pub(super) sorts_ties: bool,
    /// The steps taken so far: the links looked at, and the steps of finished placement searches.
    pub(super) work: u64,
    /// Whether to give up, which stays so once it is. Searches then end early with wrong answers,
    /// so whoever has started them asks [`Self::check_cancelled`] before it uses one.
    pub(super) is_cancelled: &'a dyn Fn() -> bool,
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
            labels: [vec![], vec![]],
            searches: [0; 2],
            sorts_ties: true,
            work: links.len() as u64,
            is_cancelled: &|| false,
        })
    }

    pub(super) fn check_cancelled(&self) -> Result<(), Error> {
        if (self.is_cancelled)() { Err(Error::Cancelled) } else { Ok(()) }
    }

    /// Shows `visit` the root and then the nodes connected to it, nearest first, until it returns
    /// false.
    pub(super) fn explore(
        &mut self,
        root: NodeId,
        direction: Direction,
        visit: impl FnMut(Reached) -> bool,
    ) {
        self.explore_where(root, direction, |_, _| true, visit);
    }

    /// Like [`explore`](Self::explore), over the links that are usable to reach the given node.
    pub(super) fn explore_where(
        &mut self,
        root: NodeId,
        direction: Direction,
        is_usable: impl Fn(&LogicalLink, NodeId) -> bool,
        mut visit: impl FnMut(Reached) -> bool,
    ) {
        let side = direction as usize;
        self.searches[side] += 1;
        let search = self.searches[side];
        self.labels[side].resize(self.lsn.node_count(), Label::default());
        self.labels[side][root.index()] = Label { search, ..Label::default() };
        let mut frontier = Frontier::new(root, self.sorts_ties);
        let links = if direction == Direction::Outward { &self.leaving } else { &self.entering };
        while let Some((distance, hops, node)) = frontier.pop() {
            let Label { rank, via, .. } = self.labels[side][node.index()];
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
                if !is_usable(link, next) {
                    continue;
                }
                let hash = scramble(link.id.0.into()) >> 32;
                let rank = rank.then(Rank { distance: self.reduced(link), hops: 1, hash });
                let label = &mut self.labels[side][next.index()];
                let known = (label.search == search).then_some(label.rank);
                if known.is_none_or(|known| rank < known) {
                    *label = Label { rank, via, search };
                    if known.is_none_or(|it| (it.distance, it.hops) != (rank.distance, rank.hops)) {
                        frontier.push((rank.distance, rank.hops, next));
                    }
                }
            }
        }
    }

    /// The cost of a link and of the node after it, made non-negative.
    #[inline]
    pub(super) fn reduced(&self, link: &LogicalLink) -> i64 {
        let rise = self.potentials[link.to.index()] - self.potentials[link.from.index()];
        link.latency.0 + self.hop_frames - rise
    }

    /// The latencies of a route's links, and the frames spent in the nodes between them.
    pub(super) fn total(&self, links: &[LogicalLink]) -> i128 {
        let stays = links.len().saturating_sub(1) as i128 * i128::from(self.hop_frames);
        links.iter().map(|link| i128::from(link.latency.0)).sum::<i128>() + stays
    }

    /// The nodes at the other ends of a node's links, in either direction.
    pub(super) fn neighbours(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        let links = self.lsn.links();
        let receivers = self.leaving.of(node.index()).iter().map(|&it| links[it as usize].to);
        receivers.chain(self.entering.of(node.index()).iter().map(|&it| links[it as usize].from))
    }

    /// The links of the best route for each pair of sender and receiver that has one.
    pub(super) fn routes(&mut self, pairs: &[(NodeId, NodeId)]) -> Vec<Option<Vec<LogicalLink>>> {
        let ranked = self.ranked_routes(pairs, usize::MAX, |_| true);
        ranked.into_iter().map(|route| Some(route?.1)).collect()
    }

    /// The best route through open nodes for each pair, with its rank. Pairs that share an end
    /// share a search, which gives up after `reach` nodes.
    pub(super) fn ranked_routes(
        &mut self,
        pairs: &[(NodeId, NodeId)],
        reach: usize,
        is_open: impl Fn(NodeId) -> bool,
    ) -> Vec<Option<(Rank, Vec<LogicalLink>)>> {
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
        let is_cancelled = self.is_cancelled;
        for ((root, direction), ends) in searches.into_iter().take_while(|_| !is_cancelled()) {
            let mut missing: BTreeSet<_> = ends.iter().map(|&(_, far)| far).collect();
            let mut count = 0;
            let visit = |reached: Reached| {
                missing.remove(&reached.node);
                count += 1;
                !missing.is_empty() && count < reach
            };
            self.explore_where(root, direction, |_, next| is_open(next), visit);
            for (index, far) in ends.into_iter().filter(|(_, far)| !missing.contains(far)) {
                routes[index] =
                    self.rank(direction, far).zip(Some(self.trace(root, direction, far)));
            }
        }
        routes
    }

    /// The best routes over usable links to all the leaves, which form a tree; none if one has none.
    pub(super) fn tree(
        &mut self,
        root: NodeId,
        leaves: &[NodeId],
        is_usable: impl Fn(&LogicalLink) -> bool,
    ) -> Vec<Vec<LogicalLink>> {
        let mut missing: BTreeSet<_> = leaves.iter().copied().collect();
        let visit = |reached: Reached| {
            missing.remove(&reached.node);
            !missing.is_empty()
        };
        self.explore_where(root, Direction::Outward, |link, _| is_usable(link), visit);
        let leaves = leaves.iter().filter(|_| missing.is_empty());
        leaves.map(|&leaf| self.trace(root, Direction::Outward, leaf)).collect()
    }

    /// The rank of the route that the latest search in this direction found to a node.
    pub(super) fn rank(&self, direction: Direction, node: NodeId) -> Option<Rank> {
        let label = &self.labels[direction as usize][node.index()];
        (label.search == self.searches[direction as usize]).then_some(label.rank)
    }

    /// The links of the route that the latest search in this direction found to a node.
    pub(super) fn trace(
        &self,
        root: NodeId,
        direction: Direction,
        mut node: NodeId,
    ) -> Vec<LogicalLink> {
        let mut links = vec![];
        while node != root {
            let link = self.lsn.links()[self.labels[direction as usize][node.index()].via as usize];
            node = if direction == Direction::Outward { link.from } else { link.to };
            links.push(link);
        }
        if direction == Direction::Outward {
            links.reverse();
        }
        links
    }
}
