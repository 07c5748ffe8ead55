//! One node's controller at work: the law, then the steps and the range, then the delay.

use std::collections::VecDeque;
use std::sync::Arc;

use super::compiled::CompiledLaw;
use super::controller::LawFailure;
use super::inputs::LaneSamples;
use super::law::Form;
use super::linear::{Coefficients, ControlState};
use super::own_law::{OwnLaw, Readings};
use super::settings::Control;
use crate::{Hertz, NodeId};

/// The controller of one node.
pub(crate) struct Regulator {
    pub(crate) coefficients: Coefficients,
    pub(crate) control_state: ControlState,
    /// The extra state, which is boxed to keep the usual node small.
    extra: Option<Box<ExtraState>>,
}

/// The state that only a sampled law, or a delay of a whole period or more, needs.
struct ExtraState {
    law: Option<OwnLaw>,
    /// Corrections that wait, one for each whole period in the delay.
    waiting: VecDeque<f64>,
}

impl Regulator {
    pub(crate) fn new(control: &Control, frequency: Hertz, node: NodeId) -> Self {
        let [kp, ki] = control.gains().unwrap_or_default();
        let law = match control.form() {
            Form::Linear { .. } => None,
            Form::Sampled(make) => Some(OwnLaw::Sampled(make(node))),
            Form::Fallible(make) => Some(OwnLaw::Fallible(make(node))),
            Form::Compiled(law) => {
                Some(OwnLaw::Compiled(Arc::clone(law), vec![0; law.state_words()].into()))
            }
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

    /// Whether `coefficients` describe the law.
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

    /// The node's law, if it is written in Timetide.
    #[inline]
    pub(crate) fn compiled(&self) -> Option<&Arc<CompiledLaw>> {
        match &self.extra.as_ref()?.law {
            Some(OwnLaw::Compiled(law, _)) => Some(law),
            _ => None,
        }
    }

    /// Whether the law can be asked about a sample that may turn out void, as the fast path requires.
    #[inline]
    pub(crate) fn is_repeatable(&self) -> bool {
        match self.extra.as_ref().and_then(|extra| extra.law.as_ref()) {
            None | Some(OwnLaw::Compiled(..)) => true,
            Some(OwnLaw::Sampled(law)) => law.is_repeatable(),
            Some(OwnLaw::Fallible(_)) => false,
        }
    }

    /// The fractional correction that a repeatable law in Rust wants after the sample of a lane.
    #[inline]
    pub(crate) fn ask_ahead<const N: usize>(
        &mut self,
        samples: &LaneSamples<'_, N>,
        lane: usize,
        readings: &mut Readings,
    ) -> f64 {
        match self.extra.as_mut().and_then(|extra| extra.law.as_mut()) {
            Some(OwnLaw::Sampled(law)) => law.wanted(readings.show(samples, lane)).fraction(),
            _ => unreachable!("the law is a `Controller`"),
        }
    }

    /// The words of the state of a law that is written in Timetide; any other has none.
    pub(crate) fn law_state(&self) -> &[u64] {
        match self.extra.as_ref().and_then(|extra| extra.law.as_ref()) {
            Some(OwnLaw::Compiled(_, state)) => state,
            _ => &[],
        }
    }

    /// The same, to be changed.
    pub(crate) fn law_state_mut(&mut self) -> &mut [u64] {
        match self.extra.as_mut().and_then(|extra| extra.law.as_mut()) {
            Some(OwnLaw::Compiled(_, state)) => state,
            _ => &mut [],
        }
    }

    /// Takes a sample with this sum under a linear law, and gives the correction that applies within
    /// this period.
    #[inline]
    pub(crate) fn sample(&mut self, sum: f64) -> f64 {
        self.control_state = self.coefficients.update(self.control_state, sum);
        self.delayed()
    }

    /// The same under any law.
    #[inline]
    pub(crate) fn ask(
        &mut self,
        sample: &LaneSamples<'_, 1>,
        readings: &mut Readings,
    ) -> Result<f64, Box<LawFailure>> {
        let Some(law) = self.extra.as_mut().and_then(|extra| extra.law.as_mut()) else {
            return Ok(self.sample(sample.sum[0]));
        };
        let wanted = law.wanted(sample, readings)?;
        self.control_state.output = self.coefficients.approach(self.control_state.output, wanted);
        Ok(self.delayed())
    }

    /// Lets the latest correction wait, and gives the one whose delay has passed.
    #[inline]
    fn delayed(&mut self) -> f64 {
        let latest = self.correction();
        let Some(extra) = self.extra.as_mut().filter(|extra| !extra.waiting.is_empty()) else {
            return latest;
        };
        extra.waiting.push_back(latest);
        extra.waiting.pop_front().unwrap_or_default()
    }
}
