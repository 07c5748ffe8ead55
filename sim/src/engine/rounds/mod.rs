//! The phase engine's fast path, which computes the samples of a whole *round* of time at once.
//!
//! Every node has a lane of a vector, with its own frequency, period, delay and sample number. A
//! sweep computes the next sample of each lane that is due in the round, taking the senders' rates to
//! stay as they are. Given a bound on how much a rate can change, it knows which leads that could
//! alter. Those nodes, and any that a lane cannot describe, are left to the engine's queue of exact
//! samples, one by one. They return to their lanes as soon as they fit again.
//!
//! A round stays open while time passes through it. A lane's sample only counts once the present has
//! reached it, so an event takes the nodes that it touches out of their lanes and leaves the rest.

mod blocks;
mod cadence;
mod controllers;
mod drift;
mod f64x8;
mod gears;
mod instructions;
mod kernel;
mod laws;
mod layout;
mod leads;
mod optional;
mod packed;
mod pieces;
mod ramps;
mod recording;
mod samples;
mod senders;
mod slot;
mod statistics;
mod streak;
mod sums;
mod sweeper;
mod threads;
mod tile;

pub(super) use cadence::Cadence;
use cadence::LANE_COST;
pub(crate) use cadence::rounds_kept;
pub(crate) use layout::LANES;
use packed::Packed;
use pulp::Arch;
use ramps::Ramps;
use slot::LEAD_RANGE;
pub(super) use streak::Streak;
use sweeper::Sweeper;

use super::interval::Interval;
use super::sample_queue::SampleQueue;
use super::state::NetworkState;
use crate::time::Instant;

/// What moving a node out of its lane and back costs, and what the lanes add to the cost of any exact
/// sample, in exact samples.
const RELEASE_COST: f64 = 1.5;
const SIDE_COST: f64 = 0.4;
/// Rounds are judged by what they saved over this many sweeps.
const SWEEPS_PER_REVIEW: u32 = 16;

/// A network's lanes, and the round that is open on them.
pub(super) struct Rounds {
    packed: Packed,
    sweeper: Sweeper,
    ramps: Ramps,
    /// The start of the first round since the lanes were filled.
    first_start: f64,
    /// The nodes that are read further back than the lanes remember. Their clocks get every piece.
    far_read: Vec<u32>,
    /// The scaled rates of the samples that the open round has computed.
    pub(super) new_rates: Interval,
    /// The rounds that passed in a streak just before the open one.
    pub(super) passed: u32,
    /// The sweeps since the lanes were filled, and the exact samples saved since the last review.
    sweeps: u32,
    saved: f64,
    leads: Vec<(u32, i64)>,
}

impl Rounds {
    /// Lays out a network, with every lane empty.
    pub(super) fn new(state: &NetworkState, cadence: Cadence, arch: Arch) -> Self {
        let packed = Packed::new(state, cadence);
        let nodes = (0..).zip(&state.nodes);
        let far_read = nodes.filter(|(_, it)| cadence.depth_for(&it.clock) > cadence.depth);
        Self {
            sweeper: Sweeper::new(&packed, arch),
            packed,
            ramps: Ramps::default(),
            first_start: 0.0,
            far_read: far_read.map(|(node, _)| node).collect(),
            new_rates: Interval::EMPTY,
            passed: 0,
            sweeps: 0,
            saved: 0.0,
            leads: vec![],
        }
    }

    pub(super) fn is_parallel(&self) -> bool {
        self.sweeper.is_parallel()
    }

    /// The work of the latest sweep, in slots.
    pub(super) fn work(&self) -> usize {
        self.packed.work * (1 + self.passed as usize)
    }

    /// The end of the open round.
    #[inline]
    pub(super) fn end(&self) -> Instant {
        Instant { whole: self.packed.end(), part: 0.0 }
    }

