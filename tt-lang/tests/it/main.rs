//! Tests of the language through its public interface.

mod determinism;
mod random;
mod reference;
mod support;
mod verify;
