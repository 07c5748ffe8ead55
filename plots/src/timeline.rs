//! Tasks and the values between them, thread by thread.

use std::collections::BTreeMap;

use crate::axis::{Axis, Frame, Run, Scale, extent};
use crate::figure::geometry::{arc, between};
use crate::figure::{Colour, Figure, Font, MARGIN, Pen, Point, Rect, colour};
use crate::legend::{Legend, Mark};

const MAX_LANES: usize = 40;
/// The plot ends where a lane has had this many tasks, or this many values have been sent.
const MAX_TASKS: usize = 120;
const MAX_VALUES: usize = 400;
/// Tasks that overlap, as pipelined ones do, stack up to this many deep.
const MAX_DEPTH: usize = 4;
/// The share of a lane's height that its tasks take.
const BAR: f64 = 0.36;
const TASK: Colour = Colour::hex(0xc5d3e0);
const RELEASE: Pen = colour::INK.pen(1.2);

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
    flights: Vec<Flight>,
}

#[derive(Clone, Debug)]
struct Lane {
    name: String,
    tasks: Vec<[f64; 2]>,
}

#[derive(Clone, Copy, Debug)]
struct Flight {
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
            flights: Vec::new(),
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
        self.flight(channel, false, sent, received)
    }

    /// Adds a value that came too late, in red.
    pub fn late_value(
        &mut self,
        channel: &str,
        sent: (usize, f64),
        received: (usize, f64),
    ) -> &mut Self {
        self.flight(channel, true, sent, received)
    }

    fn flight(
        &mut self,
        channel: &str,
        late: bool,
        from: (usize, f64),
        to: (usize, f64),
    ) -> &mut Self {
        if from.1.is_finite() && to.1.is_finite() && from.0.max(to.0) < MAX_LANES {
            let next = self.channels.len();
            let channel = *self.channels.entry(channel.to_owned()).or_insert(next);
            self.flights.push(Flight {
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
        let lanes = &self.lanes[..self.lanes.len().min(MAX_LANES)];
        let flights = self
            .flights
            .iter()
            .copied()
            .filter(|flight| flight.lanes.iter().all(|&lane| lane < lanes.len()));
        let spans = lanes
            .iter()
            .flat_map(|lane| lane.tasks.iter().copied())
            .chain(flights.clone().map(|flight| flight.times));
        let Some(whole) = extent(spans.flatten()) else { return Figure::without_data(&self.title) };
        let [start, asked] = self.time.fixed_range().unwrap_or(whole);
        let mut end = asked;
        let flights = earliest(flights, |flight| flight.times, start, &mut end, MAX_VALUES);
        let tasks = lanes.iter().map(|lane| {
            earliest(lane.tasks.iter().copied(), |&task| task, start, &mut end, MAX_TASKS)
        });
        let tasks: Vec<Vec<[f64; 2]>> = tasks.collect();

        let mut figure = Figure::new(&self.title);
        if self.lanes.len() > MAX_LANES {
            figure.caption(
                &format!("The first {MAX_LANES} of {} threads", self.lanes.len()),
                Font::NOTE,
            );
        }
        if end < asked {
            figure.caption("The start only: more would be too crowded to read", Font::NOTE);
        }
        let height = (640.0 / lanes.len() as f64).clamp(22.0, 62.0).floor() * lanes.len() as f64;
        let names: Vec<String> = lanes.iter().rev().map(|lane| lane.name.clone()).collect();
        let y = Scale::of_names("", &names, Run::Up(height));
        let left = MARGIN + y.breadth();
        self.legend(&flights).draw(&mut figure, left);
        figure.extend(6.0);
        let x = self.time.clone().range(start, end).fit(
            [start],
            [0.0; 2],
            Run::Across(Frame::RIGHT - left),
        );
        let frame = Frame::draw(&mut figure, x, y, [left, Frame::RIGHT], height);
        let strip = |lane: usize| {
            let middle = (lanes.len() - lane) as f64 - 0.5;
            Rect {
                left,
                right: Frame::RIGHT,
                ..frame.rect([start; 2], [middle - BAR / 2.0, middle + BAR / 2.0])
            }
        };
        for (lane, tasks) in tasks.iter().enumerate() {
            draw_tasks(&mut figure, &frame, strip(lane), tasks);
        }
        for late in [false, true] {
            for flight in
                flights.iter().filter(|flight| flight.late == late && flight.times[0] <= end)
            {
                let pen = self.pen(flight);
                draw_flight(
                    &mut figure,
                    &frame,
                    flight,
                    flight.lanes.map(strip),
                    [start, end],
                    pen,
                );
            }
        }
        figure
    }

    fn pen(&self, flight: &Flight) -> Pen {
        match self.channels.len() {
            _ if flight.late => colour::FAILURE.pen(1.5),
            ..=colour::DISTINCT => Colour::nth(flight.channel).pen(1.1),
            _ => colour::ACCENT.faded(0.7).pen(0.9),
        }
    }

    fn legend(&self, flights: &[Flight]) -> Legend {
        let mut legend = Legend::default();
        legend.add(Mark::Upright(RELEASE), "release");
        legend.add(Mark::Patch(TASK), "task");
        for (name, &channel) in &self.channels {
            if let Some(flight) =
                flights.iter().find(|flight| flight.channel == channel && !flight.late)
            {
                let name =
                    if self.channels.len() <= colour::DISTINCT { name } else { "value in flight" };
                legend.add(Mark::Arrow(self.pen(flight)), name);
            }
        }
        if let Some(flight) = flights.iter().find(|flight| flight.late) {
            legend.add(Mark::Arrow(self.pen(flight)), "late value");
        }
        legend
    }
}

/// The first `most` items within a window, whose end moves up to the first that is left out.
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

fn draw_tasks(figure: &mut Figure, frame: &Frame, strip: Rect, tasks: &[[f64; 2]]) {
    let middle = strip.centre()[1];
    figure.line([strip.left, middle], [strip.right, middle], colour::WIRE.pen(0.6));
    let mut busy_until: Vec<f64> = Vec::new();
    let mut level = |(index, &[release, end]): (usize, &[f64; 2])| {
        let free = busy_until.iter().position(|&until| until <= release);
        if free.is_none() && busy_until.len() < MAX_DEPTH {
            busy_until.push(end);
            return busy_until.len() - 1;
        }
        let level = free.unwrap_or(index % MAX_DEPTH);
        busy_until[level] = end;
        level
    };
    let levels: Vec<usize> = tasks.iter().enumerate().map(&mut level).collect();
    let thickness = strip.height() / busy_until.len().max(1) as f64;
    let (mut bars, mut releases) = (Vec::new(), Vec::new());
    for (&[release, end], level) in tasks.iter().zip(levels) {
        let (left, top) = (frame.across(release), strip.top + level as f64 * thickness);
        let bottom = top + thickness - if busy_until.len() > 1 { 0.8 } else { 0.0 };
        bars.push(Rect { left, top, right: frame.across(end), bottom }.outline());
        if frame.x.holds(release) {
            releases.push(vec![[left, top], [left, bottom]]);
        }
    }
    figure.areas(bars, TASK);
    figure.lines(releases, RELEASE);
}

fn draw_flight(
    figure: &mut Figure,
    frame: &Frame,
    flight: &Flight,
    [from, to]: [Rect; 2],
    window: [f64; 2],
    pen: Pen,
) {
    let [sent, received] = flight.times;
    let [start, end] = match flight.lanes[0].cmp(&flight.lanes[1]) {
        std::cmp::Ordering::Less => [from.bottom, to.top],
        std::cmp::Ordering::Equal => [from.top, to.top],
        std::cmp::Ordering::Greater => [from.top, to.bottom],
    };
    // Where the value is at a time, for one that leaves or arrives outside the window.
    let at = |time: f64, otherwise: f64| -> Point {
        let time = time.clamp(window[0], window[1]);
        let share = Some((time - sent) / (received - sent)).filter(|share| share.is_finite());
        [
            frame.across(time),
            between([0.0, start], [0.0, end], share.unwrap_or(otherwise).clamp(0.0, 1.0))[1],
        ]
    };
    let bulge = if flight.lanes[0] == flight.lanes[1] { 0.6 * from.height() } else { 0.0 };
    let line = vec![arc(at(sent, 0.0), at(received, 1.0), bulge)];
    if received <= window[1] { figure.arrows(line, 5.5, pen) } else { figure.lines(line, pen) }
}
