//! A network fitted to the page: dots, and edges between them.

use crate::canvas::Canvas;
use crate::content::MapContent;
use crate::figure::geometry::{arc, direction, distance, moved, spiral_direction};
use crate::figure::{Point, Rect, colour};

/// The most nodes that get a dot each. More are merged, cell by cell of a grid.
const MAX_DOTS: usize = 2500;
const CELL_SIZE: f64 = 13.0;
const MAX_EDGES: usize = 6000;
/// A sample of the edges is drawn if together they are longer than this.
const MAX_TOTAL_LENGTH: f64 = 300_000.0;
/// Edges bend around dots if there are at most this many pairs of the two.
const MAX_BEND_CHECKS: usize = 3_000_000;
/// Crowded dots are moved apart if there are at most this many.
const MAX_SEPARATED: usize = 300;
const MAX_HEIGHT: f64 = 540.0;

/// The dots and edges of a network on the page.
pub(super) struct Diagram {
    /// The room for the drawing and its labels.
    pub area: Rect,
    pub dots: Vec<Point>,
    pub radius: f64,
    /// Pairs of dots, sorted, each with how far its middle bends aside.
    pub edges: Vec<([u32; 2], f64)>,
    /// Each node's dot, if nodes are merged.
    merged: Option<Vec<u32>>,
    /// Whether the edges are only a sample.
    sampled: bool,
}

impl Diagram {
    /// Fits nodes at these points to a page of this width, with margins across and down for labels.
    pub(super) fn new(
        mut points: Vec<Point>,
        links: &[[u32; 2]],
        width: f64,
        margins: [f64; 2],
    ) -> Self {
        let area = fit(&mut points, width, margins);
        let (mut dots, merged) = if points.len() > MAX_DOTS {
            merge(&points, [width, area.height()])
        } else {
            (points, None)
        };
        let spacing = typical_spacing(&dots, width);
        let radius = match dots.len() {
            count @ ..=MAX_SEPARATED => {
                (0.34 * spacing).clamp(if count <= 60 { 5.0 } else { 3.0 }, 14.0)
            }
            _ => (0.24 * spacing).clamp(1.0, 6.0),
        };
        if dots.len() <= MAX_SEPARATED {
            separate(&mut dots, 2.0 * radius + 2.0, area);
        }
        let mut diagram = Self { area, dots, radius, edges: Vec::new(), merged, sampled: false };
        diagram.connect(links, spacing);
        diagram
    }

    fn connect(&mut self, links: &[[u32; 2]], spacing: f64) {
        let pairs = links.iter().map(|link| link.map(|node| self.dot_of(node)));
        let mut pairs: Vec<[u32; 2]> =
            pairs.filter(|[a, b]| a != b).map(|[a, b]| [a.min(b), a.max(b)]).collect();
        pairs.sort_unstable_by_key(|&[a, b]| a << 16 | b);
        pairs.dedup();
        let total_length: f64 = pairs.iter().map(|&pair| self.length(pair)).sum();
        let share = (MAX_EDGES as f64 / pairs.len() as f64).min(MAX_TOTAL_LENGTH / total_length);
        self.sampled = share < 1.0;
        // Multiples of the golden ratio fall evenly, and in step with no pattern of the network's.
        let chosen = |&(index, _): &(usize, [u32; 2])| {
            !self.sampled || (index as f64 * 0.618_033_988_749_895).fract() < share
        };
        let bends = !self.sampled && pairs.len() * self.dots.len() <= MAX_BEND_CHECKS;
        let edge = |(_, pair)| (pair, if bends { self.bulge(pair, spacing) } else { 0.0 });
        self.edges = pairs.into_iter().enumerate().filter(chosen).map(edge).collect();
    }

    fn length(&self, [a, b]: [u32; 2]) -> f64 {
        distance(self.dots[a as usize], self.dots[b as usize])
    }

    /// An edge that would run through the middle of other dots, as those around a torus do, bends clear of them.
    fn bulge(&self, pair: [u32; 2], spacing: f64) -> f64 {
        let [from, to] = pair.map(|dot| self.dots[dot as usize]);
        let ([dx, dy], length) = (direction(from, to), distance(from, to));
        let crossed = self.dots.iter().filter_map(|&[x, y]| {
            let (along, aside) =
                ((x - from[0]) * dx + (y - from[1]) * dy, (x - from[0]) * dy - (y - from[1]) * dx);
            (aside.abs() < 0.5 * self.radius && along > self.radius && along < length - self.radius)
                .then_some(aside)
        });
        let Some(aside) = crossed.reduce(|a, b| a + b) else { return 0.0 };
        let bulge =
            (1.6 * self.radius + 0.03 * length).min((0.42 * spacing).max(2.0 * self.radius));
        if aside > 0.01 { -bulge } else { bulge }
    }

    pub(super) fn move_down(&mut self, by: f64) {
        self.dots.iter_mut().for_each(|dot| dot[1] += by);
        (self.area.top, self.area.bottom) = (self.area.top + by, self.area.bottom + by);
    }

    pub(super) fn into_content(self) -> MapContent {
        let Self { dots, radius, edges, merged, .. } = self;
        MapContent { dots, radius, edges, merged }
    }

    pub(super) fn dot_of(&self, node: u32) -> u32 {
        self.merged.as_ref().map_or(node, |dots| dots[node as usize])
    }

