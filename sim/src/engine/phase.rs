//! The phase engine: one event per control sample, with counters computed from the phases.
//!
//! It takes samples exactly, in order of time, from a queue of nodes. That works for every network.
//! [`Rounds`] takes as many nodes as it can off that queue, and gives the same results for them many
//! times faster.
//!
//! While rounds are open, the network state is behind for the nodes in their lanes. Whoever reads or
//! changes it must first call [`PhaseEngine::write_back`], or *touch* the few parts concerned.

use std::ops::ControlFlow;

use pulp::Arch;

use super::interval::Interval;
use super::overflow::OverflowDetector;
use super::rounds::{Cadence, Rounds, Streak};
use super::sample_queue::SampleQueue;
use super::state::{FatalFault, NetworkState};
use super::{Halt, Progress};
use crate::time::{Instant, SIMULTANEOUS};
use crate::{FaultKind, LinkId, NodeId};

/// The work between two reports of progress, in slots of a round: a few hundredths of a second. The
/// pool's threads fall asleep at each report, and take several rounds to wake.
const WORK_PER_REPORT: usize = 1 << 23;
/// The work of a link in an exact sample, and the steps of a law in Timetide that cost one slot there.
const LINK_WORK: usize = 4;
const STEPS_PER_WORK: usize = 4;
/// Filling and emptying the lanes only pays for this many rounds, and one for each round kept.
const FEWEST_ROUNDS: usize = 2;
/// The most rounds' time for which the lanes stay empty after they have failed to pay.
const LONGEST_PAUSE: u32 = 256;

/// Runs a network sample by sample.
#[derive(Default)]
pub(crate) struct PhaseEngine {
    /// The instruction set for rounds; without one every sample is exact.
    arch: Option<Arch>,
    cadence: Option<Cadence>,
    /// The rounds while one is open, and their empty lanes while none is.
    rounds: Option<Box<Rounds>>,
    idle_rounds: Option<Box<Rounds>>,
    /// The rounds' time that remains of a pause in using them, and the length of the last pause.
    pause: u32,
    last_pause: u32,
    /// The running nodes that are not in lanes, if `is_queued`.
    queue: SampleQueue,
    is_queued: bool,
    /// For each node, whether an event has touched it since it was last in its lane.
    changed: Vec<bool>,
    /// The nodes whose clocks are up to date whenever the engine stops.
    followed: Vec<u32>,
    detector: OverflowDetector,
    /// The work since the last report of progress.
    work: usize,
    /// The id and lead of each link in the latest exact sample.
    leads: Vec<(u32, i64)>,
    #[cfg(test)]
    pub(crate) exact_samples: usize,
    #[cfg(test)]
    pub(crate) rounds_in_streaks: u32,
}

impl PhaseEngine {
    /// An engine whose [`Rounds`] use this instruction set; without one it has none.
    pub(crate) fn new(arch: Option<Arch>) -> Self {
        Self { arch, ..Self::default() }
    }

    /// Makes the whole network state that of the present.
    pub(crate) fn write_back(&mut self, state: &mut NetworkState) {
        if let Some(mut rounds) = self.rounds.take() {
            rounds.close(state);
            state.advance_to(state.now);
            (self.idle_rounds, self.is_queued) = (Some(rounds), false);
        }
    }

    /// Tells the engine that something else has moved the written-back state on, or centred it.
    pub(crate) fn invalidate(&mut self) {
        debug_assert!(self.rounds.is_none(), "the state has been written back");
        self.is_queued = false;
        self.detector.forget();
    }

    /// Makes the state of a node and its incoming links that of the present, for it to be changed.
    pub(crate) fn touch_node(&mut self, state: &mut NetworkState, node: NodeId) {
        self.changed.resize(state.nodes.len(), false);
        self.changed[node.index()] = true;
        if let Some(rounds) = &mut self.rounds {
            rounds.release(state, node.index(), &mut self.queue);
        }
    }

    /// Makes the state of a link and the clocks at its ends those of the present, for the link to be
    /// changed.
    pub(crate) fn touch_link(&mut self, state: &mut NetworkState, link: LinkId) {
        let (from, to) = (state.links[link.index()].from, state.links[link.index()].to);
        self.touch_node(state, NodeId(to));
        if let Some(rounds) = &self.rounds {
            rounds.update_clock(state, from as usize, state.now);
        }
        self.detector.note_change(link.0);
    }

