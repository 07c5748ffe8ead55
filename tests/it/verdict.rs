//! HOLDS and FAILS do not depend on where a run stops. Long runs of the exact engine are the truth.

use serde_json::Value;

use crate::support::{
    PAIR, Sandbox, assert_mentions, assert_near, echo_on, list, number, problems,
};

const RIG: &str = "topology = { kind = \"complete\", size = 8 }\n";
const RAMP: &str = "[[node]]\nname = \"0\"\nramp_ppm_per_s = 0.02\n";

fn topology(kind: &str, size: &str, more: &str) -> String {
    format!("topology = {{ kind = \"{kind}\", size = {size} }}\n{more}\n")
}

fn report(scenario: &str, status: i32) -> Value {
    Sandbox::new().report(scenario, status)
}

fn summary(scenario: &str, status: i32) -> String {
    Sandbox::new().write("s.toml", scenario).run(&["s.toml", "--no-output"], status).stdout
}

fn headline(scenario: &str, status: i32) -> String {
    summary(scenario, status).lines().next().unwrap().to_owned()
}

#[test]
fn a_default_run_finds_the_spill_that_a_long_exact_run_finds() {
    let thermal = "[[node]]\nname = \"0\"\nthermal = { amplitude_ppm = 5, period = \"600 s\" }";
    for (scenario, time) in [
        (topology("line", "24", "clock.tolerance_ppm = 2"), 65.0),
        (format!("{RIG}{thermal}"), 53.6),
        (format!("{RIG}{RAMP}"), 124.7),
        (format!("{PAIR}clock.offsets_ppm = [0.01, 0]\ncontrol.kind = \"none\""), 15.0),
    ] {
        let default = report(&scenario, 1);
        let long = report(&format!("run.duration = \"130 s\"\n{scenario}"), 1);
        assert_eq!(default["problems"], long["problems"]);
        assert_eq!(default["problems"][0]["predicted"], false);
        assert_near(&default["problems"][0]["time_s"], time, 1.0);
    }
}

#[test]
fn a_buffer_of_one_frame_fails() {
    let report = report("topology = { kind = \"complete\", size = 8, buffer = 1 }", 1);
    assert!(matches!(problems(&report)[..], ["overflow" | "underflow"]));
}

#[test]
fn a_healthy_design_says_how_much_was_simulated() {
    assert_eq!(
        headline(RIG, 0),
        "HOLDS: the buffers hold for 1 h (2 s simulated, the rest predicted)"
    );
    let report = report(&format!("{RIG}run.lifetime = \"2 h\""), 0);
    let (outlook, centred) = (&report["outlook"], number(&report["recentered_s"]));
    assert_eq!((&report["tested_s"], &outlook["verdict"]), (&2.0.into(), &"holds".into()));
    assert_near(&outlook["until_s"], centred + 7200.0, 1e-6);
    assert_near(&outlook["occupancy"]["max"], 16.0, 2.0);
}

#[test]
fn the_lifetime_follows_the_last_event_and_bounds_the_verdict() {
    let event = "[[event]]\nat = \"20 s\"\nnode = \"1\"\noffset_ppm = 0\n";
    let offsets = "clock.offsets_ppm = [0, 0.1]\nrun.lifetime = \"100 s\"\n";
    let held = report(&format!("{PAIR}{offsets}{event}"), 0);
    assert_near(&held["outlook"]["until_s"], 120.0, 1e-9);
    assert_near(&held["simulated_s"], 22.0, 1e-9);
    report(&format!("{RIG}run.lifetime = \"100 s\"\n{RAMP}"), 0);
    report(&format!("{RIG}run.duration = \"1 s\"\n{RAMP}"), 1);
}

