//! Times the compiler on the applications, and on the sensor network as it grows.
//!
//! `cargo bench -p tt-lang --bench compile`

use std::error::Error;
use std::time::Instant;

use tt_lang::{Options, compile};

/// The threads of a program, and the least seconds that compiling it takes in five tries.
#[expect(clippy::disallowed_methods, reason = "a benchmark is not the library")]
fn measure(name: &str, constants: Vec<(String, String)>) -> Result<(usize, f64), Box<dyn Error>> {
    let path = format!("{}/../scenarios/{name}.tt", env!("CARGO_MANIFEST_DIR"));
    let (text, mut options) = (std::fs::read_to_string(path)?, Options::new(name));
    options.constants = constants;
    let (mut threads, mut least) = (0, f64::INFINITY);
    for _ in 0..5 {
        let start = Instant::now();
        let program = compile(&text, &options)?;
        (threads, least) = (program.threads().len(), least.min(start.elapsed().as_secs_f64()));
    }
    Ok((threads, least))
}

fn main() -> Result<(), Box<dyn Error>> {
    for name in ["trading", "cruise", "sensors", "cal", "rosace"] {
        let (threads, seconds) = measure(name, Vec::new())?;
        println!("{name:<8} {threads:>7} threads {:>8.3} ms", seconds * 1e3);
    }
    for aggregators in [25, 250, 2500, 25_000] {
        let constants = vec![("AGGREGATORS".into(), aggregators.to_string())];
        let (threads, seconds) = measure("sensors", constants)?;
        let each = seconds * 1e6 / threads as f64;
        println!("sensors  {threads:>7} threads {:>8.3} ms, {each:.1} µs each", seconds * 1e3);
    }
    Ok(())
}
