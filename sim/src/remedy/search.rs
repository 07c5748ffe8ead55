//! Tries the candidates within a budget of work: on the fluid model first, and then exactly.

use std::collections::VecDeque;

use super::adjustment::Adjustment;
use super::candidates::{Controllers, Diagnosis};
use super::criteria::{Criteria, SPARE_FRAMES, boot_time, with_margin};
use super::trial::{Trial, Tried};
use crate::predict::Prediction;
use crate::{Engine, Network, Outcome, Seconds, Settings, Simulation, Unsettled, fluid};

/// The share of the remaining work that an exact trial may take; the rest is for the fluid model.
const EXACT_SHARE: f64 = 0.85;
/// The timeout under which a boot is measured.
const LONG_TIMEOUT: Seconds = Seconds(86_400.0);

/// A change under which a design holds.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Remedy<T> {
    /// The change.
    pub adjustment: Adjustment,
    /// Whether only the fluid model has judged it, because an exact run was beyond the budget.
    pub is_predicted: bool,
    /// The run in which it held, without the figures of each node and link.
    pub outcome: Outcome,
    /// The caller's [`Tried::detail`].
    pub detail: T,
}

/// The result of a [`search`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Remedies<T> {
    /// The mildest change of each kind that holds.
    pub found: Vec<Remedy<T>>,
    /// Whether the budget or an interruption left candidates undecided.
    pub is_cut_short: bool,
}

/// Finds changes under which a design holds, given its `failed` run and its `prediction`.
///
/// `run` carries out each trial, and gives none if the changed design cannot be set up. Together
/// the trials take about `budget` of [`Outcome::work`] at most.
pub fn search<T>(
    network: &Network,
    settings: &Settings,
    failed: &Outcome,
    prediction: &Prediction,
    budget: f64,
    run: &mut dyn FnMut(&Trial) -> Option<Tried<T>>,
) -> Remedies<T> {
    let mut search = Search {
        network,
        settings,
        failed,
        run,
        budget,
        samples_per_second: Simulation::new(network, settings)
            .map_or(0.0, |it| it.samples_per_second()),
        criteria: Criteria::new(network, settings, failed),
        controllers: Controllers::of(network),
        has_fluid_model: fluid::applies(network).is_ok(),
        is_explained: false,
        result: Remedies { found: vec![], is_cut_short: false },
    };
    let mut kinds = search.diagnose(prediction);
    // Every kind is screened before any is confirmed, since one exact run may use up the budget.
    let screened: Vec<_> = kinds.iter_mut().map(|kind| search.screen_next(kind)).collect();
    for (mut kind, mut next) in kinds.into_iter().zip(screened) {
        while let Some(candidate) = next {
            let remedy = search.confirm(candidate, &mut kind);
            next = if remedy.is_none() { search.screen_next(&mut kind) } else { None };
            search.result.found.extend(remedy);
        }
    }
    search.result
}

/// The candidates of one kind that are left to try.
struct Candidates {
    queue: VecDeque<Adjustment>,
    /// Whether a candidate that fails only for want of depth may be given deeper buffers.
    may_deepen: bool,
    /// The first such candidate.
    too_shallow: Option<Adjustment>,
}

/// A candidate, with its run on the fluid model if that applies.
type Screened<T> = (Adjustment, Option<Remedy<T>>);

/// A search in progress.
struct Search<'a, T> {
    network: &'a Network,
    settings: &'a Settings,
    failed: &'a Outcome,
    run: &'a mut dyn FnMut(&Trial) -> Option<Tried<T>>,
    /// The work that is left.
    budget: f64,
    samples_per_second: f64,
    criteria: Criteria<'a>,
    controllers: Controllers,
    has_fluid_model: bool,
    /// Whether theory or the fluid model accounts for the failure.
    is_explained: bool,
    result: Remedies<T>,
}

