//! The output folder after reruns, failures and Ctrl-C.

use std::io::Write;
use std::process::Stdio;
use std::time::Duration;

use crate::support::{BRIEF, PAIR, Sandbox, assert_mentions, echo_on, number};

const LOGICAL: &str =
    "run.platform = \"logical\"\ntopology = { kind = \"line\", size = 2, logical_latency = 1 }\n";

fn with_program() -> Sandbox {
    let sandbox = Sandbox::with_echo();
    sandbox.write("s.toml", format!("{LOGICAL}{}", echo_on("1", 1)));
    sandbox
}

#[test]
fn stale_files_go_and_foreign_ones_stay() {
    let sandbox = with_program();
    sandbox.run(&["s.toml", "--out", "out"], 0);
    sandbox
        .write("out/notes.txt", "mine")
        .write("out/slack.svg", "edited")
        .write("out/samples.csv", "also mine");
    let printed =
        sandbox.write("s.toml", format!("{PAIR}{BRIEF}")).run(&["s.toml", "--out", "out"], 0);
    for stale in ["trace.csv", "slack.png", "inputs"] {
        assert!(!sandbox.path("out").join(stale).exists(), "{stale}");
    }
    assert_mentions(&printed.stderr, &["samples.csv.1.bak"]);
    let kept = ["notes.txt", "slack.svg", "samples.csv.1.bak"]
        .map(|name| sandbox.read(&format!("out/{name}")));
    assert_eq!(kept, ["mine", "edited", "also mine"]);
}

#[test]
fn an_edit_deep_in_a_long_file_is_kept_whichever_format_lists_it() {
    for (is_format_1, is_edited) in [(false, false), (false, true), (true, false), (true, true)] {
        let sandbox = with_program();
        sandbox.run(&["s.toml", "--out", "out", "--set", "program.ticks=100000"], 0);
        let (list, path) = ("out/bittide-sim.manifest", sandbox.path("out/trace.csv"));
        if is_format_1 {
            let listed = sandbox.read(list);
            let end = listed.find(" trace.csv").unwrap();
            let second_hash = listed[..end].rfind('-').unwrap();
            sandbox.write(list, [&listed[..second_hash], &listed[end..]].concat());
        }
        let mut trace = std::fs::read(&path).unwrap();
        trace[1_100_000] = b'!';
        if is_edited {
            let listed = sandbox.path(list).metadata().unwrap().modified().unwrap();
            let (hour, file) = (Duration::from_secs(3600), std::fs::File::create(&path).unwrap());
            (&file).write_all(&trace).unwrap();
            file.set_modified(if is_format_1 { listed + hour } else { listed - hour }).unwrap();
        }
        sandbox.run(&["s.toml", "--out", "out"], 0);
        let kept = std::fs::read(sandbox.path("out/trace.csv.1.bak")).ok();
        assert!(kept == is_edited.then_some(trace), "{is_format_1} {is_edited}");
    }
}

#[test]
fn the_scenario_survives_in_its_own_output_folder() {
    let sandbox = Sandbox::new();
    let scenario = format!("# mine\n{PAIR}{BRIEF}");
    sandbox.write("scenario.toml", &scenario).run(&["scenario.toml", "--out", "."], 0);
    assert_eq!(sandbox.read("scenario.toml"), scenario);
    assert_mentions(&sandbox.read("scenario.out.toml"), &["offsets_ppm"]);
}

#[test]
fn a_write_that_fails_leaves_the_earlier_run_whole() {
    let sandbox = with_program();
    sandbox.run(&["s.toml", "--out", "out"], 0);
    let before = sandbox.files("out");
    // A limit on file size stands in for a full disk. The first run fails after, the second during, its trace.
    for (ticks, file) in [(50, "out/"), (1_000_000_000, "out/trace.csv")] {
        let line = format!(
            "trap '' XFSZ; ulimit -f 8; bittide-sim s.toml --out out --set program.ticks={ticks}"
        );
        assert_mentions(&sandbox.shell(&line, 2).stderr, &[&format!("error: cannot write {file}")]);
        assert!(sandbox.files("out") == before);
    }
}

#[test]
fn a_file_in_place_of_the_folder_is_refused() {
    let printed = with_program().run(&["s.toml", "--out", "echo.tt"], 2);
    assert_mentions(&printed.stderr, &["cannot write echo.tt"]);
}

#[test]
fn a_closed_pipe_is_a_plain_error() {
    let sandbox = with_program();
    let mut command = sandbox.command(&["exec", "echo.tt", "--ticks", "1000000000"]);
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert_eq!(output.status.code(), Some(2));
    assert!(output.stderr.starts_with(b"error: cannot write to standard output"));
}

#[test]
fn ctrl_c_leaves_a_marked_report_and_a_trace_so_far() {
    let sandbox = Sandbox::with_echo();
    sandbox.write("s.toml", format!("{PAIR}{}", echo_on("1", 40)));
    let mut command = sandbox.command(&["s.toml", "--out", "out", "--set", "program.ticks=1e10"]);
    let child = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    let growing = sandbox.path("out/.bittide-sim.partial.trace.csv");
    let has_begun = (0..6000).any(|_| {
        std::thread::sleep(Duration::from_millis(10));
        growing.metadata().is_ok_and(|file| file.len() > 0)
    });
    sandbox.shell(&format!("kill -INT {}", child.id()), 0);
    let output = child.wait_with_output().unwrap();
    assert!(has_begun && output.stdout.starts_with(b"INTERRUPTED"));
    assert_eq!(output.status.code(), Some(130));

    let report: serde_json::Value = serde_json::from_str(&sandbox.read("out/report.json")).unwrap();
    assert_eq!([&report["interrupted"], &report["ok"]], [true, false]);
    assert_eq!(
        sandbox.read("out/trace.csv").lines().count() as f64,
        number(&report["values_sent"]) + 1.0
    );
    assert_mentions(&sandbox.read("out/report.html"), &["INTERRUPTED"]);
    assert!(!growing.exists());
}
