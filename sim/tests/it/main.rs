//! Tests of the crate through its public interface, a file per behaviour.

#![cfg(test)]

mod dice;
mod engines;
mod faults;
mod ffp;
mod figures;
mod firmware;
mod fluid;
mod laws;
mod mapping;
mod networks;
mod prediction;
mod prediction_against_runs;
#[path = "../../../tt-lang/tests/it/random.rs"]
mod random;
mod series;
mod traffic;
mod variants;
mod verdict;
mod waves;
mod yardstick;
