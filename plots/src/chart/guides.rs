//! Guides: the labelled lines across a panel that mark limits (horizontal) and instants (vertical).

use crate::axis::Scale;
use crate::canvas::{Canvas, MARGIN, PlotArea, Stroke};
use crate::figure::{Align, Font, Rect, colour};

const ROW_HEIGHT: f64 = 14.0;
const MAX_ROWS: usize = 3;
const MAX_LABEL_WIDTH: f64 = 260.0;

#[derive(Clone, Debug)]
pub(crate) struct Guide {
    pub value: f64,
    pub label: String,
    pub failure: bool,
}

/// The guides within a scale of this length, failures first. Guides that fall on the same pixel become one.
fn visible(guides: &[Guide], scale: &Scale, length: f64) -> Vec<Guide> {
    let key =
        |guide: &&Guide| (!guide.failure, (scale.fraction(guide.value) * length).round() as i32);
    let mut shown: Vec<&Guide> =
        guides.iter().filter(|guide| scale.contains(guide.value)).collect();
    shown.sort_by_key(key);
    let merge = |group: &[&Guide]| {
        let mut labels: Vec<&str> = group.iter().map(|guide| guide.label.as_str()).collect();
        labels.dedup();
        Guide {
            label: Font::SMALL.fit(&labels.join(", "), MAX_LABEL_WIDTH.min(length.max(170.0))),
            ..*group[0]
        }
    };
    shown.chunk_by(|a, b| key(a) == key(b)).map(merge).collect()
}

/// Draws limits, each with its label where `series_crossing` counts the fewest series under it.
pub(super) fn draw_limits(
    canvas: &mut Canvas,
    plot: &mut PlotArea,
    limits: &[Guide],
    series_crossing: impl Fn(&PlotArea, Rect) -> usize,
) {
    let Rect { left, right, top, bottom } = plot.rect;
    let pen = colour::FOREGROUND.pen(1.0).dashed(6.0, 4.0);
    let mut last_labelled_y = f64::MAX;
    for Guide { value, label, .. } in visible(limits, plot.y(), plot.rect.height()) {
        plot.draw_series([Stroke::new(plot.x().ends().map(|x| (x, value)), pen)]);
        let y = plot.page_y(value);
        if last_labelled_y - y >= ROW_HEIGHT {
            let inwards = if y < top.midpoint(bottom) { 9.0 } else { -9.0 };
            let last = right - 16.0 - Font::SMALL.width(&label);
            let places = [inwards, -inwards]
                .into_iter()
                .flat_map(|aside| [left + 8.0, last, left.midpoint(last)].map(|x| [x, y + aside]));
            let places = places.filter(|at| (top + 5.0..bottom - 7.0).contains(&at[1]));
            let best =
                places.min_by_key(|&at| series_crossing(plot, Font::SMALL.bounds(&label, at)));
            if let Some(at) = best {
                canvas.text_on_background(&label, at, Font::SMALL);
            }
            last_labelled_y = y;
        }
    }
}

/// A panel's instants, with their labels arranged in rows above it.
pub(crate) struct Instants(Vec<Instant>);

struct Instant {
    guide: Guide,
    /// The label's row and middle, unless there is no room for it.
    label_place: Option<(usize, f64)>,
}

impl Instants {
    /// Arranges the labels for a plot whose left edge is at `left`.
    pub(crate) fn arrange(canvas: &Canvas, instants: &[Guide], scale: &Scale, left: f64) -> Self {
        let length = canvas.plot_right() - left;
        let mut rows: [Vec<Rect>; MAX_ROWS] = Default::default();
        let place = |guide: Guide| {
            let width = Font::SMALL.width(&guide.label);
            let middle = (left + scale.fraction(guide.value) * length)
                .max(MARGIN + width / 2.0)
                .min(canvas.width() - MARGIN - width / 2.0);
            let room = Rect::around([middle, 0.0], width + 8.0, 1.0);
            let row = rows.iter().position(|row| !row.iter().any(|taken| taken.overlaps(room)));
            row.inspect(|&row| rows[row].push(room));
            Instant { guide, label_place: row.map(|row| (row, middle)) }
        };
        Self(visible(instants, scale, length).into_iter().map(place).collect())
    }

    /// The height of the rows of labels.
    pub(crate) fn height(&self) -> f64 {
        let places = self.0.iter().filter_map(|instant| instant.label_place);
        places.map(|(row, _)| row + 1).max().unwrap_or(0) as f64 * ROW_HEIGHT
    }

    pub(crate) fn draw(&self, canvas: &mut Canvas, plot: &mut PlotArea) {
        for Instant { guide, label_place } in self.0.iter().rev() {
            let pen = if guide.failure {
                colour::FAILURE.pen(1.2)
            } else {
                colour::FOREGROUND.pen(1.0).dashed(2.0, 2.5)
            };
            plot.draw_series([Stroke::new(plot.y().ends().map(|y| (guide.value, y)), pen)]);
            if let Some((row, middle)) = *label_place {
                let font = Font::SMALL.aligned(Align::Middle).coloured(pen.colour);
                let y = plot.rect.top - 8.0 - row as f64 * ROW_HEIGHT;
                canvas.text(&guide.label, [middle, y], font);
            }
        }
    }
}
