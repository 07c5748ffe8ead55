//! Loading a Timetide program and its inputs, for scenarios and for commands alike.

use std::path::Path;

use diagnostics::Diagnostic;
use topologies::{Column, Row, Table};
use tt_lang::{Inputs, Loader, Program, Role, Type};

use super::error::InputError;

/// The most reactions that a run may need, by an estimate from the threads' periods.
const MAX_REACTIONS: f64 = 1e11;

const TICK_COLUMN: &[&str] = &["tick"];
/// What a trace has in place of the ticks.
const SENT_COLUMN: &[&str] = &["sent"];
const CHANNEL_COLUMN: &[&str] = &["channel"];
const VALUE_COLUMN: &[&str] = &["value"];

/// Compiles the text of the file at `path`. Each constant is a name and its value as JSON.
pub(crate) fn compile(
    path: &Path,
    text: &str,
    top: Option<&str>,
    constants: Vec<(String, String)>,
    imports: &mut Loader<'_>,
) -> Result<Program, InputError> {
    let mut options = tt_lang::Options::new(path.display().to_string());
    (options.top, options.constants) = (top.map(str::to_owned), constants);
    tt_lang::compile_with_imports(text, &options, imports).map_err(InputError::Program)
}

/// The top module's inputs, from the text of the file at `path`. That may be a trace, whose rows of
/// other channels are skipped.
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
    let ticks = [TICK_COLUMN, SENT_COLUMN].concat();
    let table = Table::parse(text, &[&ticks, CHANNEL_COLUMN, VALUE_COLUMN]).map_err(located)?;
    let is_trace = table.column(TICK_COLUMN).map_err(located)?.is_none();
    let column = |names| table.required(names).map_err(located);
    let (tick, channel, value) = (
        column(if is_trace { SENT_COLUMN } else { TICK_COLUMN })?,
        column(CHANNEL_COLUMN)?,
        column(VALUE_COLUMN)?,
    );
    let mut inputs = Inputs::default();
    for row in table.rows() {
        let (line, name) = (Some(row.line()), row.text(&channel));
        let declared = program.channel(name).map(|index| &program.channels()[index]);
        if is_trace && declared.is_none_or(|it| it.role != Role::Input) {
            continue;
        }
        let tick = u64::try_from(row.integer(&tick).map_err(located)?);
        let tick = tick.map_err(|_| at(line, &"a tick must not be negative"))?;
        // The table knows how this file spells its numbers, and the language only knows JSON.
        let value = match declared.map(|it| &it.ty) {
            Some(Type::Int) => row.integer(&value).map_err(located)?.to_string(),
            Some(Type::Float) => float_as_json(&row, &value).map_err(located)?,
            Some(Type::Bool) => row.text(&value).to_lowercase(),
            _ => row.text(&value).to_owned(),
        };
        inputs.insert(program, tick, name, &value).map_err(|cause| at(line, &cause))?;
    }
    if is_trace && table.rows().len() > 0 && inputs.iter().next().is_none() {
        return Err(at(None, &"no row of this trace is for an input of the top module"));
    }
    Ok(inputs)
}

/// A table knows only finite numbers, and only one zero.
fn float_as_json(row: &Row<'_>, column: &Column) -> Result<String, topologies::Error> {
    let text = row.text(column).trim();
    if Type::Float.parse(text).is_ok_and(|words| !f64::from_bits(words[0]).is_finite()) {
        return Ok(text.to_owned());
    }
    let sign = if text.starts_with(['-', '−']) { -1.0 } else { 1.0 };
    Ok(format!("{:?}", row.number(column)?.copysign(sign)))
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
