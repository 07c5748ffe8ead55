//! The equations of the fluid model, and their coefficients for a network as it is at present.
//!
//! With `F` the reference frequency, and `φ` a node's phase less `F t`:
//!
//! ```text
//! dφi/dt  = fi − F + fi (ei(t) + ci(t − di))            NodeTerms::rate
//! lead    = gj (φj(t − l) − F l) − gi φi(t)             Coupling::lead
//! ri      = Σ w (lead − zero) over live links into i    LinkTerms::counter
//! dIi/dt  = ri
//! ci      = kp ri + ki Ii + bias,                       NodeTerms::wanted
//!           as far as the slew limit and the range let  NodeTerms::bounds
//! ```
//!
//! In a network with gears `g`, each node has its own nominal frequency for `F`, so that `φ` stays
//! small. Noise has a mean of 0, and only adds to the delay of a stepped correction.

use std::ops::Range;

use crate::clock::nearest;
use crate::control::step_lag;
use crate::engine::NetworkState;
use crate::time::SIMULTANEOUS;

/// The coefficients of one node. Times are in seconds, and corrections are fractions.
#[derive(Clone)]
pub(super) struct NodeTerms {
    /// The nominal frequency `f`.
    pub(super) frequency: f64,
    /// The frequency `F` that the phase is counted against, and the nominal frequency less that.
    pub(super) base: f64,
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

    fn of(state: &NetworkState, node: usize, links: Range<usize>) -> Self {
        let (node_state, reference) = (&state.nodes[node], state.timebase.0.0);
        let (coefficients, timing) = (node_state.regulator.coefficients, node_state.clock.timing);
        let frequency = node_state.nominal_rate * reference;
        let base = base_rate(state, node) * reference;
        let squares: f64 = state.live_into(node).map(|id| state.inputs.weight(id).powi(2)).sum();
        let deviation = coefficients.kp.abs() * state.inputs.noise(node) * squares.sqrt();
        let periods = 0.5
            + timing.delay / timing.period
            + node_state.regulator.delay_periods() as f64
            + step_lag(deviation, coefficients.step);
        Self {
            frequency,
            base,
            detuning: frequency - base,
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

/// The frequency that a node's phase is counted against, over the reference frequency.
pub(super) fn base_rate(state: &NetworkState, node: usize) -> f64 {
    if state.is_geared() { state.nodes[node].nominal_rate } else { 1.0 }
}

/// The weight and the gears of one live link.
#[derive(Clone, Copy)]
pub(super) struct Coupling {
    pub(super) weight: f64,
    /// The gears of the sender and the receiver.
    pub(super) gears: [f64; 2],
    /// The sender's gear times its `F`.
    rate: f64,
    /// The lead at time 0 without phases and latency, and its change in each second. Both are 0
    /// unless gears, or the `F` of the ends, differ.
    offset: f64,
    slip: f64,
}

impl Coupling {
    /// The lead at `time`, given the sender's `φ` one `latency` earlier and the receiver's then.
    pub(super) fn lead(&self, [sent, received]: [f64; 2], latency: f64, time: f64) -> f64 {
        let phases = self.gears[0] * sent - self.gears[1] * received;
        phases - self.rate * latency + (self.offset + self.slip * time)
    }

    fn of(state: &NetworkState, id: u32) -> Self {
        let (link_state, gears) = (&state.links[id as usize], state.gears(id).map(|it| it.ratio()));
        let [sent, taken] = [link_state.from, link_state.to]
            .map(|node| base_rate(state, node as usize) * state.timebase.0.0);
        Self {
            weight: state.inputs.weight(id),
            gears,
            rate: gears[0] * sent,
            offset: (gears[0] - gears[1]) / 2.0,
            slip: if link_state.is_geared { 0.0 } else { sent - taken },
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

    /// What the link adds to its receiver's sum, before its weight.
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
        let [sent, taken] = state.gears(id);
        let ticks = latency * sender.nominal_rate * (1.0 + sender.oscillator.offset.fraction());
        let lead = (sent.ratio() - taken.ratio()) / 2.0 + sent.ratio() * (SIMULTANEOUS - ticks);
        let integrates = receiver.regulator.coefficients.ki != 0.0;
        Self {
            id,
            from: link_state.from,
            latency: latency / state.timebase.0.0,
            latency_slope: state.ramp_of(id).map_or(0.0, |change| change.slope),
            zero: link_state.zero as f64
                + match integrates {
                    true => lead - nearest(lead + taken.first_bias()) as f64,
                    false => -state.sampling_bias(id),
                },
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
    /// Their couplings; empty in a network without weights and gears.
    couplings: Vec<Coupling>,
}

impl Equations {
    pub(super) fn of(state: &NetworkState) -> Self {
        let reference = state.timebase.0.0;
        let mut links = Vec::with_capacity(state.links.len());
        let nodes = (0..state.nodes.len()).map(|node| {
            let first = links.len();
            links.extend(state.live_into(node).map(|id| LinkTerms::of(state, id)));
            NodeTerms::of(state, node, first..links.len())
        });
        let nodes = nodes.collect();
        let coupled = links.iter().take_while(|_| state.is_geared() || state.inputs.has_weights());
        let couplings = coupled.map(|link| Coupling::of(state, link.id)).collect();
        Self { reference, since: state.timebase.seconds(state.now).0, nodes, links, couplings }
    }

    /// The coupling of the link at a position in [`links`](Self::links).
    #[inline]
    pub(super) fn coupling(&self, slot: usize) -> Coupling {
        let rate = self.reference;
        let plain = Coupling { weight: 1.0, gears: [1.0; 2], rate, offset: 0.0, slip: 0.0 };
        self.couplings.get(slot).copied().unwrap_or(plain)
    }

    /// How far a node's sum falls when its own phase gains a tick.
    pub(super) fn own_pull(&self, node: usize) -> f64 {
        let links = self.nodes[node].links.clone();
        match self.couplings.get(links.clone()) {
            Some(couplings) => couplings.iter().map(|it| it.weight * it.gears[1]).sum(),
            None => links.len() as f64,
        }
    }

    /// The equations of a small departure from a steady state that is within every limit.
    pub(super) fn linearised(mut self) -> Self {
        for node in &mut self.nodes {
            (node.detuning, node.bias) = (0.0, 0.0);
            (node.slew, node.range) = (f64::INFINITY, f64::INFINITY);
        }
        self.couplings.iter_mut().for_each(|coupling| coupling.slip = 0.0);
        for slot in 0..self.links.len() {
            let zero = self.coupling(slot).lead([0.0; 2], self.links[slot].latency, 0.0);
            (self.links[slot].latency_slope, self.links[slot].zero) = (0.0, zero);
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
