//! Clock control: what a node does with its counters.

mod controller;
mod law;
mod linear;
mod regulator;
mod settings;

pub use controller::{Controller, Sample};
pub use law::{Law, Moment};
pub(crate) use linear::{Coefficients, ControlState};
pub(crate) use regulator::Regulator;
pub use settings::Control;
