//! What linear theory expects of a network, without simulating it.
//!
//! A figure that the theory does not cover is `None`, with the reason in [`Prediction::omissions`].
//!
//! ```
//! use sim::predict::Prediction;
//! use sim::{Control, Link, Network, Node, Ppm};
//!
//! let mut network = Network::new(Control::default());
//! let fast = network.add_node(Node::new("fast", Ppm(5.0)));
//! let slow = network.add_node(Node::new("slow", Ppm(-1.0)));
//! network.add_links([Link::new(fast, slow), Link::new(slow, fast)]);
//!
//! let prediction = Prediction::of(&network);
//! assert!(prediction.final_frequency.is_some_and(|ppm| (ppm.0 - 2.0).abs() < 1e-6));
//! assert!(prediction.counters.is_some_and(|counters| counters[0].round() == 150.0));
//! ```

mod dynamics;
mod laplacian;
mod model;
mod remarks;
mod solve;
mod spectrum;
mod steady;

pub use remarks::{Omission, Warning};

use crate::{Network, Ppm, Seconds};
use model::Model;
pub(crate) use solve::stabilised_gradients;

/// The most nodes for which dense matrices are used, and resistance distances given.
const DENSE_LIMIT: usize = 128;
/// The most matrix entries that one iterative method may visit.
const WORK_LIMIT: usize = 1_000_000_000;

/// What linear theory expects of a network.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Prediction {
    /// The frequency that all nodes end at, from nominal.
    pub final_frequency: Option<Ppm>,
    /// By link: the value, in frames, that its counter ends at.
    pub counters: Option<Vec<f64>>,
    /// The second smallest eigenvalue of the Laplacian, in which a one-way link counts as half a
    /// cable. It is 0 for a network in pieces.
    pub algebraic_connectivity: Option<f64>,
    /// The time in which the slowest disturbance falls by a factor of e.
    pub time_constant: Option<Seconds>,
    /// By node and node: the resistance between them if each cable were 1 Ω. Given for connected
    /// networks of up to 128 nodes.
    pub resistance_distances: Option<Vec<Vec<f64>>>,
    /// What the gains will do that is probably not wanted.
    pub warnings: Vec<Warning>,
    /// Why figures are missing.
    pub omissions: Vec<Omission>,
}

impl Prediction {
    /// Predicts the state after all of the network's events, with a bounded amount of work.
    pub fn of(network: &Network) -> Self {
        let mut prediction = Self::default();
        if network.node_count() == 0 {
            return prediction;
        }
        let model = Model::gather(network);
        let cables = model.links.undirected();
        if cables.depth().is_none() {
            prediction.algebraic_connectivity = Some(0.0);
            prediction.omissions.push(Omission::Pieces);
            prediction.warnings.extend(dynamics::step_rate(&model));
            return prediction;
        }
        let (extremes, steady) =
            rayon::join(|| spectrum::extremes(&cables, None), || steady::solve(&model));
        // Without one-way links the cables are the links; otherwise each link was counted twice.
        let share = if model.links.is_symmetric() { 1.0 } else { 0.5 };
        prediction.algebraic_connectivity = extremes.map(|[least, _]| least * share);
        prediction.resistance_distances = spectrum::resistances(&cables, share);
        if extremes.is_none() && network.node_count() > 1 {
            prediction.omit(Omission::Limit);
        }
        let dynamics = dynamics::analyse(&model, extremes);
        prediction.time_constant = dynamics.time_constant;
        prediction.warnings = dynamics.warnings;
        match steady {
            _ if dynamics.omission == Some(Omission::Unstable) => {}
            Ok(steady) => prediction.accept(&model, steady),
            Err(omission) => prediction.omit(omission),
        }
        if let Some(omission) = dynamics.omission {
            prediction.omit(omission);
        }
        prediction
    }

    fn accept(&mut self, model: &Model, steady: steady::Steady) {
        if let Some(warning) = steady::out_of_range(model, steady.frequency) {
            self.warnings.push(warning);
            self.time_constant = None;
            return self.omit(Omission::Clamped);
        }
        self.final_frequency = Some(Ppm::from_fraction(steady.frequency));
        let settled_by = self.time_constant.map_or(f64::INFINITY, |time| 7.0 * time.0);
        if model.first_timed_reframe.is_some_and(|time| time < settled_by) {
            self.omit(Omission::EarlyReframe);
        } else if steady.counters.is_none() {
            self.omit(Omission::Limit);
        } else {
            self.counters = steady.counters;
        }
    }

    fn omit(&mut self, omission: Omission) {
        if !self.omissions.contains(&omission) {
            self.omissions.push(omission);
        }
    }
}
