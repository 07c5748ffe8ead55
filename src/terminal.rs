//! Standard output and standard error, which may be closed or full at any time.

use std::borrow::Cow;
use std::fmt::Display;
use std::io::{self, BufWriter, IsTerminal, Write};

use crate::failure::Failure;

/// Writes to standard output through a buffer.
pub(crate) fn stream<T>(write: impl FnOnce(&mut dyn Write) -> io::Result<T>) -> Result<T, Failure> {
    let mut output = BufWriter::with_capacity(1 << 16, io::stdout().lock());
    let written = write(&mut output).and_then(|result| output.flush().map(|()| result));
    written.map_err(|cause| Failure::new(format_args!("cannot write to standard output: {cause}")))
}

/// Writes text to standard output as it is.
pub(crate) fn print(text: &str) -> Result<(), Failure> {
    stream(|output| output.write_all(text.as_bytes()))
}

/// Writes lines to standard error. If that fails there is nobody left to tell.
pub(crate) fn tell(text: impl Display) {
    let lines: Vec<_> = text.to_string().lines().map(|line| plain(line).into_owned()).collect();
    let _ = writeln!(io::stderr().lock(), "{}", lines.join("\n"));
}

/// The text on one line, with whatever could steer a terminal spelled out.
pub(crate) fn plain(text: &str) -> Cow<'_, str> {
    let steers = |letter: char| {
        letter.is_control() || matches!(letter, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
    };
    if !text.contains(steers) {
        return Cow::Borrowed(text);
    }
    let spell = |letter: char| match letter {
        '\t' => " ".to_owned(),
        _ if steers(letter) => letter.escape_default().to_string(),
        _ => letter.to_string(),
    };
    Cow::Owned(text.chars().map(spell).collect())
}

/// Whether standard output shows colours and the user wants them.
pub(crate) fn has_colour() -> bool {
    io::stdout().is_terminal() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
}
