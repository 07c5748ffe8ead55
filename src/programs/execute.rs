//! The centralised run of a program.

use std::fmt;
use std::io::Write;

use tt_lang::{Diagnostic, Inputs, Row, RuntimeError, TRACE_HEADER};

use super::program::Program;
use crate::error::Error;
use crate::monitor::Monitor;
use crate::output::TraceColumns;
use crate::report::Verdict;

/// Rows are gathered until they take this many bytes.
const BATCH_BYTES: usize = 1 << 16;
/// The ticks with work between two calls of the monitor.
const MONITOR_STEPS: u64 = 1 << 10;

/// How a centralised run ended.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Execution {
    /// The properties that were violated, which does not end a run.
    pub violations: Vec<Violation>,
    /// The run-time error that ended the run.
    pub error: Option<Diagnostic>,
    /// The thread and the tick of that error.
    pub(super) raised: Option<RuntimeError>,
    /// Whether the run was cancelled.
    pub interrupted: bool,
}

impl Execution {
    /// The run fails if it met a run-time error.
    pub fn verdict(&self) -> Verdict {
        match self.error {
            Some(_) => Verdict::Fails,
            None if self.interrupted => Verdict::Interrupted,
            None => Verdict::Holds,
        }
    }
}

/// The first `true` on a property's channel.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Violation {
    /// The channel's name.
    pub property: String,
    /// The tick at which `true` was sent.
    pub tick: u64,
}

impl Violation {
    pub(crate) fn new(program: &tt_lang::Program, channel: usize, tick: u64) -> Self {
        Self { property: program.channels()[channel].name.clone(), tick }
    }
}

impl fmt::Display for Violation {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "`{}` is violated at tick {}", self.property, self.tick)
    }
}

impl Program {
    /// Runs the ticks from 0 to `ticks` − 1 without a network, and writes the `trace` as CSV.
    pub fn execute(
        &self,
        inputs: &Inputs,
        ticks: u64,
        trace: &mut dyn Write,
        monitor: &dyn Monitor,
    ) -> Result<Execution, Error> {
        self.write_rows(inputs, ticks, trace, monitor, |_| true)
    }

    /// Runs the program, and writes as CSV the rows that `keep` accepts.
    pub(super) fn write_rows(
        &self,
        inputs: &Inputs,
        ticks: u64,
        trace: &mut dyn Write,
        monitor: &dyn Monitor,
        mut keep: impl FnMut(&Row<'_>) -> bool,
    ) -> Result<Execution, Error> {
        let mut batch = Vec::from(TRACE_HEADER);
        let ending = self.run_rows(inputs, ticks, monitor, |row| {
            if keep(row) {
                row.write_csv(&self.compiled, &mut batch);
            }
            if batch.len() >= BATCH_BYTES {
                trace.write_all(&batch).map_err(Error::output)?;
                batch.clear();
            }
            Ok(())
        })?;
        trace.write_all(&batch).and_then(|()| trace.flush()).map_err(Error::output)?;
        Ok(ending)
    }

    /// Like [`execute`](Self::execute), but keeps the trace in memory.
    pub fn trace(
        &self,
        inputs: &Inputs,
        ticks: u64,
        monitor: &dyn Monitor,
    ) -> Result<(TraceColumns, Execution), Error> {
        let mut trace = TraceColumns::new(&self.compiled);
        let ending = self.run_rows(inputs, ticks, monitor, |row| trace.push(row))?;
        Ok((trace, ending))
    }

    /// Runs the program, and hands over each row of its trace.
    fn run_rows(
        &self,
        inputs: &Inputs,
        ticks: u64,
        monitor: &dyn Monitor,
        mut take: impl FnMut(&Row<'_>) -> Result<(), Error>,
    ) -> Result<Execution, Error> {
        self.check_runnable(ticks)?;
        let program = &self.compiled;
        let mut run = tt_lang::Execution::new(program, inputs, ticks);
        let mut ending = Execution::default();
        monitor.begin();
        for step in 0_u64.. {
            let stepped = run.step().map_err(|error| ending.raised = Some(error));
            let Ok(Some(tick)) = stepped else { break };
            run.rows().try_for_each(|row| take(&row))?;
            if step % MONITOR_STEPS == 0 {
                let share = tick as f64 / ticks as f64;
                monitor.progress(share, format_args!("tick {tick} of {ticks}"));
                if monitor.is_cancelled() {
                    ending.interrupted = true;
                    break;
                }
            }
        }
        ending.error = ending.raised.map(|error| program.explain(&error));
        for violation in run.violations() {
            ending.violations.push(Violation::new(program, violation.channel, violation.tick));
        }
        Ok(ending)
    }
}
