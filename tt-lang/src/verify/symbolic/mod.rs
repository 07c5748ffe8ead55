//! The symbolic engine. It runs a slice on terms, and asks a SAT solver about all inputs at once.
//!
//! ```text
//! bytecode → encoding → terms → circuits → solver
//! ```
//!
//! Terms and circuits allow every real run, and more only where a function is unknown. So a proof
//! holds of the program, and a run that is found counts once it has been replayed.

mod bounded;
mod circuits;
mod effort;
mod encoding;
mod induction;
mod invariant;
mod pdr;
mod portfolio;
mod rounds;
mod simulation;
mod table;
mod terms;
#[cfg(test)]
mod tests;

pub(super) use effort::Effort;
pub(super) use encoding::{Model, Target};
pub(super) use portfolio::{Answer, decide};
