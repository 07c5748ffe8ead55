//! Sweeps: one scenario over many seeds and settings, on one machine or in shares on many.
//!
//! Each finished run goes into a [journal]. Every output is made from the journals alone
//! and in grid order, so neither threads, shares nor interruptions change a byte.

mod grid;
mod journal;
mod key_words;
mod metrics;
mod output;
mod page;
mod plots;
mod range;
mod row;
mod runner;
mod share;
mod statistics;
mod store;
mod summary;
mod table;
mod views;
mod wording;

use std::io::{self, Write};
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use crate::error::Error;
use crate::monitor::{Monitor, Silent};
use crate::report::words::{counted, grouped};
use crate::scenario::Scenario;
use grid::Grid;
use journal::{Format, Journals};
pub use row::SweepRow;
pub use share::Share;
use store::RowStore;
use summary::Summary;

/// How to carry out a sweep. By default this process runs all of it, and keeps no journal.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct SweepOptions {
    /// Where the journals of finished runs are kept, so that the sweep can be resumed or shared.
    pub folder: Option<PathBuf>,
    /// The runs that fall to this process.
    pub share: Share,
    /// Run nothing, and join the shares in the folder.
    pub merge: bool,
    /// Run the program even where its mapping is not compatible.
    pub force: bool,
}

/// How a process's part in a sweep ended. The monitor's notices give the details.
pub enum SweepOutcome {
    /// Every run of the sweep has been carried out.
    Finished(Box<SweepReport>),
    /// This process's share is done, and the shares have yet to be merged.
    ShareDone,
    /// The shares cannot be merged, because runs are missing.
    Incomplete,
    /// The sweep was cancelled. The journal keeps the runs that had finished.
    Interrupted,
}

/// The results of a finished sweep.
pub struct SweepReport(Summary);

impl SweepReport {
    /// The file of a sweep's folder to look at first.
    pub const PAGE: &str = output::PAGE;

    /// The rows of `sweep.csv`. They are read from a temporary file, which is what may fail.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = Result<SweepRow, Error>> {
        let Summary { grid, store, .. } = &self.0;
        (0..grid.runs()).map(|run| {
            let names = grid.keys.iter().map(|key| key.name.clone());
            let values = names.zip(grid.labels(run / grid.seed_count())).collect();
            Ok(store.get(run)?.into_public(grid.seed(run), values))
        })
    }

    /// Writes the tables, plots and page into a folder. Gives a note for each file of the user's
    /// that was in the way.
    pub fn write(
        &self,
        folder: impl AsRef<Path>,
        monitor: &dyn Monitor,
    ) -> Result<Vec<String>, Error> {
        output::write(&self.0, folder.as_ref(), monitor)
    }

    /// Writes `sweep.json`.
    pub fn write_json(&self, output: &mut dyn Write) -> io::Result<()> {
        output::json(&self.0, output)
    }

    /// The text that the command prints. Its command for replaying a failure repeats the
    /// `assignments`, each `KEY=VALUE`, that were made to the scenario.
    pub fn summary(&self, assignments: &[String]) -> String {
        wording::text(&self.0, assignments)
    }
}

/// Carries out every run of a scenario's `[sweep]` table.
///
/// ```
/// let scenario = bittide_sim::Scenario::parse(
///     r#"topology = { kind = "ring", size = 3 }
///        sweep = { seeds = 2, vary = { "topology.buffer" = [1, 32] } }"#,
/// )?;
/// let rows = bittide_sim::sweep(&scenario)?.rows().collect::<Result<Vec<_>, _>>()?;
/// assert!(rows.iter().map(|row| row.ok).eq([false, false, true, true]));
/// # Ok::<(), bittide_sim::Error>(())
/// ```
pub fn sweep(scenario: &Scenario) -> Result<SweepReport, Error> {
    match sweep_with(scenario, &SweepOptions::default(), &Silent)? {
        SweepOutcome::Finished(report) => Ok(*report),
        _ => unreachable!("a whole sweep that nothing cancels finishes"),
    }
}

