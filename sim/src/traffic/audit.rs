//! The centralised run, kept abreast of the distributed one to find where their traces part.

use tt_lang::{Execution, Inputs, Program, Row, RuntimeError, Type};

use super::Difference;
use super::ledger::Ledger;

/// The most characters of a value that a message shows.
const SHOWN: usize = 60;

/// Compares rows until the first difference.
pub(super) struct Audit<'a> {
    program: &'a Program,
    reference: Execution<'a>,
    /// The tick at which the centralised run has failed.
    failed: Option<u64>,
    /// By channel: how many of its open rows have been compared.
    compared: Vec<usize>,
    pub(super) difference: Option<Difference>,
}

impl<'a> Audit<'a> {
    pub(super) fn new(program: &'a Program, inputs: &Inputs, ticks: u64) -> Self {
        let (reference, channels) =
            (Execution::new(program, inputs, ticks), program.channels().len());
        Self { program, reference, failed: None, compared: vec![0; channels], difference: None }
    }

    /// Compares the open rows that were sent before a tick.
    pub(super) fn compare(&mut self, ledgers: &[Ledger], before: u64) {
        if self.difference.is_some() {
            return;
        }
        self.compared.fill(0);
        let mismatch = self.first_mismatch(ledgers, before);
        // A row that only the network has may come before that.
        let before = self.failed.unwrap_or(before);
        let unmatched = (ledgers.iter().zip(&self.compared).enumerate())
            .filter_map(|(channel, (ledger, &compared))| ledger.row(channel, compared))
            .filter(|row| row.sent < before);
        let order = |tick: u64, channel: usize| (tick, self.program.channels()[channel].rank);
        let extra = unmatched.min_by_key(|row| order(row.sent, row.channel)).filter(|row| {
            let is_after = |it: &Difference| {
                Some(order(row.sent, row.channel))
                    < it.channel.map(|channel| order(it.tick, channel))
            };
            mismatch.as_ref().is_none_or(is_after)
        });
        self.difference =
            extra.map(|row| describe(self.program, Some(&row), None)).or(mismatch).or_else(|| {
                Some(ending(
                    self.failed?,
                    "the centralised run ends with an error",
                    "the run on the network",
                ))
            });
    }

    /// After the last rows: an error on the network must be one of the centralised run too.
    pub(super) fn compare_ends(&mut self, error: Option<&RuntimeError>) {
        if let (Some(error), None) = (error, &self.difference)
            && self.reference.step_before(error.tick + 1).is_ok()
        {
            let what = "the run on the network ends with an error";
            self.difference = Some(ending(error.tick, what, "the centralised run"));
        }
    }

    /// The first row of the centralised run that is not its channel's next one on the network.
    fn first_mismatch(&mut self, ledgers: &[Ledger], before: u64) -> Option<Difference> {
        loop {
            match self.reference.step_before(before) {
                Ok(tick) => tick?,
                Err(error) => {
                    self.failed = Some(error.tick);
                    return None;
                }
            };
            for wanted in self.reference.rows() {
                let (ledger, compared) =
                    (&ledgers[wanted.channel], &mut self.compared[wanted.channel]);
                let found =
                    ledger.row(wanted.channel, *compared).filter(|row| row.sent == wanted.sent);
                let agrees = |row: &Row<'_>| {
                    let was_cut_short = || {
                        row.received.is_none()
                            && wanted.received.is_some_and(|it| ledger.awaits(it))
                    };
                    row.value.iter().eq(wanted.value)
                        && (row.received == wanted.received || was_cut_short())
                };
                if !found.as_ref().is_some_and(agrees) {
                    return Some(describe(self.program, found.as_ref(), Some(&wanted)));
                }
                *compared += 1;
            }
        }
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
