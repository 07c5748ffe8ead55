//! A value over a grid, shown by colour.

use std::collections::BTreeMap;

use crate::axis::number::rounded;
use crate::axis::{Axis, Frame, Run, Scale};
use crate::figure::{Align, Colour, Figure, Font, MARGIN, Point, Rect, WIDTH, colour};

/// The number of colours on the scale.
const LEVELS: usize = 100;
const BAR_WIDTH: f64 = 14.0;
const BAR_GAP: f64 = 16.0;

/// A grid of coloured cells, which show their values if there is room. A cell without a value is grey.
#[derive(Clone, Debug)]
pub struct HeatMap {
    title: String,
    value: Axis,
    columns: (String, Vec<String>),
    rows: (String, Vec<String>),
    cells: BTreeMap<[usize; 2], f64>,
}

impl HeatMap {
    /// An empty map whose colours measure `value`.
    pub fn new(title: impl Into<String>, value: Axis) -> Self {
        let (columns, rows) = Default::default();
        Self { title: title.into(), value, columns, rows, cells: BTreeMap::new() }
    }

    /// Names what varies from left to right, and labels each column.
    pub fn columns(
        &mut self,
        name: impl Into<String>,
        labels: impl IntoIterator<Item: Into<String>>,
    ) -> &mut Self {
        self.columns = (name.into(), labels.into_iter().map(Into::into).collect());
        self
    }

    /// Names what varies from bottom to top, and labels each row.
    pub fn rows(
        &mut self,
        name: impl Into<String>,
        labels: impl IntoIterator<Item: Into<String>>,
    ) -> &mut Self {
        self.rows = (name.into(), labels.into_iter().map(Into::into).collect());
        self
    }

    /// Sets a cell's value. One outside the labelled grid is not shown.
    pub fn cell(&mut self, column: usize, row: usize, value: f64) -> &mut Self {
        self.cells.insert([column, row], value);
        self
    }

    /// Draws the map.
    pub fn draw(&self) -> Figure {
        let (columns, rows) = (self.columns.1.len(), self.rows.1.len());
        let cells = || {
            let cells = self.cells.iter().map(|(&place, &value)| (place, value));
            cells.filter(|&([column, row], value)| {
                column < columns && row < rows && value.is_finite()
            })
        };
        if cells().next().is_none() {
            return Figure::without_data(&self.title);
        }
        let mut figure = Figure::new(&self.title);
        figure.extend(10.0);
        let height = (48.0 * rows as f64).clamp(200.0, 400.0);
        let shades = self.value.fit(cells().map(|cell| cell.1), [0.0; 2], Run::Up(height));
        let y = Scale::of_names(&self.rows.0, &self.rows.1, Run::Up(height));
        let (left, right) =
            (MARGIN + y.breadth(), WIDTH - MARGIN - shades.breadth() - BAR_WIDTH - BAR_GAP);
        let x = Scale::of_names(&self.columns.0, &self.columns.1, Run::Across(right - left));
        let frame = Frame::draw(&mut figure, x, y, [left, right], height);
        figure.rect(frame.area, colour::GRID);

        let mut by_level: Vec<Vec<Vec<Point>>> = vec![Vec::new(); LEVELS];
        let mut labels = Vec::new();
        for (place, value) in cells() {
            let [column, row] = place.map(|index| index as f64);
            let cell = on_whole_pixels(frame.rect([column, column + 1.0], [row, row + 1.0]));
            let level = ((shades.fraction(value) * LEVELS as f64) as usize).min(LEVELS - 1);
            if cell.width() > 0.0 && cell.height() > 0.0 {
                by_level[level].push(cell.outline());
            }
            if cell.height() >= 15.0 {
                let label = rounded(value, 3);
                labels.push((Font::SMALL.width(&label) + 6.0 <= cell.width(), label, cell, level));
            }
        }
        by_level
            .into_iter()
            .enumerate()
            .for_each(|(level, cells)| figure.areas(cells, shade(level)));
        if labels.iter().all(|label| label.0) {
            for (_, label, cell, level) in labels {
                let font = Font::SMALL.aligned(Align::Middle).coloured(shade(level).contrasting());
                figure.text(&label, cell.centre(), font);
            }
        }
        let bar = Rect { left: right + BAR_GAP, right: right + BAR_GAP + BAR_WIDTH, ..frame.area };
        draw_colour_bar(&mut figure, bar, &shades);
        figure
    }
}

fn shade(level: usize) -> Colour {
    Colour::viridis(level as f64 / (LEVELS - 1) as f64)
}

/// Neighbours then meet without a seam.
fn on_whole_pixels(Rect { left, top, right, bottom }: Rect) -> Rect {
    Rect { left: left.round(), top: top.round(), right: right.round(), bottom: bottom.round() }
}

fn draw_colour_bar(figure: &mut Figure, bar: Rect, shades: &Scale) {
    let down = |fraction: f64| bar.bottom - fraction * bar.height();
    for level in 0..LEVELS {
        // Each colour reaches the top and is covered by the next, which leaves no seams.
        figure.rect(Rect { bottom: down(level as f64 / LEVELS as f64), ..bar }, shade(level));
    }
    for (fraction, label) in &shades.ticks {
        let y = down(*fraction);
        figure.line([bar.right, y], [bar.right + 3.5, y], colour::MUTED.pen(1.0));
        figure.text(label, [bar.right + 7.0, y], Font::SMALL);
    }
    let font = Font { upright: false, ..Font::BODY.aligned(Align::Middle) };
    figure.text(&shades.label, [WIDTH - MARGIN - 6.0, bar.centre()[1]], font);
}
