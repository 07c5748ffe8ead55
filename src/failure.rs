//! How a command ends.

use std::fmt::Display;
use std::path::Path;
use std::process::ExitCode;

/// The end of a command that did its work.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Verdict {
    Holds,
    Fails,
    Interrupted,
}

impl From<Verdict> for ExitCode {
    fn from(verdict: Verdict) -> Self {
        Self::from(match verdict {
            Verdict::Holds => 0,
            Verdict::Fails => 1,
            Verdict::Interrupted => 130,
        })
    }
}

/// Why a command could not do its work, ready to print. It exits with [`Failure::STATUS`].
#[derive(Clone, Debug, thiserror::Error)]
#[error("{0}")]
pub(crate) struct Failure(String);

impl Failure {
    pub(crate) const STATUS: u8 = 2;

    /// A failure that takes one sentence to explain.
    pub(crate) fn new(cause: impl Display) -> Self {
        Self(format!("error: {cause}"))
    }

    /// Diagnostics that are already laid out with their source.
    pub(crate) fn rendered(text: impl Into<String>) -> Self {
        Self(text.into())
    }

    /// A mistake in a file, on a line counted from 1 if that is known.
    pub(crate) fn in_file(
        path: &Path,
        text: &str,
        line: Option<usize>,
        cause: impl Display,
    ) -> Self {
        Self(format!("error: {cause}\n{}", crate::scenario::line_of(path, text, line)))
    }

    pub(crate) fn writing(path: &Path, cause: impl Display) -> Self {
        Self::new(format_args!("cannot write {}: {cause}", path.display()))
    }
}
