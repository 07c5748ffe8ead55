//! Judges a centred network over its lifetime.

use super::Simulation;
use super::stop_conditions::{MINUTE, earlier, later};
use crate::{Engine, Observer, Rules, Seconds};

/// The time constants after which transients count as dead.
const TRANSIENT_TIME_CONSTANTS: f64 = 5.0;
/// The work that a run spends on its transients after centring.
const TRANSIENT_BUDGET: f64 = 5e8;

impl Simulation<'_> {
    /// Whether the verdict covers the lifetime, and not only the simulated time.
    fn judges_lifetime(&self) -> bool {
        let duration = self.settings.duration.unwrap_or_default();
        self.settings.rules == Rules::Lifetime
            && self.conditions.centred.is_some_and(|centred| duration <= centred)
    }

    /// When the lifetime ends, if there is one.
    fn lifetime_end(&self) -> Option<Seconds> {
        let start = later(self.conditions.centred?, self.conditions.last_event);
        Some(Seconds(later(start, self.program_end).0 + self.settings.lifetime?.0))
    }

    /// Goes on through the events that follow centring, and until the transients have died.
    pub(super) fn run_on(&mut self, observer: &mut dyn Observer) {
        if self.ended || !self.judges_lifetime() {
            return;
        }
        self.run_until(self.conditions.last_event, observer);
        if self.settings.engine == Engine::Frame {
            // The phase engine gives the same results, and nothing is carried from here on.
            (self.settings.engine, self.frame) = (Engine::Phase, None);
        }
        let (start, window) = (self.now(), self.conditions.window);
        let transients = match self.theory().time_constant {
            Some(time_constant) => TRANSIENT_TIME_CONSTANTS * time_constant.0,
            None => later(self.conditions.settled.unwrap_or_default(), window).0 * 2.0,
        };
        let affordable = self.exact_reach(self.work() + TRANSIENT_BUDGET);
        let latest = self.lifetime_end().map_or(affordable, |end| earlier(end, affordable));
        // A network that was centred at a stated time may have yet to settle, and then to reframe.
        let patience = self.settings.timeout.unwrap_or(Seconds(start.0 + MINUTE.0));
        let patience = self.instant(earlier(patience, latest));
        while self.process_due(&mut None)
            && self.conditions.settled.is_none()
            && !self.has_reached(patience)
        {
            self.step(Some(patience), observer, &mut None);
        }
        let disturbed = later(start, self.conditions.last_reframe);
        self.run_until(earlier(Seconds(disturbed.0 + transients.max(window.0)), latest), observer);
    }

    fn run_until(&mut self, time: Seconds, observer: &mut dyn Observer) {
        self.conditions.extend_to(time);
        self.run_to_end(observer);
    }
}
