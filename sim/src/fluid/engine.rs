//! The fluid model as an engine: it moves the shared state on, records it, and finds spills.

use std::ops::ControlFlow;

use super::buffers::{Crossing, Limits};
use super::equations::Equations;
use super::handover;
use super::integrator::{Attempt, Integrator};
use super::step::Solution;
use crate::clock::nearest;
use crate::engine::{FatalFault, Halt, NetworkState, Progress, look_backs};
use crate::time::Instant;
use crate::{FaultKind, LinkId, Network, NodeId, Seconds};

/// The error that one step may make on a link, in frames.
const TOLERANCE: f64 = 0.01;
/// A buffer this many frames from a limit is too near for the fluid model to decide.
const NEAR_LIMIT: f64 = 2.0;
/// The frames by which the step that finds a spill may pass the limit.
const OVERSHOOT: f64 = 0.04;
/// The work between two reports of progress, in samples.
const WORK_PER_REPORT: f64 = 4e6;
/// What one step of a random walk costs, in samples.
const WORK_PER_DRAW: f64 = 15.0;

/// What becomes of the oscillators' random walks.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Walk {
    /// Each takes the path that it takes on the exact engines, one draw for each control period.
    Follow,
    /// Each stays where it is, which is its expected course.
    Hold,
}

/// Runs a network on the fluid model. It must be made anew after another engine has run.
pub(crate) struct FluidEngine {
    integrator: Integrator,
    walk: Walk,
    /// When each node starts, in seconds.
    starts: Vec<f64>,
    /// How many seconds of the past the links and controllers may look at.
    kept: f64,
    /// Whether links or controllers have changed since the equations were read.
    stale: bool,
    /// The present lead of each live link, in the order of the equations.
    leads: Vec<f64>,
    /// Each live link with its position in the equations, in the order of ids.
    slots: Vec<(LinkId, u32)>,
    limits: Limits,
    near_limit: Option<(Seconds, LinkId)>,
}

impl FluidEngine {
    /// Takes over the present state of a network to which the model [applies](super::applies).
    pub(crate) fn new(network: &Network, state: &NetworkState, walk: Walk) -> Self {
        let equations = Equations::of(state);
        let longest_link =
            look_backs(network).into_iter().fold(0.0, f64::max) / equations.reference;
        let kept = equations.longest_delay().max(longest_link);
        let history = handover::read(state, &equations, kept);
        let mut starts: Vec<f64> = network.starts().into_iter().map(|start| start.0).collect();
        state.restarts.iter().for_each(|(node, time)| starts[node.index()] = time.0);
        Self {
            integrator: Integrator::new(equations, history, TOLERANCE),
            walk,
            starts,
            kept,
            stale: true,
            leads: vec![],
            slots: vec![],
            limits: Limits::default(),
            near_limit: None,
        }
    }

    /// Takes over the state anew, after a node's clock has been replaced.
    pub(crate) fn renew(&mut self, network: &Network, state: &NetworkState) {
        let (work, near_limit) = (self.work(), self.near_limit);
        *self = Self { near_limit, ..Self::new(network, state, self.walk) };
        self.integrator.work += work;
    }

    /// Tells the engine that links, buffers or controllers have changed.
    pub(crate) fn rewire(&mut self) {
        self.stale = true;
    }

    /// When a centred buffer first came within two frames of a limit, and which.
    pub(crate) fn near_limit(&self) -> Option<(Seconds, LinkId)> {
        self.near_limit
    }

    /// The work done so far, in samples of a link or node that the exact engine takes in that time.
    pub(crate) fn work(&self) -> f64 {
        self.integrator.work
    }

    /// Moves on to `until`, and leaves clocks and controllers as any engine can go on from them.
    pub(crate) fn run(
        &mut self,
        state: &mut NetworkState,
        until: Instant,
        progress: Progress<'_>,
    ) -> ControlFlow<Halt> {
        let flow = self.advance(state, state.timebase.seconds(until).0, progress);
        if flow.is_continue() {
            state.advance_to(until);
        }
        handover::write(state, &self.integrator.history, self.kept);
        flow
    }

