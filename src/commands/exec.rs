//! `exec`: the centralised run of a program.

use std::io::{self, Write};

use tt_lang::{Execution, Program, RuntimeError, TRACE_HEADER};

use super::options::RunOptions;
use crate::error::Error;
use crate::report::Verdict;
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
    run: RunOptions,
}

pub(crate) fn run(arguments: &Arguments) -> Result<Verdict, Error> {
    let (program, inputs) = arguments.run.load()?;
    let mut execution = Execution::new(&program, &inputs, arguments.run.ticks);
    let error = terminal::stream(|output| print_trace(&program, &mut execution, output))?;
    for violation in execution.violations() {
        program::tell_violation(&program, violation.channel, violation.tick);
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
