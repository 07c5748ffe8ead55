//! Fits an oscillator's offset to its node's samples.
//!
//! A node's count gains on the rig's common time at its offset plus its correction, and the samples
//! record the correction. What is left of the gain is a straight line, whose slope is the offset.

use super::samples::Sample;
use super::{FREQUENCY, STEP_PPM};

/// The constant offset that suits a node's samples best.
#[derive(Clone, Copy, Debug)]
pub(super) struct Fit {
    /// From the frequency of the clock that makes the sync pulses.
    pub(super) offset_ppm: f64,
    /// The root mean square of what it leaves unexplained, in ticks.
    pub(super) residual: f64,
}

/// The least-squares fit to at least two samples.
pub(super) fn fit(samples: &[Sample]) -> Fit {
    let ticks_per_ppm_second = FREQUENCY * 1e-6;
    let (mut points, mut gain) = (vec![[0.0; 2]], 0.0);
    for pair in samples.windows(2) {
        let correction = STEP_PPM * f64::from(pair[0].steps).midpoint(pair[1].steps.into());
        let interval = pair[1].seconds() - pair[0].seconds();
        gain += pair[1].gain_since(&pair[0]) - correction * interval * ticks_per_ppm_second;
        points.push([(pair[1].ticks - samples[0].ticks) as f64 / FREQUENCY, gain]);
    }
    let mean = |term: &dyn Fn([f64; 2]) -> f64| {
        points.iter().map(|&point| term(point)).sum::<f64>() / points.len() as f64
    };
    let (time, gain) = (mean(&|[t, _]| t), mean(&|[_, g]| g));
    let slope = mean(&|[t, g]| (t - time) * (g - gain)) / mean(&|[t, _]| (t - time) * (t - time));
    let error = |[t, g]: [f64; 2]| g - gain - slope * (t - time);
    Fit {
        offset_ppm: slope / ticks_per_ppm_second,
        residual: mean(&|point| error(point) * error(point)).sqrt(),
    }
}
