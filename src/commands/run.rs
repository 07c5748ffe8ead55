//! `run`, and the steps that `check` and `map` share with it.

use std::path::PathBuf;
use std::time::Instant;

use sim::Seconds;

use super::options::ScenarioOptions;
use crate::failure::{Failure, Verdict};
use crate::output::{self, Folder};
use crate::pipeline::{self, Detail, Goal, Request};
use crate::report::{self, Report};
use crate::scenario::Scenario;
use crate::{interrupt, terminal};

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

pub(crate) fn run(Arguments { scenario: options }: &Arguments) -> Result<Verdict, Failure> {
    let (job, scenario) = Job::start(options, options.folder())?;
    let report = pipeline::run(scenario, &job.request(Goal::Run { force: options.force }))?;
    job.finish(&report, report::summary::summary)
}

/// One scenario on its way from the command line to the terminal and the output folder.
pub(super) struct Job<'a> {
    options: &'a ScenarioOptions,
    folder: Option<Folder>,
    started: Instant,
}

impl<'a> Job<'a> {
    /// Reads the scenario, and only then touches the output folder.
    pub(super) fn start(
        options: &'a ScenarioOptions,
        folder: Option<PathBuf>,
    ) -> Result<(Self, Scenario), Failure> {
        let started = Instant::now();
        let scenario = Scenario::new(&options.open()?)?;
        scenario.remarks.iter().for_each(terminal::tell);
        let folder = folder.map(|path| Folder::open(&path, &scenario.inputs())).transpose()?;
        interrupt::catch();
        Ok((Self { options, folder, started }, scenario))
    }

    /// Asks for no more than will be shown.
    pub(super) fn request(&self, goal: Goal) -> Request<'_> {
        let detail = match &self.folder {
            Some(folder) => Detail::Files(folder),
            None if self.options.json => Detail::Report,
            None => Detail::Summary,
        };
        Request { goal, detail, shows_progress: true }
    }

    /// Writes the files, then prints the report as JSON or as `text` puts it. The verdict is shown
    /// even if the files could not be written.
    pub(super) fn finish(
        self,
        report: &Report,
        text: impl FnOnce(&Report) -> String,
    ) -> Result<Verdict, Failure> {
        let page = self.folder.as_ref().map(|folder| folder.path().join(output::PAGE));
        let written = self.folder.map(|folder| output::write(report, folder)).transpose();
        let printed = match self.options.json {
            true => terminal::stream(|output| report::json::write(report, output)),
            false => terminal::print(&text(report)),
        };
        written?.into_iter().flatten().for_each(|remark| terminal::tell(format!("note: {remark}")));
        printed?;
        let took = Seconds(self.started.elapsed().as_secs_f64());
        let see = page.map(|page| format!("; see {}", page.display())).unwrap_or_default();
        terminal::tell(format_args!("Took {took:.3}{see}"));
        Ok(report.verdict())
    }
}
