//! An oscillator's error: offset, ramp, thermal cycle, random walk and recording.

use crate::random::{Purpose, Stream};
use crate::{Drift, NodeId, Ppm, Seconds};

/// The error of one oscillator as time passes.
#[derive(Clone)]
pub(crate) struct Oscillator {
    pub(crate) offset: Ppm,
    drift: Option<Box<DriftState>>,
}

/// A drift, and how far its random walk has come.
#[derive(Clone)]
struct DriftState {
    drift: Drift,
    stream: Stream,
    walked: Ppm,
    steps_taken: u64,
}

impl Oscillator {
    pub(crate) fn new(offset: Ppm, drift: Option<Drift>, seed: u64, node: NodeId) -> Self {
        let drift = drift.filter(|drift| *drift != Drift::default()).map(|drift| {
            let stream = Stream::new(seed, Purpose::Wander, node);
            Box::new(DriftState { drift, stream, walked: Ppm(0.0), steps_taken: 0 })
        });
        Self { offset, drift }
    }

    /// An oscillator whose error is constant.
    pub(crate) fn steady(offset: Ppm) -> Self {
        Self { offset, drift: None }
    }

    pub(crate) fn drifts(&self) -> bool {
        self.drift.is_some()
    }

    /// The random walk's standard deviation after one second.
    pub(crate) fn wander(&self) -> Ppm {
        self.drift.as_ref().map_or(Ppm(0.0), |state| state.drift.wander)
    }

    /// A time after `time` until which the error is close to a straight line, but for its walk.
    pub(crate) fn smooth_until(&self, time: Seconds) -> Seconds {
        let Some(DriftState { drift, .. }) = self.drift.as_deref() else {
            return Seconds(f64::INFINITY);
        };
        let next_point = drift.trace.get(drift.trace.partition_point(|(at, _)| *at <= time));
        let cycle = drift.thermal.map_or(f64::INFINITY, |(_, period)| period.0);
        Seconds(next_point.map_or(f64::INFINITY, |(at, _)| at.0).min(time.0 + cycle / 16.0))
    }

    /// The fractional error at `time`, when the random walk has taken `steps` steps that each
    /// last `interval`. `steps` may repeat but not fall.
    #[inline]
    pub(crate) fn error(&mut self, time: Seconds, steps: u64, interval: Seconds) -> f64 {
        match &mut self.drift {
            None => self.offset.fraction(),
            Some(state) => Ppm(self.offset.0 + state.at(time, steps, interval).0).fraction(),
        }
    }
}

impl DriftState {
    fn at(&mut self, time: Seconds, steps: u64, interval: Seconds) -> Ppm {
        let Drift { ramp, wander, thermal, trace } = &self.drift;
        while wander.0 != 0.0 && self.steps_taken < steps {
            self.walked.0 += wander.0 * interval.0.sqrt() * self.stream.normal();
            self.steps_taken += 1;
        }
        let cycle = thermal.map_or(0.0, |(amplitude, period)| {
            amplitude.0 * libm::sin(std::f64::consts::TAU * (time.0 / period.0).fract())
        });
        Ppm(ramp.0 * time.0 + cycle + self.walked.0 + interpolate(trace, time).0)
    }
}

/// The value of a recording at `time`.
fn interpolate(trace: &[(Seconds, Ppm)], time: Seconds) -> Ppm {
    let (before, after) = trace.split_at(trace.partition_point(|(at, _)| *at <= time));
    match (before.last(), after.first()) {
        (Some((start, from)), Some((end, to))) => {
            Ppm(from.0 + (to.0 - from.0) * (time.0 - start.0) / (end.0 - start.0))
        }
        (Some(&(_, only)), None) | (None, Some(&(_, only))) => only,
        (None, None) => Ppm(0.0),
    }
}
