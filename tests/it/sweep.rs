//! `sweep`: the grid, its rows, resuming, shares and the summary.

use std::collections::BTreeMap;
use std::fs;
use std::process::{Command, Stdio};
use std::time::Duration;

use crate::support::{Sandbox, assert_mentions, assert_near, list, number, repository};

/// Two uncontrolled clocks, whose buffers last the run only if the seed puts them close.
const DRIFTING: &str = r#"
topology = { kind = "line", size = 2 }
run.duration = "20 ms"
control.kind = "none"
boot.recenter = "0 s"
[sweep]
seeds = 6
vary = { "topology.buffer" = [8, 32], clock.tolerance_ppm = [2, 10] }
"#;

type Row = BTreeMap<String, String>;

fn drifting() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("s.toml", DRIFTING);
    sandbox
}

pub(crate) fn rows(sandbox: &Sandbox, name: &str) -> Vec<Row> {
    let text = sandbox.read(name);
    csv::Reader::from_reader(text.as_bytes()).deserialize().map(Result::unwrap).collect()
}

pub(crate) fn column<'a>(rows: &'a [Row], name: &str) -> Vec<&'a str> {
    rows.iter().map(|row| &*row[name]).collect()
}

/// Every file of a finished sweep but its journals.
fn outputs(sandbox: &Sandbox, folder: &str) -> BTreeMap<String, Vec<u8>> {
    let entries = fs::read_dir(sandbox.path(folder)).unwrap().map(Result::unwrap);
    let files = entries.filter(|entry| entry.path().is_file());
    files.map(|it| (it.file_name().into_string().unwrap(), fs::read(it.path()).unwrap())).collect()
}

#[test]
fn rows_come_in_grid_order_and_each_replays_alone() {
    let sandbox = drifting();
    let printed = sandbox.run(&["sweep", "s.toml"], 0);
    let rows = rows(&sandbox, "out/s/sweep.csv");
    assert_eq!(column(&rows, "seed"), ["1", "2", "3", "4", "5", "6"].repeat(4));
    assert_eq!(column(&rows, "topology.buffer"), [["8"; 12], ["32"; 12]].concat());
    assert_eq!(column(&rows, "clock.tolerance_ppm"), [["2"; 6], ["10"; 6]].concat().repeat(2));
    assert!(["true", "false"].iter().all(|ok| column(&rows, "ok").contains(ok)));
    for row in &rows {
        let [seed, buffer, tolerance] = [
            ("run.seed", "seed"),
            ("topology.buffer", "topology.buffer"),
            ("clock.tolerance_ppm", "clock.tolerance_ppm"),
        ]
        .map(|(key, column)| format!("--set={key}={}", row[column]));
        let replay = |buffer: &str, status| {
            sandbox.json(&["s.toml", "--no-output", &seed, buffer, &tolerance], status)
        };
        let report = replay(&buffer, i32::from(row["ok"] == "false"));
        assert_eq!(report["problems"][0]["kind"].as_str().unwrap_or(""), row["cause"]);
        assert_near(&report["simulated_s"], row["simulated_s"].parse().unwrap(), 1e-15);
        replay(&format!("--set=topology.buffer={}", row["buffer_needed"]), 0);
    }
    assert_eq!(column(&rows[..12], "buffer_needed"), column(&rows[12..], "buffer_needed"));

    let command = printed.stdout.lines().last().unwrap().split_whitespace().skip(1);
    sandbox.run(&command.collect::<Vec<_>>(), 1);
    assert!(sandbox.path("out/s/report.json").exists() && sandbox.path("out/s/sweep.csv").exists());
}

#[test]
fn the_summary_counts_the_rows() {
    let sandbox = drifting();
    let summary = sandbox.json(&["sweep", "s.toml"], 0);
    let (runs, points) =
        (rows(&sandbox, "out/s/sweep.csv"), rows(&sandbox, "out/s/sweep_points.csv"));
    assert_eq!((list(&summary["points"]).len(), points.len()), (4, 4));
    for ((runs, point), line) in runs.chunks(6).zip(list(&summary["points"])).zip(&points) {
        let failed = runs.iter().filter(|row| row["ok"] == "false").count();
        assert_eq!((&point["failed"], &line["failed"]), (&failed.into(), &failed.to_string()));
        assert_eq!(point["values"]["topology.buffer"].to_string(), runs[0]["topology.buffer"]);
        let mut depths: Vec<f64> =
            runs.iter().map(|row| row["buffer_needed"].parse().unwrap()).collect();
        depths.sort_by(f64::total_cmp);
        let figures = ["min", "p50", "p99"].map(|part| number(&point["buffer_needed"][part]));
        assert_eq!(figures, [depths[0], depths[2], depths[5]]);
    }
    assert_eq!(sandbox.json(&["sweep", "s.toml", "--no-output"], 0), summary);
    assert_mentions(
        &sandbox.read("out/s/sweep.html"),
        &["95% confidence", "Failure rate", "Distributions"],
    );
}

