//! `bittide_sim._native`, the extension module under the Python package.
//!
//! It takes texts, paths and numbers to the library, and brings reports and columns back. The
//! package's Python source turns users' objects into the former, and the latter into data frames.
//! `_native.pyi` declares every item.

#[path = "../../src/bin/bittide-sim/cli/mod.rs"]
mod cli;
mod columns;
mod errors;
mod law;
mod program;
mod report;
mod scenario;
mod trace;
mod work;

use pyo3::prelude::*;

#[pymodule(gil_used = true)]
mod _native {
    use std::ffi::OsString;
    use std::io::{self, Write};
    use std::path::PathBuf;

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::law::Sample;
    #[pymodule_export]
    use crate::program::Program;
    #[pymodule_export]
    use crate::report::{Figure, Report};
    #[pymodule_export]
    use crate::scenario::Scenario;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
    #[pymodule_export]
    const MAX_THREADS: i64 = crate::cli::options::MAX_THREADS;
    #[pymodule_export]
    const MAX_BOOTS: u32 = bittide_sim::MAX_BOOTS;

    /// Is the `bittide-sim` command, and so may end the process. Gives the exit status.
    #[pyfunction]
    fn command(py: Python<'_>, words: Vec<OsString>, executable: Option<PathBuf>) -> u8 {
        let status = py.detach(|| crate::cli::main(words, executable));
        // Only a Rust `main` does this by itself. The command has reported any failure to write.
        let _ = io::stdout().flush();
        status
    }
}
