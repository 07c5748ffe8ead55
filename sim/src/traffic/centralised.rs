//! The trace of the centralised run, recorded by channel as far as a comparison needs it.

use tt_lang::{Execution, Inputs, Program, Tape};

/// An [`Execution`], and what it has sent that has not been compared yet.
pub(super) struct CentralisedTrace<'a> {
    execution: Execution<'a>,
    /// The recorded values of each channel. Those of a copy are on its source's tape.
    pub(super) tapes: Vec<Tape>,
    /// Every tick before this one has been recorded.
    recorded: u64,
    /// The tick of the run-time error that ended the run.
    failed: Option<u64>,
}

impl<'a> CentralisedTrace<'a> {
    pub(super) fn new(program: &'a Program, inputs: &Inputs, ticks: u64) -> Self {
        Self {
            execution: Execution::new(program, inputs, ticks),
            tapes: program.channels().iter().map(|channel| Tape::new(&channel.ty)).collect(),
            recorded: 0,
            failed: None,
        }
    }

    /// The tick of the run's error, if that is before `limit`.
    pub(super) fn failure_before(&self, limit: u64) -> Option<u64> {
        self.failed.filter(|&tick| tick < limit)
    }

    /// Records at least the ticks before `limit`, unless the work passes `most_work` first. A unit
    /// of work is a tick at which any thread reacts, or a word sent.
    pub(super) fn record(&mut self, limit: u64, most_work: usize) {
        let mut work = 0;
        while self.recorded < limit && work < most_work {
            self.recorded = match self.execution.step() {
                Ok(tick) => tick.map_or(u64::MAX, |tick| tick + 1),
                Err(error) => {
                    self.failed = Some(error.tick);
                    u64::MAX
                }
            };
            work += 1;
            for row in self.execution.rows() {
                self.tapes[row.channel].push(row.sent, row.value);
                work += row.value.len();
            }
        }
    }

    /// Forgets what was sent before a tick.
    pub(super) fn discard_before(&mut self, tick: u64) {
        for tape in &mut self.tapes {
            tape.discard(tape.ticks().partition_point(|&sent| sent < tick));
        }
    }
}
