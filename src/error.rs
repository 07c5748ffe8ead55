//! Why work could not be done. A design that fails is no error: it gets a report.

use std::fmt::Display;
use std::path::{Path, PathBuf};

use diagnostics::Diagnostic;

use crate::input::{InputError, ReadError};
use crate::scenario::ScenarioError;

/// What kept the library from doing its work, by the part at fault.
///
/// Its text is the message that the command prints, with the place in the source if there is one.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file could not be read.
    #[error("error: cannot read {}: {cause}", path.display())]
    #[non_exhaustive]
    Read {
        /// The file.
        path: PathBuf,
        /// What went wrong.
        cause: String,
    },
    /// A file or a folder could not be written.
    #[error("error: cannot write {}: {cause}", path.display())]
    #[non_exhaustive]
    Write {
        /// The file or folder.
        path: PathBuf,
        /// What went wrong.
        cause: String,
    },
    /// The scenario is wrong in one or more places.
    #[error("{0}")]
    Scenario(ScenarioError),
    /// The Timetide program cannot be compiled, linked or translated.
    #[error("{0}")]
    Program(tt_lang::Diagnostics),
    /// The Timetide program cannot be verified.
    #[error("{0}")]
    Verify(tt_lang::verify::Error),
    /// A file of inputs, of hosts or with a mapping is wrong.
    #[error("{0}")]
    DataFile(Box<Diagnostic>),
    /// A shared library of `extern function`s could not be loaded.
    #[error("error: cannot load {}: {cause}", path.display())]
    #[non_exhaustive]
    NativeLibrary {
        /// The library.
        path: PathBuf,
        /// What went wrong.
        cause: String,
    },
    /// The law of [`Scenario::set_law`](crate::Scenario::set_law) has failed.
    #[error("error: the control law of node {node} failed at sample {sample}: {cause}")]
    #[non_exhaustive]
    Law {
        /// The node's name.
        node: String,
        /// The number of its sample, from 0.
        sample: u64,
        /// The law's message.
        cause: String,
    },
    /// The options contradict each other or the input, or pass a limit.
    #[error("error: {0}")]
    Options(String),
    /// One run of a sweep could not be carried out.
    #[error("{}\n  note: in the run with {}", cause.to_string().trim_end(), settings.join(", "))]
    #[non_exhaustive]
    SweepRun {
        /// The run's varied keys and its seed, each as `KEY=VALUE`.
        settings: Vec<String>,
        /// What went wrong.
        cause: Box<Error>,
    },
    /// A sweep's journal is in use, or belongs to another sweep.
    #[error("error: {cause}")]
    #[non_exhaustive]
    Journal {
        /// The journal.
        path: PathBuf,
        /// What is wrong, and what to do about it.
        cause: String,
    },
    /// The processes of a deployment could not be started, or were not started alike.
    #[error("error: {0}")]
    Deploy(String),
    /// The stream that the caller gave for a trace could not be written to.
    #[error("error: cannot write the output: {0}")]
    Output(String),
    /// The report lacks the samples and the trace that were asked for.
    #[error("error: only the report of a run at `Detail::Files` has samples, a trace and files")]
    NotRecorded,
    /// The operating system refused a thread or random bytes.
    #[error("error: {0}")]
    System(String),
}

impl From<ScenarioError> for Error {
    fn from(error: ScenarioError) -> Self {
        Self::Scenario(error)
    }
}

impl From<ReadError> for Error {
    fn from(ReadError { path, cause }: ReadError) -> Self {
        Self::Read { path, cause }
    }
}

impl From<InputError> for Error {
    fn from(error: InputError) -> Self {
        match error {
            InputError::Read(error) => error.into(),
            InputError::Program(errors) => Self::Program(errors),
            InputError::DataFile(error) => Self::DataFile(error),
            InputError::NativeLibrary { path, cause } => Self::NativeLibrary { path, cause },
        }
    }
}

impl Error {
    pub(crate) fn reading(path: &Path, cause: impl Display) -> Self {
        Self::Read { path: path.to_owned(), cause: cause.to_string() }
    }

    pub(crate) fn writing(path: &Path, cause: impl Display) -> Self {
        Self::Write { path: path.to_owned(), cause: cause.to_string() }
    }

    pub(crate) fn output(cause: std::io::Error) -> Self {
        Self::Output(cause.to_string())
    }

    /// An error in a data file, on a line counted from 1 if that is known.
    pub(crate) fn in_file(
        path: &Path,
        text: &str,
        line: Option<usize>,
        cause: impl Display,
    ) -> Self {
        let file = path.display().to_string();
        Self::DataFile(Box::new(Diagnostic::error(cause).at_line(&file, text, line)))
    }
}