    /// Takes in the new clock of a node that was stopped, and whose links are all down.
    pub(crate) fn note_restart(&mut self, state: &NetworkState, node: NodeId) {
        let node_state = &state.nodes[node.index()];
        self.detector.note(Interval::of(node_state.clock.newest().rate * node_state.rate_scale));
        self.rounds.iter_mut().for_each(|rounds| rounds.show_restart(state, node.index()));
        self.queue.remove(node.index());
        self.queue.push(state, node.index());
    }

    /// Keeps the clocks of these nodes, and of no others, up to date at every stop. The state must
    /// have been written back.
    pub(crate) fn follow(&mut self, nodes: &[NodeId]) {
        self.followed = nodes.iter().map(|node| node.0).collect();
    }

    /// Takes every sample up to and including `until`. `whole_at` is when the state is next expected
    /// to be written back. After a fault it has been.
    pub(crate) fn run(
        &mut self,
        state: &mut NetworkState,
        until: Instant,
        whole_at: Option<Instant>,
        progress: Progress<'_>,
    ) -> ControlFlow<Halt> {
        let cadence = *self.cadence.get_or_insert_with(|| Cadence::of(state));
        self.changed.resize(state.nodes.len(), false);
        loop {
            let is_parallel = self.rounds.as_ref().is_some_and(|rounds| rounds.is_parallel())
                && until.since(state.now) > 2.0 * cadence.length;
            let mut batch = || self.run_batch(state, &cadence, until, whole_at);
            // Inside the pool, handing a part of a round to another thread needs no system call.
            match if is_parallel { rayon::scope(|_| batch()) } else { batch() } {
                Ok(true) => break,
                Ok(false) => progress(state.timebase.seconds(state.now))?,
                Err(fault) => return ControlFlow::Break(Halt::Fault(self.end_at(state, fault))),
            }
        }
        if let Some(rounds) = &self.rounds {
            self.followed.iter().for_each(|&node| rounds.update_clock(state, node as usize, until));
        }
        ControlFlow::Continue(())
    }

    /// Moves on, a round's time at once, until a report of progress is due. Tells whether it has
    /// reached `until`.
    fn run_batch(
        &mut self,
        state: &mut NetworkState,
        cadence: &Cadence,
        until: Instant,
        whole_at: Option<Instant>,
    ) -> Result<bool, FatalFault> {
        while self.work < WORK_PER_REPORT {
            if self.rounds.is_none() && self.try_rounds(state, cadence, whole_at) {
                return Ok(false);
            }
            let end = match &self.rounds {
                Some(rounds) => rounds.end(),
                None => {
                    self.next_sample(state).map_or(until, |(_, time)| time.plus(cadence.length))
                }
            };
            self.take_samples(state, cadence, until.earliest(end))?;
            let Some(rounds) = &mut self.rounds else {
                state.advance_to(state.now);
                if until.since(end) <= 0.0 {
                    return Ok(true);
                }
                self.pause = self.pause.saturating_sub(1);
                continue;
            };
            if end.since(until) > SIMULTANEOUS {
                return Ok(true);
            }
            let streak = match self.queue.is_empty() {
                true => self.detector.streak(state, cadence.length),
                false => Streak::NONE,
            };
            let (streak, from) =
                (streak.shorter_than(until.since(end) / cadence.length), state.now);
            let goes_on = rounds.next(state, &self.followed, streak, &mut self.queue);
            self.detector.pass(state.now.since(from));
            self.work += rounds.work();
            self.detector.note(rounds.new_rates);
            #[cfg(test)]
            {
                self.rounds_in_streaks += rounds.passed;
            }
            if !goes_on {
                self.pause_rounds(state);
            }
        }
        self.work = 0;
        Ok(false)
    }

    /// Opens a round if that is likely to pay, and tells whether it has. Otherwise all nodes queue.
    fn try_rounds(
        &mut self,
        state: &mut NetworkState,
        cadence: &Cadence,
        whole_at: Option<Instant>,
    ) -> bool {
        let least = (FEWEST_ROUNDS + cadence.depth) as f64 * cadence.length;
        let has_time = whole_at.is_none_or(|time| time.since(state.now) >= least);
        let may_pay = cadence.is_worthwhile && has_time && self.pause == 0;
        if let Some(arch) = self.arch.filter(|_| may_pay) {
            let new = || Box::new(Rounds::new(state, *cadence, arch));
            let rounds = self.rounds.insert(self.idle_rounds.take().unwrap_or_else(new));
            if rounds.open(state, &self.changed, &mut self.queue) {
                self.detector.note(rounds.new_rates);
                return true;
            }
            self.pause_rounds(state);
        }
        if !std::mem::replace(&mut self.is_queued, true) {
            self.queue.reset(cadence.length);
            state.running().for_each(|(node, _)| self.queue.push(state, node));
        }
        false
    }

