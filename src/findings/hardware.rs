//! The report's figures for grooming and for a measurement.

use sim::Quantity;

use super::Findings;
use crate::report::words::grouped;
use crate::report::{GroomingReport, Measured};

impl Findings {
    /// Adds what grooming took, and how far the run is from the measurement.
    pub(super) fn add_hardware(&mut self) {
        let Self { report, recording } = self;
        let grooming = recording.scenario.settings.groom.zip(recording.outcome.groomed);
        report.grooming = grooming.map(|(margin, boot)| GroomingReport {
            margin: margin.into(),
            least_margin: boot.least_margin,
            largest_insert: boot.largest_insert,
            needed_depth: boot.needed_depth,
        });
        let (count, compared) = (recording.scenario.measured.len(), recording.compared().count());
        let rms = |of_counters: bool| {
            let values = recording.compared();
            let values = values
                .filter(|it| matches!(it.query.quantity, Quantity::Counter(_)) == of_counters);
            root_mean_square(values.map(|it| it.residual()))
        };
        report.measured =
            (count > 0).then(|| Measured { counter_rms: rms(true), ppm_rms: rms(false), compared });
        if compared < count {
            report.warnings.push(format!(
                "{} of the {} measured values were not compared, since the run had ended or their \
                 node or link was down",
                grouped(count - compared),
                grouped(count)
            ));
        }
    }
}

fn root_mean_square(values: impl Iterator<Item = f64>) -> Option<f64> {
    let (count, sum) = values.fold((0.0, 0.0), |(count, sum), it| (count + 1.0, sum + it * it));
    (count > 0.0).then(|| f64::sqrt(sum / count))
}
