//! A `plotters` element for lines with dashes or an arrowhead.

use plotters::element::{Drawable, PointCollection};
use plotters_backend::BackendCoord;

use super::backend::{DrawResult, Recorder, point};
use crate::figure::geometry::{arrowhead, shortened};
use crate::figure::{Pen, Point};

/// A line that keeps its pen's dashes as a pattern. The dashed line of `plotters` makes each dash a path.
pub(crate) struct Stroke<Coord> {
    points: Vec<Coord>,
    pen: Pen,
    /// The length of the arrowhead at the last point, if there is one.
    head: Option<f64>,
}

impl<Coord> Stroke<Coord> {
    pub(crate) fn new(points: impl IntoIterator<Item = Coord>, pen: Pen) -> Self {
        Self { points: points.into_iter().collect(), pen, head: None }
    }

    pub(crate) fn with_arrowhead(self, length: f64) -> Self {
        Self { head: Some(length), ..self }
    }
}

impl<'a, Coord> PointCollection<'a, Coord> for &'a Stroke<Coord> {
    type Point = &'a Coord;
    type IntoIter = &'a [Coord];

    fn point_iter(self) -> Self::IntoIter {
        &self.points
    }
}

impl<Coord> Drawable<Recorder> for Stroke<Coord> {
    fn draw<I: Iterator<Item = BackendCoord>>(
        &self,
        points: I,
        recorder: &mut Recorder,
        _page_size: (u32, u32),
    ) -> DrawResult {
        let line: Vec<Point> = points.map(point).collect();
        if let Some(head) = self.head {
            recorder.stroke(shortened(&line, 0.7 * head), self.pen);
            recorder.fill(arrowhead(&line, head), self.pen.colour);
        } else {
            recorder.stroke(line, self.pen);
        }
        Ok(())
    }
}
