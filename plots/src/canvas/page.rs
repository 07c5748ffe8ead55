//! The page that a figure is drawn on, from the top down.

use std::cell::RefCell;
use std::rc::Rc;

use plotters::coord::Shift;
use plotters::drawing::DrawingArea;
use plotters::element::{Circle, Drawable, PointCollection, Polygon, Text};
use plotters_backend::BackendCoord;

use super::backend::{Recorder, coord, infallible, units};
use super::stroke::Stroke;
use super::style::Style;
use crate::content::{Content, Region, Subject};
use crate::figure::{Colour, DisplayList, Figure, Font, Pen, Point, Rect, colour};

/// The width of a figure's blank border. All lengths are in CSS pixels.
pub(crate) const MARGIN: f64 = 14.0;

/// A `plotters` drawing area that grows downwards as parts are added. Its methods take points on the page.
pub(crate) struct Canvas {
    style: Style,
    page: DrawingArea<Recorder, Shift>,
    /// How far down the content reaches.
    bottom: f64,
    /// The data behind what is drawn.
    pub content: Content,
}

impl Canvas {
    /// Makes a figure of a title and whatever `draw` puts below it.
    pub(crate) fn render(title: &str, style: Style, draw: impl FnOnce(&mut Self)) -> Figure {
        let (width, printed_width) = (style.layout_width(), style.printed_width());
        let recorder = Rc::new(RefCell::new(Recorder::new(width)));
        let content = Content { title: title.to_owned(), ..Content::default() };
        let mut canvas = Self { style, page: (&recorder).into(), bottom: MARGIN - 4.0, content };
        let title = if style.has_titles() { title } else { "" };
        canvas.caption(title, Font::TITLE);
        draw(&mut canvas);
        let (height, shapes) =
            ((canvas.bottom + MARGIN).ceil(), recorder.borrow_mut().take_shapes());
        let title = Font::TITLE.wrap(title, width - 2.0 * MARGIN).join(" ");
        let content = Content { size: [width, height], ..canvas.content }.into();
        Figure::new(DisplayList { title, width, height, printed_width, shapes, content })
    }

    pub(crate) fn style(&self) -> Style {
        self.style
    }

    pub(crate) fn width(&self) -> f64 {
        self.style.layout_width()
    }

    /// The right edge of a plot, which leaves room for half of a tick's label.
    pub(crate) fn plot_right(&self) -> f64 {
        self.width() - MARGIN - 16.0
    }

    /// A rectangle of the page, for `plotters` to build a chart on.
    pub(crate) fn area(&self, rect: Rect) -> DrawingArea<Recorder, Shift> {
        let size = (units(rect.width()), units(rect.height()));
        self.page.clone().shrink(coord([rect.left, rect.top]), size)
    }

    /// Adds a strip of this height at the bottom, and returns its top.
    pub(crate) fn extend(&mut self, height: f64) -> f64 {
        let top = self.bottom;
        self.bottom += height.ceil();
        top
    }

    /// Adds text at the bottom, in as many lines as it needs.
    pub(crate) fn caption(&mut self, text: &str, font: Font) {
        self.content
            .notes
            .extend((font == Font::NOTE && !text.is_empty()).then(|| text.to_owned()));
        for line in font.wrap(text, self.width() - 2.0 * MARGIN) {
            let top = self.extend(font.size * 1.6);
            self.text(&line, [MARGIN, top + font.size * 0.8], font);
        }
    }

    /// Says what a rectangle of the page stands for.
    pub(crate) fn region(&mut self, rect: Rect, subjects: Vec<Subject>, text: String) {
        let edges = [rect.left, rect.top, rect.right, rect.bottom];
        self.content.regions.push(Region { edges, subjects, text });
    }

    /// Adds the caption of a figure that has nothing to show.
    pub(crate) fn no_data(&mut self) {
        self.caption("No data", Font::NOTE);
    }

    /// Draws elements as one batch of the [`Recorder`].
    fn draw<E>(&mut self, elements: impl IntoIterator<Item = E>)
    where
        E: Drawable<Recorder>,
        for<'a> &'a E: PointCollection<'a, BackendCoord>,
    {
        elements.into_iter().for_each(|element| infallible(self.page.draw(&element)));
        infallible(self.page.present());
    }

    pub(crate) fn lines(&mut self, lines: impl IntoIterator<Item = Vec<Point>>, pen: Pen) {
        self.draw(lines.into_iter().map(|line| Stroke::new(line.into_iter().map(coord), pen)));
    }

    /// Draws lines that end in arrowheads of this length.
    pub(crate) fn arrows(&mut self, lines: Vec<Vec<Point>>, head: f64, pen: Pen) {
        let strokes = lines.into_iter().map(|line| Stroke::new(line.into_iter().map(coord), pen));
        self.draw(strokes.map(|stroke| stroke.with_arrowhead(head)));
    }

    pub(crate) fn rects(&mut self, rects: impl IntoIterator<Item = Rect>, colour: Colour) {
        let corners = |rect: Rect| rect.outline().into_iter().map(coord).collect::<Vec<_>>();
        self.draw(rects.into_iter().map(|rect| Polygon::new(corners(rect), colour)));
    }

    pub(crate) fn discs(&mut self, centres: &[Point], radius: f64, colour: Colour) {
        self.draw(centres.iter().map(|&centre| Circle::new(coord(centre), units(radius), colour)));
    }

    /// Draws text with the middle of its capitals at the point.
    pub(crate) fn text(&mut self, text: &str, at: Point, font: Font) {
        self.draw([Text::new(text.to_owned(), coord(at), font)]);
    }

    /// Draws text on a pale background, so that it can be read over lines.
    pub(crate) fn text_on_background(&mut self, text: &str, at: Point, font: Font) {
        if !text.is_empty() {
            self.rects([font.bounds(text, at)], colour::BACKGROUND.faded(0.8));
            self.text(text, at, font);
        }
    }
}
