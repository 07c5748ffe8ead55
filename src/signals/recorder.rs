//! Records a run's signals from the rows of its trace.

use std::ops::Range;

use plots::{Chart, Figure, Style};
use tt_lang::{Inputs, Program, Row, RuntimeError};

use super::chart::{Curve, Panels};
use super::excerpt::{Excerpt, ExcerptRecorder, Failure, FailureKind, timeline_ticks};
use super::selection::{Selection, Signal, scalars};
use crate::thinned_series::ThinnedSeries;

/// The most points of one signal.
const MOST_POINTS: usize = 4000;
/// The most panels for signals that the user chose, and for any others.
const MOST_CHOSEN_PANELS: usize = 16;
const MOST_PANELS: usize = 6;
/// The most channels that are drawn for bearing on a failure, and the most scalars of each.
const MOST_SUSPECTS: usize = 24;
const SUSPECT_SCALARS: usize = 3;

/// Takes the rows of a trace in their order.
pub(crate) struct SignalRecorder<'a> {
    program: &'a Program,
    inputs: &'a Inputs,
    selection: &'a Selection,
    /// The ticks to draw, and whether the user chose them.
    range: Range<u64>,
    has_chosen_range: bool,
    /// For each channel, the positions of its signals in the selection.
    by_channel: Vec<Vec<usize>>,
    series: Vec<ThinnedSeries>,
    excerpts: ExcerptRecorder,
    /// The tick after that of the latest row.
    reached: u64,
}

/// What is kept of a run's values for the plots.
pub(crate) struct Signals {
    curves: Vec<Curve>,
    /// The ticks of the curves that were run.
    ticks: Range<u64>,
    is_chosen: bool,
    is_cut: bool,
    /// The first failure.
    pub(crate) failure: Option<Failure>,
    /// The ticks around the failure, with the curves in them. None if the user chose the ticks.
    close_up: Option<(Range<u64>, Vec<Curve>)>,
    /// The rows for the timeline: those around the failure if there is a close-up, and else the first.
    pub(crate) excerpt: Excerpt,
}

impl<'a> SignalRecorder<'a> {
    /// A recorder for a run of so many `ticks`, of which it draws those from one tick to another.
    pub(crate) fn new(
        program: &'a Program,
        inputs: &'a Inputs,
        ticks: u64,
        selection: &'a Selection,
        [from, to]: [Option<u64>; 2],
    ) -> Self {
        let mut by_channel = vec![Vec::new(); program.channels().len()];
        selection.signals.iter().enumerate().for_each(|(at, it)| by_channel[it.channel].push(at));
        let range = from.unwrap_or(0)..to.unwrap_or(ticks);
        let start = range.start..to.unwrap_or(range.start.saturating_add(timeline_ticks(program)));
        let mut recorder = Self {
            program,
            inputs,
            selection,
            range,
            has_chosen_range: from.or(to).is_some(),
            by_channel,
            series: selection.signals.iter().map(|_| ThinnedSeries::new(MOST_POINTS)).collect(),
            excerpts: ExcerptRecorder::new(program, ticks, start),
            reached: 0,
        };
        inputs.iter().for_each(|(channel, tick, value)| recorder.add_value(channel, tick, value));
        recorder
    }

    #[inline]
    pub(crate) fn add(&mut self, row: &Row<'_>) {
        self.add_value(row.channel, row.sent, row.value);
        self.excerpts.add(self.program, row);
        self.reached = row.sent + 1;
    }

    #[inline]
    fn add_value(&mut self, channel: usize, tick: u64, value: &[u64]) {
        for &at in self.by_channel[channel].iter().filter(|_| tick < self.range.end) {
            if tick < self.range.start {
                // Only the value that holds as the range begins is kept.
                self.series[at] = ThinnedSeries::new(MOST_POINTS);
            }
            self.series[at].push(tick as f64, self.selection.signals[at].number(value));
        }
    }