    /// Fills the lanes, opens a round, and leaves only the other nodes in the queue. Nodes that are
    /// `changed` stay out. Tells whether rounds can be used; if not, [`close`](Self::close) follows.
    pub(super) fn open(
        &mut self,
        state: &mut NetworkState,
        changed: &[bool],
        queue: &mut SampleQueue,
    ) -> bool {
        self.first_start = self.packed.cadence.first_start(state);
        (self.packed.start, self.sweeps, self.saved) = (self.first_start, 0, 0.0);
        self.sweeper.reset();
        for (_, node_state) in state.running() {
            let (clock, scale) = (&node_state.clock, node_state.rate_scale);
            let (low, high) = clock.rate_range();
            self.sweeper.note(
                Interval { low: low * scale, high: high * scale },
                clock.largest_change(),
                clock.newest().lag,
            );
        }
        if !self.are_leads_in_range(state, 0) {
            return false;
        }
        queue.reset(self.packed.cadence.length);
        for (node, node_state) in state.nodes.iter().enumerate() {
            self.packed.fetch_links(state, node);
            self.packed.show_history(node, &node_state.clock);
            if !changed[node] && self.packed.fits(state, node) {
                self.packed.load(state, node, self.packed.parity);
            } else {
                queue.push(state, node);
            }
        }
        self.sweep(state, false, Streak::NONE, queue)
    }

    /// Ends the open round, all of whose exact samples have been taken, and opens the next, or a later
    /// one at the end of a streak. Tells whether rounds should go on.
    #[inline]
    pub(super) fn next(
        &mut self,
        state: &mut NetworkState,
        followed: &[u32],
        mut streak: Streak,
        queue: &mut SampleQueue,
    ) -> bool {
        let end = self.end();
        for &node in self.far_read.iter().chain(followed) {
            self.update_clock(state, node as usize, end);
            streak = Streak::NONE;
        }
        if state.recorders.percentiles.is_some() {
            streak = streak.shorter_than(self.packed.tally(state, &mut self.leads) as f64 + 1.0);
        }
        if let Some(series) = &state.recorders.series {
            let due = state.timebase.instant(series.due());
            streak = streak.shorter_than(due.since(end) / self.packed.cadence.length);
        }
        self.packed.commit();
        if streak.rounds > 0
            && !(state.ramps.is_empty() && self.are_leads_in_range(state, streak.rounds))
        {
            streak = Streak::NONE;
        }
        let can_go_on = self.sweep(state, true, streak, queue);
        let series = state.recorders.series.as_ref();
        if series.is_some_and(|series| series.is_due(state.timebase.seconds(state.now))) {
            for node in 0..state.nodes.len() {
                self.packed.fetch_links(state, node);
                self.flush(state, node);
            }
            state.advance_to(state.now);
        }
        self.sweeps += 1;
        can_go_on
            && (!self.sweeps.is_multiple_of(SWEEPS_PER_REVIEW)
                || std::mem::take(&mut self.saved) > 0.0)
    }

    /// Whether the rounds since the lanes were filled have passed a review.
    pub(super) fn have_paid(&self) -> bool {
        self.sweeps > SWEEPS_PER_REVIEW
    }

    /// Empties all lanes, so that the network state is whole at its present.
    pub(super) fn close(&mut self, state: &mut NetworkState) {
        for node in 0..state.nodes.len() {
            self.packed.fetch_links(state, node);
            if self.packed.holds(node) {
                self.empty_lane(state, node);
            }
        }
    }

    /// Moves a node from its lane to the queue, if it is in its lane.
    pub(super) fn release(
        &mut self,
        state: &mut NetworkState,
        node: usize,
        queue: &mut SampleQueue,
    ) {
        if self.packed.holds(node) {
            self.empty_lane(state, node);
            self.packed.show_newest(node, &state.nodes[node].clock);
            queue.push(state, node);
            self.saved -= RELEASE_COST;
        }
    }

    /// Shows the lanes the new clock of a node that no link reads at present.
    pub(super) fn show_restart(&mut self, state: &NetworkState, node: usize) {
        let (clock, scale) = (&state.nodes[node].clock, state.nodes[node].rate_scale);
        self.sweeper.note(Interval::of(clock.newest().rate * scale), 0.0, clock.newest().lag);
        self.packed.show_history(node, clock);
        self.packed.show_newest(node, clock);
    }

