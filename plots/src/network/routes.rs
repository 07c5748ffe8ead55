//! Routes and failed links, drawn side by side along the edges.

use std::collections::{BTreeMap, BTreeSet};

use super::diagram::Diagram;
use crate::axis::number::counted;
use crate::canvas::Canvas;
use crate::channel_colours::ChannelColours;
use crate::figure::geometry::shortened;
use crate::figure::{Pen, Point, colour};
use crate::legend::{Legend, Swatch};

/// Failures of one kind are named one by one up to this many.
const MAX_NAMED_FAILURES: usize = 6;
/// The most hops drawn with one pen.
const MAX_HOPS: usize = 6000;
const FAILING: Pen = colour::FAILURE.pen(2.6);
const FAILED_LINK: Pen = FAILING.dashed(6.0, 3.0);
/// The pen that working routes share if they outnumber the palette's colours.
const SHARED: Pen = colour::ACCENT.pen(1.3);

#[derive(Clone, Debug)]
pub(super) struct Route {
    pub name: String,
    pub nodes: Vec<u32>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Routes {
    pub colours: ChannelColours,
    pub working: Vec<Route>,
    /// The routes that carry copies of what a working one does.
    pub spare: Vec<Route>,
    pub failing: Vec<Route>,
    /// Routes of one hop, each named by the cause of its failure.
    pub failed_links: Vec<Route>,
}

impl Routes {
    /// The routes that share each pen, those on top last.
    fn groups(&self) -> Vec<(Pen, Vec<&Route>)> {
        let mut groups = Vec::new();
        for (name, colour) in self.colours.all() {
            let pen = colour.pen(1.9);
            for (pen, routes) in [(pen, &self.working), (pen.dashed(2.5, 2.0), &self.spare)] {
                groups.push((pen, routes.iter().filter(|route| route.name == name).collect()));
            }
        }
        if !self.colours.suffice() {
            groups.push((SHARED, self.working.iter().chain(&self.spare).collect()));
        }
        groups.push((FAILING, self.failing.iter().collect()));
        groups.push((FAILED_LINK, self.failed_links.iter().collect()));
        groups.retain(|(_, routes): &(Pen, Vec<&Route>)| !routes.is_empty());
        groups
    }

    pub(super) fn add_to_legend(&self, legend: &mut Legend) {
        for (pen, routes) in self.groups() {
            let names: BTreeSet<&str> = routes.iter().map(|route| route.name.as_str()).collect();
            if pen == SHARED {
                legend.add(Swatch::Arrow(pen), &counted(routes.len(), "route"));
            } else if names.len() > MAX_NAMED_FAILURES {
                let noun = if pen == FAILING { "failing route" } else { "failed link" };
                legend.add(Swatch::Arrow(pen), &counted(routes.len(), noun));
            } else {
                let suffix = match pen {
                    FAILING => " (fails)",
                    FAILED_LINK | Pen { dashes: None, .. } => "",
                    _ => " (spare)",
                };
                names
                    .into_iter()
                    .for_each(|name| legend.add(Swatch::Arrow(pen), &format!("{name}{suffix}")));
            }
        }
    }

    /// Draws the routes, and returns their lines for labels to keep clear of.
    pub(super) fn draw(&self, canvas: &mut Canvas, diagram: &Diagram) -> Vec<Vec<Point>> {
        let groups: Vec<(Pen, BTreeSet<[u32; 2]>)> =
            self.groups().into_iter().map(|(pen, routes)| (pen, hops(&routes, diagram))).collect();
        // Each edge's number of tracks, and how many are taken so far.
        let mut tracks: BTreeMap<[u32; 2], [u32; 2]> = BTreeMap::new();
        for &[from, to] in groups.iter().flat_map(|group| &group.1) {
            tracks.entry([from.min(to), from.max(to)]).or_default()[0] += 1;
        }
        let head = diagram.radius.clamp(4.0, 8.5);
        let mut drawn = Vec::new();
        for (pen, hops) in groups {
            let line = |[from, to]: [u32; 2]| {
                let [count, taken] = tracks.entry([from.min(to), from.max(to)]).or_default();
                let pitch = (2.4 * diagram.radius / f64::from(*count)).clamp(1.5, 5.5);
                let offset = (f64::from(*taken) - f64::from(*count - 1) / 2.0) * pitch;
                *taken += 1;
                let path = diagram.path(from, to, offset);
                if diagram.radius < 3.0 { path } else { shortened(&path, diagram.radius + 0.5) }
            };
            let lines: Vec<Vec<Point>> = hops.into_iter().map(line).collect();
            drawn.extend(lines.iter().cloned());
            if diagram.radius < 3.0 {
                canvas.lines(lines, pen);
            } else {
                canvas.arrows(
                    lines,
                    if pen == SHARED { 0.8 * head } else { head + pen.width - 1.9 },
                    pen,
                );
            }
        }
        drawn
    }
}

/// The distinct hops of the routes as pairs of dots, or an even sample if they are too many.
fn hops(routes: &[&Route], diagram: &Diagram) -> BTreeSet<[u32; 2]> {
    let hops = routes.iter().flat_map(|route| route.nodes.windows(2));
    let hops: BTreeSet<[u32; 2]> = hops
        .map(|hop| [diagram.dot_of(hop[0]), diagram.dot_of(hop[1])])
        .filter(|[from, to]| from != to)
        .collect();
    let step = hops.len().div_ceil(MAX_HOPS).max(1);
    hops.into_iter().step_by(step).collect()
}
