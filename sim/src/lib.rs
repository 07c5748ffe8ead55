//! The bittide network model: clocks, links, control, engines, mapping and prediction.

mod advice;
mod clock;
mod control;
mod engine;
mod ffp;
mod lsn;
pub mod mapping;
mod network;
mod observer;
mod oscillator;
mod outcome;
mod payload;
pub mod predict;
mod random;
mod real;
mod record;
mod settings;
mod simulation;
mod stability;
mod time;
mod units;

pub use advice::{Advice, advise, needed_depth};
pub use control::{Control, Controller, Law, Moment, Sample};
pub use ffp::Ffp;
pub use lsn::{LogicalLink, Lsn, LsnError};
pub use network::{Change, Drift, Event, Link, Network, Node};
pub use observer::{Observer, Wave};
pub use outcome::{
    Extent, Fault, FaultKind, LinkOutcome, NodeOutcome, Occupancy, Outcome, Series, Span, Stretch,
};
pub use random::draw_offset;
pub use settings::{Engine, Settings, WaveWindow};
pub use simulation::{SetupError, Simulation};
pub use topologies::{Hertz, Seconds};
pub use units::{Frames, LinkId, NodeId, Ppm, Ticks};
