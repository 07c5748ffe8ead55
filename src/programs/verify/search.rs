//! Running the verifier within limits.

use std::ops::ControlFlow;
use std::time::Instant;

use tt_lang::verify::{self, Chain, Limits};

use super::memory::{self, MemorySize};
use super::verification::Verification;
use crate::error::Error;
use crate::monitor::Monitor;
use crate::programs::program::Program;
use crate::report::words::{counted, grouped};

/// How many chains are given if none is asked for.
const DEFAULT_CHAINS: usize = 5;

/// How far to verify a program.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct VerifyOptions {
    /// The most ticks to cover. By default a fixed amount of work decides.
    pub ticks: Option<u64>,
    /// The most memory for states and formulas, 1 GB by default.
    pub memory: Option<MemorySize>,
    /// The chains of threads, by name, whose latency is wanted. By default the slowest are given.
    pub chains: Vec<Vec<String>>,
    /// Whether the verification fails unless every property is proved.
    pub strict: bool,
}

impl Program {
    /// Searches every run of the program for violated properties, run-time errors and lost values.
    pub fn verify(
        &self,
        options: &VerifyOptions,
        monitor: &dyn Monitor,
    ) -> Result<Verification<'_>, Error> {
        self.linked.clone()?;
        let chains = chains(&self.compiled, &options.chains)?;
        let mut limits = Limits::default();
        limits.ticks = options.ticks;
        let wanted = options.memory.unwrap_or(MemorySize(limits.memory));
        let allowed = memory::affordable(wanted);
        if allowed < wanted {
            monitor
                .notice(&format!("note: little memory is free, so states may take only {allowed}"));
        }
        limits.memory = allowed.0;

        monitor.begin();
        let start = Instant::now();
        let size = |states, bytes| format!("{} in {}", counted(states, "state"), MemorySize(bytes));
        let steps = |count| counted(count, "solver step");
        let report = verify::verify(&self.compiled, &limits, &mut |now| {
            let done = match now.solver_steps {
                0 => size(now.states, now.bytes),
                count => steps(count),
            };
            monitor.progress(now.share, format_args!("tick {}, {done}", grouped(now.tick)));
            if monitor.is_cancelled() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        let report = report.map_err(Error::Verify)?;
        let (seconds, size) = (start.elapsed().as_secs_f64(), size(report.states, report.bytes));
        let effort = match (report.states, report.solver_steps) {
            (_, 0) => format!("the largest search had {size}"),
            (0, count) => format!("it took {}", steps(count)),
            (_, count) => format!("it took {}, and the largest search had {size}", steps(count)),
        };
        monitor.notice(&format!("searched for {seconds:.2} s; {effort}"));
        Ok(Verification::new(self, report, chains, options.strict, monitor.is_cancelled()))
    }
}

fn chains(program: &tt_lang::Program, wanted: &[Vec<String>]) -> Result<Vec<Chain>, Error> {
    if wanted.is_empty() {
        return Ok(Chain::all(program).into_iter().take(DEFAULT_CHAINS).collect());
    }
    let chain = |threads: &Vec<String>| {
        let names: Vec<_> = threads.iter().map(String::as_str).collect();
        Chain::through(program, &names).map_err(|cause| Error::Options(format!("--chain: {cause}")))
    };
    wanted.iter().map(chain).collect()
}
