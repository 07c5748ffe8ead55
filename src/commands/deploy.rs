//! `deploy`: a program as processes that are joined by TCP.

use std::path::PathBuf;
use std::time::Duration;

use clap::ValueHint::FilePath;
use sim::Seconds;
use tt_lang::Program;

use super::options::RunOptions;
use crate::deploy::hosts::{self, Hosts, Part};
use crate::deploy::local::{self, Files};
use crate::deploy::{Deployment, Layout, Secret, Settings, Timing};
use crate::error::Error;
use crate::report::Verdict;
use crate::{launcher, program, terminal};

const EXAMPLES: &str = "\
The trace goes to standard output, and is that of `exec`.

Examples:
  bittide-sim deploy trading.tt --ticks 1000 --latency 12ms
  bittide-sim deploy trading.tt --ticks 1000 --mapping trading.toml
  bittide-sim deploy trading.tt --ticks 1000 --print-hosts > hosts.csv
  mpirun -n 4 bittide-sim deploy trading.tt --ticks 1000 --hosts hosts.csv --secret-file secret";

const SEVERAL_MACHINES: &str = "Several machines";
const SECRET_VARIABLE: &str = "BITTIDE_SECRET";
/// A shorter timeout would take the operating system's own pauses for stalls.
const LEAST_PATIENCE: Seconds = Seconds(0.1);
const LONGEST_TIME: Seconds = Seconds(86_400.0);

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
    #[arg(long, value_name = "TIME", default_value = "10 s", value_parser = patience)]
    timeout: Duration,
    /// End the run when a process has not joined after this long
    #[arg(long, value_name = "TIME", default_value = "60 s", value_parser = patience)]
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

pub(crate) fn run(arguments: &Arguments) -> Result<Verdict, Error> {
    let &Arguments { latency, timeout, wait, verbose, .. } = arguments;
    let (options, ticks) = (&arguments.run.program, arguments.run.ticks);
    let files = Files { program: &options.path, libraries: &options.native.libraries };
    if let Some(position) = arguments.worker {
        return local::work(position, &files);
    }
    if arguments.print_hosts {
        let layout = arguments.layout(&options.compile()?)?;
        return terminal::print(&hosts::template(&layout)).map(|()| Verdict::Holds);
    }
    let (program, inputs) = arguments.run.load()?;
    let layout = arguments.layout(&program)?;
    let hosts = arguments.hosts.as_ref();
    let hosts = hosts.map(|path| Hosts::parse(&layout, path, &program::read(path)?)).transpose()?;
    let settings = Settings {
        top: options.compiler.top.clone(),
        constants: options.compiler.constants.iter().cloned().collect(),
        ticks,
        layout,
        timing: Timing { latency, timeout, wait },
        secret: if hosts.is_some() { arguments.secret()? } else { Secret::random()? },
    };
    let deployment = Deployment { program, inputs, settings };
    let Some(hosts) = hosts else {
        if matches!(launcher::rank(&launcher::variable), Ok(Some(rank)) if rank.count > 1) {
            terminal::tell("warning: without --hosts, each rank runs the whole program");
        }
        return local::run(deployment, &files, verbose);
    };
    let (name, listen) = (arguments.name.as_deref(), arguments.listen.as_deref());
    hosts::run(deployment, hosts, &Part { name, listen, verbose })
}

impl Arguments {
    fn layout(&self, program: &Program) -> Result<Layout, Error> {
        match (&self.mapping, self.processes) {
            (Some(path), _) => Layout::mapped(program, path, &program::read(path)?),
            (None, Some(count)) => Ok(Layout::in_blocks(program, count as usize)),
            (None, None) => Ok(Layout::per_thread(program)),
        }
    }

    fn secret(&self) -> Result<Secret, Error> {
        match (&self.secret_file, launcher::variable(SECRET_VARIABLE)) {
            (Some(path), _) => Secret::new(&program::read(path)?, path.display()),
            (None, Some(text)) => Secret::new(&text, SECRET_VARIABLE),
            (None, None) => Err(Error::Options(format!(
                "the processes of a hosts file need a secret, from --secret-file or \
                 {SECRET_VARIABLE}\n  help: `head -c 32 /dev/urandom | base64 > secret` makes one"
            ))),
        }
    }
}

fn latency(text: &str) -> Result<Duration, String> {
    if text.trim() == "0" { Ok(Duration::ZERO) } else { time(text, Seconds(0.0)) }
}

fn patience(text: &str) -> Result<Duration, String> {
    time(text, LEAST_PATIENCE)
}

fn time(text: &str, least: Seconds) -> Result<Duration, String> {
    let time = text.parse::<Seconds>().map_err(|cause| cause.to_string())?;
    match (least..=LONGEST_TIME).contains(&time) {
        true => Ok(Duration::from_secs_f64(time.0.abs())),
        false => Err(format!("this must be from {least} to {LONGEST_TIME}")),
    }
}
