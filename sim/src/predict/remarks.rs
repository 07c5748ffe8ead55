//! What a prediction warns of, and why it leaves figures out.

use std::fmt;

use crate::{NodeId, Ppm, Seconds};

/// Something that the gains will do which is probably not wanted.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Warning {
    /// Disturbances grow.
    Unstable {
        /// What to multiply every gain by for a calm loop, if lower gains help.
        calm_factor: Option<f64>,
    },
    /// The gain is high for the period, delay and latency, so that corrections overshoot.
    Rings {
        /// What to multiply every gain by for a calm loop.
        calm_factor: f64,
    },
    /// The integral gain is high for the proportional gain, so that the slowest mode swings.
    UnderDamped {
        /// The damping ratio; multiplying `ki` by its square would make it 1.
        damping: f64,
        /// The time of one swing there and back.
        period: Seconds,
    },
    /// The wanted correction moves much faster than steps can follow, so that it overshoots.
    StepRate {
        /// The node at which this is worst.
        node: NodeId,
        /// How many times faster than its steps its wanted correction moves at first.
        excess: f64,
        /// Roughly how long it will ring.
        ringing: Seconds,
    },
    /// A node's range does not reach the frequency that the network would otherwise end at.
    Range {
        /// The node that falls shortest.
        node: NodeId,
        /// The correction that it would need.
        needed: Ppm,
    },
    /// Steps cannot follow the swings of a PI loop, which then grow without bound.
    RunsAway {
        /// The node at which this is worst.
        node: NodeId,
        /// Its swing of frequency over the largest that dies away. This is an estimate, so the
        /// warning is given from 0.7 on.
        excess: f64,
    },
    /// The ends of a cable do not round their counters alike, so that integrators move the common
    /// frequency.
    Wanders {
        /// The sender of one such link.
        from: NodeId,
        /// Its receiver.
        to: NodeId,
        /// Its latency in frames at the nominal frequency.
        frames: f64,
    },
}

impl Warning {
    /// A short name for reports.
    pub fn kind(&self) -> &'static str {
        match self {
            Self::Unstable { .. } => "unstable",
            Self::Rings { .. } => "rings",
            Self::UnderDamped { .. } => "under_damped",
            Self::StepRate { .. } => "step_rate",
            Self::Range { .. } => "range",
            Self::RunsAway { .. } => "runs_away",
            Self::Wanders { .. } => "wanders",
        }
    }

    /// The warning in words, given the names of the nodes.
    pub fn describe(&self, name: &dyn Fn(NodeId) -> String) -> String {
        let advice = |factor: f64| format!("gains {:.1} times lower would be calm", 1.0 / factor);
        match *self {
            Self::Unstable { calm_factor: Some(factor) } => {
                format!("the control loop is unstable and will oscillate; {}", advice(factor))
            }
            Self::Unstable { calm_factor: None } => {
                "the control loop is unstable: it needs a positive kp, and a ki that is small beside it"
                    .into()
            }
            Self::Rings { calm_factor } => format!(
                "the gain is high for this period, delay and latency, so frequencies will oscillate; {}",
                advice(calm_factor)
            ),
            Self::UnderDamped { damping, period } => format!(
                "the PI loop is under-damped (ratio {damping:.2}) and will oscillate with a period \
                 of {:.3} s; ki {:.1} times lower would damp it fully",
                period.0,
                damping.powi(-2)
            ),
            Self::StepRate { node, excess, ringing } => format!(
                "node {} will hit the step rate: it wants to move {excess:.0} times as fast as its \
                 steps allow, and may ring for about {:.1} s; lower kp or raise step_ppm",
                name(node),
                ringing.0
            ),
            Self::Range { node, needed } => format!(
                "node {} would need a correction of {:+.2} ppm, which is beyond its range_ppm",
                name(node),
                needed.0
            ),
            Self::RunsAway { node, excess } => format!(
                "the PI loop may run away: node {} swings about {excess:.1} times as far as its \
                 steps can follow; make ki {:.1} times lower, or step_ppm {:.1} times higher",
                name(node),
                (2.0 * excess).powi(2),
                2.0 * excess
            ),
            Self::Wanders { from, to, frames } => format!(
                "the common frequency may wander under PI control: the link {} → {} is {frames:.3} \
                 frames long, and no link back rounds its counter the opposite way; `p` and \
                 `reframe` do not wander",
                name(from),
                name(to)
            ),
        }
    }
}

/// Why a figure is not predicted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Omission {
    /// The network is in several pieces.
    Pieces,
    /// Several nodes or groups listen to no other, as when nothing is controlled.
    NoCommonFrequency,
    /// The ends of a link without gears differ in nominal frequency.
    MixedFrequencies,
    /// A node has a control law of the user's own.
    CustomLaw,
    /// Oscillators drift, so that there is no steady state.
    Drift,
    /// The steady state depends on the moment at which something starts, stops or changes.
    History,
    /// A correction reaches the end of its range.
    Clamped,
    /// The loop is unstable.
    Unstable,
    /// Integrators keep moving the common frequency, because counters are rounded to whole frames.
    IntegratorDrift,
    /// Reframing comes before the network is known to be at rest.
    EarlyReframe,
    /// The nodes' ratios of `ki` to `kp` differ.
    MixedIntegrators,
    /// The network is beyond the limit on work.
    Limit,
    /// Steps may be too slow for the swings of a PI loop.
    SlowSteps,
    /// One step is worth many frames of a counter.
    CoarseSteps,
    /// Integrators add up the noise on their readings, so that the common frequency wanders.
    NoisyIntegrators,
}

impl fmt::Display for Omission {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Pieces => "the network is in several pieces, which share no frequency",
            Self::NoCommonFrequency => "several nodes follow no other, so they share no frequency",
            Self::MixedFrequencies => "the nodes' nominal frequencies differ",
            Self::CustomLaw => "a custom control law cannot be predicted",
            Self::Drift => "drifting oscillators have no steady state",
            Self::History => {
                "the steady state depends on when events happen and nodes or links start"
            }
            Self::Clamped => "a correction reaches the end of its range",
            Self::Unstable => "an unstable loop has no steady state",
            Self::IntegratorDrift => {
                "the rounding of counters to whole frames makes the integrators move the frequency"
            }
            Self::EarlyReframe => {
                "the steady state depends on how far settling has got when nodes reframe"
            }
            Self::MixedIntegrators => "no time constant is given where ki/kp differs between nodes",
            Self::SlowSteps => "a PI loop whose steps are this slow may never come to rest",
            Self::CoarseSteps => "steps this large for kp leave the counters open by many frames",
            Self::NoisyIntegrators => {
                "integrators add up the noise, so the common frequency wanders"
            }
            Self::Limit => "the network is beyond the limit on the work of a prediction",
        })
    }
}
