//! `run`, and the steps that `check` and `map` share with it.

use std::path::PathBuf;
use std::time::Instant;

use bittide_sim::{Detail, Error, Goal, Report, RunOptions, Verdict};
use sim::Seconds;

use super::options::ScenarioOptions;
use super::progress::TerminalMonitor;
use super::terminal;

const EXAMPLES: &str = "\
Examples:
  bittide-sim rig.toml
  bittide-sim rig.toml --set control.kp=1e-7 --set 'run.duration=10 s' --out fast
  bittide-sim rig.toml --json --no-output | jq .settled_s";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Arguments {
    #[command(flatten)]
    scenario: ScenarioOptions,
}

pub(crate) fn run(Arguments { scenario: options }: &Arguments) -> Result<Verdict, Error> {
    judge(options, Goal::Run, None, options.folder(), summary)
}

/// The report's summary, in colour if standard output shows that.
pub(super) fn summary(report: &Report) -> String {
    if terminal::has_colour() { report.coloured_summary() } else { report.summary() }
}

/// Runs the scenario and writes the folder, then prints the report as JSON or as `text` puts it.
/// The verdict is shown even if the files could not be written.
pub(super) fn judge(
    options: &ScenarioOptions,
    goal: Goal,
    boots: Option<u32>,
    folder: Option<PathBuf>,
    text: impl FnOnce(&Report) -> String,
) -> Result<Verdict, Error> {
    let started = Instant::now();
    let scenario = options.open()?;
    let mut settings = RunOptions::default();
    (settings.goal, settings.boots, settings.force) = (goal, boots, options.force);
    settings.detail = if options.json { Detail::Report } else { Detail::Summary };
    let monitor = TerminalMonitor::new();
    let (report, notes) = match &folder {
        Some(folder) => {
            let written = bittide_sim::run_into(&scenario, folder, &settings, &monitor)?;
            (written.report, written.notes)
        }
        None => (bittide_sim::run_with(&scenario, &settings, &monitor)?, Ok(Vec::new())),
    };
    drop(monitor);
    let printed = match options.json {
        true => terminal::stream(|output| report.write_json(output)),
        false => terminal::print(&text(&report)),
    };
    terminal::tell_notes(&notes?);
    printed?;
    tell_duration(started, folder.map(|folder| folder.join(Report::PAGE)));
    Ok(report.verdict())
}

/// Says how long the command took, and which page to look at.
pub(super) fn tell_duration(started: Instant, page: Option<PathBuf>) {
    let took = Seconds(started.elapsed().as_secs_f64());
    let see = page.map(|page| format!("; see {}", page.display())).unwrap_or_default();
    terminal::tell(format_args!("Took {took:.3}{see}"));
}
