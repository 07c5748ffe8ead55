//! Timetide programs without a network: the centralised run, verification and translation.

mod draw;
mod emit;
mod execute;
mod program;
mod verify;

pub use draw::ExecuteOptions;
pub use emit::Translation;
pub use execute::{Execution, Violation};
pub(crate) use program::read_text;
pub use program::{Program, ProgramOptions};
pub use verify::{MemorySize, Verification, VerifyOptions};
