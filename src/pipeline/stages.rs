//! The course of a run on each platform: get the logical latencies, judge the mapping, run.

use std::cell::Cell;
use std::fmt::Display;
use std::sync::Arc;

use sim::mapping::{self, Plan};
use sim::{Ffp, Frames, Lsn, Outcome, ProgramOutcome, Settings, SetupError, Simulation, Traffic};
use tt_lang::Row;

use super::observer::RunObserver;
use super::{Goal, Request};
use crate::error::Error;
use crate::output::Trace;
use crate::scenario::{Design, Platform};
use crate::signals::Signals;

/// What the stages of a run have found besides the network's outcome.
#[derive(Default)]
pub(super) struct StageResults {
    /// Whether the search for a mapping was cancelled.
    is_cancelled: bool,
    pub(super) origins: Vec<Frames>,
    /// The logical latencies, if a schedule or the grooming of later boots needs them.
    pub(super) lsn: Option<Arc<Lsn>>,
    pub(super) plan: Option<Plan>,
    /// The logical latencies, if the plan is not compatible with them.
    pub(super) failed_lsn: Option<Lsn>,
    pub(super) run: Option<ProgramOutcome>,
    pub(super) signals: Option<Signals>,
}

/// A run under way.
pub(super) struct Stages<'a, 'w> {
    pub(super) scenario: &'a Design,
    pub(super) request: &'a Request<'a>,
    pub(super) observer: &'w mut RunObserver<'a>,
    /// Set when the trace cannot be written; the observer then ends the run.
    pub(super) write_failed: &'a Cell<bool>,
    pub(super) results: StageResults,
}

impl<'a> Stages<'a, '_> {
    pub(super) fn run(&mut self, settings: &Settings) -> Result<Outcome, Error> {
        let mut outcome = match &self.scenario.platform {
            Platform::Bittide => self.on_bittide(settings),
            Platform::Ffp => self.on_ffp(settings),
            Platform::Logical(lsn) => self.on_logical(lsn),
        }?;
        outcome.interrupted |= self.results.is_cancelled;
        Ok(outcome)
    }

    fn on_bittide(&mut self, settings: &Settings) -> Result<Outcome, Error> {
        let scenario = self.scenario;
        let mut simulation =
            Simulation::new(&scenario.network, settings).map_err(|it| self.refuse(it))?;
        self.observer.stage = "booting";
        simulation.boot(self.observer);
        simulation.check_length().map_err(|it| self.refuse(it))?;
        let exports = self.request.spool().is_some() && scenario.is_small();
        let needs_lsn = exports || scenario.application.is_some() || settings.groom.is_some();
        if let Some(lsn) = needs_lsn.then(|| simulation.lsn()).flatten() {
            self.results.origins = lsn.origins().to_vec();
            self.carry(&lsn, |traffic, observer| simulation.run_program(traffic, observer))?;
        }
        self.observer.stage = "simulating";
        Ok(simulation.finish(self.observer))
    }

    fn on_ffp(&mut self, settings: &Settings) -> Result<Outcome, Error> {
        let scenario = self.scenario;
        let start = || Ffp::new(&scenario.network, settings);
        if scenario.application.is_some() {
            let ffp = start().map_err(|cause| self.refuse(cause))?;
            if let Some(outcome) =
                self.carry(&ffp.lsn(), |traffic, observer| ffp.run_program(traffic, observer))?
            {
                return Ok(outcome);
            }
        }
        start().and_then(|ffp| ffp.run(self.observer)).map_err(|cause| self.refuse(cause))
    }

    fn on_logical(&mut self, lsn: &Lsn) -> Result<Outcome, Error> {
        let ticks = self.scenario.application.as_ref().map_or(0, |application| application.ticks);
        let mut outcome = Outcome::default();
        self.carry(lsn, |traffic, observer| {
            traffic.run_logical(&mut |done| {
                let flow = observer
                    .reached(done as f64 / ticks as f64, format_args!("tick {done} of {ticks}"));
                outcome.interrupted = flow.is_break();
                flow
            });
            Ok(())
        })?;
        Ok(outcome)
    }

    /// Judges the mapping of the program, if there is one, and has `drive` run it if it should run.
    fn carry<T>(
        &mut self,
        lsn: &Lsn,
        drive: impl FnOnce(&mut Traffic<'_>, &mut RunObserver<'a>) -> Result<T, SetupError>,
    ) -> Result<Option<T>, Error> {
        let Design { application, settings, network, plots, .. } = self.scenario;
        let is_kept =
            settings.groom.is_some() || (application.is_some() && self.request.spool().is_some());
        self.results.lsn = is_kept.then(|| Arc::new(lsn.clone()));
        let Some(application) = application else { return Ok(None) };
        let offset = Some(settings.latency_offset).filter(|&offset| offset != Frames(0));
        let tapped = offset.map(|offset| lsn.lengthened(offset)).transpose().map_err(|cause| {
            self.scenario
                .refuse(&["program", "latency_offset"], cause.describe(&|node| network.name(node)))
        })?;
        let lsn = tapped.as_ref().unwrap_or(lsn);
        let monitor = self.request.monitor;
        monitor.progress(0.0, format_args!("placing and routing the program"));
        let is_cancelled = || monitor.is_cancelled();
        let plan =
            Plan::cancellable(lsn, &application.workload, &application.options, &is_cancelled);
        if plan == Err(mapping::Error::Cancelled) {
            self.results.is_cancelled = true;
            return Ok(None);
        }
        let plan = plan.map_err(|cause| self.scenario.refuse(&["program"], cause))?;
        self.results.failed_lsn = (!plan.is_compatible()).then(|| lsn.clone());
        let plan = self.results.plan.insert(plan);
        let runs =
            matches!(self.request.goal, Goal::Run { force } if force || plan.is_compatible());
        if !runs || self.scenario.is_predicted() {
            return Ok(None);
        }
        let mut trace = self
            .request
            .spool()
            .map(|spool| Trace::create(spool, application, plots))
            .transpose()?;
        let is_traced = trace.is_some();
        let mut write = |row: Row<'_>| {
            if trace.as_mut().is_some_and(|trace| trace.add(&row).is_err()) {
                self.write_failed.set(true);
            }
        };
        let mut traffic =
            Traffic::new(&application.program, &application.inputs, plan, lsn, application.ticks);
        if is_traced {
            traffic.trace_to(&mut write);
        }
        self.observer.stage = "running the program";
        self.observer.place(&plan.placement);
        let driven = drive(&mut traffic, self.observer);
        let run = self.results.run.insert(traffic.finish());
        self.results.signals = trace.map(|trace| trace.finish(run)).transpose()?;
        driven.map(Some).map_err(|cause| self.refuse(cause))
    }

    fn refuse(&self, cause: impl Display) -> Error {
        self.scenario.refuse(&[], cause).into()
    }
}
