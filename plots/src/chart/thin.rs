//! Chooses the points of a series that the page can show, keeping its extremes.

use crate::canvas::PlotArea;
use crate::figure::Point;

/// How far a simplified line may stray from the true one, in pixels.
const TOLERANCE: f64 = 0.12;

/// A line is dense if its rises and falls of more than `SWING` pixels are on average closer than the pitch.
const SWING: f64 = 4.0;
const LEAST_STROKE_PITCH: f64 = 2.5;
const HULL_STEP: f64 = 6.0;

/// A point of a series, with its place on the page.
#[derive(Clone, Copy)]
pub(super) struct Vertex {
    pub value: (f64, f64),
    pub page: Point,
}

/// A stretch of a series without gaps, as its `[top, bottom]` at each x. It is never empty.
pub(super) type Segment = Vec<[Vertex; 2]>;

/// The points `[x, low, high]` that are in the plot, split at the gaps that are wide enough to see.
pub(super) fn segments(plot: &PlotArea, points: &[[f64; 3]]) -> Vec<Segment> {
    // One point beyond each edge carries the line to it.
    let [from, to] = plot.x().ends();
    let first = points.partition_point(|point| point[0] < from && !plot.x().contains(point[0]));
    let end = points.partition_point(|point| point[0] <= to || plot.x().contains(point[0]));
    if end == 0 || first == points.len() {
        return Vec::new();
    }
    let mut segments: Vec<Segment> = Vec::new();
    let (mut gap, mut previous_x) = (true, f64::MIN);
    for &[x, low, high] in &points[first.saturating_sub(1)..points.len().min(end + 1)] {
        if !(low.is_finite() && high.is_finite()) {
            gap = true;
            continue;
        }
        let page_x = plot.page_x(x);
        let vertex = |y: f64| Vertex { value: (x, y), page: [page_x, plot.page_y(y)] };
        let span = [vertex(low.max(high)), vertex(low.min(high))];
        match segments.last_mut() {
            Some(segment) if !gap || page_x - previous_x < 0.5 => segment.push(span),
            _ => segments.push(vec![span]),
        }
        (gap, previous_x) = (false, page_x);
    }
    segments
}

fn pixel_columns(segment: &[[Vertex; 2]]) -> impl Iterator<Item = &[[Vertex; 2]]> {
    segment.chunk_by(|a, b| a[0].page[0] as i32 == b[0].page[0] as i32)
}

/// The indices of the topmost and the bottommost point.
fn extremes(column: &[[Vertex; 2]]) -> [usize; 2] {
    let y = |index: usize, side: usize| column[index][side].page[1];
    (1..column.len()).fold([0, 0], |[top, bottom], index| {
        [
            if y(index, 0) < y(top, 0) { index } else { top },
            if y(index, 1) > y(bottom, 1) { index } else { bottom },
        ]
    })
}

/// A line through the first, the topmost, the bottommost and the last point of each column of pixels.
pub(super) fn line(segment: &[[Vertex; 2]]) -> Vec<(f64, f64)> {
    simplified(pixel_columns(segment).flat_map(|column| {
        let [top, bottom] = extremes(column);
        [0, top.min(bottom), top.max(bottom), column.len() - 1].map(|index| column[index][0])
    }))
}

/// Whether a line turns so often that its strokes would run together into a solid block.
pub(super) fn is_dense(plot: &PlotArea, segments: &[Segment]) -> bool {
    let turns = |segment: &Segment| {
        let rises = segment.windows(2).map(|pair| pair[1][0].page[1] - pair[0][0].page[1]);
        let mut upwards: Vec<bool> =
            rises.filter(|it| it.abs() > SWING).map(|it| it < 0.0).collect();
        upwards.dedup();
        upwards.len()
    };
    segments.iter().map(turns).sum::<usize>() as f64 > plot.rect.width() / LEAST_STROKE_PITCH
}

/// The outline of the band that a dense line fills, in steps that are wide enough to hide its beat.
pub(super) fn hull(segment: &[[Vertex; 2]]) -> Vec<(f64, f64)> {
    let step = |span: &[Vertex; 2]| (span[0].page[0] / HULL_STEP) as i32;
    let mut start = 0;
    let mut band: Segment = Vec::new();
    for part in segment.chunk_by(|a, b| step(a) == step(b)) {
        // The line goes on to the first point of the next step.
        let part = &segment[start..segment.len().min(start + part.len() + 1)];
        start += part.len() - 1;
        let [top, bottom] = extremes(part);
        for edge in [part[0][0], part[part.len() - 1][0]] {
            let at_edge = |it: Vertex| Vertex {
                value: (edge.value.0, it.value.1),
                page: [edge.page[0], it.page[1]],
            };
            band.push([at_edge(part[top][0]), at_edge(part[bottom][1])]);
        }
    }
    let edge = |side: usize| simplified(band.iter().map(|span| span[side]));
    edge(0).into_iter().chain(edge(1).into_iter().rev()).collect()
}

/// The outline of a band: along its top, and back along its bottom.
pub(super) fn outline(segment: &[[Vertex; 2]]) -> Vec<(f64, f64)> {
    let edge = |side: usize| {
        simplified(pixel_columns(segment).map(|column| column[extremes(column)[side]][side]))
    };
    edge(0).into_iter().chain(edge(1).into_iter().rev()).collect()
}

/// The values of the vertices, without those that a straight line passes within [`TOLERANCE`].
fn simplified(mut vertices: impl Iterator<Item = Vertex>) -> Vec<(f64, f64)> {
    let Some(mut last) = vertices.next() else { return Vec::new() };
    let (mut kept, mut anchor) = (vec![last.value], last.page);
    // The slopes of the lines from the anchor that pass every vertex since.
    let mut slopes = [f64::MIN, f64::MAX];
    for vertex in vertices {
        let [x, y] = vertex.page;
        if vertex.page == last.page {
            continue;
        }
        let slope = |from: Point, shift: f64| (y + shift - from[1]) / (x - from[0]);
        let vertical = x == last.page[0] || last.page[0] == anchor[0];
        let strays = !(slopes[0]..=slopes[1]).contains(&slope(anchor, 0.0));
        if last.page != anchor && (vertical || strays) {
            kept.push(last.value);
            (anchor, slopes) = (last.page, [f64::MIN, f64::MAX]);
        }
        slopes =
            [slopes[0].max(slope(anchor, -TOLERANCE)), slopes[1].min(slope(anchor, TOLERANCE))];
        last = vertex;
    }
    if last.page != anchor {
        kept.push(last.value);
    }
    kept
}
