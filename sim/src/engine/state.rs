//! The state that all engines share and hand to each other: clocks, controllers and links.

use std::cell::OnceCell;
use std::collections::BTreeMap;

use super::frame_scale::FrameScale;
use super::link::{LatencyRamp, LinkState};
use super::node::NodeState;
use super::systems::{apply_rates, pack_inputs, pack_links, pack_nodes, timebase};
use crate::adjacency::Adjacency;
use crate::control::{ControlInputs, LaneSamples, LawFailure, Readings};
use crate::gear::Gear;
use crate::record::Recorders;
use crate::stability::{StabilityDetector, move_reference};
use crate::time::{Instant, SIMULTANEOUS, Timebase};
use crate::{FaultKind, LinkId, Network, NodeId, Seconds, Settings};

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
    /// By link, the gears of its sender and its receiver; empty if all are direct.
    gears: Vec<[Gear; 2]>,
    pub(super) frame_scale: FrameScale,
    pub(crate) inputs: ControlInputs,
    /// The counters that a law of the user's own was last shown, and the lists made of them.
    shown: Vec<[f64; 1]>,
    readings: Readings,
    /// The changes of latency that are under way, by link.
    pub(crate) ramps: BTreeMap<u32, LatencyRamp>,
    /// When each node that has rebooted last did so.
    pub(crate) restarts: BTreeMap<NodeId, Seconds>,
    pub(crate) stability: StabilityDetector,
    pub(crate) recorders: Recorders,
    /// Whether buffers exist that can overflow.
    pub(crate) can_spill: bool,
}

