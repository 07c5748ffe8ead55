//! A whole deployment on this machine: a parent that prints the trace, and its workers.
//!
//! The parent writes each worker a [`WorkerSetup`] on its standard input. The worker answers with the
//! address of a free port, and gets the addresses of the others. Its standard input then stays
//! open for as long as the parent lives.

use std::io::{self, BufRead, BufReader, Write};
use std::net::{Ipv4Addr, TcpListener};
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdin, ChildStdout, Command, ExitStatus, Stdio};
use std::sync::Arc;
use std::time::{Duration, Instant};

use crossbeam_channel::Sender;
use serde::Serialize;
use serde::de::DeserializeOwned;
use tt_lang::Inputs;

use super::collector::Collector;
use super::layout::ProcessId;
use super::options::DeployOptions;
use super::peers::{CLOSE_TIMEOUT, Peers};
use super::process::Process;
use super::setup::{ProgramFile, WorkerSetup};
use super::{Deployment, Ending, Settings, conclude, seconds};
use crate::error::Error;
use crate::input;
use crate::monitor::{Monitor, Silent};
use crate::programs::Program;
use crate::report::Verdict;

const MAX_WORKERS: usize = 1024;
/// The parent's name in messages.
const PARENT: &str = "deploy";
/// The longest wait for the exit status of a worker that is at fault.
const EXIT_TIMEOUT: Duration = Duration::from_millis(100);
/// The pause between polls of the workers.
const POLL_PAUSE: Duration = Duration::from_millis(1);

/// Starts the workers, prints their trace, and ends them.
pub(crate) fn run(
    mut deployment: Deployment,
    source: &Program,
    options: &DeployOptions,
    trace: Box<dyn Write + Send>,
    monitor: &dyn Monitor,
) -> Result<Verdict, Error> {
    let layout = &mut deployment.settings.layout;
    if layout.names().len() > MAX_WORKERS {
        return Err(Error::Deploy(format!(
            "{} processes are past the limit of {MAX_WORKERS} on one machine\n  \
             help: --processes N or --mapping FILE puts several threads in a process",
            layout.names().len()
        )));
    }
    *layout = layout.reordered([&[PARENT.to_owned()], layout.names()].concat());
    let (ending, collector) = supervise(&deployment, source, options, trace, monitor)?;
    conclude(ending, collector, monitor)
}

fn supervise<'d>(
    deployment: &'d Deployment,
    source: &Program,
    options: &DeployOptions,
    trace: Box<dyn Write + Send>,
    monitor: &'d dyn Monitor,
) -> Result<(Ending, Option<Collector<'d>>), Error> {
    monitor.begin();
    super::allow_many_sockets();
    let (listener, address) = listen()?;
    let mut workers =
        Workers { settings: &deployment.settings, source, options, monitor, children: Vec::new() };
    let addresses = match workers.start(deployment, address)? {
        Ok(addresses) => addresses,
        Err(ending) => return Ok((ending, None)),
    };
    if options.verbose {
        for (process, child) in workers.each() {
            monitor.notice(&deployment.describe(process, child.id(), &addresses[process.0]));
        }
    }
    let process = Process::new(deployment, ProcessId::COLLECTOR, trace)?;
    let peers = Peers::new(deployment, ProcessId::COLLECTOR, listener, addresses, monitor)?;
    let (mut ending, collector) =
        process.run(peers, &mut |joined| workers.check_for_early_end(joined));
    workers.let_finish(&mut ending);
    Ok((ending, collector))
}

fn listen() -> Result<(TcpListener, String), Error> {
    let bound = TcpListener::bind((Ipv4Addr::LOCALHOST, 0));
    let named = bound.and_then(|it| it.local_addr().map(|address| (it, address.to_string())));
    named.map_err(|cause| Error::Deploy(format!("cannot listen on loopback: {cause}")))
}

/// The parent's children. Any that are left when this is dropped are killed.
struct Workers<'d> {
    settings: &'d Settings,
    source: &'d Program,
    options: &'d DeployOptions,
    monitor: &'d dyn Monitor,
    children: Vec<Child>,
}

