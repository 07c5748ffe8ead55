//! Clock control: what a node does with its counters.

mod regulator;

use std::fmt;
use std::sync::Arc;

pub(crate) use regulator::{Memory, Regulator, Tuning};

use crate::{Frames, NodeId, Ppm, Seconds, Ticks};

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
        }
    }
}

/// A control law, on the sum `r` of a node's live counters.
#[derive(Clone)]
#[non_exhaustive]
pub enum Law {
    /// No correction.
    None,
    /// `kp · r`.
    Proportional,
    /// `kp · r + ki · ∫ r dt`.
    ProportionalIntegral,
    /// `kp · r + c0`, where `c0` is 0 until it latches the correction at the given moment.
    Reframe(Moment),
    /// A law of your own, made once for each node that uses it.
    Custom(Arc<dyn Fn(NodeId) -> Box<dyn Controller> + Send + Sync>),
}

impl fmt::Debug for Law {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::None => formatter.write_str("None"),
            Self::Proportional => formatter.write_str("Proportional"),
            Self::ProportionalIntegral => formatter.write_str("ProportionalIntegral"),
            Self::Reframe(moment) => write!(formatter, "Reframe({moment:?})"),
            Self::Custom(_) => formatter.write_str("Custom"),
        }
    }
}

/// When something that happens once happens.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Moment {
    /// When the network has settled.
    Settled,
    /// At a given time.
    At(Seconds),
    /// Not at all.
    Never,
}

/// What a [`Controller`] is shown.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Sample<'a> {
    /// The sample's number, from 0.
    pub index: u64,
    /// The counters of the node's live incoming links, in the order of the links' ids.
    pub counters: &'a [Frames],
    /// The nominal time between samples.
    pub interval: Seconds,
    /// The correction that the previous sample led to, after steps and range.
    pub correction: Ppm,
}

/// A control law of your own. Steps, range and delay apply to it as to the built-in laws.
pub trait Controller: Send {
    /// The correction that the node wants after this sample.
    fn wanted(&mut self, sample: Sample<'_>) -> Ppm;
}
