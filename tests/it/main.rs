//! End-to-end tests of the binary and the library, a file per capability.

#![cfg(test)]

mod applications;
mod command_line;
mod compare;
mod controllers;
#[cfg(unix)]
mod deploy;
#[cfg(unix)]
mod emit;
mod examples;
mod exec;
mod faults;
mod firmware;
mod gears;
mod hardware;
mod import;
mod imports;
#[cfg(unix)]
mod language;
mod library;
#[cfg(unix)]
mod manual;
mod mapping;
#[cfg(target_os = "linux")]
mod memory;
#[cfg(unix)]
mod native;
#[cfg(unix)]
mod nothing_lost;
mod outputs;
mod pages;
mod plots;
mod programs;
mod racks;
#[path = "../../tt-lang/tests/it/random.rs"]
mod random;
mod remedies;
mod routes;
mod saved_files;
mod scenario_errors;
mod scenario_keys;
mod scenario_library;
mod signals;
mod stored_formats;
mod support;
mod sweep;
mod sweep_verdicts;
mod verdict;
mod verify;
mod verify_wide;
mod waves;
