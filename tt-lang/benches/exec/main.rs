//! Times the centralised run of the trading program against the same program written in Rust.
//!
//! `cargo bench -p tt-lang --bench exec`

mod trading;

use std::error::Error;
use std::io::Write;
use std::time::Instant;

use tt_lang::{Execution, Inputs, Options, Row, compile};

const TICKS: u64 = 3_000_000;

/// The least seconds of five runs, and what the last gave.
fn timed(mut work: impl FnMut() -> u64) -> (f64, u64) {
    let mut once = || {
        let start = Instant::now();
        let result = work();
        (start.elapsed().as_secs_f64(), result)
    };
    (0..5).fold((f64::INFINITY, 0), |(least, _), _| {
        let (seconds, result) = once();
        (seconds.min(least), result)
    })
}

/// A sum over all words of a value, which differs if any does.
fn digest(tick: u64, words: impl Iterator<Item = i64>) -> u64 {
    words.zip(1..).fold(tick, |sum, (word, at)| sum.wrapping_add((word as u64).wrapping_mul(at)))
}

/// Counts the bytes of a trace, and drops them.
fn drain(text: &mut Vec<u8>) -> u64 {
    let length = std::hint::black_box(&*text).len();
    text.clear();
    length as u64
}

#[expect(clippy::disallowed_methods, reason = "a benchmark is not the library")]
fn main() -> Result<(), Box<dyn Error>> {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../scenarios/trading.tt");
    let program = compile(&std::fs::read_to_string(path)?, &Options::new("trading.tt"))?;
    let interpret = |take: &mut dyn FnMut(Row<'_>) -> u64| {
        let (mut execution, mut sum) = (Execution::new(&program, &Inputs::default(), TICKS), 0);
        while let Ok(Some(_)) = execution.step() {
            sum = execution.rows().map(&mut *take).fold(sum, u64::wrapping_add);
        }
        sum
    };
    let words = |row: Row<'_>| digest(row.sent, row.value.iter().map(|&word| word as i64));
    let mut text = Vec::new();
    let computing = [
        timed(|| interpret(&mut { words })),
        timed(|| trading::run(TICKS, |tick, sent| digest(tick, sent.words().iter().copied()))),
    ];
    let printing = [
        timed(|| {
            interpret(&mut |row| {
                row.write_csv(&program, &mut text);
                drain(&mut text)
            })
        }),
        timed(|| {
            trading::run(TICKS, |tick, sent| {
                let (name, delay) = sent.channel();
                let received = Some(tick + delay).filter(|&due| due < TICKS);
                let _ = match received {
                    Some(due) => writeln!(text, "{name},{tick},{due},\"{sent}\""),
                    None => writeln!(text, "{name},{tick},,\"{sent}\""),
                };
                drain(&mut text)
            })
        }),
    ];
    for (name, [ours, plain]) in [("values alone", computing), ("with the trace", printing)] {
        if ours.1 != plain.1 {
            return Err(format!("{name}: the two programs differ").into());
        }
        let [each, least] = [ours.0, plain.0].map(|seconds| seconds * 1e9 / TICKS as f64);
        println!("{name:<15} {each:6.1} ns a tick, Rust {least:5.1}: {:.1} times", each / least);
    }
    Ok(())
}
