//! A `plotters` chart on the page: axes, a grid, and series drawn by their values.

use plotters::chart::{ChartBuilder, ChartContext, LabelAreaPosition};
use plotters::coord::cartesian::Cartesian2d;
use plotters::element::{Drawable, PointCollection};
use plotters::style::TextStyle;

use super::backend::{Recorder, infallible, units};
use super::page::{Canvas, MARGIN};
use crate::axis::Scale;
use crate::figure::{Font, Rect, colour};

/// The rectangle between a pair of axes.
pub(crate) struct PlotArea {
    pub rect: Rect,
    chart: ChartContext<'static, Recorder, Cartesian2d<Scale, Scale>>,
}

impl PlotArea {
    /// Adds axes and a grid at the bottom of the page, between a left and a right edge.
    pub(crate) fn add(
        canvas: &mut Canvas,
        x: Scale,
        y: Scale,
        [left, right]: [f64; 2],
        height: f64,
    ) -> Self {
        let below = if x.label.is_empty() { 22.0 } else { 40.0 };
        let top = canvas.extend(height + below);
        let rect = Rect { left, top, right, bottom: top + height };
        Self::with_axes(
            canvas,
            x,
            y,
            rect,
            Rect { left: MARGIN, bottom: rect.bottom + below, ..rect },
        )
    }

    /// Draws a plot in `rect`, with an axis on each side where `outer` leaves room for one.
    pub(crate) fn with_axes(canvas: &Canvas, x: Scale, y: Scale, rect: Rect, outer: Rect) -> Self {
        let mut chart = ChartBuilder::on(&canvas.area(outer))
            .set_label_area_size(LabelAreaPosition::Left, units(rect.left - outer.left))
            .set_label_area_size(LabelAreaPosition::Right, units(outer.right - rect.right))
            .set_label_area_size(LabelAreaPosition::Bottom, units(outer.bottom - rect.bottom))
            .build_cartesian_2d(x.clone(), y.clone())
            .expect("a chart without a caption draws nothing as it is built");
        let mut mesh = chart.configure_mesh();
        if x.is_categorical() {
            mesh.disable_x_mesh();
        }
        if y.is_categorical() {
            mesh.disable_y_mesh();
        }
        mesh.axis_style(colour::MUTED.pen(1.0))
            .bold_line_style(colour::GRID.pen(1.0))
            .set_all_tick_mark_size(units(3.5))
            .label_style(TextStyle::from(Font::SMALL))
            .axis_desc_style(TextStyle::from(Font::BODY))
            .x_desc(x.label)
            .y_desc(y.label);
        infallible(mesh.draw());
        infallible(chart.plotting_area().present());
        Self { rect, chart }
    }

    /// Draws elements whose points are values `(x, y)`, as one batch of the [`Recorder`].
    pub(crate) fn draw_series<E>(&mut self, series: impl IntoIterator<Item = E>)
    where
        E: Drawable<Recorder>,
        for<'a> &'a E: PointCollection<'a, (f64, f64)>,
    {
        infallible(self.chart.draw_series::<_, E, _, _>(series));
        infallible(self.chart.plotting_area().present());
    }

    pub(crate) fn x(&self) -> &Scale {
        self.chart.as_coord_spec().x_spec()
    }

    pub(crate) fn y(&self) -> &Scale {
        self.chart.as_coord_spec().y_spec()
    }

    /// Where a value of x stands on the page.
    pub(crate) fn page_x(&self, x: f64) -> f64 {
        self.rect.left + self.x().fraction(x) * self.rect.width()
    }

    /// Where a value of y stands on the page.
    pub(crate) fn page_y(&self, y: f64) -> f64 {
        self.rect.bottom - self.y().fraction(y) * self.rect.height()
    }

    /// The value of x at a place on the page.
    pub(crate) fn value_x(&self, page_x: f64) -> f64 {
        self.x().value_at((page_x - self.rect.left) / self.rect.width())
    }

    /// The value of y at a place on the page.
    pub(crate) fn value_y(&self, page_y: f64) -> f64 {
        self.y().value_at((self.rect.bottom - page_y) / self.rect.height())
    }
}
