//! What a run tells its caller while it goes.

use std::ops::ControlFlow;

use crate::{Frames, LinkId, NodeId, Ppm, Seconds};

/// Watches a run. `()` watches nothing.
pub trait Observer {
    /// Called often. `horizon` is when the run will end as far as is known. `Break` ends the run
    /// now, with an outcome marked as interrupted.
    fn progress(&mut self, now: Seconds, horizon: Seconds) -> ControlFlow<()> {
        let _ = (now, horizon);
        ControlFlow::Continue(())
    }

    /// Called in order of time while the waveform window is open. The first calls give every
    /// watched correction and level as the window opens.
    fn wave(&mut self, time: Seconds, wave: Wave<'_>) {
        let _ = (time, wave);
    }
}

impl Observer for () {}

/// One change inside the waveform window.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Wave<'a> {
    /// A node ticks, reaching this count.
    Tick(NodeId, Frames),
    /// A node is half-way to its next tick.
    HalfTick(NodeId),
    /// A sample has given a node a new correction.
    Correction(NodeId, Ppm),
    /// A frame has entered or left a link's buffer. The level is the occupancy once the buffer
    /// is centred, and the counter before; a link that is down has none.
    Level(LinkId, Option<Frames>),
    /// A thread sends a value on the program's channel with this index.
    Send(usize, &'a [u64]),
}
