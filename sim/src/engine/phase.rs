//! The phase engine: one event per control sample, with counters computed from the phases.
//!
//! It moves in short spans, in each of which a node samples at most once. That works for every
//! network. Whenever the nodes are close enough in phase, it hands whole rounds of samples to
//! [`Lockstep`], which gives the same results many times faster.

use std::ops::{ControlFlow, Range};

use pulp::Arch;

use super::lockstep::Lockstep;
use super::overflow::{OverflowDetector, earlier};
use super::state::{FatalFault, NetworkState};
use super::{Halt, Progress};
use crate::Frames;
use crate::time::{Instant, SIMULTANEOUS};

/// How many links' samples pass between two reports of progress.
const WORK_PER_REPORT: usize = 1 << 20;

/// A sample within the present span.
struct DueSample {
    /// The sample's time, in reference ticks from the start of the span.
    after: f64,
    time: Instant,
    node: usize,
    /// Where the sample's leads are in [`PhaseEngine::leads`].
    leads: Range<usize>,
}

/// Runs a network sample by sample.
pub(crate) struct PhaseEngine {
    detector: OverflowDetector,
    lockstep: Option<Lockstep>,
    /// Whether anything but this engine has touched the network state since the detector looked at it.
    stale: bool,
    /// The samples of the present span, and the id and lead of every link that they read.
    due: Vec<DueSample>,
    leads: Vec<(u32, i64)>,
    counters: Vec<Frames>,
}

impl PhaseEngine {
    /// An engine whose [`Lockstep`] uses this instruction set; without one it only moves in spans.
    pub(crate) fn new(arch: Option<Arch>) -> Self {
        Self {
            detector: OverflowDetector::default(),
            lockstep: arch.map(Lockstep::new),
            stale: true,
            due: vec![],
            leads: vec![],
            counters: vec![],
        }
    }

    /// Tells the engine that something else has moved the network state on, or centred it.
    pub(crate) fn invalidate(&mut self) {
        self.stale = true;
    }

    /// Tells the engine that links or controllers have changed.
    pub(crate) fn rewire(&mut self) {
        self.invalidate();
        if let Some(lockstep) = &mut self.lockstep {
            lockstep.reset();
        }
    }

    /// Takes every sample up to and including `until`.
    pub(crate) fn run(
        &mut self,
        state: &mut NetworkState,
        until: Instant,
        progress: Progress<'_>,
    ) -> ControlFlow<Halt> {
        if std::mem::take(&mut self.stale) {
            self.detector.measure(state, state.now);
        }
        let mut work = 0;
        loop {
            if let Some(lockstep) = &mut self.lockstep {
                lockstep.run(state, &mut self.detector, until, progress)?;
            }
            self.span(state, until)?;
            if state.now.since(until) >= 0.0 {
                return ControlFlow::Continue(());
            }
            work += state.nodes.len() + self.leads.len();
            if work >= WORK_PER_REPORT {
                work = 0;
                progress(state.timebase.seconds(state.now))?;
            }
        }
    }

    /// Moves on by one span. Samples are only recorded once it is known that the run reached them.
    fn span(&mut self, state: &mut NetworkState, until: Instant) -> ControlFlow<Halt> {
        let end = self.list_samples(state, until);
        let diverged = self.sample(state).err();
        let end = diverged.as_ref().map_or(end, |fault| fault.time);
        let fault = earlier(self.detector.first_spill(state, end), diverged);
        let end = fault.as_ref().map_or(end, |fault| fault.time);
        for due in &self.due {
            if fault.is_some() && due.time.since(end) > SIMULTANEOUS {
                state.nodes[due.node].clock.retract();
            } else {
                state.record(due.node, due.time, &self.leads[due.leads.clone()]);
            }
        }
        state.advance_to(end);
        fault.map_or(ControlFlow::Continue(()), |fault| ControlFlow::Break(Halt::Fault(fault)))
    }

    /// Chooses the span's end and lists its samples in order of time.
    fn list_samples(&mut self, state: &NetworkState, until: Instant) -> Instant {
        // Even at twice its nominal rate, a node needs half a nominal period from one sample to the next.
        let second_samples = state.running().map(|(_, node_state)| {
            node_state.clock.next_sample().plus(node_state.clock.timing.nominal_period / 2.0)
        });
        let end = second_samples.fold(until, Instant::earliest);
        self.due.clear();
        for (node, node_state) in state.running() {
            let time = node_state.clock.next_sample();
            if time.since(end) <= SIMULTANEOUS {
                self.due.push(DueSample { after: time.since(state.now), time, node, leads: 0..0 });
            }
        }
        self.due.sort_unstable_by(|a, b| a.after.total_cmp(&b.after).then(a.node.cmp(&b.node)));
        end
    }

    /// Takes the span's samples, and keeps in the list those that were taken.
    fn sample(&mut self, state: &mut NetworkState) -> Result<(), FatalFault> {
        self.leads.clear();
        for position in 0..self.due.len() {
            let DueSample { time, node, .. } = self.due[position];
            let (first, count) = (self.leads.len(), state.nodes[node].clock.next_sample_count());
            self.counters.clear();
            for link in state.live_into(node) {
                let lead = state.arrived(link, time) - count;
                self.leads.push((link, lead));
                self.counters.push(Frames(lead - state.links[link as usize].zero));
            }
            self.due[position].leads = first..self.leads.len();
            let rate = state.take_sample(node, &self.counters);
            self.detector.note(rate.inspect_err(|_| self.due.truncate(position))?);
        }
        Ok(())
    }
}
