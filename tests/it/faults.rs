//! Cables, reboots and relative times, and what the verdict says of them.

use serde_json::Value;

use crate::support::{
    PAIR, Sandbox, assert_mentions, assert_near, echo_on, link, list, number, problems, repository,
};

/// Four nodes whose buffers can take up the loss of any one.
const ROBUST: &str =
    "topology = { kind = 'complete', size = 4 }\nclock.offsets_ppm = [4, -3, 1, -2]
                      control = { kp = 2e-7, step_ppm = 0.1 }\n";
/// Equal clocks with real buffers from the start, for a run of some microseconds.
const READY: &str = "clock.tolerance_ppm = 0\nboot.recenter = '0 s'\nrun.duration = '20 us'\n";
const CABLE: &str = "cable = ['0', '1']";
const PLANNED: &str = "expected = true\n";

fn event(what: &str, at: &str, state: &str) -> String {
    format!("[[event]]\n{what}\nat = '{at}'\nstate = '{state}'\n")
}

fn report(parts: &[&str], status: i32) -> Value {
    Sandbox::with_echo().report(&parts.concat(), status)
}

fn refused(parts: &[&str]) -> String {
    Sandbox::with_echo().write("s.toml", parts.concat()).run(&["s.toml", "--no-output"], 2).stderr
}

/// The warnings about events.
fn warnings(report: &Value) -> String {
    let all = list(&report["warnings"]).iter().filter_map(Value::as_str);
    all.filter(|warning| warning.starts_with("`event[")).collect::<Vec<_>>().join("\n")
}

#[test]
fn a_cable_after_centring_equals_its_two_links_at_that_time() {
    let cable = report(&[ROBUST, &event(CABLE, "centred + 1 s", "down")], 1);
    let at = format!("{} s", number(&cable["recentered_s"]) + 1.0);
    let [there, back] = ["link = ['0', '1']", "link = ['1', '0']"].map(|it| event(it, &at, "down"));
    let links = report(&[ROBUST, &there, &back], 1);
    assert_eq!((&cable["links"], &cable["nodes"]), (&links["links"], &links["nodes"]));
    assert_eq!((problems(&cable).len(), problems(&links).len()), (1, 2));
    assert_eq!((&cable["rest_held"], warnings(&cable)), (&true.into(), String::new()));
}

#[test]
fn an_outage_is_excused_if_it_is_planned_or_over_before_centring() {
    let late = [ROBUST, &event(CABLE, "0 s", "down"), &event(CABLE, "0.5 s", "up")];
    assert!(number(&report(&late, 0)["recentered_s"]) >= 2.5);
    assert_eq!(problems(&report(&["format = 1\n", &late.concat()], 1)), ["link_down"; 2]);
    report(&["boot.procedure = 'firmware'\n", &late.concat()], 0);
    report(&["boot.recenter = 'never'\n", &late.concat()], 1);

    let (down, up) = (event(CABLE, "0.5 s", "down"), event(CABLE, "centred + 1 s", "up"));
    assert_mentions(&report(&[ROBUST, &down, &up], 1)["problems"].to_string(), &["until"]);
    report(&[ROBUST, &down, PLANNED, &up], 0);
}

#[test]
fn a_planned_stop_does_not_excuse_a_cable_that_is_pulled_meanwhile() {
    let [stop, up] = [("1 s", "stopped"), ("3 s", "up")]
        .map(|(delay, state)| event("node = '0'", &format!("centred + {delay}"), state));
    let report = report(&[ROBUST, &stop, PLANNED, &event(CABLE, "centred + 2 s", "down"), &up], 1);
    assert_eq!(
        (problems(&report), &report["problems"][0]["event"]),
        (vec!["link_down"], &1.into())
    );
}

#[test]
fn a_stopped_node_is_one_problem() {
    let sandbox = Sandbox::new();
    let report = sandbox.report(&[ROBUST, &event("node = '2'", "centred", "stopped")].concat(), 1);
    assert_eq!(
        (problems(&report), &report["problems"][0]["node"]),
        (vec!["link_down"], &"2".into())
    );
    let summary = sandbox.run(&["s.toml", "--no-output"], 1).stdout;
    assert_mentions(&summary, &["FAILS: node 2 stopped; the rest", "took 6 links down"]);
}

