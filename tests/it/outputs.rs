//! The files of a run.

use crate::support::{BRIEF, PAIR, Sandbox, assert_mentions, echo_on, link, list, number};

/// A scenario that leaves much to be drawn, and names three other files.
fn with_everything() -> Sandbox {
    let sandbox = Sandbox::with_echo();
    let scenario = r#"
topology.file = "net/triangle.csv"
clock = { wander_ppm = 0.01, trace = "drift.csv" }
boot.window = "0.3 s"
waves.length = "1 us"
"#;
    sandbox
        .write("net/triangle.csv", "from,to\n0,1\n1,2\n2,0\n")
        .write("drift.csv", "time,ppm\n0,0\n1,0.1\n");
    sandbox.write("s.toml", format!("{scenario}{}", echo_on("1", 20)));
    sandbox
}

#[test]
fn a_run_writes_every_output_with_the_same_bytes_on_any_thread_count() {
    let sandbox = with_everything();
    sandbox.run(&["s.toml", "--out", "one", "--threads", "1"], 0);
    sandbox.run(&["s.toml", "--out", "three", "--threads", "3"], 0);
    let files = sandbox.files("one");
    assert!(files == sandbox.files("three"));
    let plots = [
        "occupancy",
        "frequency",
        "signals",
        "topology",
        "program",
        "slack",
        "timeline",
        "window",
        "occupancy_histogram",
        "latency_histogram",
    ];
    let page = sandbox.read("one/report.html");
    for plot in plots {
        assert!(files[&format!("{plot}.png")].starts_with(b"\x89PNG"), "{plot}");
        assert!(page.contains(&sandbox.read(&format!("one/{plot}.svg"))), "{plot}");
    }
    let order =
        ["HOLDS</b>", "<svg", "<h2>Channels", "<h2>Links"].map(|part| page.find(part).unwrap());
    assert!(order.is_sorted());
    assert!(["<link", "src=\"http", "href=\"http"].iter().all(|loader| !page.contains(loader)));
}

#[test]
fn the_written_scenario_replays_without_the_originals() {
    let sandbox = with_everything();
    sandbox.run(&["s.toml", "--out", "first", "--set", "run.seed=7"], 0);
    for original in ["s.toml", "echo.tt", "drift.csv", "net/triangle.csv"] {
        std::fs::remove_file(sandbox.path(original)).unwrap();
    }
    assert_mentions(
        &sandbox.read("first/scenario.toml"),
        &["format = 2", "offsets_ppm", "kp = 2e-8", "fill = 16"],
    );
    sandbox.run(&["first/scenario.toml", "--out", "second"], 0);
    assert!(sandbox.files("first") == sandbox.files("second"));
}

#[test]
fn samples_are_bounded_and_keep_the_extremes() {
    let sandbox = Sandbox::new();
    sandbox.write("s.toml", "topology = { kind = \"torus\", size = [5, 5] }\nrun.duration = \"2 s\"\nboot.recenter = \"never\"");
    let report = sandbox.json(&["s.toml"], 0);
    let samples = sandbox.read("out/s/samples.csv");
    assert!((1000..=50_000).contains(&samples.lines().count()));
    let rows = samples.lines().map(|row| row.split(',').collect::<Vec<_>>());
    let rows = rows.filter(|row| row[2..5] == ["counter", "1", "0"]);
    let greatest = rows.map(|row| row[6].parse::<f64>().unwrap()).fold(f64::MIN, f64::max);
    assert_eq!(greatest, number(&link(&report, "0", "1")["counter"]["max"]));
}

#[test]
fn names_stay_text() {
    let sandbox = Sandbox::new();
    let names = "[[link]]\nfrom = \"<b onclick='x'>&\\u001b[2J\"\nto = \"=1+1\\n$end\\\"\"\n";
    let failing = "clock.offsets_ppm = [90, -90]\nboot.recenter = \"0 s\"\nwaves = {}\n";
    let summary = sandbox
        .write("s.toml", format!("{failing}{names}"))
        .run(&["s.toml", "--out", "out"], 1)
        .stdout;
    assert!(summary.contains("=1+1") && !summary.contains('\u{1b}'));
    for (name, bytes) in sandbox.files("out") {
        let text = String::from_utf8_lossy(&bytes);
        match name.rsplit('.').next().unwrap() {
            "html" | "svg" | "graphml" => {
                assert!(!text.contains("<b on") && !text.contains('\u{1b}'), "{name}")
            }
            "csv" => assert!(!text.contains("\"=1") && !text.contains(",=1"), "{name}"),
            "vcd" => assert!(
                text.lines()
                    .all(|line| line.matches(" $end").count() <= 1 && !line.contains("<b on"))
            ),
            _ => {}
        }
    }
    let replayed = sandbox.run(&["out/scenario.toml", "--json", "--no-output"], 1).stdout;
    assert_eq!(replayed, sandbox.read("out/report.json"));
}

#[test]
fn a_very_large_network_is_summarised() {
    let report = Sandbox::new()
        .report(&format!("{BRIEF}topology = {{ kind = \"hypercube\", size = 14 }}"), 0);
    assert_eq!(
        (&report["summarised"], &report["totals"]["links"]),
        (&true.into(), &(14 << 14).into())
    );
    assert_eq!((list(&report["nodes"]).len(), list(&report["links"]).len()), (1 << 14, 1000));
    let (worst, all) = (&report["links"][0]["counter"], &report["totals"]["counter"]);
    assert!(worst["max"] == all["max"] || worst["min"] == all["min"]);
}

#[test]
fn fields_that_do_not_apply_are_null() {
    let report = Sandbox::new().report(&format!("{PAIR}{BRIEF}"), 0);
    for field in [
        "settled_s",
        "recentered_s",
        "compatible",
        "trace_matches_reference",
        "mapping",
        "channels",
    ] {
        assert_eq!(report.get(field), Some(&serde_json::Value::Null), "{field}");
    }
    assert_eq!(report["links"][0].get("occupancy"), Some(&serde_json::Value::Null));
}