#[test]
fn ranges_give_numbers_quantities_and_whole_numbers_where_the_key_needs_them() {
    let sandbox = drifting();
    for (key, range, wanted) in [
        (
            "control.kp",
            "{from=1e-9, to=1e-7, count=5, scale='log'}",
            "1e-9 3.16228e-9 1e-8 3.16228e-8 1e-7",
        ),
        ("clock.tolerance_ppm", "{from=0, to=1, count=3}", "0 0.5 1"),
        ("clock.ramp_ppm_per_s", "{from=0.3, to=-0.25, step=0.1}", "0.3 0.2 0.1 0 -0.1 -0.2"),
        ("topology.buffer", "{from=10, to=100, count=3, scale='log'}", "10 32 100"),
        ("topology.latency", "{from='500 ns', to='1.5 us', count=3}", "500 ns 1 us 1.5 us"),
        ("topology.size", "[[2], [3]]", "[2] [3]"),
    ] {
        let grid = format!("sweep={{vary={{'{key}'={range}}}}}");
        sandbox.run(&["sweep", "s.toml", "--set", &grid, "--out", key], 0);
        assert_eq!(column(&rows(&sandbox, &format!("{key}/sweep.csv")), key).join(" "), wanted);
    }
}

#[test]
fn a_wrong_grid_is_refused_at_its_line_before_anything_runs() {
    let sandbox = Sandbox::new();
    for (line, words) in [
        ("seeds = 0", "from 1 on"),
        ("seeds = [3, 3]", "different seeds"),
        ("seeds = 9000000000000", "from 1 on|limit"),
        ("vary.control.kpp = [1]", "`kp`"),
        ("vary.control.kp = []", "no values"),
        ("vary.topology.buffer = [8, -1]", "topology.buffer"),
        ("vary.run.seed = [1, 2]", "sweep.seeds"),
        ("vary.control.kp = { from = 0, to = 1, count = 3, scale = 'log' }", "above 0"),
        ("vary.control.kp = { from = 0, to = 1, step = 1e-300 }", "limit"),
        ("vary.control.kp = { from = 0, to = 1, cuont = 3 }", "`count`"),
        ("vary.control.kp = { from = 0, to = nan, count = 3 }", "number"),
        ("vary.topology.latency = { from = '1 ns', to = '1 km', count = 3 }", "measure the same"),
    ] {
        sandbox.write(
            "s.toml",
            format!("topology = {{ kind = 'line', size = 2 }}\n[sweep]\n{line}\n"),
        );
        let message = sandbox.run(&["sweep", "s.toml"], 2).stderr;
        assert!(words.split('|').any(|word| message.contains(word)), "{line}: {message}");
        assert!(message.contains("s.toml:3") || message.contains("s.toml:2"), "{line}: {message}");
    }
    sandbox.write("s.toml", "topology = { kind = 'line', size = 2 }");
    assert_mentions(&sandbox.run(&["sweep", "s.toml"], 2).stderr, &["no [sweep]"]);
    assert!(!sandbox.path("out").exists());
}

#[test]
fn a_killed_sweep_resumes_and_ends_with_the_same_bytes() {
    let sandbox = drifting();
    let sweep = |out| {
        ["sweep", "s.toml", "--set=sweep.seeds=150", "--set=run.duration=0.2 s", "--out", out]
    };
    sandbox.run(&[&sweep("whole")[..], &["--threads=1"]].concat(), 0);

    let journal = sandbox.path("killed/sweep_runs/share-0-of-1.log");
    let mut child = sandbox
        .command(&sweep("killed"))
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    while fs::metadata(&journal).map_or(0, |it| it.len()) < 3000
        && child.try_wait().unwrap().is_none()
    {
        std::thread::sleep(Duration::from_millis(1));
    }
    child.kill().and_then(|()| child.wait()).unwrap();
    // As a crash might leave it: one line changed, and the last one cut short.
    let text = fs::read_to_string(&journal).unwrap();
    fs::write(&journal, text[..2900].replacen(",false,", ",true,", 1)).unwrap();

    assert_mentions(&sandbox.run(&sweep("killed"), 0).stderr, &["Resuming"]);
    assert!(outputs(&sandbox, "killed") == outputs(&sandbox, "whole"));
    assert!(fs::read_to_string(&journal).unwrap().lines().count() <= 1 + 600 + 2);
}

