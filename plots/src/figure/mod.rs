//! A finished drawing: a list of shapes, and the file formats that are written from it.

pub(crate) mod colour;
mod display_list;
pub(crate) mod geometry;
mod pdf;
mod raster;
mod shorten;
mod svg;
mod text;

pub(crate) use colour::{Colour, Pen};
pub(crate) use display_list::{DisplayList, Shape};
pub(crate) use geometry::{Point, Rect};
pub(crate) use text::{Align, Font};

pub(crate) const MILLIMETRES_PER_PIXEL: f64 = 25.4 / 96.0;
pub(crate) const POINTS_PER_PIXEL: f64 = 72.0 / 96.0;

/// A finished plot.
#[derive(Clone, Debug)]
pub struct Figure(DisplayList);

impl Figure {
    pub(crate) fn new(list: DisplayList) -> Self {
        Self(list)
    }

    /// The data behind the figure.
    pub fn content(&self) -> &crate::content::Content {
        &self.0.content
    }

    /// An SVG document, by default 800 pixels wide. It has no prolog, ids or style sheet, so it can also stand inside
    /// HTML.
    pub fn svg(&self) -> String {
        svg::Svg(&self.0).to_string()
    }

    /// A PNG file, by default 1,600 pixels wide.
    pub fn png(&self) -> Vec<u8> {
        raster::png(&self.0).expect("a figure's size is bounded, and memory takes any write")
    }

    /// A PDF file of one page, which is the size of the figure. Its text is in an embedded font.
    pub fn pdf(&self) -> Vec<u8> {
        pdf::pdf(&self.0)
    }
}
