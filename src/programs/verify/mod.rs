//! Proving or refuting a program's properties.

mod json;
mod memory;
mod plot;
mod search;
mod summary;
mod verification;

pub use memory::MemorySize;
pub use search::VerifyOptions;
pub use verification::Verification;
