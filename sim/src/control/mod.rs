//! Clock control: what a node does with its counters.

mod compiled;
mod controller;
mod inputs;
mod law;
mod linear;
mod noise;
mod own_law;
mod regulator;
mod repeatable;
mod settings;
mod tree;

pub use compiled::CompiledLaw;
pub(crate) use compiled::LawLanes;
pub use controller::{Controller, FallibleController, LawFailure, LinkReading, Sample};
pub(crate) use inputs::{ControlInputs, LaneSamples};
pub use law::{Law, Moment};
pub(crate) use linear::{Coefficients, ControlState};
pub(crate) use noise::step_lag;
pub(crate) use own_law::Readings;
pub(crate) use regulator::Regulator;
pub use repeatable::Repeatable;
pub use settings::Control;
