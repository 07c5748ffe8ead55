//! Chooses the engine for each stretch of a run, and counts the work done.

use std::ops::ControlFlow;

use super::stop_conditions::{MINUTE, later};
use super::{RunningProgram, Simulation};
use crate::engine::{FrameEngine, FrameOutputs, Halt};
use crate::fluid::{self, FluidEngine, Walk};
use crate::time::Instant;
use crate::{Engine, Observer, Rules, Seconds};

/// The work after which a boot goes on on the fluid model.
pub(super) const BOOT_BUDGET: f64 = 1.2e10;
/// The same, once the boot has lasted a minute.
const SLOW_BOOT_BUDGET: f64 = 1e9;

impl Simulation<'_> {
    /// Runs an engine until something may be due, or until `limit`. The whole network state is then
    /// that of the present, unless the stop is only for the agenda or for a program's `limit`: those
    /// cost what they touch.
    pub(super) fn step(
        &mut self,
        limit: Option<Instant>,
        observer: &mut dyn Observer,
        payload: &mut RunningProgram<'_, '_>,
    ) {
        let deadline = self.deadline().filter(|_| payload.is_none()).map(|(time, _)| time);
        let stops = [limit.filter(|_| payload.is_none()), deadline, self.next_reading()];
        let stops = stops.into_iter().chain([self.next_firmware_stop(), self.next_query()]);
        let settlings = self.conditions.awaited().map(|awaited| self.end_of(awaited));
        let whole_at = stops.flatten().chain(settlings).reduce(Instant::earliest);
        let (from, horizon) = (self.state.now, self.horizon());
        let until = earliest([limit, self.agenda.next_time(), whole_at]).unwrap_or(from);

        let next = self.agenda.next_time().map(|time| self.state.timebase.seconds(time));
        self.state.recorders.expect(next);
        self.at_rest_since = None;
        self.choose_engine();
        let whole_at =
            earliest([whole_at, self.next_look_at_work().map(|time| self.instant(time))]);
        let until = whole_at.map_or(until, |time| until.earliest(time));
        let flow = if let Some(fluid) = &mut self.fluid {
            let mut progress =
                |now| observer.progress(now, horizon).map_break(|()| Halt::Interrupted);
            let flow = fluid.run(&mut self.state, until, &mut progress);
            self.on_fluid_model = self.on_fluid_model.map(|[start, _]| [start, self.now()]);
            flow
        } else {
            let flow = self.run_exactly(until, whole_at, horizon, observer, payload);
            self.exact_ticks += self.state.now.since(from);
            flow
        };
        self.record_halt(flow);
        if whole_at.is_some_and(|time| self.has_reached(time)) {
            self.write_back();
        }
        let now = self.state.timebase.seconds(self.state.now);
        let is_spent = self.settings.work_limit.is_some_and(|limit| self.work() >= limit);
        if !self.ended && (observer.progress(now, horizon).is_break() || is_spent) {
            self.record_halt(ControlFlow::Break(Halt::Interrupted));
        }
    }

    /// Makes the whole network state that of the present.
    pub(super) fn write_back(&mut self) {
        self.phase.write_back(&mut self.state);
    }

    /// What the run has cost so far, in samples of a link or node.
    pub(super) fn work(&self) -> f64 {
        let exact = Instant { whole: self.exact_ticks.round(), part: 0.0 };
        let fluid = self.fluid_work + self.fluid.as_ref().map_or(0.0, FluidEngine::work);
        (self.cost.samples * self.state.timebase.seconds(exact).0 + fluid).round()
    }

    /// Starts the fluid model if the settings or a slow boot call for it, and stops it afterwards.
    pub(super) fn choose_engine(&mut self) {
        let is_wanted = self.settings.engine == Engine::Fluid
            || self.boot_budget().is_some_and(|budget| self.work() >= budget);
        if is_wanted && self.fluid.is_none() && fluid::applies(self.network).is_ok() {
            self.write_back();
            self.fluid = Some(FluidEngine::new(self.network, &self.state, Walk::Follow));
            self.on_fluid_model.get_or_insert([self.now(); 2]);
        } else if let Some(fluid) = self.fluid.take_if(|_| !is_wanted) {
            self.fluid_work += fluid.work();
            self.frame = None;
            self.phase.invalidate();
        }
    }

    /// The work that exact engines may spend, while the run only waits for its boot to end.
    fn boot_budget(&self) -> Option<f64> {
        let only_waits = self.settings.rules == Rules::Lifetime
            && self.conditions.centred.is_none()
            && self.conditions.required().is_some()
            && !self.window_open
            && self.has_reached(self.instant(self.conditions.earliest_end()));
        only_waits.then(|| match self.fluid {
            Some(_) => 0.0,
            None if self.now() < MINUTE => BOOT_BUDGET,
            None => SLOW_BOOT_BUDGET,
        })
    }

    /// When the engine must stop so that the work can be compared with its budgets.
    fn next_look_at_work(&self) -> Option<Seconds> {
        if let Some([start, _]) = self.on_fluid_model.filter(|_| self.fluid.is_some()) {
            // The cost of the fluid model is not known ahead, so it runs in growing stretches.
            let now = self.now().0;
            return Some(Seconds(now + (now - start.0).max(self.conditions.window.0) / 2.0));
        }
        let budgets = self.settings.work_limit.into_iter().chain(self.boot_budget());
        let ahead = budgets.filter(|&budget| budget > self.work());
        ahead.reduce(f64::min).map(|budget| self.exact_reach(budget))
    }

    /// The time at which an exact engine has brought the run's work up to `total`.
    pub(super) fn exact_reach(&self, total: f64) -> Seconds {
        Seconds(self.now().0 + ((total - self.work()).max(0.0) + 1.0) / self.cost.samples)
    }

    fn run_exactly(
        &mut self,
        until: Instant,
        whole_at: Option<Instant>,
        horizon: Seconds,
        observer: &mut dyn Observer,
        payload: &mut RunningProgram<'_, '_>,
    ) -> ControlFlow<Halt> {
        if self.window_open || self.settings.engine == Engine::Frame {
            self.write_back();
            let window = self.settings.waves.as_ref().filter(|_| self.window_open);
            let watch = window.map_or(&[][..], |window| &window.nodes);
            let mut outputs = FrameOutputs { observer, payload: payload.as_deref_mut(), horizon };
            self.phase.invalidate();
            self.frame.take_if(|frame| !frame.rewire(&self.state));
            let new = || FrameEngine::new(&self.state, watch, &mut outputs);
            return self.frame.get_or_insert_with(new).run(&mut self.state, until, &mut outputs);
        }
        let mut progress = |now| observer.progress(now, horizon).map_break(|()| Halt::Interrupted);
        let flow = self.phase.run(&mut self.state, until, whole_at, &mut progress);
        if let Some(payload) = payload {
            self.catch_up(*payload, matches!(flow, ControlFlow::Break(Halt::Fault(_))));
        }
        flow
    }

    /// When the run ends if the network stays calm.
    pub(super) fn horizon(&self) -> Seconds {
        let settling = self.conditions.required().map(|awaited| self.end_of(awaited));
        let settling = settling.map(|time| self.state.timebase.seconds(time)).unwrap_or_default();
        later(later(self.program_end.unwrap_or_default(), settling), self.conditions.earliest_end())
    }
}

fn earliest<const N: usize>(times: [Option<Instant>; N]) -> Option<Instant> {
    times.into_iter().flatten().reduce(Instant::earliest)
}
