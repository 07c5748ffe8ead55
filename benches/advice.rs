//! Times the search for remedies beside the failed run that it follows.
//!
//! `cargo bench --bench advice`

use std::fmt;
use std::sync::OnceLock;
use std::time::Instant;

use bittide_sim::{Detail, Error, Monitor, RunOptions, Scenario};

const CASES: [(&str, &str); 8] = [
    ("complete, 4", "[[event]]\nat = '5 s'\nnode = '1'\nstate = 'stopped'"),
    ("complete, 8", "[[node]]\nname = '0'\nthermal = { amplitude_ppm = 5, period = '600 s' }"),
    ("complete, 8", "control = { kind = 'pi', ki = 1e-6 }"),
    ("line, 32", "clock.tolerance_ppm = 2"),
    ("mesh, [4, 30]", "boot.timeout = '60 s'"),
    ("torus, [12, 12, 12]", "boot.recenter = '0 s'"),
    ("torus, [16, 16, 16]", "boot.timeout = '8 s'"),
    ("torus, [22, 22, 22]", "boot.timeout = '15 s'"),
];

/// Notes when the search begins.
#[derive(Default)]
struct SearchStart(OnceLock<Instant>);

impl Monitor for SearchStart {
    fn progress(&self, share: f64, label: fmt::Arguments<'_>) {
        if share == 0.0 && label.to_string().contains("remedies") {
            self.0.get_or_init(Instant::now);
        }
    }
}

fn main() -> Result<(), Error> {
    let mut options = RunOptions::default();
    options.detail = Detail::Summary;
    for (shape, more) in CASES {
        let topology = shape.replacen(", ", "', size = ", 1);
        let scenario = Scenario::parse(&format!("topology = {{ kind = '{topology} }}\n{more}"))?;
        let (monitor, started) = (SearchStart::default(), Instant::now());
        let report = bittide_sim::run_with(&scenario, &options, &monitor)?;
        let search = monitor.0.get().map_or(0.0, |start| start.elapsed().as_secs_f64());
        let run = started.elapsed().as_secs_f64() - search;
        let (found, what) = (report.remedies.len(), more.lines().last().unwrap_or_default());
        println!("{shape:<20} run {run:6.2} s, search {search:5.2} s, {found} remedies   {what}");
    }
    Ok(())
}
