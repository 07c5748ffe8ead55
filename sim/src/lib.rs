//! The bittide network model: clocks, links, control, engines, mapping and prediction.
//!
//! Describe a [`Network`], say how to run it in [`Settings`], and a [`Simulation`] gives an
//! [`Outcome`]. Here two nodes whose oscillators are 16 ppm apart meet in the middle:
//!
//! ```
//! use sim::{Control, Link, Network, Node, Ppm, Settings, Simulation};
//!
//! let mut network = Network::new(Control::default());
//! let fast = network.add_node(Node::new("fast", Ppm(12.0)));
//! let slow = network.add_node(Node::new("slow", Ppm(-4.0)));
//! network.add_links([Link::new(fast, slow), Link::new(slow, fast)]);
//!
//! let mut simulation = Simulation::new(&network, &Settings::default())?;
//! simulation.boot(&mut ());
//! let lsn = simulation.lsn().expect("the buffers have been centred");
//! let round_trip: i64 = lsn.links().iter().map(|link| link.latency.0).sum();
//! assert!((67..=69).contains(&round_trip));
//!
//! let outcome = simulation.finish(&mut ());
//! assert!(outcome.faults.is_empty());
//! assert!(outcome.nodes.iter().all(|node| (node.frequency.unwrap().0 - 4.0).abs() < 0.1));
//! # Ok::<(), sim::SetupError>(())
//! ```
//!
//! The [`Lsn`] that a boot captures is a plain value, on which [`mapping`] places and judges a
//! program. [`Ffp`] builds one from blocking queues instead, [`predict`] gives the steady state
//! without a run, and [`Controller`] or [`CompiledLaw`] takes a control law of your own.
//!
//! # Guarantees
//!
//! - Counts are right to the frame, and the first overflow or underflow is timed to its frame.
//! - Results depend on neither the [`Engine`], the number of threads nor the instruction set.
//! - Everything random follows from [`Settings::seed`].
//! - Memory follows the network's size, not the run's length.
//! - Nothing here touches a file, a socket or the terminal.
//!
//! Jitter, bit errors and link training are not simulated.

mod adjacency;
mod advice;
mod clock;
mod constraints;
mod control;
mod engine;
mod fault;
mod ffp;
mod firmware;
pub mod fluid;
mod gear;
pub mod grooming;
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
pub mod remedy;
mod series;
mod settings;
mod simulation;
mod stability;
mod time;
mod traffic;
mod units;
mod verdict;
mod words;

pub use advice::{Advice, advise, needed_depth};
pub use control::{
    CompiledLaw, Control, Controller, FallibleController, Law, LawFailure, LinkReading, Moment,
    Repeatable, Sample,
};
pub use fault::{Fault, FaultKind};
pub use ffp::Ffp;
pub use lsn::{LogicalLink, Lsn, LsnError};
pub use network::{Change, Drift, Event, Link, Network, Node, When};
pub use observer::{Observer, Wave};
pub use outcome::{EventOutcome, Extent, LinkOutcome, NodeOutcome, Occupancy, Outcome};
pub use random::draw_offset;
pub use series::{Series, Span, Stretch};
pub use settings::{Engine, Focus, Procedure, Quantity, Query, Rules, Settings, WaveWindow};
pub use simulation::{SetupError, Simulation, check_memory};
pub use topologies::{Hertz, Seconds};
pub use traffic::{
    ChannelOutcome, Difference, Flight, Late, LatencyMismatch, LatencySource, Outage,
    ProgramOutcome, Traffic,
};
pub use units::{Frames, LinkId, NodeId, Ppm, Ticks};
pub use verdict::{Caution, Forecast, Outlook, Unsettled};
