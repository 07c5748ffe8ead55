//! The fluid model: the bittide equations without their floors and without sampling.
//!
//! Frames and control samples blur into smooth curves, so a step can be as long as those curves
//! allow, often many seconds. Its figures are predictions, within about two frames plus 1% of the
//! exact engines. Choose it with [`Engine::Fluid`](crate::Engine::Fluid):
//!
//! ```
//! use sim::{Control, Engine, Link, Network, Node, Ppm, Seconds, Settings, Simulation};
//!
//! let mut network = Network::new(Control::default());
//! let fast = network.add_node(Node::new("fast", Ppm(5.0)));
//! let slow = network.add_node(Node::new("slow", Ppm(-1.0)));
//! network.add_links([Link::new(fast, slow), Link::new(slow, fast)]);
//! assert!(sim::fluid::applies(&network).is_ok());
//!
//! let mut settings = Settings::default();
//! (settings.engine, settings.duration) = (Engine::Fluid, Some(Seconds(86_400.0)));
//! let outcome = Simulation::new(&network, &settings)?.finish(&mut ());
//! assert!((outcome.links[0].counter.last.0 - 150).abs() <= 2);
//! # Ok::<(), sim::SetupError>(())
//! ```

mod applicability;
mod buffers;
mod engine;
mod equations;
mod handover;
mod history;
mod integrator;
mod step;
mod wander;

pub use applicability::{Inapplicable, applies};
pub(crate) use engine::{FluidEngine, Walk};
pub(crate) use wander::wander_limit;
