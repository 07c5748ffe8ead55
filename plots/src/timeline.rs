//! Tasks and the values between them, thread by thread.

use std::collections::BTreeMap;

use crate::axis::{Axis, AxisLength, Scale, extent};
use crate::canvas::{Canvas, MARGIN, PlotArea, Style};
use crate::content::{AxisContent, Curve, Form, PanelContent, Subject};
use crate::figure::geometry::{arc, between};
use crate::figure::{Colour, Figure, Font, Pen, Point, Rect, colour};
use crate::legend::{Legend, Swatch};

const MAX_LANES: usize = 40;
/// The plot ends where a lane has had this many tasks, or this many values have been sent.
const MAX_TASKS: usize = 120;
const MAX_VALUES: usize = 400;
/// Tasks that overlap, as pipelined ones do, stack up to this many deep.
const MAX_ROWS: usize = 4;
/// The share of a lane's height that its tasks take.
const BAR_SHARE: f64 = 0.36;
const TASK: Colour = Colour::hex(0xc5d3e0);
const RELEASE: Pen = colour::FOREGROUND.pen(1.2);

/// A lane for each thread, with its tasks as bars and the values that it sends as arrows.
///
/// It shows the first 40 lanes, and stops early where they would become too crowded to read.
#[derive(Clone, Debug)]
pub struct Timeline {
    title: String,
    time: Axis,
    lanes: Vec<Lane>,
    /// Each channel's place in the order of appearance.
    channels: BTreeMap<String, usize>,
    transfers: Vec<Transfer>,
}

#[derive(Clone, Debug)]
struct Lane {
    name: String,
    /// Each task's release and end.
    tasks: Vec<[f64; 2]>,
}

/// A value on its way: `lanes` and `times` are those of its sending and its arrival.
#[derive(Clone, Copy, Debug)]
struct Transfer {
    channel: usize,
    late: bool,
    lanes: [usize; 2],
    times: [f64; 2],
}

impl Timeline {
    /// A timeline without lanes.
    pub fn new(title: impl Into<String>, time: Axis) -> Self {
        Self {
            title: title.into(),
            time,
            lanes: Vec::new(),
            channels: BTreeMap::new(),
            transfers: Vec::new(),
        }
    }

    /// Adds a lane below the others, and returns its index.
    pub fn lane(&mut self, name: impl Into<String>) -> usize {
        self.lanes.push(Lane { name: name.into(), tasks: Vec::new() });
        self.lanes.len() - 1
    }

    /// Adds a task to a lane.
    pub fn task(&mut self, lane: usize, release: f64, end: f64) -> &mut Self {
        if let Some(lane) =
            self.lanes.get_mut(lane).filter(|_| release.is_finite() && end.is_finite())
        {
            lane.tasks.push([release, end.max(release)]);
        }
        self
    }

    /// Adds a value that leaves one lane at a time and becomes readable in another.
    pub fn value(
        &mut self,
        channel: &str,
        sent: (usize, f64),
        received: (usize, f64),
    ) -> &mut Self {
        self.add_transfer(channel, false, sent, received)
    }

    /// Adds a value that came too late, in red.
    pub fn late_value(
        &mut self,
        channel: &str,
        sent: (usize, f64),
        received: (usize, f64),
    ) -> &mut Self {
        self.add_transfer(channel, true, sent, received)
    }

    fn add_transfer(
        &mut self,
        channel: &str,
        late: bool,
        from: (usize, f64),
        to: (usize, f64),
    ) -> &mut Self {
        if from.1.is_finite() && to.1.is_finite() && from.0.max(to.0) < MAX_LANES {
            let next = self.channels.len();
            let channel = *self.channels.entry(channel.to_owned()).or_insert(next);
            self.transfers.push(Transfer {
                channel,
                late,
                lanes: [from.0, to.0],
                times: [from.1, to.1.max(from.1)],
            });
        }
        self
    }

    /// Draws the timeline.
    pub fn draw(&self) -> Figure {
        Canvas::render(&self.title, Style::default(), |canvas| self.draw_on(canvas))
    }

    fn draw_on(&self, canvas: &mut Canvas) {
        let lanes = &self.lanes[..self.lanes.len().min(MAX_LANES)];
        let transfers = self
            .transfers
            .iter()
            .copied()
            .filter(|transfer| transfer.lanes.iter().all(|&lane| lane < lanes.len()));
        let spans = lanes
            .iter()
            .flat_map(|lane| lane.tasks.iter().copied())
            .chain(transfers.clone().map(|transfer| transfer.times));
        let Some(whole) = extent(spans.flatten()) else { return canvas.no_data() };
        let [start, asked] = self.time.fixed_range().unwrap_or(whole);
        let mut end = asked;
        let transfers = earliest(transfers, |transfer| transfer.times, start, &mut end, MAX_VALUES);
        let tasks = lanes.iter().map(|lane| {
            earliest(lane.tasks.iter().copied(), |&task| task, start, &mut end, MAX_TASKS)
        });
        let tasks: Vec<Vec<[f64; 2]>> = tasks.collect();

        if self.lanes.len() > MAX_LANES {
            canvas.caption(
                &format!("The first {MAX_LANES} of {} threads", self.lanes.len()),
                Font::NOTE,
            );
        }
        if end < asked {
            canvas.caption("The start only: more would be too crowded to read", Font::NOTE);
        }
        let height = (640.0 / lanes.len() as f64).clamp(22.0, 62.0).floor() * lanes.len() as f64;
        let names: Vec<String> = lanes.iter().rev().map(|lane| lane.name.clone()).collect();
        let y = Scale::categorical("", &names, AxisLength::Vertical(height));
        let left = MARGIN + y.width_beside_plot();
        self.legend(&transfers).draw(canvas, left);
        canvas.extend(6.0);
        let (time, right) = (self.time.clone().range(start, end), canvas.plot_right());
        let x = Scale::fit(&time, [start], [0.0; 2], AxisLength::Horizontal(right - left));
        let plot = PlotArea::add(canvas, x, y, [left, right], height);
        canvas.content.panels.push(self.content(&time, lanes, &tasks, &transfers));
        let strip = |lane: usize| {
            let middle = (lanes.len() - lane) as f64 - 0.5;
            let [top, bottom] =
                [middle + BAR_SHARE / 2.0, middle - BAR_SHARE / 2.0].map(|y| plot.page_y(y));
            Rect { left, top, right, bottom }
        };
        for (lane, tasks) in tasks.iter().enumerate() {
            draw_tasks(canvas, &plot, strip(lane), tasks);
        }
        for late in [false, true] {
            for transfer in transfers
                .iter()
                .filter(|transfer| transfer.late == late && transfer.times[0] <= end)
            {
                let pen = self.pen(transfer);
                draw_transfer(
                    canvas,
                    &plot,
                    transfer,
                    transfer.lanes.map(strip),
                    [start, end],
                    pen,
                );
            }
        }
    }