    /// Closes the rounds, for twice as long as last time unless they have paid in between.
    #[cold]
    fn pause_rounds(&mut self, state: &mut NetworkState) {
        let have_paid = self.rounds.as_ref().is_some_and(|rounds| rounds.have_paid());
        self.last_pause = if have_paid { 1 } else { (2 * self.last_pause).clamp(8, LONGEST_PAUSE) };
        self.pause = self.last_pause;
        self.write_back(state);
    }

    /// The first node of the queue, and the time of its sample.
    #[inline]
    fn next_sample(&mut self, state: &NetworkState) -> Option<(usize, Instant)> {
        self.queue.first(state).map(|node| (node, state.nodes[node].clock.next_sample()))
    }

    /// Takes the queue's samples up to and including `end`, and moves the present there.
    #[inline]
    fn take_samples(
        &mut self,
        state: &mut NetworkState,
        cadence: &Cadence,
        end: Instant,
    ) -> Result<(), FatalFault> {
        loop {
            let due = self.next_sample(state).filter(|(_, time)| time.since(end) <= SIMULTANEOUS);
            let time = due.map_or(end, |(_, time)| end.earliest(time).latest(state.now));
            if state.can_spill && !self.detector.is_safe_for(time.since(state.now)) {
                self.look_for_spill(state, cadence, time)?;
            }
            state.now = time;
            let Some((node, _)) = due else { return Ok(()) };
            self.take_first(state, node)?;
        }
    }

    /// Looks closely at the buffers that may have reached a limit by `time`.
    fn look_for_spill(
        &mut self,
        state: &mut NetworkState,
        cadence: &Cadence,
        time: Instant,
    ) -> Result<(), FatalFault> {
        let rounds = self.rounds.as_deref();
        let update_clock = |state: &mut NetworkState, node: usize| {
            rounds.inspect(|rounds| rounds.update_clock(state, node, time));
        };
        let spill = self.detector.first_spill(state, time, cadence.length, update_clock);
        rounds.inspect(|rounds| self.detector.note(rounds.new_rates));
        spill.map_or(Ok(()), Err)
    }

    /// Takes the sample of the queue's first node.
    #[inline]
    fn take_first(&mut self, state: &mut NetworkState, node: usize) -> Result<(), FatalFault> {
        if let Some(rounds) = &self.rounds {
            for position in 0..state.incoming.of(node).len() {
                let sender = state.links[state.incoming.of(node)[position] as usize].from;
                rounds.update_clock(state, sender as usize, state.now);
            }
        }
        let before = state.nodes[node].clock.newest().rate;
        self.sample(state, node)?;
        self.queue.remove_first();
        #[cfg(test)]
        {
            self.exact_samples += 1;
        }
        match &mut self.rounds {
            Some(rounds) => {
                rounds.follow_sample(
                    state,
                    (node, before),
                    &mut self.changed[node],
                    &mut self.queue,
                );
            }
            None => self.queue.push(state, node),
        }
        Ok(())
    }

    /// Takes and records a node's next sample, given the clocks of its senders.
    #[inline]
    fn sample(&mut self, state: &mut NetworkState, node: usize) -> Result<(), FatalFault> {
        let time = state.nodes[node].clock.next_sample();
        state.read_leads(node, &mut self.leads);
        let rate = state.take_sample(node, &self.leads)?;
        self.detector.note(Interval::of(rate * state.nodes[node].rate_scale));
        state.record(node, time, &self.leads);
        let steps = state.nodes[node].regulator.compiled().map_or(0, |law| law.steps());
        self.work += LINK_WORK * (1 + self.leads.len()) + steps / STEPS_PER_WORK;
        Ok(())
    }

    /// Ends the run at a fault, with every sample taken that is simultaneous with it.
    #[cold]
    fn end_at(&mut self, state: &mut NetworkState, fault: FatalFault) -> FatalFault {
        state.now = fault.time;
        self.write_back(state);
        let culprit = match &fault.kind {
            FaultKind::Diverged(node) => Some(node.index()),
            FaultKind::LawFailed(failure) => Some(failure.node.index()),
            _ => None,
        };
        for node in 0..state.nodes.len() {
            let node_state = &state.nodes[node];
            if node_state.stopped.is_none()
                && node_state.clock.next_sample().since(fault.time) <= SIMULTANEOUS
                && culprit != Some(node)
            {
                // A second node that diverges or fails at this instant is not reported.
                self.sample(state, node).ok();
            }
        }
        state.advance_to(fault.time);
        fault
    }
}
