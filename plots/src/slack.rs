//! Named margins as bars.

use crate::axis::number::rounded;
use crate::axis::{Axis, Frame, Run, Scale, extent};
use crate::figure::{Align, Figure, Font, MARGIN, colour};

const MAX_BARS: usize = 30;
const ROW: f64 = 22.0;

/// A bar for each named value, the least first and negative ones in red. Only the least 30 are shown.
#[derive(Clone, Debug)]
pub struct SlackChart {
    title: String,
    axis: Axis,
    bars: Vec<(String, f64)>,
}

impl SlackChart {
    /// A chart without bars.
    pub fn new(title: impl Into<String>, axis: Axis) -> Self {
        Self { title: title.into(), axis, bars: Vec::new() }
    }

    /// Adds a bar, unless its value is not finite.
    pub fn bar(&mut self, name: impl Into<String>, value: f64) -> &mut Self {
        if value.is_finite() {
            self.bars.push((name.into(), value));
        }
        self
    }

    /// Draws the chart.
    pub fn draw(&self) -> Figure {
        let mut bars: Vec<_> = self.bars.iter().collect();
        bars.sort_by(|a, b| a.1.total_cmp(&b.1));
        // A scale runs upwards, so the first bar comes last.
        let (names, values): (Vec<String>, Vec<f64>) =
            bars.into_iter().take(MAX_BARS).rev().cloned().unzip();
        let Some([least, most]) = extent(values.iter().copied()) else {
            return Figure::without_data(&self.title);
        };
        let mut figure = Figure::new(&self.title);
        if self.bars.len() > MAX_BARS {
            let count = rounded(self.bars.len() as f64, 1);
            figure.caption(&format!("The least {MAX_BARS} of {count}"), Font::NOTE);
        }
        figure.extend(6.0);
        let height = ROW * values.len() as f64;
        let y = Scale::of_names("", &names, Run::Up(height));
        let left = MARGIN + y.breadth();
        let width = Frame::RIGHT - left;
        let room = |value: f64| 1.4 * (Font::SMALL.width(&rounded(value, 4)) + 8.0) / width;
        let free = [if least < 0.0 { room(least) } else { 0.0 }, room(most)];
        let reach = if least == 0.0 && most == 0.0 { 1.0 } else { most };
        let x = self.axis.fit([least, 0.0, reach], free, Run::Across(width));
        let frame = Frame::draw(&mut figure, x, y, [left, Frame::RIGHT], height);
        for (row, &value) in values.iter().enumerate() {
            let row = row as f64;
            let bar = frame.rect([value.min(0.0), value.max(0.0)], [row + 0.16, row + 0.84]);
            let (fill, x, font) = if value < 0.0 {
                let font = Font::SMALL.aligned(Align::End).coloured(colour::FAILURE);
                (colour::FAILURE, bar.left - 5.0, font)
            } else {
                (colour::ACCENT, bar.right + 5.0, Font::SMALL)
            };
            figure.rect(bar, fill.tint(0.9));
            figure.tag(&rounded(value, 4), [x, bar.centre()[1]], font);
        }
        let zero = frame.across(0.0);
        figure.line([zero, frame.area.top], [zero, frame.area.bottom], colour::INK.pen(1.0));
        figure
    }
}
