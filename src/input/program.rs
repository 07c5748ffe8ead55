//! Loading a Timetide program and its inputs, for scenarios and for commands alike.

use std::path::Path;

use diagnostics::Diagnostic;
use topologies::Table;
use tt_lang::{Inputs, Program, Type};

use super::error::InputError;

/// The most reactions that a run may need, by an estimate from the threads' periods.
const MAX_REACTIONS: f64 = 1e11;

const TICK_COLUMN: &[&str] = &["tick"];
const CHANNEL_COLUMN: &[&str] = &["channel"];
const VALUE_COLUMN: &[&str] = &["value"];

/// Compiles the text of the file at `path`. Each constant is a name and its value as JSON.
pub(crate) fn compile(
    path: &Path,
    text: &str,
    top: Option<&str>,
    constants: Vec<(String, String)>,
) -> Result<Program, InputError> {
    let mut options = tt_lang::Options::new(path.display().to_string());
    (options.top, options.constants) = (top.map(str::to_owned), constants);
    tt_lang::compile(text, &options).map_err(InputError::Program)
}

/// The top module's inputs, from the text of the file at `path`.
pub(crate) fn parse_inputs(
    program: &Program,
    path: &Path,
    text: &str,
) -> Result<Inputs, InputError> {
    let at = |line, cause: &dyn std::fmt::Display| {
        let file = path.display().to_string();
        InputError::DataFile(Box::new(Diagnostic::error(cause).at_line(&file, text, line)))
    };
    let located = |cause: topologies::Error| at(cause.line(), &cause);
    let table =
        Table::parse(text, &[TICK_COLUMN, CHANNEL_COLUMN, VALUE_COLUMN]).map_err(located)?;
    let column = |names| table.required(names).map_err(located);
    let (tick, channel, value) =
        (column(TICK_COLUMN)?, column(CHANNEL_COLUMN)?, column(VALUE_COLUMN)?);
    let mut inputs = Inputs::default();
    for row in table.rows() {
        let line = Some(row.line());
        let tick = u64::try_from(row.integer(&tick).map_err(located)?);
        let tick = tick.map_err(|_| at(line, &"a tick must not be negative"))?;
        let name = row.text(&channel);
        // The table knows how this file spells its numbers, and the language only knows JSON.
        let value = match program.channel(name).map(|index| &program.channels()[index].ty) {
            Some(Type::Int) => row.integer(&value).map_err(located)?.to_string(),
            Some(Type::Float) => format!("{:?}", row.number(&value).map_err(located)?),
            Some(Type::Bool) => row.text(&value).to_lowercase(),
            _ => row.text(&value).to_owned(),
        };
        inputs.insert(program, tick, name, &value).map_err(|cause| at(line, &cause))?;
    }
    Ok(inputs)
}

/// Refuses a run that would take hours.
pub(crate) fn check_work(program: &Program, ticks: u64) -> Result<(), String> {
    let reactions = reactions(program, ticks);
    if reactions > MAX_REACTIONS {
        return Err(format!(
            "{ticks} ticks may take {reactions:.1e} reactions, past the limit of {MAX_REACTIONS:e} on total work"
        ));
    }
    Ok(())
}

/// The most reactions that all threads together take in so many ticks.
pub(crate) fn reactions(program: &Program, ticks: u64) -> f64 {
    let per_tick = |thread: &tt_lang::Thread| {
        thread.tasks.iter().map(|task| task.period).min().map_or(1.0, |period| 1.0 / period as f64)
    };
    ticks as f64 * program.threads().iter().map(per_tick).sum::<f64>()
}
