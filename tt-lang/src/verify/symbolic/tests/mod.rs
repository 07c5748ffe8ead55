//! The parts of the engine whose faults could end in a false proof, each by itself.

#[expect(dead_code, reason = "only the text of a program is needed here")]
#[path = "../../../../tests/it/verify/open_programs.rs"]
mod open_programs;
mod operators;
mod proofs;
mod sums;

use std::ops::ControlFlow;

use super::Effort;

fn with_effort<T>(steps: u64, work: impl FnOnce(&mut Effort<'_>) -> T) -> T {
    work(&mut Effort::new(steps, u64::MAX, &mut |_| ControlFlow::Continue(())))
}