    /// The number of edges, if they are only a sample.
    pub(super) fn sampled(&self) -> Option<usize> {
        self.sampled.then_some(self.edges.len())
    }

    /// The line between two dots, moved sideways by an offset that is the same whichever way it is followed.
    pub(super) fn path(&self, from: u32, to: u32, offset: f64) -> Vec<Point> {
        let pair = [from.min(to), from.max(to)];
        let bulge = self
            .edges
            .binary_search_by_key(&pair, |edge| edge.0)
            .map_or(0.0, |index| self.edges[index].1);
        let [a, b] = pair.map(|dot| self.dots[dot as usize]);
        let [a, b] = [a, b].map(|end| moved(end, direction(a, b), 0.0, offset));
        if from < to { arc(a, b, bulge) } else { arc(b, a, -bulge) }
    }

    pub(super) fn draw_edges(&self, canvas: &mut Canvas) {
        let total_length: f64 = self.edges.iter().map(|edge| self.length(edge.0)).sum();
        let pen = match total_length {
            ..15_000.0 => colour::LINK.pen(1.2),
            ..40_000.0 => colour::LINK.pen(0.8),
            _ => colour::MUTED.faded((60_000.0 / total_length).clamp(0.2, 0.7)).pen(0.5),
        };
        // Edges go in several paths, because translucent lines darken where they cross only if their paths differ.
        for edges in self.edges.chunks(self.edges.len().div_ceil(200).max(1)) {
            canvas.lines(edges.iter().map(|&([a, b], _)| self.path(a, b, 0.0)), pen);
        }
    }
}

/// Scales the points to the page, turning y downwards, and returns the room that they and the margins take.
fn fit(points: &mut [Point], width: f64, [across, down]: [f64; 2]) -> Rect {
    let bounds =
        Rect::enclosing(points.iter().copied()).unwrap_or(Rect::around([0.0; 2], 0.0, 0.0));
    // A handful of nodes does not need the whole page.
    let most = 150.0 * (points.len() as f64).sqrt();
    let scale = |room: f64, extent: f64| room / extent.max(1e-100);
    let scale = scale((width - 2.0 * across).min(1.6 * most), bounds.width())
        .min(scale(MAX_HEIGHT.min(most).min(0.8 * width), bounds.height()));
    let height = bounds.height() * scale + 2.0 * down;
    let [x, y] = bounds.centre();
    points.iter_mut().for_each(|point| {
        *point = [width / 2.0 + (point[0] - x) * scale, height / 2.0 - (point[1] - y) * scale]
    });
    Rect { left: 2.0, top: 0.0, right: width - 2.0, bottom: height }
}

/// A dot at the middle of the nodes in each cell, and each node's dot.
fn merge(points: &[Point], page_size: [f64; 2]) -> (Vec<Point>, Option<Vec<u32>>) {
    let [columns, rows] = page_size.map(|length| (length / CELL_SIZE) as usize + 1);
    let mut dot_in_cell = vec![None; columns * rows];
    let mut sums: Vec<[f64; 3]> = Vec::new();
    let dot_of = |&[x, y]: &Point| {
        let cell = ((y / CELL_SIZE) as usize).min(rows - 1) * columns
            + ((x / CELL_SIZE) as usize).min(columns - 1);
        let dot = *dot_in_cell[cell].get_or_insert_with(|| {
            sums.push([0.0; 3]);
            sums.len() - 1
        });
        sums[dot] = [sums[dot][0] + x, sums[dot][1] + y, sums[dot][2] + 1.0];
        dot as u32
    };
    let dots = points.iter().map(dot_of).collect();
    (sums.into_iter().map(|[x, y, count]| [x / count, y / count]).collect(), Some(dots))
}

/// The distance to the nearest other dot, for a dot that is somewhat more crowded than the average. It is at most `most`.
fn typical_spacing(dots: &[Point], most: f64) -> f64 {
    let nearest = |(index, &dot): (usize, &Point)| {
        let others = dots[..index].iter().chain(&dots[index + 1..]);
        others.map(|&other| distance(dot, other)).fold(most, f64::min)
    };
    let mut spacings: Vec<f64> =
        dots.iter().enumerate().step_by(dots.len() / 200 + 1).map(nearest).collect();
    spacings.sort_by(f64::total_cmp);
    spacings[spacings.len() / 4]
}

/// Pushes apart the dots that are closer than `least`.
fn separate(dots: &mut [Point], least: f64, area: Rect) {
    for _ in 0..30 {
        let mut crowded = false;
        for (a, b) in (0..dots.len()).flat_map(|b| (0..b).map(move |a| (a, b))) {
            let gap = distance(dots[a], dots[b]);
            if gap < least - 0.2 {
                let away =
                    if gap > 0.01 { direction(dots[a], dots[b]) } else { spiral_direction(b) };
                dots[a] = moved(dots[a], away, (gap - least) / 2.0, 0.0);
                dots[b] = moved(dots[b], away, (least - gap) / 2.0, 0.0);
                crowded = true;
            }
        }
        dots.iter_mut().for_each(|dot| {
            dot[1] = dot[1].clamp(area.top + least / 2.0, area.bottom - least / 2.0)
        });
        if !crowded {
            break;
        }
    }
}
