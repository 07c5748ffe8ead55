//! `trace.csv`, and its first rows for the timeline.

use std::io::{self, Write};

use tt_lang::{Program, Row, TRACE_HEADER};

use super::spool::Spool;
use super::stream::Stream;
use crate::error::Error;
use crate::report::FirstValues;
use crate::scenario::Application;

pub(super) const TRACE_FILE: &str = "trace.csv";
/// The most values that the timeline shows.
const MOST_VALUES: usize = 250;
/// The most periods of the quickest task that the timeline shows.
const MOST_PERIODS: u64 = 40;
const FEWEST_TICKS: u64 = 20;

/// The trace as it is written.
pub(crate) struct Trace<'a> {
    program: &'a Program,
    stream: Stream<'a>,
    /// The text that has yet to go to the stream.
    text: Vec<u8>,
    first_values: FirstValues,
}

impl<'a> Trace<'a> {
    pub(crate) fn create(
        spool: &'a Spool<'a>,
        application: &'a Application,
    ) -> Result<Self, Error> {
        let program = &application.program;
        let first_values = FirstValues {
            ticks: timeline_ticks(program).min(application.ticks),
            values: Vec::new(),
        };
        Ok(Self {
            program,
            stream: Stream::create(spool, TRACE_FILE)?,
            text: TRACE_HEADER.into(),
            first_values,
        })
    }

    pub(crate) fn add(&mut self, row: &Row<'_>) -> io::Result<()> {
        if let Some(received) = row.received.filter(|_| row.sent < self.first_values.ticks) {
            self.first_values.values.push((row.channel, row.sent, received));
            if self.first_values.values.len() == MOST_VALUES {
                self.first_values.ticks = row.sent;
            }
        }
        row.write_csv(self.program, &mut self.text);
        let written = self.stream.write_all(&self.text);
        self.text.clear();
        written
    }

    pub(crate) fn finish(mut self) -> Result<FirstValues, Error> {
        // A trace without rows still owes its header. `finish` reports any failure to write.
        let _ = self.stream.write_all(&self.text);
        self.stream.finish().map(|()| self.first_values)
    }
}

/// Enough ticks to see the slowest task and the longest delay a few times over.
fn timeline_ticks(program: &Program) -> u64 {
    let tasks = program.threads().iter().flat_map(|thread| &thread.tasks);
    let cycle = tasks.clone().map(|it| it.period.max(it.duration).saturating_add(it.offset)).max();
    let delay = program.channels().iter().map(|channel| channel.delay).max();
    let enough = cycle.unwrap_or(1).saturating_add(delay.unwrap_or(0)).saturating_mul(3);
    let legible =
        tasks.map(|task| task.period).min().unwrap_or(u64::MAX).saturating_mul(MOST_PERIODS);
    enough.min(legible).max(FEWEST_TICKS)
}
