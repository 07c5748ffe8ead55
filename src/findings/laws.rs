//! The failures of control laws.

use std::path::Path;

use sim::{FaultKind, LawFailure, Outcome, Seconds};

use crate::error::Error;
use crate::scenario::Design;

/// The message for a law in Timetide that has failed at `time`.
pub(super) fn describe(failure: &LawFailure, time: Seconds, scenario: &Design) -> String {
    let LawFailure { node, sample, cause, place, .. } = failure;
    let place = place.as_ref().map(|place| format!(" ({})", brief_place(place)));
    format!(
        "the control law of node {} failed at sample {sample}, at {time}: {cause}{}",
        scenario.network.name(*node),
        place.unwrap_or_default()
    )
}

/// A place as `file:line:column`, without the file's folder.
pub(super) fn brief_place(place: &diagnostics::Place) -> String {
    let file = Path::new(&place.file).file_name().unwrap_or_default().to_string_lossy();
    format!("{file}:{}:{}", place.line, place.column)
}

/// The error if the law of the library's caller has ended a run. Only that law has no source.
pub(crate) fn callers_failure(outcome: &Outcome, scenario: &Design) -> Result<(), Error> {
    match outcome.faults.last().map(|fault| &fault.kind) {
        Some(FaultKind::LawFailed(failure)) if failure.place.is_none() => Err(Error::Law {
            node: scenario.network.name(failure.node),
            sample: failure.sample,
            cause: failure.cause.clone(),
        }),
        _ => Ok(()),
    }
}
