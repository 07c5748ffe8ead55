//! The legend above a plot.

use plotters::chart::{ChartBuilder, SeriesLabelPosition};
use plotters::element::{Circle, DynElement, EmptyElement, IntoDynElement, PathElement, Rectangle};
use plotters::style::TextStyle;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use plotters_backend::BackendCoord;

use crate::canvas::{Canvas, MARGIN, Recorder, Stroke, coord, infallible, units};
use crate::figure::{Colour, Font, Pen, Rect, colour};

const SWATCH_WIDTH: f64 = 18.0;
/// The distance from the start of a swatch to its name.
const NAME_INDENT: f64 = SWATCH_WIDTH + 5.0;
const COLUMN_GAP: f64 = 16.0;
/// The distance at which `plotters` sets the rows of a legend.
const ROW_HEIGHT: f64 = 1.25 * Font::SMALL.size;
/// The blank space above the first row.
const PADDING: f64 = 3.0;
/// `plotters` guesses the height of text, and so puts a swatch this far above the middle of its name.
const SWATCH_DROP: f64 = 0.1 * Font::SMALL.size;
const MAX_NAME_WIDTH: f64 = 330.0;
/// With less room than this above its plot, a legend starts at the margin.
const NARROW: f64 = 450.0;

/// The sample of a line or a fill that stands before a name.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Swatch {
    Line(Pen),
    Arrow(Pen),
    Patch(Colour),
    Dot(Colour),
    VerticalLine(Pen),
}

impl Swatch {
    /// The swatch as an element whose left end is at a point.
    fn element(self, (x, y): BackendCoord) -> DynElement<'static, Recorder, BackendCoord> {
        let origin = EmptyElement::<_, Recorder>::at((x, y + units(SWATCH_DROP) as i32));
        let horizontal = |y: f64| [[0.0, y], [SWATCH_WIDTH, y]].map(coord);
        let middle = |y: f64| coord([SWATCH_WIDTH / 2.0, y]);
        match self {
            Self::Line(pen) => (origin + PathElement::new(horizontal(0.0), pen)).into_dyn(),
            Self::Arrow(pen) => {
                (origin + Stroke::new(horizontal(0.0), pen).with_arrowhead(7.0)).into_dyn()
            }
            Self::Patch(fill) => {
                let corners = [[0.0, -5.0], [SWATCH_WIDTH, 5.0]].map(coord);
                (origin + Rectangle::new(corners, fill)).into_dyn()
            }
            Self::Dot(fill) => {
                let disc =
                    |radius: f64, fill: Colour| Circle::new(middle(0.0), units(radius), fill);
                (origin + disc(5.5, colour::MUTED) + disc(4.7, fill)).into_dyn()
            }
            Self::VerticalLine(pen) => {
                (origin + PathElement::new([middle(-6.0), middle(6.0)], pen)).into_dyn()
            }
        }
    }
}

/// Swatches with their names, which read row by row.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Legend(Vec<(Swatch, String)>);

impl Legend {
    /// Adds an entry, unless it has no name or is there already.
    pub(crate) fn add(&mut self, swatch: Swatch, name: &str) {
        let entry = (swatch, name.to_owned());
        if !name.is_empty() && !self.0.contains(&entry) {
            self.0.push(entry);
        }
    }

    /// Adds the legend at the bottom of the page. A `plotters` legend is one column, so several stand side by side.
    pub(crate) fn draw(&self, canvas: &mut Canvas, left: f64) {
        let left = if canvas.width() - left < NARROW { MARGIN } else { left };
        let (swatches, names): (Vec<Swatch>, Vec<String>) = self.0.iter().cloned().unzip();
        let width = MAX_NAME_WIDTH.min(canvas.width() - MARGIN - left - NAME_INDENT);
        if !names.is_empty() {
            let names = Font::SMALL.fit_names(&names, width);
            Self(swatches.into_iter().zip(names).collect()).draw_columns(canvas, left);
        }
    }

    fn draw_columns(&self, canvas: &mut Canvas, mut left: f64) {
        let widths = self.column_widths(canvas.width() - MARGIN - left);
        let height = ROW_HEIGHT * self.0.len().div_ceil(widths.len()) as f64;
        let top = canvas.extend(PADDING + height) + PADDING;
        for (index, width) in widths.iter().enumerate() {
            let rect = Rect { left, top, right: left + width, bottom: top + height };
            draw_column(canvas, rect, self.column(index, widths.len()));
            left += width + COLUMN_GAP;
        }
    }

    fn column(&self, index: usize, columns: usize) -> impl Iterator<Item = &(Swatch, String)> {
        self.0.iter().skip(index).step_by(columns)
    }

    /// The widths of as many columns as fit in the room, and of one at least.
    fn column_widths(&self, room: f64) -> Vec<f64> {
        let widths = |columns: usize| -> Vec<f64> {
            let width = |index: usize| {
                let names = self.column(index, columns).map(|(_, name)| Font::SMALL.width(name));
                NAME_INDENT + names.fold(0.0, f64::max)
            };
            (0..columns).map(width).collect()
        };
        let fits = |widths: &Vec<f64>| {
            widths.iter().map(|width| width + COLUMN_GAP).sum::<f64>() - COLUMN_GAP <= room
        };
        (2..=self.0.len()).rev().map(widths).find(fits).unwrap_or_else(|| widths(1))
    }
}

/// Draws entries as the series labels of an empty chart.
fn draw_column<'a>(
    canvas: &Canvas,
    rect: Rect,
    entries: impl Iterator<Item = &'a (Swatch, String)>,
) {
    let area = canvas.area(rect);
    infallible(ChartBuilder::on(&area).build_cartesian_2d(0..1, 0..1).and_then(|mut chart| {
        for &(swatch, ref name) in entries {
            let series = chart.draw_series(None::<EmptyElement<(i32, i32), Recorder>>)?;
            series.label(name).legend(move |at| swatch.element(at));
        }
        chart
            .configure_series_labels()
            .position(SeriesLabelPosition::Coordinate(0, 0))
            .margin(0)
            .legend_area_size(units(NAME_INDENT))
            .label_font(TextStyle::from(Font::SMALL).pos(Pos::new(HPos::Left, VPos::Top)))
            .draw()
    }));
    infallible(area.present());
}
