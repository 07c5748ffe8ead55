//! `verify`: proves or refutes a program's properties, and writes counterexamples.

use std::path::PathBuf;

use bittide_sim::{Error, MemorySize, Verdict, VerifyOptions};

use super::options::{ProgramOptions, default_folder};
use super::progress::TerminalMonitor;
use super::terminal;

const EXAMPLES: &str = "\
Examples:
  bittide-sim verify trading.tt --strict
  bittide-sim verify cruise.tt --ticks 200 --memory 4GB
  bittide-sim verify cruise.tt --chain Sensor,Controller,Motor

A property is a bool channel whose name ends in VIOLATED: true must never be sent on it.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Arguments {
    #[command(flatten)]
    program: ProgramOptions,
    /// Cover ticks 0 to N-1 at most [default: as many as a fixed amount of work allows]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    ticks: Option<u64>,
    /// The most memory for states and formulas, as in 500MB or 4GB [default: 1GB]
    #[arg(long, value_name = "SIZE")]
    memory: Option<MemorySize>,
    /// Give the latency of the tasks of these threads, with commas between [default: the slowest chains]
    #[arg(long = "chain", value_name = "THREADS")]
    chains: Vec<String>,
    /// Exit with 1 unless every property is proved, for all time
    #[arg(long)]
    strict: bool,
    /// The folder for counterexamples [default: out/<the program's stem>]
    #[arg(long, value_name = "DIR", value_hint = clap::ValueHint::DirPath)]
    out: Option<PathBuf>,
    /// Write no files
    #[arg(long)]
    no_output: bool,
    /// Print the report as JSON, and nothing else, on standard output
    #[arg(long)]
    json: bool,
}

pub(crate) fn run(arguments: &Arguments) -> Result<Verdict, Error> {
    let (program, monitor) = (arguments.program.load()?, TerminalMonitor::new());
    let names = |threads: &String| {
        threads.split(',').map(str::trim).filter(|it| !it.is_empty()).map(String::from).collect()
    };
    let mut options = VerifyOptions::default();
    (options.ticks, options.memory) = (arguments.ticks, arguments.memory);
    options.strict = arguments.strict;
    options.chains = arguments.chains.iter().map(names).collect();
    let mut verification = program.verify(&options, &monitor)?;
    let folder = arguments.out.clone().unwrap_or_else(|| default_folder(&arguments.program.path));
    let notes =
        if arguments.no_output { Ok(Vec::new()) } else { verification.write(folder, &monitor) };
    notes.iter().flatten().for_each(terminal::tell);
    terminal::print(&if arguments.json { verification.to_json() } else { verification.summary() })?;
    notes.map(|_| verification.verdict())
}
