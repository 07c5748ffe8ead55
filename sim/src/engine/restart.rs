//! Starts a stopped node afresh.

use super::node::NodeState;
use super::state::NetworkState;
use crate::clock::Clock;
use crate::control::Regulator;
use crate::oscillator::Oscillator;
use crate::random::scramble;
use crate::{Drift, Network, NodeId, Ppm, Seconds};

impl NetworkState {
    /// Makes a stopped node one that starts at `time`, with a count of 0 and a new controller. Its
    /// oscillator keeps its error. The node must have been touched.
    pub(crate) fn restart_node(
        &mut self,
        network: &Network,
        node: NodeId,
        time: Seconds,
        seed: u64,
    ) {
        let node_state = &mut self.nodes[node.index()];
        if let Some(drift) = network.drift(node).filter(|drift| drift.wander.0 != 0.0) {
            node_state.restart_walk(drift, node, time, scramble(seed ^ scramble(time.0.to_bits())));
        }
        let clock = &node_state.clock;
        node_state.clock = Clock::new(clock.timing, clock.newest(), clock.look_back);
        node_state.regulator =
            Regulator::new(&network.control(node), network.node(node).frequency, node);
        node_state.start_at(time, self.timebase.ticks(time));
        node_state.stopped = None;
        self.restarts.insert(node, time);
    }

    /// When a node started, or will: at its latest reboot, or else as the network says.
    pub(crate) fn start_of(&self, network: &Network, node: NodeId) -> Seconds {
        self.restarts.get(&node).copied().unwrap_or_else(|| network.node(node).start)
    }
}

impl NodeState {
    /// Starts a new random walk from where the old one has led, since a walk's steps go by the
    /// numbers of the samples. The old one's displacement joins the drift's recording.
    fn restart_walk(&mut self, mut drift: Drift, node: NodeId, time: Seconds, seed: u64) {
        let (offset, interval) =
            (self.oscillator.offset, Seconds(self.regulator.coefficients.interval));
        // An engine may have drawn the step of the sample that the stop prevented, so all take it.
        let walked = self.oscillator.error(time, self.clock.upcoming() as u64 + 1, interval);
        let unwalked =
            Oscillator::new(offset, Some(drift.clone()), seed, node).error(time, 0, interval);
        let shift = Ppm::from_fraction(walked - unwalked);
        drift.trace = match drift.trace.is_empty() {
            true => [(time, shift)].into(),
            false => drift.trace.iter().map(|&(at, ppm)| (at, Ppm(ppm.0 + shift.0))).collect(),
        };
        self.oscillator = Oscillator::new(offset, Some(drift), seed, node);
    }
}
