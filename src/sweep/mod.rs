//! `sweep`: one scenario over many seeds and settings, on one machine or in shares on many.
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

use std::path::Path;
use std::sync::{Mutex, PoisonError};
use std::time::Instant;

use sim::Seconds;

use crate::commands::options::ScenarioOptions;
use crate::failure::{Failure, Verdict};
use crate::progress::Progress;
use crate::report::words::{counted, grouped};
use crate::{interrupt, terminal};
use grid::Grid;
use journal::Journals;
use row::Row;
use share::Share;
use summary::Summary;
use table::Table;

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

pub(crate) fn run(arguments: &Arguments) -> Result<Verdict, Failure> {
    let (options, started) = (&arguments.scenario, Instant::now());
    let grid = Grid::read(options.open()?, options.force)?;
    let share = match arguments.share {
        _ if arguments.merge => Share::WHOLE,
        Some(share) => share,
        None => Share::of_launcher(&|name| std::env::var(name).ok()).map_err(Failure::new)?,
    };
    interrupt::catch();
    let folder = options.folder();
    let table = match &folder {
        Some(folder) => match from_journals(&grid, share, folder, arguments.merge)? {
            Ok(table) => table,
            Err(verdict) => return Ok(verdict),
        },
        None if share != Share::WHOLE => {
            return Err(Failure::new("shares meet in the output folder, so --no-output cannot be"));
        }
        None => {
            let table = Table::new(&std::env::temp_dir())?;
            work(&grid, 0..grid.runs(), grid.runs(), |run, row| table.put(run, row))?;
            if interrupt::requested() {
                return Ok(Verdict::Interrupted);
            }
            table
        }
    };
    let summary = Summary::new(&grid, &table)?;
    let written = folder.as_deref().map(|path| output::write(&summary, &table, path)).transpose();
    match options.json {
        true => terminal::stream(|stream| output::json(&summary, stream))?,
        false => terminal::print(&output::text(&summary, options))?,
    }
    written?.into_iter().flatten().for_each(|remark| terminal::tell(format!("note: {remark}")));
    let see = folder.map(|path| format!("; see {}", path.join(output::PAGE).display()));
    let took = Seconds(started.elapsed().as_secs_f64());
    terminal::tell(format_args!("Took {took:.3}{}", see.unwrap_or_default()));
    Ok(Verdict::Holds)
}

/// Carries out what the folder lacks of a share, unless it is only to be merged. Gives every row
/// of the sweep, or else the verdict with which this process is done.
fn from_journals(
    grid: &Grid,
    share: Share,
    folder: &Path,
    merge: bool,
) -> Result<Result<Table, Verdict>, Failure> {
    let journals = Journals::new(folder, grid);
    let stock = journals.take_stock()?;
    if !merge {
        let mut journal = journals.open(share)?;
        let wanted = share.runs(grid.runs()).filter(|&run| !stock.has(run));
        let (count, all) = (wanted.clone().count(), share.runs(grid.runs()).count());
        if count < all {
            terminal::tell(format!(
                "Resuming: {} of {} done",
                grouped(all - count),
                counted(all, "run")
            ));
        }
        work(grid, wanted, count, |run, row| journal.append(run, row))?;
        journal.close()?;
        if interrupt::requested() {
            terminal::tell("Interrupted; the finished runs are kept, and the same command resumes");
            return Ok(Err(Verdict::Interrupted));
        }
        if share != Share::WHOLE {
            let runs = counted(all, "run");
            terminal::tell(format!("Share {share} is done: {runs}. --merge joins the shares"));
            return Ok(Err(Verdict::Holds));
        }
    }
    if let Some(gaps) = journals.take_stock()?.gaps() {
        terminal::tell(format_args!("error: {} {gaps}", folder.display()));
        return Ok(Err(Verdict::Fails));
    }
    let table = Table::new(folder).and_then(|table| journals.copy_to(&table).map(|()| table))?;
    Ok(Ok(table))
}

/// Carries out `count` runs on all threads, and hands over each as it ends. Stops early after
/// Ctrl-C or a run that cannot be carried out.
fn work(
    grid: &Grid,
    runs: impl Iterator<Item = usize> + Send,
    count: usize,
    keep: impl FnMut(usize, &Row) -> Result<(), Failure> + Send,
) -> Result<(), Failure> {
    let queue = Mutex::new(Some(runs));
    let queue = || queue.lock().unwrap_or_else(PoisonError::into_inner);
    let desk = Mutex::new((keep, Progress::new(), 0, 0));
    let worker = || {
        loop {
            let Some(run) = queue().as_mut().and_then(Iterator::next) else { return Ok(()) };
            let Some(row) = Row::of_run(grid, run)? else { return Ok(()) };
            let (keep, progress, done, failed) =
                &mut *desk.lock().unwrap_or_else(PoisonError::into_inner);
            keep(run, &row)?;
            (*done, *failed) = (*done + 1, *failed + usize::from(row.cause.is_some()));
            progress.show(*done as f64 / count as f64, || {
                format!(
                    "{} of {}, {} failed",
                    grouped(*done),
                    counted(count, "run"),
                    grouped(*failed)
                )
            });
        }
    };
    rayon::broadcast(|_| worker().inspect_err(|_: &Failure| *queue() = None)).into_iter().collect()
}
