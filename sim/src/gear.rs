//! Gears: the frames that an end of a link counts for each tick of its node.
//!
//! A link with a rate multiplies each end's phase by that rate over the end's nominal frequency
//! before flooring. The ratio is kept to twice a float's precision, so that an hour of ticks still
//! tells which of two frames comes first.

use crate::Hertz;
use crate::clock::{Clock, nearest};
use crate::time::{Instant, SIMULTANEOUS};

/// The most frames for a tick, and the most ticks for a frame.
pub(crate) const WIDEST_GEAR: f64 = 1000.0;

/// A ratio of frames to ticks, as the nearest float and what that leaves out.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Gear {
    ratio: f64,
    residue: f64,
}

impl Gear {
    /// One frame for each tick.
    pub(crate) const DIRECT: Self = Self { ratio: 1.0, residue: 0.0 };

    /// The gear of a node of this nominal frequency, on a link that may have a rate.
    pub(crate) fn new(rate: Option<Hertz>, Hertz(frequency): Hertz) -> Self {
        rate.map_or(Self::DIRECT, |Hertz(rate)| {
            let ratio = rate / frequency;
            Self { ratio, residue: (-ratio).mul_add(frequency, rate) / frequency }
        })
    }

    #[inline(always)]
    pub(crate) fn ratio(self) -> f64 {
        self.ratio
    }

    /// What the ratio leaves out.
    pub(crate) fn residue(self) -> f64 {
        self.residue
    }

    /// A node's phase in frames. Like a clock's, it is the sum of a count, a half and a rest.
    #[inline(always)]
    pub(crate) fn phase(self, (base, ticks): (i64, f64)) -> (i64, f64) {
        if self == Self::DIRECT {
            return (base, ticks);
        }
        let (base, product) = (base as f64, self.ratio * base as f64);
        let (whole, lost) = (nearest(product), self.ratio.mul_add(base, -product));
        let rest = (product - whole as f64) + (lost + self.residue * base);
        (whole, rest + (self.ratio * (0.5 + ticks) - 0.5))
    }

    /// The number of the last frame at or before the phase `base + 0.5 + ticks`.
    #[inline(always)]
    pub(crate) fn frames(self, base: i64, ticks: f64) -> i64 {
        let (whole, rest) = self.phase((base, ticks));
        whole + nearest(rest)
    }

    /// The number of the last frame at or before the moment `ago` reference ticks before `time`.
    #[inline]
    pub(crate) fn count_before(self, clock: &Clock, time: Instant, ago: f64) -> i64 {
        let (base, ticks) = clock.phase_at(time.plus(-(ago - SIMULTANEOUS)));
        self.frames(base, ticks)
    }

    /// When a clock reaches a frame; extrapolated outside the kept pieces.
    pub(crate) fn time_of(self, clock: &Clock, frame: i64) -> Instant {
        let (tick, early) = self.tick_after(frame);
        clock.time_before(tick, early)
    }

    /// The frames in a reference tick as a clock reaches `frame`, and the last frame that it reaches
    /// at that rate. That is an earlier one if the rate is not known yet.
    pub(crate) fn run_from(self, clock: &Clock, frame: i64) -> (f64, i64) {
        let (rate, last) = clock.run_from(self.tick_after(frame).0);
        (self.ratio * rate, self.frames(last, SIMULTANEOUS * rate))
    }

    /// What a sample adds to a link's continuous lead before rounding it, if the receiver has this
    /// gear. Samples fall half-way between ticks, but not always half-way between frames. Where they
    /// fall differently each time, this is 0.
    pub(crate) fn sampling_bias(self, period: f64) -> f64 {
        if self.has_whole_frames(period) { self.first_bias() } else { 0.0 }
    }

    /// The same for the first sample.
    pub(crate) fn first_bias(self) -> f64 {
        (self.ratio / 2.0).fract() - 0.5
    }

    /// Whether so many ticks are a whole number of frames.
    pub(crate) fn has_whole_frames(self, ticks: f64) -> bool {
        let frames = self.ratio * ticks;
        (frames - frames.round()).abs() <= 4.0 * f64::EPSILON * frames
    }

    /// The tick whose half is the first at or after a frame, and the ticks by which the frame is
    /// earlier than that half.
    fn tick_after(self, frame: i64) -> (i64, f64) {
        if self == Self::DIRECT {
            return (frame, 0.5);
        }
        let near = (frame as f64 / self.ratio) as i64;
        let (whole, rest) = self.phase((near, 0.0));
        let late = ((frame - whole) as f64 - 0.5 - rest) / self.ratio;
        (near + late.ceil() as i64, late.ceil() - late)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::scramble;

    #[test]
    fn frames_are_those_of_exact_fractions_after_days_of_ticks() {
        for (rate, frequency) in [(125, 250), (250, 125), (100, 125), (125, 156), (7, 3), (1, 999)]
        {
            let gear = Gear::new(Some(Hertz(rate as f64 * 1e6)), Hertz(frequency as f64 * 1e6));
            for base in (0..2000).map(|seed| (scramble(seed) >> (18 + seed % 40)) as i64) {
                let exact = (2 * i128::from(base) + 1) * rate / (2 * frequency);
                assert_eq!(i128::from(gear.frames(base, 1e-9)), exact, "{gear:?} at {base}");
            }
        }
    }
}
