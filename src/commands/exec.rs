//! `exec`: the centralised run of a program.

use std::io::{self, Write};
use std::path::PathBuf;

use tt_lang::{Execution, Program, RuntimeError, TRACE_HEADER};

use super::options::ProgramOptions;
use crate::failure::{Failure, Verdict};
use crate::{program, terminal};

const EXAMPLES: &str = "\
Examples:
  bittide-sim exec trading.tt --ticks 100
  bittide-sim exec filter.tt --ticks 50 --top Filter --inputs readings.csv > trace.csv";

/// Rows are gathered until they take this many bytes.
const BATCH_BYTES: usize = 1 << 16;

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Arguments {
    #[command(flatten)]
    program: ProgramOptions,
    /// Run the ticks from 0 to N − 1
    #[arg(long, value_name = "N")]
    ticks: u64,
    /// The top module's inputs, with the columns tick, channel and value
    #[arg(long, value_name = "CSV", value_hint = clap::ValueHint::FilePath)]
    inputs: Option<PathBuf>,
}

pub(crate) fn run(arguments: &Arguments) -> Result<Verdict, Failure> {
    let program = arguments.program.load()?;
    let inputs = program::read_inputs(&program, arguments.inputs.as_deref())?;
    program::check_work(&program, arguments.ticks).map_err(Failure::new)?;
    let mut execution = Execution::new(&program, &inputs, arguments.ticks);
    let error = terminal::stream(|output| print_trace(&program, &mut execution, output))?;
    for violation in execution.violations() {
        let name = &program.channels()[violation.channel].name;
        terminal::tell(format_args!("warning: `{name}` is violated at tick {}", violation.tick));
    }
    error.iter().for_each(|error| terminal::tell(program.explain(error)));
    Ok(if error.is_some() { Verdict::Fails } else { Verdict::Holds })
}

/// Prints the rows up to the end or up to a run-time error, which it gives.
fn print_trace(
    program: &Program,
    execution: &mut Execution<'_>,
    output: &mut dyn Write,
) -> io::Result<Option<RuntimeError>> {
    let mut batch = Vec::from(TRACE_HEADER);
    loop {
        match execution.step() {
            Ok(Some(_)) => execution.rows().for_each(|row| row.write_csv(program, &mut batch)),
            end => return output.write_all(&batch).map(|()| end.err()),
        }
        if batch.len() >= BATCH_BYTES {
            output.write_all(&batch)?;
            batch.clear();
        }
    }
}
