//! Simulated time, precise to a small fraction of a tick however long a run is.

use crate::{Hertz, Seconds};

/// Two things closer than this many reference ticks happen at once: a frame that arrives as it is
/// read is in time. It is far above rounding error, so every engine decides a tie alike, and it is
/// not a round number, so no tidy scenario lands on its edge.
pub(crate) const SIMULTANEOUS: f64 = 7.3e-8;

/// A time in ticks of the reference frequency, as a large round part and a small precise one.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Instant {
    pub(crate) whole: f64,
    pub(crate) part: f64,
}

impl Instant {
    /// The reference ticks from `earlier` to this instant.
    #[inline]
    pub(crate) fn since(self, earlier: Self) -> f64 {
        (self.whole - earlier.whole) + (self.part - earlier.part)
    }

    /// The instant that many reference ticks later.
    #[inline]
    pub(crate) fn plus(self, ticks: f64) -> Self {
        Self { whole: self.whole, part: self.part + ticks }
    }

    /// The same instant with nothing but a fraction of a tick in the precise part.
    pub(crate) fn tidied(self) -> Self {
        let carried = self.part.trunc();
        Self { whole: self.whole + carried, part: self.part - carried }
    }

    pub(crate) fn earliest(self, other: Self) -> Self {
        if self.since(other) <= 0.0 { self } else { other }
    }

    pub(crate) fn latest(self, other: Self) -> Self {
        if self.since(other) >= 0.0 { self } else { other }
    }
}

/// Converts between seconds and reference ticks.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Timebase(pub(crate) Hertz);

impl Timebase {
    pub(crate) fn ticks(self, span: Seconds) -> f64 {
        span.0 * self.0.0
    }

    pub(crate) fn instant(self, time: Seconds) -> Instant {
        Instant { whole: self.ticks(time), part: 0.0 }
    }

    pub(crate) fn seconds(self, instant: Instant) -> Seconds {
        Seconds((instant.whole + instant.part) / self.0.0)
    }
}
