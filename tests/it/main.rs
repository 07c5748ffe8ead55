//! End-to-end tests of the binary, a file per capability.

mod command_line;
mod examples;
mod exec;
mod hardware;
#[cfg(unix)]
mod manual;
mod mapping;
#[cfg(unix)]
mod nothing_lost;
mod outputs;
mod programs;
mod saved_files;
mod scenario_errors;
mod scenario_keys;
mod stored_formats;
mod support;
mod sweep;
mod verify;
mod waves;
