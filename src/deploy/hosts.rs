//! One process of a deployment whose addresses are in a hosts file.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Display;
use std::io::Write;
use std::net::{SocketAddr, TcpListener};
use std::path::Path;
use std::time::Duration;

use crossbeam_channel::{Sender, TryRecvError};
use topologies::{Table, csv_field};

use super::layout::ProcessId;
use super::options::DeployOptions;
use super::peers::{CLOSE_TIMEOUT, Peers};
use super::process::Process;
use super::{Deployment, Layout, conclude, seconds};
use crate::error::Error;
use crate::launcher::{self, Rank};
use crate::monitor::Monitor;
use crate::report::Verdict;
use crate::report::words::listed;

const PROCESS_COLUMN: &[&str] = &["process"];
const ADDRESS_COLUMN: &[&str] = &["address"];
/// The port in a template.
const USUAL_PORT: u16 = 7400;
/// The most names that a message lists.
const MAX_LISTED: usize = 8;

/// The name and the address of each process, in the order of their ranks.
pub(crate) struct Hosts {
    names: Vec<String>,
    addresses: Vec<String>,
}

/// A hosts file for this layout, with the addresses to be filled in.
pub(crate) fn template(layout: &Layout) -> String {
    let row = |name: &String| format!("{},HOST:{USUAL_PORT}\n", csv_field(name));
    "process,address\n".to_owned() + &layout.names().iter().map(row).collect::<String>()
}

impl Hosts {
    /// Reads the text of the file at `path`, which must have a row for each process of the layout.
    pub(crate) fn parse(layout: &Layout, path: &Path, text: &str) -> Result<Self, Error> {
        let at = |line, cause: &dyn Display| Error::in_file(path, text, line, cause);
        let located = |cause: topologies::Error| at(cause.line(), &cause);
        let table = Table::parse(text, &[PROCESS_COLUMN, ADDRESS_COLUMN]).map_err(located)?;
        let process = table.required(PROCESS_COLUMN).map_err(located)?;
        let address = table.required(ADDRESS_COLUMN).map_err(located)?;
        let mut missing: BTreeSet<&str> = layout.names().iter().map(String::as_str).collect();
        let mut owners = BTreeMap::new();
        let mut hosts = Self { names: Vec::new(), addresses: Vec::new() };
        for row in table.rows() {
            let (name, address) = (row.text(&process), row.text(&address));
            let refuse = |cause: String| Err(at(Some(row.line()), &cause));
            if !missing.remove(name) {
                return refuse(match hosts.names.iter().any(|earlier| earlier == name) {
                    true => format!("process `{name}` has a row already"),
                    false => unknown(name, layout.names()),
                });
            } else if !is_address(address) {
                return refuse(format!(
                    "`{address}` is not an address: it needs the form HOST:PORT, or [IPv6]:PORT"
                ));
            } else if let Some(owner) = owners.insert(address.to_lowercase(), name) {
                return refuse(format!("{address} is the address of `{owner}` already"));
            }
            hosts.names.push(name.into());
            hosts.addresses.push(address.into());
        }
        if !missing.is_empty() || hosts.names.is_empty() {
            let cause = format!("there is no row for {}", name_list(&Vec::from_iter(missing)));
            return Err(at(None, &format_args!("{cause}; --print-hosts prints every row")));
        }
        Ok(hosts)
    }

    /// The process with this name, or else the one of the launcher's rank.
    fn choose(&self, name: Option<&str>) -> Result<ProcessId, String> {
        let rows = self.names.len();
        if let Some(name) = name {
            let position = self.names.iter().position(|other| other == name);
            return position.map(ProcessId).ok_or_else(|| unknown(name, &self.names));
        }
        match launcher::rank(&launcher::variable)? {
            Some(Rank { count: Some(count), .. }) if count != rows => Err(format!(
                "the launcher started {count} processes, but the hosts file has {rows}"
            )),
            Some(rank) if rank.index < rows => Ok(ProcessId(rank.index)),
            Some(rank) => {
                Err(format!("by {}, there is no rank {} of {rows}", rank.origin, rank.index))
            }
            None if rows == 1 => Ok(ProcessId::COLLECTOR),
            None => Err(format!(
                "without mpirun or srun, --as must say which process this is: {}",
                name_list(&self.names)
            )),
        }
    }
}

