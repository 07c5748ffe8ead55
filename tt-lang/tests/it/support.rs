//! Shorthands for compiling and running.

use std::ops::Range;

use tt_lang::{Options, Program, compile};

/// The seeds of a property test: as many as usual, unless `TT_SEEDS` asks for another number.
pub(crate) fn seeds(usual: u64) -> Range<u64> {
    let wanted = std::env::var_os("TT_SEEDS");
    0..wanted.map_or(usual, |text| text.to_string_lossy().parse().expect("a number in TT_SEEDS"))
}

#[track_caller]
pub(crate) fn compiled(text: &str) -> Program {
    match compile(text, &Options::new("a.tt")) {
        Ok(program) => program,
        Err(errors) => panic!("{text}\n{errors}"),
    }
}
