//! Tests of the crate through its public interface, a file per behaviour.

mod mapping;
mod prediction;