impl<T> Search<'_, T> {
    /// Measures the depth and the time that the design needs, and lists the candidates.
    fn diagnose(&mut self, prediction: &Prediction) -> Vec<Candidates> {
        let is_spill = self.failed.ends_in_spill();
        let is_timed_out = matches!(
            self.failed.unsettled,
            Some(Unsettled::Timeout | Unsettled::FirstReleaseLimit)
        );
        let patient =
            Adjustment { timeout: is_timed_out.then_some(LONG_TIMEOUT), ..Adjustment::default() };
        let free = self.measure(patient);
        let unchanged = Adjustment::default();
        self.is_explained = !self.controllers.are_calm(&unchanged)
            || free.as_ref().is_none_or(|it| {
                is_timed_out || !it.holds() || !self.criteria.has_margin(&unchanged, it)
            });

        let free = free.filter(Outcome::holds);
        let boot_time = free.as_ref().filter(|_| is_timed_out).and_then(boot_time);
        let depth = free.as_ref().filter(|_| is_spill).and_then(|it| it.needed_depth);
        let by_depth =
            depth.map(|depth| f64::from(depth) / f64::from(2 * self.criteria.headroom.max(1)));
        let by_time = boot_time.map(|time| time.0 / self.failed.simulated.0);
        let shortfall = by_depth.or(by_time).unwrap_or(1.0).max(1.1);
        let controllers = self.controllers;
        let diagnosis = Diagnosis { prediction, controllers, is_spill, shortfall, boot_time };
        let depths = free.filter(|_| is_spill).map(|free| self.depths(unchanged, &free));
        let lists = depths.into_iter().chain(diagnosis.candidates(self.settings));
        let candidates = |list: Vec<Adjustment>| Candidates {
            may_deepen: !is_spill || list.iter().any(|it| it.centres_when_settled),
            queue: list.into(),
            too_shallow: None,
        };
        lists.map(candidates).collect()
    }

    /// The change with the depths to try, given its run with unlimited buffers: one just enough if
    /// an exact run can confirm that, and then ones with a margin.
    fn depths(&self, adjustment: Adjustment, free: &Outcome) -> Vec<Adjustment> {
        let Some(half) = free.needed_depth.map(|depth| f64::from(depth / 2)) else { return vec![] };
        let spare = if self.settings.lifetime.is_some() { SPARE_FRAMES } else { 0.0 };
        let tight = self.can_confirm(free).then_some(half + spare);
        let halves = tight.into_iter().chain([with_margin(half), with_margin(2.0 * half)]);
        halves.map(|half| Adjustment { depth: Some((2.0 * half) as u32), ..adjustment }).collect()
    }

    /// The next candidate that holds on the fluid model, or simply the next if there is no model.
    fn screen_next(&mut self, kind: &mut Candidates) -> Option<Screened<T>> {
        loop {
            if kind.queue.is_empty() {
                let adjustment = kind.too_shallow.take()?;
                let free = self.measure(adjustment).filter(Outcome::holds)?;
                kind.queue = self.depths(adjustment, &free).into();
            }
            let adjustment = kind.queue.pop_front()?;
            if !self.has_fluid_model {
                return Some((adjustment, None));
            }
            let tried = self.trial(adjustment, true, false);
            if let Some(remedy) = tried.and_then(|it| self.accept(adjustment, it, kind)) {
                return Some((adjustment, Some(remedy)));
            }
        }
    }

    /// Judges a screened candidate as the design was judged, or if that is beyond the budget,
    /// accepts the fluid model's word where it leaves a margin.
    fn confirm(
        &mut self,
        (adjustment, fluid): Screened<T>,
        kind: &mut Candidates,
    ) -> Option<Remedy<T>> {
        if self.settings.engine == Engine::Fluid {
            return fluid;
        }
        let was_cut_short = self.result.is_cut_short;
        if fluid.as_ref().is_none_or(|it| self.can_confirm(&it.outcome))
            && let Some(tried) = self.trial(adjustment, false, false)
        {
            return self.accept(adjustment, tried, kind);
        }
        let is_trusted = self.is_explained && self.controllers.are_calm(&adjustment);
        let fluid =
            fluid.filter(|it| is_trusted && self.criteria.has_margin(&adjustment, &it.outcome));
        self.result.is_cut_short = was_cut_short || (fluid.is_none() && kind.queue.is_empty());
        fluid.map(|remedy| Remedy { is_predicted: true, ..remedy })
    }

    /// The remedy, if the trial shows that the change is one.
    fn accept(
        &self,
        adjustment: Adjustment,
        tried: Tried<T>,
        kind: &mut Candidates,
    ) -> Option<Remedy<T>> {
        let Tried { outcome, detail } = tried;
        if outcome.ends_in_spill() && std::mem::take(&mut kind.may_deepen) {
            kind.too_shallow = Some(adjustment);
        }
        let holds = self.criteria.is_remedy(&adjustment, &outcome);
        let outcome = Outcome { nodes: vec![], links: vec![], ..outcome };
        Some(Remedy { adjustment, is_predicted: false, outcome, detail: detail.filter(|_| holds)? })
    }

    /// Whether an exact run of the same length as this one is within the budget.
    fn can_confirm(&self, run: &Outcome) -> bool {
        !self.has_fluid_model
            || self.settings.engine == Engine::Fluid
            || self.samples_per_second * run.simulated.0 + run.work <= EXACT_SHARE * self.budget
    }

    /// A run with unlimited buffers, on the fluid model if it applies.
    fn measure(&mut self, adjustment: Adjustment) -> Option<Outcome> {
        self.trial(adjustment, self.has_fluid_model, true).map(|tried| tried.outcome)
    }

    /// Carries out a trial and pays for it. There is none if it cannot be set up or is cut short.
    fn trial(
        &mut self,
        adjustment: Adjustment,
        is_fluid: bool,
        is_bottomless: bool,
    ) -> Option<Tried<T>> {
        self.budget -= setup_work(self.network);
        if self.budget <= 0.0 {
            self.result.is_cut_short = true;
            return None;
        }
        let share = if is_fluid || !self.has_fluid_model { 1.0 } else { EXACT_SHARE };
        let work_limit = share * self.budget;
        let tried = (self.run)(&Trial { adjustment, is_fluid, is_bottomless, work_limit })?;
        self.budget -= tried.outcome.work;
        if tried.outcome.interrupted {
            self.result.is_cut_short = true;
            if tried.outcome.work < work_limit {
                // It was the caller who stopped the run.
                self.budget = 0.0;
            }
            return None;
        }
        Some(tried)
    }
}

/// What building a network and predicting it cost, in the unit of [`Outcome::work`].
pub fn setup_work(network: &Network) -> f64 {
    2e5 + 1e3 * (network.node_count() + network.link_count()) as f64
}
