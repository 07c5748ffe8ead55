//! Times deployments on loopback as the latency, and then the number of processes, grows.
//!
//! `cargo bench --bench deploy`

mod support;

use support::{Outcome, measure};

/// The trading program has a round trip in every 30 ticks that no lookahead can hide.
const ROUND_TRIPS: f64 = 10_000.0 / 30.0;

fn main() -> Outcome {
    for latency in [0, 1, 2, 4, 8, 12] {
        let option = format!("--latency={latency} ms");
        let cost = measure(&[], &["deploy", "trading.tt", "--ticks=10000", &option])?;
        let bound = ROUND_TRIPS * 2e-3 * f64::from(latency);
        println!("trading at {latency:2} ms: {cost}; the bound is {bound:.3} s");
    }
    for aggregators in 1..=6 {
        let option = format!("--const=AGGREGATORS={aggregators}");
        let words = ["deploy", "sensors.tt", "--ticks=10000", "--latency=500 ms", &option];
        println!("sensors at 500 ms, {aggregators} aggregators: {}", measure(&[], &words)?);
    }
    Ok(())
}
