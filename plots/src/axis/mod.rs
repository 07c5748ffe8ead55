//! Axes: what the caller asks for, and the scales that they become once the data is known.

pub(crate) mod number;
mod scale;
mod spec;
mod ticks;

pub(crate) use scale::{Scale, extent};
pub use spec::Axis;
pub(crate) use ticks::{AxisLength, round_step};
