//! Keys to a plot's marks, set in rows.

use crate::figure::{Colour, Figure, Font, MARGIN, Pen, Rect, WIDTH, colour};

const SWATCH: f64 = 18.0;
const ROW: f64 = 17.0;
const LONGEST_NAME: f64 = 330.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Mark {
    Line(Pen),
    Arrow(Pen),
    Patch(Colour),
    Dot(Colour),
    Upright(Pen),
    /// Lines of several colours.
    Spectrum,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Legend(Vec<(Mark, String)>);

impl Legend {
    /// Adds an entry, unless it has no name or is there already.
    pub(crate) fn add(&mut self, mark: Mark, name: &str) {
        let entry = (mark, Font::SMALL.fit(name, LONGEST_NAME));
        if !name.is_empty() && !self.0.contains(&entry) {
            self.0.push(entry);
        }
    }

    /// Adds the rows at the bottom of the figure.
    pub(crate) fn draw(&self, figure: &mut Figure, left: f64) {
        let [mut x, mut y] = [WIDTH, 0.0];
        for (mark, name) in &self.0 {
            let width = SWATCH + 5.0 + Font::SMALL.width(name);
            if x + width > WIDTH - MARGIN {
                [x, y] = [left, figure.extend(ROW) + ROW / 2.0];
            }
            let (start, middle, end) = ([x, y], [x + SWATCH / 2.0, y], [x + SWATCH, y]);
            match *mark {
                Mark::Line(pen) => figure.line(start, end, pen),
                Mark::Arrow(pen) => figure.arrows(vec![vec![start, end]], 7.0, pen),
                Mark::Patch(colour) => figure.rect(Rect::around(middle, SWATCH, 10.0), colour),
                Mark::Dot(colour) => {
                    figure.discs(&[middle], 5.5, colour::MUTED);
                    figure.discs(&[middle], 4.7, colour);
                }
                Mark::Upright(pen) => figure.line([middle[0], y - 6.0], [middle[0], y + 6.0], pen),
                Mark::Spectrum => {
                    for (index, y) in [y - 3.0, y, y + 3.0].into_iter().enumerate() {
                        figure.line([x, y], [x + SWATCH, y], Colour::nth(index).pen(1.2));
                    }
                }
            }
            figure.text(name, [x + SWATCH + 5.0, y], Font::SMALL);
            x += width + 16.0;
        }
    }
}
