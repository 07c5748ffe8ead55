//! Tests of the crate through its public interface, a file per behaviour.

mod engines;
mod faults;
mod figures;
mod mapping;
mod networks;
mod prediction;
mod waves;
mod yardstick;
