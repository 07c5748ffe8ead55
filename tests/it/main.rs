//! End-to-end tests of the binary, a file per capability.

mod scenario_errors;
mod support;
mod sweep;
