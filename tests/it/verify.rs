//! `verify`: its verdicts, its counterexamples as `exec` replays them, and its refusals.

use serde_json::{Value, json};

use crate::support::{Sandbox, assert_mentions, list, problems, repository};

/// Only pouring 2 and then 3, or 3 and then 2, reaches 5 in two releases, which end at tick 4.
const JUG: &str = "
const MARK : int = 5;
input pour : int in 1..3;
output MARK_VIOLATED, SPILL_VIOLATED : bool;
var level = 0 in task(period=3, duration=1):
    if fresh(pour) { level = (level + pour) mod 8; }
    send MARK_VIOLATED(level == MARK);
    send SPILL_VIOLATED(level > 7);
end task end var";

/// The reader is released at ticks 0, 6, …, and values arrive at ticks 3, 7, 11, ….
const HASTY: &str = "
module Source: output o : int;
    var n = 0 in task(period=4, duration=1): n = n + 10; send o(n); end task end var
end module
module Sink: input i : int; output o : int;
    task(period=6, duration=2): send o(i); end task
end module
module toplevel: output seen : int; channel data : int delay 2;
    run Source(data) <> run Sink(data, seen)
end module";

/// Each property's name, verdict and tick.
fn verdicts(report: &Value) -> Value {
    let brief = |it: &Value| json!([it["name"], it["verdict"], it["tick"]]);
    list(&report["properties"]).iter().map(brief).collect()
}

/// The arguments of the command that a summary gives for replaying its first counterexample.
fn replay_command(summary: &str) -> Vec<&str> {
    let command = summary.lines().find_map(|line| line.strip_prefix("To replay it: bittide-sim "));
    command.expect("a command").split(' ').collect()
}

#[test]
fn a_counterexample_replays_in_exec_and_in_a_scenario() {
    let sandbox = Sandbox::new();
    let report = sandbox.write("jug.tt", JUG).json(&["verify", "jug.tt"], 1);
    assert_eq!(
        verdicts(&report),
        json!([["MARK_VIOLATED", "violated", 4], ["SPILL_VIOLATED", "proved", null]])
    );
    assert_eq!(
        sandbox.read("out/jug/counterexample.csv"),
        "tick,channel,value\n0,pour,2\n3,pour,3\n"
    );

    let summary = sandbox.run(&["verify", "jug.tt"], 1).stdout;
    assert_mentions(&summary, &["tick 3  the environment sends pour(3)", "proved, for all time"]);
    let trace = sandbox.run(&replay_command(&summary), 0).stdout;
    let violations: Vec<_> = trace.lines().filter(|row| row.ends_with("true")).collect();
    assert_eq!(violations, ["MARK_VIOLATED,4,,true"]);

    let scenario = r#"
        run.platform = "logical"
        topology = { kind = "line", size = 2, logical_latency = 1 }
        program = { file = "jug.tt", inputs = "out/jug/counterexample.csv", ticks = 5 }"#;
    assert_eq!(problems(&sandbox.report(scenario, 1)), ["violated"]);
}

#[test]
fn the_replay_keeps_the_constants_that_were_given() {
    let sandbox = Sandbox::new();
    let summary = sandbox.write("jug.tt", JUG).run(&["verify", "jug.tt", "--const", "MARK=7"], 1);
    let trace = sandbox.run(&replay_command(&summary.stdout), 0).stdout;
    assert_mentions(&trace, &["MARK_VIOLATED,7,,true"]);
}

#[test]
fn a_stale_counterexample_goes_and_the_user_s_files_stay() {
    let sandbox = Sandbox::new();
    sandbox.write("jug.tt", JUG).run(&["verify", "jug.tt", "--no-output"], 1);
    assert!(!sandbox.path("out").exists());
    sandbox.write("out/jug/notes.csv", "mine").run(&["verify", "jug.tt"], 1);
    assert!(sandbox.path("out/jug/counterexample.csv").exists());
    sandbox.run(&["verify", "jug.tt", "--const", "MARK=8"], 0);
    assert!(!sandbox.path("out/jug/counterexample.csv").exists());
    assert_eq!(sandbox.read("out/jug/notes.csv"), "mine");
}

#[test]
fn a_limit_gives_a_bound_and_never_a_proof() {
    let sandbox = Sandbox::new();
    let report = sandbox.write("jug.tt", JUG).json(&["verify", "jug.tt", "--ticks", "4"], 0);
    assert_eq!(
        verdicts(&report),
        json!([["MARK_VIOLATED", "bounded", 3], ["SPILL_VIOLATED", "bounded", 3]])
    );
    sandbox.write("tank.tt", JUG.replace(" mod 8", "").replace("> 7", "< 0"));
    let report = sandbox.json(&["verify", "tank.tt", "--const", "MARK=-1", "--memory", "1MB"], 0);
    let property = &report["properties"][1];
    assert_eq!([&property["verdict"], &property["limit"]], ["bounded", "memory"]);
    assert!(property["tick"].as_u64() > Some(1000), "{property}");
}

