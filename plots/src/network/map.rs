//! A network map as the caller describes it.

use std::collections::BTreeMap;

use super::routes::{Route, Routes};
use crate::figure::{Colour, Point, colour};

/// Nodes are named in a network of up to this many.
pub(super) const MAX_NAMED: usize = 150;
/// The fill of a node without threads.
pub(super) const IDLE: Colour = Colour::hex(0xf3f5f7);

/// A drawing of a network. Nodes are given by their indices, and an index that is out of range is ignored.
///
/// In a network of more than 2,500 nodes, a dot stands for all the nodes near it.
#[derive(Clone, Debug)]
pub struct NetworkMap {
    pub(super) title: String,
    pub(super) positions: Vec<Option<Point>>,
    /// Pairs of nodes with the lower index first, sorted and distinct.
    pub(super) links: Vec<[u32; 2]>,
    pub(super) names: BTreeMap<u32, String>,
    pub(super) threads: BTreeMap<u32, Vec<String>>,
    pub(super) routes: Routes,
    pub(super) failed_nodes: BTreeMap<u32, String>,
}

impl NetworkMap {
    /// A network with a position for each node, with y upwards, or `None` to have one found.
    ///
    /// The two directions of a link are drawn as one line.
    pub fn new(
        title: impl Into<String>,
        mut positions: Vec<Option<[f64; 2]>>,
        links: impl IntoIterator<Item = [u32; 2]>,
    ) -> Self {
        for position in &mut positions {
            *position = position.filter(|point| point.iter().all(|value| value.abs() < 1e100));
        }
        let links = links.into_iter().map(|[a, b]| [a.min(b), a.max(b)]);
        let mut links: Vec<_> =
            links.filter(|&[a, b]| a < b && (b as usize) < positions.len()).collect();
        links.sort_unstable_by_key(|&[a, b]| u64::from(a) << 32 | u64::from(b));
        links.dedup();
        let (names, threads, routes, failed_nodes) = Default::default();
        Self { title: title.into(), positions, links, names, threads, routes, failed_nodes }
    }

    /// Names the nodes in order, in place of their indices. The names are not read if there are too many to show.
    pub fn names(&mut self, names: impl IntoIterator<Item: Into<String>>) -> &mut Self {
        if self.positions.len() <= MAX_NAMED {
            self.names
                .extend((0..self.positions.len() as u32).zip(names.into_iter().map(Into::into)));
        }
        self
    }

    /// Names one node. In a large network, only nodes that hold threads or have failed show their names.
    pub fn name(&mut self, node: u32, name: impl Into<String>) -> &mut Self {
        self.names.insert(node, name.into());
        self
    }

    /// Places a thread on a node.
    pub fn thread(&mut self, node: u32, name: impl Into<String>) -> &mut Self {
        if self.has_node(node) {
            self.threads.entry(node).or_default().push(name.into());
        }
        self
    }

    /// Gives routes of these names the colours in this order, as [`Timeline::colours`](crate::Timeline::colours)
    /// does. Otherwise colours go by the order of the routes.
    pub fn colours(&mut self, names: impl IntoIterator<Item: AsRef<str>>) -> &mut Self {
        names.into_iter().for_each(|name| self.routes.colours.add(name.as_ref()));
        self
    }

    /// Adds a route through these nodes. Up to 12 names get a colour each, and an entry in the legend.
    pub fn route(
        &mut self,
        name: impl Into<String>,
        nodes: impl IntoIterator<Item = u32>,
    ) -> &mut Self {
        let route = self.valid_route(name.into(), nodes);
        self.colours(route.iter().map(|route| &route.name));
        self.routes.working.extend(route);
        self
    }

    /// Adds a dotted route, which backs up the one of the same name.
    pub fn spare_route(
        &mut self,
        name: impl Into<String>,
        nodes: impl IntoIterator<Item = u32>,
    ) -> &mut Self {
        let route = self.valid_route(name.into(), nodes);
        self.colours(route.iter().map(|route| &route.name));
        self.routes.spare.extend(route);
        self
    }

    /// Adds a route in red.
    pub fn failing_route(
        &mut self,
        name: impl Into<String>,
        nodes: impl IntoIterator<Item = u32>,
    ) -> &mut Self {
        let route = self.valid_route(name.into(), nodes);
        self.routes.failing.extend(route);
        self
    }

    /// Marks one direction of a link as failed.
    pub fn failed_link(&mut self, from: u32, to: u32, cause: impl Into<String>) -> &mut Self {
        let route = self.valid_route(cause.into(), [from, to]);
        self.routes.failed_links.extend(route);
        self
    }

    /// Marks a node as failed.
    pub fn failed_node(&mut self, node: u32, cause: impl Into<String>) -> &mut Self {
        if self.has_node(node) {
            self.failed_nodes.insert(node, cause.into());
        }
        self
    }

    fn has_node(&self, node: u32) -> bool {
        (node as usize) < self.positions.len()
    }

    /// The route through these nodes, unless it has no hop or a node is out of range.
    fn valid_route(&self, name: String, nodes: impl IntoIterator<Item = u32>) -> Option<Route> {
        let mut nodes: Vec<u32> = nodes.into_iter().collect();
        nodes.dedup();
        (nodes.len() > 1 && nodes.iter().all(|&node| self.has_node(node)))
            .then_some(Route { name, nodes })
    }

    pub(super) fn name_of(&self, node: u32) -> String {
        self.names.get(&node).cloned().unwrap_or_else(|| node.to_string())
    }

    /// The colour of a node's dot.
    pub(super) fn fill(&self, node: u32) -> Colour {
        match self.threads.get(&node).map_or(0, Vec::len) {
            _ if self.failed_nodes.contains_key(&node) => colour::FAILURE,
            0 => IDLE,
            1 => colour::ACCENT.tint(0.45),
            _ => colour::ACCENT,
        }
    }
}
