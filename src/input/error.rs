//! Why a user's file could not be used.

use std::path::PathBuf;

use diagnostics::Diagnostic;

/// Why a file could not be read as text.
#[derive(Debug, thiserror::Error)]
#[error("cannot read {}: {cause}", path.display())]
pub(crate) struct ReadError {
    pub(crate) path: PathBuf,
    pub(crate) cause: String,
}

/// Why a program, its inputs or its native code could not be loaded.
#[derive(Debug)]
pub(crate) enum InputError {
    Read(ReadError),
    /// The program cannot be compiled or linked.
    Program(tt_lang::Diagnostics),
    /// A table of inputs is wrong.
    DataFile(Box<Diagnostic>),
    /// A shared library cannot be loaded.
    NativeLibrary {
        path: PathBuf,
        cause: String,
    },
}

impl InputError {
    /// The errors, with their places where they have any.
    pub(crate) fn into_diagnostics(self) -> Vec<Diagnostic> {
        match self {
            Self::Read(error) => vec![Diagnostic::error(error)],
            Self::Program(errors) => errors.to_vec(),
            Self::DataFile(error) => vec![*error],
            Self::NativeLibrary { path, cause } => {
                vec![Diagnostic::error(format_args!("cannot load {}: {cause}", path.display()))]
            }
        }
    }
}
