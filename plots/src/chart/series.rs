//! One series: its kind and its points.

use super::{draw, histogram};
use crate::axis::extent;
use crate::canvas::PlotArea;
use crate::content::Subject;
use crate::figure::{Colour, Pen, Rect};
use crate::legend::Swatch;

/// A named set of points, in any order. A value that is not finite leaves a gap.
///
/// A series with an empty name has no entry in the legend.
#[derive(Clone, Debug)]
pub struct Series {
    pub(super) name: String,
    pub(super) highlighted: bool,
    /// Whether the series keeps its name and a colour in a crowded panel.
    pub(super) named: bool,
    /// The position of the series in its panel.
    pub(super) index: usize,
    /// The position of its colour in the palette, if the caller has chosen one.
    pub(super) colour: Option<usize>,
    pub(super) subject: Option<Subject>,
    pub(super) kind: Kind,
    /// Points `[x, low, high]`, in order of x.
    pub(super) points: Vec<[f64; 3]>,
}

#[derive(Clone, Debug)]
pub(super) enum Kind {
    Line,
    Envelope,
    /// The points are intervals, which lie around this curve of `[x, y, y]`.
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
        Self {
            name: name.into(),
            highlighted: false,
            named: false,
            index: 0,
            colour: None,
            subject: None,
            kind,
            points,
        }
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

    /// Says what the series stands for, so that a viewer can match it with other figures.
    pub fn about(self, subject: Subject) -> Self {
        Self { subject: Some(subject), ..self }
    }

    /// Keeps the series' name and a colour of its own when there are too many series to name them all.
    pub fn named(self) -> Self {
        Self { named: true, ..self }
    }

    /// Chooses one of the [twelve colours](crate::COLOURS), so that a thing has the same in every plot.
    pub fn colour(self, index: usize) -> Self {
        Self { colour: Some(index), ..self }
    }

    /// The series' points, without the intervals around them.
    pub(super) fn curve(&self) -> &[[f64; 3]] {
        match &self.kind {
            Kind::Intervals(curve) => curve,
            _ => &self.points,
        }
    }

    pub(super) fn has_data(&self) -> bool {
        self.curve().iter().any(is_finite)
    }

    pub(super) fn is_continuous(&self) -> bool {
        matches!(self.kind, Kind::Line | Kind::Envelope)
    }

    /// Whether the series is a histogram of values that are not negative.
    pub(super) fn counts_no_negatives(&self) -> bool {
        let is_empty_below = |bins: &[[f64; 3]]| bins[0][2] == 0.0 || bins[1][0] > 0.0;
        self.stands_on_zero() && self.points.windows(2).all(is_empty_below)
    }

    pub(super) fn stands_on_zero(&self) -> bool {
        matches!(self.kind, Kind::Histogram)
    }

    /// The least and the greatest x that has a value.
    pub(super) fn x_extent(&self) -> impl Iterator<Item = f64> {
        let mut points = self.curve().iter().filter(|point| is_finite(point));
        points.next().into_iter().chain(points.next_back()).map(|point| point[0])
    }

    /// Every y between two values of x.
    pub(super) fn y_values(&self, from: f64, to: f64) -> impl Iterator<Item = f64> {
        let curve = if let Kind::Intervals(curve) = &self.kind { &curve[..] } else { &[] };
        // A line that crosses the range without a point in it has the values on either side.
        let first = self.points.partition_point(|point| point[0] < from);
        let end = self.points.partition_point(|point| point[0] <= to);
        let crosses = first == end && (1..self.points.len()).contains(&first);
        let points =
            if crosses { &self.points[first - 1..=first] } else { &self.points[first..end] };
        let points =
            points.iter().chain(curve.iter().filter(move |point| (from..=to).contains(&point[0])));
        points.flat_map(|&[_, low, high]| [low, high])
    }

    /// Whether the series comes into this part of the page.
    pub(super) fn crosses(&self, plot: &PlotArea, room: Rect) -> bool {
        let points = self.curve();
        let index = |edge: f64| points.partition_point(|point| plot.page_x(point[0]) < edge);
        let near =
            &points[index(room.left).saturating_sub(1)..points.len().min(index(room.right) + 1)];
        let y_values = extent(near.iter().flat_map(|point| [point[1], point[2]]));
        y_values.is_some_and(|[low, high]| {
            plot.page_y(high) < room.bottom && plot.page_y(low) > room.top
        })
    }

    pub(super) fn swatch(&self, colour: Colour) -> Swatch {
        match self.kind {
            Kind::Histogram => Swatch::Patch(colour.faded(0.75)),
            _ => Swatch::Line(colour.pen(2.2)),
        }
    }

    /// Draws the series as one of `count` in its plot.
    pub(super) fn draw(&self, plot: &mut PlotArea, pen: Pen, count: usize) {
        match &self.kind {
            Kind::Line => draw::line(plot, &self.points, pen),
            Kind::Envelope => draw::envelope(plot, &self.points, pen),
            Kind::Intervals(curve) => draw::intervals(plot, curve, &self.points, pen),
            Kind::Histogram => {
                let opacity = if count > 1 { 0.55 } else { 0.85 };
                draw::histogram(plot, &self.points, pen.colour.faded(opacity));
            }
        }
    }
}
