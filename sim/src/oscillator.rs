//! An oscillator's error: offset, ramp, thermal cycle, random walk and recording.

use crate::random::{BATCH, Steps, sine_of_turns};
use crate::real::Real;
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
    curve: DriftCurve,
    steps_taken: u64,
    /// The steps that have been drawn, which are whole batches and at most one batch more than taken.
    steps_drawn: u64,
    /// The walk's position in ppm before the latest batch, and after each of its steps.
    positions: [f64; BATCH + 1],
    steps: Steps,
}

/// The ramp and the thermal cycle of a drift, in ppm and seconds.
#[derive(Clone, Copy)]
pub(crate) struct DriftCurve {
    pub(crate) ramp: f64,
    pub(crate) amplitude: f64,
    pub(crate) cycle: f64,
}

impl DriftCurve {
    fn of(drift: &Drift) -> Self {
        let (amplitude, cycle) = drift.thermal.unwrap_or((Ppm(0.0), Seconds(1.0)));
        Self { ramp: drift.ramp.0, amplitude: amplitude.0, cycle: cycle.0 }
    }

    /// The value at `time`. It has no branch, so that lanes can compute it side by side.
    #[inline(always)]
    pub(crate) fn at(self, Seconds(time): Seconds) -> f64 {
        let turns = (time / self.cycle).if_below(MOST_CYCLES, time / self.cycle, MOST_CYCLES);
        self.ramp * time + self.amplitude * sine_of_turns(turns)
    }
}

/// The fractional error that an offset makes with a drift's curve, walk and recording, each in ppm.
#[inline(always)]
pub(crate) fn total_error(offset: Ppm, [curve, walked, recorded]: [f64; 3]) -> f64 {
    Ppm(offset.0 + (curve + walked + recorded)).fraction()
}

impl Oscillator {
    pub(crate) fn new(offset: Ppm, drift: Option<Drift>, seed: u64, node: NodeId) -> Self {
        let drift = drift.filter(|drift| *drift != Drift::default()).map(|drift| {
            Box::new(DriftState {
                depends_on_time: drift != Drift { wander: drift.wander, ..Drift::default() },
                curve: DriftCurve::of(&drift),
                drift,
                steps_taken: 0,
                steps_drawn: 0,
                positions: [0.0; BATCH + 1],
                steps: Steps::new(seed, node),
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

    /// Whether there is more to the drift than a random walk.
    pub(crate) fn depends_on_time(&self) -> bool {
        self.drift.as_ref().is_some_and(|state| state.depends_on_time)
    }

    pub(crate) fn curve(&self) -> DriftCurve {
        self.drift.as_ref().map_or_else(|| DriftCurve::of(&Drift::default()), |state| state.curve)
    }

    pub(crate) fn has_recording(&self) -> bool {
        self.drift.as_ref().is_some_and(|state| !state.drift.trace.is_empty())
    }

    /// The recording's value at `time`, in ppm.
    pub(crate) fn recorded(&self, time: Seconds) -> f64 {
        self.drift.as_ref().map_or(0.0, |state| interpolate(&state.drift.trace, time).0)
    }

    /// Lets the random walk take steps that each last `interval`, until it has taken `steps`.
    #[inline]
    pub(crate) fn walk_to(&mut self, steps: u64, interval: Seconds) {
        if let Some(state) = &mut self.drift {
            state.walk_to(steps, interval);
        }
    }

    /// Does the same, and gives the walk's position after each step of the batch that holds the next.
    /// For a step that has been taken, it gives the present position.
    pub(crate) fn walk_ahead(&mut self, steps: u64, interval: Seconds) -> [f64; BATCH] {
        let Some(state) = &mut self.drift else { return [0.0; BATCH] };
        state.walk_to(steps, interval);
        state.draw(steps + 1, interval);
        let first = steps - steps % BATCH as u64 + 1;
        if first >= state.steps_taken {
            return std::array::from_fn(|step| state.positions[step + 1]);
        }
        std::array::from_fn(|step| state.position(state.steps_taken.max(first + step as u64)))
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
        let Some(state) = &mut self.drift else { return self.offset.fraction() };
        let walked = state.walk_to(steps, interval);
        if !state.depends_on_time {
            return total_error(self.offset, [0.0, walked, 0.0]);
        }
        let time = time();
        let recorded = interpolate(&state.drift.trace, time).0;
        total_error(self.offset, [state.curve.at(time), walked, recorded])
    }
}

impl DriftState {
    /// Takes steps until `steps` have been taken, and gives the walk's position.
    #[inline]
    fn walk_to(&mut self, steps: u64, interval: Seconds) -> f64 {
        if self.drift.wander.0 == 0.0 {
            return 0.0;
        }
        self.draw(steps, interval);
        self.steps_taken = self.steps_taken.max(steps);
        self.position(self.steps_taken)
    }

    /// Draws batches until they hold the step with this number, counted from 1.
    #[inline]
    fn draw(&mut self, step: u64, interval: Seconds) {
        while self.steps_drawn < step {
            let (size, mut position) =
                (self.drift.wander.0 * interval.0.sqrt(), self.positions[BATCH]);
            self.positions[0] = position;
            let normals = self.steps.batch(self.steps_drawn / BATCH as u64);
            for (after, normal) in self.positions[1..].iter_mut().zip(&normals) {
                position += size * normal;
                *after = position;
            }
            self.steps_drawn += BATCH as u64;
        }
    }

    /// The position after a step of the latest batch, or the last step before it.
    #[inline]
    fn position(&self, step: u64) -> f64 {
        self.positions[(step + BATCH as u64 - self.steps_drawn) as usize]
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
