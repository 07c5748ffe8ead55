//! A finished drawing: a list of shapes, and the file formats that are written from it.

pub(crate) mod colour;
mod display_list;
pub(crate) mod geometry;
mod raster;
mod svg;
mod text;

pub(crate) use colour::{Colour, Pen};
pub(crate) use display_list::{DisplayList, Shape};
pub(crate) use geometry::{Point, Rect};
pub(crate) use text::{Align, Font};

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

    /// An SVG document 800 pixels wide. It has no prolog, ids or style sheet, so it can also stand inside HTML.
    pub fn svg(&self) -> String {
        svg::Svg(&self.0).to_string()
    }

    /// A PNG file 1,600 pixels wide.
    pub fn png(&self) -> Vec<u8> {
        raster::png(&self.0).expect("a figure's size is bounded, and memory takes any write")
    }
}
