//! Which of its sender's pieces a link reads. A link shorter than a period reads the newest; a
//! longer one reads a piece as many rounds old as its latency has periods: its *age*.

use super::bounds::{Bounds, Interval};
use crate::clock::SampleTiming;
use crate::engine::state::NetworkState;
use crate::time::SIMULTANEOUS;

/// The ages of a network's links.
#[derive(Clone, Copy)]
pub(super) struct Ages {
    timing: SampleTiming,
    /// How far a receiver may be ahead of its sender and still read the piece of the link's age.
    allowance: f64,
    /// The greatest age of any link.
    oldest: usize,
    /// The range of the latencies less their whole periods.
    remainders: Interval,
}

impl Ages {
    /// The ages for nodes whose samples are at most `spread` reference ticks apart.
    pub(super) fn new(state: &NetworkState, timing: SampleTiming, spread: f64) -> Self {
        let allowance = allowance(timing, spread);
        let mut ages = Self { timing, allowance, oldest: 0, remainders: Interval::of(0.0) };
        for link_state in state.links.iter().filter(|link_state| link_state.live) {
            let (age, remainder) = ages.split(link_state.latency);
            ages.oldest = ages.oldest.max(age as usize);
            ages.remainders = ages.remainders.join(Interval::of(remainder));
        }
        ages
    }

    /// Whether [`new`](Self::new) would leave much more room.
    pub(super) fn is_outgrown(&self, spread: f64) -> bool {
        allowance(self.timing, spread) > 1.5 * self.allowance
    }

    /// A latency's age, and the rest of it less the time within which things are simultaneous.
    #[inline]
    pub(super) fn split(&self, latency: f64) -> (u32, f64) {
        let SampleTiming { delay, nominal_period, .. } = self.timing;
        let padded = latency + delay + self.allowance;
        let age = if padded < nominal_period { 0 } else { (padded / nominal_period) as u32 };
        (age, (latency - f64::from(age) * nominal_period) - SIMULTANEOUS)
    }

    /// How many pieces of each node are kept: one more than is read, for whoever goes on afterwards.
    pub(super) fn depth(&self) -> usize {
        self.oldest + 2
    }

    /// Whether every sample of a round falls in the piece of its link's age or in the next.
    #[inline]
    pub(super) fn hold(&self, Bounds { lags, rates, .. }: Bounds) -> bool {
        let SampleTiming { period, delay, .. } = self.timing;
        (lags.width() + self.remainders.high) * rates.high + delay + 1.0 < period
            && (lags.width() - self.remainders.low) * rates.high + 1.0 < period
    }
}

/// The allowance for a spread of samples. A wide one reads far beyond a piece, which makes more
/// leads uncertain.
fn allowance(SampleTiming { period, delay, .. }: SampleTiming, spread: f64) -> f64 {
    (period / 64.0 + 2.0 * spread).min((period - delay) / 2.0)
}
