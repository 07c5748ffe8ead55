//! Tasks and the values between them, thread by thread.

mod export;
mod marks;

use crate::axis::{Axis, AxisLength, Scale, extent};
use crate::canvas::{Canvas, MARGIN, PlotArea, Style};
use crate::channel_colours::ChannelColours;
use crate::chart::guides::{Guide, Instants};
use crate::figure::{Figure, Font, Pen, Rect, colour};
use crate::legend::{Legend, Swatch};
use marks::{RELEASE, TASK, draw_tasks, draw_transfer};

const MAX_LANES: usize = 40;
/// The plot ends where a lane has had this many tasks, or this many values have been sent.
const MAX_TASKS: usize = 120;
const MAX_VALUES: usize = 400;
/// The share of a lane's height that its tasks take.
const BAR_SHARE: f64 = 0.36;

/// A lane for each thread, with its tasks as bars and the values that it sends as arrows.
///
/// It shows the first 40 lanes, and stops early where they would become too crowded to read.
#[derive(Clone, Debug)]
pub struct Timeline {
    title: String,
    time: Axis,
    lanes: Vec<Lane>,
    note: String,
    colours: ChannelColours,
    failures: Vec<Guide>,
    transfers: Vec<Transfer>,
}

#[derive(Clone, Debug)]
struct Lane {
    name: String,
    /// Each task's release and end.
    tasks: Vec<[f64; 2]>,
}

/// A value on its way: `lanes` and `times` are those of its sending and its arrival.
#[derive(Clone, Debug)]
struct Transfer {
    channel: String,
    fate: Fate,
    lanes: [usize; 2],
    times: [f64; 2],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Fate {
    OnTime,
    Late,
    Lost,
}

impl Timeline {
    /// A timeline without lanes.
    pub fn new(title: impl Into<String>, time: Axis) -> Self {
        Self {
            title: title.into(),
            time,
            lanes: Vec::new(),
            note: String::new(),
            colours: ChannelColours::default(),
            failures: Vec::new(),
            transfers: Vec::new(),
        }
    }

    /// Sets a remark below the title, such as what has been left out.
    pub fn note(&mut self, note: impl Into<String>) -> &mut Self {
        self.note = note.into();
        self
    }

    /// Gives channels of these names the colours in this order, as [`NetworkMap::colours`](crate::NetworkMap::colours)
    /// does. Otherwise colours go by the order of the values.
    pub fn colours(&mut self, names: impl IntoIterator<Item: AsRef<str>>) -> &mut Self {
        names.into_iter().for_each(|name| self.colours.add(name.as_ref()));
        self
    }

    /// Adds a vertical line in red.
    pub fn failure(&mut self, time: f64, label: impl Into<String>) -> &mut Self {
        self.failures.push(Guide { value: time, label: label.into(), failure: true });
        self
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
        self.add_transfer(channel, Fate::OnTime, sent, received)
    }

    /// Adds a value that came too late, in red.
    pub fn late_value(
        &mut self,
        channel: &str,
        sent: (usize, f64),
        received: (usize, f64),
    ) -> &mut Self {
        self.add_transfer(channel, Fate::Late, sent, received)
    }

    /// Adds a value that never came, in dashed red to where it was due.
    pub fn lost_value(
        &mut self,
        channel: &str,
        sent: (usize, f64),
        due: (usize, f64),
    ) -> &mut Self {
        self.add_transfer(channel, Fate::Lost, sent, due)
    }

    fn add_transfer(
        &mut self,
        channel: &str,
        fate: Fate,
        from: (usize, f64),
        to: (usize, f64),
    ) -> &mut Self {
        if from.1.is_finite() && to.1.is_finite() && from.0.max(to.0) < MAX_LANES {
            self.colours.add(channel);
            self.transfers.push(Transfer {
                channel: channel.to_owned(),
                fate,
                lanes: [from.0, to.0],
                times: [from.1, to.1.max(from.1)],
            });
        }
        self
    }

    /// Draws the timeline.
    pub fn draw(&self) -> Figure {
        self.draw_in(Style::default())
    }

    /// Draws the timeline in a style other than that for the screen.
    pub fn draw_in(&self, style: Style) -> Figure {
        Canvas::render(&self.title, style, |canvas| self.draw_on(canvas))
    }

    fn draw_on(&self, canvas: &mut Canvas) {
        let lanes = &self.lanes[..self.lanes.len().min(MAX_LANES)];
        let transfers = self
            .transfers
            .iter()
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

        canvas.caption(&self.note, Font::NOTE);
        if self.lanes.len() > MAX_LANES {
            canvas.caption(
                &format!("The first {MAX_LANES} of {} threads", self.lanes.len()),
                Font::NOTE,
            );
        }
        if end < asked {
            canvas.caption("The start only: more would be too crowded to read", Font::NOTE);
        }
        let height = canvas.style().height((640.0 / lanes.len() as f64).min(62.0)).max(22.0)
            * lanes.len() as f64;
        let names: Vec<String> = lanes.iter().rev().map(|lane| lane.name.clone()).collect();
        let y = Scale::categorical("", &names, AxisLength::Vertical(height), canvas.width());
        let left = MARGIN + y.width_beside_plot();
        self.legend(&transfers).draw(canvas, left);
        let (time, right) = (self.time.clone().range(start, end), canvas.plot_right());
        let x = Scale::fit(&time, [start], [0.0; 2], AxisLength::Horizontal(right - left));
        let failures = Instants::arrange(canvas, &self.failures, &x, left);
        canvas.extend(failures.height() + 6.0);
        let mut plot = PlotArea::add(canvas, x, y, [left, right], height);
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
        for fate in [Fate::OnTime, Fate::Late, Fate::Lost] {
            for transfer in transfers
                .iter()
                .filter(|transfer| transfer.fate == fate && transfer.times[0] <= end)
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
        failures.draw(canvas, &mut plot);
    }

    fn pen(&self, transfer: &Transfer) -> Pen {
        match (transfer.fate, self.colours.of(&transfer.channel)) {
            (Fate::Late, _) => colour::FAILURE.pen(1.5),
            (Fate::Lost, _) => colour::FAILURE.pen(1.5).dashed(4.0, 3.0),
            (Fate::OnTime, Some(own)) => own.pen(1.1),
            (Fate::OnTime, None) => colour::ACCENT.faded(0.7).pen(0.9),
        }
    }

    fn legend(&self, transfers: &[&Transfer]) -> Legend {
        let mut legend = Legend::default();
        if self.lanes.iter().any(|lane| !lane.tasks.is_empty()) {
            legend.add(Swatch::VerticalLine(RELEASE), "release");
            legend.add(Swatch::Patch(TASK), "task");
        }
        let mut transfers = transfers.to_vec();
        transfers.sort_by_key(|transfer| (transfer.fate, &transfer.channel));
        for transfer in transfers {
            let name = match transfer.fate {
                Fate::OnTime if self.colours.suffice() => &transfer.channel,
                Fate::OnTime => "value in flight",
                Fate::Late => "late value",
                Fate::Lost => "lost value",
            };
            legend.add(Swatch::Arrow(self.pen(transfer)), name);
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
