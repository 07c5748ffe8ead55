//! Tests of the language through its public interface.

mod damage;
mod determinism;
mod diagnostics;
mod random;
mod reference;
mod semantics;
mod spellings;
mod support;
mod verify;