impl NetworkState {
    /// Packs a checked network at time 0, with every link still down.
    pub(crate) fn pack(network: &Network, settings: &Settings, look_backs: &[f64]) -> Self {
        let timebase = timebase(network);
        let mut nodes = pack_nodes(network, settings.seed, look_backs);
        let mut links = pack_links(network, timebase);
        let gears = apply_rates(network, &mut nodes, &mut links);
        let incoming = Adjacency::by_key(nodes.len(), links.len(), |link| links[link].to as usize);
        let shortest = nodes.iter().map(|node_state| node_state.regulator.coefficients.interval);
        let shortest = Seconds(shortest.fold(f64::INFINITY, f64::min));
        Self {
            timebase,
            now: Instant::default(),
            frame_scale: FrameScale::of(&nodes, &links, &gears),
            inputs: pack_inputs(network, settings.seed, &incoming, &links),
            shown: Vec::new(),
            readings: Readings::default(),
            incoming,
            gears,
            outgoing: OnceCell::new(),
            ramps: BTreeMap::new(),
            restarts: BTreeMap::new(),
            stability: StabilityDetector::new(settings.margin),
            recorders: Recorders::new(
                settings,
                nodes.len(),
                network.links().map(|it| it.buffer),
                shortest,
            ),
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
            gears: self.gears.clone(),
            inputs: self.inputs.clone(),
            shown: Vec::new(),
            readings: Readings::default(),
            ramps: self.ramps.clone(),
            restarts: self.restarts.clone(),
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

    /// Whether any link has gears.
    #[inline]
    pub(crate) fn is_geared(&self) -> bool {
        !self.gears.is_empty()
    }

    /// The gears of a link's sender and receiver.
    #[inline(always)]
    pub(crate) fn gears(&self, link: u32) -> [Gear; 2] {
        let is_geared = self.links[link as usize].is_geared;
        if is_geared { self.gears[link as usize] } else { [Gear::DIRECT; 2] }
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
        match self.links[link as usize].is_geared {
            false => sender.clock.count_before(time, self.latency_at(link, time)),
            true => {
                self.gears(link)[0].count_before(&sender.clock, time, self.latency_at(link, time))
            }
        }
    }

    /// The number of frames that a link's sender has sent by `time`.
    pub(crate) fn sent(&self, link: u32, time: Instant) -> i64 {
        let sender = &self.nodes[self.links[link as usize].from as usize];
        sender.geared_count_at(self.gears(link)[0], time)
    }

    /// When the frame with a stamp is sent.
    pub(crate) fn departure_of(&self, link: u32, stamp: i64) -> Instant {
        let sender = &self.nodes[self.links[link as usize].from as usize];
        self.gears(link)[0].time_of(&sender.clock, stamp)
    }

    /// The count of a link's receiver at `time`, in the link's frames.
    pub(crate) fn reads(&self, link: u32, time: Instant) -> i64 {
        let receiver = &self.nodes[self.links[link as usize].to as usize];
        self.gears(link)[1].count_before(&receiver.clock, time, 0.0)
    }

    /// When a link's receiver reaches such a count.
    pub(crate) fn time_of_read(&self, link: u32, count: i64) -> Instant {
        let receiver = &self.nodes[self.links[link as usize].to as usize];
        self.gears(link)[1].time_of(&receiver.clock, count)
    }

    /// A link's lead without its floors, as whole frames and a rest, with the sender's phase taken
    /// at `sent` and the receiver's at `time`.
    #[inline]
    pub(crate) fn continuous_lead(&self, link: u32, sent: Instant, time: Instant) -> (i64, f64) {
        let LinkState { from, to, .. } = self.links[link as usize];
        let phase = |node: u32, time| self.nodes[node as usize].clock.phase_at(time);
        self.lead_between(link, [phase(from, sent), phase(to, time)])
    }

    /// The same, given the phases of the sender's and the receiver's clocks.
    #[inline]
    pub(super) fn lead_between(
        &self,
        link: u32,
        [sender, receiver]: [(i64, f64); 2],
    ) -> (i64, f64) {
        let gears = self.gears(link);
        let (sender, receiver) = (gears[0].phase(sender), gears[1].phase(receiver));
        (sender.0 - receiver.0, sender.1 - receiver.1)
    }

    /// What a sample adds to a link's continuous lead before rounding it.
    pub(crate) fn sampling_bias(&self, link: u32) -> f64 {
        let link_state = &self.links[link as usize];
        let period = || self.nodes[link_state.to as usize].clock.timing.period;
        if link_state.is_geared { self.gears(link)[1].sampling_bias(period()) } else { 0.0 }
    }

    /// The frames in a reference tick that a link's sender sends and its receiver takes at present.
    pub(crate) fn frame_rates(&self, link: u32) -> [f64; 2] {
        let (LinkState { from, to, .. }, gears) = (&self.links[link as usize], self.gears(link));
        let rate = |node: u32| self.nodes[node as usize].clock.newest().rate;
        [gears[0].ratio() * rate(*from), gears[1].ratio() * rate(*to)]
    }

    /// When the frame with a stamp arrives.
    pub(crate) fn arrival_of(&self, link: u32, stamp: i64) -> Instant {
        let link_state = &self.links[link as usize];
        let unchanged = self.departure_of(link, stamp).plus(link_state.latency);
        match self.ramp_of(link) {
            Some(LatencyRamp { since, slope }) if slope < 1.0 => {
                unchanged.plus(unchanged.since(since) * slope / (1.0 - slope))
            }
            _ => unchanged,
        }
    }

    /// A link's lead at `time`.
    pub(crate) fn lead_at(&self, link: u32, time: Instant) -> i64 {
        self.arrived(link, time) - self.reads(link, time)
    }

    /// Replaces `leads` with the id and the lead of each live link at a node's next sample.
    #[inline]
    pub(crate) fn read_leads(&self, node: usize, leads: &mut Vec<(u32, i64)>) {
        let (nodes, links, incoming) = (&self.nodes[..], &self.links[..], self.incoming.of(node));
        let (time, count) =
            (nodes[node].clock.next_sample(), nodes[node].clock.next_sample_count());
        leads.resize(incoming.len(), (0, 0));
        // A loop this short waits for all senders' clocks to reach the cache at once.
        let newest = |&link: &u32| nodes[links[link as usize].from as usize].clock.newest().rate;
        std::hint::black_box(incoming.iter().map(newest).fold(0, |all, rate| all | rate.to_bits()));
        let (places, mut live) = (&mut leads[..], 0);
        for &link in incoming {
            let link_state = &links[link as usize];
            let lead = match link_state {
                LinkState { live: false, .. } => continue,
                LinkState { is_geared: false, is_ramping: false, from, latency, .. } => {
                    nodes[*from as usize].clock.count_before(time, *latency) - count
                }
                _ => self.lead_at_sample(link, time, count),
            };
            places[live] = (link, lead);
            live += 1;
        }
        leads.truncate(live);
    }

    /// Any link's lead at its receiver's next sample, which is at `time` and the tick `count`.
    #[inline(never)]
    fn lead_at_sample(&self, link: u32, time: Instant, count: i64) -> i64 {
        let tie = SIMULTANEOUS * self.nodes[self.links[link as usize].to as usize].nominal_rate;
        self.arrived(link, time) - self.gears(link)[1].frames(count, tie)
    }

    /// Takes a node's next sample, given the lead of each live link in order of ids, and gives its new rate.
    #[inline]
    pub(crate) fn take_sample(
        &mut self,
        node: usize,
        leads: &[(u32, i64)],
    ) -> Result<f64, FatalFault> {
        let clock = &self.nodes[node].clock;
        let (index, time) = (clock.upcoming(), clock.next_sample());
        let counter = |&(link, lead): &(u32, i64)| (link, lead - self.links[link as usize].zero);
        let sum = self.inputs.sum(node, index as u64, leads.iter().map(counter));
        let correction = match self.nodes[node].regulator.is_linear() {
            true => self.nodes[node].regulator.sample(sum),
            false => (self.ask_own_law(node, sum, leads))
                .map_err(|failure| FatalFault { time, kind: FaultKind::LawFailed(failure) })?,
        };
        let node_state = &mut self.nodes[node];
        let relative = node_state.free_rate(index, || self.timebase.seconds(time)) + correction;
        if !(relative > 0.0 && relative < 2.0) {
            return Err(FatalFault { time, kind: FaultKind::Diverged(NodeId(node as u32)) });
        }
        node_state.clock.push(node_state.nominal_rate * relative);
        Ok(node_state.nominal_rate * relative)
    }

    /// Shows a node's next sample to its own law, and gives the correction that then applies.
    #[inline]
    fn ask_own_law(
        &mut self,
        node: usize,
        sum: f64,
        leads: &[(u32, i64)],
    ) -> Result<f64, Box<LawFailure>> {
        let NodeState { clock, regulator, .. } = &mut self.nodes[node];
        self.shown.clear();
        let counter = |&(link, lead): &(u32, i64)| (lead - self.links[link as usize].zero) as f64;
        let reads_links = regulator.compiled().is_none_or(|law| law.reads_links());
        if reads_links && leads.len() == self.incoming.of(node).len() {
            self.shown.extend(leads.iter().map(|lead| [counter(lead)]));
        } else if reads_links {
            let mut leads = leads.iter().peekable();
            self.shown.extend(
                self.incoming
                    .of(node)
                    .iter()
                    .map(|&link| [leads.next_if(|it| it.0 == link).map_or(f64::NAN, counter)]),
            );
        }
        let sample = LaneSamples {
            inputs: &self.inputs,
            first_node: node,
            active: 1,
            index: [clock.upcoming() as f64],
            time: [self.timebase.seconds(clock.next_sample()).0],
            interval: [regulator.coefficients.interval],
            sum: [sum],
            correction: [regulator.correction()],
            counters: &self.shown,
        };
        regulator.ask(&sample, &mut self.readings)
    }

    /// Records the sample that a node last took, at `time`, with the lead of each live link.
    #[inline]
    pub(crate) fn record(&mut self, node: usize, time: Instant, leads: &[(u32, i64)]) {
        let (links, margin, mut has_strayed) = (&mut self.links[..], self.stability.margin, false);
        for &(link, lead) in leads {
            let link_state = &mut links[link as usize];
            link_state.observe(lead, lead);
            has_strayed |= move_reference(&mut link_state.reference, lead, margin);
        }
        if has_strayed {
            self.stability.note_stray(time);
        }
        let node_state = &self.nodes[node];
        let weight = self
            .recorders
            .weight(node_state.clock.upcoming() - 1, node_state.clock.timing.nominal_period);
        if weight > 0 || self.recorders.series.is_some() {
            for &(link, lead) in leads {
                let level = links[link as usize].level(lead);
                self.recorders.levels(LinkId(link), level, level);
                self.recorders.tally(LinkId(link), level, weight);
            }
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
