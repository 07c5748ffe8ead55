//! The figures that a sweep keeps of each run.

use sim::{Hertz, Seconds};

use crate::report::words::grouped;

/// The numeric columns of `sweep.csv`, in the order of a row's figures.
pub(super) const COLUMNS: [&str; 9] = [
    "settled_s",
    "buffer_needed",
    "least_slack",
    "peak_counter",
    "rate_hz",
    "final_spread_ppm",
    "failed_s",
    "simulated_s",
    "tested_s",
];

/// A figure whose distribution is summarised.
pub(super) struct Metric {
    pub(super) title: &'static str,
    /// The name above its column.
    pub(super) short: &'static str,
    pub(super) quantity: Quantity,
    /// Whether the metric's low values are the bad ones.
    pub(super) low_is_bad: bool,
}

/// What a metric measures.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Quantity {
    Time,
    Frames,
    Rate,
}

/// The metrics of the first [`COLUMNS`].
pub(super) const SUMMARISED: [Metric; 5] = [
    Metric {
        title: "Settling time",
        short: "Settling",
        quantity: Quantity::Time,
        low_is_bad: false,
    },
    Metric {
        title: "Buffer depth needed",
        short: "Depth",
        quantity: Quantity::Frames,
        low_is_bad: false,
    },
    Metric { title: "Least slack", short: "Slack", quantity: Quantity::Frames, low_is_bad: true },
    Metric {
        title: "Peak counter",
        short: "Counter",
        quantity: Quantity::Frames,
        low_is_bad: false,
    },
    Metric { title: "Throughput", short: "Throughput", quantity: Quantity::Rate, low_is_bad: true },
];

impl Metric {
    /// The name of the percentile at its bad end.
    pub(super) fn bad_end(&self) -> &'static str {
        if self.low_is_bad { "p1" } else { "p99" }
    }
}

impl Quantity {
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