/// A worker's address, and its standard input.
type Answer = (ProcessId, String, ChildStdin);

impl Workers<'_> {
    fn each(&mut self) -> impl Iterator<Item = (ProcessId, &mut Child)> {
        (1..).map(ProcessId).zip(&mut self.children)
    }

    /// Starts the workers and sends them their setup. Gives every address, the parent's first.
    fn start(
        &mut self,
        deployment: &Deployment,
        address: String,
    ) -> Result<Result<Vec<String>, Ending>, Error> {
        let Deployment { program, inputs, settings } = deployment;
        let inputs = inputs.iter().map(|(channel, tick, value)| (channel, tick, value.to_vec()));
        let files = program.files().iter().map(ProgramFile::new).collect();
        let setup = WorkerSetup { files, inputs: inputs.collect(), settings };
        let setup = Arc::new(line(&setup));
        let (answers, answered) = crossbeam_channel::unbounded();
        for process in settings.layout.processes().skip(1) {
            let mut child = self.spawn(process).map_err(|cause| {
                let name = settings.layout.name(process);
                Error::Deploy(format!("cannot start process `{name}`: {cause}"))
            })?;
            let pipes = child.stdin.take().zip(child.stdout.take());
            self.children.push(child);
            let (setup, answers) = (Arc::clone(&setup), answers.clone());
            super::spawn(move || {
                pipes.map(|pipes| set_up_worker(process, pipes, &setup, &answers))
            })?;
        }
        let mut addresses = vec![String::new(); settings.layout.names().len()];
        addresses[0] = address;
        let started = Instant::now();
        while let Some(late) = addresses.iter().position(String::is_empty) {
            if let Ok((process, address, input)) = answered.recv_timeout(10 * POLL_PAUSE) {
                addresses[process.0] = address;
                self.children[process.0 - 1].stdin = Some(input);
            } else if let Some(ending) = self.check_for_early_end(false) {
                return Ok(Err(ending));
            } else if started.elapsed() > settings.timing.wait {
                let cause = format!("did not start within {}", seconds(settings.timing.wait));
                return Ok(Err(settings.layout.fault_of(ProcessId(late), cause)));
            }
        }
        let all = line(&addresses);
        for input in self.children.iter_mut().filter_map(|child| child.stdin.as_mut()) {
            // A worker that has died is found by its exit status.
            let _ = input.write_all(all.as_bytes());
        }
        Ok(Ok(addresses))
    }

    fn spawn(&self, process: ProcessId) -> io::Result<Child> {
        let mut command = Command::new(&self.options.worker_command);
        command.arg("deploy").arg(format!("--worker={}", process.0));
        command.arg(format!("--ticks={}", self.settings.ticks));
        for library in &self.source.options.native_libraries {
            command.arg([Path::new("--native="), library].map(Path::as_os_str).join("".as_ref()));
        }
        command
            .arg("--")
            .arg(&self.source.path)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
    }

    /// The ending for a cancellation, or for the exit of a worker whose connection cannot tell of
    /// it yet.
    fn check_for_early_end(&mut self, joined: bool) -> Option<Ending> {
        let layout = &self.settings.layout;
        if self.monitor.is_cancelled() {
            return Some(layout.fault_of(ProcessId::COLLECTOR, "was interrupted"));
        }
        let mut watched = self.each().take_while(|_| !joined);
        watched.find_map(|(process, child)| {
            let exited = child.try_wait().ok()?.is_some_and(|status| !status.success());
            exited.then(|| layout.fault_of(process, "ended before the run began"))
        })
    }

    /// Gives the workers a moment to end by themselves, and adds how one at fault did.
    fn let_finish(&mut self, ending: &mut Ending) {
        let layout = &self.settings.layout;
        let started = Instant::now();
        for (id, child) in self.each() {
            match ending {
                Ending::Fault { process, cause } if process == layout.name(id) => {
                    let status = exit_status(child, started + EXIT_TIMEOUT);
                    cause.extend(status.filter(|it| !it.success()).map(|it| format!(" ({it})")));
                }
                Ending::Fault { .. } => {}
                _ => drop(exit_status(child, started + CLOSE_TIMEOUT)),
            }
        }
    }
}

