//! Collects the links of a generated graph, after checking its size.

use std::num::Saturating;
use std::ops::Range;

use crate::error::{Error, Result};
use crate::graph::{Graph, Link};
use crate::limits::{check_links, check_nodes};
use crate::position::Layout;

pub(super) type Count = Saturating<u64>;

pub(super) const ONE: Count = Saturating(1);

pub(super) const TWO: Count = Saturating(2);

/// Collects the links of a network whose size is within the limits, so that its counts fit in `u32`.
pub(super) struct GraphBuilder {
    pub nodes: u32,
    pub links: Vec<Link>,
}

impl GraphBuilder {
    pub(super) fn new(nodes: Count, pairs: Count) -> Result<Self> {
        check_nodes(nodes.0)?;
        check_links((pairs * TWO).0)?;
        let (count, mut links) = (2 * pairs.0 as usize, Vec::new());
        links.try_reserve_exact(count).map_err(|_| {
            let megabytes = count * size_of::<Link>() / 1_000_000;
            Error::new(format!(
                "there is not the {megabytes} MB of memory even to list {count} links"
            ))
        })?;
        Ok(Self { nodes: nodes.0 as u32, links })
    }

    pub(super) fn join(&mut self, a: u32, b: u32) {
        self.links.extend([Link { from: a, to: b }, Link { from: b, to: a }]);
    }

    pub(super) fn clique(&mut self, nodes: Range<u32>) {
        for from in nodes.clone() {
            self.links.extend(nodes.clone().filter(|&to| to != from).map(|to| Link { from, to }));
        }
    }

    pub(super) fn finish(mut self, layout: Layout) -> Graph {
        self.links.sort_unstable();
        Graph::numbered(self.nodes, layout).with_links(self.links)
    }
}
