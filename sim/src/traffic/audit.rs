//! The centralised run, kept abreast of the distributed one to find where their traces part.

use tt_lang::{Inputs, Program, Row, RuntimeError, Tape, Type};

use super::Difference;
use super::ledger::Ledger;
use super::reference::Reference;

/// The most characters of a value that a message shows.
const SHOWN: usize = 60;

/// Compares rows until the first difference.
pub(super) struct Audit<'a> {
    program: &'a Program,
    ticks: u64,
    /// None after a difference, and while it runs ahead on another core.
    pub(super) reference: Option<Reference<'a>>,
    pub(super) difference: Option<Difference>,
}

impl<'a> Audit<'a> {
    pub(super) fn new(program: &'a Program, inputs: &Inputs, ticks: u64) -> Self {
        Self { program, ticks, reference: Some(Reference::new(program, inputs)), difference: None }
    }

    /// Compares the open rows that were sent before a tick.
    pub(super) fn compare(&mut self, ledgers: &[Ledger], before: u64) {
        let Some(mut reference) = self.reference.take() else { return };
        reference.run(before, usize::MAX);
        let failed = reference.failure_before(before);
        let pairs = ledgers.iter().zip(&reference.tapes).enumerate();
        let differences = pairs.filter_map(|(channel, (ledger, tape))| {
            self.first_difference(channel, ledger, tape, failed.unwrap_or(before))
        });
        let rank = |channel: usize| self.program.channels()[channel].rank;
        let what = "the centralised run ends with an error";
        self.difference = differences
            .min_by_key(|difference| (difference.tick, difference.channel.map(rank)))
            .or_else(|| Some(ending(failed?, what, "the run on the network")));
        reference.discard_before(before);
        self.reference = self.difference.is_none().then_some(reference);
    }

    /// After the last rows: an error on the network must be one of the centralised run too.
    pub(super) fn compare_ends(&mut self, error: Option<&RuntimeError>) {
        let Some((error, reference)) = error.zip(self.reference.as_mut()) else { return };
        reference.run(error.tick + 1, usize::MAX);
        if reference.failure_before(error.tick + 1).is_none() {
            let what = "the run on the network ends with an error";
            self.difference = Some(ending(error.tick, what, "the centralised run"));
        }
    }

    /// Where a channel's rows before a tick first depart from what the centralised run has sent.
    fn first_difference(
        &self,
        index: usize,
        ledger: &Ledger,
        tape: &Tape,
        before: u64,
    ) -> Option<Difference> {
        if ledger.is_as_sent(tape, before) {
            return None;
        }
        let channel = &self.program.channels()[index];
        let centralised = |position: usize| {
            let sent = *tape.ticks().get(position).filter(|&&sent| sent < before)?;
            let due = channel.reader.map(|_| sent.saturating_add(channel.delay));
            let received = due.filter(|&due| due < self.ticks);
            Some(Row { channel: index, sent, received, value: tape.value(position) })
        };
        let mut rows = ledger.rows(index, before);
        for position in 0.. {
            let (found, wanted) = match (rows.next(), centralised(position)) {
                (None, None) => break,
                (Some(found), Some(wanted)) if found.sent < wanted.sent => (Some(found), None),
                (Some(found), Some(wanted)) if found.sent > wanted.sent => (None, Some(wanted)),
                both => both,
            };
            let agree = |(found, wanted): (Row<'_>, Row<'_>)| {
                let was_cut_short =
                    found.received.is_none() && wanted.received.is_some_and(|it| ledger.awaits(it));
                found.value == wanted.value && (found.received == wanted.received || was_cut_short)
            };
            if !found.zip(wanted).is_some_and(agree) {
                return Some(describe(self.program, found.as_ref(), wanted.as_ref()));
            }
        }
        None
    }
}

/// A value as JSON, cut short if it would swamp a message.
pub(super) fn abridged(ty: &Type, value: &[u64]) -> String {
    let text = ty.json(value);
    text.char_indices().nth(SHOWN).map_or(text.clone(), |(end, _)| format!("{}…", &text[..end]))
}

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
