//! The interface of a control law that is asked at every sample.

use crate::{Frames, Ppm, Seconds};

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
