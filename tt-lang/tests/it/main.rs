//! Tests of the language through its public interface.

mod constructs;
mod damage;
mod determinism;
mod diagnostics;
mod functions;
mod habits;
mod imports;
mod random;
mod reference;
mod semantics;
mod send_ticks;
mod spellings;
mod support;
mod verify;