    fn advance(
        &mut self,
        state: &mut NetworkState,
        until: f64,
        progress: Progress<'_>,
    ) -> ControlFlow<Halt> {
        if std::mem::take(&mut self.stale) {
            self.integrator.restart(Equations::of(state));
            let equations = &self.integrator.equations;
            self.slots = equations.links.iter().map(|link| LinkId(link.id)).zip(0..).collect();
            self.slots.sort_unstable();
            (self.limits, self.leads) = (Limits::of(state, equations), self.present_leads());
            self.find_spill(state)?;
        }
        // A plot shows each step as one stretch, so it needs enough of them.
        let stretches = if state.links.len() <= 4096 { 400.0 } else { 24.0 };
        let longest = if state.recorders.want_short_steps() { until / stretches } else { until };
        let mut reported = self.work();
        while !self.integrator.has_reached(until) {
            let end = self.integrator.next_end(self.smooth_until(state, until), longest);
            let errors = self.oscillator_errors(state, end);
            match self.integrator.attempt(end, &errors) {
                Attempt::Solved(solution) => self.take(state, solution)?,
                Attempt::TooLong => {}
                Attempt::Unsolvable => return self.diverged(state, self.wildest_node(state).0),
            }
            if self.work() - reported >= WORK_PER_REPORT {
                reported = self.work();
                progress(Seconds(self.integrator.now()))?;
            }
        }
        ControlFlow::Continue(())
    }

    /// Accepts and records a step, unless it passes a buffer's limit by too much.
    fn take(&mut self, state: &mut NetworkState, solution: Solution) -> ControlFlow<Halt> {
        let (start, end) = (self.integrator.now(), solution.snapshot.time);
        let time_at = |crossing: Crossing| start + crossing.share * (end - start);
        let crossing = |margin: f64| self.limits.crossing(&self.leads, &solution.leads, margin);
        let near = crossing(NEAR_LIMIT);
        let may_spill = state.can_spill && near.is_some();
        if may_spill && crossing(-OVERSHOOT).is_some() {
            let sooner = crossing(-OVERSHOOT / 2.0).map(time_at);
            if let Some(sooner) = sooner.filter(|&time| !self.integrator.has_reached(time)) {
                self.integrator.shorten(sooner.min(start + 0.9 * (end - start)));
                return ControlFlow::Continue(());
            }
        }
        self.near_limit = self.near_limit.or(near.map(|near| (Seconds(time_at(near)), near.link)));
        let before = std::mem::replace(&mut self.leads, self.integrator.accept(solution));
        self.record(state, start, &before);
        let (node, deviation) = self.wildest_node(state);
        match (deviation >= 1.0, may_spill) {
            (true, _) => self.diverged(state, node),
            (false, true) => self.find_spill(state),
            (false, false) => ControlFlow::Continue(()),
        }
    }

    /// Gives the step from `start`, where the leads were `before`, to the recorders.
    fn record(&self, state: &mut NetworkState, start: f64, before: &[f64]) {
        let (equations, latest) = (&self.integrator.equations, self.integrator.history.latest());
        let (timebase, band) = (state.timebase, state.stability.margin + 1);
        let samples = equations
            .nodes
            .iter()
            .map(|node| (latest.time / node.interval) as u64 - (start / node.interval) as u64);
        let samples: Vec<u64> = samples.collect();
        for &(id, slot) in &self.slots {
            let (from, to) = (before[slot as usize], self.leads[slot as usize]);
            let (link, lead) = (&mut state.links[id.index()], nearest(to));
            link.observe(lead, lead);
            // Samples would have moved the reference by one band at a time.
            if (lead - link.reference).abs() >= band {
                let moved = link.reference + (lead - link.reference) / band * band;
                let share = (moved as f64 - 0.5f64.copysign(to - from) - from) / (to - from);
                let share = if (0.0..1.0).contains(&share) { share } else { 1.0 };
                let time = Seconds(start + share * (latest.time - start));
                state.stability.sample(&mut link.reference, moved, timebase.instant(time));
            }
            let (first, last) = (link.level(nearest(from)), link.level(lead));
            state.recorders.levels(id, first.min(last), first.max(last));
            state.recorders.tally(id, last, samples[link.to as usize]);
        }
        if let Some(series) = &mut state.recorders.series {
            for (index, node) in state.nodes.iter().enumerate() {
                if node.stopped.is_none() && self.starts[index] <= latest.time {
                    let base = equations.nodes[index].base / equations.reference;
                    let ppm =
                        node.deviation(base + latest.points[index].rate / equations.reference);
                    series.frequencies(NodeId(index as u32), ppm, ppm);
                }
            }
        }
        state.advance_to(timebase.instant(Seconds(latest.time)));
    }

