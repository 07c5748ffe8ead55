//! What a sweep's rows say of each run, and which journals they come from.

use std::fs;

use crate::support::{PAIR, Sandbox, assert_mentions, repository};
use crate::sweep::{column, rows};

fn swept(scenario: &str) -> Vec<std::collections::BTreeMap<String, String>> {
    let sandbox = Sandbox::new();
    sandbox.write("s.toml", scenario).run(&["sweep", "s.toml"], 0);
    rows(&sandbox, "out/s/sweep.csv")
}

#[test]
fn the_lower_gain_needs_the_deeper_buffer() {
    let ring = "topology = { kind = \"ring\", size = 8 }\nsweep.vary.control.kp = [5e-9, 8e-8]";
    let rows = swept(ring);
    let depths: Vec<u32> = rows.iter().map(|row| row["buffer_needed"].parse().unwrap()).collect();
    assert!(depths[0] > depths[1], "{depths:?}");
    assert!(rows.iter().all(|row| row["tested_s"].parse::<f64>().unwrap() >= 2.0));
}

#[test]
fn a_depth_that_was_not_tested_is_empty() {
    for more in ["format = 1", "boot.recenter = \"never\"", "control.kind = \"none\""] {
        let rows = swept(&format!("{more}\n{PAIR}sweep.seeds = 1"));
        assert_eq!(column(&rows, "buffer_needed"), [""], "{more}");
    }
}

#[test]
fn the_cause_is_the_spill_and_not_the_outage_before_it() {
    let rows = swept(
        "topology = { kind = \"complete\", size = 4 }\nsweep.vary.topology.buffer = [32, 2000]\n\
         [[event]]\nat = \"5 s\"\nnode = \"1\"\nstate = \"stopped\"",
    );
    assert!(
        rows[0]["cause"].ends_with("flow") && rows[0]["failed_s"].parse::<f64>().unwrap() > 5.0
    );
    assert_eq!((&*rows[1]["cause"], &*rows[1]["failed_s"]), ("link_down", "5"));
    assert_eq!(column(&rows, "rest_held"), ["false", "true"]);
    assert_eq!(rows[0]["buffer_needed"], rows[1]["buffer_needed"]);
}

#[test]
fn resuming_a_format_1_journal_never_mixes_its_verdicts_with_new_ones() {
    let stored = |name: &str| repository(&format!("tests/fixtures/format-1/sweep/{name}"));
    let (sandbox, grid) = (Sandbox::new(), stored("grid.toml"));
    let sweep = |more: &[&str], status| {
        sandbox.run(&[&["sweep", &*grid.to_string_lossy()], more].concat(), status)
    };
    sweep(&["--out=fresh"], 0);
    let whole = fs::read_to_string(stored("journal.txt")).unwrap();
    let part: String = whole.split_inclusive('\n').take(6).collect();

    sandbox.write("whole/sweep_runs/share-0-of-1.log", &whole);
    assert_mentions(&sweep(&["--out=whole"], 0).stdout, &["first release"]);
    assert_eq!(sandbox.read("whole/sweep_runs/share-0-of-1.log"), whole);
    assert_eq!(column(&rows(&sandbox, "whole/sweep.csv"), "tested_s"), [""; 8]);

    sandbox.write("part/sweep_runs/share-0-of-1.log", &part);
    assert_mentions(&sweep(&["--out=part"], 0).stderr, &["repeated"]);
    assert_eq!(sandbox.read("part/sweep.csv"), sandbox.read("fresh/sweep.csv"));
    assert_eq!(sandbox.read("part/sweep_runs/share-0-of-1.format-1.log"), part);

    sandbox.write("shares/sweep_runs/share-0-of-1.log", &part);
    sweep(&["--out=shares", "--share=1/2"], 0);
    assert_mentions(&sweep(&["--out=shares", "--merge"], 1).stderr, &["lacks 4 of", "0/2"]);
    sweep(&["--out=shares", "--share=0/2"], 0);
    sweep(&["--out=shares", "--merge"], 0);
    assert_eq!(sandbox.read("shares/sweep.csv"), sandbox.read("fresh/sweep.csv"));
}

#[test]
fn a_format_2_journal_merges_into_the_same_rows() {
    let stored = |name: &str| repository(&format!("tests/fixtures/format-2/sweep/{name}"));
    let sandbox = Sandbox::new();
    sandbox.write("out/sweep_runs/share-0-of-1.log", fs::read(stored("journal.txt")).unwrap());
    sandbox.run(&["sweep", &stored("grid.toml").to_string_lossy(), "--merge", "--out", "out"], 0);
    let (wanted, rows) =
        (fs::read_to_string(stored("sweep.csv")).unwrap(), sandbox.read("out/sweep.csv"));
    assert_eq!(rows.lines().count(), wanted.lines().count());
    assert!(rows.lines().zip(wanted.lines()).all(|(row, wanted)| row.starts_with(wanted)));
}
