//! The parts of a report that concern real hardware: grooming, and a measurement.

use serde::{Deserialize, Serialize};

/// What grooming needs, in one boot or in all that were checked.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct GroomingReport {
    /// The scenario's margin.
    pub margin: u64,
    /// The least margin with which every boot can be brought to the first.
    pub least_margin: u64,
    /// The most frames inserted on a link, at the greater of those two margins.
    pub largest_insert: u64,
    /// A depth that holds that insert, and any counter within the margin of stability.
    pub needed_depth: u64,
}

impl GroomingReport {
    /// What these boots and others need together. Each frame more of margin inserts one more.
    pub(crate) fn with(self, other: Self) -> Self {
        let least_margin = self.least_margin.max(other.least_margin);
        let more = |it: Self| it.margin.max(least_margin) - it.margin.max(it.least_margin);
        let greatest = |figure: &dyn Fn(Self) -> u64| figure(self).max(figure(other));
        Self {
            margin: self.margin,
            least_margin,
            largest_insert: greatest(&|it| it.largest_insert + more(it)),
            needed_depth: greatest(&|it| it.needed_depth + 2 * more(it)),
        }
    }
}

/// How far the simulation is from the scenario's measurement.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Measured {
    /// The root mean square of the measured counters less the simulated ones, in frames.
    pub counter_rms: Option<f64>,
    /// The same of the frequencies, in ppm.
    pub ppm_rms: Option<f64>,
    /// The number of values that were compared.
    pub compared: usize,
}
