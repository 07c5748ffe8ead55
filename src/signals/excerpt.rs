//! Every value of a few ticks: those at the start of a run, and those around its first failure.

use std::ops::Range;

use tt_lang::{Program, Row, RuntimeError};

/// The most values that are kept on either side of a failure, and the most words of each.
const MOST_VALUES: usize = 1 << 15;
const MOST_WORDS: usize = 32;
/// The most periods of the quickest task that the timeline shows.
const MOST_PERIODS: u64 = 40;
const FEWEST_TICKS: u64 = 20;
/// An excerpt of a failure is this many times as long as the timeline, for the signals' sake.
const SIGNAL_SPANS: u64 = 3;

/// Enough ticks to see the slowest task and the longest delay a few times over.
pub(crate) fn timeline_ticks(program: &Program) -> u64 {
    let tasks = program.threads().iter().flat_map(|thread| &thread.tasks);
    let cycle = tasks.clone().map(|it| it.period.max(it.duration).saturating_add(it.offset)).max();
    let delay = program.channels().iter().map(|channel| channel.delay).max();
    let enough = cycle.unwrap_or(1).saturating_add(delay.unwrap_or(0)).saturating_mul(3);
    let legible =
        tasks.map(|task| task.period).min().unwrap_or(u64::MAX).saturating_mul(MOST_PERIODS);
    enough.min(legible).max(FEWEST_TICKS)
}

/// The first thing that went wrong in a program's run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Failure {
    /// The tick of the violation or the error, or at which the value was due.
    pub(crate) tick: u64,
    pub(crate) kind: FailureKind,
}

/// What went wrong, with its declared channel or its thread.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum FailureKind {
    Violation(usize),
    Late(usize),
    /// A reader never had the value.
    Missing(usize),
    Error(usize),
}

impl Failure {
    /// What is wrong with a row of a run of so many `ticks`, if anything.
    #[inline]
    fn of_row(program: &Program, row: &Row<'_>, ticks: u64) -> Option<Self> {
        let channel = &program.channels()[row.channel];
        let due = row.sent.saturating_add(channel.delay);
        let (tick, kind) = match row.received {
            _ if channel.is_property && row.value[0] != 0 => {
                (row.sent, FailureKind::Violation(row.channel))
            }
            Some(received) if received > due => (due, FailureKind::Late(row.channel)),
            None if channel.reader.is_some() && due < ticks => {
                (due, FailureKind::Missing(row.channel))
            }
            _ => return None,
        };
        Some(Self { tick, kind })
    }

    /// The failure in a few words.
    pub(crate) fn label(self, program: &Program) -> String {
        let name = |channel: usize| &program.channels()[channel].name;
        match self.kind {
            FailureKind::Violation(channel) => name(channel).clone(),
            FailureKind::Late(channel) => format!("{} is late", name(channel)),
            FailureKind::Missing(channel) => format!("{} does not arrive", name(channel)),
            FailureKind::Error(thread) => format!("error in {}", program.threads()[thread].name),
        }
    }

    /// The thread at which it shows: for a late value, the first reader whose channel `has_failed`.
    pub(crate) fn thread(
        self,
        program: &Program,
        has_failed: impl Fn(usize) -> bool,
    ) -> Option<usize> {
        match self.kind {
            FailureKind::Error(thread) => Some(thread),
            FailureKind::Violation(channel) => program.channels()[channel].writer,
            FailureKind::Late(channel) | FailureKind::Missing(channel) => {
                program.channels()[program.with_copies(channel).find(|&copy| has_failed(copy))?]
                    .reader
            }
        }
    }

    /// The ticks around it: three quarters of `span` before it, and a quarter after.
    pub(crate) fn surroundings(self, span: u64) -> Range<u64> {
        self.tick.saturating_sub(span - span / 4)..self.tick.saturating_add(span / 4 + 1)
    }
}

