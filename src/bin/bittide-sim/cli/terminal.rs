//! Standard output and standard error, which may be closed or full at any time.

use std::fmt::Display;
use std::io::{self, BufWriter, IsTerminal, Write};

use bittide_sim::{Error, printable};

/// Writes to standard output through a buffer.
pub(crate) fn stream<T>(write: impl FnOnce(&mut dyn Write) -> io::Result<T>) -> Result<T, Error> {
    let mut output = BufWriter::with_capacity(1 << 16, io::stdout().lock());
    let written = write(&mut output).and_then(|result| output.flush().map(|()| result));
    written.map_err(|cause| Error::Output(cause.to_string()))
}

/// Writes text to standard output as it is.
pub(crate) fn print(text: &str) -> Result<(), Error> {
    stream(|output| output.write_all(text.as_bytes()))
}

/// Writes lines to standard error. If that fails there is nobody left to tell.
pub(crate) fn tell(text: impl Display) {
    let _ = writeln!(io::stderr().lock(), "{}", printable_lines(text));
}

/// The text without control characters, other than the breaks between its lines.
pub(crate) fn printable_lines(text: impl Display) -> String {
    Vec::from_iter(text.to_string().lines().map(printable)).join("\n")
}

/// Writes each note on a line of standard error.
pub(crate) fn tell_notes(notes: &[String]) {
    notes.iter().for_each(|note| tell(format_args!("note: {note}")));
}

/// Whether standard output shows colours and the user wants them.
pub(crate) fn has_colour() -> bool {
    io::stdout().is_terminal() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
}
