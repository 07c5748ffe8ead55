//! A slice as a transition system over terms. The bytecode is run on terms in place of words, along
//! all its paths at once.

mod memory;
mod model;
mod moves;
pub(super) mod operators;
mod paths;
mod reaction;
mod state;
mod unrolling;

pub(super) use model::Port;
pub(in crate::verify) use model::{Model, Target};
pub(super) use state::{Key, State};
pub(super) use unrolling::{Outcome, Unrolling};
