//! One series: its points, and how each kind is drawn.

use super::{histogram, thin};
use crate::axis::{Frame, extent};
use crate::figure::{Colour, Figure, Pen, Point, Rect, colour};
use crate::legend::Mark;

/// Intervals at more points than this are drawn as a band.
const MAX_ERROR_BARS: usize = 60;

/// A named set of points, in any order. A value that is not finite leaves a gap.
///
/// A series with an empty name has no entry in the legend.
#[derive(Clone, Debug)]
pub struct Series {
    pub(super) name: String,
    pub(super) highlighted: bool,
    /// Its place among the series of its panel.
    pub(super) rank: usize,
    kind: Kind,
    /// `[x, low, high]`, in order of x.
    points: Vec<[f64; 3]>,
}

#[derive(Clone, Debug)]
enum Kind {
    Line,
    Envelope,
    /// With the `[x, y, y]` that the intervals lie around.
    Intervals(Vec<[f64; 3]>),
    /// Each point is a bar's left edge, and the last one ends the last bar.
    Histogram,
}

fn ordered(points: impl IntoIterator<Item = [f64; 3]>) -> Vec<[f64; 3]> {
    let mut points: Vec<_> = points.into_iter().filter(|point| point[0].is_finite()).collect();
    points.sort_by(|a, b| a[0].total_cmp(&b[0]));
    points
}

fn is_finite(point: &[f64; 3]) -> bool {
    point.iter().all(|value| value.is_finite())
}

impl Series {
    fn new(name: impl Into<String>, kind: Kind, points: Vec<[f64; 3]>) -> Self {
        Self { name: name.into(), highlighted: false, rank: 0, kind, points }
    }

    /// A line through points `[x, y]`.
    pub fn line(name: impl Into<String>, points: impl IntoIterator<Item = [f64; 2]>) -> Self {
        Self::new(name, Kind::Line, ordered(points.into_iter().map(|[x, y]| [x, y, y])))
    }

    /// A line that holds the value of each point `[x, y]` until the next.
    pub fn steps(name: impl Into<String>, points: impl IntoIterator<Item = [f64; 2]>) -> Self {
        let points = ordered(points.into_iter().map(|[x, y]| [x, y, y]));
        let held =
            points.windows(2).flat_map(|pair| [pair[0], [pair[1][0], pair[0][1], pair[0][1]]]);
        Self::new(name, Kind::Line, held.chain(points.last().copied()).collect())
    }

    /// A ribbon through points `[x, min, max]`.
    pub fn envelope(name: impl Into<String>, points: impl IntoIterator<Item = [f64; 3]>) -> Self {
        Self::new(name, Kind::Envelope, ordered(points))
    }

    /// A curve through points `[x, y, low, high]`, with an error bar at each whose ends are finite.
    pub fn intervals(name: impl Into<String>, points: impl IntoIterator<Item = [f64; 4]>) -> Self {
        let (curve, bars): (Vec<_>, Vec<_>) =
            points.into_iter().map(|[x, y, low, high]| ([x, y, y], [x, low, high])).unzip();
        Self::new(name, Kind::Intervals(ordered(curve)), ordered(bars))
    }

    /// The total weight in each bin, from pairs `[value, weight]`. Whole values get a bin each if they are few enough.
    pub fn histogram(name: impl Into<String>, values: impl IntoIterator<Item = [f64; 2]>) -> Self {
        Self::new(name, Kind::Histogram, histogram::bins(values))
    }

    /// Draws the series in red above the others, and names it however many those are.
    pub fn highlighted(self) -> Self {
        Self { highlighted: true, ..self }
    }

    /// The points that give the series its course.
    pub(super) fn course(&self) -> &[[f64; 3]] {
        match &self.kind {
            Kind::Intervals(curve) => curve,
            _ => &self.points,
        }
    }

    pub(super) fn has_data(&self) -> bool {
        self.course().iter().any(is_finite)
    }

    pub(super) fn is_continuous(&self) -> bool {
        matches!(self.kind, Kind::Line | Kind::Envelope)
    }

    pub(super) fn stands_on_zero(&self) -> bool {
        matches!(self.kind, Kind::Histogram)
    }

    /// The least and the greatest x that has a value.
    pub(super) fn ends(&self) -> impl Iterator<Item = f64> {
        let mut points = self.course().iter().filter(|point| is_finite(point));
        points.next().into_iter().chain(points.next_back()).map(|point| point[0])
    }

