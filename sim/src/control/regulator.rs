//! One node's controller at work: the law, then the steps and the range, then the delay.

use std::collections::VecDeque;

use super::{Control, Controller, Law, Sample};
use crate::real::Real;
use crate::{Frames, Hertz, NodeId, Ppm, Seconds};

/// The constants of a controller. Every built-in law is `kp · r + ki · I + bias`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Tuning<R = f64> {
    pub(crate) kp: R,
    pub(crate) ki: R,
    /// The nominal seconds between samples.
    pub(crate) interval: R,
    /// The size of a step, or 0.
    pub(crate) step: R,
    /// The largest level either way.
    pub(crate) reach: R,
    /// The correction that reframing latched.
    pub(crate) bias: R,
}

/// What a controller remembers from one sample to the next.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Memory<R = f64> {
    pub(crate) integral: R,
    /// The correction: in steps if it has them, else as a fraction.
    pub(crate) level: R,
}

impl<R: Real> Tuning<R> {
    /// The memory after a sample whose counters add up to `sum`.
    #[inline(always)]
    pub(crate) fn update(self, memory: Memory<R>, sum: R) -> Memory<R> {
        let integral = memory.integral + sum * self.interval;
        let wanted = self.kp * sum + self.ki * integral + self.bias;
        Memory { integral, level: self.approach(memory.level, wanted) }
    }

    /// The fractional correction that a level stands for.
    #[inline(always)]
    pub(crate) fn correction(self, level: R) -> R {
        level * level.constant(0.0).if_below(self.step, self.step, level.constant(1.0))
    }

    #[inline(always)]
    fn approach(self, level: R, wanted: R) -> R {
        let (zero, one) = (level.constant(0.0), level.constant(1.0));
        let gap = wanted - level * self.step;
        let sign = zero.if_below(gap, one, gap.if_below(zero, zero - one, zero));
        let level = zero.if_below(self.step, level + sign, wanted);
        let level = self.reach.if_below(level, self.reach, level);
        level.if_below(zero - self.reach, zero - self.reach, level)
    }
}

/// The controller of one node.
pub(crate) struct Regulator {
    pub(crate) tuning: Tuning,
    pub(crate) memory: Memory,
    unusual: Option<Box<Unusual>>,
}

/// What few nodes need.
struct Unusual {
    law: Option<Box<dyn Controller>>,
    /// Corrections that wait, one for each whole period in the delay.
    waiting: VecDeque<f64>,
}

impl Regulator {
    pub(crate) fn new(control: &Control, frequency: Hertz, node: NodeId) -> Self {
        let (kp, ki, law) = match &control.law {
            Law::None => (0.0, 0.0, None),
            Law::Proportional | Law::Reframe(_) => (control.kp, 0.0, None),
            Law::ProportionalIntegral => (control.kp, control.ki, None),
            Law::Custom(make) => (0.0, 0.0, Some(make(node))),
        };
        let step = control.step.fraction();
        let reach = control.range.map_or(f64::INFINITY, |range| match step > 0.0 {
            true => (range.0 / control.step.0 * (1.0 + 1e-12)).floor(),
            false => range.fraction(),
        });
        let interval = control.period.0 as f64 / frequency.0;
        let waiting = VecDeque::from(vec![0.0; (control.delay.0 / control.period.0) as usize]);
        Self {
            tuning: Tuning { kp, ki, interval, step, reach, bias: 0.0 },
            memory: Memory::default(),
            unusual: (law.is_some() || !waiting.is_empty())
                .then(|| Box::new(Unusual { law, waiting })),
        }
    }

    /// Multiplies the gains and the step, before the first sample.
    pub(crate) fn scale(&mut self, gain: f64, step: f64) {
        let Tuning { kp, ki, step: size, reach, .. } = &mut self.tuning;
        (*kp, *ki, *size) = (*kp * gain, *ki * gain, *size * step);
        if *size > 0.0 {
            *reach = (*reach / step).floor();
        }
    }

    /// Whether `tuning` and `memory` say all there is to say about it.
    pub(crate) fn is_plain(&self) -> bool {
        self.unusual.is_none()
    }

    /// The fractional correction that the latest sample led to.
    pub(crate) fn correction(&self) -> f64 {
        self.tuning.correction(self.memory.level)
    }

    /// Latches the present correction, so that the counters no longer have to hold it up.
    pub(crate) fn reframe(&mut self) {
        self.tuning.bias = self.correction();
    }

    /// Takes sample `index`, and gives the correction that applies within this period.
    #[inline]
    pub(crate) fn sample(&mut self, index: u64, counters: &[Frames]) -> f64 {
        let (tuning, before) = (self.tuning, self.memory);
        let sum: i64 = counters.iter().map(|counter| counter.0).sum();
        self.memory = tuning.update(before, sum as f64);
        let Some(unusual) = &mut self.unusual else {
            return self.correction();
        };
        if let Some(law) = &mut unusual.law {
            let correction = Ppm::from_fraction(tuning.correction(before.level));
            let sample = Sample { index, counters, interval: Seconds(tuning.interval), correction };
            self.memory.level = tuning.approach(before.level, law.wanted(sample).fraction());
        }
        unusual.waiting.push_back(tuning.correction(self.memory.level));
        unusual.waiting.pop_front().unwrap_or_default()
    }
}
