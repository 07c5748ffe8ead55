//! The bittide network model: clocks, links, control, engines, mapping and prediction.

mod control;
mod lsn;
pub mod mapping;
mod network;
mod observer;
mod outcome;
mod payload;
pub mod predict;
mod random;
mod settings;
mod units;

pub use control::{Control, Controller, Law, Moment, Sample};
pub use lsn::{LogicalLink, Lsn, LsnError};
pub use network::{Change, Drift, Event, Link, Network, Node};
pub use observer::{Observer, Wave};
pub use outcome::{
    Extent, Fault, FaultKind, LinkOutcome, NodeOutcome, Occupancy, Outcome, Series, Span, Stretch,
};
pub use random::draw_offset;
pub use settings::{Engine, Settings, WaveWindow};
pub use topologies::{Hertz, Seconds};
pub use units::{Frames, LinkId, NodeId, Ppm, Ticks};
