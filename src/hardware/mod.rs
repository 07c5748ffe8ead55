//! Working with bittide-hardware: importing the files of a boot, and grooming its latencies.

mod config;
mod fit;
mod groom;
mod import;
mod logs;
mod outputs;
mod samples;
mod wiring;

pub use groom::{Grooming, Insert, groom};
pub use import::{Import, ImportOptions};

/// The nominal frequency of the rig's clocks, in hertz.
const FREQUENCY: f64 = 125e6;
/// The change of frequency that one step makes, in ppm.
const STEP_PPM: f64 = 0.01;
/// The ports of a node.
const PORTS: usize = 7;
