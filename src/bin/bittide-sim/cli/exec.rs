//! `exec`: the centralised run of a program.

use bittide_sim::{Error, Silent, Verdict};

use super::options::RunOptions;
use super::terminal;

const EXAMPLES: &str = "\
Examples:
  bittide-sim exec trading.tt --ticks 100
  bittide-sim exec filter.tt --ticks 50 --top Filter --inputs readings.csv > trace.csv";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Arguments {
    #[command(flatten)]
    run: RunOptions,
}

pub(crate) fn run(arguments: &Arguments) -> Result<Verdict, Error> {
    let (program, inputs) = arguments.run.load()?;
    let trace = &mut std::io::stdout().lock();
    let execution = program.execute(&inputs, arguments.run.ticks, trace, &Silent)?;
    execution.violations.iter().for_each(|it| terminal::tell(format_args!("warning: {it}")));
    execution.error.iter().for_each(terminal::tell);
    Ok(execution.verdict())
}
