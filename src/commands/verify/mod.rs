//! `verify`: proves or refutes a program's properties, and writes counterexamples.

mod json;
mod memory;
mod summary;

use std::io::{self, Write};
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Instant;

use tt_lang::Program;
use tt_lang::verify::{self, Chain, Counterexample, Limits, Report};

use super::options::{ProgramOptions, default_folder};
use crate::error::Error;
use crate::monitor::Monitor;
use crate::output::Folder;
use crate::progress::TerminalMonitor;
use crate::report::Verdict;
use crate::report::words::{counted, grouped};
use crate::{interrupt, terminal};
use memory::Bytes;

/// The list of the counterexamples in an output folder, which may hold a run's files as well.
const MANIFEST: &str = "bittide-verify.manifest";
/// How many of the chains that were not asked for are given.
const CHAINS: usize = 5;

const EXAMPLES: &str = "\
Examples:
  bittide-sim verify trading.tt
  bittide-sim verify cruise.tt --ticks 200 --memory 4GB
  bittide-sim verify cruise.tt --chain Sensor,Controller,Motor

A property is a bool channel whose name ends in VIOLATED: true must never be sent on it.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Arguments {
    #[command(flatten)]
    program: ProgramOptions,
    /// Cover ticks 0 to N-1 at most [default: as many as a fixed amount of work allows]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    ticks: Option<u64>,
    /// The most memory for states, as in 500MB or 4GB [default: 1GB]
    #[arg(long, value_name = "SIZE")]
    memory: Option<Bytes>,
    /// Give the latency of the tasks of these threads, with commas between [default: the slowest chains]
    #[arg(long = "chain", value_name = "THREADS")]
    chains: Vec<String>,
    /// The folder for counterexamples [default: out/<the program's stem>]
    #[arg(long, value_name = "DIR", value_hint = clap::ValueHint::DirPath)]
    out: Option<PathBuf>,
    /// Write no files
    #[arg(long)]
    no_output: bool,
    /// Print the report as JSON, and nothing else, on standard output
    #[arg(long)]
    json: bool,
}

/// All that is told.
struct Findings<'a> {
    options: &'a ProgramOptions,
    program: &'a Program,
    report: &'a Report,
    chains: Vec<Chain>,
    /// The distinct counterexamples, each with its file if it was written.
    runs: Vec<(&'a Arc<Counterexample>, Option<PathBuf>)>,
}

pub(crate) fn run(arguments: &Arguments) -> Result<Verdict, Error> {
    let program = arguments.program.load()?;
    let chains = chains(&program, &arguments.chains)?;
    let mut limits = Limits::default();
    limits.ticks = arguments.ticks;
    limits.memory = memory::within_reach(arguments.memory.unwrap_or(Bytes(limits.memory))).0;
    let report = search(&program, &limits)?;

    let mut runs: Vec<(&Arc<Counterexample>, _)> = vec![];
    for verdict in report.properties.iter().map(|it| &it.verdict).chain([&report.errors]) {
        if let verify::Verdict::Violated(run) = verdict
            && !runs.iter().any(|known| Arc::ptr_eq(known.0, run))
        {
            runs.push((run, None));
        }
    }
    let options = &arguments.program;
    let mut findings = Findings { options, program: &program, report: &report, chains, runs };
    let folder = arguments.out.clone().unwrap_or_else(|| default_folder(&options.path));
    let written = if arguments.no_output { Ok(()) } else { findings.write(&folder) };
    terminal::print(&if arguments.json { findings.json() } else { findings.summary() })?;
    written?;
    Ok(match (findings.runs.is_empty(), interrupt::requested()) {
        (false, _) => Verdict::Fails,
        (true, true) => Verdict::Interrupted,
        (true, false) => Verdict::Holds,
    })
}

fn chains(program: &Program, wanted: &[String]) -> Result<Vec<Chain>, Error> {
    if wanted.is_empty() {
        return Ok(Chain::all(program).into_iter().take(CHAINS).collect());
    }
    let chain = |threads: &String| {
        let names: Vec<_> = threads.split(',').map(str::trim).filter(|it| !it.is_empty()).collect();
        Chain::through(program, &names).map_err(|cause| Error::Options(format!("--chain: {cause}")))
    };
    wanted.iter().map(chain).collect()
}

fn search(program: &Program, limits: &Limits) -> Result<Report, Error> {
    interrupt::catch();
    let (start, bar) = (Instant::now(), TerminalMonitor::new());
    let size = |states, bytes| format!("{} in {}", counted(states, "state"), Bytes(bytes));
    let report = verify::verify(program, limits, &mut |now| {
        bar.progress(
            now.share,
            format_args!("tick {}, {}", grouped(now.tick), size(now.states, now.bytes)),
        );
        if interrupt::requested() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    drop(bar);
    let report = report.map_err(|error| Error::Verify(error.to_string()))?;
    let (seconds, size) = (start.elapsed().as_secs_f64(), size(report.states, report.bytes));
    terminal::tell(format_args!("searched for {seconds:.2} s; the largest search had {size}"));
    Ok(report)
}

impl Findings<'_> {
    /// Writes the counterexamples, and removes those of an earlier time.
    fn write(&mut self, path: &Path) -> Result<(), Error> {
        if self.runs.is_empty() && !path.join(MANIFEST).exists() {
            return Ok(());
        }
        let folder = Folder::open_as(
            path,
            std::slice::from_ref(&self.options.path),
            MANIFEST,
            &TerminalMonitor::new(),
        )?;
        let mut files = vec![];
        for (number, (run, _)) in (1..).zip(&self.runs) {
            let suffix = if number == 1 { String::new() } else { format!("-{number}") };
            let name = folder.free_name(&format!("counterexample{suffix}.csv"));
            folder.write(&name, |file| self.write_inputs(run, file))?;
            files.push(path.join(name));
        }
        folder.commit()?.into_iter().for_each(terminal::tell);
        self.runs.iter_mut().zip(files).for_each(|(run, file)| run.1 = Some(file));
        Ok(())
    }

    /// Names of channels, and ints and bools, need no quotes.
    fn write_inputs(&self, run: &Counterexample, file: &mut dyn Write) -> io::Result<()> {
        let mut rows: Vec<_> = run.inputs.iter().collect();
        rows.sort_by_key(|&(_, tick, _)| tick);
        writeln!(file, "tick,channel,value")?;
        rows.into_iter().try_for_each(|(channel, tick, value)| {
            writeln!(file, "{tick},{},{}", self.name(channel), self.value(channel, value))
        })
    }

    fn file_of(&self, run: &Arc<Counterexample>) -> Option<&Path> {
        self.runs.iter().find(|known| Arc::ptr_eq(known.0, run))?.1.as_deref()
    }

    fn name(&self, channel: usize) -> &str {
        &self.program.channels()[channel].name
    }

    fn value(&self, channel: usize, value: &[u64]) -> String {
        self.program.channels()[channel].ty.json(value)
    }

    fn names_in(&self, chain: &Chain) -> Vec<&str> {
        chain.threads.iter().map(|&thread| &*self.program.threads()[thread].name).collect()
    }
}
