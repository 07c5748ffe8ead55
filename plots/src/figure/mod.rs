//! A drawing as a list of shapes, from which both formats are written.

pub(crate) mod colour;
pub(crate) mod geometry;
mod raster;
mod svg;
mod text;

pub(crate) use colour::{Colour, Pen};
pub(crate) use geometry::{Point, Rect};
pub(crate) use text::{Align, Font};

/// The width of every figure, in CSS pixels, which all lengths are in.
pub(crate) const WIDTH: f64 = 800.0;
/// The blank border.
pub(crate) const MARGIN: f64 = 14.0;

/// A finished plot.
#[derive(Clone, Debug)]
pub struct Figure {
    title: String,
    /// How far down the content reaches.
    bottom: f64,
    shapes: Vec<Shape>,
}

#[derive(Clone, Debug)]
enum Shape {
    Lines(Vec<Vec<Point>>, Pen),
    Areas(Vec<Vec<Point>>, Colour),
    Discs(Vec<Point>, f64, Colour),
    /// The point is on the baseline.
    Text(String, Point, Font),
}

impl Figure {
    /// An SVG document 800 pixels wide. It has no prolog, ids or style sheet, so it can also stand inside HTML.
    pub fn svg(&self) -> String {
        svg::Svg(self).to_string()
    }

    /// A PNG file 1,600 pixels wide.
    pub fn png(&self) -> Vec<u8> {
        raster::png(self).expect("a figure's size is bounded, and memory takes any write")
    }

    pub(crate) fn new(title: &str) -> Self {
        let title = Font::TITLE.fit(title, WIDTH - 2.0 * MARGIN);
        let mut figure = Self { title: title.clone(), bottom: MARGIN - 4.0, shapes: Vec::new() };
        figure.caption(&title, Font::TITLE);
        figure
    }

    /// A figure with nothing to show.
    pub(crate) fn without_data(title: &str) -> Self {
        let mut figure = Self::new(title);
        figure.caption("No data", Font::NOTE);
        figure
    }

    fn height(&self) -> f64 {
        (self.bottom + MARGIN).ceil()
    }

    /// Adds a strip of this height at the bottom, and returns its top.
    pub(crate) fn extend(&mut self, height: f64) -> f64 {
        let top = self.bottom;
        self.bottom += height.ceil();
        top
    }

    /// Adds a line of text at the bottom, unless it is empty.
    pub(crate) fn caption(&mut self, text: &str, font: Font) {
        if !text.is_empty() {
            let top = self.extend(font.size * 1.6);
            self.text(&font.fit(text, WIDTH - 2.0 * MARGIN), [MARGIN, top + font.size * 0.8], font);
        }
    }

    pub(crate) fn lines(&mut self, lines: impl IntoIterator<Item = Vec<Point>>, pen: Pen) {
        let lines: Vec<_> = lines.into_iter().filter(|line| line.len() > 1).collect();
        if !lines.is_empty() {
            self.shapes.push(Shape::Lines(lines, pen));
        }
    }

    pub(crate) fn line(&mut self, from: Point, to: Point, pen: Pen) {
        self.lines([vec![from, to]], pen);
    }

    pub(crate) fn areas(&mut self, outlines: impl IntoIterator<Item = Vec<Point>>, colour: Colour) {
        let outlines: Vec<_> = outlines.into_iter().filter(|outline| outline.len() > 2).collect();
        if !outlines.is_empty() {
            self.shapes.push(Shape::Areas(outlines, colour));
        }
    }

    pub(crate) fn rect(&mut self, rect: Rect, colour: Colour) {
        self.areas([rect.outline()], colour);
    }

    pub(crate) fn discs(&mut self, centres: &[Point], radius: f64, colour: Colour) {
        if !centres.is_empty() {
            self.shapes.push(Shape::Discs(centres.to_vec(), radius, colour));
        }
    }

    /// Draws lines that end in arrowheads of this length.
    pub(crate) fn arrows(&mut self, lines: Vec<Vec<Point>>, head: f64, pen: Pen) {
        let heads: Vec<_> = lines.iter().map(|line| geometry::arrowhead(line, head)).collect();
        self.lines(lines.iter().map(|line| geometry::shortened(line, 0.7 * head)), pen);
        self.areas(heads, pen.colour);
    }

    /// Draws text with the middle of its capitals at the point.
    pub(crate) fn text(&mut self, text: &str, [x, y]: Point, font: Font) {
        let drop = 0.365 * font.size;
        let baseline = if font.upright { [x, y + drop] } else { [x + drop, y] };
        if !text.is_empty() {
            self.shapes.push(Shape::Text(
                text.chars().map(text::printable).collect(),
                baseline,
                font,
            ));
        }
    }

    /// Draws text on a pale ground, so that it can be read over lines.
    pub(crate) fn tag(&mut self, text: &str, at: Point, font: Font) {
        if !text.is_empty() {
            self.rect(font.bounds(text, at), colour::PAPER.faded(0.8));
            self.text(text, at, font);
        }
    }
}
