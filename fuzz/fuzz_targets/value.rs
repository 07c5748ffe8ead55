//! Any text, as JSON of any type, gives an error or a value that is written and read back the same.

#![no_main]

use std::sync::LazyLock;

use tt_lang::{Options, Program, compile};

/// Its channels have the types to try.
static TYPES: LazyLock<Program> = LazyLock::new(|| {
    let text = "
        type Point = { x : float, y : int };
        type Path = { on : bool, points : Point[2], grid : int[2][2] };
        output a : int; output b : float; output c : bool; output d : Point; output e : Path;
        nothing";
    compile(text, &Options::new("types.tt")).expect("a correct program")
});

libfuzzer_sys::fuzz_target!(|text: &str| {
    for ty in TYPES.channels().iter().map(|channel| &channel.ty) {
        match ty.parse(text) {
            Ok(value) => assert_eq!(ty.parse(&ty.json(&value)), Ok(value)),
            Err(error) => assert!(error.to_string().len() < 1000),
        }
    }
});
