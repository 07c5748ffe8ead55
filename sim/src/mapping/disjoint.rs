//! Routes that share no link, of least total latency: a minimum-cost flow, built by sending one
//! unit after another along the cheapest way, which may take back links of the earlier ones.
//!
//! Each node is split into an entrance and an exit, so that passing it twice can have a cost.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::routes::Router;
use crate::{LogicalLink, NodeId};

/// Costs rank routes by latency, then by the nodes that they have in common, then by hops.
const FRAME_COST: i128 = 1 << 48;
const SHARED_NODE_COST: i128 = 1 << 24;
/// Stands for the step between a node's entrance and its exit, which is no link.
const WITHIN_NODE: u32 = u32::MAX;

/// What the latest search knows of an entrance or an exit.
#[derive(Clone, Copy, Default)]
struct Label {
    distance: i128,
    /// Keeps the costs of the remaining steps from being negative.
    potential: i128,
    previous: usize,
    via: u32,
    search: u32,
}

/// The memory of searches for disjoint routes.
pub(super) struct DisjointRouter {
    /// Each node's entrance, and after it its exit.
    labels: Vec<Label>,
    /// By position in the LSN: whether a route uses the link.
    used: Vec<bool>,
    /// The labels whose potentials have changed.
    touched: Vec<usize>,
    search: u32,
}

impl DisjointRouter {
    pub(super) fn new(router: &Router<'_>) -> Self {
        Self {
            labels: vec![Label::default(); 2 * router.lsn.node_count()],
            used: vec![false; router.lsn.links().len()],
            touched: vec![],
            search: 0,
        }
    }

    /// Up to `count` routes over usable links, the quickest first. Within a node there is one.
    pub(super) fn routes(
        &mut self,
        router: &mut Router<'_>,
        (from, to): (NodeId, NodeId),
        count: usize,
        is_usable: impl Fn(&LogicalLink) -> bool,
    ) -> Vec<Vec<LogicalLink>> {
        if from == to {
            return vec![vec![]];
        }
        let (start, goal) = (2 * from.index() + 1, 2 * to.index());
        let found = (0..count).take_while(|_| self.add(router, start, goal, &is_usable)).count();
        self.touched.drain(..).for_each(|label| self.labels[label].potential = 0);
        let mut routes: Vec<_> = (0..found).map(|_| self.take_route(router, from, to)).collect();
        routes.sort_by_key(|links| (router.total(links), links.len()));
        routes
    }

    /// Makes the used links carry one more route, if they can.
    fn add(
        &mut self,
        router: &mut Router<'_>,
        start: usize,
        goal: usize,
        is_usable: impl Fn(&LogicalLink) -> bool,
    ) -> bool {
        self.search += 1;
        (self.labels[start].distance, self.labels[start].search) = (0, self.search);
        let (mut heap, first) = (BinaryHeap::from([Reverse((0, start))]), self.touched.len());
        let mut steps = vec![];
        while let Some(Reverse((distance, here))) = heap.pop() {
            if here == goal {
                for &settled in &self.touched[first..] {
                    let label = &mut self.labels[settled];
                    label.potential += label.distance - distance;
                }
                self.flip_links(start, goal);
                return true;
            }
            if distance > self.labels[here].distance {
                continue;
            }
            self.touched.push(here);
            self.list_steps(router, here, &is_usable, &mut steps);
            router.work += 2 + 2 * router.leaving.of(here / 2).len() as u64;
            let base = distance + self.labels[here].potential;
            for (next, via, cost) in steps.drain(..) {
                let label = &mut self.labels[next];
                let distance = base + cost - label.potential;
                if label.search != self.search || distance < label.distance {
                    *label = Label { distance, previous: here, via, search: self.search, ..*label };
                    heap.push(Reverse((distance, next)));
                }
            }
        }
        false
    }

    /// Where one can go from an entrance or an exit, by which link, and at what cost.
    fn list_steps(
        &self,
        router: &Router<'_>,
        here: usize,
        is_usable: impl Fn(&LogicalLink) -> bool,
        steps: &mut Vec<(usize, u32, i128)>,
    ) {
        let (links, leaving) = (router.lsn.links(), router.leaving.of(here / 2));
        let cost = |link: &LogicalLink| i128::from(router.reduced(link)) * FRAME_COST + 1;
        let passes = leaving.iter().filter(|&&via| self.used[via as usize]).count();
        if here.is_multiple_of(2) {
            steps.push((here + 1, WITHIN_NODE, if passes > 0 { SHARED_NODE_COST } else { 0 }));
            for &via in router.entering.of(here / 2).iter().filter(|&&it| self.used[it as usize]) {
                let link = &links[via as usize];
                steps.push((2 * link.from.index() + 1, via, -cost(link)));
            }
            return;
        }
        if passes > 0 {
            steps.push((here - 1, WITHIN_NODE, if passes > 1 { -SHARED_NODE_COST } else { 0 }));
        }
        for &via in leaving.iter().filter(|&&it| !self.used[it as usize]) {
            let link = &links[via as usize];
            steps.extend(is_usable(link).then(|| (2 * link.to.index(), via, cost(link))));
        }
    }

    /// Takes up the links of the way that was found, and gives back those that it followed backwards.
    fn flip_links(&mut self, start: usize, mut here: usize) {
        while here != start {
            let Label { previous, via, .. } = self.labels[here];
            if via != WITHIN_NODE {
                self.used[via as usize] ^= true;
            }
            here = previous;
        }
    }

    /// Removes one route from the used links.
    fn take_route(
        &mut self,
        router: &Router<'_>,
        mut node: NodeId,
        to: NodeId,
    ) -> Vec<LogicalLink> {
        let mut links = vec![];
        while node != to {
            let onward = router.leaving.of(node.index()).iter().find(|&&it| self.used[it as usize]);
            let via = *onward.expect("as many routes leave a node as enter it") as usize;
            self.used[via] = false;
            links.push(router.lsn.links()[via]);
            node = router.lsn.links()[via].to;
        }
        links
    }
}
