//! A trace in memory, by column.

use std::io;
use std::path::Path;

use tt_lang::{Program, Row, Type};

use super::trace_rows::{self, TRACE_FILE};
use crate::error::Error;
use crate::report::StreamedFiles;
use crate::report::words::grouped;

/// The most scalars in the values of a trace that is held in memory.
const MAX_SCALARS: usize = 50_000_000;

/// The rows of a trace, with each value as the words of its channel's type.
#[derive(Clone, Debug, Default)]
pub struct TraceColumns {
    channels: Vec<(String, Type)>,
    channel: Vec<u32>,
    sent: Vec<u64>,
    received: Vec<Option<u64>>,
    /// The words of all values, one value after another.
    words: Vec<u64>,
}

impl TraceColumns {
    /// The name and the type of each channel, by its index in a row.
    pub fn channels(&self) -> &[(String, Type)] {
        &self.channels
    }

    /// The rows, in the order of `trace.csv`.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = Row<'_>> {
        let mut words = &self.words[..];
        (0..self.sent.len()).map(move |row| {
            let (channel, value);
            channel = self.channel[row] as usize;
            (value, words) = words.split_at(self.channels[channel].1.words());
            Row { channel, sent: self.sent[row], received: self.received[row], value }
        })
    }

    /// A trace of this program that has no rows yet.
    pub(crate) fn new(program: &Program) -> Self {
        let channels = program.channels().iter().map(|it| (it.name.clone(), it.ty.clone()));
        Self { channels: channels.collect(), ..Self::default() }
    }

    pub(crate) fn push(&mut self, row: &Row<'_>) -> Result<(), Error> {
        if self.words.len() + row.value.len() > MAX_SCALARS {
            return Err(Error::Options(format!(
                "at tick {} the trace passes the limit of {} scalars in memory\n  \
                 help: run fewer ticks, or write the trace to a file",
                row.sent,
                grouped(MAX_SCALARS)
            )));
        }
        self.channel.push(row.channel as u32);
        self.sent.push(row.sent);
        self.received.push(row.received);
        self.words.extend_from_slice(row.value);
        Ok(())
    }

    /// Reads the trace that a run of this program streamed, if it streamed one.
    pub(super) fn read(program: &Program, files: &StreamedFiles) -> Result<Self, Error> {
        let mut trace = Self::new(program);
        let read =
            trace_rows::for_each(program, files, |row| trace.push(row).map_err(io::Error::other));
        let unread = |cause: io::Error| {
            cause.downcast().unwrap_or_else(|cause| Error::reading(Path::new(TRACE_FILE), cause))
        };
        read.map(|()| trace).map_err(unread)
    }
}
