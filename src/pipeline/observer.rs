//! What happens on the side while a run goes: progress, cancellation and the wave window.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::fmt;
use std::ops::ControlFlow;

use sim::{LinkId, NodeId, Observer, Seconds, Wave};

use super::Request;
use crate::error::Error;
use crate::monitor::Monitor;
use crate::output::Waves;
use crate::scenario::Design;
use crate::thinned_series::ThinnedSeries;

pub(super) struct RunObserver<'a> {
    monitor: &'a dyn Monitor,
    /// The stage that the progress label names.
    pub(super) stage: &'static str,
    waves: Option<Waves<'a>>,
    /// Whether a file could not be written, so that going on is in vain.
    write_failed: &'a Cell<bool>,
}

impl<'a> RunObserver<'a> {
    pub(super) fn new(
        scenario: &'a Design,
        request: &Request<'a>,
        write_failed: &'a Cell<bool>,
    ) -> Result<Self, Error> {
        let window = request.spool().zip(scenario.settings.waves.as_ref());
        let waves = window.map(|(spool, window)| Waves::create(spool, scenario, window));
        Ok(Self {
            monitor: request.monitor,
            stage: "simulating",
            waves: waves.transpose()?,
            write_failed,
        })
    }

    /// Tells the wave window on which node each thread runs.
    pub(super) fn place(&mut self, placement: &[NodeId]) {
        self.waves.iter_mut().for_each(|waves| waves.place(placement));
    }

    /// Shows that a share of the stage is done, and tells whether to go on.
    pub(super) fn reached(&mut self, share: f64, place: fmt::Arguments<'_>) -> ControlFlow<()> {
        self.monitor.progress(share, format_args!("{}: {place}", self.stage));
        match self.write_failed.get() || self.monitor.is_cancelled() {
            true => ControlFlow::Break(()),
            false => ControlFlow::Continue(()),
        }
    }

    /// Completes `waves.vcd`, and gives the levels of the window if there was one and it opened.
    pub(super) fn close_window(
        &mut self,
    ) -> Result<Option<BTreeMap<LinkId, ThinnedSeries>>, Error> {
        self.waves.take().map_or(Ok(None), Waves::finish)
    }
}

impl Observer for RunObserver<'_> {
    fn progress(&mut self, now: Seconds, horizon: Seconds) -> ControlFlow<()> {
        self.reached(now.0 / horizon.0, format_args!("{now:.3} of {horizon:.3}"))
    }

    fn wave(&mut self, time: Seconds, wave: Wave<'_>) {
        if self.waves.as_mut().is_some_and(|waves| waves.record(time, wave).is_err()) {
            self.write_failed.set(true);
        }
    }
}
