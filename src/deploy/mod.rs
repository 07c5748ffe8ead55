//! Running a program as operating-system processes that are joined by TCP.
//!
//! Every process of the [`layout`] runs the same loop ([`process`]): it advances its [`threads`] as
//! far as their inputs are known, and sends each value and promise over a [`link`] straight to the
//! reader's process. A copy of each value goes to the [`collector`] in the first process, which
//! puts the trace in order. The processes are started by [`local`], or by the user from a
//! [`hosts`] file.

mod collector;
mod handshake;
mod hosts;
mod join;
mod layout;
mod link;
mod local;
mod message;
mod options;
mod peers;
mod process;
mod setup;
mod start;
mod threads;

use std::collections::BTreeMap;
use std::time::Duration;

use serde::{Deserialize, Serialize};
use tt_lang::{Inputs, Program};

use handshake::Secret;
use layout::Layout;
pub use local::serve_as_worker;
pub use options::DeployOptions;

use crate::error::Error;
use crate::monitor::Monitor;
use crate::report::Verdict;
use collector::Collector;

/// A program, and how it is spread over processes.
pub(crate) struct Deployment {
    pub(crate) program: Program,
    pub(crate) inputs: Inputs,
    pub(crate) settings: Settings,
}

impl Deployment {
    /// A line about a process that has started.
    fn describe(&self, process: layout::ProcessId, id: u32, address: &str) -> String {
        let layout = &self.settings.layout;
        let threads = layout.threads(process).map(|thread| &*self.program.threads()[thread].name);
        let (name, threads) = (layout.name(process), Vec::from_iter(threads).join(", "));
        format!("Process `{name}` has id {id}, listens on {address} and runs {threads}")
    }
}

/// All that a process needs beside the program's text and its inputs.
#[derive(Serialize, Deserialize)]
pub(crate) struct Settings {
    pub(crate) top: Option<String>,
    pub(crate) constants: BTreeMap<String, String>,
    pub(crate) ticks: u64,
    pub(crate) layout: Layout,
    pub(crate) timing: Timing,
    pub(crate) secret: Secret,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Timing {
    /// How long each message is held back.
    pub(crate) latency: Duration,
    /// How long a peer may be silent, beyond the latency.
    pub(crate) timeout: Duration,
    /// How long a peer may take to join.
    pub(crate) wait: Duration,
}

impl Timing {
    /// The longest that a process leaves a peer without a message.
    fn heartbeat(self) -> Duration {
        (self.timeout / 4).min(Duration::from_secs(1))
    }

    /// The silence after which a peer has stalled.
    fn silence(self) -> Duration {
        self.timeout + self.latency
    }
}

/// Why a run is over. Whoever knows first tells its peers, and they tell theirs.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
enum Ending {
    Complete,
    /// The program met this run-time error, and the trace up to it is printed.
    RuntimeError(String),
    /// A process died, stalled or misbehaved. The cause continues a sentence about it.
    Fault {
        process: String,
        cause: String,
    },
    /// Two processes were not started alike.
    Mismatch(String),
}

/// Prints the rest of the trace if this process has it, and then why the run ended.
fn conclude(
    ending: Ending,
    collector: Option<Collector<'_>>,
    monitor: &dyn Monitor,
) -> Result<Verdict, Error> {
    let printed = collector.map(|collector| collector.finish(monitor)).transpose()?;
    let tell_extent = || match printed {
        Some(tick) if tick > 0 => {
            monitor.notice(&format!("note: the trace is complete before tick {tick}"));
        }
        _ => {}
    };
    match ending {
        Ending::Complete => return Ok(Verdict::Holds),
        Ending::RuntimeError(text) if printed.is_some() => monitor.notice(&text),
        Ending::RuntimeError(text) => monitor.notice(text.lines().next().unwrap_or_default()),
        Ending::Mismatch(cause) => return Err(Error::Deploy(cause)),
        Ending::Fault { .. } if monitor.is_cancelled() => {
            monitor.notice("Interrupted");
            tell_extent();
            return Ok(Verdict::Interrupted);
        }
        Ending::Fault { process, cause } => {
            monitor.notice(&format!("error: process `{process}` {cause}"));
            tell_extent();
        }
    }
    Ok(Verdict::Fails)
}

/// Starts a thread of this process.
fn spawn<T: Send + 'static>(
    work: impl FnOnce() -> T + Send + 'static,
) -> Result<std::thread::JoinHandle<T>, Error> {
    let started = std::thread::Builder::new().spawn(work);
    started.map_err(|cause| Error::System(format!("cannot start a thread: {cause}")))
}

/// Raises the limit on open files as far as it goes: the collector has a link to every process.
fn allow_many_sockets() {
    #[cfg(unix)]
    {
        use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
        let maximum = getrlimit(Resource::Nofile).maximum;
        // Under the old limit a large deployment fails with the system's own message.
        let _ = setrlimit(Resource::Nofile, Rlimit { current: maximum, maximum });
    }
}

/// A time as users write it.
fn seconds(time: Duration) -> sim::Seconds {
    sim::Seconds(time.as_secs_f64())
}
