//! An oscillator's error: offset, ramp, thermal cycle, random walk and recording.

use crate::random::{BATCH, Purpose, Stream, sine_of_turns};
use crate::{Drift, NodeId, Ppm, Seconds};

/// Beyond this many thermal cycles the place within one is lost to rounding.
const MOST_CYCLES: f64 = 1e15;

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
    /// Whether there is more to the drift than its walk.
    depends_on_time: bool,
    walked: Ppm,
    steps_taken: u64,
    /// The batch of normal numbers that the walk is using up, and their source.
    normals: [f64; BATCH],
    stream: Box<Stream>,
}

impl Oscillator {
    pub(crate) fn new(offset: Ppm, drift: Option<Drift>, seed: u64, node: NodeId) -> Self {
        let drift = drift.filter(|drift| *drift != Drift::default()).map(|drift| {
            Box::new(DriftState {
                depends_on_time: drift != Drift { wander: drift.wander, ..Drift::default() },
                drift,
                walked: Ppm(0.0),
                steps_taken: 0,
                normals: [0.0; BATCH],
                stream: Box::new(Stream::new(seed, Purpose::Wander, node)),
            })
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
        self.error_when(|| time, steps, interval)
    }

    /// The same as [`error`](Self::error), with the time worked out only if it matters.
    #[inline]
    pub(crate) fn error_when(
        &mut self,
        time: impl FnOnce() -> Seconds,
        steps: u64,
        interval: Seconds,
    ) -> f64 {
        match &mut self.drift {
            None => self.offset.fraction(),
            Some(state) => Ppm(self.offset.0 + state.at(time, steps, interval).0).fraction(),
        }
    }
}

impl DriftState {
    #[inline]
    fn at(&mut self, time: impl FnOnce() -> Seconds, steps: u64, interval: Seconds) -> Ppm {
        let Drift { ramp, wander, thermal, trace } = &self.drift;
        while wander.0 != 0.0 && self.steps_taken < steps {
            let position = self.steps_taken as usize % BATCH;
            if position == 0 {
                self.normals = self.stream.normals();
            }
            self.walked.0 += wander.0 * interval.0.sqrt() * self.normals[position];
            self.steps_taken += 1;
        }
        if !self.depends_on_time {
            return self.walked;
        }
        let time = time();
        let cycle = thermal.map_or(0.0, |(amplitude, period)| {
            amplitude.0 * sine_of_turns((time.0 / period.0).min(MOST_CYCLES))
        });
        Ppm(ramp.0 * time.0 + cycle + self.walked.0 + interpolate(trace, time).0)
    }
}

/// The value of a recording at `time`.
#[inline]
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
