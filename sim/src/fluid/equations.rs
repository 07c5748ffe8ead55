//! The equations of the fluid model, and their coefficients for a network as it is at present.
//!
//! With `F` the reference frequency, and `φ` a node's phase less `F t`:
//!
//! ```text
//! dφi/dt  = fi − F + fi (ei(t) + ci(t − di))            NodeTerms::rate
//! lead    = φj(t − l) − φi(t) − F l                     LinkTerms::lead
//! ri      = Σ (lead − zero) over the live links into i  LinkTerms::counter
//! dIi/dt  = ri
//! ci      = kp ri + ki Ii + bias,                       NodeTerms::wanted
//!           as far as the slew limit and the range let  NodeTerms::bounds
//! ```

use std::ops::Range;

use crate::clock::nearest;
use crate::engine::{NetworkState, NodeState};
use crate::time::SIMULTANEOUS;

/// The coefficients of one node. Times are in seconds, and corrections are fractions.
#[derive(Clone)]
pub(super) struct NodeTerms {
    /// The nominal frequency `f`.
    pub(super) frequency: f64,
    /// The nominal frequency less the reference frequency.
    pub(super) detuning: f64,
    pub(super) kp: f64,
    pub(super) ki: f64,
    /// The correction that reframing latched.
    pub(super) bias: f64,
    /// The most that the correction changes in a second: one step at each sample.
    pub(super) slew: f64,
    /// The largest correction either way.
    pub(super) range: f64,
    /// The time between samples.
    pub(super) interval: f64,
    /// The delay `d`: the control delay, and the half period by which a held sample is old.
    pub(super) delay: f64,
    /// Where the live incoming links are in [`Equations::links`].
    pub(super) links: Range<usize>,
}

impl NodeTerms {
    /// `dφ/dt` under an oscillator error and the correction that applies.
    pub(super) fn rate(&self, error: f64, correction: f64) -> f64 {
        self.detuning + self.frequency * (error + correction)
    }

    /// The correction that the law asks for, given the sum of the counters and its integral.
    pub(super) fn wanted(&self, sum: f64, integral: f64) -> f64 {
        self.kp * sum + self.ki * integral + self.bias
    }

    /// The least and greatest correction that can be reached from `correction` within `span`.
    pub(super) fn bounds(&self, correction: f64, span: f64) -> [f64; 2] {
        [-span, span].map(|span| (correction + self.slew * span).clamp(-self.range, self.range))
    }

    fn of(node_state: &NodeState, reference: f64, links: Range<usize>) -> Self {
        let (coefficients, timing) = (node_state.regulator.coefficients, node_state.clock.timing);
        let frequency = node_state.nominal_rate * reference;
        let periods =
            0.5 + timing.delay / timing.period + node_state.regulator.delay_periods() as f64;
        Self {
            frequency,
            detuning: frequency - reference,
            kp: coefficients.kp,
            ki: coefficients.ki,
            bias: coefficients.bias,
            slew: if coefficients.step > 0.0 {
                coefficients.step / coefficients.interval
            } else {
                f64::INFINITY
            },
            range: coefficients.correction(coefficients.limit),
            interval: coefficients.interval,
            delay: periods * coefficients.interval,
            links,
        }
    }
}

/// The coefficients of one live link.
#[derive(Clone)]
pub(super) struct LinkTerms {
    pub(super) id: u32,
    pub(super) from: u32,
    /// The latency in seconds at [`Equations::since`], and its change in each second.
    pub(super) latency: f64,
    pub(super) latency_slope: f64,
    /// The lead at which the counter is 0.
    pub(super) zero: f64,
}

impl LinkTerms {
    /// The latency `elapsed` seconds after [`Equations::since`].
    pub(super) fn latency(&self, elapsed: f64) -> f64 {
        (self.latency + self.latency_slope * elapsed).max(0.0)
    }

    /// The lead, given the sender's `φ` one latency ago, the receiver's now, and `F l`.
    pub(super) fn lead(sent: f64, received: f64, in_flight: f64) -> f64 {
        sent - received - in_flight
    }

    /// What the link adds to its receiver's sum.
    pub(super) fn counter(&self, lead: f64) -> f64 {
        lead - self.zero
    }

    fn of(state: &NetworkState, id: u32) -> Self {
        let link_state = &state.links[id as usize];
        let (sender, receiver) =
            (&state.nodes[link_state.from as usize], &state.nodes[link_state.to as usize]);
        let latency = state.latency_at(id, state.now);
        // A whole-numbered zero leaves part of a frame in the counters of a cable's two ends. On
        // average the exact counters have it too, but an integrator finds a phase at which they
        // round it away, and would wind up here for ever.
        let lead = SIMULTANEOUS
            - latency * sender.nominal_rate * (1.0 + sender.oscillator.offset.fraction());
        let integrates = receiver.regulator.coefficients.ki != 0.0;
        Self {
            id,
            from: link_state.from,
            latency: latency / state.timebase.0.0,
            latency_slope: state.ramp_of(id).map_or(0.0, |change| change.slope),
            zero: link_state.zero as f64
                + if integrates { lead - nearest(lead) as f64 } else { 0.0 },
        }
    }
}

/// The coefficients of a whole network, which hold until its next event.
#[derive(Clone)]
pub(super) struct Equations {
    /// The reference frequency `F`.
    pub(super) reference: f64,
    /// When the coefficients were read.
    pub(super) since: f64,
    pub(super) nodes: Vec<NodeTerms>,
    /// The live links, grouped by receiver.
    pub(super) links: Vec<LinkTerms>,
}

impl Equations {
    pub(super) fn of(state: &NetworkState) -> Self {
        let reference = state.timebase.0.0;
        let mut links = Vec::with_capacity(state.links.len());
        let nodes = state.nodes.iter().enumerate().map(|(node, node_state)| {
            let first = links.len();
            links.extend(state.live_into(node).map(|id| LinkTerms::of(state, id)));
            NodeTerms::of(node_state, reference, first..links.len())
        });
        let nodes = nodes.collect();
        Self { reference, since: state.timebase.seconds(state.now).0, nodes, links }
    }

    /// The equations of a small departure from a steady state that is within every limit.
    pub(super) fn linearised(mut self) -> Self {
        for node in &mut self.nodes {
            (node.detuning, node.bias) = (0.0, 0.0);
            (node.slew, node.range) = (f64::INFINITY, f64::INFINITY);
        }
        for link in &mut self.links {
            link.latency_slope = 0.0;
            link.zero = LinkTerms::lead(0.0, 0.0, self.reference * link.latency);
        }
        self
    }

    /// The shortest time between two samples of a node.
    pub(super) fn shortest_interval(&self) -> f64 {
        self.nodes.iter().map(|node| node.interval).fold(f64::INFINITY, f64::min)
    }

    /// How far into the past the equations look at present.
    pub(super) fn longest_delay(&self) -> f64 {
        let delays = self.nodes.iter().map(|node| node.delay + node.interval);
        delays.chain(self.links.iter().map(|link| link.latency)).fold(0.0, f64::max)
    }
}
