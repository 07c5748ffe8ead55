//! One node's controller at work: the law, then the steps and the range, then the delay.

use std::collections::VecDeque;

use super::controller::{Controller, Sample};
use super::law::Form;
use super::linear::{Memory, Tuning};
use super::settings::Control;
use crate::{Frames, Hertz, NodeId, Ppm, Seconds};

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
        let (kp, ki, law) = match control.form() {
            Form::Linear { kp, ki, .. } => (kp, ki, None),
            Form::Sampled(make) => (0.0, 0.0, Some(make(node))),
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

    /// The number of whole periods in the delay.
    pub(crate) fn delayed(&self) -> usize {
        self.unusual.as_ref().map_or(0, |unusual| unusual.waiting.len())
    }

    /// The correction of `age` samples before the latest, or else the oldest that is remembered.
    pub(crate) fn earlier_correction(&self, age: usize) -> f64 {
        let position = self.delayed().saturating_sub(age.saturating_add(1));
        let waiting = self.unusual.as_ref().and_then(|unusual| unusual.waiting.get(position));
        waiting.copied().unwrap_or_else(|| self.correction())
    }

    /// Takes on an integral, and the corrections that `earlier` gives by their age in samples.
    pub(crate) fn resume(&mut self, integral: f64, earlier: impl Fn(usize) -> f64) {
        let step = self.tuning.step;
        let level = if step > 0.0 { (earlier(0) / step).round() } else { earlier(0) };
        self.memory = Memory { integral, level };
        let waiting = self.unusual.iter_mut().flat_map(|unusual| unusual.waiting.iter_mut().rev());
        waiting.enumerate().for_each(|(age, correction)| *correction = earlier(age));
    }

    /// A copy of a regulator whose law is linear.
    pub(crate) fn fork(&self) -> Self {
        let copy = |unusual: &Unusual| Unusual { law: None, waiting: unusual.waiting.clone() };
        Self { unusual: self.unusual.as_deref().map(|unusual| Box::new(copy(unusual))), ..*self }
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
