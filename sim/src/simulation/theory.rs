//! What linear theory tells a run about how long to wait.

use crate::predict::{Omission, Prediction, Warning};
use crate::{Network, NodeId, Seconds, Unsettled};

/// The parts of a [`Prediction`] that a run acts on.
#[derive(Clone, Copy)]
pub(super) struct Theory {
    /// The slowest time constant.
    pub(super) time_constant: Option<Seconds>,
    /// Roughly how long a correction rings because its steps are too small.
    pub(super) ringing: Seconds,
    /// Whether rounding may make integrators move the common frequency.
    pub(super) wanders: bool,
    /// Why the network cannot settle once its counters move.
    pub(super) never_settles: Option<Unsettled>,
}

impl Theory {
    pub(super) fn of(network: &Network) -> Self {
        let Prediction { final_frequency, time_constant, warnings, omissions, .. } =
            Prediction::of(network);
        // Only a predicted final frequency rules wander out, and drift or an event leaves none.
        let integrates =
            |node| network.control(NodeId(node)).gains().is_some_and(|[_, ki]| ki != 0.0);
        let wanders = final_frequency.is_none() && (0..network.node_count() as u32).any(integrates);
        let mut theory =
            Self { time_constant, ringing: Seconds(0.0), wanders, never_settles: None };
        let is_bounded = |node| {
            let control = network.control(NodeId(node));
            control.step.0 > 0.0 || control.range.is_some()
        };
        for warning in warnings {
            match warning {
                Warning::StepRate { ringing, .. } => theory.ringing = ringing,
                // Steps or a range can keep a loop whose gain is too high within the margin.
                Warning::Unstable { calm_factor: Some(_) }
                    if (0..network.node_count() as u32).any(is_bounded) => {}
                Warning::Unstable { .. } => theory.never_settles = Some(Unsettled::Unstable),
                Warning::Range { .. } => theory.never_settles = Some(Unsettled::OutOfRange),
                _ => {}
            }
        }
        if omissions.contains(&Omission::NoCommonFrequency) {
            theory.never_settles = Some(Unsettled::NoCommonFrequency);
        }
        theory
    }
}
