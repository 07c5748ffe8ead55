//! Runs a program in the frames of a centred network.

use super::taps::Tapped;
use super::{SetupError, Simulation};
use crate::engine::{NetworkState, NodeState, Probe};
use crate::gear::Gear;
use crate::payload::Payload;
use crate::time::{Instant, SIMULTANEOUS};
use crate::{Engine, Frames, LinkId, NodeId, Observer};

/// The program is never more than this many reference ticks behind the clocks.
const LONGEST_LAG: f64 = 65_536.0;
/// The most frames that pass through queues to measure latencies, at each end of a program.
const PROBE_BUDGET: i64 = 1 << 22;

/// The nodes that a running program concerns: those with threads, and the ends of its links.
#[derive(Default)]
pub(super) struct ProgramNodes {
    pub(super) ids: Vec<NodeId>,
    /// A count for every node of the network, which is kept up to date for these nodes.
    counts: Vec<Frames>,
}

impl ProgramNodes {
    fn of(state: &NetworkState, payload: &dyn Payload) -> Self {
        let all = (0..state.nodes.len() as u32).map(NodeId);
        let mut ids: Vec<NodeId> = all.filter(|&node| payload.last_count(node).is_some()).collect();
        let links = payload.links_in_use().into_iter().map(|link| &state.links[link.index()]);
        ids.extend(links.flat_map(|link_state| [link_state.from, link_state.to].map(NodeId)));
        ids.sort_unstable();
        ids.dedup();
        Self { ids, counts: state.nodes.iter().map(|it| Frames(it.frames_at(state.now))).collect() }
    }
}