    /// Brings a node's clock up to `time`, before which all exact samples have been taken.
    #[inline]
    pub(super) fn update_clock(&self, state: &mut NetworkState, node: usize, time: Instant) {
        self.packed.update_clock(node, &mut state.nodes[node].clock, time);
    }

    /// Takes account of the exact sample of a node, whose rate was `before`, and moves
    /// the node to its lane or back to the queue. `changed` tells whether an event has touched it.
    #[inline]
    pub(super) fn follow_sample(
        &mut self,
        state: &mut NetworkState,
        (node, before): (usize, f64),
        changed: &mut bool,
        queue: &mut SampleQueue,
    ) {
        let clock = &state.nodes[node].clock;
        let (piece, change) = (clock.newest(), (clock.newest().rate - before).abs());
        self.sweeper.note(
            Interval::of(piece.rate * state.nodes[node].rate_scale),
            change,
            piece.lag,
        );
        self.saved -= SIDE_COST;
        if self.packed.show_newest(node, clock) && self.packed.fits(state, node) {
            if std::mem::take(changed) {
                self.packed.rewire(state, node);
                self.ramps.note_rewiring();
            }
            self.packed.load(state, node, self.packed.parity ^ 1);
        } else {
            queue.push(state, node);
        }
        if change > self.sweeper.assumed_change {
            // The sweep did not allow for this change, so the samples that read the node are void.
            for position in 0..state.outgoing(node).len() {
                let receiver = state.links[state.outgoing(node)[position] as usize].to;
                self.release(state, receiver as usize, queue);
            }
        }
    }

    /// Computes the open round, and tells whether its leads are in range.
    #[inline]
    fn sweep(
        &mut self,
        state: &mut NetworkState,
        records: bool,
        streak: Streak,
        queue: &mut SampleQueue,
    ) -> bool {
        self.ramps.update(&mut self.packed, state);
        let result = self.sweeper.run(&mut self.packed, state, records, streak);
        if result.passed > 0 {
            state.now = Instant { whole: self.packed.start, part: 0.0 };
        }
        self.passed = result.passed;
        if result.latest_stray >= 0.0 {
            state.stability.note_stray(Instant { whole: result.latest_stray, part: 0.0 });
        }
        self.new_rates = result.rates;
        let saved = result.samples - LANE_COST * state.nodes.len() as f64;
        self.saved += saved * f64::from(1 + result.passed);
        while let Some(node) = self.sweeper.listed.pop() {
            self.release(state, node as usize, queue);
        }
        self.are_leads_in_range(state, 0)
    }

    /// Whether every lead until so many rounds after the open one is near enough to the reference that
    /// its link had when the lanes were filled.
    #[inline]
    fn are_leads_in_range(&self, state: &NetworkState, rounds: u32) -> bool {
        let (cadence, rates) = (&self.packed.cadence, self.sweeper.rates);
        let end = self.packed.end() + f64::from(rounds) * cadence.length;
        let span = end - self.first_start + 2.0 * cadence.longest_period;
        let stretch =
            if state.ramps.is_empty() { 0.0 } else { cadence.length * cadence.depth as f64 };
        let moved = state.frame_scale.speed(rates, 0.0) * span;
        let stretched = state.frame_scale.most_frames * rates.high * stretch;
        let furthest = moved + stretched + state.stability.margin as f64;
        furthest < f64::from(LEAD_RANGE / 2)
    }

    fn empty_lane(&mut self, state: &mut NetworkState, node: usize) {
        self.flush(state, node);
        if let Some(time) = self.packed.store(state, node) {
            self.packed.last_leads(state, node, &mut self.leads);
            state.record(node, time, &self.leads);
        }
    }

    /// Records what a node's lane has sampled in the rounds that are over.
    #[inline]
    fn flush(&mut self, state: &mut NetworkState, node: usize) {
        if self.packed.holds(node) {
            self.packed.flush_links(state, node);
            self.packed.flush_rates(state, node);
        }
    }
}
