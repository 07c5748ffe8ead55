//! What the searches with and without inputs share: what to look for, and when to stop.

use std::collections::BTreeSet;
use std::ops::ControlFlow;

use super::report::{Limit, Progress};
use super::system::{Stimulus, System, TickEvent};

/// The work between two reports of progress.
const REPORT_WORK: u64 = 2_000_000;

/// A run-time error, or a violation or a loss on a channel.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Finding {
    Error,
    Violation(usize),
    Loss(usize),
}

/// The tick of a finding, and what the environment did until then.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Witness {
    pub(super) tick: u64,
    pub(super) stimuli: Vec<(u64, Stimulus)>,
}

pub(super) struct Outcome {
    pub(super) findings: Vec<(Finding, Witness)>,
    /// What ended the search before it had met every state.
    pub(super) limit: Option<Limit>,
    /// How far the search got. Its tick is the first that was not covered in full.
    pub(super) reached: Progress,
}

/// For each channel, whether its first violation, and its first loss, is still looked for.
pub(super) struct Wanted {
    pub(super) violation: Vec<bool>,
    pub(super) loss: Vec<bool>,
}

/// What a search looks for, its limits, and where it reports progress.
pub(super) struct SearchControl<'a> {
    pub(super) wanted: Wanted,
    /// The properties that no smaller slice can decide.
    pub(super) waiting: BTreeSet<usize>,
    /// Whether losses or run-time errors wait on this search.
    pub(super) others_wait: bool,
    /// The first tick not to cover, and why.
    pub(super) horizon: (u64, Limit),
    /// The work after which the search ends, if any: while a property waits, and after that.
    pub(super) work: Option<(u64, u64)>,
    pub(super) memory: u64,
    pub(super) report: &'a mut dyn FnMut(Progress) -> ControlFlow<()>,
    pub(super) reported_at: u64,
}

impl SearchControl<'_> {
    /// Runs a tick and lists its new findings. Gives `false` after a run-time error.
    pub(super) fn step(
        &mut self,
        system: &mut System<'_>,
        stimuli: &[Stimulus],
        new: &mut Vec<Finding>,
    ) -> bool {
        let (tick, wanted) = (system.next_tick().unwrap_or(0), &self.wanted);
        new.clear();
        let result = system.step(stimuli, |event| match event {
            TickEvent::Sent { channel, value: [1] } if wanted.violation[channel] => {
                new.push(Finding::Violation(channel));
            }
            TickEvent::Arrived { channel, overwrites: true, .. } if wanted.loss[channel] => {
                new.push(Finding::Loss(channel));
            }
            _ => {}
        });
        if result.is_err() {
            new.clear();
            new.extend((self.horizon != (tick + 1, Limit::Error)).then_some(Finding::Error));
            self.horizon = (tick + 1, Limit::Error);
        }
        for &finding in new.iter() {
            match finding {
                Finding::Violation(channel) => {
                    self.wanted.violation[channel] = false;
                    self.waiting.remove(&channel);
                }
                Finding::Loss(channel) => self.wanted.loss[channel] = false,
                Finding::Error => {}
            }
        }
        result.is_ok()
    }

    /// Gives the limit that ends the search, if one does. `progress` is called only now and then.
    #[inline]
    pub(super) fn check(
        &mut self,
        work: u64,
        progress: impl FnOnce() -> Progress,
    ) -> Result<(), Limit> {
        if self.waiting.is_empty() && !self.others_wait {
            return Err(Limit::Work);
        }
        if work.abs_diff(self.reported_at) < REPORT_WORK {
            return Ok(());
        }
        self.reported_at = work;
        let mut progress = progress();
        let allowed = self.work.map(|it| if self.waiting.is_empty() { it.1 } else { it.0 });
        let (done, all) = allowed.map_or((progress.tick, self.horizon.0), |all| (work, all));
        progress.share =
            (done as f64 / all as f64).max(progress.bytes as f64 / self.memory as f64).min(1.0);
        if (self.report)(progress).is_break() {
            Err(Limit::Interrupted)
        } else if progress.bytes > self.memory {
            Err(Limit::Memory)
        } else if allowed.is_some_and(|allowed| work > allowed) {
            Err(Limit::Work)
        } else {
            Ok(())
        }
    }
}
