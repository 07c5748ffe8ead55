//! `sweep`: a scenario over many seeds and settings, alone or under a launcher.

use std::time::Instant;

use bittide_sim::{Error, Share, SweepOptions, SweepOutcome, SweepReport, Verdict};

use super::options::ScenarioOptions;
use super::progress::TerminalMonitor;
use super::run::tell_duration;
use super::terminal;

const EXAMPLES: &str = "\
Examples:
  bittide-sim sweep gains.toml
  bittide-sim sweep rig.toml --set sweep.seeds=10000
  mpirun -n 64 bittide-sim sweep gains.toml && bittide-sim sweep gains.toml --merge

Under mpirun, srun or a Slurm job array each process runs its own share. The same command resumes
a sweep that was stopped.

Exit status: 0 every run was carried out, 1 --merge lacks runs, 2 the input is wrong, 130 interrupted.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Arguments {
    #[command(flatten)]
    scenario: ScenarioOptions,
    /// Run nothing: join the shares in the output folder, or name those that are missing
    #[arg(long, conflicts_with_all = ["share", "no_output"])]
    merge: bool,
    /// Run share I of N, counted from 0 [default: the launcher's rank and size, else 0/1]
    #[arg(long, value_name = "I/N")]
    share: Option<Share>,
}

pub(crate) fn run(arguments: &Arguments) -> Result<Verdict, Error> {
    let (options, started) = (&arguments.scenario, Instant::now());
    let document = options.open()?;
    let share = match arguments.share {
        _ if arguments.merge => Share::WHOLE,
        Some(share) => share,
        None => Share::from_launcher()?,
    };
    let (folder, monitor) = (options.folder(), TerminalMonitor::new());
    let mut settings = SweepOptions::default();
    (settings.folder, settings.share) = (folder.clone(), share);
    (settings.force, settings.merge) = (options.force, arguments.merge);
    let outcome = bittide_sim::sweep_with(&document, &settings, &monitor)?;
    monitor.clear();
    let report = match outcome {
        SweepOutcome::Finished(report) => report,
        SweepOutcome::ShareDone => return Ok(Verdict::Holds),
        SweepOutcome::Incomplete => return Ok(Verdict::Fails),
        SweepOutcome::Interrupted => return Ok(Verdict::Interrupted),
    };
    let written = folder.as_ref().map(|path| report.write(path, &monitor)).transpose();
    match options.json {
        true => terminal::stream(|stream| report.write_json(stream))?,
        false => terminal::print(&report.summary(&options.assignments))?,
    }
    terminal::tell_notes(&written?.unwrap_or_default());
    tell_duration(started, folder.map(|folder| folder.join(SweepReport::PAGE)));
    Ok(Verdict::Holds)
}
