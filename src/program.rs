//! Reading a Timetide program's files for a command, and describing what its run met.

use std::path::Path;

use tt_lang::{Inputs, Program, RuntimeError};

use crate::error::Error;
use crate::{input, terminal};

/// Reads a file, and tells the user if its encoding had to be assumed.
pub(crate) fn read(path: &Path) -> Result<String, Error> {
    let file = input::read_text(path)?;
    file.warning.iter().for_each(|warning| terminal::tell(format_args!("warning: {warning}")));
    Ok(file.text)
}

/// The top module's inputs, from a file if one is given.
pub(crate) fn read_inputs(program: &Program, path: Option<&Path>) -> Result<Inputs, Error> {
    path.map_or(Ok(Inputs::default()), |path| {
        Ok(input::program::parse_inputs(program, path, &read(path)?)?)
    })
}

/// Warns that a property's channel has first carried `true` at this tick.
pub(crate) fn tell_violation(program: &Program, channel: usize, tick: u64) {
    let name = &program.channels()[channel].name;
    terminal::tell(format_args!("warning: `{name}` is violated at tick {tick}"));
}

/// A run-time error on one line, which stays the same wherever the program's file is.
pub(crate) fn error_in_brief(program: &Program, error: &RuntimeError) -> String {
    let place = program.place(error.span);
    let file = Path::new(&place.file).file_name().unwrap_or_default().to_string_lossy();
    format!("{} ({file}:{}:{})", program.explain(error).message, place.line, place.column)
}
