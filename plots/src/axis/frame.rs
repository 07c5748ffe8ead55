//! A plot's rectangle with its two scales, whose axes and grid `plotters` draws.

use std::ops::Range;

use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};
use plotters::prelude::{ChartBuilder, Color, IntoDrawingArea, RGBColor, ShapeStyle};

use super::Scale;
use super::backend::{Backend, units};
use crate::figure::{Colour, Figure, Font, MARGIN, Point, Rect, WIDTH, colour};

pub(crate) struct Frame {
    pub area: Rect,
    pub x: Scale,
    pub y: Scale,
}

impl Frame {
    /// The right edge of a plot, which leaves room for half of a tick's label.
    pub(crate) const RIGHT: f64 = WIDTH - MARGIN - 16.0;

    /// Adds axes and a grid at the bottom of the figure, between a left and a right edge.
    pub(crate) fn draw(
        figure: &mut Figure,
        x: Scale,
        y: Scale,
        [left, right]: [f64; 2],
        height: f64,
    ) -> Self {
        let below = if x.label.is_empty() { 22.0 } else { 40.0 };
        let top = figure.extend(height + below);
        let area = Rect { left, top, right, bottom: top + height };
        let outer = Rect { left: MARGIN, bottom: area.bottom + below, ..area };
        let page = Backend { figure, area: outer }.into_drawing_area();
        let drawn = ChartBuilder::on(&page)
            .x_label_area_size(units(below))
            .y_label_area_size(units(left - MARGIN))
            .build_cartesian_2d(Ruler(&x), Ruler(&y))
            .and_then(|mut chart| {
                let mut mesh = chart.configure_mesh();
                if x.nominal {
                    mesh.disable_x_mesh();
                }
                if y.nominal {
                    mesh.disable_y_mesh();
                }
                mesh.axis_style(pen(colour::MUTED))
                    .bold_line_style(pen(colour::GRID))
                    .set_all_tick_mark_size(units(3.5))
                    .label_style(("sans-serif", units(Font::SMALL.size)))
                    .axis_desc_style(("sans-serif", units(Font::BODY.size)))
                    .x_desc(&x.label)
                    .y_desc(&y.label)
                    .draw()
            });
        debug_assert!(drawn.is_ok(), "drawing on a figure cannot fail");
        Self { area, x, y }
    }

    pub(crate) fn across(&self, x: f64) -> f64 {
        self.area.left + self.x.fraction(x) * self.area.width()
    }

    pub(crate) fn down(&self, y: f64) -> f64 {
        self.area.bottom - self.y.fraction(y) * self.area.height()
    }

    pub(crate) fn point(&self, x: f64, y: f64) -> Point {
        [self.across(x), self.down(y)]
    }

    /// The rectangle between two values on each scale.
    pub(crate) fn rect(&self, x: [f64; 2], y: [f64; 2]) -> Rect {
        let ([left, bottom], [right, top]) = (self.point(x[0], y[0]), self.point(x[1], y[1]));
        Rect { left, top, right, bottom }
    }
}

fn pen(Colour { rgb: [red, green, blue], .. }: Colour) -> ShapeStyle {
    RGBColor(red, green, blue).stroke_width(units(1.0))
}

/// A scale as `plotters` sees it: the values are the indices of its ticks.
struct Ruler<'a>(&'a Scale);

impl Ranged for Ruler<'_> {
    type FormatOption = NoDefaultFormatting;
    type ValueType = usize;

    fn map(&self, &tick: &usize, (from, to): (i32, i32)) -> i32 {
        from + (self.0.ticks[tick].0 * f64::from(to - from)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<usize> {
        if hint.weight().allow_light_points() { Vec::new() } else { self.range().collect() }
    }

    fn range(&self) -> Range<usize> {
        0..self.0.ticks.len()
    }
}

impl ValueFormatter<usize> for Ruler<'_> {
    fn format_ext(&self, &tick: &usize) -> String {
        self.0.ticks[tick].1.clone()
    }
}