fn is_address(text: &str) -> bool {
    let in_name = |letter: char| letter.is_ascii_alphanumeric() || "-._".contains(letter);
    text.rsplit_once(':').is_some_and(|(host, port)| {
        let is_name = !host.is_empty() && host.chars().all(in_name);
        (is_name || text.parse::<SocketAddr>().is_ok())
            && port.parse::<u16>().is_ok_and(|it| it > 0)
    })
}

fn unknown(name: &str, names: &[String]) -> String {
    match diagnostics::nearest(name, names.iter().map(String::as_str)) {
        Some(near) => format!("there is no process `{name}`; did you mean `{near}`?"),
        None => format!("there is no process `{name}`, only {}", name_list(names)),
    }
}

/// The first few names in backticks, and how many more there are.
fn name_list(names: &[impl Display]) -> String {
    listed(names.iter().map(|name| format!("`{name}`")), MAX_LISTED)
}

/// Runs one process to the end of the deployment.
pub(crate) fn run(
    mut deployment: Deployment,
    hosts: Hosts,
    options: &DeployOptions,
    trace: Box<dyn Write + Send>,
    monitor: &dyn Monitor,
) -> Result<Verdict, Error> {
    let me = hosts.choose(options.name.as_deref()).map_err(Error::Deploy)?;
    deployment.settings.layout = deployment.settings.layout.reordered(hosts.names);
    let layout = &deployment.settings.layout;
    let address = options.listen.as_deref().unwrap_or(&hosts.addresses[me.0]);
    let listener = TcpListener::bind(address).map_err(|cause| {
        Error::Deploy(format!(
            "process `{}` cannot listen on {address}: {cause}\n  \
             help: it must be a free port of this machine; --listen gives another",
            layout.name(me)
        ))
    })?;
    monitor.begin();
    super::allow_many_sockets();
    if options.verbose {
        monitor.notice(&deployment.describe(me, std::process::id(), address));
    }
    let process = Process::new(&deployment, me, trace)?;
    let peers = Peers::new(&deployment, me, listener, hosts.addresses, monitor)?;
    let pulse = watchdog(&deployment, me, options.on_stall.unwrap_or(|_| {}))?;
    let (ending, collector) = process.run(peers, &mut |_| {
        let _ = pulse.try_send(());
        monitor.is_cancelled().then(|| layout.fault_of(me, "was interrupted"))
    });
    drop(pulse);
    conclude(ending, collector, monitor)
}

/// Calls `on_stall` if a thread of this process hangs, since no parent will end it. It keeps watch for as long as
/// the sender lives, and needs a pulse from it now and then.
fn watchdog(
    deployment: &Deployment,
    me: ProcessId,
    on_stall: fn(&str),
) -> Result<Sender<()>, Error> {
    let (timing, name) = (deployment.settings.timing, deployment.settings.layout.name(me));
    let limit = timing.silence() + CLOSE_TIMEOUT;
    let message = format!("error: process `{name}` has stalled for {}", seconds(limit));
    let (pulse, pulses) = crossbeam_channel::bounded(1);
    super::spawn(move || {
        let mut still = Duration::ZERO;
        while still <= limit {
            std::thread::sleep(timing.heartbeat());
            match pulses.try_recv() {
                Ok(()) => still = Duration::ZERO,
                Err(TryRecvError::Empty) => still += timing.heartbeat(),
                Err(TryRecvError::Disconnected) => return,
            }
        }
        on_stall(&message);
    })?;
    Ok(pulse)
}
