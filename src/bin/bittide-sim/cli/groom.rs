//! `groom`: the shifts and inserts that bring one boot's latencies to those of a schedule.

use std::path::PathBuf;

use bittide_sim::{Error, Verdict};

use super::terminal;

const EXAMPLES: &str = "\
Both files are tables of logical latencies, such as the latencies.csv of `import` or of a run.

Example:
  bittide-sim groom today/latencies.csv --target first/latencies.csv --margin 4";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Arguments {
    /// The latencies of this boot
    #[arg(value_name = "MEASURED")]
    measured: PathBuf,
    /// The latencies of the boot that the schedule was compiled for
    #[arg(long, value_name = "TARGET")]
    target: PathBuf,
    /// The frames that were added to each of the target's latencies
    #[arg(long, value_name = "N", default_value_t = 0, allow_negative_numbers = true)]
    margin: u64,
    /// Print the result as JSON
    #[arg(long)]
    json: bool,
}

pub(crate) fn run(arguments: &Arguments) -> Result<Verdict, Error> {
    let grooming = bittide_sim::groom(&arguments.measured, &arguments.target, arguments.margin)?;
    terminal::tell_notes(&grooming.notes);
    terminal::print(&if arguments.json { grooming.to_json() } else { grooming.summary() })?;
    Ok(grooming.verdict())
}
