//! The shapes of a figure, in the order in which they are painted.

use std::sync::Arc;

use super::colour::{Colour, Pen};
use super::geometry::Point;
use super::text::{Font, printable};
use crate::content::Content;

/// Everything that a file format needs to write a figure. Lengths are in CSS pixels.
#[derive(Clone, Debug)]
pub(crate) struct DisplayList {
    pub title: String,
    pub width: f64,
    pub height: f64,
    /// The width in millimetres to which the figure is scaled, if it is for print.
    pub printed_width: Option<f64>,
    pub shapes: Vec<Shape>,
    pub content: Arc<Content>,
}

#[derive(Clone, Debug)]
pub(crate) enum Shape {
    /// Lines of two points or more.
    Lines(Vec<Vec<Point>>, Pen),
    /// Filled outlines of three points or more.
    Areas(Vec<Vec<Point>>, Colour),
    /// Centres, and the radius that they share.
    Discs(Vec<Point>, f64, Colour),
    /// Printable text, at a point on its baseline.
    Text(String, Point, Font),
}

impl Shape {
    /// Text with the middle of its capitals at the point.
    pub(crate) fn text(text: &str, [x, y]: Point, font: Font) -> Self {
        let drop = 0.365 * font.size;
        let baseline = if font.horizontal { [x, y + drop] } else { [x + drop, y] };
        Self::Text(text.chars().map(printable).collect(), baseline, font)
    }

    pub(crate) fn is_visible(&self) -> bool {
        match self {
            Self::Lines(_, Pen { colour, .. })
            | Self::Areas(_, colour)
            | Self::Discs(.., colour) => colour.opacity > 0.0,
            Self::Text(text, ..) => !text.is_empty(),
        }
    }

    /// Takes over the parts of another shape if it has the same kind and paint, and says whether it did.
    pub(crate) fn absorb(&mut self, other: &mut Self) -> bool {
        match (self, other) {
            (Self::Lines(lines, a), Self::Lines(more, b)) if a == b => lines.append(more),
            (Self::Areas(outlines, a), Self::Areas(more, b)) if a == b => outlines.append(more),
            (Self::Discs(centres, radius, a), Self::Discs(more, other_radius, b))
                if a == b && radius == other_radius =>
            {
                centres.append(more);
            }
            _ => return false,
        }
        true
    }
}
