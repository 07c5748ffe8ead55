//! From terms to clauses: gates in a SAT solver, arithmetic on rows of them, and formulas.

mod floats;
mod formula;
mod gates;
mod operations;
mod refinement;
mod words;

pub(super) use formula::Formula;
pub(super) use gates::{Bit, Gates};
pub(super) use refinement::Solution;

/// What an operation's circuit folds to on constants, unless that is a NaN.
#[cfg(test)]
pub(super) fn on_constants(operation: super::terms::Operation, a: u64, b: u64) -> Option<u64> {
    let [a, b] = [a, b].map(|word| words::constant(word as i64, 64));
    let result = Gates::new().operate(operation, [&a, &b], 64);
    let word =
        result.bits.iter().rev().fold(0, |word, &bit| word << 1 | u64::from(bit == Bit::TRUE));
    (result.is_nan == Bit::FALSE).then_some(word)
}
