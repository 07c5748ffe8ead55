//! The one error type, and helpers for its messages.

use diagnostics::{Diagnostic, Place};

/// Why a quantity, a size or a file was refused.
///
/// It displays as the cause alone; the caller, who knows the file's name, adds the [line](Self::line).
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    line: Option<usize>,
    byte_in_line: Option<usize>,
    message: String,
}

pub(crate) type Result<T> = std::result::Result<T, Error>;

impl Error {
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self { line: None, byte_in_line: None, message: message.into() }
    }

    pub(crate) fn at(line: usize, message: impl Into<String>) -> Self {
        Self::new(message).on_line(line)
    }

    pub(crate) fn on_line(self, line: usize) -> Self {
        Self { line: Some(line), ..self }
    }

    pub(crate) fn at_byte(self, byte_in_line: usize) -> Self {
        Self { byte_in_line: Some(byte_in_line), ..self }
    }

    /// The error with its place in the file of this name and text.
    pub fn diagnostic(&self, file: &str, text: &str) -> Diagnostic {
        let Some((line, byte)) = self.line.zip(self.byte_in_line) else {
            return Diagnostic::error(self).at_line(file, text, self.line);
        };
        let start = byte + text.split_inclusive('\n').take(line - 1).map(str::len).sum::<usize>();
        Diagnostic::error(self).at(Place::new(file, text, start..start + 1))
    }

    /// The line at fault, counted from 1, if the error is in a file and has one.
    pub fn line(&self) -> Option<usize> {
        self.line
    }
}

/// A user's text as a message shows it: in backticks, short, and free of control characters.
pub(crate) fn backticked(text: &str) -> String {
    format!("`{}`", diagnostics::excerpt(text))
}
