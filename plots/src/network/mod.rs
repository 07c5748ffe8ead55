//! A network with the threads on its nodes and the routes between them.

mod labels;
mod layout;
mod page;
mod routes;
mod stress;

use std::collections::{BTreeMap, BTreeSet};

use crate::axis::number::{counted, rounded};
use crate::figure::{Colour, Figure, Font, MARGIN, Point, colour};
use crate::legend::{Legend, Mark};
use page::Page;
use routes::Routes;

/// Nodes are named in a network of up to this many.
const MAX_NAMED: usize = 150;
const IDLE: Colour = Colour::hex(0xf3f5f7);

/// A drawing of a network. Nodes are given by their indices, and an index that is out of range is ignored.
///
/// In a network of more than 2,500 nodes, a dot stands for all the nodes near it.
#[derive(Clone, Debug)]
pub struct NetworkMap {
    title: String,
    positions: Vec<Option<Point>>,
    /// The lower index first; sorted and distinct.
    links: Vec<[u32; 2]>,
    names: BTreeMap<u32, String>,
    threads: BTreeMap<u32, Vec<String>>,
    routes: Routes,
    failed_nodes: BTreeMap<u32, String>,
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
        if self.has(node) {
            self.threads.entry(node).or_default().push(name.into());
        }
        self
    }

    /// Adds a route through these nodes. Up to 12 routes get a colour and a name each.
    pub fn route(
        &mut self,
        name: impl Into<String>,
        nodes: impl IntoIterator<Item = u32>,
    ) -> &mut Self {
        let route = self.checked(name.into(), nodes);
        self.routes.working.extend(route);
        self
    }

    /// Adds a route in red.
    pub fn failing_route(
        &mut self,
        name: impl Into<String>,
        nodes: impl IntoIterator<Item = u32>,
    ) -> &mut Self {
        let route = self.checked(name.into(), nodes);
        self.routes.failing.extend(route);
        self
    }

    /// Marks one direction of a link as failed.
    pub fn failed_link(&mut self, from: u32, to: u32, cause: impl Into<String>) -> &mut Self {
        let route = self.checked(cause.into(), [from, to]);
        self.routes.failed_links.extend(route);
        self
    }

    /// Marks a node as failed.
    pub fn failed_node(&mut self, node: u32, cause: impl Into<String>) -> &mut Self {
        if self.has(node) {
            self.failed_nodes.insert(node, cause.into());
        }
        self
    }

    fn has(&self, node: u32) -> bool {
        (node as usize) < self.positions.len()
    }

    fn checked(&self, name: String, nodes: impl IntoIterator<Item = u32>) -> Option<routes::Route> {
        let mut nodes: Vec<u32> = nodes.into_iter().collect();
        nodes.dedup();
        (nodes.len() > 1 && nodes.iter().all(|&node| self.has(node)))
            .then_some(routes::Route { name, nodes })
    }

    fn name_of(&self, node: u32) -> String {
        self.names.get(&node).cloned().unwrap_or_else(|| node.to_string())
    }

    /// Draws the network.
    pub fn draw(&self) -> Figure {
        if self.positions.is_empty() {
            return Figure::without_data(&self.title);
        }
        let mut figure = Figure::new(&self.title);
        let points = layout::complete(&self.positions, &self.links);
        let mut page = Page::new(points, &self.links, labels::margins(self));
        if labels::size_inside(self, page.radius).is_none() {
            page.radius = page.radius.min(7.5);
        }
        figure.caption(&self.summary(&page), Font::NOTE);
        self.legend().draw(&mut figure, MARGIN);
        page.move_down(figure.extend(page.area.height()));
        page.draw_wires(&mut figure);
        let routes = self.routes.draw(&mut figure, &page);
        self.draw_nodes(&mut figure, &page);
        labels::draw(&mut figure, self, &page, &routes);
        figure
    }

    fn summary(&self, page: &Page) -> String {
        let nodes = self.positions.len();
        let mut summary =
            format!("{}, {}", counted(nodes, "node"), counted(self.links.len(), "connection"));
        if page.dots.len() < nodes {
            summary += &format!(
                "; a dot stands for {} on average",
                rounded(nodes as f64 / page.dots.len() as f64, 2)
            );
        }
        if let Some(drawn) = page.sampled() {
            summary += &format!("; a sample of {} is drawn", counted(drawn, "line"));
        }
        summary
    }

    fn fill(&self, node: u32) -> Colour {
        match self.threads.get(&node).map_or(0, Vec::len) {
            _ if self.failed_nodes.contains_key(&node) => colour::FAILURE,
            0 => IDLE,
            1 => colour::ACCENT.tint(0.45),
            _ => colour::ACCENT,
        }
    }

    fn legend(&self) -> Legend {
        let mut legend = Legend::default();
        for (several, name) in [(false, "one thread"), (true, "several threads")] {
            let working =
                self.threads.iter().filter(|(node, _)| !self.failed_nodes.contains_key(node));
            if let Some((&node, _)) =
                working.clone().find(|(_, threads)| (threads.len() > 1) == several)
            {
                legend.add(Mark::Dot(self.fill(node)), name);
            }
        }
        self.routes.explain(&mut legend);
        let causes: BTreeSet<&String> = self.failed_nodes.values().collect();
        causes.into_iter().take(4).for_each(|cause| legend.add(Mark::Dot(colour::FAILURE), cause));
        legend
    }

    fn draw_nodes(&self, figure: &mut Figure, page: &Page) {
        let mut draw = |centres: &[Point], radius: f64, fill: Colour| {
            if radius < 3.0 {
                figure.discs(centres, radius, if fill == IDLE { colour::MUTED } else { fill });
            } else {
                figure.discs(centres, radius, colour::MUTED);
                figure.discs(centres, radius - (radius / 8.0).clamp(0.6, 1.1), fill);
            }
        };
        draw(&page.dots, page.radius, IDLE);
        for fill in [colour::ACCENT.tint(0.45), colour::ACCENT, colour::FAILURE] {
            let marked = self.threads.keys().chain(self.failed_nodes.keys());
            let dots: BTreeSet<u32> = marked
                .filter(|&&node| self.fill(node) == fill)
                .map(|&node| page.dot_of(node))
                .collect();
            let centres: Vec<Point> = dots.into_iter().map(|dot| page.dots[dot as usize]).collect();
            draw(&centres, page.radius.max(3.5), fill);
        }
    }
}
