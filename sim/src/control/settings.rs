//! A node's control settings.

use super::compiled::CompiledLaw;
use super::law::{Form, Law, Moment};
use crate::{Ppm, Seconds, Ticks};

/// A node's control settings. The default is the public FPGA hardware's.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Control {
    /// How the wanted correction follows from the counters.
    pub law: Law,
    /// The proportional gain, in fractional frequency per frame.
    pub kp: f64,
    /// The integral gain, in fractional frequency per frame-second.
    pub ki: f64,
    /// The time from one sample to the next.
    pub period: Ticks,
    /// The time from a sample until its correction applies.
    pub delay: Ticks,
    /// The correction moves by one such step at each sample; at 0 it is continuous.
    pub step: Ppm,
    /// The largest correction either way.
    pub range: Option<Ppm>,
    /// Under the firmware's boot, the time from storing a correction until reframing to it.
    pub reframe_wait: Seconds,
    /// The standard deviation, in frames, of the normal noise on each reading of a counter.
    pub noise: f64,
}

impl Default for Control {
    fn default() -> Self {
        Self {
            law: Law::Proportional,
            kp: 2e-8,
            ki: 0.0,
            period: Ticks(25_000),
            delay: Ticks(10),
            step: Ppm(0.01),
            range: None,
            reframe_wait: Seconds(0.0),
            noise: 0.0,
        }
    }
}

impl Control {
    /// What the law is to the engines and to the theory, with these gains.
    pub(crate) fn form(&self) -> Form<'_> {
        self.law.definition(self.kp, self.ki).1
    }

    /// The proportional and the integral gain that the law uses, if it is linear.
    pub(crate) fn gains(&self) -> Option<[f64; 2]> {
        if let Form::Linear { kp, ki, .. } = self.form() { Some([kp, ki]) } else { None }
    }

    /// The law, if it is written in Timetide.
    pub(crate) fn compiled(&self) -> Option<&CompiledLaw> {
        if let Form::Compiled(law) = self.form() { Some(law) } else { None }
    }

    /// What asking the law costs beyond a built-in one, in samples of a link. A fallible law is
    /// taken to run in an interpreter.
    pub(crate) fn extra_work(&self) -> f64 {
        match self.form() {
            Form::Linear { .. } | Form::Sampled(_) => 0.0,
            Form::Fallible(_) => 200.0,
            Form::Compiled(law) => (law.steps() / 8) as f64,
        }
    }

    /// When the law latches its correction.
    pub(crate) fn reframes(&self) -> Moment {
        if let Form::Linear { reframe: Some(at), .. } = self.form() { at } else { Moment::Never }
    }
}
