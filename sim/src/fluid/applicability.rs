//! Whether the fluid model describes a network: it does while single samples and steps are small.

use crate::control::step_lag;
use crate::{Control, Network, NodeId};

/// The greatest share of a disturbance that one sample may correct. Beyond it the sampled loop
/// overshoots at every sample, which no smooth curve follows.
const MOST_GAIN_PER_SAMPLE: f64 = 1.0;
/// The most frames by which a node's counters may have to move before it takes another step.
const MOST_FRAMES_PER_STEP: f64 = 8.0;
/// The greatest standard deviation, in frames, by which noise may shake a buffer. Five of them are
/// the model's own error.
const MOST_JITTER: f64 = 0.4;

/// Why the fluid model does not describe a network. Each names the first node concerned.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Inapplicable {
    /// The model has no equation for a [`Law::Custom`](crate::Law::Custom).
    #[error("node {node} has a control law of its own, for which the fluid model has no equation")]
    CustomLaw {
        /// The node's name.
        node: String,
    },
    /// The gain is so high for the control period that single samples matter.
    #[error(
        "one sample of node {node} corrects up to {share:.1} times a disturbance, \
         and the fluid model leaves sampling out"
    )]
    CoarseSampling {
        /// The node's name.
        node: String,
        /// The share of a disturbance that one sample can correct.
        share: f64,
    },
    /// The step is so large for the gain that single steps matter.
    #[error(
        "one step of node {node} stands for {frames:.0} frames on each of its links, \
         and the fluid model leaves single steps out"
    )]
    CoarseSteps {
        /// The node's name.
        node: String,
        /// How far all of the node's counters move from one step to the next.
        frames: f64,
    },
    /// The noise is so large that its mean, which is all that the model has, says too little.
    #[error(
        "the noise on the readings of node {node} is large enough to move its buffers, \
         and the fluid model follows only their mean"
    )]
    Noise {
        /// The node's name.
        node: String,
    },
}

impl Inapplicable {
    /// The node concerned, and what the fluid model needs of it.
    pub(crate) fn requirement(&self) -> (&str, &'static str) {
        match self {
            Self::CustomLaw { node } => (node, "the fluid model needs a built-in control law"),
            Self::CoarseSampling { node, .. } => {
                (node, "the fluid model needs a lower gain or a shorter control period")
            }
            Self::CoarseSteps { node, .. } => {
                (node, "the fluid model needs a smaller step or a higher gain")
            }
            Self::Noise { node } => (node, "the fluid model needs less `noise` or a lower gain"),
        }
    }
}

/// Tells whether the fluid model describes a network, and if not, why.
pub fn applies(network: &Network) -> Result<(), Inapplicable> {
    let mut sums = vec![LinkSums::default(); network.node_count()];
    for (link, pull) in network.links().zip(network.pulls()) {
        if let Some(sums) = sums.get_mut(link.to.index()) {
            sums.pull += pull.gear * pull.weight;
            sums.weight += pull.weight;
            sums.squares += pull.weight * pull.weight;
        }
    }
    (0..).map(NodeId).zip(sums).try_for_each(|(id, sums)| applies_to(network, id, sums))
}

/// Sums over a node's incoming links. Without weights and gears, each is their number.
#[derive(Clone, Copy, Default)]
struct LinkSums {
    /// Of the weights times the node's gears.
    pull: f64,
    /// Of the weights, and of their squares.
    weight: f64,
    squares: f64,
}

fn applies_to(network: &Network, id: NodeId, sums: LinkSums) -> Result<(), Inapplicable> {
    let LinkSums { pull: degree, weight, squares } = sums;
    let control: Control = network.control(id);
    let Some([kp, ki]) = control.gains().map(|gains| gains.map(f64::abs)) else {
        return Err(Inapplicable::CustomLaw { node: network.name(id) });
    };
    let period = control.period.0 as f64;
    let interval = period / network.node(id).frequency.0;
    // No mode of a Laplacian is faster than twice the degree.
    let share = 2.0 * degree * period * kp + (2.0 * degree * period * ki * interval).sqrt();
    if share > MOST_GAIN_PER_SAMPLE {
        return Err(Inapplicable::CoarseSampling { node: network.name(id), share });
    }
    let frames = control.step.fraction() / (kp * weight);
    if kp * degree > 0.0 && frames > MOST_FRAMES_PER_STEP {
        return Err(Inapplicable::CoarseSteps { node: network.name(id), frames });
    }
    // A buffer follows the noise on the mean reading as far as the loop's bandwidth lets it.
    let deviation = control.noise * squares.sqrt();
    let bandwidth = degree * period * kp + if ki > 0.0 { interval * ki / kp } else { 0.0 };
    let jitter = deviation * (bandwidth / 2.0).sqrt() / weight.min(weight.sqrt());
    let lag = step_lag(kp * deviation, control.step.fraction());
    if jitter > MOST_JITTER || share * lag > MOST_GAIN_PER_SAMPLE {
        return Err(Inapplicable::Noise { node: network.name(id) });
    }
    Ok(())
}
