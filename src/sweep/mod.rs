//! Sweeps: one scenario over many seeds and settings, on one machine or in shares on many.
//!
//! Each finished run goes into a [journal]. Every output is made from the journals alone
//! and in grid order, so neither threads, shares nor interruptions change a byte.

mod figures;
mod grid;
mod journal;
mod output;
mod plots;
mod range;
mod row;
mod share;
mod summary;
mod table;
mod tally;

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use crate::error::Error;
use crate::monitor::Monitor;
use crate::report::words::{counted, grouped};
use crate::scenario::Scenario;
use grid::Grid;
use journal::Journals;
use row::Row;
pub use share::Share;
use summary::Summary;
use table::Table;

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

    /// Writes the tables, plots and page into a folder. Gives a note for each file of the user's
    /// that was in the way.
    pub fn write(
        &self,
        folder: impl AsRef<Path>,
        monitor: &dyn Monitor,
    ) -> Result<Vec<String>, Error> {
        output::write(&self.0, &self.0.table, folder.as_ref(), monitor)
    }

    /// Writes `sweep.json`.
    pub fn write_json(&self, output: &mut dyn Write) -> io::Result<()> {
        output::json(&self.0, output)
    }

    /// The text that the command prints. Its command for replaying a failure repeats the
    /// `assignments`, each `KEY=VALUE`, that were made to the scenario.
    pub fn summary(&self, assignments: &[String]) -> String {
        output::text(&self.0, assignments)
    }
}

/// Carries out the runs of a scenario's `[sweep]` table.
pub fn sweep(
    document: Scenario,
    options: &SweepOptions,
    monitor: &dyn Monitor,
) -> Result<SweepOutcome, Error> {
    let grid = Grid::read(document, options.force, monitor)?;
    monitor.begin();
    let table = match &options.folder {
        Some(folder) => match from_journals(&grid, options, folder, monitor)? {
            Ok(table) => table,
            Err(outcome) => return Ok(outcome),
        },
        None if options.share != Share::WHOLE || options.merge => {
            let cause = "shares meet in the output folder, so --no-output cannot be";
            return Err(Error::Options(cause.to_owned()));
        }
        None => {
            let table = Table::new(&std::env::temp_dir())?;
            work(&grid, 0..grid.runs(), grid.runs(), monitor, |run, row| table.put(run, row))?;
            if monitor.is_cancelled() {
                return Ok(SweepOutcome::Interrupted);
            }
            table
        }
    };
    Ok(SweepOutcome::Finished(Box::new(SweepReport(Summary::new(grid, table)?))))
}

/// Carries out what the folder lacks of a share, unless it is only to be merged. Gives every row
/// of the sweep, or else the outcome with which this process is done.
fn from_journals(
    grid: &Grid,
    &SweepOptions { share, merge, .. }: &SweepOptions,
    folder: &Path,
    monitor: &dyn Monitor,
) -> Result<Result<Table, SweepOutcome>, Error> {
    let journals = Journals::new(folder, grid);
    let stock = journals.take_stock()?;
    if !merge {
        let mut journal = journals.open(share)?;
        let wanted = share.runs(grid.runs()).filter(|&run| !stock.has(run));
        let (count, all) = (wanted.clone().count(), share.runs(grid.runs()).count());
        if count < all {
            monitor.notice(&format!(
                "Resuming: {} of {} done",
                grouped(all - count),
                counted(all, "run")
            ));
        }
        work(grid, wanted, count, monitor, |run, row| journal.append(run, row))?;
        journal.close()?;
        if monitor.is_cancelled() {
            monitor.notice("Interrupted; the finished runs are kept, and the same command resumes");
            return Ok(Err(SweepOutcome::Interrupted));
        }
        if share != Share::WHOLE {
            let runs = counted(all, "run");
            monitor.notice(&format!("Share {share} is done: {runs}. --merge joins the shares"));
            return Ok(Err(SweepOutcome::ShareDone));
        }
    }
    if let Some(gaps) = journals.take_stock()?.gaps() {
        monitor.notice(&format!("error: {} {gaps}", folder.display()));
        return Ok(Err(SweepOutcome::Incomplete));
    }
    let table = Table::new(folder).and_then(|table| journals.copy_to(&table).map(|()| table))?;
    Ok(Ok(table))
}

/// Carries out `count` runs on all threads, and hands over each as it ends. Stops early after
/// cancellation or a run that cannot be carried out.
fn work(
    grid: &Grid,
    runs: impl Iterator<Item = usize> + Send,
    count: usize,
    monitor: &dyn Monitor,
    keep: impl FnMut(usize, &Row) -> Result<(), Error> + Send,
) -> Result<(), Error> {
    let queue = Mutex::new(Some(runs));
    let queue = || queue.lock().unwrap_or_else(PoisonError::into_inner);
    let finished = Mutex::new((keep, 0, 0));
    let worker = || {
        loop {
            let Some(run) = queue().as_mut().and_then(Iterator::next) else { return Ok(()) };
            let Some(row) = Row::of_run(grid, run, monitor)? else { return Ok(()) };
            let (keep, done, failed) =
                &mut *finished.lock().unwrap_or_else(PoisonError::into_inner);
            keep(run, &row)?;
            (*done, *failed) = (*done + 1, *failed + usize::from(row.cause.is_some()));
            let share = *done as f64 / count as f64;
            let (done, all, failed) = (grouped(*done), counted(count, "run"), grouped(*failed));
            monitor.progress(share, format_args!("{done} of {all}, {failed} failed"));
        }
    };
    rayon::broadcast(|_| worker().inspect_err(|_: &Error| *queue() = None)).into_iter().collect()
}
