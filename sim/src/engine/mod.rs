//! The two exact engines, and the state that they share with each other and the fluid model.

mod frame;
mod frame_scale;
mod interval;
mod link;
mod node;
mod overflow;
mod phase;
mod phases;
mod restart;
mod rounds;
mod sample_queue;
mod state;
mod systems;

use std::ops::ControlFlow;

pub(crate) use frame::{FrameEngine, FrameOutputs, Probe};
pub(crate) use link::{LatencyRamp, LinkState};
pub(crate) use node::NodeState;
pub(crate) use phase::PhaseEngine;
pub(crate) use phases::Phases;
pub(crate) use rounds::{LANES, rounds_kept};
pub(crate) use state::{FatalFault, NetworkState};
pub(crate) use systems::{look_backs, timebase, timing};

use crate::Seconds;

/// Why an engine stopped short.
pub(crate) enum Halt {
    Fault(FatalFault),
    Interrupted,
}

/// A callback that is told the simulated time now and then, and may end the run.
pub(crate) type Progress<'a> = &'a mut dyn FnMut(Seconds) -> ControlFlow<Halt>;
