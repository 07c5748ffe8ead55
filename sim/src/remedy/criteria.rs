//! What the run of a changed design must show for the change to count as a remedy.

use super::adjustment::{Adjustment, headroom};
use crate::{Network, Outcome, Seconds, Settings, Unsettled};

/// The factor by which a depth or a time must exceed the fluid model's, where no exact run confirms
/// it. The two models centre at slightly different moments, and what is left to move differs.
const SAFETY_FACTOR: f64 = 1.25;
/// The frames to spare on each side of a fill, which keep the outlook clear of the limits.
pub(super) const SPARE_FRAMES: f64 = 3.0;

/// The failed run, against which the runs of its variants are held.
pub(super) struct Criteria<'a> {
    network: &'a Network,
    settings: &'a Settings,
    failed: &'a Outcome,
    /// The fewest frames from any buffer's fill to a limit.
    pub(super) headroom: u32,
}

impl<'a> Criteria<'a> {
    pub(super) fn new(network: &'a Network, settings: &'a Settings, failed: &'a Outcome) -> Self {
        let headroom = network.links().map(|link| headroom(&link)).min().unwrap_or(0);
        Self { network, settings, failed, headroom }
    }

    /// Whether the changed design holds, and not just because it is centred at another time.
    pub(super) fn is_remedy(&self, adjustment: &Adjustment, outcome: &Outcome) -> bool {
        // Centring later shortens a stated duration's test, so it must not just put the fault off.
        let is_put_off = adjustment.changes_boot()
            && self.failed.recentered.is_some_and(|before| outcome.recentered > Some(before))
            && outcome.outlook.as_ref().is_some_and(|outlook| outlook.fault.is_some());
        outcome.holds() && !is_put_off && self.keeps_order_of_events(outcome.recentered)
    }

    /// Whether centring at this time leaves each event on the side that it was on. An event that
    /// came after a failed boot has no side.
    fn keeps_order_of_events(&self, centred: Option<Seconds>) -> bool {
        let Some(centred) = centred else { return true };
        let mut times = self.network.events().iter().flat_map(|it| [it.at, it.change.end(it.at)]);
        times.all(|time| match self.failed.recentered {
            Some(before) => (time < before) == (time < centred),
            None => time > self.failed.simulated || time < centred,
        })
    }

    /// Whether a run on the fluid model holds by more than that model's error.
    pub(super) fn has_margin(&self, adjustment: &Adjustment, fluid: &Outcome) -> bool {
        let headroom = f64::from(self.headroom.max(adjustment.depth.unwrap_or(0) / 2));
        let limit = adjustment.timeout.or(self.settings.timeout).or_else(|| {
            Some(self.failed.simulated)
                .filter(|_| self.failed.unsettled == Some(Unsettled::FirstReleaseLimit))
        });
        let shifted = |factor: f64| fluid.recentered.map(|time| Seconds(time.0 * factor));
        fluid.needed_depth.is_none_or(|depth| with_margin(f64::from(depth / 2)) <= headroom)
            && boot_time(fluid)
                .zip(limit)
                .is_none_or(|(time, limit)| SAFETY_FACTOR * time.0 <= limit.0)
            && (!adjustment.changes_boot()
                || fluid.recentered == self.failed.recentered
                || [1.0 / SAFETY_FACTOR, SAFETY_FACTOR]
                    .into_iter()
                    .all(|it| self.keeps_order_of_events(shifted(it))))
    }
}

/// When a run had both settled and been centred, as far as it did either.
pub(super) fn boot_time(outcome: &Outcome) -> Option<Seconds> {
    outcome
        .settled
        .into_iter()
        .chain(outcome.recentered)
        .reduce(|one, other| Seconds(one.0.max(other.0)))
}

/// The frames to provide on each side of a fill, where the fluid model needs `half`.
pub(super) fn with_margin(half: f64) -> f64 {
    (SAFETY_FACTOR * half).ceil() + SPARE_FRAMES
}
