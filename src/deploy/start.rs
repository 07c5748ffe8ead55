//! From a program and options to a running deployment.

use std::io::Write;
use std::path::PathBuf;
use std::time::Duration;

use tt_lang::Inputs;

use super::hosts::{self, Hosts};
use super::options::DeployOptions;
use super::{Deployment, Layout, Secret, Settings, Timing, local};
use crate::error::Error;
use crate::launcher;
use crate::monitor::Monitor;
use crate::programs::{Program, read_text};
use crate::report::Verdict;

const SECRET_VARIABLE: &str = "BITTIDE_SECRET";

impl Program {
    /// Runs the ticks from 0 to `ticks` − 1 as processes that are joined by TCP, and writes the
    /// `trace`, which is that of [`execute`](Self::execute).
    ///
    /// The run fails if the program meets a run-time error, or a process dies or stalls. The
    /// monitor's notices say why. With a hosts file, only the first process writes the trace.
    pub fn deploy(
        &self,
        inputs: Inputs,
        ticks: u64,
        options: &DeployOptions,
        trace: Box<dyn Write + Send>,
        monitor: &dyn Monitor,
    ) -> Result<Verdict, Error> {
        self.check_runnable(ticks)?;
        let &DeployOptions { latency, timeout, wait, .. } = options;
        let times = [
            (latency, Duration::ZERO),
            (timeout, DeployOptions::LEAST_TIMEOUT),
            (wait, DeployOptions::LEAST_TIMEOUT),
        ];
        if times.iter().any(|(time, least)| !(*least..=DeployOptions::LONGEST_TIME).contains(time))
        {
            let cause = "a deployment's times are at most a day, and its timeouts at least 0.1 s";
            return Err(Error::Options(cause.to_owned()));
        }
        let layout = self.layout(options, monitor)?;
        let read_hosts = |path: &PathBuf| Hosts::parse(&layout, path, &read_text(path, monitor)?);
        let hosts = options.hosts.as_ref().map(read_hosts).transpose()?;
        let settings = Settings {
            top: self.options.top.clone(),
            constants: self.options.constants.iter().cloned().collect(),
            ticks,
            layout,
            timing: Timing { latency, timeout, wait },
            secret: if hosts.is_some() { secret(options, monitor)? } else { Secret::random()? },
        };
        let deployment = Deployment { program: self.compiled.clone(), inputs, settings };
        if let Some(hosts) = hosts {
            return hosts::run(deployment, hosts, options, trace, monitor);
        }
        if matches!(launcher::rank(&launcher::variable), Ok(Some(rank)) if rank.count != Some(1)) {
            monitor.notice("warning: without --hosts, each rank runs the whole program");
        }
        local::run(deployment, self, options, trace, monitor)
    }

    /// A hosts file for these options, with the addresses to be filled in.
    pub fn hosts_template(
        &self,
        options: &DeployOptions,
        monitor: &dyn Monitor,
    ) -> Result<String, Error> {
        Ok(hosts::template(&self.layout(options, monitor)?))
    }

    fn layout(&self, options: &DeployOptions, monitor: &dyn Monitor) -> Result<Layout, Error> {
        let program = &self.compiled;
        match (&options.mapping, options.processes) {
            (Some(path), _) => Layout::mapped(program, path, &read_text(path, monitor)?),
            (None, Some(count)) => Ok(Layout::in_blocks(program, count.get() as usize)),
            (None, None) => Ok(Layout::per_thread(program)),
        }
    }
}

fn secret(options: &DeployOptions, monitor: &dyn Monitor) -> Result<Secret, Error> {
    match (&options.secret_file, launcher::variable(SECRET_VARIABLE)) {
        (Some(path), _) => Secret::new(&read_text(path, monitor)?, path.display()),
        (None, Some(text)) => Secret::new(&text, SECRET_VARIABLE),
        (None, None) => Err(Error::Options(format!(
            "the processes of a hosts file need a secret, from --secret-file or \
             {SECRET_VARIABLE}\n  help: `head -c 32 /dev/urandom | base64 > secret` makes one"
        ))),
    }
}
