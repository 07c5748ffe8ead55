//! Failure rates and distributions over a set of runs.

use std::collections::BTreeMap;

use hdrhistogram::Histogram;
use serde::Serialize;

use super::metrics::{Metric, SUMMARISED};
use super::row::Row;

/// The normal quantile of a two-sided 95% interval.
const Z: f64 = 1.959_963_984_540_054;

/// What a set of runs has shown.
#[derive(Clone, Default)]
pub(super) struct Statistics {
    pub(super) runs: u64,
    pub(super) failed: u64,
    /// How many runs failed for each cause.
    pub(super) causes: BTreeMap<String, u64>,
    /// Each of the [`SUMMARISED`] metrics; none if no run has the figure.
    pub(super) percentiles: [Option<Percentiles>; SUMMARISED.len()],
}

/// The distribution of a figure over the runs that have it. The ends are exact, and the
/// percentiles right to three digits.
#[derive(Clone, Copy, Serialize)]
pub(super) struct Percentiles {
    pub(super) runs: u64,
    pub(super) min: f64,
    pub(super) p1: f64,
    pub(super) p50: f64,
    pub(super) p90: f64,
    pub(super) p99: f64,
    pub(super) max: f64,
}

impl Percentiles {
    /// The percentile that [`Metric::bad_end`] names.
    pub(super) fn bad_end(self, figure: &Metric) -> f64 {
        if figure.low_is_bad { self.p1 } else { self.p99 }
    }
}

impl Statistics {
    pub(super) fn rate(&self) -> f64 {
        self.failed as f64 / self.runs as f64
    }

    /// Wilson's 95% confidence interval of the failure rate, which also holds near 0 and 1.
    pub(super) fn interval(&self) -> [f64; 2] {
        let (runs, failed) = (self.runs as f64, self.failed as f64);
        let reach = Z * (failed * (runs - failed) / runs + Z * Z / 4.0).sqrt();
        let end = |sign: f64| (failed + Z * Z / 2.0 + sign * reach) / (runs + Z * Z);
        [
            if self.failed == 0 { 0.0 } else { end(-1.0) },
            if self.failed == self.runs { 1.0 } else { end(1.0) },
        ]
    }
}

/// Collects the [`Statistics`] of runs, one at a time.
pub(super) struct Accumulator {
    counts: Statistics,
    pub(super) distributions: [Distribution; SUMMARISED.len()],
}

impl Accumulator {
    pub(super) fn new() -> Self {
        let distributions = SUMMARISED.map(|it| Distribution::new(it.quantity.steps()));
        Self { counts: Statistics::default(), distributions }
    }

    pub(super) fn add(&mut self, row: &Row) {
        self.counts.runs += 1;
        if let Some(cause) = &row.cause {
            self.counts.failed += 1;
            *self.counts.causes.entry(cause.clone()).or_default() += 1;
        }
        for (distribution, figure) in self.distributions.iter_mut().zip(row.figures) {
            figure.into_iter().for_each(|figure| distribution.add(figure));
        }
    }

    pub(super) fn statistics(&self) -> Statistics {
        Statistics {
            percentiles: self.distributions.each_ref().map(Distribution::spread),
            ..self.counts.clone()
        }
    }
}

/// A histogram of signed numbers.
pub(super) struct Distribution {
    /// The histograms' units in one unit of the figure.
    scale: f64,
    /// The magnitudes of the negative values, and the others.
    halves: [Histogram<u64>; 2],
    min: f64,
    max: f64,
}

impl Distribution {
    fn new(scale: f64) -> Self {
        let half = || Histogram::new(3).expect("three significant figures are allowed");
        Self { scale, halves: [half(), half()], min: f64::INFINITY, max: f64::NEG_INFINITY }
    }

    fn add(&mut self, value: f64) {
        (self.min, self.max) = (self.min.min(value), self.max.max(value));
        let magnitude = ((value.abs() * self.scale).round() as u64).min(1 << 62);
        // The histogram grows to hold any value up to that.
        self.halves[usize::from(value >= 0.0)].record(magnitude).ok();
    }

    /// Each value with the number of its runs, in rising order.
    pub(super) fn bins(&self) -> Vec<[f64; 2]> {
        let mut bins = Vec::new();
        for (half, sign) in self.halves.iter().zip([-1.0, 1.0]).filter(|(half, _)| !half.is_empty())
        {
            bins.extend(half.iter_recorded().map(|bin| {
                let value =
                    sign * half.median_equivalent(bin.value_iterated_to()) as f64 / self.scale;
                [value.clamp(self.min, self.max), bin.count_at_value() as f64]
            }));
        }
        bins.sort_by(|one, other| one[0].total_cmp(&other[0]));
        bins
    }

    fn spread(&self) -> Option<Percentiles> {
        let (bins, runs) = (self.bins(), self.halves.iter().map(Histogram::len).sum());
        let percentile = |percent: f64| {
            let mut seen = 0.0;
            let reached = bins.iter().find(|[_, count]| {
                seen += count;
                seen * 100.0 >= percent * runs as f64
            });
            let value = reached?[0];
            Some(format!("{value:.3e}").parse().unwrap_or(value).clamp(self.min, self.max))
        };
        let [p1, p50, p90, p99] = [1.0, 50.0, 90.0, 99.0].map(percentile);
        Some(Percentiles {
            runs,
            min: self.min,
            p1: p1?,
            p50: p50?,
            p90: p90?,
            p99: p99?,
            max: self.max,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_interval_ends_where_the_score_test_starts_to_reject() {
        for (failed, runs) in [(1, 29), (81, 263), (9999, 10_000)] {
            let figures = Statistics { runs, failed, ..Statistics::default() };
            for end in figures.interval() {
                let score = (figures.rate() - end) / (end * (1.0 - end) / runs as f64).sqrt();
                assert!((score.abs() - Z).abs() < 1e-6, "{failed} of {runs}: {score}");
            }
        }
        let [low, high] = Statistics { runs: 20, ..Statistics::default() }.interval();
        assert!(low == 0.0 && (high - 0.1611).abs() < 1e-4);
    }

    #[test]
    fn percentiles_pass_through_zero() {
        let mut distribution = Distribution::new(1.0);
        (-60..40).for_each(|value| distribution.add(value.into()));
        let Percentiles { min, p1, p50, p90, p99, max, .. } = distribution.spread().unwrap();
        assert_eq!([min, p1, p50, p90, p99, max], [-60.0, -60.0, -11.0, 29.0, 38.0, 39.0]);
    }
}
