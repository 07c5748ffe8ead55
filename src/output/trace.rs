//! `trace.csv`, and what the plots keep of it.

use std::io::{self, Write};

use sim::ProgramOutcome;
use tt_lang::{Program, Row, TRACE_HEADER};

use super::spool::Spool;
use super::stream::Stream;
use crate::error::Error;
use crate::scenario::{Application, PlotChoices};
use crate::signals::{SignalRecorder, Signals};

pub(super) const TRACE_FILE: &str = "trace.csv";

/// The trace as it is written.
pub(crate) struct Trace<'a> {
    program: &'a Program,
    stream: Stream<'a>,
    /// The text that has yet to go to the stream.
    text: Vec<u8>,
    signals: SignalRecorder<'a>,
}

impl<'a> Trace<'a> {
    pub(crate) fn create(
        spool: &'a Spool<'a>,
        Application { program, inputs, ticks, .. }: &'a Application,
        plots: &'a PlotChoices,
    ) -> Result<Self, Error> {
        Ok(Self {
            program,
            stream: Stream::create(spool, TRACE_FILE)?,
            text: TRACE_HEADER.into(),
            signals: SignalRecorder::new(program, inputs, *ticks, &plots.signals, plots.ticks()),
        })
    }

    pub(crate) fn add(&mut self, row: &Row<'_>) -> io::Result<()> {
        self.signals.add(row);
        row.write_csv(self.program, &mut self.text);
        let written = self.stream.write_all(&self.text);
        self.text.clear();
        written
    }

    pub(crate) fn finish(mut self, run: &ProgramOutcome) -> Result<Signals, Error> {
        // A trace without rows still owes its header. `finish` reports any failure to write.
        let _ = self.stream.write_all(&self.text);
        self.stream.finish()?;
        let has_failed =
            |channel: usize| run.channels[channel].late + run.channels[channel].lost > 0;
        Ok(self.signals.finish(run.ticks, run.error.as_ref(), has_failed))
    }
}
