//! A value over a grid, shown by colour.

use std::collections::BTreeMap;

use plotters::element::Rectangle;

use crate::axis::number::rounded;
use crate::axis::{Axis, AxisLength, Scale};
use crate::canvas::{Canvas, MARGIN, PlotArea, Style};
use crate::content::Subject;
use crate::figure::{Align, Colour, Figure, Font, Rect, colour};

/// The number of colours on the scale.
const SHADES: usize = 100;
/// The most cells that a viewer is told of.
const MAX_REGIONS: usize = 2500;
/// The width of the colour bar, and the gap before it.
const BAR_WIDTH: f64 = 14.0;
const BAR_GAP: f64 = 16.0;

/// A grid of coloured cells, which show their values if there is room. A cell without a value is grey.
#[derive(Clone, Debug)]
pub struct HeatMap {
    title: String,
    value: Axis,
    /// The name of what varies across, and the labels of the columns; `rows` likewise.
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

    /// Sets a cell's value. A cell outside the labelled grid is not shown.
    pub fn cell(&mut self, column: usize, row: usize, value: f64) -> &mut Self {
        self.cells.insert([column, row], value);
        self
    }

    /// Draws the map.
    pub fn draw(&self) -> Figure {
        self.draw_in(Style::default())
    }

    /// Draws the map in a style other than that for the screen.
    pub fn draw_in(&self, style: Style) -> Figure {
        Canvas::render(&self.title, style, |canvas| self.draw_on(canvas))
    }

    fn draw_on(&self, canvas: &mut Canvas) {
        let (columns, rows) = (self.columns.1.len(), self.rows.1.len());
        let cells = || {
            let cells = self.cells.iter().map(|(&place, &value)| (place, value));
            cells.filter(|&([column, row], value)| {
                column < columns && row < rows && value.is_finite()
            })
        };
        if cells().next().is_none() {
            return canvas.no_data();
        }
        canvas.extend(10.0);
        let height = canvas.style().height((48.0 * rows as f64).clamp(200.0, 400.0));
        let colour_scale = Scale::fit(
            &self.value,
            cells().map(|cell| cell.1),
            [0.0; 2],
            AxisLength::Vertical(height),
        );
        let y = Scale::categorical(
            &self.rows.0,
            &self.rows.1,
            AxisLength::Vertical(height),
            canvas.width(),
        );
        let (left, right) = (
            MARGIN + y.width_beside_plot(),
            canvas.width() - MARGIN - colour_scale.width_beside_plot() - BAR_WIDTH - BAR_GAP,
        );
        let x = Scale::categorical(
            &self.columns.0,
            &self.columns.1,
            AxisLength::Horizontal(right - left),
            canvas.width(),
        );
        let mut plot = PlotArea::add(canvas, x, y, [left, right], height);
        let whole_grid = [(0.0, 0.0), (columns as f64, rows as f64)];
        plot.draw_series([Rectangle::new(whole_grid, colour::GRID)]);

        let cell = |([column, row], value): ([usize; 2], f64)| {
            // On whole pixels, neighbours meet without a seam.
            let [left, right] = [column, column + 1].map(|x| plot.page_x(x as f64).round());
            let [bottom, top] = [row, row + 1].map(|y| plot.page_y(y as f64).round());
            let shade = ((colour_scale.fraction(value) * SHADES as f64) as usize).min(SHADES - 1);
            Cell { place: [column, row], value, shade, rect: Rect { left, top, right, bottom } }
        };
        let has_area = |cell: &Cell| cell.rect.width() > 0.0 && cell.rect.height() > 0.0;
        let cells: Vec<Cell> = cells().map(cell).filter(has_area).collect();
        let rectangles = cells.iter().map(|&Cell { shade, rect, .. }| {
            let corners = [[rect.left, rect.top], [rect.right, rect.bottom]];
            Rectangle::new(
                corners.map(|[x, y]| (plot.value_x(x), plot.value_y(y))),
                colour_of(shade),
            )
        });
        plot.draw_series(rectangles.collect::<Vec<_>>());
        draw_values(canvas, &cells);
        cells.iter().take(MAX_REGIONS).for_each(|cell| self.add_region(canvas, cell));
        let bar = Rect { left: right + BAR_GAP, right: right + BAR_GAP + BAR_WIDTH, ..plot.rect };
        draw_colour_bar(canvas, bar, &colour_scale);
    }

    /// Names a cell as `across = label, up = label`.
    fn add_region(&self, canvas: &mut Canvas, cell: &Cell) {
        let sides = [&self.columns, &self.rows].into_iter().zip(cell.place);
        let named = sides.filter(|((name, _), _)| !name.is_empty());
        let settings = named.map(|((name, labels), at)| format!("{name} = {}", labels[at]));
        let name = settings.collect::<Vec<_>>().join(", ");
        let text = format!("{name}\n{}", self.value.words_for(cell.value));
        canvas.region(cell.rect, vec![Subject::Other(name)], text);
    }
}

/// A cell with its place on the page.
struct Cell {
    /// Its column and row.
    place: [usize; 2],
    value: f64,
    shade: usize,
    rect: Rect,
}

fn colour_of(shade: usize) -> Colour {
    Colour::viridis(shade as f64 / (SHADES - 1) as f64)
}

/// Writes the values in the cells that are tall enough, if all of those are wide enough too.
fn draw_values(canvas: &mut Canvas, cells: &[Cell]) {
    let tall = cells.iter().filter(|cell| cell.rect.height() >= 15.0);
    let labels: Vec<(String, &Cell)> = tall.map(|cell| (rounded(cell.value, 3), cell)).collect();
    if labels.iter().all(|(label, cell)| Font::SMALL.width(label) + 6.0 <= cell.rect.width()) {
        for (label, cell) in labels {
            let font =
                Font::SMALL.aligned(Align::Middle).coloured(colour_of(cell.shade).contrasting());
            canvas.text(&label, cell.rect.centre(), font);
        }
    }
}

/// Draws the colour scale as a plot of one column, with its axis on the right.
fn draw_colour_bar(canvas: &mut Canvas, bar: Rect, scale: &Scale) {
    let x = Scale::categorical("", &[], AxisLength::Horizontal(bar.width()), canvas.width());
    let outer = Rect { right: canvas.width() - MARGIN, ..bar };
    let mut plot = PlotArea::with_axes(canvas, x, scale.clone(), bar, outer);
    // Each colour reaches the top and is covered by the next, which leaves no seams.
    plot.draw_series((0..SHADES).map(|shade| {
        let [from, top] = [shade as f64 / SHADES as f64, 1.0].map(|share| scale.value_at(share));
        Rectangle::new([(0.0, from), (1.0, top)], colour_of(shade))
    }));
}