#[test]
fn a_failure_beyond_the_exact_budget_is_marked_as_predicted() {
    let scenario = format!("{RIG}run.lifetime = \"48 h\"\n{}", RAMP.replace("0.02", "0.00002"));
    let report = report(&scenario, 1);
    assert_eq!(report["problems"][0]["predicted"], true);
    // A thousand times the 122 s that the thousandfold ramp takes from centring.
    assert_near(&report["problems"][0]["time_s"], 122e3, 12e3);
    assert_mentions(&headline(&scenario, 1), &["FAILS: a buffer is predicted to"]);
}

#[test]
fn a_stated_duration_and_format_1_are_kept_with_a_warning() {
    for (key, simulated) in [("run.duration = \"10 s\"", 10.0), ("format = 1", 2.9)] {
        let scenario = format!("{key}\n{RIG}{RAMP}");
        let report = report(&scenario, 0);
        assert_near(&report["simulated_s"], simulated, if simulated < 10.0 { 1.0 } else { 0.0 });
        assert_eq!(report["outlook"]["verdict"], "fails");
        assert_near(&report["outlook"]["time_s"], 124.7, 15.0);
        assert_mentions(&report["warnings"].to_string(), &["is predicted to"]);
        assert_mentions(&headline(&scenario, 0), &["predicted to fail later"]);
    }
}

#[test]
fn no_claim_is_made_of_buffers_that_were_not_tested() {
    let never = format!("{RIG}boot.recenter = \"never\"");
    assert_eq!(headline(&never, 0), "HOLDS: the network settled");
    assert_mentions(&headline(&format!("format = 1\n{RIG}"), 0), &["not tested"]);
}

#[test]
fn an_unknown_outlook_leaves_only_the_simulated_span() {
    let coarse = format!("{RIG}control = {{ kp = 4e-6, step_ppm = 0 }}\nboot.window = \"3 s\"");
    let text = summary(&coarse, 0);
    assert_mentions(&text, &["the buffers hold for the 3 s simulated\n", "unknown: one sample"]);
    let spilled = report(&format!("{coarse}\n{}", RAMP.replace("0.02", "20")), 1);
    assert!(matches!(problems(&spilled)[..], ["overflow" | "underflow"]));
}

#[test]
fn a_random_walk_is_warned_of() {
    let report = report(&format!("{RIG}clock.wander_ppm = 0.05"), 0);
    assert_mentions(&report["warnings"].to_string(), &["three standard deviations"]);
}

#[test]
fn a_slow_boot_holds_with_a_warning_unless_it_has_a_timeout() {
    let ring = "topology = { kind = \"ring\", size = 40, buffer = 128 }\n";
    let slow = report(ring, 0);
    assert!(number(&slow["settled_s"]) > 60.0);
    assert_mentions(&slow["warnings"].to_string(), &["over a minute"]);
    let late = report(&format!("{ring}boot.timeout = \"10 s\""), 1);
    assert_eq!((problems(&late), number(&late["simulated_s"])), (vec!["not_settled"], 10.0));
    assert_eq!(report(&format!("format = 1\n{ring}"), 1)["simulated_s"], 60.0);
    report(&format!("{RIG}boot.window = \"61 s\""), 0);
}

#[test]
fn a_hopeless_boot_is_given_up_with_the_reason() {
    for (keys, by, reason) in [
        ("control.kind = \"none\"", 4.0, "follow no other"),
        ("control.range_ppm = 1", 8.0, "end of its range"),
        ("control.kp = -2e-8", 4.0, "unstable"),
        ("[[node]]\nname = \"0\"\nramp_ppm_per_s = 1", 64.0, "not slowing down"),
    ] {
        let report = report(&format!("{PAIR}clock.offsets_ppm = [5, -5]\n{keys}"), 1);
        assert_eq!(problems(&report), ["not_settled"], "{keys}");
        assert!(number(&report["simulated_s"]) <= by, "{keys}: {}", report["simulated_s"]);
        assert_mentions(&report["problems"].to_string(), &[reason]);
    }
}

