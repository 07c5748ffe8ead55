//! The two engines of the bittide model, and the state that they share.

mod fabric;
mod frame;
mod guard;
mod lockstep;
mod phase;
mod wire;

use std::ops::ControlFlow;

pub(crate) use fabric::{Breach, Fabric, Station, cadence, reaches, timebase};
pub(crate) use frame::{Audience, FrameEngine};
pub(crate) use phase::PhaseEngine;
pub(crate) use wire::Stretching;

use crate::Seconds;

/// Why an engine stopped short.
pub(crate) enum Halt {
    Breach(Breach),
    Interrupted,
}

/// Is told the simulated time now and then, and may end the run.
pub(crate) type Progress<'a> = &'a mut dyn FnMut(Seconds) -> ControlFlow<Halt>;
