//! What noise on the readings does to a linear law, as far as theory needs to know.

use std::f64::consts::FRAC_PI_2;

/// The control periods by which noise makes a stepped correction lag behind the wanted one, given
/// the standard deviation of the latter and the step.
///
/// Each sample then steps the right way only a little more often than the wrong way: by
/// `√(2/π)` times the gap over the deviation. Without noise the lag is already a sample.
pub(crate) fn step_lag(deviation: f64, step: f64) -> f64 {
    if step > 0.0 { (FRAC_PI_2.sqrt() * deviation / step - 1.0).max(0.0) } else { 0.0 }
}