#[test]
fn the_reboot_example_returns_to_the_mean_of_the_offsets() {
    let sandbox = Sandbox::new();
    for engine in ["fluid", "auto"] {
        let report = sandbox.example("reboot", &["--set", &format!("run.engine={engine}")], 0);
        list(&report["nodes"]).iter().for_each(|node| assert_near(&node["final_ppm"], 0.0, 0.35));
        // Node 3 is 2 ppm slow, and each frame in its sum is worth 0.2 ppm.
        let counter = |from| number(&link(&report, from, "3")["counter"]["final"]);
        assert_near(&["0", "1", "2"].map(counter).iter().sum::<f64>().into(), 10.0, 2.5);
        let rebooted = number(&report["events"][1]["time_s"]);
        assert_near(&rebooted.into(), number(&report["recentered_s"]) + 3.0, 1e-9);
        assert_near(&report["events"][1]["recentered_s"], rebooted + 2.25, 0.25);
        let since = number(&report["simulated_s"]) - rebooted;
        assert_near(&report["nodes"][3]["ticks"], 125e6 * since, 200.0);
        assert_near(&report["nodes"][3]["rate_hz"], 125e6, 200.0);
        // The counts are as far apart as the starts, which the round trip does not show.
        let [there, back] =
            [("0", "3"), ("3", "0")].map(|(a, b)| &link(&report, a, b)["logical_latency"]);
        assert_near(back, 125e6 * rebooted, 1000.0);
        assert_near(&(number(there) + number(back)).into(), 68.0, 1.0);
        assert!(number(&report["totals"]["occupancy"]["min"]) > 8.0);
    }
    let replay = sandbox.json(&["out/scenario.toml", "--no-output"], 0);
    assert_eq!(replay, serde_json::from_str::<Value>(&sandbox.read("out/report.json")).unwrap());
    assert_eq!(
        sandbox.example("reboot", &["--set", "control.kp=2e-8"], 1)["rest_held"],
        Value::Null
    );
}

#[test]
fn links_that_never_become_stable_after_a_reboot_fail_the_design() {
    let free = "control.kind = 'none'\nclock.offsets_ppm = [0, 0]\nboot.timeout = '5 s'\n";
    let reboot = event("node = '1'", "3 s", "up") + "offset_ppm = 1\n";
    let report = report(&[PAIR, free, &reboot], 1);
    assert_eq!(problems(&report), ["not_settled"]);
    assert_near(&report["problems"][0]["time_s"], 8.0, 0.11);
    assert_mentions(&report["problems"].to_string(), &["node 1", "reboot"]);
}

#[test]
fn a_tick_is_hit_exactly_on_both_engines() {
    let events = [
        event("link = ['1', '0']", "tick 5", "down"),
        event("link = ['1', '0']", "tick 11", "up"),
        event("node = '1'", "tick 21", "stopped"),
        event("node = '1'", "tick 25", "up"),
    ];
    let run = |engine: &str| {
        let sandbox = Sandbox::with_echo();
        let engine = format!("run.engine = '{engine}'\n");
        sandbox
            .write("s.toml", [PAIR, READY, &engine, &events.concat(), &echo_on("1", 20)].concat());
        (sandbox.json(&["s.toml", "--out", "out"], 1), sandbox.read("out/trace.csv"))
    };
    let (report, trace) = run("auto");
    assert_eq!((report.clone(), trace), run("frame"));
    assert_eq!(report["ticks_run"], 21);
    for (event, tick) in list(&report["events"]).iter().zip([5.0, 11.0, 21.0, 25.0]) {
        // Tick k is at the count 1 + 20 k, and a count n is reached n − ½ frames from the start.
        assert_near(&event["time_s"], (20.0 * tick - 0.5) * 8e-9, 1e-12);
    }
}

#[test]
fn a_run_without_the_program_has_its_ticks_at_their_nominal_times() {
    let sandbox = Sandbox::with_echo();
    let stop = event("node = '1'", "tick 21", "stopped");
    sandbox.write("s.toml", [PAIR, READY, &stop, &echo_on("1", 20)].concat());
    for words in [&["check", "s.toml"][..], &["s.toml", "--set", "run.engine=fluid"]] {
        let report = sandbox.json(&[words, &["--no-output"]].concat(), 1);
        assert_near(&report["problems"][0]["time_s"], 21.0 * 20.0 * 8e-9, 1e-12);
    }
}

