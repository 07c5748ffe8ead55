//! The command-line application.

fn main() {}
