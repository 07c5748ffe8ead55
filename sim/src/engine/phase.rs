//! The phase engine: one event per control sample, with counters computed from the phases.
//!
//! It moves in short spans, in each of which a node samples at most once. That works for every
//! network. Whenever the nodes are close enough in phase, it hands whole rounds of samples to
//! [`Lockstep`], which gives the same results many times faster.

use std::ops::{ControlFlow, Range};

use pulp::Arch;

use super::fabric::{Breach, Fabric};
use super::guard::{Guard, earlier};
use super::lockstep::Lockstep;
use super::{Halt, Progress};
use crate::Frames;
use crate::time::{Instant, SIMULTANEOUS};

/// How many links' samples pass between two reports of progress.
const WORK_PER_REPORT: usize = 1 << 20;

/// A sample within the present span.
struct DueSample {
    /// Reference ticks from the start of the span.
    after: f64,
    time: Instant,
    node: usize,
    /// Where its leads are in [`PhaseEngine::leads`].
    leads: Range<usize>,
}

/// Runs a fabric sample by sample.
pub(crate) struct PhaseEngine {
    guard: Guard,
    lockstep: Option<Lockstep>,
    /// Whether anything but this engine has touched the fabric since the detector looked at it.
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
            guard: Guard::default(),
            lockstep: arch.map(Lockstep::new),
            stale: true,
            due: vec![],
            leads: vec![],
            counters: vec![],
        }
    }

    /// Tells the engine that something else has moved the fabric on, or centred it.
    pub(crate) fn disturb(&mut self) {
        self.stale = true;
    }

    /// Tells the engine that links or controllers have changed.
    pub(crate) fn rewire(&mut self) {
        self.disturb();
        if let Some(lockstep) = &mut self.lockstep {
            lockstep.reset();
        }
    }

    /// Takes every sample up to and including `until`.
    pub(crate) fn run(
        &mut self,
        fabric: &mut Fabric,
        until: Instant,
        progress: Progress<'_>,
    ) -> ControlFlow<Halt> {
        if std::mem::take(&mut self.stale) {
            self.guard.measure(fabric, fabric.now);
        }
        let mut work = 0;
        loop {
            if let Some(lockstep) = &mut self.lockstep {
                lockstep.run(fabric, &mut self.guard, until, progress)?;
            }
            self.span(fabric, until)?;
            if fabric.now.since(until) >= 0.0 {
                return ControlFlow::Continue(());
            }
            work += fabric.stations.len() + self.leads.len();
            if work >= WORK_PER_REPORT {
                work = 0;
                progress(fabric.timebase.seconds(fabric.now))?;
            }
        }
    }

    /// Moves on by one span. Samples are only recorded once it is known that the run reached them.
    fn span(&mut self, fabric: &mut Fabric, until: Instant) -> ControlFlow<Halt> {
        let end = self.list_samples(fabric, until);
        let diverged = self.sample(fabric).err();
        let end = diverged.as_ref().map_or(end, |breach| breach.time);
        let breach = earlier(self.guard.first_spill(fabric, end), diverged);
        let end = breach.as_ref().map_or(end, |breach| breach.time);
        for due in &self.due {
            if breach.is_some() && due.time.since(end) > SIMULTANEOUS {
                fabric.stations[due.node].clock.retract();
            } else {
                fabric.record(due.node, due.time, &self.leads[due.leads.clone()]);
            }
        }
        fabric.reach(end);
        breach.map_or(ControlFlow::Continue(()), |breach| ControlFlow::Break(Halt::Breach(breach)))
    }

    /// Chooses the span's end and lists its samples in order of time.
    fn list_samples(&mut self, fabric: &Fabric, until: Instant) -> Instant {
        // Even at twice its nominal rate, a node needs half a nominal period from one sample to the next.
        let second_samples = fabric.running().map(|(_, station)| {
            station.clock.next_sample().plus(station.clock.cadence.stride / 2.0)
        });
        let end = second_samples.fold(until, Instant::earliest);
        self.due.clear();
        for (node, station) in fabric.running() {
            let time = station.clock.next_sample();
            if time.since(end) <= SIMULTANEOUS {
                self.due.push(DueSample { after: time.since(fabric.now), time, node, leads: 0..0 });
            }
        }
        self.due.sort_unstable_by(|a, b| a.after.total_cmp(&b.after).then(a.node.cmp(&b.node)));
        end
    }

    /// Takes the span's samples, and keeps in the list those that were taken.
    fn sample(&mut self, fabric: &mut Fabric) -> Result<(), Breach> {
        self.leads.clear();
        for position in 0..self.due.len() {
            let DueSample { time, node, .. } = self.due[position];
            let (first, count) =
                (self.leads.len(), fabric.stations[node].clock.next_sample_count());
            self.counters.clear();
            for link in fabric.live_into(node) {
                let lead = fabric.arrived(link, time) - count;
                self.leads.push((link, lead));
                self.counters.push(Frames(lead - fabric.wires[link as usize].zero));
            }
            self.due[position].leads = first..self.leads.len();
            let rate = fabric.steer(node, &self.counters);
            self.guard.note(rate.inspect_err(|_| self.due.truncate(position))?);
        }
        Ok(())
    }
}