    /// What was recorded of a run in which every thread completed `ticks`; some may have gone on.
    /// `has_failed` tells whether a channel, or a copy of one, had late or lost values.
    pub(crate) fn finish(
        self,
        ticks: u64,
        error: Option<&RuntimeError>,
        has_failed: impl Fn(usize) -> bool,
    ) -> Signals {
        let end = error.map_or(ticks.max(self.reached), |error| error.tick + 1);
        let span = self.excerpts.span();
        let (start, failed) = self
            .excerpts
            .finish(error, |channel| self.program.with_copies(channel).any(&has_failed));
        let failure = failed.as_ref().map(|it| it.0);
        let failed = failed.filter(|_| !self.has_chosen_range);
        let close_up = failed.as_ref().map(|(failure, excerpt)| {
            let wanted = failure.surroundings(span);
            let ticks = wanted.start.max(excerpt.ticks.start)
                ..excerpt.ticks.end.min(end).max(failure.tick + 1);
            let signals = match self.selection.is_chosen() {
                true => self.selection.signals.clone(),
                false => suspects(self.program, *failure, &has_failed),
            };
            let curve = |signal: Signal| {
                let sent = excerpt.rows().map(|row| (row.channel, row.sent, row.value));
                let values = sent.chain(self.inputs.iter()).filter(|it| it.0 == signal.channel);
                let mut points = Vec::from_iter(
                    values.map(|(_, tick, value)| [tick as f64, signal.number(value)]),
                );
                let before = points.partition_point(|[tick, _]| *tick < ticks.start as f64);
                points.drain(..before.saturating_sub(1));
                Curve { signal, points }
            };
            let curves = signals.into_iter().map(curve).collect();
            (ticks, curves)
        });
        let mut excerpt = failed.map_or(start, |(_, around)| around);
        excerpt.ticks.end = excerpt.ticks.end.min(end);
        let curve = |(signal, series): (&Signal, ThinnedSeries)| Curve {
            signal: signal.clone(),
            points: series.points,
        };
        Signals {
            curves: self.selection.signals.iter().zip(self.series).map(curve).collect(),
            ticks: self.range.start..self.range.end.min(end),
            is_chosen: self.selection.is_chosen(),
            is_cut: self.selection.is_cut,
            failure,
            close_up,
            excerpt,
        }
    }
}

/// The signals that bear most directly on a failure: its channel's, and those that its thread reads and sends.
fn suspects(
    program: &Program,
    failure: Failure,
    has_failed: impl Fn(usize) -> bool,
) -> Vec<Signal> {
    let mut channels = match failure.kind {
        FailureKind::Violation(it) | FailureKind::Late(it) | FailureKind::Missing(it) => vec![it],
        FailureKind::Error(_) => Vec::new(),
    };
    let thread = failure.thread(program, has_failed).map(|thread| &program.threads()[thread]);
    for &channel in thread.iter().flat_map(|it| it.inputs.iter().chain(&it.outputs)) {
        let of = &program.channels()[channel];
        let channel = of.copy_of.unwrap_or(channel);
        if channels.len() < MOST_SUSPECTS && !of.is_property && !channels.contains(&channel) {
            channels.push(channel);
        }
    }
    channels.into_iter().flat_map(|channel| scalars(program, channel, SUSPECT_SCALARS)).collect()
}

impl Signals {
    /// Whether the plots show the ticks around the failure.
    pub(crate) fn is_about_failure(&self) -> bool {
        self.close_up.is_some()
    }

    /// Whether any signal has a value.
    pub(crate) fn has_values(&self) -> bool {
        let close_up = self.close_up.iter().flat_map(|it| &it.1);
        self.curves.iter().chain(close_up).any(|curve| !curve.points.is_empty())
    }

    /// The ticks around the failure, if there was one, and then the whole run.
    pub(crate) fn draw(&self, program: &Program, style: Style) -> Figure {
        let mut chart = Chart::new("Signals");
        let whole = Panels {
            program,
            ticks: self.ticks.clone(),
            heading: String::new(),
            failure: self.failure.map(|it| (it.tick, it.label(program))),
            most: if self.is_chosen { MOST_CHOSEN_PANELS } else { MOST_PANELS },
        };
        let mut left_out = false;
        let close_up = self.close_up.as_ref().zip(self.failure);
        // Where the close-up would show the same signals at much the same scale, it adds nothing.
        let is_short = |ticks: &Range<u64>| 2 * (ticks.end - ticks.start) < self.ticks.end;
        let close_up = close_up.filter(|((ticks, _), _)| !self.is_chosen || is_short(ticks));
        if let Some(((ticks, curves), failure)) = close_up {
            let heading = format!("Around tick {}", failure.tick);
            let panels = Panels { ticks: ticks.clone(), heading, ..whole.clone() };
            panels.add_to(&mut chart, curves);
        }
        if close_up.is_none_or(|((ticks, _), _)| ticks.start > 0 || ticks.end < self.ticks.end) {
            let heading = if close_up.is_some() { "The whole run" } else { "" }.to_owned();
            left_out = !Panels { heading, ..whole }.add_to(&mut chart, &self.curves);
        }
        if self.is_chosen && (left_out || self.is_cut) {
            chart.note("The patterns match more signals than fit: these are the first.");
        }
        chart.draw_in(style)
    }
}
