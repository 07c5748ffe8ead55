//! The two exact engines, and the state that they share with each other and the fluid model.

mod fabric;
mod frame;
mod guard;
mod lockstep;
mod node;
mod phase;
mod systems;
mod wire;

use std::ops::ControlFlow;

pub(crate) use fabric::{Breach, Fabric};
pub(crate) use frame::{Audience, FrameEngine, Probe};
pub(crate) use node::Station;
pub(crate) use phase::PhaseEngine;
pub(crate) use systems::{cadence, reaches, timebase};
pub(crate) use wire::Stretching;

use crate::Seconds;

/// Why an engine stopped short.
pub(crate) enum Halt {
    Breach(Breach),
    Interrupted,
}

/// A callback that is told the simulated time now and then, and may end the run.
pub(crate) type Progress<'a> = &'a mut dyn FnMut(Seconds) -> ControlFlow<Halt>;
