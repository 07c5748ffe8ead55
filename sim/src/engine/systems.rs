//! The systems that pack a network's world into the arrays on which the engines run.
//!
//! [`pack_nodes`] and [`pack_links`] read what every entity has. Each of the others queries one
//! component that only some entities have, and changes only their entries.

use super::link::LinkState;
use super::node::NodeState;
use crate::adjacency::Adjacency;
use crate::clock::{Clock, Piece, SampleTiming};
use crate::control::{ControlInputs, Regulator};
use crate::gear::Gear;
use crate::network::{ChangingLatency, LateStart};
use crate::oscillator::Oscillator;
use crate::time::Timebase;
use crate::{Control, Drift, Link, Network, NodeId, Seconds};

/// The frequency that time is counted in: the first node's, so that a uniform network's is exact.
pub(crate) fn timebase(network: &Network) -> Timebase {
    Timebase(network.frequency(NodeId(0)))
}

/// When a node samples, given its nominal frequency over the reference frequency.
pub(crate) fn timing(control: &Control, nominal_rate: f64) -> SampleTiming {
    let period = control.period.0 as f64;
    SampleTiming {
        period,
        delay: (control.delay.0 % control.period.0) as f64,
        nominal_period: period / nominal_rate,
    }
}

/// For each node, the reference ticks into the past at which its neighbours may read its phase.
pub(crate) fn look_backs(network: &Network) -> Vec<f64> {
    let (timebase, mut spans) = (timebase(network), vec![0.0; network.node_count()]);
    let mut cover = |sender: NodeId, latency: Seconds| {
        spans[sender.index()] = timebase.ticks(latency).max(spans[sender.index()]);
    };
    for (link, change) in network.query::<(&Link, Option<&ChangingLatency>)>().iter() {
        cover(link.from, link.latency);
        change.inspect(|change| cover(link.from, change.longest));
    }
    spans
}

/// Every link, still down, in the order of ids.
pub(super) fn pack_links(network: &Network, timebase: Timebase) -> Vec<LinkState> {
    network.links().map(|link| LinkState::new(link, timebase.ticks(link.latency))).collect()
}

/// Every node before its first sample, in the order of ids.
pub(super) fn pack_nodes(network: &Network, seed: u64, look_backs: &[f64]) -> Vec<NodeState> {
    let timebase = timebase(network);
    let mut nodes = pack_controlled_clocks(network, timebase, look_backs);
    apply_drift(network, seed, &mut nodes);
    apply_late_starts(network, timebase, &mut nodes);
    nodes
}

/// Steady nodes that run from time 0, each under its own [`Control`] or else the network's.
fn pack_controlled_clocks(
    network: &Network,
    timebase: Timebase,
    look_backs: &[f64],
) -> Vec<NodeState> {
    network.map_controls(|id, crystal, control| {
        let nominal_rate = crystal.frequency.0 / timebase.0.0;
        let first = Piece { lag: 0.0, rate: nominal_rate * (1.0 + crystal.offset.fraction()) };
        NodeState {
            clock: Clock::new(timing(control, nominal_rate), first, look_backs[id.index()]),
            regulator: Regulator::new(control, crystal.frequency, id),
            oscillator: Oscillator::steady(crystal.offset),
            nominal_rate,
            rate_scale: 1.0,
            gear: Gear::DIRECT,
            stopped: None,
        }
    })
}

/// Gives each node with a [`Drift`] a drifting oscillator.
fn apply_drift(network: &Network, seed: u64, nodes: &mut [NodeState]) {
    for (&id, drift) in network.query::<(&NodeId, &Drift)>().iter() {
        let node_state = &mut nodes[id.index()];
        let offset = node_state.oscillator.offset;
        node_state.oscillator = Oscillator::new(offset, Some(drift.clone()), seed, id);
        node_state.start_at(Seconds(0.0), 0.0);
    }
}

/// Puts off the first sample of each node with a [`LateStart`].
fn apply_late_starts(network: &Network, timebase: Timebase, nodes: &mut [NodeState]) {
    for (id, &LateStart(start)) in network.query::<(&NodeId, &LateStart)>().iter() {
        nodes[id.index()].start_at(start, timebase.ticks(start));
    }
}

/// Marks the links that have gears, and gives the gears of all links unless none has any.
pub(super) fn apply_rates(
    network: &Network,
    nodes: &mut [NodeState],
    links: &mut [LinkState],
) -> Vec<[Gear; 2]> {
    let gears = network.gears();
    if gears.is_empty() {
        return gears;
    }
    for (link_state, &ends) in links.iter_mut().zip(&gears) {
        link_state.is_geared = ends != [Gear::DIRECT; 2];
    }
    let rates = network.counting_rates().unwrap_or_default();
    for (id, node_state) in (0..).map(NodeId).zip(nodes) {
        node_state.rate_scale = 1.0 / node_state.nominal_rate;
        node_state.gear = Gear::new(rates.get(id.index()).copied(), network.frequency(id));
    }
    gears
}

/// The weights and the noise, and the links by receiver if any node's law looks at single links.
pub(super) fn pack_inputs(
    network: &Network,
    seed: u64,
    incoming: &Adjacency,
    links: &[LinkState],
) -> ControlInputs {
    let mut has_own_law = false;
    let noise = network.map_controls(|_, _, control| {
        has_own_law |= control.gains().is_none();
        control.noise
    });
    let inputs = ControlInputs::new(seed, network.weights(), noise);
    let sender = |link: u32| links[link as usize].from;
    if has_own_law { inputs.with_links(incoming.clone(), sender) } else { inputs }
}
