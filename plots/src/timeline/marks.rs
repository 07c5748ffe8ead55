//! The bars of tasks and the arrows of values on a timeline.

use super::Transfer;
use crate::canvas::{Canvas, PlotArea};
use crate::figure::geometry::{arc, between};
use crate::figure::{Colour, Pen, Point, Rect, colour};

/// Tasks that overlap, as pipelined ones do, stack up to this many deep.
const MAX_ROWS: usize = 4;
pub(super) const TASK: Colour = Colour::hex(0xc5d3e0);
pub(super) const RELEASE: Pen = colour::FOREGROUND.pen(1.2);

/// Draws a lane's tasks in its strip of the page, with those that overlap in separate rows.
pub(super) fn draw_tasks(canvas: &mut Canvas, plot: &PlotArea, strip: Rect, tasks: &[[f64; 2]]) {
    let middle = strip.centre()[1];
    canvas.lines([vec![[strip.left, middle], [strip.right, middle]]], colour::LINK.pen(0.6));
    let mut busy_until: Vec<f64> = Vec::new();
    let mut row = |(index, &[release, end]): (usize, &[f64; 2])| {
        let free = busy_until.iter().position(|&until| until <= release);
        if free.is_none() && busy_until.len() < MAX_ROWS {
            busy_until.push(end);
            return busy_until.len() - 1;
        }
        let row = free.unwrap_or(index % MAX_ROWS);
        busy_until[row] = end;
        row
    };
    let rows: Vec<usize> = tasks.iter().enumerate().map(&mut row).collect();
    let thickness = strip.height() / busy_until.len().max(1) as f64;
    let (mut bars, mut releases) = (Vec::new(), Vec::new());
    for (&[release, end], row) in tasks.iter().zip(rows) {
        let (left, top) = (plot.page_x(release), strip.top + row as f64 * thickness);
        let bottom = top + thickness - if busy_until.len() > 1 { 0.8 } else { 0.0 };
        bars.push(Rect { left, top, right: plot.page_x(end), bottom });
        if plot.x().contains(release) {
            releases.push(vec![[left, top], [left, bottom]]);
        }
    }
    canvas.rects(bars, TASK);
    canvas.lines(releases, RELEASE);
}

/// Draws an arrow from the sender's strip of the page to the receiver's.
pub(super) fn draw_transfer(
    canvas: &mut Canvas,
    plot: &PlotArea,
    transfer: &Transfer,
    [from, to]: [Rect; 2],
    window: [f64; 2],
    pen: Pen,
) {
    let [sent, received] = transfer.times;
    let [start, end] = match transfer.lanes[0].cmp(&transfer.lanes[1]) {
        std::cmp::Ordering::Less => [from.bottom, to.top],
        std::cmp::Ordering::Equal => [from.top, to.top],
        std::cmp::Ordering::Greater => [from.top, to.bottom],
    };
    // Where the value is at a time, for one that leaves or arrives outside the window.
    let at = |time: f64, otherwise: f64| -> Point {
        let time = time.clamp(window[0], window[1]);
        let share = Some((time - sent) / (received - sent)).filter(|share| share.is_finite());
        [
            plot.page_x(time),
            between([0.0, start], [0.0, end], share.unwrap_or(otherwise).clamp(0.0, 1.0))[1],
        ]
    };
    let bulge = if transfer.lanes[0] == transfer.lanes[1] { 0.6 * from.height() } else { 0.0 };
    let line = vec![arc(at(sent, 0.0), at(received, 1.0), bulge)];
    if received <= window[1] { canvas.arrows(line, 5.5, pen) } else { canvas.lines(line, pen) }
}
