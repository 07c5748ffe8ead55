//! Each kind of series as `plotters` elements. Points are `[x, low, high]`, in order of x.

use plotters::element::{Circle, EmptyElement, IntoDynElement, PathElement, Polygon, Rectangle};
use plotters::series::LineSeries;

use super::thin::{self, Segment, Vertex};
use crate::canvas::{PlotArea, Recorder, coord, units};
use crate::figure::{Colour, Pen, colour};

/// Intervals at more points than this are drawn as a band.
const MAX_ERROR_BARS: usize = 60;
/// The least height of a histogram's bar, so that a value shows however rare it is.
const MIN_BAR_HEIGHT: f64 = 1.5;

/// Draws a line, or the band that it fills if it is too dense to follow.
pub(super) fn line(plot: &mut PlotArea, points: &[[f64; 3]], pen: Pen) {
    let segments = thin::segments(plot, points);
    if thin::is_dense(plot, &segments) {
        return outlined(plot, &segments, thin::hull, pen.colour.pen(pen.width.min(1.0)));
    }
    plot.draw_series(segments.iter().flat_map(|segment| LineSeries::new(thin::line(segment), pen)));
    lone_points(plot, &segments, pen);
}

/// Fills the band between the low and the high values.
pub(super) fn band(plot: &mut PlotArea, points: &[[f64; 3]], fill: Colour) {
    let segments = thin::segments(plot, points);
    plot.draw_series(segments.iter().map(|segment| Polygon::new(thin::outline(segment), fill)));
}

/// Draws a translucent band with an outline.
pub(super) fn envelope(plot: &mut PlotArea, points: &[[f64; 3]], pen: Pen) {
    let segments = thin::segments(plot, points);
    outlined(plot, &segments, thin::outline, pen);
}

fn outlined(
    plot: &mut PlotArea,
    segments: &[Segment],
    outline: impl Fn(&[[Vertex; 2]]) -> Vec<(f64, f64)>,
    pen: Pen,
) {
    let outlines: Vec<_> = segments.iter().map(|segment| outline(segment)).collect();
    let fill = pen.colour.faded(0.3);
    plot.draw_series(outlines.iter().map(|outline| Polygon::new(outline.clone(), fill)));
    plot.draw_series(outlines.into_iter().flat_map(|outline| LineSeries::new(outline, pen)));
    lone_points(plot, segments, pen);
}

/// Draws a curve with its intervals: as error bars, or as a band if they are many.
pub(super) fn intervals(plot: &mut PlotArea, curve: &[[f64; 3]], intervals: &[[f64; 3]], pen: Pen) {
    if curve.len() > MAX_ERROR_BARS {
        band(plot, intervals, pen.colour.faded(0.22));
        return line(plot, curve, pen);
    }
    let x_scale = plot.x().clone();
    let shown = |point: &&[f64; 3]| {
        point.iter().all(|value| value.is_finite()) && x_scale.contains(point[0])
    };
    let bar_pen = pen.colour.pen(1.0);
    plot.draw_series(intervals.iter().filter(shown).flat_map(|&[x, low, high]| {
        let cap = |y: f64| {
            let across = PathElement::new([[-3.5, 0.0], [3.5, 0.0]].map(coord), bar_pen);
            (EmptyElement::<_, Recorder>::at((x, y)) + across).into_dyn()
        };
        [PathElement::new([(x, low), (x, high)], bar_pen).into_dyn(), cap(low), cap(high)]
    }));
    line(plot, curve, pen);
    for (radius, fill) in [(4.0, colour::BACKGROUND), (3.2, pen.colour)] {
        let dots = curve.iter().filter(shown);
        plot.draw_series(dots.map(|&[x, y, _]| Circle::new((x, y), units(radius), fill)));
    }
}

/// Draws a bar from each bin's edge to the next.
///
/// `plotters::series::Histogram` would give the same rectangles in an order that differs from run to run.
pub(super) fn histogram(plot: &mut PlotArea, bins: &[[f64; 3]], fill: Colour) {
    let least = plot.value_y(plot.page_y(0.0) - MIN_BAR_HEIGHT);
    let bars = bins.windows(2).filter(|pair| pair[0][2] > 0.0).map(|pair| {
        let ([left, _, weight], right) = (pair[0], pair[1][0]);
        let gap = units(((plot.page_x(right) - plot.page_x(left)) * 0.08).min(3.0));
        let mut bar = Rectangle::new([(left, weight.max(least)), (right, 0.0)], fill);
        bar.set_margin(0, 0, gap, gap);
        bar
    });
    plot.draw_series(bars.collect::<Vec<_>>());
}

/// Puts dots on the segments that are too short to show as lines.
fn lone_points(plot: &mut PlotArea, segments: &[Segment], pen: Pen) {
    let width = |segment: &Segment| segment[segment.len() - 1][0].page[0] - segment[0][0].page[0];
    let dots =
        segments.iter().filter(|segment| width(segment) < 1.0).flat_map(|segment| segment[0]);
    plot.draw_series(dots.map(|dot| Circle::new(dot.value, units(pen.width + 0.6), pen.colour)));
}