    /// Every y between two values of x.
    pub(super) fn heights(&self, from: f64, to: f64) -> impl Iterator<Item = f64> {
        let curve = if let Kind::Intervals(curve) = &self.kind { &curve[..] } else { &[] };
        let points =
            self.points.iter().chain(curve).filter(move |point| (from..=to).contains(&point[0]));
        points.flat_map(|&[_, low, high]| [low, high])
    }

    /// Whether the series comes into this part of the page.
    pub(super) fn crosses(&self, frame: &Frame, room: Rect) -> bool {
        let points = self.course();
        let index = |edge: f64| points.partition_point(|point| frame.across(point[0]) < edge);
        let near =
            &points[index(room.left).saturating_sub(1)..points.len().min(index(room.right) + 1)];
        let heights = extent(near.iter().flat_map(|point| [point[1], point[2]]));
        heights
            .is_some_and(|[low, high]| frame.down(high) < room.bottom && frame.down(low) > room.top)
    }

    pub(super) fn mark(&self, colour: Colour) -> Mark {
        match self.kind {
            Kind::Histogram => Mark::Patch(colour.faded(0.75)),
            _ => Mark::Line(colour.pen(2.2)),
        }
    }

    /// Draws the series as one of `count`.
    pub(super) fn draw(&self, figure: &mut Figure, frame: &Frame, pen: Pen, count: usize) {
        match &self.kind {
            Kind::Line => draw_line(figure, frame, &self.points, pen),
            Kind::Envelope => draw_envelope(figure, frame, &self.points, pen),
            Kind::Intervals(curve) if curve.len() > MAX_ERROR_BARS => {
                let runs = thin::runs(frame, &self.points);
                figure.areas(runs.iter().map(|run| thin::outline(run)), pen.colour.faded(0.22));
                draw_line(figure, frame, curve, pen);
            }
            Kind::Intervals(curve) => {
                let shown = |point: &&[f64; 3]| is_finite(point) && frame.x.holds(point[0]);
                let bars = self.points.iter().filter(shown).flat_map(|&[x, low, high]| {
                    let (x, low, high) = (frame.across(x), frame.down(low), frame.down(high));
                    let cap = |y: f64| vec![[x - 3.5, y], [x + 3.5, y]];
                    [vec![[x, low], [x, high]], cap(low), cap(high)]
                });
                figure.lines(bars, pen.colour.pen(1.0));
                draw_line(figure, frame, curve, pen);
                let dots: Vec<Point> =
                    curve.iter().filter(shown).map(|&[x, y, _]| frame.point(x, y)).collect();
                figure.discs(&dots, 4.0, colour::PAPER);
                figure.discs(&dots, 3.2, pen.colour);
            }
            Kind::Histogram => {
                let bars = self.points.windows(2).filter(|pair| pair[0][2] > 0.0).map(|pair| {
                    let mut bar = frame.rect([pair[0][0], pair[1][0]], [0.0, pair[0][2]]);
                    let gap = (bar.width() * 0.08).min(3.0);
                    // However rare a value is, it shows.
                    bar.top = bar.top.min(bar.bottom - 1.5);
                    (bar.left, bar.right) = (bar.left + gap, bar.right - gap);
                    bar.outline()
                });
                figure.areas(bars, pen.colour.faded(if count > 1 { 0.55 } else { 0.85 }));
            }
        }
    }
}

fn draw_line(figure: &mut Figure, frame: &Frame, points: &[[f64; 3]], pen: Pen) {
    let runs = thin::runs(frame, points);
    figure.lines(runs.iter().map(|run| thin::line(run)), pen);
    draw_lone_points(figure, &runs, pen);
}

fn draw_envelope(figure: &mut Figure, frame: &Frame, points: &[[f64; 3]], pen: Pen) {
    let runs = thin::runs(frame, points);
    let outlines: Vec<_> = runs.iter().map(|run| thin::outline(run)).collect();
    figure.areas(outlines.iter().cloned(), pen.colour.faded(0.3));
    figure.lines(outlines, pen);
    draw_lone_points(figure, &runs, pen);
}

/// Marks the runs that are too short to show as lines.
fn draw_lone_points(figure: &mut Figure, runs: &[thin::Run], pen: Pen) {
    let lone = runs.iter().filter(|run| run[run.len() - 1][0] - run[0][0] < 1.0);
    let dots: Vec<Point> =
        lone.flat_map(|run| [[run[0][0], run[0][1]], [run[0][0], run[0][2]]]).collect();
    figure.discs(&dots, pen.width + 0.6, pen.colour);
}
