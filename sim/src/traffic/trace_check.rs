//! Finds where a run's trace first differs from that of the centralised run.

use tt_lang::{Inputs, Program, Row, RuntimeError, Tape};

use super::centralised::CentralisedTrace;
use super::channel_log::ChannelLog;
use super::outcome::{Difference, abridged};

/// Compares rows until the first difference.
pub(super) struct TraceCheck<'a> {
    program: &'a Program,
    ticks: u64,
    /// The centralised trace; none after a difference, and while it is recorded on another core.
    pub(super) centralised: Option<CentralisedTrace<'a>>,
    pub(super) difference: Option<Difference>,
}

impl<'a> TraceCheck<'a> {
    pub(super) fn new(program: &'a Program, inputs: &Inputs, ticks: u64) -> Self {
        Self {
            program,
            ticks,
            centralised: Some(CentralisedTrace::new(program, inputs, ticks)),
            difference: None,
        }
    }

    /// Compares the open rows that were sent before a tick.
    pub(super) fn compare(&mut self, logs: &[ChannelLog], before: u64) {
        let Some(mut centralised) = self.centralised.take() else { return };
        centralised.record(before, usize::MAX);
        let failed = centralised.failure_before(before);
        let differences = logs.iter().enumerate().filter_map(|(channel, log)| {
            let tape = &centralised.tapes[self.program.source(channel)];
            self.first_difference(channel, log, tape, failed.unwrap_or(before))
        });
        let rank = |channel: usize| self.program.channels()[channel].rank;
        let what = "the centralised run ends with an error";
        self.difference = differences
            .min_by_key(|difference| (difference.tick, difference.channel.map(rank)))
            .or_else(|| Some(ending(failed?, what, "the run on the network")));
        centralised.discard_before(before);
        self.centralised = self.difference.is_none().then_some(centralised);
    }

    /// Checks, after the last rows, that an error on the network is one of the centralised run too.
    pub(super) fn compare_ends(&mut self, error: Option<&RuntimeError>) {
        let Some((error, centralised)) = error.zip(self.centralised.as_mut()) else { return };
        centralised.record(error.tick + 1, usize::MAX);
        if centralised.failure_before(error.tick + 1).is_none() {
            let what = "the run on the network ends with an error";
            self.difference = Some(ending(error.tick, what, "the centralised run"));
        }
    }

    /// Where a channel's rows before a tick first depart from what the centralised run has sent.
    fn first_difference(
        &self,
        index: usize,
        log: &ChannelLog,
        tape: &Tape,
        before: u64,
    ) -> Option<Difference> {
        if log.equals_centralised(tape, before) {
            return None;
        }
        let channel = &self.program.channels()[index];
        let wanted_row = |position: usize| {
            let sent = *tape.ticks().get(position).filter(|&&sent| sent < before)?;
            let due = channel.reader.map(|_| sent.saturating_add(channel.delay));
            let received = due.filter(|&due| due < self.ticks);
            Some(Row { channel: index, sent, received, value: tape.value(position) })
        };
        let mut rows = log.rows(index, before);
        for position in 0.. {
            let (found, wanted) = match (rows.next(), wanted_row(position)) {
                (None, None) => break,
                (Some(found), Some(wanted)) if found.sent < wanted.sent => (Some(found), None),
                (Some(found), Some(wanted)) if found.sent > wanted.sent => (None, Some(wanted)),
                both => both,
            };
            let agree = |(found, wanted): (Row<'_>, Row<'_>)| {
                let was_cut_short = found.received.is_none()
                    && wanted.received.is_some_and(|it| log.reader_is_before(it));
                found.value == wanted.value && (found.received == wanted.received || was_cut_short)
            };
            if !found.zip(wanted).is_some_and(agree) {
                return Some(describe(self.program, found.as_ref(), wanted.as_ref()));
            }
        }
        None
    }
}

/// The difference that only one of the runs ends with an error.
fn ending(tick: u64, what: &str, other: &str) -> Difference {
    Difference {
        tick,
        channel: None,
        message: format!("at tick {tick} {what}, and {other} goes on"),
    }
}

/// Puts a row of the network and one of the centralised run, at least one of which exists, in words.
#[cold]
fn describe(program: &Program, found: Option<&Row<'_>>, wanted: Option<&Row<'_>>) -> Difference {
    let (tick, index) = found.or(wanted).map_or((0, 0), |row| (row.sent, row.channel));
    let channel = &program.channels()[index];
    let value = |row: Option<&Row<'_>>| {
        row.map_or("nothing".to_owned(), |row| abridged(&channel.ty, row.value))
    };
    let when =
        |row: &Row<'_>| row.received.map_or("never".to_owned(), |tick| format!("at tick {tick}"));
    let message = match found.zip(wanted).filter(|(found, wanted)| found.value == wanted.value) {
        Some((found, wanted)) => format!(
            "the value {} sent on `{}` at tick {tick} {}, but {} in the centralised run",
            value(Some(found)),
            channel.name,
            found
                .received
                .map_or("never arrives".to_owned(), |tick| format!("is received at tick {tick}")),
            when(wanted),
        ),
        None => format!(
            "at tick {tick} `{}` carries {}, but {} in the centralised run",
            channel.name,
            value(found),
            value(wanted)
        ),
    };
    Difference { tick, channel: Some(index), message }
}
