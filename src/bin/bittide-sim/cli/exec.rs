//! `exec`: the centralised run of a program.

use std::path::PathBuf;

use bittide_sim::{Error, ExecuteOptions, Silent, Verdict};

use super::options::RunOptions;
use super::terminal;

const EXAMPLES: &str = "\
Examples:
  bittide-sim exec trading.tt --ticks 100
  bittide-sim exec filter.tt --ticks 50 --top Filter --inputs readings.csv > trace.csv
  bittide-sim exec trading.tt --ticks 500 --channels 'orders[*].price' --plot prices.svg";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Arguments {
    #[command(flatten)]
    run: RunOptions,
    /// Keep only the channels that match; `*` matches any text. May be repeated
    #[arg(long, value_name = "PATTERN")]
    channels: Vec<String>,
    /// Draw those channels, or a few, into this .svg, .png or .pdf file
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
}

pub(crate) fn run(arguments: &Arguments) -> Result<Verdict, Error> {
    let (program, inputs) = arguments.run.load()?;
    let trace = &mut std::io::stdout().lock();
    let mut options = ExecuteOptions::default();
    (options.channels, options.plot) = (arguments.channels.clone(), arguments.plot.clone());
    let execution = program.execute_with(&inputs, arguments.run.ticks, &options, trace, &Silent)?;
    execution.violations.iter().for_each(|it| terminal::tell(format_args!("warning: {it}")));
    execution.error.iter().for_each(terminal::tell);
    Ok(execution.verdict())
}
