//! The fluid model as an engine: it moves the shared state on, records it, and finds spills.

use std::ops::ControlFlow;

use super::equations::{Equations, LinkTerms};
use super::handover;
use super::integrator::{Attempt, Integrator};
use super::step::Solution;
use crate::clock::nearest;
use crate::engine::{FatalFault, Halt, NetworkState, Progress, look_backs};
use crate::network::LateStart;
use crate::time::Instant;
use crate::{FaultKind, LinkId, Network, NodeId, Seconds};

/// The error that one step may make on a link, in frames.
const TOLERANCE: f64 = 0.005;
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
        Self {
            integrator: Integrator::new(equations, history, TOLERANCE),
            walk,
            starts: network
                .map_nodes::<Option<&LateStart>, _>(|_, late| late.map_or(0.0, |it| it.0.0)),
            kept,
            stale: true,
            leads: vec![],
            near_limit: None,
        }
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
            self.leads = self.present_leads();
            self.find_spill(state)?;
        }
        // A plot shows each step as one stretch, so it needs enough of them.
        let stretches = if state.links.len() <= 4096 { 400.0 } else { 24.0 };
        let longest = if state.recorders.series.is_some() { until / stretches } else { until };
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
        let time_at = |(share, _): (f64, LinkId)| start + share * (end - start);
        if state.can_spill && self.crossing(state, &solution.leads, -OVERSHOOT).is_some() {
            let sooner = self.crossing(state, &solution.leads, -OVERSHOOT / 2.0).map(time_at);
            if let Some(sooner) = sooner.filter(|&time| !self.integrator.has_reached(time)) {
                self.integrator.shorten(sooner.min(start + 0.9 * (end - start)));
                return ControlFlow::Continue(());
            }
        }
        if self.near_limit.is_none() {
            let near = self.crossing(state, &solution.leads, NEAR_LIMIT);
            self.near_limit = near.map(|near| (Seconds(time_at(near)), near.1));
        }
        let before = std::mem::replace(&mut self.leads, self.integrator.accept(solution));
        self.record(state, start, &before);
        let (node, deviation) = self.wildest_node(state);
        if deviation >= 1.0 { self.diverged(state, node) } else { self.find_spill(state) }
    }

    /// Gives the step from `start`, where the leads were `before`, to the recorders.
    fn record(&self, state: &mut NetworkState, start: f64, before: &[f64]) {
        let (equations, latest) = (&self.integrator.equations, self.integrator.history.latest());
        let (timebase, band) = (state.timebase, state.stability.margin + 1);
        for (index, node) in equations.nodes.iter().enumerate() {
            let samples = (latest.time / node.interval) as u64 - (start / node.interval) as u64;
            for slot in node.links.clone() {
                let (from, to) = (before[slot], self.leads[slot]);
                let (id, lead) = (LinkId(equations.links[slot].id), nearest(to));
                let link_state = &mut state.links[id.index()];
                link_state.observe(lead, lead);
                // Samples would have moved the reference by one band at a time.
                if (lead - link_state.reference).abs() >= band {
                    let moved = link_state.reference + (lead - link_state.reference) / band * band;
                    let share = (moved as f64 - 0.5f64.copysign(to - from) - from) / (to - from);
                    let share = if (0.0..1.0).contains(&share) { share } else { 1.0 };
                    let time = Seconds(start + share * (latest.time - start));
                    state.stability.sample(
                        &mut link_state.reference,
                        moved,
                        timebase.instant(time),
                    );
                }
                let (first, last) = (link_state.level(nearest(from)), link_state.level(lead));
                state.recorders.levels(id, first.min(last), first.max(last));
                state.recorders.tally(id, last, samples);
            }
            let node_state = &state.nodes[index];
            let runs = node_state.stopped.is_none() && self.starts[index] <= latest.time;
            if let Some(series) = state.recorders.series.as_mut().filter(|_| runs) {
                let ppm =
                    node_state.deviation(1.0 + latest.points[index].rate / equations.reference);
                series.frequencies(NodeId(index as u32), ppm, ppm);
            }
        }
        state.advance_to(timebase.instant(Seconds(latest.time)));
    }

    /// The first buffer to come within `margin` of a limit as the leads move on to `leads`, and
    /// the share of the way at which it does.
    fn crossing(&self, state: &NetworkState, leads: &[f64], margin: f64) -> Option<(f64, LinkId)> {
        let links = self.integrator.equations.links.iter().zip(self.leads.iter().zip(leads));
        let crossings = links.filter_map(|(link, (from, to))| {
            let link_state =
                Some(&state.links[link.id as usize]).filter(|link_state| link_state.centred)?;
            let (from, to) = (from + link_state.lambda as f64, to + link_state.lambda as f64);
            let (low, high) = (margin, f64::from(link_state.capacity) - margin);
            let share = match (from < low || from > high, to < low, to > high) {
                (true, ..) => 0.0,
                (_, true, _) => (low - from) / (to - from),
                (.., true) => (high - from) / (to - from),
                _ => return None,
            };
            Some((share, LinkId(link.id)))
        });
        crossings.min_by(|one, other| one.0.total_cmp(&other.0).then(one.1.cmp(&other.1)))
    }

    /// Ends the run if a buffer is beyond a limit at present.
    fn find_spill(&mut self, state: &NetworkState) -> ControlFlow<Halt> {
        let spill = state.can_spill.then(|| self.crossing(state, &self.leads, 0.0)).flatten();
        let Some((_, link)) = spill else { return ControlFlow::Continue(()) };
        self.near_limit.get_or_insert((Seconds(self.integrator.now()), link));
        let mut links = self.integrator.equations.links.iter().zip(&self.leads);
        let lambda = state.links[link.index()].lambda as f64;
        let is_empty = links.any(|(terms, lead)| terms.id == link.0 && lead + lambda < 0.0);
        let kind = if is_empty { FaultKind::Underflow(link) } else { FaultKind::Overflow(link) };
        ControlFlow::Break(Halt::Fault(FatalFault { time: state.now, kind }))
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
            let follows = self.walk == Walk::Follow && node_state.oscillator.wander().0 != 0.0;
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
            equations.links[node.links.clone()].iter().map(|link| {
                let (sent, _) = history.phase_at(link.from as usize, latest.time - link.latency);
                LinkTerms::lead(sent, point.phase, equations.reference * link.latency)
            })
        });
        leads.collect()
    }
}
