//! The library's errors as the package's exceptions.

use bittide_sim::Error;
use pyo3::exceptions::PyOSError;
use pyo3::{PyErr, import_exception};

use crate::cli::terminal::printable_lines;

import_exception!(bittide_sim._errors, InputError);
import_exception!(bittide_sim._errors, WriteError);

/// The exception for an error, with the message that the command prints.
pub(crate) fn exception(error: impl Into<Error>) -> PyErr {
    let error = error.into();
    let message = printable_lines(&error);
    match error {
        Error::Write { .. } | Error::Output(_) => WriteError::new_err(message),
        Error::System(_) => PyOSError::new_err(message),
        _ => InputError::new_err(message),
    }
}
