//! Shorthands for compiling and running.

use std::ops::Range;

use tt_lang::{Diagnostics, Execution, Inputs, Options, Program, compile, compile_with_imports};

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

/// Compiles the first of some files, each with the name by which it is imported.
pub(crate) fn compile_files(files: &[(&str, impl AsRef<str>)]) -> Result<Program, Diagnostics> {
    let mut load = |_: &str, path: &str| {
        let (_, text) = files.iter().find(|file| file.0 == path).ok_or("there is no such file")?;
        Ok((path.to_owned(), text.as_ref().to_owned()))
    };
    compile_with_imports(files[0].1.as_ref(), &Options::new(files[0].0), &mut load)
}

/// The rows of a run, each as `channel@sent=value`.
#[track_caller]
pub(crate) fn sends(text: &str, ticks: u64) -> String {
    sends_of(&compiled(text), ticks)
}

#[track_caller]
pub(crate) fn sends_of(program: &Program, ticks: u64) -> String {
    let (mut execution, mut rows) = (Execution::new(program, &Inputs::default(), ticks), vec![]);
    while execution.step().expect("no run-time error").is_some() {
        rows.extend(execution.rows().map(|row| {
            let channel = &program.channels()[row.channel];
            format!("{}@{}={}", channel.name, row.sent, channel.ty.json(row.value))
        }));
    }
    rows.join(" ")
}