/// The rows of some consecutive ticks, with long values cut short.
#[derive(Default)]
pub(crate) struct Excerpt {
    /// The ticks that are covered.
    pub(crate) ticks: Range<u64>,
    /// Each row's channel, its ticks of sending and receiving, and its number of words.
    rows: Vec<(usize, u64, Option<u64>, usize)>,
    words: Vec<u64>,
}

impl Excerpt {
    fn over(ticks: Range<u64>) -> Self {
        Self { ticks, ..Self::default() }
    }

    /// Keeps a row if its tick is covered. With `most` rows, the excerpt ends early.
    #[inline]
    fn add(&mut self, row: &Row<'_>, most: usize) {
        if self.ticks.contains(&row.sent) {
            if self.rows.len() >= most {
                self.ticks.end = row.sent + 1;
                return;
            }
            let words = &row.value[..row.value.len().min(MOST_WORDS)];
            self.rows.push((row.channel, row.sent, row.received, words.len()));
            self.words.extend_from_slice(words);
        }
    }

    pub(crate) fn rows(&self) -> impl Iterator<Item = Row<'_>> {
        let mut words = &self.words[..];
        self.rows.iter().map(move |&(channel, sent, received, length)| {
            let value = words.split_off(..length).unwrap_or_default();
            Row { channel, sent, received, value }
        })
    }
}

/// Keeps the first rows of a run, and the latest ones until there is a failure.
pub(super) struct ExcerptRecorder {
    /// The ticks of the run, and of an excerpt of a failure.
    ticks: u64,
    span: u64,
    start: Excerpt,
    /// The latest rows, in two parts of about a `span` each. From a failure on, all are in the second.
    recent: [Excerpt; 2],
    failure: Option<Failure>,
}

impl ExcerptRecorder {
    /// A recorder for a run of so many `ticks`, whose first excerpt covers those of `start`.
    pub(super) fn new(program: &Program, ticks: u64, start: Range<u64>) -> Self {
        Self {
            ticks,
            span: timeline_ticks(program).saturating_mul(SIGNAL_SPANS),
            start: Excerpt::over(start),
            recent: [0..0, 0..u64::MAX].map(Excerpt::over),
            failure: None,
        }
    }

    #[inline]
    pub(super) fn add(&mut self, program: &Program, row: &Row<'_>) {
        self.start.add(row, MOST_VALUES);
        if self.failure.is_none() {
            let [older, newer] = &mut self.recent;
            if let Some(failure) = Failure::of_row(program, row, self.ticks) {
                self.fail(failure);
            } else if row.sent - newer.ticks.start > self.span || newer.rows.len() == MOST_VALUES {
                std::mem::swap(older, newer);
                newer.ticks = row.sent..u64::MAX;
                newer.rows.clear();
                newer.words.clear();
            }
        }
        self.recent[1].add(row, 3 * MOST_VALUES);
    }

    fn fail(&mut self, failure: Failure) {
        let [mut joined, newer] = std::mem::take(&mut self.recent);
        joined.rows.extend(newer.rows);
        joined.words.extend(newer.words);
        let wanted = failure.surroundings(self.span);
        joined.ticks.end = wanted.end;
        (self.recent[1], self.failure) = (joined, Some(failure));
    }

    /// The first excerpt, and the failure with its own. `has_failed` tells whether a channel had late
    /// or lost values: a run that is cut short leaves others unreceived.
    pub(super) fn finish(
        mut self,
        error: Option<&RuntimeError>,
        has_failed: impl Fn(usize) -> bool,
    ) -> (Excerpt, Option<(Failure, Excerpt)>) {
        if let Some(error) = error.filter(|_| self.failure.is_none()) {
            self.fail(Failure { tick: error.tick, kind: FailureKind::Error(error.thread) });
        }
        let is_real = |it: &Failure| !matches!(it.kind, FailureKind::Missing(channel) if !has_failed(channel));
        let [_, around] = self.recent;
        (self.start, self.failure.filter(is_real).zip(Some(around)))
    }

    /// The ticks of an excerpt of a failure.
    pub(super) fn span(&self) -> u64 {
        self.span
    }
}
