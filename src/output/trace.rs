//! `trace.csv`, and what the plots keep of it.

use std::io::{self, Write};

use sim::ProgramOutcome;
use tt_lang::{Program, Row, TRACE_HEADER};

use super::spool::Spool;
use super::stream::Stream;
use super::trace_rows::{self, TRACE_FILE, WORDS_FILE};
use crate::error::Error;
use crate::scenario::{Application, PlotChoices};
use crate::signals::{SignalRecorder, Signals};

/// The trace as it is written.
pub(crate) struct Trace<'a> {
    program: &'a Program,
    stream: Stream<'a>,
    /// Whether the stream takes CSV, rather than words.
    is_text: bool,
    /// The bytes that have yet to go to the stream.
    bytes: Vec<u8>,
    signals: SignalRecorder<'a>,
}

impl<'a> Trace<'a> {
    pub(crate) fn create(
        spool: &'a Spool<'a>,
        Application { program, inputs, ticks, .. }: &'a Application,
        plots: &'a PlotChoices,
    ) -> Result<Self, Error> {
        let is_text = spool.has_folder();
        Ok(Self {
            program,
            stream: Stream::create(spool, if is_text { TRACE_FILE } else { WORDS_FILE })?,
            is_text,
            bytes: if is_text { TRACE_HEADER.into() } else { Vec::new() },
            signals: SignalRecorder::new(program, inputs, *ticks, &plots.signals, plots.ticks()),
        })
    }

    pub(crate) fn add(&mut self, row: &Row<'_>) -> io::Result<()> {
        self.signals.add(row);
        match self.is_text {
            true => row.write_csv(self.program, &mut self.bytes),
            false => trace_rows::encode(row, &mut self.bytes),
        }
        let written = self.stream.write_all(&self.bytes);
        self.bytes.clear();
        written
    }

    pub(crate) fn finish(mut self, run: &ProgramOutcome) -> Result<Signals, Error> {
        // A trace without rows still owes its header. `finish` reports any failure to write.
        let _ = self.stream.write_all(&self.bytes);
        self.stream.finish()?;
        let has_failed =
            |channel: usize| run.channels[channel].late + run.channels[channel].lost > 0;
        Ok(self.signals.finish(run.ticks, run.error.as_ref(), has_failed))
    }
}