    /// Ends the run if a buffer is beyond a limit at present.
    fn find_spill(&mut self, state: &NetworkState) -> ControlFlow<Halt> {
        let spill = self.limits.crossing(&self.leads, &self.leads, 0.0);
        let Some(spill) = spill.filter(|_| state.can_spill) else {
            return ControlFlow::Continue(());
        };
        self.near_limit.get_or_insert((Seconds(self.integrator.now()), spill.link));
        ControlFlow::Break(Halt::Fault(FatalFault { time: state.now, kind: spill.fault(state) }))
    }

    /// The running node that is furthest from its nominal frequency, and by what fraction.
    fn wildest_node(&self, state: &NetworkState) -> (usize, f64) {
        let (equations, latest) = (&self.integrator.equations, self.integrator.history.latest());
        let deviations = state.running().map(|(index, _)| {
            let node = &equations.nodes[index];
            (index, ((latest.points[index].rate - node.detuning) / node.frequency).abs())
        });
        deviations.max_by(|one, other| one.1.total_cmp(&other.1)).unwrap_or_default()
    }

    fn diverged(&self, state: &NetworkState, node: usize) -> ControlFlow<Halt> {
        let kind = FaultKind::Diverged(NodeId(node as u32));
        ControlFlow::Break(Halt::Fault(FatalFault { time: state.now, kind }))
    }

    /// The time, up to `until`, before which no oscillator does anything that a step could miss.
    fn smooth_until(&self, state: &NetworkState, until: f64) -> f64 {
        let soon = Seconds(self.integrator.now() + self.integrator.shortest());
        let turns =
            state.running().map(|(_, node_state)| node_state.oscillator.smooth_until(soon).0);
        let turn = turns.fold(until, f64::min);
        if until - turn < self.integrator.shortest() { until } else { turn }
    }

    /// Every oscillator's fractional error at `time`. After a step that was too long, a random walk
    /// stays a little ahead until time has caught up with it.
    fn oscillator_errors(&mut self, state: &mut NetworkState, time: f64) -> Vec<f64> {
        let (span, mut draws) = (time - self.integrator.now(), 0.0);
        let errors = state.nodes.iter_mut().zip(&self.starts).map(|(node_state, &start)| {
            let interval = node_state.regulator.coefficients.interval;
            let follows = self.walk == Walk::Follow
                && node_state.stopped.is_none()
                && node_state.oscillator.wander().0 != 0.0;
            let steps = if follows { ((time - start) / interval).round() as u64 } else { 0 };
            draws += if follows { span / interval } else { 0.0 };
            node_state.oscillator.error(Seconds(time.max(start)), steps, Seconds(interval))
        });
        let errors = errors.collect();
        self.integrator.work += WORK_PER_DRAW * draws;
        errors
    }

    fn present_leads(&self) -> Vec<f64> {
        let (equations, history) = (&self.integrator.equations, &self.integrator.history);
        let latest = history.latest();
        let leads = equations.nodes.iter().zip(&latest.points).flat_map(|(node, point)| {
            node.links.clone().map(|slot| {
                let link = &equations.links[slot];
                let (sent, _) = history.phase_at(link.from as usize, latest.time - link.latency);
                equations.coupling(slot).lead([sent, point.phase], link.latency, latest.time)
            })
        });
        leads.collect()
    }
}
