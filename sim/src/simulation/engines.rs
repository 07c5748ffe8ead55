//! Chooses the engine for each stretch of a run, and counts the work done.

use std::ops::ControlFlow;

use super::stop_conditions::later;
use super::{RunningProgram, Simulation};
use crate::engine::{Audience, FrameEngine, Halt};
use crate::time::Instant;
use crate::{Engine, Observer, Seconds};

impl Simulation<'_> {
    /// Runs an engine until something may be due, or until `limit`.
    pub(super) fn step(
        &mut self,
        limit: Option<Instant>,
        observer: &mut dyn Observer,
        payload: &mut RunningProgram<'_, '_>,
    ) {
        let cut_off = self.trial.cut_off.map(|time| self.instant(time));
        let deadline = self.deadline().filter(|_| payload.is_none()).map(|(time, _)| time);
        let stops = [limit, self.agenda.next_time(), deadline, self.next_reading(), cut_off];
        let settlings = self.conditions.awaited().map(|awaited| self.end_of(awaited));
        let until = stops.into_iter().flatten().chain(settlings).reduce(Instant::earliest);
        let (from, horizon) = (self.fabric.now, self.horizon());
        let until = until.unwrap_or(from);

        self.at_rest_since = None;
        let affordable = self.settings.work_limit.map(|limit| self.exact_reach(limit));
        let until = affordable.map_or(until, |time| until.earliest(self.instant(time)));
        let flow = self.run_exactly(until, horizon, observer, payload);
        self.exact_ticks += self.fabric.now.since(from);
        self.record_halt(flow);
        let now = self.fabric.timebase.seconds(self.fabric.now);
        let is_spent = self.settings.work_limit.is_some_and(|limit| self.work() >= limit);
        if !self.ended && (observer.progress(now, horizon).is_break() || is_spent) {
            self.record_halt(ControlFlow::Break(Halt::Interrupted));
        }
    }

    /// What the run has cost so far, in samples of a link or node.
    pub(super) fn work(&self) -> f64 {
        let exact = Instant { whole: self.exact_ticks.round(), part: 0.0 };
        (self.load.samples * self.fabric.timebase.seconds(exact).0).round()
    }

    /// The time at which an exact engine has brought the run's work up to `total`.
    pub(super) fn exact_reach(&self, total: f64) -> Seconds {
        Seconds(self.now().0 + ((total - self.work()).max(0.0) + 1.0) / self.load.samples)
    }

    fn run_exactly(
        &mut self,
        until: Instant,
        horizon: Seconds,
        observer: &mut dyn Observer,
        payload: &mut RunningProgram<'_, '_>,
    ) -> ControlFlow<Halt> {
        if self.window_open || self.settings.engine == Engine::Frame {
            let window = self.settings.waves.as_ref().filter(|_| self.window_open);
            let watch = window.map_or(&[][..], |window| &window.nodes);
            let mut audience = Audience { observer, payload: payload.as_deref_mut(), horizon };
            self.phase.disturb();
            let new = || FrameEngine::new(&self.fabric, watch, &mut audience);
            return self.frame.get_or_insert_with(new).run(&mut self.fabric, until, &mut audience);
        }
        let mut progress = |now| observer.progress(now, horizon).map_break(|()| Halt::Interrupted);
        let flow = self.phase.run(&mut self.fabric, until, &mut progress);
        if let Some(payload) = payload {
            self.catch_up(*payload, matches!(flow, ControlFlow::Break(Halt::Breach(_))));
        }
        flow
    }

    /// When the run ends if the network stays calm.
    pub(super) fn horizon(&self) -> Seconds {
        let settling = self.conditions.required().map(|awaited| self.end_of(awaited));
        let settling = settling.map(|time| self.fabric.timebase.seconds(time)).unwrap_or_default();
        later(later(self.program_end, settling), self.conditions.earliest_end())
    }
}