#[test]
fn a_window_without_samples_does_not_settle_a_network() {
    let report = report(&format!("{PAIR}control.period = 300000000"), 1);
    assert!(report["settled_s"].as_f64().is_none_or(|time| time > 4.8));
}

#[test]
fn a_counters_extremes_include_its_final_value() {
    let keys = "run.duration = \"1 s\"\nboot.recenter = \"never\"\nclock.offsets_ppm = [5, -5]\n\
                control = { kind = \"none\", period = 100000000 }";
    let report = report(&format!("{PAIR}{keys}"), 0);
    assert_near(&report["totals"]["counter"]["max"], 1250.0, 1.0);
    for counter in list(&report["links"]).iter().map(|link| &link["counter"]) {
        assert!(counter["final"] == counter["max"] || counter["final"] == counter["min"]);
    }
}

#[test]
fn the_fluid_engine_labels_its_figures_and_runs_no_program() {
    let sandbox = Sandbox::with_echo();
    let scenario = format!("{PAIR}run.engine = \"fluid\"\n{}", echo_on("1", 40));
    let report = sandbox.write("s.toml", scenario).json(&["s.toml", "--out", "out"], 0);
    assert_eq!((&report["predicted"], &report["tested_s"]), (&true.into(), &0.0.into()));
    assert_eq!((&report["compatible"], &report["ticks_run"]), (&true.into(), &Value::Null));
    assert_mentions(&sandbox.read("out/report.html"), &["all of it predicted"]);
    for plot in ["occupancy", "frequency"] {
        assert_mentions(&sandbox.read(&format!("out/{plot}.svg")), &["predicted"]);
    }
    let spilled = sandbox.report(&format!("{RIG}run.engine = \"fluid\"\n{RAMP}"), 1);
    assert_eq!(spilled["problems"][0]["predicted"], true);
}

#[test]
fn a_replay_gives_the_same_report_in_either_format() {
    for format in ["", "format = 1\n"] {
        let sandbox = Sandbox::new();
        let scenario = format!("{format}{}", topology("line", "6", "clock.wander_ppm = 0.01"));
        sandbox.write("s.toml", scenario).run(&["s.toml", "--out", "first"], 0);
        sandbox.run(&["first/scenario.toml", "--out", "second"], 0);
        for file in ["report.json", "samples.csv", "scenario.toml"] {
            let [first, second] =
                ["first", "second"].map(|it| sandbox.read(&format!("{it}/{file}")));
            assert!(first == second, "{format}{file}");
        }
    }
}

#[test]
fn events_and_lifetimes_beyond_the_limits_are_named() {
    let event = "[[event]]\nat = \"1e8 s\"\nnode = \"1\"\noffset_ppm = 0";
    let sandbox = Sandbox::new();
    let refusal = sandbox.write("s.toml", format!("{PAIR}{event}")).run(&["s.toml"], 2).stderr;
    assert_mentions(&refusal, &["limit"]);
    let report = report(&format!("{PAIR}run.lifetime = \"1e8 s\""), 0);
    assert_mentions(&report["outlook"].to_string(), &["unknown", "limit"]);
}

#[test]
fn integrators_that_may_wander_to_the_end_of_their_range_get_no_outlook() {
    let design = |latency: &str, more: &str| {
        format!(
            "topology = {{ kind = \"complete\", size = 4, latency = \"{latency}\" }}\n\
             control = {{ kind = \"pi\", ki = 5e-8, range_ppm = 20 }}\n\
             run.duration = \"10 s\"\n{more}"
        )
    };
    let event = "[[event]]\nat = \"1 s\"\nnode = \"0\"\noffset_ppm = 1";
    for more in ["", event, "[[node]]\nname = \"0\"\nramp_ppm_per_s = 1e-4"] {
        let outlook = &report(&design("148 ns", more), 0)["outlook"];
        assert_mentions(&outlook.to_string(), &["unknown", "rounding"]);
    }
    assert_eq!(report(&design("144 ns", ""), 0)["outlook"]["verdict"], "holds");
}