#[test]
fn a_run_time_error_is_a_violation_even_without_a_property() {
    let text =
        "input d : int in 0..4; output y : int;\nsync 2; if fresh(d) { send y(12 / (d - 3)); }";
    let sandbox = Sandbox::new();
    let report = sandbox.write("d.tt", text).json(&["verify", "d.tt"], 1);
    assert_eq!(verdicts(&report), json!([["no run-time error", "violated", 2]]));
    let summary = sandbox.run(&["verify", "d.tt"], 1).stdout;
    let replayed = sandbox.run(&replay_command(&summary), 1).stderr;
    for text in [summary, replayed] {
        assert_mentions(&text, &["division by zero", "at tick 2", "d.tt:2:"]);
    }
}

#[test]
fn losses_the_hyperperiod_and_latencies_are_given() {
    let sandbox = Sandbox::new();
    let report = sandbox.write("h.tt", HASTY).json(&["verify", "h.tt", "--ticks", "50"], 0);
    assert_eq!(report["lossy_channels"], json!(["data"]));
    assert_eq!(
        report["losses"],
        json!([{ "channel": "data", "value": 20, "arrived": 7, "overwritten": 11 }])
    );
    assert_eq!(report["hyperperiod"], 12);
    // The release at 4 arrives at 7, waits until 12 and is done at 14.
    assert_eq!(
        report["chains"],
        json!([{ "threads": ["Source", "Sink"], "latency": 10, "reaction": 13, "exact": true }])
    );
}

#[test]
fn what_cannot_be_verified_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.write("h.tt", HASTY).write("free.tt", JUG.replace(" in 1..3", ""));
    for (arguments, words) in [
        (&["free.tt"][..], &["free.tt:3:7", "has no range", "int in 0..3"][..]),
        (&["h.tt", "--chain", "Source,Sinc"], &["did you mean `Sink`?"]),
        (&["h.tt", "--memory", "500"], &["needs a number and a unit"]),
    ] {
        assert_mentions(&sandbox.run(&[&["verify"], arguments].concat(), 2).stderr, words);
    }
}

/// The verdicts on a program of `scenarios/`, with the tick at which `exec` replays each violation.
fn judged(file: &str, constants: &[&str]) -> Value {
    let (sandbox, path) = (Sandbox::new(), repository(&format!("scenarios/{file}")));
    let constants = constants.iter().map(|constant| format!("--const={constant}"));
    let own = Vec::from_iter([path.display().to_string()].into_iter().chain(constants));
    let own = Vec::from_iter(own.iter().map(String::as_str));
    let report = sandbox.json(&[&["verify"], &own[..]].concat(), i32::from(own.len() > 1));
    for property in list(&report["properties"]).iter().filter(|it| it["verdict"] == "violated") {
        let inputs = property["counterexample"].as_str().map(|file| ["--inputs", file]);
        let words = [&["exec", "--ticks", "999"], &own[..], inputs.as_slice().as_flattened()];
        let warning = format!("`{}` is violated at tick {}", property["name"], property["tick"]);
        assert_mentions(&sandbox.run(&words.concat(), 0).stderr, &[&warning.replace('"', "")]);
    }
    list(&report["properties"]).iter().map(|it| json!([it["verdict"], it["tick"]])).collect()
}

#[test]
fn no_order_is_missed_and_no_stock_overtraded_unless_a_trader_is_careless() {
    let (proved, at) = (json!(["proved", null]), |tick: u64| json!(["violated", tick]));
    assert_eq!(judged("trading.tt", &[]), json!([proved, proved]));
    assert_eq!(judged("trading.tt", &["WAITS_FOR_SPREAD=false"]), json!([at(38), proved]));
    assert_eq!(judged("trading.tt", &["COUNTS_ITS_OFFERS=false"]), json!([proved, at(168)]));
}

#[test]
fn cruise_control_is_quick_and_keeps_its_bounds_but_a_plain_controller_goes_backwards() {
    let (proved, at) = (json!(["proved", null]), |tick: u64| json!(["violated", tick]));
    assert_eq!(judged("cruise.tt", &[]), json!([proved, proved, proved]));
    assert_eq!(judged("cruise.tt", &["PLAIN=true"]), json!([proved, proved, at(21)]));
    assert_eq!(judged("cruise.tt", &["GAIN_PERCENT=110"])[0], at(14));
    assert_eq!(judged("cruise.tt", &["GAIN_PERCENT=80"])[1], at(17));
}
