//! One run of a changed design.

use super::adjustment::Adjustment;
use crate::{Engine, Network, Observer, Outcome, Settings, Simulation};

/// A run that a search asks for.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Trial {
    /// The change to the design.
    pub adjustment: Adjustment,
    /// Whether the run is on the fluid model, whatever the design's engine.
    pub is_fluid: bool,
    /// Whether buffers are unlimited. Such a run only measures, so it needs no program.
    pub is_bottomless: bool,
    /// The most [`Outcome::work`] that the run may take.
    pub work_limit: f64,
}

impl Trial {
    /// A run of the design as it is, within a limit on its work.
    pub fn unchanged(work_limit: f64) -> Self {
        Self {
            adjustment: Adjustment::default(),
            is_fluid: false,
            is_bottomless: false,
            work_limit,
        }
    }

    /// Sets the engine and the limits of this trial, and turns off all recording.
    pub fn configure(&self, settings: &mut Settings) {
        settings.engine = match settings.engine {
            _ if self.is_fluid => Engine::Fluid,
            Engine::Frame => Engine::Phase,
            engine => engine,
        };
        (settings.series, settings.percentiles, settings.waves) = (false, false, None);
        settings.bottomless = self.is_bottomless;
        settings.work_limit = Some(self.work_limit).filter(|limit| limit.is_finite());
    }

    /// Carries the trial out on a network without a program; none if it cannot be set up.
    pub(crate) fn run(
        &self,
        network: &Network,
        settings: &Settings,
        observer: &mut dyn Observer,
    ) -> Option<Outcome> {
        let (network, mut settings) = (self.adjustment.network(network), settings.clone());
        self.adjustment.apply_to_settings(&mut settings);
        self.configure(&mut settings);
        Some(Simulation::new(&network, &settings).ok()?.finish(observer))
    }
}

/// What a [`Trial`] gave.
#[derive(Debug)]
pub struct Tried<T> {
    /// The network's outcome. Its `work` includes whatever else the caller has spent.
    pub outcome: Outcome,
    /// The caller's own account of the change, such as how to apply it. It is left out if the
    /// design fails for a reason that the outcome does not show, such as its mapping.
    pub detail: Option<T>,
}
