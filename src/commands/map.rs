//! `map`: a compatible mapping as a table to paste into the scenario, or why there is none.

use super::options::ScenarioOptions;
use super::run::Job;
use crate::failure::{Failure, Verdict};
use crate::pipeline::{self, Goal};
use crate::report::Report;
use crate::report::summary::summary;
use crate::report::words::counted;
use crate::scenario::quoted;
use crate::terminal;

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

pub(crate) fn run(Arguments { scenario: options }: &Arguments) -> Result<Verdict, Failure> {
    let (job, scenario) = Job::start(options, options.folder().filter(|_| options.out.is_some()))?;
    if scenario.application.is_none() {
        return Err(scenario.refuse(&[], "there is nothing to map: the scenario has no [program]"));
    }
    let report = pipeline::run(scenario, &job.request(Goal::Check))?;
    job.finish(&report, |report| table(report).unwrap_or_else(|| summary(report)))
}

/// The `[mapping]` table, if the mapping is compatible.
fn table(report: &Report) -> Option<String> {
    let program = report.program.as_ref().filter(|program| program.plan.is_compatible())?;
    if !report.is_ok() {
        terminal::tell(summary(report));
    }
    let (threads, load) = (counted(program.mapping().len(), "thread"), program.plan.busiest_load);
    let mut text =
        format!("# {threads}, {}; the busiest node's load is {load:.3}", program.method_in_words());
    if let Some((channel, slack)) = program.tightest() {
        text += &format!("\n# The least slack is {}, on {}", counted(slack, "frame"), channel.name);
    }
    text += "\n[mapping]\n";
    for (thread, node) in program.mapping() {
        text += &format!("{} = {}\n", quoted(thread), quoted(&report.scenario.network.name(node)));
    }
    Some(text)
}
