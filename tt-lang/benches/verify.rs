//! Proves programs with many states, and prints states per second and bytes per state.
//!
//! `cargo bench -p tt-lang --bench verify`

use std::error::Error;
use std::ops::ControlFlow;
use std::time::Instant;

use tt_lang::verify::{Limits, Verdict, verify};

/// The environment moves either of two wheels, or both or neither: 3163² states.
const WHEELS: &str = "
    input left, right : int in 1..1;
    output OFF_VIOLATED : bool;
    var a = 0 in var b = 0 in loop
        if fresh(left) { a = (a + left) mod 3163; }
        if fresh(right) { b = (b + right) mod 3163; }
        send OFF_VIOLATED(a + b < 0);
        sync 1
    end loop end var end var";

/// Tasks of different periods, with values in flight between them.
const TANK: &str = "
    input push : int in 0..3;
    output FULL_VIOLATED : bool;
    channel flow : int delay 5;
    task(period=2, duration=1): if fresh(push) { send flow(push); } end task
    <>
    var level = 0 in task(period=3, duration=2):
        if fresh(flow) { level = (level + flow) mod 2000; }
        send FULL_VIOLATED(level >= 2000);
    end task end var";

/// No inputs, and a state that recurs after ten million ticks.
const CLOCK: &str = "
    output LATE_VIOLATED : bool;
    var n = 0 in task(period=1, duration=1):
        n = (n + 1) mod 10000000;
        send LATE_VIOLATED(n < 0);
    end task end var";

/// The most memory that this process has had, where the system tells.
#[expect(clippy::disallowed_methods, reason = "a benchmark is not the library")]
fn peak_memory() -> Option<String> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    Some(status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?.trim().to_owned())
}

fn main() -> Result<(), Box<dyn Error>> {
    for (name, text) in [("clock", CLOCK), ("tank", TANK), ("wheels", WHEELS)] {
        let program = tt_lang::compile(text, &tt_lang::Options::new(name))?;
        let start = Instant::now();
        let report = verify(&program, &Limits::default(), &mut |_| ControlFlow::Continue(()))?;
        let (seconds, states) = (start.elapsed().as_secs_f64(), report.states as f64);
        println!(
            "{name:<7} proved: {:<5} {states:>9} states {seconds:>6.2} s {:>9.0} states/s {:>5.1} bytes/state, peak {}",
            matches!(report.properties[0].verdict, Verdict::Proved),
            states / seconds,
            report.bytes as f64 / states,
            peak_memory().unwrap_or_else(|| "unknown".into())
        );
    }
    Ok(())
}