    /// The tasks and the values that are drawn, as plain data. The first lane is the highest.
    fn content(
        &self,
        time: &Axis,
        lanes: &[Lane],
        tasks: &[Vec<[f64; 2]>],
        transfers: &[Transfer],
    ) -> PanelContent {
        let level = |lane: usize| (lanes.len() - 1 - lane) as f64;
        let bars = lanes.iter().zip(tasks).enumerate().map(|(index, (lane, tasks))| {
            let rows: Vec<_> = tasks.iter().map(|&[from, to]| [from, to, level(index)]).collect();
            let (name, subject) = (lane.name.clone(), Some(Subject::Thread(lane.name.clone())));
            Curve {
                name,
                subject,
                is_one_of_many: true,
                ..Curve::new(Form::Tasks, TASK.rgb, &rows)
            }
        });
        let kinds = [false, true]
            .into_iter()
            .flat_map(|late| self.channels.iter().map(move |it| (it, late)));
        let arrows = kinds.filter_map(|((name, &channel), late)| {
            let sent = || transfers.iter().filter(|it| (it.channel, it.late) == (channel, late));
            let row =
                |it: &Transfer| [it.times[0], it.times[1], level(it.lanes[0]), level(it.lanes[1])];
            let colour = self.pen(sent().next()?).colour.rgb;
            Some(Curve {
                name: if late { format!("{name}, late") } else { name.clone() },
                subject: Some(Subject::Channel(name.clone())),
                is_one_of_many: !late && self.channels.len() > colour::PALETTE_SIZE,
                ..Curve::new(Form::Arrows, colour, &Vec::from_iter(sent().map(row)))
            })
        });
        let words = lanes.iter().rev().map(|lane| lane.name.clone()).collect();
        PanelContent {
            title: String::new(),
            x: time.content(),
            y: AxisContent { words, ..AxisContent::default() },
            curves: bars.chain(arrows).collect(),
            limits: Vec::new(),
            instants: Vec::new(),
        }
    }

    fn pen(&self, transfer: &Transfer) -> Pen {
        match self.channels.len() {
            _ if transfer.late => colour::FAILURE.pen(1.5),
            ..=colour::PALETTE_SIZE => Colour::nth(transfer.channel).pen(1.1),
            _ => colour::ACCENT.faded(0.7).pen(0.9),
        }
    }

    fn legend(&self, transfers: &[Transfer]) -> Legend {
        let mut legend = Legend::default();
        legend.add(Swatch::VerticalLine(RELEASE), "release");
        legend.add(Swatch::Patch(TASK), "task");
        for (name, &channel) in &self.channels {
            if let Some(transfer) =
                transfers.iter().find(|transfer| transfer.channel == channel && !transfer.late)
            {
                let name = if self.channels.len() <= colour::PALETTE_SIZE {
                    name
                } else {
                    "value in flight"
                };
                legend.add(Swatch::Arrow(self.pen(transfer)), name);
            }
        }
        if let Some(transfer) = transfers.iter().find(|transfer| transfer.late) {
            legend.add(Swatch::Arrow(self.pen(transfer)), "late value");
        }
        legend
    }
}

/// The first `most` items between `start` and `end`. If there are more, `end` moves back to the first one left out.
fn earliest<T>(
    items: impl Iterator<Item = T>,
    span: impl Fn(&T) -> [f64; 2],
    start: f64,
    end: &mut f64,
    most: usize,
) -> Vec<T> {
    let mut items: Vec<T> =
        items.filter(|item| span(item)[1] >= start && span(item)[0] <= *end).collect();
    items.sort_by(|a, b| span(a)[0].total_cmp(&span(b)[0]));
    if let Some(cut) = items.get(most).map(|item| span(item)[0]).filter(|&cut| cut > start) {
        *end = cut;
    }
    items.truncate(most);
    items
}

/// Draws a lane's tasks in its strip of the page, with those that overlap in separate rows.
fn draw_tasks(canvas: &mut Canvas, plot: &PlotArea, strip: Rect, tasks: &[[f64; 2]]) {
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
fn draw_transfer(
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
