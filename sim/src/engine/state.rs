//! The state that all engines share and hand to each other: clocks, controllers and links.

use std::cell::OnceCell;
use std::collections::BTreeMap;

use super::link::{LatencyRamp, LinkState};
use super::node::NodeState;
use super::systems::{pack_links, pack_nodes, timebase};
use crate::adjacency::Adjacency;
use crate::record::Recorders;
use crate::stability::StabilityDetector;
use crate::time::{Instant, Timebase};
use crate::{FaultKind, Frames, LinkId, Network, NodeId, Seconds, Settings};

/// A fault that ends the run.
#[derive(Clone, Debug)]
pub(crate) struct FatalFault {
    pub(crate) time: Instant,
    pub(crate) kind: FaultKind,
}

/// The whole network at one instant, up to which every sample has been taken.
pub(crate) struct NetworkState {
    pub(crate) timebase: Timebase,
    pub(crate) now: Instant,
    pub(crate) nodes: Vec<NodeState>,
    pub(crate) links: Vec<LinkState>,
    /// The ids of all links, live or not, by receiver.
    pub(crate) incoming: Adjacency,
    /// The same by sender, once something has needed them.
    outgoing: OnceCell<Adjacency>,
    /// The changes of latency that are under way, by link.
    pub(crate) ramps: BTreeMap<u32, LatencyRamp>,
    pub(crate) stability: StabilityDetector,
    pub(crate) recorders: Recorders,
    /// Whether buffers exist that can overflow.
    pub(crate) can_spill: bool,
}

impl NetworkState {
    /// Packs a checked network at time 0, with every link still down.
    pub(crate) fn pack(network: &Network, settings: &Settings, look_backs: &[f64]) -> Self {
        let timebase = timebase(network);
        let nodes = pack_nodes(network, settings.seed, look_backs);
        let links = pack_links(network, timebase);
        let shortest = nodes.iter().map(|node_state| node_state.regulator.coefficients.interval);
        let shortest = Seconds(shortest.fold(f64::INFINITY, f64::min));
        Self {
            timebase,
            now: Instant::default(),
            incoming: Adjacency::by_key(nodes.len(), links.len(), |link| links[link].to as usize),
            outgoing: OnceCell::new(),
            ramps: BTreeMap::new(),
            stability: StabilityDetector::new(settings.margin),
            recorders: Recorders::new(settings, nodes.len(), links.len(), shortest),
            can_spill: false,
            nodes,
            links,
        }
    }

    /// A copy that records nothing but extremes, of a network whose laws are all linear.
    pub(crate) fn fork(&self) -> Self {
        let node_state = |node_state: &NodeState| NodeState {
            clock: node_state.clock.clone(),
            regulator: node_state.regulator.fork(),
            oscillator: node_state.oscillator.clone(),
            ..*node_state
        };
        Self {
            nodes: self.nodes.iter().map(node_state).collect(),
            links: self.links.clone(),
            incoming: self.incoming.clone(),
            outgoing: OnceCell::new(),
            ramps: self.ramps.clone(),
            stability: self.stability.clone(),
            recorders: Recorders::default(),
            ..*self
        }
    }

    /// The nodes that have not stopped, with their indices.
    pub(crate) fn running(&self) -> impl Iterator<Item = (usize, &NodeState)> {
        self.nodes.iter().enumerate().filter(|(_, node_state)| node_state.stopped.is_none())
    }

    /// A node's incoming links that are up.
    #[inline]
    pub(crate) fn live_into(&self, node: usize) -> impl Iterator<Item = u32> {
        self.incoming.of(node).iter().copied().filter(|&link| self.links[link as usize].live)
    }

    /// A node's outgoing links, live or not.
    pub(crate) fn outgoing(&self, node: usize) -> &[u32] {
        let sender = |link: usize| self.links[link].from as usize;
        let by_sender = || Adjacency::by_key(self.nodes.len(), self.links.len(), sender);
        self.outgoing.get_or_init(by_sender).of(node)
    }

    /// The latency, in reference ticks, of the frame that arrives at `time`.
    #[inline]
    pub(crate) fn latency_at(&self, link: u32, time: Instant) -> f64 {
        let latency = self.links[link as usize].latency;
        match self.ramp_of(link) {
            Some(LatencyRamp { since, slope }) => latency + slope * time.since(since),
            None => latency,
        }
    }

    /// The stamp of the last frame to have crossed a link by `time`.
    #[inline]
    pub(crate) fn arrived(&self, link: u32, time: Instant) -> i64 {
        let sender = &self.nodes[self.links[link as usize].from as usize];
        sender.clock.count_before(time, self.latency_at(link, time))
    }

    /// When the frame with a stamp arrives.
    pub(crate) fn arrival_of(&self, link: u32, stamp: i64) -> Instant {
        let link_state = &self.links[link as usize];
        let unchanged =
            self.nodes[link_state.from as usize].clock.time_of(stamp).plus(link_state.latency);
        match self.ramp_of(link) {
            Some(LatencyRamp { since, slope }) if slope < 1.0 => {
                unchanged.plus(unchanged.since(since) * slope / (1.0 - slope))
            }
            _ => unchanged,
        }
    }

    /// A link's lead at `time`.
    pub(crate) fn lead_at(&self, link: u32, time: Instant) -> i64 {
        let receiver = &self.nodes[self.links[link as usize].to as usize];
        self.arrived(link, time) - receiver.clock.count_at(time)
    }

    /// Takes a node's next sample, given its live counters, and gives its new rate.
    #[inline]
    pub(crate) fn take_sample(
        &mut self,
        node: usize,
        counters: &[Frames],
    ) -> Result<f64, FatalFault> {
        let node_state = &mut self.nodes[node];
        let (index, time) = (node_state.clock.upcoming(), node_state.clock.next_sample());
        let relative = node_state.free_rate(index, || self.timebase.seconds(time))
            + node_state.regulator.sample(index as u64, counters);
        if !(relative > 0.0 && relative < 2.0) {
            return Err(FatalFault { time, kind: FaultKind::Diverged(NodeId(node as u32)) });
        }
        node_state.clock.push(node_state.nominal_rate * relative);
        Ok(node_state.nominal_rate * relative)
    }

    /// Records the sample that a node last took, at `time`, with the lead of each live link.
    #[inline]
    pub(crate) fn record(&mut self, node: usize, time: Instant, leads: &[(u32, i64)]) {
        let node_state = &self.nodes[node];
        let weight = self
            .recorders
            .weight(node_state.clock.upcoming() - 1, node_state.clock.timing.nominal_period);
        for &(link, lead) in leads {
            let link_state = &mut self.links[link as usize];
            link_state.observe(lead, lead);
            self.stability.sample(&mut link_state.reference, lead, time);
            self.recorders.levels(LinkId(link), link_state.level(lead), link_state.level(lead));
            self.recorders.tally(LinkId(link), link_state.level(lead), weight);
        }
        if let Some(series) = &mut self.recorders.series {
            let frequency = node_state.deviation(node_state.clock.newest().rate);
            series.frequencies(NodeId(node as u32), frequency, frequency);
        }
    }

    /// Moves the present on to `time`, up to which every sample has been recorded.
    pub(crate) fn advance_to(&mut self, time: Instant) {
        self.now = time;
        if let Some(series) = &mut self.recorders.series {
            series.pass(self.timebase.seconds(time));
        }
    }

    /// The change of a link's latency that is under way, if any.
    #[inline]
    pub(crate) fn ramp_of(&self, link: u32) -> Option<LatencyRamp> {
        self.links[link as usize].is_ramping.then(|| self.ramps[&link])
    }
}
