//! Files in the formats of earlier releases, which `tests/fixtures` keeps unchanged for ever.

use std::fs;

use serde_json::Value;

use crate::support::{Sandbox, assert_near, repository};

/// Every field of the stored value is still there, with its type. Whole numbers and names that are
/// not prose keep their values too.
#[track_caller]
fn assert_extends(new: &Value, stored: &Value, path: &str) {
    let is_prose =
        ["message", "advice", "warnings", "notes", "omissions"].iter().any(|it| path.ends_with(it));
    match stored {
        _ if is_prose => assert_eq!(new.is_string(), stored.is_string(), "{path}"),
        Value::Object(fields) => {
            for (name, value) in fields {
                let new = new.get(name).unwrap_or_else(|| panic!("{path}.{name} is gone"));
                assert_extends(new, value, &format!("{path}.{name}"));
            }
        }
        Value::Array(items) => {
            assert_eq!(new.as_array().map(Vec::len), Some(items.len()), "{path}");
            items
                .iter()
                .enumerate()
                .for_each(|(index, item)| assert_extends(&new[index], item, path));
        }
        Value::Number(number) if number.is_f64() => assert!(new.is_number(), "{path}"),
        _ => assert_eq!(new, stored, "{path}"),
    }
}

/// The tables of the run in `out` are those stored with that format.
#[track_caller]
fn assert_same_tables(sandbox: &Sandbox, format: &str) {
    for table in ["trace.csv", "calendar.csv", "latencies.csv"] {
        let stored = repository(&format!("tests/fixtures/{format}/{table}"));
        let wanted = fs::read_to_string(stored).unwrap();
        assert!(sandbox.read(&format!("out/{table}")).lines().eq(wanted.lines()), "{table}");
    }
}

#[test]
fn a_format_1_output_folder_replays_to_the_same_results() {
    let stored = |name: &str| repository(&format!("tests/fixtures/format-1/{name}"));
    let sandbox = Sandbox::new();
    let report = sandbox.json(&[&stored("scenario.toml").to_string_lossy(), "--out", "out"], 0);
    assert_extends(
        &report,
        &serde_json::from_slice(&fs::read(stored("report.json")).unwrap()).unwrap(),
        "",
    );
    assert_same_tables(&sandbox, "format-1");
}

#[test]
fn a_format_2_scenario_replays_to_the_same_results() {
    let stored = repository("tests/fixtures/format-2/scenario.toml");
    let sandbox = Sandbox::new();
    let report = sandbox.json(&[&stored.to_string_lossy(), "--out", "out"], 0);
    // By the rule of format 1 this network settles at 5.6 s.
    assert_near(&report["settled_s"], 4.0, 1e-9);
    assert_same_tables(&sandbox, "format-2");
}

#[test]
fn a_format_1_manifest_still_tells_our_files_from_others() {
    let sandbox = Sandbox::new();
    // The FNV-1a hash of `a`, and its length.
    let manifest = "af63dc4c8601ec8c-1 trace.csv\naf63dc4c8601ec8c-1 waves.vcd\n";
    sandbox
        .write("out/bittide-sim.manifest", manifest)
        .write("out/trace.csv", "a")
        .write("out/waves.vcd", "b");
    sandbox
        .write("s.toml", "topology = { kind = \"line\", size = 2 }")
        .run(&["s.toml", "--out", "out"], 0);
    assert!(!sandbox.path("out/trace.csv").exists() && sandbox.path("out/waves.vcd").exists());
}

#[test]
fn a_format_1_sweep_journal_merges_into_the_same_rows() {
    let stored = |name: &str| repository(&format!("tests/fixtures/format-1/sweep/{name}"));
    let sandbox = Sandbox::new();
    sandbox.write("out/sweep_runs/share-0-of-1.log", fs::read(stored("journal.txt")).unwrap());
    sandbox.run(&["sweep", &stored("grid.toml").to_string_lossy(), "--merge", "--out", "out"], 0);
    let (wanted, rows) =
        (fs::read_to_string(stored("sweep.csv")).unwrap(), sandbox.read("out/sweep.csv"));
    assert_eq!(rows.lines().count(), wanted.lines().count());
    assert!(rows.lines().zip(wanted.lines()).all(|(row, wanted)| row.starts_with(wanted)));
}
