//! Route totals between nodes, found when first asked for.
//!
//! Up to [`TABLE_LIMIT`] nodes they are exact. Beyond that they are exact between near nodes and to
//! and from a few landmarks, and otherwise those of a detour by a landmark: never too low.

use std::collections::HashMap;
use std::rc::Rc;

use crate::NodeId;
use crate::mapping::disjoint::DisjointRouter;
use crate::mapping::error::FRAME_LIMIT;
use crate::mapping::routes::{Direction, Router};

/// The most nodes for which all pairs are kept.
pub(super) const TABLE_LIMIT: usize = 2048;
/// How many nodes count as near on a larger network, and how many landmarks it may have.
const NEAR: usize = 160;
const LANDMARKS: usize = 24;
/// The total where there is no route.
pub(super) const NO_ROUTE: i64 = 8 * FRAME_LIMIT;

/// The route totals from one node.
struct Row {
    /// The nodes, nearest first. A row of all nodes ends with those that it did not reach.
    order: Rc<[u32]>,
    /// The nodes that the other two lists are about, ascending; empty if they are about all.
    keys: Vec<u32>,
    totals: Vec<i64>,
    via: Vec<u32>,
}

/// A cache of route totals, filled a row at a time.
pub(super) struct Distances<'a, 'b> {
    pub(super) router: &'a mut Router<'b>,
    rows: Vec<Option<Row>>,
    /// Each landmark, and the totals to it.
    landmarks: Vec<(usize, Vec<i64>)>,
    /// The search for several routes, once it is needed, and the slowest total of each pair so far.
    disjoint: Option<DisjointRouter>,
    slowest: HashMap<(usize, usize), i64>,
}

impl<'a, 'b> Distances<'a, 'b> {
    pub(super) fn new(router: &'a mut Router<'b>) -> Self {
        let rows = (0..router.lsn.node_count()).map(|_| None).collect();
        Self { router, rows, landmarks: vec![], disjoint: None, slowest: HashMap::new() }
    }

    pub(super) fn is_exact(&self) -> bool {
        self.rows.len() <= TABLE_LIMIT
    }

    #[inline]
    pub(super) fn total(&mut self, from: usize, to: usize) -> i64 {
        let row = self.row(from);
        if row.keys.is_empty() {
            return row.totals[to];
        }
        if let Ok(position) = row.keys.binary_search(&(to as u32)) {
            return row.totals[position];
        }
        let detour = |(landmark, inward): &(usize, Vec<i64>)| {
            let onward = self.rows[*landmark].as_ref()?.totals[to];
            let stay = if *landmark == to { 0 } else { self.router.hop_frames };
            (inward[from].max(onward) < NO_ROUTE).then(|| inward[from] + stay + onward)
        };
        self.landmarks.iter().filter_map(detour).min().unwrap_or(NO_ROUTE)
    }

    /// The total of the slowest of `count` routes that share no link; the count never changes.
    pub(super) fn slowest_total(&mut self, from: usize, to: usize, count: usize) -> i64 {
        *self.slowest.entry((from, to)).or_insert_with(|| {
            let disjoint = self.disjoint.get_or_insert_with(|| DisjointRouter::new(self.router));
            let ends = (NodeId(from as u32), NodeId(to as u32));
            let routes = disjoint.routes(self.router, ends, count, |_| true);
            let total = routes.get(count - 1).map(|links| self.router.total(links));
            total.filter(|&it| it <= FRAME_LIMIT.into()).map_or(NO_ROUTE, |it| it as i64)
        })
    }

    /// The node itself and then others, nearest first.
    pub(super) fn nearest_first(&mut self, node: usize) -> Rc<[u32]> {
        self.row(node).order.clone()
    }

    /// Shows `visit` the position of each link on the route, where distances are exact.
    pub(super) fn walk(&mut self, from: usize, mut to: usize, mut visit: impl FnMut(usize)) {
        if self.is_exact() && self.total(from, to) < NO_ROUTE {
            let links = self.router.lsn.links();
            let row = self.row(from);
            while to != from {
                visit(row.via[to] as usize);
                to = links[row.via[to] as usize].from.index();
            }
        }
    }

    /// Makes the totals to and from this node exact, if there is room for another landmark.
    pub(super) fn add_landmark(&mut self, node: usize) {
        let known = self.landmarks.iter().any(|&(landmark, _)| landmark == node);
        if !self.is_exact() && !known && self.landmarks.len() < LANDMARKS {
            self.rows[node] = Some(whole_row(self.router, node, Direction::Outward));
            self.landmarks.push((node, whole_row(self.router, node, Direction::Inward).totals));
        }
    }

    #[inline]
    fn row(&mut self, node: usize) -> &Row {
        let exact = self.is_exact();
        self.rows[node].get_or_insert_with(|| match exact {
            true => whole_row(self.router, node, Direction::Outward),
            false => near_row(self.router, node),
        })
    }
}

#[cold]
fn whole_row(router: &mut Router<'_>, root: usize, direction: Direction) -> Row {
    let count = router.lsn.node_count();
    let (mut order, mut totals, mut via) = (vec![], vec![NO_ROUTE; count], vec![0; count]);
    router.explore(NodeId(root as u32), direction, |reached| {
        if reached.total <= FRAME_LIMIT {
            order.push(reached.node.0);
            (totals[reached.node.index()], via[reached.node.index()]) =
                (reached.total, reached.via);
        }
        true
    });
    order.extend((0..count as u32).filter(|&node| totals[node as usize] == NO_ROUTE));
    Row { order: order.into(), keys: vec![], totals, via }
}

#[cold]
fn near_row(router: &mut Router<'_>, root: usize) -> Row {
    let mut near = vec![];
    router.explore(NodeId(root as u32), Direction::Outward, |reached| {
        near.extend((reached.total <= FRAME_LIMIT).then_some((reached.node.0, reached.total)));
        near.len() < NEAR
    });
    let order = near.iter().map(|&(node, _)| node).collect();
    near.sort_unstable();
    let (keys, totals) = near.into_iter().unzip();
    Row { order, keys, totals, via: vec![] }
}