/// Like [`sweep`], with journals, shares and a monitor.
pub fn sweep_with(
    scenario: &Scenario,
    options: &SweepOptions,
    monitor: &dyn Monitor,
) -> Result<SweepOutcome, Error> {
    if options.folder.is_some() && scenario.law().is_some() {
        let cause = "a sweep with a caller's law takes no folder: its journal could not tell \
                     whether the law had changed";
        return Err(Error::Options(cause.to_owned()));
    }
    let grid = Grid::read(scenario.clone(), options.force, monitor)?;
    monitor.begin();
    let (store, is_first_release) = match &options.folder {
        Some(folder) => match complete_journals(&grid, options, folder, monitor)? {
            ControlFlow::Break(outcome) => return Ok(outcome),
            ControlFlow::Continue(journals) => {
                let store = RowStore::new(folder)?;
                journals.copy_to(&store)?;
                (store, journals.format == Format::First)
            }
        },
        None if options.share != Share::WHOLE || options.merge => {
            let cause = "shares meet in the output folder, so --no-output cannot be";
            return Err(Error::Options(cause.to_owned()));
        }
        None => {
            let store = RowStore::new(&std::env::temp_dir())?;
            runner::run_all(&grid, 0..grid.runs(), grid.runs(), monitor, |run, row| {
                store.put(run, row)
            })?;
            if monitor.is_cancelled() {
                return Ok(SweepOutcome::Interrupted);
            }
            (store, false)
        }
    };
    let summary = Summary::new(grid, store, is_first_release)?;
    Ok(SweepOutcome::Finished(Box::new(SweepReport(summary))))
}

/// Carries out what the folder lacks of a share, unless it is only to be merged. Breaks with the
/// outcome if this process is done before the sweep is, and otherwise gives the journals to read.
fn complete_journals(
    grid: &Grid,
    &SweepOptions { share, merge, .. }: &SweepOptions,
    folder: &Path,
    monitor: &dyn Monitor,
) -> Result<ControlFlow<SweepOutcome, Journals>, Error> {
    let mut journals = Journals::find(folder, grid)?;
    let mut finished = journals.finished_runs()?;
    if journals.format == Format::First && !merge && finished.gaps().is_some() {
        monitor.notice(
            "The runs in this folder were judged by the first release's rules, so they are repeated; \
             their journals are kept",
        );
        journals.format = Format::Current;
        finished = journals.finished_runs()?;
    }
    if !merge {
        let wanted = share.runs(grid.runs()).filter(|&run| !finished.has(run));
        let (count, all) = (wanted.clone().count(), share.runs(grid.runs()).count());
        if count < all {
            monitor.notice(&format!(
                "Resuming: {} of {} done",
                grouped(all - count),
                counted(all, "run")
            ));
        }
        if journals.format == Format::Current {
            let mut journal = journals.open(share)?;
            runner::run_all(grid, wanted, count, monitor, |run, row| journal.append(run, row))?;
            journal.close()?;
        }
        if monitor.is_cancelled() {
            monitor.notice("Interrupted; the finished runs are kept, and the same command resumes");
            return Ok(ControlFlow::Break(SweepOutcome::Interrupted));
        }
        if share != Share::WHOLE {
            let runs = counted(all, "run");
            monitor.notice(&format!("Share {share} is done: {runs}. --merge joins the shares"));
            return Ok(ControlFlow::Break(SweepOutcome::ShareDone));
        }
        finished = journals.finished_runs()?;
    }
    if let Some(gaps) = finished.gaps() {
        monitor.notice(&format!("error: {} {gaps}", folder.display()));
        return Ok(ControlFlow::Break(SweepOutcome::Incomplete));
    }
    Ok(ControlFlow::Continue(journals))
}