#[test]
fn runs_of_another_scenario_are_refused_and_left_alone() {
    let sandbox = Sandbox::new();
    let scenario = DRIFTING.replace(r#"kind = "line", size = 2"#, r#"file = "net.csv""#);
    sandbox.write("s.toml", &scenario).write("net.csv", "from,to\na,b\n");
    sandbox.run(&["sweep", "s.toml"], 0);
    let before = outputs(&sandbox, "out/s");
    let refuse = |options: &[&str]| {
        let message = sandbox.run(&[&["sweep", "s.toml"], options].concat(), 2).stderr;
        assert_mentions(&message, &["different scenario", "--out"]);
    };
    refuse(&["--set=sweep.seeds=7"]);
    refuse(&["--set=control.period=999", "--share=1/2"]);
    sandbox.write("net.csv", "from,to\na,b\nb,c\n");
    refuse(&["--merge"]);
    sandbox
        .write("s.toml", format!("# A comment changes nothing.\n{scenario}"))
        .write("net.csv", "from,to\na,b\n");
    assert_mentions(&sandbox.run(&["sweep", "s.toml"], 0).stderr, &["24 of 24"]);
    assert!(outputs(&sandbox, "out/s") == before);
}

#[test]
fn shares_are_merged_once_none_is_missing() {
    let sandbox = drifting();
    sandbox.run(&["sweep", "s.toml", "--out", "alone"], 0);
    let task = |id: &str| {
        let array = [("ID", id), ("MIN", "1"), ("MAX", "5"), ("COUNT", "5")];
        let mut command = sandbox.command(&["sweep", "s.toml"]);
        command.envs(array.map(|(name, value)| (format!("SLURM_ARRAY_TASK_{name}"), value)));
        assert!(command.output().unwrap().status.success());
    };
    ["1", "3", "5"].into_iter().for_each(task);
    let message = sandbox.run(&["sweep", "s.toml", "--merge"], 1).stderr;
    assert_mentions(&message, &["lacks 10 of", "missing shares: 1/5, 3/5"]);
    assert!(!sandbox.path("out/s/sweep.csv").exists());

    task("2");
    sandbox.run(&["sweep", "s.toml", "--share", "3/5"], 0);
    sandbox.run(&["sweep", "s.toml", "--merge"], 0);
    assert!(outputs(&sandbox, "out/s") == outputs(&sandbox, "alone"));
}

#[test]
fn counts_may_be_written_like_floats() {
    let sandbox = Sandbox::new();
    let grid = "sweep.seeds = 1e1\nsweep.vary.control.kp = { from = 1e-8, to = 2e-8, count = 2.0 }";
    let network =
        "topology = { kind = 'line', size = 2 }\nrun.duration = '1 ms'\nboot.recenter = 'never'";
    sandbox.write("s.toml", format!("{network}\n{grid}")).run(&["sweep", "s.toml"], 0);
    assert_eq!(sandbox.read("out/s/sweep.csv").lines().count(), 1 + 20);
}

#[test]
#[ignore = "needs Open MPI's mpirun"]
fn mpirun_gives_each_process_its_share() {
    let sandbox = drifting();
    sandbox.run(&["sweep", "s.toml", "--out", "alone"], 0);
    let launch = Command::new("mpirun")
        .args(["--allow-run-as-root", "--oversubscribe", "-H", "localhost:3", "-n", "3"])
        .args([env!("CARGO_BIN_EXE_bittide-sim"), "sweep", "s.toml"])
        .current_dir(sandbox.path(""))
        .output()
        .unwrap();
    assert!(launch.status.success(), "{launch:?}");
    for rank in 0..3 {
        let journal = sandbox.read(&format!("out/s/sweep_runs/share-{rank}-of-3.log"));
        assert_eq!(journal.lines().count(), 1 + 8);
    }
    sandbox.run(&["sweep", "s.toml", "--merge"], 0);
    assert!(outputs(&sandbox, "out/s") == outputs(&sandbox, "alone"));
}

#[test]
fn names_stay_text_in_the_tables_and_the_page() {
    let sandbox = Sandbox::new();
    sandbox.write("p.tt", "module A: sync 1; end module module toplevel: run A() end module");
    sandbox.write(
        "s.toml",
        "run.platform = 'logical'\nlink = [{ from = '=1+1', to = '<script>', logical_latency = 1 }]\n\
         program = { file = 'p.tt', ticks = 2 }\nsweep.vary.mapping.A = ['=1+1', '<script>']",
    );
    sandbox.run(&["sweep", "s.toml"], 0);
    assert_eq!(column(&rows(&sandbox, "out/s/sweep.csv"), "mapping.A"), ["'=1+1", "<script>"]);
    assert!(!sandbox.read("out/s/sweep.html").contains("<script>"));
}

#[test]
fn the_rig_rings_with_wide_tolerances() {
    let path = repository("scenarios/gain_sweep.toml");
    let grid = "--set=sweep={seeds=[2], vary={clock.tolerance_ppm=[8, 100]}}";
    let summary = Sandbox::new().json(&["sweep", &path.to_string_lossy(), grid, "--no-output"], 0);
    let settled = |point: usize| summary["points"][point]["settled_s"]["max"].as_f64();
    assert!(settled(0).unwrap() < 10.0 && settled(1).unwrap() > 20.0, "{summary}");
}
