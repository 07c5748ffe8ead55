//! Times a sweep on one thread and on two, and measures its peak memory as the runs grow tenfold.
//!
//! `cargo bench --bench sweep`

mod support;

use support::{Cost, Outcome, measure};

/// The 8-node rig.
const SCENARIO: &str = "topology = { kind = \"complete\", size = 8 }\n";

fn sweep(runs: u32, threads: u32, options: &[&str]) -> Outcome<Cost> {
    let (runs, threads) = (format!("--set=sweep.seeds={runs}"), format!("--threads={threads}"));
    measure(&[("s.toml", SCENARIO)], &[&["sweep", "s.toml", &runs, &threads], options].concat())
}

fn main() -> Outcome {
    let (one, two) = (sweep(1000, 1, &[])?.seconds, sweep(1000, 2, &[])?.seconds);
    println!(
        "1,000 boots of the rig: {one:.2} s on one thread, {two:.2} s on two: {:.2} times",
        one / two
    );
    for runs in [1000, 10_000] {
        let brief = ["--set=boot.window=50 ms", "--set=clock.tolerance_ppm=0.2"];
        println!("{runs:6} brief boots: {}", sweep(runs, 2, &brief)?);
    }
    Ok(())
}
