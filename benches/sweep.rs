//! Times a sweep on one thread and on two, and measures its peak memory as the runs grow tenfold.
//!
//! `cargo bench --bench sweep`. Memory is read from `/proc`, so it shows only on Linux.

use std::error::Error;
use std::fs;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

/// The 8-node rig.
const SCENARIO: &str = "topology = { kind = \"complete\", size = 8 }\n";

/// The seconds that a sweep takes, with all its outputs, and its peak resident memory in MB.
fn measure(runs: u32, threads: u32, options: &[&str]) -> Result<(f64, f64), Box<dyn Error>> {
    let folder = tempfile::tempdir()?;
    fs::write(folder.path().join("rig.toml"), SCENARIO)?;
    let started = Instant::now();
    let mut child = Command::new(env!("CARGO_BIN_EXE_bittide-sim"))
        .args([
            "sweep",
            "rig.toml",
            &format!("--set=sweep.seeds={runs}"),
            &format!("--threads={threads}"),
        ])
        .args(options)
        .current_dir(folder.path())
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .spawn()?;
    let mut peak = f64::NAN;
    while child.try_wait()?.is_none() {
        let status = fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap_or_default();
        let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"));
        let kilobytes = line.and_then(|line| line.trim_end_matches("kB").trim().parse().ok());
        peak = kilobytes.map_or(peak, |kilobytes: f64| kilobytes / 1024.0);
        std::thread::sleep(Duration::from_millis(5));
    }
    match child.wait()?.success() {
        true => Ok((started.elapsed().as_secs_f64(), peak)),
        false => Err("the sweep failed".into()),
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let (one, two) = (measure(1000, 1, &[])?.0, measure(1000, 2, &[])?.0);
    println!(
        "1,000 boots of the rig: {one:.2} s on one thread, {two:.2} s on two: {:.2} times",
        one / two
    );
    for runs in [1000, 10_000] {
        let brief = ["--set=boot.window=50 ms", "--set=clock.tolerance_ppm=0.2"];
        let (seconds, peak) = measure(runs, 2, &brief)?;
        println!("{runs:6} brief boots: {seconds:.2} s, at most {peak:.1} MB");
    }
    Ok(())
}
