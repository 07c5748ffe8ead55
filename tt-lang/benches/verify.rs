//! Proves programs with many states by listing them, and prints states per second and bytes per
//! state. Then decides programs with wide inputs, and prints the time and the solver's steps.
//!
//! `cargo bench -p tt-lang --bench verify`, with `-- wide` for the second part alone.

use std::error::Error;
use std::ops::ControlFlow;
use std::time::Instant;

use tt_lang::verify::{Engine, Limits, Verdict, verify};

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

/// Programs with wide inputs: a name, the declarations, and what a task does at each tick. With the
/// first `LIMIT` the property holds, and with the second it does not.
const WIDE: [(&str, &str, &str, [&str; 2]); 5] = [
    (
        "median",
        "input a, b, c : int in 0..65535;",
        "var middle = a + b + c - min(a, min(b, c)) - max(a, max(b, c)); send P_VIOLATED(middle > LIMIT);",
        ["65535", "65534"],
    ),
    (
        "product",
        "input x : int in 0..4000000000;",
        "send P_VIOLATED(x * 1001 == LIMIT);",
        ["2002000000001", "2002000001001"],
    ),
    (
        "stock",
        "input put, take : int in 0..40000; var stock = 0; var made = 0; var gone = 0;",
        "if made + put <= 1000000 { made = made + put; stock = stock + put; }
         var n = min(take, stock + LIMIT); stock = max(stock - n, 0); gone = gone + n;
         send P_VIOLATED(gone > made);",
        ["0", "1"],
    ),
    (
        "queue",
        "input x : int in 0..4000000000; input pop : bool; var head = 0; var tail = 0; var count = 0;",
        "if x > 7 and count < LIMIT { tail = (tail + 1) mod 8; count = count + 1; }
         if pop and count > 0 { head = (head + 1) mod 8; count = count - 1; }
         send P_VIOLATED(count > 0 and head == tail);",
        ["7", "8"],
    ),
    (
        "filter",
        "input x : float in 0.0..100.0; var v = 0.0;",
        "v = 0.9 * v + 0.1 * x; send P_VIOLATED(v > LIMIT);",
        ["101.0", "50.0"],
    ),
];

/// The most memory that this process has had, where the system tells.
#[expect(clippy::disallowed_methods, reason = "a benchmark is not the library")]
fn peak_memory() -> Option<String> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    Some(status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?.trim().to_owned())
}

fn main() -> Result<(), Box<dyn Error>> {
    if !std::env::args().any(|argument| argument == "wide") {
        list_states()?;
    }
    for (name, declarations, body, limits) in WIDE {
        for limit in limits {
            let body = body.replace("LIMIT", limit);
            let text = format!(
                "output P_VIOLATED : bool; {declarations} task(period=1, duration=1): {body} end task"
            );
            let program = tt_lang::compile(&text, &tt_lang::Options::new(name))?;
            let start = Instant::now();
            let report = verify(&program, &Limits::default(), &mut |_| ControlFlow::Continue(()))?;
            let (seconds, property) = (start.elapsed().as_secs_f64(), &report.properties[0]);
            let verdict = match &property.verdict {
                Verdict::Violated(run) => format!("violated at {}", run.tick),
                other => format!("{other:?}"),
            };
            let (steps, method) = (report.solver_steps, property.method);
            println!("{name:<7} {seconds:>6.2} s {steps:>10} steps  {verdict} by {method:?}");
        }
    }
    Ok(())
}

fn list_states() -> Result<(), Box<dyn Error>> {
    let mut limits = Limits::default();
    limits.engine = Some(Engine::Explicit);
    for (name, text) in [("clock", CLOCK), ("tank", TANK), ("wheels", WHEELS)] {
        let program = tt_lang::compile(text, &tt_lang::Options::new(name))?;
        let start = Instant::now();
        let report = verify(&program, &limits, &mut |_| ControlFlow::Continue(()))?;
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
