//! How a run is carried out, and what is recorded of it.

use crate::{Moment, NodeId, Seconds};

/// How a network is run. The default boots it, centres it once it has settled, and stops.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Settings {
    /// The source of every random stream.
    pub seed: u64,
    /// The least time to simulate. A run without one ends once it has settled (giving up at
    /// 60 s), its events have happened and its program has ended.
    pub duration: Option<Seconds>,
    /// Which engine counts the frames.
    pub engine: Engine,
    /// When the buffers are centred and a program may start.
    pub recenter: Moment,
    /// How many frames a stable counter may stray from its reference.
    pub margin: u32,
    /// For how long a counter must stay within the margin to be stable.
    pub window: Seconds,
    /// Whether to record [`Outcome::series`](crate::Outcome::series).
    pub series: bool,
    /// Whether to record occupancy percentiles and their distribution.
    pub percentiles: bool,
    /// A stretch of the run to report frame by frame to [`Observer::wave`](crate::Observer::wave).
    pub waves: Option<WaveWindow>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            seed: 1,
            duration: None,
            engine: Engine::Auto,
            recenter: Moment::Settled,
            margin: 4,
            window: Seconds(2.0),
            series: false,
            percentiles: false,
            waves: None,
        }
    }
}

/// The choice of engine. All give the same results.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// The phase engine, except in a waveform window. A program's frames travel through
    /// queues in which runs of empty frames are only counted.
    Auto,
    /// One event per control sample.
    Phase,
    /// One event per tick, for the whole run.
    Frame,
}

/// The stretch of a run, and the nodes, to look at closely.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct WaveWindow {
    /// When it opens; [`Moment::Settled`] stands for the centring instant, if there is one.
    pub from: Moment,
    /// How long it stays open.
    pub length: Seconds,
    /// The nodes whose ticks, corrections, buffers and sends are reported.
    pub nodes: Vec<NodeId>,
}

impl WaveWindow {
    /// A window on the given nodes.
    pub fn new(from: Moment, length: Seconds, nodes: Vec<NodeId>) -> Self {
        Self { from, length, nodes }
    }
}
