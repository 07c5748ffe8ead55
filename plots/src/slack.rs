//! Named margins as bars.

use std::collections::BTreeMap;

use plotters::element::Rectangle;
use plotters::series::LineSeries;

use crate::axis::number::rounded;
use crate::axis::{Axis, AxisLength, Scale, extent};
use crate::canvas::{Canvas, MARGIN, PlotArea, Style};
use crate::content::Subject;
use crate::figure::{Align, Figure, Font, Rect, colour};

const MAX_BARS: usize = 30;
const ROW_HEIGHT: f64 = 22.0;

/// A bar for each named value, the least first and negative ones in red. Only the least 30 are shown.
#[derive(Clone, Debug)]
pub struct SlackChart {
    title: String,
    axis: Axis,
    bars: Vec<(String, f64)>,
    /// The channel of each bar whose name has a reader too.
    channels: BTreeMap<String, String>,
}

impl SlackChart {
    /// A chart without bars.
    pub fn new(title: impl Into<String>, axis: Axis) -> Self {
        Self { title: title.into(), axis, bars: Vec::new(), channels: BTreeMap::new() }
    }

    /// Adds a bar, unless its value is not finite.
    pub fn bar(&mut self, name: impl Into<String>, value: f64) -> &mut Self {
        if value.is_finite() {
            self.bars.push((name.into(), value));
        }
        self
    }

    /// Adds a bar for one of a channel's several readers.
    pub fn bar_for_reader(&mut self, channel: &str, reader: &str, value: f64) -> &mut Self {
        let name = format!("{channel} → {reader}");
        self.channels.insert(name.clone(), channel.to_owned());
        self.bar(name, value)
    }

    /// Draws the chart.
    pub fn draw(&self) -> Figure {
        self.draw_in(Style::default())
    }

    /// Draws the chart in a style other than that for the screen.
    pub fn draw_in(&self, style: Style) -> Figure {
        Canvas::render(&self.title, style, |canvas| self.draw_on(canvas))
    }

    fn draw_on(&self, canvas: &mut Canvas) {
        let mut bars: Vec<_> = self.bars.iter().collect();
        bars.sort_by(|a, b| a.1.total_cmp(&b.1));
        // A scale runs upwards, so the first bar comes last.
        let (names, values): (Vec<String>, Vec<f64>) =
            bars.into_iter().take(MAX_BARS).rev().cloned().unzip();
        let Some([least, most]) = extent(values.iter().copied()) else {
            return canvas.no_data();
        };
        if self.bars.len() > MAX_BARS {
            let count = rounded(self.bars.len() as f64, 1);
            canvas.caption(&format!("The {MAX_BARS} least of {count} values"), Font::NOTE);
        }
        canvas.extend(6.0);
        let height = canvas.style().height(ROW_HEIGHT).max(15.0) * values.len() as f64;
        let y = Scale::categorical("", &names, AxisLength::Vertical(height), canvas.width());
        let (left, right) = (MARGIN + y.width_beside_plot(), canvas.plot_right());
        let width = right - left;
        let label_share = |value: f64| 1.4 * (Font::SMALL.width(&rounded(value, 4)) + 8.0) / width;
        let padding = [if least < 0.0 { label_share(least) } else { 0.0 }, label_share(most)];
        let reach = if least == 0.0 && most == 0.0 { 1.0 } else { most };
        let x = Scale::fit(&self.axis, [least, 0.0, reach], padding, AxisLength::Horizontal(width));
        let mut plot = PlotArea::add(canvas, x, y, [left, right], height);
        let rows = || values.iter().enumerate().map(|(row, &value)| (row as f64, value));
        plot.draw_series(rows().map(|(row, value)| {
            let fill = if value < 0.0 { colour::FAILURE } else { colour::ACCENT };
            Rectangle::new([(0.0, row + 0.16), (value, row + 0.84)], fill.tint(0.9))
        }));
        for (row, value) in rows() {
            let (offset, font) = if value < 0.0 {
                (-5.0, Font::SMALL.aligned(Align::End).coloured(colour::FAILURE))
            } else {
                (5.0, Font::SMALL)
            };
            let at = [plot.page_x(value) + offset, plot.page_y(row + 0.5)];
            canvas.text_on_background(&rounded(value, 4), at, font);
        }
        for ((row, value), name) in rows().zip(names) {
            let [bottom, top] = [row, row + 1.0].map(|y| plot.page_y(y));
            let text = format!("{name}\n{}", self.axis.words_for(value));
            canvas.region(
                Rect { left: MARGIN, top, right, bottom },
                vec![Subject::Channel(self.channels.get(&name).cloned().unwrap_or(name))],
                text,
            );
        }
        let zero = plot.y().ends().map(|y| (0.0, y));
        plot.draw_series(LineSeries::new(zero, colour::FOREGROUND.pen(1.0)));
    }
}
