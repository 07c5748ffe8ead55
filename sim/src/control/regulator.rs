//! One node's controller at work: the law, then the steps and the range, then the delay.

use std::collections::VecDeque;

use super::controller::{Controller, Sample};
use super::law::Form;
use super::linear::{Coefficients, ControlState};
use super::settings::Control;
use crate::{Frames, Hertz, NodeId, Ppm, Seconds};

/// The controller of one node.
pub(crate) struct Regulator {
    pub(crate) coefficients: Coefficients,
    pub(crate) control_state: ControlState,
    /// The extra state, which is boxed to keep the usual node small.
    extra: Option<Box<ExtraState>>,
}

/// The state that only a sampled law, or a delay of a whole period or more, needs.
struct ExtraState {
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
        let limit = control.range.map_or(f64::INFINITY, |range| match step > 0.0 {
            true => (range.0 / control.step.0 * (1.0 + 1e-12)).floor(),
            false => range.fraction(),
        });
        let interval = control.period.0 as f64 / frequency.0;
        let waiting = VecDeque::from(vec![0.0; (control.delay.0 / control.period.0) as usize]);
        Self {
            coefficients: Coefficients { kp, ki, interval, step, limit, bias: 0.0 },
            control_state: ControlState::default(),
            extra: (law.is_some() || !waiting.is_empty())
                .then(|| Box::new(ExtraState { law, waiting })),
        }
    }

    /// Whether `coefficients` describe the law, as the fast path requires.
    pub(crate) fn is_linear(&self) -> bool {
        self.extra.as_ref().is_none_or(|extra| extra.law.is_none())
    }

    /// The fractional correction that the latest sample led to.
    pub(crate) fn correction(&self) -> f64 {
        self.coefficients.correction(self.control_state.output)
    }

    /// The number of whole periods in the delay.
    pub(crate) fn delay_periods(&self) -> usize {
        self.extra.as_ref().map_or(0, |extra| extra.waiting.len())
    }

    /// The correction of `age` samples before the latest, or else the oldest that is remembered.
    pub(crate) fn earlier_correction(&self, age: usize) -> f64 {
        let position = self.delay_periods().saturating_sub(age.saturating_add(1));
        let waiting = self.extra.as_ref().and_then(|extra| extra.waiting.get(position));
        waiting.copied().unwrap_or_else(|| self.correction())
    }

    /// Takes on an integral, and the corrections that `earlier` gives by their age in samples.
    pub(crate) fn resume(&mut self, integral: f64, earlier: impl Fn(usize) -> f64) {
        let step = self.coefficients.step;
        let output = if step > 0.0 { (earlier(0) / step).round() } else { earlier(0) };
        self.control_state = ControlState { integral, output };
        let waiting = self.extra.iter_mut().flat_map(|extra| extra.waiting.iter_mut().rev());
        waiting.enumerate().for_each(|(age, correction)| *correction = earlier(age));
    }

    /// A copy of a regulator whose law is linear.
    pub(crate) fn fork(&self) -> Self {
        let copy = |extra: &ExtraState| ExtraState { law: None, waiting: extra.waiting.clone() };
        Self { extra: self.extra.as_deref().map(|extra| Box::new(copy(extra))), ..*self }
    }

    /// Latches the present correction, so that the counters no longer have to hold it up.
    pub(crate) fn reframe(&mut self) {
        self.coefficients.bias = self.correction();
    }

    /// Takes sample `index`, and gives the correction that applies within this period.
    #[inline]
    pub(crate) fn sample(&mut self, index: u64, counters: &[Frames]) -> f64 {
        let (coefficients, before) = (self.coefficients, self.control_state);
        let sum: i64 = counters.iter().map(|counter| counter.0).sum();
        self.control_state = coefficients.update(before, sum as f64);
        let Some(extra) = &mut self.extra else {
            return self.correction();
        };
        if let Some(law) = &mut extra.law {
            let correction = Ppm::from_fraction(coefficients.correction(before.output));
            let sample =
                Sample { index, counters, interval: Seconds(coefficients.interval), correction };
            self.control_state.output =
                coefficients.approach(before.output, law.wanted(sample).fraction());
        }
        extra.waiting.push_back(coefficients.correction(self.control_state.output));
        extra.waiting.pop_front().unwrap_or_default()
    }
}
