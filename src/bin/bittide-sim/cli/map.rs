//! `map`: a compatible mapping as a table to paste into the scenario, or why there is none.

use bittide_sim::{Error, Goal, Report, Verdict};

use super::options::ScenarioOptions;
use super::run::{judge, summary};
use super::terminal;

const EXAMPLES: &str = "\
Threads that the scenario's [mapping] names stay where they are. Files are written only with --out.

Examples:
  bittide-sim map trading.toml
  bittide-sim map trading.toml --set 'mapping={}' --set program.threads_per_node=1";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Arguments {
    #[command(flatten)]
    scenario: ScenarioOptions,
}

pub(crate) fn run(Arguments { scenario: options }: &Arguments) -> Result<Verdict, Error> {
    let folder = options.folder().filter(|_| options.out.is_some());
    judge(options, Goal::Map, None, folder, |report| {
        table(report).unwrap_or_else(|| summary(report))
    })
}

/// The `[mapping]` table, if the mapping is compatible.
fn table(report: &Report) -> Option<String> {
    let table = report.mapping_table()?;
    if !report.ok {
        terminal::tell(summary(report));
    }
    Some(table)
}
