//! The components that the [`Network`](super::Network) makes from a public description.
//!
//! | Entity | Every one has | Only some have |
//! |---|---|---|
//! | Node | [`NodeId`](crate::NodeId), [`Name`], [`Crystal`] | [`Drift`](crate::Drift), [`LateStart`], a [`Control`](crate::Control) of their own |
//! | Link | [`Link`](crate::Link) | [`ChangingLatency`], [`Weight`], [`Rate`] |
//!
//! Each component that only some have is acted on by one system, in `engine/systems.rs`.

use crate::{Hertz, Ppm, Seconds};

/// The name of a node in reports and errors.
#[derive(Clone)]
pub(crate) struct Name(pub(crate) String);

/// The constants of a node's oscillator.
#[derive(Clone, Copy)]
pub(crate) struct Crystal {
    /// The nominal frequency.
    pub(crate) frequency: Hertz,
    /// The constant error.
    pub(crate) offset: Ppm,
}

/// The start of a node that does not run from time 0.
#[derive(Clone, Copy)]
pub(crate) struct LateStart(pub(crate) Seconds);

/// Marks a link whose latency events change.
#[derive(Clone, Copy)]
pub(crate) struct ChangingLatency {
    /// The longest latency that any of those events gives it.
    pub(crate) longest: Seconds,
}

/// The share of a link's counter in its receiver's sum, where that is not 1.
#[derive(Clone, Copy)]
pub(crate) struct Weight(pub(crate) f64);

/// The nominal rate of the frames on a link with gears.
#[derive(Clone, Copy)]
pub(crate) struct Rate(pub(crate) Hertz);
