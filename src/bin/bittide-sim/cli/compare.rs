//! `compare`: output folders or scenarios side by side.

use std::path::PathBuf;
use std::time::Instant;

use bittide_sim::{CompareOptions, Comparison, Error, Monitor, Verdict};

use super::options::{MAX_THREADS, NativeOptions, use_threads};
use super::progress::TerminalMonitor;
use super::run::tell_duration;
use super::terminal;

const EXAMPLES: &str = "\
Examples:
  bittide-sim compare out/gentle out/brisk --out out/both
  bittide-sim compare ring.toml torus.toml --set run.seed=7

Exit status: 0 the designs were compared, whatever their verdicts, 2 the input is wrong, 130 interrupted.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Arguments {
    /// From 2 to 12 output folders, or scenarios to run
    #[arg(value_name = "DESIGN", required = true, value_hint = clap::ValueHint::AnyPath)]
    paths: Vec<PathBuf>,
    /// Change a key in every scenario, as in run.seed=7
    #[arg(long = "set", value_name = "KEY=VALUE")]
    assignments: Vec<String>,
    /// The folder for the page and the plots
    #[arg(long, value_name = "DIR", default_value = "out/compare", value_hint = clap::ValueHint::DirPath)]
    out: PathBuf,
    /// Write no files
    #[arg(long)]
    no_output: bool,
    /// How many threads to work on; the results are the same [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=MAX_THREADS))]
    threads: Option<u16>,
    /// Run a program even if its mapping is not compatible
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    native: NativeOptions,
}

pub(crate) fn run(arguments: &Arguments) -> Result<Verdict, Error> {
    let (started, monitor) = (Instant::now(), TerminalMonitor::new());
    use_threads(arguments.threads)?;
    let mut options = CompareOptions::default();
    (options.assignments, options.force) = (arguments.assignments.clone(), arguments.force);
    options.native_libraries = arguments.native.libraries.clone();
    let comparison = bittide_sim::compare_with(&arguments.paths, &options, &monitor)?;
    monitor.clear();
    let folder = (!arguments.no_output).then_some(&arguments.out);
    let written = folder.map(|path| comparison.write(path, &monitor)).transpose();
    terminal::print(&comparison.summary())?;
    terminal::tell_notes(&written?.unwrap_or_default());
    tell_duration(started, folder.map(|folder| folder.join(Comparison::PAGE)));
    Ok(if monitor.is_cancelled() { Verdict::Interrupted } else { Verdict::Holds })
}
