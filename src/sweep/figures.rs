//! The figures that a sweep keeps of each run.

use sim::{Hertz, Seconds};

use crate::report::words::grouped;

/// The columns after `ok` and `cause`, in the order of [`Row::figures`](super::row::Row::figures).
pub(super) const COLUMNS: [&str; 8] = [
    "settled_s",
    "buffer_needed",
    "least_slack",
    "peak_counter",
    "rate_hz",
    "final_spread_ppm",
    "failed_s",
    "simulated_s",
];

/// A figure whose distribution is summarised.
pub(super) struct Figure {
    pub(super) title: &'static str,
    /// Its name above a column.
    pub(super) short: &'static str,
    pub(super) measure: Measure,
    /// Whether its low values are the bad ones.
    pub(super) low_is_bad: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Measure {
    Time,
    Frames,
    Rate,
}

/// The figures of the first [`COLUMNS`].
pub(super) const SUMMARISED: [Figure; 5] = [
    Figure { title: "Settling time", short: "Settling", measure: Measure::Time, low_is_bad: false },
    Figure {
        title: "Buffer depth needed",
        short: "Depth",
        measure: Measure::Frames,
        low_is_bad: false,
    },
    Figure { title: "Least slack", short: "Slack", measure: Measure::Frames, low_is_bad: true },
    Figure { title: "Peak counter", short: "Counter", measure: Measure::Frames, low_is_bad: false },
    Figure { title: "Throughput", short: "Throughput", measure: Measure::Rate, low_is_bad: true },
];

/// The position of the buffer depth.
pub(super) const DEPTH: usize = 1;

impl Figure {
    /// The name of the percentile at its bad end.
    pub(super) fn bad_end(&self) -> &'static str {
        if self.low_is_bad { "p1" } else { "p99" }
    }
}

impl Measure {
    /// The steps into which a histogram divides the unit.
    pub(super) fn steps(self) -> f64 {
        match self {
            Self::Time => 1e9,
            Self::Frames => 1.0,
            Self::Rate => 1e6,
        }
    }

    /// A value with its unit, unless that is frames.
    pub(super) fn words(self, value: f64) -> String {
        match self {
            Self::Time => format!("{:.3}", Seconds(value)),
            Self::Frames => grouped(value.round() as i64),
            Self::Rate => format!("{:.3}", Hertz(value)),
        }
    }
}
