//! `deploy`: a program as processes that are joined by TCP.

use std::io::{self, BufReader};
use std::num::NonZeroU32;
use std::path::PathBuf;
use std::time::Duration;

use bittide_sim::{DeployOptions, Error, Verdict};
use clap::ValueHint::FilePath;
use sim::Seconds;

use super::options::{ProgramOptions, RunOptions};
use super::progress::TerminalMonitor;
use super::{interrupt, terminal};

const EXAMPLES: &str = "\
The trace goes to standard output, and is that of `exec`.

Examples:
  bittide-sim deploy trading.tt --ticks 1000 --latency 12ms
  bittide-sim deploy trading.tt --ticks 1000 --mapping trading.toml
  bittide-sim deploy trading.tt --ticks 1000 --print-hosts > hosts.csv
  mpirun -n 4 bittide-sim deploy trading.tt --ticks 1000 --hosts hosts.csv --secret-file secret";

const SEVERAL_MACHINES: &str = "Several machines";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Arguments {
    #[command(flatten)]
    run: RunOptions,
    /// A process for each node of this file's [mapping], rather than for each thread
    #[arg(long, value_name = "TOML", value_hint = FilePath)]
    mapping: Option<PathBuf>,
    /// Divide the threads evenly among this many processes
    #[arg(long, value_name = "N", conflicts_with = "mapping")]
    #[arg(value_parser = clap::value_parser!(u32).range(1..))]
    processes: Option<u32>,
    /// Delay every message between processes by this much, one way
    #[arg(long, value_name = "TIME", default_value = "0 s", value_parser = latency)]
    latency: Duration,
    /// End the run when a process has been silent this long, beyond the latency
    #[arg(long, value_name = "TIME", default_value = "10 s", value_parser = timeout)]
    timeout: Duration,
    /// End the run when a process has not joined after this long
    #[arg(long, value_name = "TIME", default_value = "60 s", value_parser = timeout)]
    wait: Duration,
    /// Print each process's id, address and threads on standard error
    #[arg(long, short)]
    verbose: bool,
    /// Be one process of this file, which has the columns process and address
    #[arg(long, value_name = "CSV", value_hint = FilePath, help_heading = SEVERAL_MACHINES)]
    hosts: Option<PathBuf>,
    /// Which process to be [default: the row of the rank from mpirun or srun]
    #[arg(long = "as", value_name = "PROCESS", requires = "hosts", help_heading = SEVERAL_MACHINES)]
    name: Option<String>,
    /// Listen here rather than at the hosts file's address
    #[arg(long, value_name = "HOST:PORT", requires = "hosts", help_heading = SEVERAL_MACHINES)]
    listen: Option<String>,
    /// The secret that all processes share [default: the variable BITTIDE_SECRET]
    #[arg(long, value_name = "FILE", value_hint = FilePath, requires = "hosts")]
    #[arg(help_heading = SEVERAL_MACHINES)]
    secret_file: Option<PathBuf>,
    /// Print a hosts file to fill in, and run nothing
    #[arg(long, conflicts_with = "hosts", help_heading = SEVERAL_MACHINES)]
    print_hosts: bool,
    /// Be this child of a `deploy` on the same machine
    #[arg(long, hide = true)]
    worker: Option<usize>,
}

pub(crate) fn run(arguments: &Arguments, executable: Option<PathBuf>) -> Result<Verdict, Error> {
    let source = &arguments.run.program;
    if let Some(position) = arguments.worker {
        return work(position, source).map(|()| Verdict::Holds);
    }
    let (options, monitor) = (arguments.options(executable), TerminalMonitor::new());
    if arguments.print_hosts {
        let program = source.compiler.load(&source.path, &[])?;
        return terminal::print(&program.hosts_template(&options, &monitor)?)
            .map(|()| Verdict::Holds);
    }
    let (program, inputs) = arguments.run.load()?;
    program.deploy(inputs, arguments.run.ticks, &options, Box::new(io::stdout()), &monitor)
}

fn work(
    position: usize,
    ProgramOptions { path, native, .. }: &ProgramOptions,
) -> Result<(), Error> {
    // Ctrl-C reaches the whole process group, and is the parent's to act on.
    interrupt::catch();
    let (input, output) = (Box::new(BufReader::new(io::stdin())), &mut io::stdout());
    let exit = || std::process::exit(1);
    bittide_sim::serve_as_worker(position, path, &native.libraries, input, output, exit)
}

impl Arguments {
    fn options(&self, executable: Option<PathBuf>) -> DeployOptions {
        let mut options = DeployOptions::default();
        options.mapping = self.mapping.clone();
        options.processes = self.processes.and_then(NonZeroU32::new);
        (options.latency, options.timeout, options.wait) = (self.latency, self.timeout, self.wait);
        (options.hosts, options.secret_file) = (self.hosts.clone(), self.secret_file.clone());
        (options.name, options.listen) = (self.name.clone(), self.listen.clone());
        options.verbose = self.verbose;
        if let Some(path) = executable {
            options.worker_command = path.into();
        }
        options.on_stall = Some(|message| {
            terminal::tell(message);
            std::process::exit(1)
        });
        options
    }
}

fn latency(text: &str) -> Result<Duration, String> {
    if text.trim() == "0" { Ok(Duration::ZERO) } else { time(text, Duration::ZERO) }
}

fn timeout(text: &str) -> Result<Duration, String> {
    time(text, DeployOptions::LEAST_TIMEOUT)
}

fn time(text: &str, least: Duration) -> Result<Duration, String> {
    let time = text.parse::<Seconds>().map_err(|cause| cause.to_string())?;
    let [least, most] = [least, DeployOptions::LONGEST_TIME].map(|it| Seconds(it.as_secs_f64()));
    match (least..=most).contains(&time) {
        true => Ok(Duration::from_secs_f64(time.0.abs())),
        false => Err(format!("this must be from {least} to {most}")),
    }
}
