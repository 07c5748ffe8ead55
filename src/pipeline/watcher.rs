//! What happens on the side while a run goes: the progress bar, Ctrl-C and the wave window.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::ops::ControlFlow;

use sim::{LinkId, NodeId, Observer, Seconds, Wave};

use super::Request;
use crate::failure::Failure;
use crate::interrupt;
use crate::output::{Trail, Waves};
use crate::progress::Progress;
use crate::scenario::Scenario;

pub(super) struct Watcher<'a> {
    progress: Option<Progress>,
    /// What the bar says is going on.
    pub(super) stage: &'static str,
    waves: Option<Waves<'a>>,
    /// Whether a file could not be written, so that going on is in vain.
    is_stuck: &'a Cell<bool>,
}

impl<'a> Watcher<'a> {
    pub(super) fn new(
        scenario: &'a Scenario,
        request: &Request<'a>,
        is_stuck: &'a Cell<bool>,
    ) -> Result<Self, Failure> {
        let window = request.folder().zip(scenario.settings.waves.as_ref());
        let waves = window.map(|(folder, window)| Waves::create(folder, scenario, window));
        Ok(Self {
            progress: request.shows_progress.then(Progress::new),
            stage: "simulating",
            waves: waves.transpose()?,
            is_stuck,
        })
    }

    /// Tells the wave window on which node each thread runs.
    pub(super) fn place(&mut self, placement: &[NodeId]) {
        self.waves.iter_mut().for_each(|waves| waves.place(placement));
    }

    /// Shows that a share of the stage is done, and tells whether to go on.
    pub(super) fn reached(
        &mut self,
        share: f64,
        place: impl FnOnce() -> String,
    ) -> ControlFlow<()> {
        if let Some(progress) = &mut self.progress {
            progress.show(share, || format!("{}: {}", self.stage, place()));
        }
        match self.is_stuck.get() || interrupt::requested() {
            true => ControlFlow::Break(()),
            false => ControlFlow::Continue(()),
        }
    }

    /// Completes `waves.vcd`, and gives the levels of the window if there was one and it opened.
    pub(super) fn close_window(&mut self) -> Result<Option<BTreeMap<LinkId, Trail>>, Failure> {
        self.waves.take().map_or(Ok(None), Waves::finish)
    }
}

impl Observer for Watcher<'_> {
    fn progress(&mut self, now: Seconds, horizon: Seconds) -> ControlFlow<()> {
        self.reached(now.0 / horizon.0, || format!("{now:.3} of {horizon:.3}"))
    }

    fn wave(&mut self, time: Seconds, wave: Wave<'_>) {
        if self.waves.as_mut().is_some_and(|waves| waves.record(time, wave).is_err()) {
            self.is_stuck.set(true);
        }
    }
}
