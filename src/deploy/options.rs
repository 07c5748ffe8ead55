//! How a program is to be deployed.

use std::ffi::OsString;
use std::num::NonZeroU32;
use std::path::PathBuf;
use std::time::Duration;

/// How to spread a program over processes. By default each thread gets one, on this machine.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct DeployOptions {
    /// A file whose `[mapping]` gives a process for each node.
    pub mapping: Option<PathBuf>,
    /// Without a mapping, the number of processes among which the threads are divided evenly.
    pub processes: Option<NonZeroU32>,
    /// How long each message between processes is held back.
    pub latency: Duration,
    /// How long a process may be silent, beyond the latency.
    pub timeout: Duration,
    /// How long a process may take to join.
    pub wait: Duration,
    /// Tell the monitor each process's id, address and threads.
    pub verbose: bool,
    /// The `bittide-sim` command that is started for each process on this machine: by default the
    /// one on the `PATH`. Whatever those processes print goes to standard error.
    pub worker_command: OsString,
    /// A file with the columns `process` and `address`. The caller is then one of its processes,
    /// and starts no others.
    pub hosts: Option<PathBuf>,
    /// Which process of the hosts file to be: by default that of the rank from `mpirun` or `srun`.
    pub name: Option<String>,
    /// Where to listen, if not at the hosts file's address.
    pub listen: Option<String>,
    /// The secret that the hosts file's processes share: by default the variable `BITTIDE_SECRET`.
    pub secret_file: Option<PathBuf>,
    /// With a hosts file, is called on another thread, with a message, if a thread of the program
    /// hangs. The call of `deploy` then never returns, so this should end the process.
    pub on_stall: Option<fn(&str)>,
}

impl DeployOptions {
    /// The least `timeout` and `wait`. Less would take the operating system's pauses for stalls.
    pub const LEAST_TIMEOUT: Duration = Duration::from_millis(100);
    /// The greatest `latency`, `timeout` and `wait`.
    pub const LONGEST_TIME: Duration = Duration::from_secs(86_400);
}

impl Default for DeployOptions {
    fn default() -> Self {
        Self {
            mapping: None,
            processes: None,
            latency: Duration::ZERO,
            timeout: Duration::from_secs(10),
            wait: Duration::from_secs(60),
            verbose: false,
            worker_command: "bittide-sim".into(),
            hosts: None,
            name: None,
            listen: None,
            secret_file: None,
            on_stall: None,
        }
    }
}
