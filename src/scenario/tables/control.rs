//! `[control]`: how a node trims its oscillator. A `[[node]]` may change any of its keys.

use sim::{Control, Law, Moment, Ppm, Seconds, Ticks};

use super::limits::{MAX_SPAN, MAX_TICKS};
use crate::scenario::keys::{table, words};
use crate::scenario::resolver::Resolver;

table! {
    /// The keys of `[control]`.
    pub(crate) struct ControlTable {
        /// The control law.
        kind: ControlKind => default(ControlKind::Proportional);
        /// The proportional gain, in fractional frequency per frame.
        kp: f64 => default(Control::default().kp);
        /// The integral gain of `pi`, in fractional frequency per frame-second.
        ki: f64 => default(Control::default().ki);
        /// The ticks from one sample to the next.
        period: Ticks => within(1, MAX_TICKS), default(Control::default().period);
        /// The ticks from a sample until its correction applies.
        delay: Ticks => within(0, MAX_TICKS), default(Control::default().delay);
        /// The correction moves by one such step at each sample; 0 makes it continuous.
        step_ppm: Ppm => not_negative(), default(Control::default().step);
        /// The largest correction either way.
        range_ppm: Option<Ppm> => not_negative();
        /// When `reframe` latches its correction.
        reframe_at: Moment => or_words(&["settled"]), default(Moment::Settled);
        /// Turns on the firmware's reframing, this long after a node's first link is stable.
        reframe_wait: Option<Seconds> => not_negative(), at_most(MAX_SPAN);
    }
}

words! {
    /// The values of `control.kind`.
    pub(crate) enum ControlKind {
        None = "none",
        Proportional = "p",
        ProportionalIntegral = "pi",
        Reframe = "reframe",
    }
}

impl ControlTable {
    pub(in crate::scenario) fn control(&self, resolver: &mut Resolver<'_>) -> Control {
        let mut control = Control::default();
        control.law = match self.kind {
            ControlKind::None => Law::None,
            ControlKind::Proportional if self.reframe_wait.is_some() => {
                Law::Reframe(Moment::Settled)
            }
            ControlKind::Proportional => Law::Proportional,
            ControlKind::ProportionalIntegral => Law::ProportionalIntegral,
            ControlKind::Reframe => Law::Reframe(self.reframe_at),
        };
        (control.kp, control.ki) = (self.kp, self.ki);
        (control.period, control.delay) = (self.period, self.delay);
        (control.step, control.range) = (self.step_ppm, self.range_ppm);
        control.reframe_wait = self.reframe_wait.unwrap_or_default();
        if self.reframe_wait.is_some() {
            resolver.has_reframe_wait = true;
            if !matches!(control.law, Law::Reframe(Moment::Settled)) {
                resolver
                    .warn("`control.reframe_wait` has no effect with this `kind` or `reframe_at`");
            }
        }
        self.warn_of_idle_keys(resolver);
        control
    }

    fn warn_of_idle_keys(&self, resolver: &mut Resolver<'_>) {
        let is_proportional = self.kind == ControlKind::Proportional;
        if is_proportional && self.ki != 0.0 {
            resolver.warn("`control.ki` has no effect unless `control.kind` is \"pi\"");
        }
        if self.kind == ControlKind::ProportionalIntegral && self.ki == 0.0 {
            resolver
                .warn("`control.kind` is \"pi\" but `control.ki` is 0, which is the same as \"p\"");
        }
        if is_proportional && self.reframe_at != Moment::Settled {
            resolver
                .warn("`control.reframe_at` has no effect unless `control.kind` is \"reframe\"");
        }
    }
}