impl Simulation<'_> {
    /// Boots the network if need be, and drives the payload from the centring instant to its end.
    pub(crate) fn carry(
        &mut self,
        payload: &mut dyn Payload,
        observer: &mut dyn Observer,
    ) -> Result<(), SetupError> {
        if self.settings.engine == Engine::Fluid {
            let cause = "it has no frames to carry a program";
            return Err(SetupError::Invalid { part: "the fluid model".into(), cause });
        }
        let cause = "a program's tick counts frames, so all of its links need the same `rate`";
        super::validate_links::one_rate_per_node(self.network, cause)?;
        let mut tapped;
        let payload: &mut dyn Payload = match self.settings.latency_offset {
            Frames(0) => payload,
            offset => {
                tapped = Tapped { payload, offset };
                &mut tapped
            }
        };
        self.boot(observer);
        let Some(lsn) = self.lsn().filter(|_| !self.ended) else { return Ok(()) };
        self.program_nodes = ProgramNodes::of(&self.state, payload);
        let nominal_end = self.nodes_short_of(payload, |payload, node| payload.last_count(node));
        let nominal_end = nominal_end.map(|(node_state, count)| node_state.time_of_frame(count));
        let nominal_end =
            self.state.timebase.seconds(nominal_end.fold(self.state.now, Instant::latest));
        self.cost.allow(nominal_end, &self.settings)?;
        self.program_end = Some(nominal_end);
        for link in lsn.links() {
            let (head, taken_at) = self.next_frame(link.id);
            payload.open(link.id, head, taken_at);
            if !self.state.links[link.id.index()].live || !self.serves_program(link.id) {
                payload.close(link.id, self.now());
            }
        }
        for (node, node_state) in (0..).map(NodeId).zip(&self.state.nodes) {
            if node_state.stopped.is_some() || self.reboots.has_left_program(node) {
                payload.halt(node, self.now());
            }
        }
        self.measure_latencies(payload);
        // A clock remembers the times of its ticks for a period, and a payload asks for them.
        let period = |node: &NodeId| self.state.nodes[node.index()].clock.timing.nominal_period;
        let longest_lag = self.program_nodes.ids.iter().map(period).fold(LONGEST_LAG, f64::min);
        // A phase is counted from a sample, so in a very long period it is rounded by more than
        // `SIMULTANEOUS`, and a count may not have been reached at its own time.
        let rounding = f64::EPSILON * self.program_nodes.ids.iter().map(period).fold(0.0, f64::max);
        self.phase.follow(&self.program_nodes.ids);
        while self.process_due(&mut Some(&mut *payload)) {
            let (now, next_event) = (self.state.now, self.plan_events_at_ticks(payload));
            if self.agenda.next_time().is_some_and(|time| self.has_reached(time)) {
                continue;
            }
            let ends = self.nodes_short_of(payload, |payload, node| payload.last_count(node));
            let Some(end) = ends.map(earliest_time_of).reduce(Instant::latest) else { break };
            let end =
                if self.has_reached(end) { now.plus(2.0 * SIMULTANEOUS + rounding) } else { end };
            let nexts = self.nodes_short_of(payload, |payload, node| payload.next_count(node));
            let next = nexts.map(earliest_time_of).fold(end, Instant::earliest);
            let end = next_event.map_or(end, |time| time.earliest(end));
            let limit = next.latest(now).plus(longest_lag).earliest(end.latest(now)).tidied();
            self.step(Some(limit), observer, &mut Some(&mut *payload));
        }
        self.write_back();
        self.phase.follow(&[]);
        (self.program_end, self.program_nodes) = (Some(self.now()), ProgramNodes::default());
        if !self.ended {
            self.measure_latencies(payload);
        }
        Ok(())
    }

    /// Sends a stamped frame over each live link that the payload uses, the shortest first, until
    /// the budget is spent. A run on the frame engine holds all frames anyway, and has no budget.
    fn measure_latencies(&self, payload: &mut dyn Payload) {
        let state = &self.state;
        // Buffers that have just been centred are filled without the captured latencies, so that
        // the measurement does not depend on the figures that it checks.
        let just_centred = self.conditions.centred == Some(self.now()) && self.centres_on_fill();
        let probe = |id: LinkId| {
            let link = Some(&state.links[id.index()]).filter(|link| link.has_buffer())?;
            let occupancy = match just_centred {
                true => self.network.link(id).fill.into(),
                false => link.level(state.lead_at(id.0, state.now)),
            };
            Some(Probe { link: id.0, occupancy })
        };
        let mut probes: Vec<Probe> = payload.links_in_use().into_iter().filter_map(probe).collect();
        probes.sort_by_cached_key(|probe| probe.frames_ahead(state));
        let mut budget =
            if self.settings.engine == Engine::Frame { i64::MAX } else { PROBE_BUDGET };
        for probe in probes {
            budget -= probe.frames_ahead(state);
            if budget < 0 {
                break;
            }
            if let Some(latency) = probe.measure(state) {
                payload.measured(LinkId(probe.link), latency, self.now());
            }
        }
    }

    /// The running nodes that have yet to reach a count of theirs, each with that count.
    fn nodes_short_of<'s>(
        &'s self,
        payload: &'s dyn Payload,
        count: fn(&dyn Payload, NodeId) -> Option<Frames>,
    ) -> impl Iterator<Item = (&'s NodeState, i64)> {
        self.program_nodes.ids.iter().filter_map(move |&node| {
            let node_state = Some(&self.state.nodes[node.index()])
                .filter(|it| it.stopped.is_none() && !self.reboots.has_left_program(node))?;
            let count = count(payload, node)?.0;
            (count > node_state.frames_at(self.state.now)).then_some((node_state, count))
        })
    }

    /// Brings the payload up to the clocks; after a fault, only up to just before it.
    pub(super) fn catch_up(&mut self, payload: &mut dyn Payload, has_fault: bool) {
        let state = &self.state;
        let time = state.now.plus(if has_fault { -2.0 * SIMULTANEOUS } else { 0.0 });
        let ProgramNodes { ids, counts } = &mut self.program_nodes;
        for node in ids.iter().map(|id| id.index()) {
            counts[node] = Frames(state.nodes[node].frames_at(time));
        }
        payload.advance(counts, &|node, count| {
            state.timebase.seconds(state.nodes[node.index()].time_of_frame(count.0))
        });
    }
}

/// When a node reaches a count if that is known, else a time before which it cannot.
pub(super) fn earliest_time_of((node_state, count): (&NodeState, i64)) -> Instant {
    let known = node_state.clock.next_sample_count() + node_state.clock.timing.delay as i64;
    let fastest = 2.0 * node_state.nominal_rate * node_state.gear.ratio();
    match count - node_state.gear.frames(known, SIMULTANEOUS * node_state.nominal_rate) {
        ..=0 => node_state.time_of_frame(count),
        // A geared frame may come at once after the last known tick.
        beyond => {
            let beyond = beyond - i64::from(node_state.gear != Gear::DIRECT);
            node_state.clock.next_sample().plus(beyond as f64 / fastest)
        }
    }
}
