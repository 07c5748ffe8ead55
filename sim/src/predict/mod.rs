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
mod reframing;
mod remarks;
mod rounding;
mod solve;
mod spectrum;
mod steady;

pub use remarks::{Omission, Warning};

use crate::{Network, Ppm, Seconds, Settings};
use laplacian::Laplacian;
use model::Model;
use reframing::Known;
pub(crate) use solve::stabilised_gradients;
use steady::{NoSteadyState, SteadyState};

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
    /// The value, in frames, that each link's counter ends at.
    pub counters: Option<Vec<f64>>,
    /// The second smallest eigenvalue of the Laplacian, in which a one-way link counts as half a
    /// cable. A link counts by its weight, and by its rate over the highest. It is 0 for a network in pieces.
    pub algebraic_connectivity: Option<f64>,
    /// The time in which the slowest disturbance falls by a factor of e.
    pub time_constant: Option<Seconds>,
    /// The resistance between each two nodes if each cable of weight 1 were 1 Ω. Given for connected
    /// networks of up to 128 nodes.
    pub resistance_distances: Option<Vec<Vec<f64>>>,
    /// What the gains will do that is probably not wanted.
    pub warnings: Vec<Warning>,
    /// Why figures are missing.
    pub omissions: Vec<Omission>,
}

impl Prediction {
    /// Predicts the state after all of the network's events, with a bounded amount of work, for a
    /// run with the default [`Settings`].
    pub fn of(network: &Network) -> Self {
        Self::for_run(network, &Settings::default())
    }

    /// The prediction for a run with these settings. Their rule for settling decides how near to
    /// rest the network is when nodes reframe at [`Moment::Settled`](crate::Moment::Settled).
    pub fn for_run(network: &Network, settings: &Settings) -> Self {
        let mut prediction = Self::default();
        if network.node_count() == 0 {
            return prediction;
        }
        let model = Model::gather(network);
        let cables = model.laplacian.undirected();
        if cables.depth().is_none() {
            prediction.algebraic_connectivity = Some(0.0);
            let all =
                model.links.iter().flat_map(|it| [(it.from, it.to, 1.0), (it.to, it.from, 1.0)]);
            let has_idle_links = model.links.iter().any(|link| link.weight == 0.0);
            let is_joined = has_idle_links && Laplacian::new(cables.size(), all).depth().is_some();
            // A law of the user's own may follow links that have no weight.
            let unweighted = model.not_linear.unwrap_or(Omission::NoCommonFrequency);
            prediction.omit(if is_joined { unweighted } else { Omission::Pieces });
            prediction.warnings.extend(dynamics::step_rate(&model));
            return prediction;
        }
        let (extremes, steady) =
            rayon::join(|| spectrum::extremes(&cables, None), || steady::solve(&model));
        // Without one-way links the cables are the links; otherwise each link was counted twice.
        let share = if model.laplacian.is_symmetric() { 1.0 } else { 0.5 };
        prediction.algebraic_connectivity = extremes.map(|[least, _]| least * share);
        prediction.resistance_distances = spectrum::resistances(&cables, share);
        if extremes.is_none() && network.node_count() > 1 {
            prediction.omit(Omission::Limit);
        }
        let dynamics = dynamics::analyse(&model, extremes);
        prediction.time_constant = dynamics.time_constant;
        prediction.warnings = dynamics.warnings;
        match steady {
            _ if matches!(dynamics.omission, Some(Omission::Unstable | Omission::SlowSteps)) => {}
            // Each counter starts from 0 when its link comes up.
            Ok(_) if matches!(settings.procedure, crate::Procedure::Firmware { stagger } if stagger.0 > 0.0) =>
            {
                prediction.omit(Omission::History);
            }
            Ok(steady) => prediction.accept(&model, settings, steady),
            Err(NoSteadyState(omission, warning)) => {
                prediction.warnings.extend(warning);
                prediction.omit(omission);
            }
        }
        if prediction.omissions.contains(&Omission::Clamped) {
            prediction.time_constant = None;
        }
        if let Some(omission) = dynamics.omission {
            prediction.omit(omission);
        }
        prediction
    }

    /// Takes the figures of the steady state that a run would come to.
    fn accept(&mut self, model: &Model, settings: &Settings, steady: SteadyState) {
        let known = reframing::known(model, settings, self.time_constant, steady.frequency);
        if known == Known::Nothing {
            return self.omit(Omission::EarlyReframe);
        }
        if let Some(warning) = steady::out_of_range(model, steady.frequency) {
            self.warnings.push(warning);
            return self.omit(Omission::Clamped);
        }
        self.final_frequency = Some(Ppm::from_fraction(steady.frequency));
        match steady.counters {
            _ if known == Known::Frequency => self.omit(Omission::EarlyReframe),
            None => self.omit(Omission::Limit),
            Some(counters) if steady::has_coarse_steps(model, &counters) => {
                self.omit(Omission::CoarseSteps);
            }
            counters => self.counters = counters,
        }
    }

    fn omit(&mut self, omission: Omission) {
        if !self.omissions.contains(&omission) {
            self.omissions.push(omission);
        }
    }
}
