//! Tests of the crate through its public interface, a file per behaviour.

mod engines;
mod mapping;
mod networks;
mod prediction;
mod yardstick;
