//! Cuts a series down to what the page can show, keeping its extremes.

use crate::axis::Frame;
use crate::figure::Point;

/// How far a simplified line may stray from the true one.
const TOLERANCE: f64 = 0.12;

/// A stretch without gaps, as `[x, top, bottom]` on the page. It is never empty.
pub(super) type Run = Vec<[f64; 3]>;

/// The points on the page, split at the gaps that are wide enough to see.
pub(super) fn runs(frame: &Frame, points: &[[f64; 3]]) -> Vec<Run> {
    // One point beyond each edge carries the line to it.
    let first = points.iter().position(|point| frame.x.holds(point[0]));
    let last = points.iter().rposition(|point| frame.x.holds(point[0]));
    let (Some(first), Some(last)) = (first, last) else { return Vec::new() };
    let mut runs: Vec<Run> = Vec::new();
    let (mut gap, mut previous) = (true, f64::MIN);
    for &[x, low, high] in &points[first.saturating_sub(1)..points.len().min(last + 2)] {
        if !(low.is_finite() && high.is_finite()) {
            gap = true;
            continue;
        }
        let point = [frame.across(x), frame.down(low.max(high)), frame.down(low.min(high))];
        match runs.last_mut() {
            Some(run) if !gap || point[0] - previous < 0.5 => run.push(point),
            _ => runs.push(vec![point]),
        }
        (gap, previous) = (false, point[0]);
    }
    runs
}

fn columns(run: &[[f64; 3]]) -> impl Iterator<Item = &[[f64; 3]]> {
    run.chunk_by(|a, b| a[0] as i32 == b[0] as i32)
}

/// The indices of the topmost and the bottommost point.
fn extremes(column: &[[f64; 3]]) -> [usize; 2] {
    (1..column.len()).fold([0, 0], |[top, bottom], index| {
        let [_, above, below] = column[index];
        [
            if above < column[top][1] { index } else { top },
            if below > column[bottom][2] { index } else { bottom },
        ]
    })
}

/// Keeps the first, the topmost, the bottommost and the last point of each column of pixels.
pub(super) fn line(run: &[[f64; 3]]) -> Vec<Point> {
    simplified(columns(run).flat_map(|column| {
        let [top, bottom] = extremes(column);
        let kept = [0, top.min(bottom), top.max(bottom), column.len() - 1];
        kept.map(|index| [column[index][0], column[index][1]])
    }))
}

/// Goes along the top of a ribbon and back along its bottom.
pub(super) fn outline(run: &[[f64; 3]]) -> Vec<Point> {
    let edge = |side: usize| {
        simplified(columns(run).map(|column| {
            let point = column[extremes(column)[side]];
            [point[0], point[side + 1]]
        }))
    };
    edge(0).into_iter().chain(edge(1).into_iter().rev()).collect()
}

/// Drops the points that a straight line passes closely enough. It tracks the slopes that would still do so.
fn simplified(mut points: impl Iterator<Item = Point>) -> Vec<Point> {
    let Some(mut anchor) = points.next() else { return Vec::new() };
    let (mut kept, mut last) = (vec![anchor], anchor);
    let mut slopes = [f64::MIN, f64::MAX];
    for point in points {
        if point == last {
            continue;
        }
        let slope = |from: Point, shift: f64| (point[1] + shift - from[1]) / (point[0] - from[0]);
        let upright = point[0] == last[0] || last[0] == anchor[0];
        if last != anchor && (upright || !(slopes[0]..=slopes[1]).contains(&slope(anchor, 0.0))) {
            kept.push(last);
            (anchor, slopes) = (last, [f64::MIN, f64::MAX]);
        }
        slopes =
            [slopes[0].max(slope(anchor, -TOLERANCE)), slopes[1].min(slope(anchor, TOLERANCE))];
        last = point;
    }
    if last != anchor {
        kept.push(last);
    }
    kept
}