#[test]
fn the_voter_agrees_with_the_centralised_run_without_one_replica() {
    let sandbox = Sandbox::new();
    let report = sandbox.example("lost_replica", &[], 1);
    assert_eq!(
        (&report["properties"][0]["held"], &report["rest_held"]),
        (&true.into(), &true.into())
    );
    let program = repository("scenarios/voter.tt");
    let words = ["exec", &program.to_string_lossy(), "--ticks", "400", "--const", "FAULTY=0"];
    let agreed = |trace: &str| -> Vec<String> {
        trace.lines().filter(|row| row.starts_with("agreed,")).map(str::to_owned).collect()
    };
    let wanted = agreed(&sandbox.run(&words, 0).stdout);
    assert!(wanted.len() > 45);
    assert_eq!(agreed(&sandbox.read("out/trace.csv")), wanted);

    let two_down = sandbox.example("lost_replica", &["--set", "program.constants.FAULTY=1"], 1);
    assert!(number(&two_down["properties"][0]["violated_tick"]) > 200.0);
    let unobserved = sandbox.example("lost_replica", &["--set", "mapping.Observer=2"], 1);
    let property = &unobserved["properties"][0];
    assert_eq!((&property["held"], &property["ticks_checked"]), (&false.into(), &200.into()));
}

#[test]
fn an_event_that_does_not_do_its_job_gets_a_warning() {
    let (offset, program) =
        ("[[event]]\nnode = '0'\nat = '1 us'\noffset_ppm = 0\n", echo_on("1", 20));
    for (event, status, words) in [
        (event(CABLE, "1 s", "down"), 0, "never happens: the run ends at 20"),
        (event(CABLE, "tick 40", "down"), 0, "runs 40 ticks"),
        (event(CABLE, "1 us", "up"), 0, "changes nothing"),
        (offset.to_owned(), 0, "changes nothing"),
        (event(CABLE, "centred + 15 us", "down"), 1, "misses the program"),
    ] {
        assert_mentions(&warnings(&report(&[PAIR, READY, &event, &program], status)), &[words]);
    }
    let never = report(&[PAIR, "boot.recenter = 'never'\n", &event(CABLE, "centred", "down")], 0);
    assert_mentions(&warnings(&never), &["`event[0]` (cable 0 ↔ 1 goes down at centred) never"]);
    let ffp = report(&[PAIR, "run.platform = 'ffp'\nclock.offsets_ppm = [0, 0]\n", offset], 0);
    assert_mentions(&warnings(&ffp), &["changes nothing"]);
}

#[test]
fn what_cannot_be_done_is_refused_by_name() {
    for (tables, at, state, words) in [
        ("", "centred - 1 s", "stopped", "centred + 1 s"),
        ("", "centred + 1", "stopped", "unit"),
        ("", "centerd + 1 s", "stopped", "did you mean `centred`"),
        ("", "tick 1.5", "stopped", "whole number"),
        ("", "tick -1", "stopped", "at least 0"),
        ("", "tick 1e13", "stopped", "limit"),
        ("", "tick 5", "stopped", "needs a [program]"),
        ("run.duration = '3 s'\n", "1e12 s", "stopped", "limit"),
        ("", "centred + 1e12 s", "stopped", "limit"),
        ("", "centred + 1e8 s", "stopped", "limit"),
        // Only the boot shows that this duration is over before centring.
        ("run.duration = '2.01 s'\n", "1e8 s", "stopped", "limit"),
        ("boot.procedure = 'firmware'\n", "1 s", "up", "cannot reboot"),
        ("run.platform = 'ffp'\n", "centred", "stopped", "bittide platform"),
        ("run.platform = 'ffp'\n", "1 s", "up", "FFP"),
    ] {
        assert_mentions(&refused(&[PAIR, tables, &event("node = '1'", at, state)]), &[words]);
    }
    let line = "topology = { kind = 'line', size = 3 }\n";
    assert_mentions(&refused(&[line, &event("cable = [0, 2]", "1 s", "down")]), &["no cable"]);
}