impl Drop for Workers<'_> {
    fn drop(&mut self) {
        self.children.iter_mut().for_each(|child| drop(child.kill()));
        self.children.iter_mut().for_each(|child| drop(child.wait()));
    }
}

fn exit_status(child: &mut Child, until: Instant) -> Option<ExitStatus> {
    loop {
        match child.try_wait() {
            Ok(None) if Instant::now() < until => std::thread::sleep(POLL_PAUSE),
            status => return status.ok()?,
        }
    }
}

/// Sends a worker its setup and reads its address. What its native code prints then goes to
/// standard error.
fn set_up_worker(
    process: ProcessId,
    (mut input, output): (ChildStdin, ChildStdout),
    setup: &str,
    answers: &Sender<Answer>,
) -> io::Result<u64> {
    input.write_all(setup.as_bytes())?;
    let mut output = BufReader::new(output);
    let _ = answers.send((process, read_line(&mut output)?, input));
    io::copy(&mut output, &mut io::stderr())
}

fn line(value: &impl Serialize) -> String {
    serde_json::to_string(value).expect("plain data has a JSON form") + "\n"
}

fn read_line<T: DeserializeOwned>(input: &mut impl BufRead) -> io::Result<T> {
    let mut text = String::new();
    input.read_line(&mut text)?;
    Ok(serde_json::from_str(&text)?)
}

/// Runs as the worker at this `position` of a deployment on this machine: the other side of
/// [`DeployOptions::worker_command`], which is started as `deploy --worker=POSITION`.
///
/// It talks to its parent through `input` and `output`, and the parent reports how the run ended.
/// `on_orphaned` is called on another thread once the parent has gone, and should end the process.
#[doc(hidden)]
pub fn serve_as_worker(
    position: usize,
    path: &Path,
    libraries: &[PathBuf],
    mut input: Box<dyn BufRead + Send>,
    output: &mut dyn Write,
    on_orphaned: fn(),
) -> Result<(), Error> {
    // Unlike the end of standard input, this also ends a worker that is suspended.
    #[cfg(target_os = "linux")]
    let _ = rustix::process::set_parent_process_death_signal(Some(rustix::process::Signal::KILL));
    let orphaned = |cause| Error::Deploy(format!("a worker has no word from `deploy`: {cause}"));
    let WorkerSetup::<Settings> { files, inputs: values, settings } =
        read_line(&mut input).map_err(orphaned)?;
    let constants = settings.constants.clone().into_iter().collect();
    let text = files.first().map_or("", |main| &main.text);
    let mut imports = |importer: &str, path: &str| {
        ProgramFile::import(&files, importer, path)
            .ok_or_else(|| "`deploy` has not sent it".to_owned())
    };
    let mut program =
        input::program::compile(path, text, settings.top.as_deref(), constants, &mut imports)?;
    let (listener, address) = listen()?;
    let answer = line(&address);
    output.write_all(answer.as_bytes()).and_then(|()| output.flush()).map_err(Error::output)?;
    input::native::link(&mut program, libraries)?;
    let addresses = read_line(&mut input).map_err(orphaned)?;
    super::spawn(move || {
        let _ = io::copy(&mut input, &mut io::sink());
        on_orphaned();
    })?;
    let mut inputs = Inputs::default();
    values
        .into_iter()
        .for_each(|(channel, tick, value)| inputs.insert_words(tick, channel, &value));
    let (deployment, me) = (Deployment { program, inputs, settings }, ProcessId(position));
    let process = Process::new(&deployment, me, Box::new(io::sink()))?;
    process.run(Peers::new(&deployment, me, listener, addresses, &Silent)?, &mut |_| None);
    Ok(())
}
