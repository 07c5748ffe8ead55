//! Programs on networks: the verdict, the trace and what goes wrong.

use crate::support::{
    PAIR, Sandbox, assert_mentions, assert_near, channel, echo_on, list, number, problems,
};

/// Perfect clocks and real buffers from the start, so that every logical latency is 34.
const READY: &str = "clock.tolerance_ppm = 0\nboot.recenter = \"0 s\"\nrun.duration = \"1 us\"\n";

#[test]
fn every_platform_gives_the_centralised_trace() {
    let sandbox = Sandbox::with_echo();
    let wanted = sandbox.run(&["exec", "echo.tt", "--ticks", "40"], 0).stdout;
    assert!(wanted.lines().count() > 15);
    sandbox.write(
        "s.toml",
        format!("topology = {{ kind = \"line\", size = 3 }}\n{}", echo_on("2", 40)),
    );
    for settings in [
        &["run.platform=bittide"][..],
        &["run.platform=ffp"],
        &["run.platform=logical", "topology.logical_latency=40"],
    ] {
        let sets = settings.iter().flat_map(|setting| ["--set", setting]);
        let report = sandbox
            .json(&["s.toml", "--out", "out"].into_iter().chain(sets).collect::<Vec<_>>(), 0);
        assert_eq!(sandbox.read("out/trace.csv"), wanted, "{settings:?}");
        assert_eq!([&report["compatible"], &report["trace_matches_reference"]], [true, true]);
        for channel in list(&report["channels"]) {
            assert_eq!(
                [&channel["measured_latency"]["min"], &channel["measured_latency"]["max"]],
                [&channel["latency"]; 2]
            );
            assert_eq!(
                number(&channel["slack"]),
                40.0 * number(&channel["delay"]) - number(&channel["latency"])
            );
        }
    }
}

#[test]
fn a_value_is_in_flight_for_its_latency_in_frames() {
    let report = Sandbox::with_echo().report(&format!("{PAIR}{READY}{}", echo_on("1", 17)), 0);
    assert_eq!(channel(&report, "home")["slack"], 0);
    assert_near(&report["message_latency_s"]["p50"], 34.0 * 8e-9, 1e-9);
    assert_near(&report["tick_rate_hz"], 125e6 / 17.0, 1e-3);
}

#[test]
fn an_incompatible_mapping_is_explained_and_not_run() {
    let sandbox = Sandbox::with_echo();
    sandbox.write("s.toml", format!("{PAIR}{READY}{}", echo_on("1", 15)));
    let summary = sandbox.run(&["s.toml"], 1).stdout;
    let wanted = [
        "FAILS",
        "`home` lacks 4 frames",
        "1 → 0",
        "delay 3 would do",
        "frames_per_tick = 17",
        "staggered",
    ];
    assert_mentions(&summary, &wanted);
    assert!(!sandbox.path("out/s/trace.csv").exists());
    assert!(sandbox.json(&["s.toml", "--no-output"], 1)["trace_matches_reference"].is_null());
}

#[test]
fn a_forced_run_shows_the_first_late_value() {
    let sandbox = Sandbox::with_echo();
    sandbox.write("s.toml", format!("{PAIR}{READY}{}", echo_on("1", 15)));
    let report = sandbox.json(&["s.toml", "--force"], 1);
    assert_eq!(problems(&report), ["incompatible", "late"]);
    assert_mentions(
        &report["problems"][1]["message"].to_string(),
        &["sent at tick 5", "due at 7", "tick 8"],
    );
    assert_eq!(report["trace_matches_reference"], false);
    assert_eq!(report["trace_difference"]["channel"], "home");
    assert_mentions(&sandbox.read("out/s/trace.csv"), &["home,5,8,2\n"]);
}

#[test]
fn check_does_not_run_the_program() {
    let sandbox = Sandbox::with_echo();
    sandbox.write("s.toml", format!("{PAIR}{READY}{}", echo_on("1", 17)));
    let report = sandbox.json(&["check", "s.toml"], 0);
    assert!(report["compatible"] == true && channel(&report, "home")["measured_latency"].is_null());
    assert!(!sandbox.path("out/s/trace.csv").exists());
}

#[test]
fn errors_and_violations_fail_the_design() {
    let sandbox = Sandbox::new();
    let scenario = format!("{PAIR}{READY}program = {{ file = \"p.tt\", constants.LAST = 4 }}");
    let program = "const LAST : int = 9; output VIOLATED : bool;
        var n : int = 0 in loop send VIOLATED(8 / (LAST - n) > 3); n = n + 1; sync 1; end loop end var";
    let report = sandbox.write("p.tt", program).report(&scenario, 1);
    assert_eq!(problems(&report), ["violated", "runtime_error"]);
    assert_mentions(
        &report["problems"].to_string(),
        &["violated at tick 2", "at tick 4", "p.tt:2"],
    );
}

#[test]
fn an_outage_names_the_channels_that_it_hit() {
    let event = "[[event]]\nat = \"2 us\"\nlink = [\"1\", \"0\"]\nstate = \"down\"\n";
    let report =
        Sandbox::with_echo().report(&format!("{PAIR}{READY}{event}{}", echo_on("1", 17)), 1);
    assert_eq!(problems(&report), ["link_down"; 2]);
    assert_eq!(report["problems"][1]["channel"], "home");
    assert_near(&channel(&report, "home")["hit_s"], 2e-6, 1e-12);
    assert!(
        number(&channel(&report, "home")["lost"]) > 0.0
            && channel(&report, "there")["hit_s"].is_null()
    );
}

#[test]
fn a_network_that_fails_to_boot_runs_no_program() {
    let unsteered = "control = { kind = \"none\", period = 2500000 }\n";
    let report = Sandbox::with_echo().report(&format!("{PAIR}{unsteered}{}", echo_on("1", 40)), 1);
    assert_eq!(problems(&report), ["not_settled"]);
    assert!(report["compatible"].is_null() && report["channels"].is_null());
}

#[test]
fn a_pin_that_matches_nothing_is_refused_at_its_line() {
    let sandbox = Sandbox::with_echo();
    sandbox.write("s.toml", format!("{PAIR}{}", echo_on("1", 40).replace("Doubler", "Dubler")));
    assert_mentions(&sandbox.run(&["s.toml"], 2).stderr, &["s.toml:8", "`Doubler`"]);
}

#[test]
fn ffp_reports_its_deadlock() {
    let report = Sandbox::new()
        .report("run.platform = \"ffp\"\ntopology = { kind = \"line\", size = 2, fill = 0 }", 1);
    assert_eq!(problems(&report), ["deadlock"]);
    assert_mentions(&report["problems"][0]["message"].to_string(), &["0 → 1", "1 → 0"]);
}

#[test]
fn a_program_ends_within_a_control_period_of_any_length() {
    let sandbox = Sandbox::with_echo();
    let trace = sandbox.run(&["exec", "echo.tt", "--ticks", "40"], 0).stdout;
    for (period, engine) in [("2e9", "auto"), ("1e11", "auto"), ("1e12", "auto"), ("1e12", "frame")]
    {
        for seed in 1..=4 {
            let settings = format!(
                "run = {{ duration = '10 us', seed = {seed}, engine = '{engine}' }}\n\
                 boot.recenter = '0 s'\ncontrol.period = {period}\n"
            );
            let report = sandbox.report(&format!("{PAIR}{settings}{}", echo_on("1", 40)), 0);
            assert_eq!(report["values_sent"], trace.lines().count() - 1, "{settings}");
        }
    }
}
