//! `compare`: output folders and scenarios side by side.

use crate::pages::rows;
use crate::support::{BRIEF, PAIR, Sandbox, assert_mentions, echo_on, number, repository};

/// The cells of the printed line that starts with a name.
fn line<'a>(printed: &'a str, name: &str) -> Vec<&'a str> {
    let line = printed.lines().find_map(|line| line.strip_prefix(&format!("  {name}  ")));
    let cells = line.unwrap_or_else(|| panic!("no {name} in:\n{printed}")).split("  ");
    cells.map(str::trim).filter(|cell| !cell.is_empty()).collect()
}

#[test]
fn folders_and_scenarios_give_the_same_comparison() {
    let sandbox = Sandbox::new();
    let shared = format!("{PAIR}run.duration = \"300 ms\"\nboot.recenter = \"never\"\n");
    sandbox.write("gentle.toml", &shared).write("brisk.toml", shared + "control.kp = 4e-8");
    let peaks = ["gentle.toml", "brisk.toml"]
        .map(|file| number(&sandbox.json(&[file], 0)["totals"]["counter"]["max"]));
    let stored = sandbox.run(&["compare", "out/gentle", "out/brisk/", "--out", "stored"], 0).stdout;
    let run =
        sandbox.run(&["compare", "gentle.toml", "brisk.toml", "--out", "run", "--threads", "3"], 0);
    assert_eq!(stored, run.stdout);
    assert!(sandbox.files("stored") == sandbox.files("run"));

    assert_eq!(line(&stored, "control.kp"), ["2e-8", "4e-8"]);
    assert!(!stored.contains("control.period") && !stored.contains("run.name"));
    for (cell, peak) in line(&stored, "Counters").iter().zip(peaks) {
        assert!(cell.ends_with(&format!(" to {peak} frames")), "{cell}");
    }
    for plot in ["compare_occupancy", "compare_frequency"] {
        assert_mentions(&sandbox.read(&format!("run/{plot}.svg")), &[">gentle<", ">brisk<"]);
    }
    assert_eq!(
        rows(&sandbox.read("run/compare.html"), "settings-that-differ"),
        [["control.kp", "2e-8", "4e-8"]]
    );
}

#[test]
fn a_changed_program_and_a_failing_design_show() {
    let sandbox = Sandbox::with_echo();
    let network =
        "run.platform = \"logical\"\nlink = [{ from = 0, to = 1, logical_latency = 20 }]\n";
    sandbox.write("s.toml", format!("{network}{}", echo_on("1", 10)));
    sandbox.run(&["s.toml", "--out", "a/s"], 0);
    sandbox.write("echo.tt", sandbox.read("echo.tt").replace("delay 2", "delay 1"));
    sandbox.run(&["s.toml", "--out", "b/s"], 1);
    let printed = sandbox.run(&["compare", "a/s", "b/s", "s.toml"], 0).stdout;
    assert_eq!(line(&printed, "inputs/echo.tt"), ["version 1", "version 2", "version 2"]);
    assert_eq!(line(&printed, "Slack of home"), ["0 frames", "-10 frames", "-10 frames"]);
    assert_mentions(
        &printed,
        &["a/s     HOLDS", "b/s     FAILS", "s.toml  FAILS", "has no clocks"],
    );
    assert!(sandbox.path("out/compare/compare.html").exists());
}

#[test]
fn a_folder_of_the_first_release_compares_with_its_replay() {
    let stored = repository("tests/fixtures/format-1");
    let paths = [stored.clone(), stored.join("scenario.toml")];
    let summary = bittide_sim::compare(&paths).unwrap().summary();
    assert_mentions(
        &summary,
        &["format-1  HOLDS", "No setting differs", "format-1 has no samples.csv"],
    );
    assert!(!summary.contains("Counters") && !summary.contains("Settled at"), "{summary}");
}

#[test]
fn what_cannot_be_compared_is_refused_before_anything_is_written() {
    let sandbox = Sandbox::new();
    sandbox.write("s.toml", format!("{PAIR}{BRIEF}")).write("empty/notes.txt", "");
    sandbox.run(&["s.toml", "--out", "good"], 0);
    let report = sandbox.read("good/report.json");
    sandbox.write("cut/report.json", &report[..200]).write("newer/report.json", "{\"format\": 9}");
    sandbox.write("torn/report.json", report);
    sandbox.write("torn/samples.csv", sandbox.read("good/samples.csv") + "0,1,counter,,,many,3\n");
    for (words, message) in [
        (&["good"][..], "needs 2 designs or more"),
        (&["good"; 13][..], "limit of 12"),
        (&["good", "empty"][..], "it has no report.json"),
        (&["good", "god"][..], "did you mean `good`?"),
        (&["good", "cut"][..], "cut/report.json: it is no report"),
        (&["good", "newer"][..], "it has format 9"),
        (&["good", "torn"][..], "torn/samples.csv:"),
        (&["s.toml", "good", "--set", "run.seed=2"][..], "cannot change the finished run in good"),
    ] {
        assert_mentions(&sandbox.run(&[&["compare"], words].concat(), 2).stderr, &[message]);
    }
    assert!(!sandbox.path("out").exists());
}

#[test]
fn comparisons_and_sweeps_are_drawn_for_a_paper_and_their_pages_for_the_screen() {
    let sandbox = Sandbox::new();
    let plots = "plots = { width = \"85 mm\", formats = [\"svg\", \"pdf\"] }\nsweep.seeds = 2\n";
    sandbox.write("s.toml", format!("{PAIR}{BRIEF}{plots}")).run(&["s.toml", "--out", "run"], 0);
    sandbox.run(&["compare", "run", "s.toml", "--out", "o"], 0);
    sandbox.run(&["sweep", "s.toml", "--out", "o"], 0);
    let files = sandbox.files("o");
    for (plot, page) in [("compare_frequency", "compare"), ("sweep_distributions", "sweep")] {
        assert!(files[&format!("{plot}.pdf")].starts_with(b"%PDF"));
        assert!(!files.contains_key(&format!("{plot}.png")));
        assert!(!sandbox.read(&format!("o/{plot}.svg")).contains("<rect width=\"800\""));
        assert!(sandbox.read(&format!("o/{page}.html")).contains("<rect width=\"800\""));
    }
}
