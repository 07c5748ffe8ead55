//! The firmware's view of one link: whether it is stable, and where its buffer is centred.

use super::auto_centre::AutoCentre;

/// A link that has come up.
#[derive(Clone, Copy)]
pub(super) struct LinkWatch {
    pub(super) auto_centre: AutoCentre,
    /// The lead from which the link may not stray.
    pub(super) reference: i64,
    /// The first test of stability since the link last strayed.
    calm_from: u64,
    pub(super) is_stable: bool,
}

impl LinkWatch {
    /// A link that came up at this lead, before the test with the number `test`.
    pub(super) fn new(lead: i64, test: u64) -> Self {
        Self {
            auto_centre: AutoCentre::new(lead),
            reference: lead,
            calm_from: test,
            is_stable: false,
        }
    }

    /// Whether leads from `low` to `high` leave the margin.
    pub(super) fn strays(&self, [low, high]: [i64; 2], margin: i64) -> bool {
        low < self.reference - margin || high > self.reference + margin
    }

    /// Starts the window afresh from the test with the number `test`.
    pub(super) fn restart(&mut self, reference: i64, test: u64) {
        (self.reference, self.calm_from, self.is_stable) = (reference, test, false);
    }

    /// Applies the test with the number `test`. A link that turns stable takes a fresh reference.
    pub(super) fn test(&mut self, test: u64, tests_per_window: u64, lead: i64) {
        if !self.is_stable && test - self.calm_from >= tests_per_window {
            (self.is_stable, self.reference) = (true, lead);
        }
    }
}
