//! Limits and instants: labelled lines across a panel.

use crate::axis::{Frame, Scale};
use crate::figure::{Align, Figure, Font, MARGIN, Rect, WIDTH, colour};

const ROW: f64 = 14.0;
const MAX_ROWS: usize = 3;
const LONGEST_LABEL: f64 = 260.0;

#[derive(Clone, Debug)]
pub(super) struct Guide {
    pub at: f64,
    pub label: String,
    pub failure: bool,
}

/// The guides within a scale, by their distance along it. Those that fall on the same pixel become one.
fn placed(guides: &[Guide], scale: &Scale, length: f64) -> Vec<Guide> {
    let shown = guides.iter().filter(|guide| scale.holds(guide.at));
    let mut shown: Vec<(f64, &Guide)> =
        shown.map(|guide| (scale.fraction(guide.at) * length, guide)).collect();
    shown.sort_by_key(|&(at, guide)| (!guide.failure, at.round() as i32));
    let groups = shown.chunk_by(|a, b| (a.0.round(), a.1.failure) == (b.0.round(), b.1.failure));
    let merge = |group: &[(f64, &Guide)]| {
        let mut labels: Vec<&str> = group.iter().map(|(_, guide)| guide.label.as_str()).collect();
        labels.dedup();
        let label = Font::SMALL.fit(&labels.join(", "), LONGEST_LABEL);
        Guide { at: group[0].0, label, failure: group[0].1.failure }
    };
    groups.map(merge).collect()
}

/// `hides` tells how many series pass through a rectangle.
pub(super) fn draw_limits(
    figure: &mut Figure,
    frame: &Frame,
    limits: &[Guide],
    hides: impl Fn(Rect) -> usize,
) {
    let Rect { left, right, top, bottom } = frame.area;
    let mut labelled = f64::MAX;
    for Guide { at, label, .. } in placed(limits, &frame.y, frame.area.height()) {
        let y = bottom - at;
        figure.line([left, y], [right, y], colour::INK.pen(1.0).dashed(6.0, 4.0));
        if labelled - y >= ROW {
            let inwards = if y < top.midpoint(bottom) { 9.0 } else { -9.0 };
            let last = right - 16.0 - Font::SMALL.width(&label);
            let places = [inwards, -inwards]
                .into_iter()
                .flat_map(|aside| [left + 8.0, last, left.midpoint(last)].map(|x| [x, y + aside]));
            let places = places.filter(|at| (top + 5.0..bottom - 7.0).contains(&at[1]));
            if let Some(at) = places.min_by_key(|&at| hides(Font::SMALL.bounds(&label, at))) {
                figure.tag(&label, at, Font::SMALL);
            }
            labelled = y;
        }
    }
}

/// Instants with their labels, which stand in rows above the panel.
pub(super) struct Flags(Vec<Flag>);

struct Flag {
    guide: Guide,
    /// The label's row and middle, unless there is no room for it.
    place: Option<(usize, f64)>,
}

impl Flags {
    pub(super) fn arrange(instants: &[Guide], scale: &Scale, [left, right]: [f64; 2]) -> Self {
        let mut rows: [Vec<Rect>; MAX_ROWS] = Default::default();
        let flag = |mut guide: Guide| {
            guide.at += left;
            let width = Font::SMALL.width(&guide.label);
            let middle = guide.at.clamp(MARGIN + width / 2.0, WIDTH - MARGIN - width / 2.0);
            let room = Rect::around([middle, 0.0], width + 8.0, 1.0);
            let row = rows.iter().position(|row| !row.iter().any(|taken| taken.overlaps(room)));
            row.inspect(|&row| rows[row].push(room));
            Flag { guide, place: row.map(|row| (row, middle)) }
        };
        Self(placed(instants, scale, right - left).into_iter().map(flag).collect())
    }

    pub(super) fn height(&self) -> f64 {
        let rows = self.0.iter().filter_map(|flag| flag.place).map(|(row, _)| row + 1).max();
        rows.unwrap_or(0) as f64 * ROW
    }

    pub(super) fn draw(&self, figure: &mut Figure, frame: &Frame) {
        let Rect { top, bottom, .. } = frame.area;
        for Flag { guide, place } in self.0.iter().rev() {
            let pen = if guide.failure {
                colour::FAILURE.pen(1.2)
            } else {
                colour::INK.pen(1.0).dashed(2.0, 2.5)
            };
            figure.line([guide.at, bottom], [guide.at, top], pen);
            if let Some((row, middle)) = *place {
                let font = Font::SMALL.aligned(Align::Middle).coloured(pen.colour);
                figure.text(&guide.label, [middle, top - 8.0 - row as f64 * ROW], font);
            }
        }
    }
}
