//! `check`: the verdict on a scenario without running its program, or on a program alone.

use super::options::ScenarioOptions;
use super::run::Job;
use crate::failure::{Failure, Verdict};
use crate::pipeline::{self, Goal};
use crate::report::summary::summary;

const EXAMPLES: &str = "\
Examples:
  bittide-sim check trading.toml
  bittide-sim check trading.toml --boots 50    Each channel's worst slack over 50 seeds
  bittide-sim check trading.tt                 Only compile the program";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Arguments {
    #[command(flatten)]
    scenario: ScenarioOptions,
}

pub(crate) fn run(arguments: &Arguments) -> Result<Verdict, Failure> {
    let options = &arguments.scenario;
    let (job, scenario) = Job::start(options, options.folder())?;
    let report = pipeline::run(scenario, &job.request(Goal::Check))?;
    job.finish(&report, summary)
}
