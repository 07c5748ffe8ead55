//! Each key reaches the model, checked against figures worked out by hand.

use serde_json::Value;

use crate::support::{BRIEF, PAIR, Sandbox, assert_mentions, assert_near, link, list, problems};

/// Two perfect, unsteered 100 MHz clocks for 2 s: one ppm more on node 0 adds 200 frames.
fn free_running(tables: &str, status: i32) -> Value {
    let base = "run.duration = \"2 s\"\nboot.recenter = \"never\"\ncontrol.kind = \"none\"\n\
                clock = { frequency = \"100 MHz\", tolerance_ppm = 0 }\n";
    let sandbox = Sandbox::new();
    sandbox
        .write("drift.csv", "time,ppm\n0,0\n1,2\n")
        .report(&format!("{PAIR}{base}{tables}"), status)
}

#[test]
fn drift_adds_its_integral_to_the_counter() {
    for (keys, frames) in [
        ("offset_ppm = 3", 600.0),
        ("ramp_ppm_per_s = 2", 400.0),
        ("thermal = { amplitude_ppm = 1, period = \"4 s\" }", 400.0 / std::f64::consts::PI),
        ("trace = \"drift.csv\"", 300.0),
        ("[[event]]\nat = \"1.5 s\"\nnode = \"0\"\noffset_ppm = -4", -200.0),
    ] {
        let report = free_running(&format!("[[node]]\nname = \"0\"\n{keys}"), 0);
        assert_near(&link(&report, "0", "1")["counter"]["final"], frames, 1.5);
    }
}

#[test]
fn a_node_can_start_late_or_stop() {
    let report = free_running("[[node]]\nname = \"1\"\nstart = \"0.5 s\"", 0);
    assert_near(&report["nodes"][1]["ticks"], 1.5e8, 1.0);
    let report = free_running("[[event]]\nat = \"0.5 s\"\nnode = \"1\"\nstate = \"stopped\"", 1);
    assert_near(&report["nodes"][1]["ticks"], 0.5e8, 1.0);
    assert_eq!(problems(&report), ["link_down"]);
}

#[test]
fn a_node_with_its_own_control_follows_the_other_as_far_as_its_range() {
    let nodes = "[[node]]\nname = \"0\"\noffset_ppm = 3\n[[node]]\nname = \"1\"\ncontrol = { kind = \"p\", kp = 1e-7";
    let report = free_running(&format!("{nodes} }}"), 0);
    assert_near(&report["nodes"][1]["final_ppm"], 3.0, 0.11);
    assert_near(&link(&report, "0", "1")["counter"]["final"], 30.0, 1.0);
    let report = free_running(&format!("{nodes}, range_ppm = 1 }}"), 0);
    assert_near(&report["nodes"][1]["final_ppm"], 1.0, 1e-6);
}

#[test]
fn links_change_both_directions_unless_directed() {
    let links = "[[link]]\nfrom = \"0\"\nto = \"1\"\nbuffer = 64\n\
                 [[link]]\nfrom = \"1\"\nto = \"0\"\ndirected = true\nlength = \"2 km\"\nfill = 3\n";
    let report = Sandbox::new().report(&format!("{PAIR}{BRIEF}{links}"), 0);
    let (forth, back) = (link(&report, "0", "1"), link(&report, "1", "0"));
    assert_eq!([&forth["buffer"], &forth["fill"], &back["buffer"], &back["fill"]], [64, 32, 64, 3]);
    assert_near(&forth["latency_s"], 144e-9, 1e-15);
    assert_near(&back["latency_s"], 144e-9 + 9.8e-6, 1e-15);
}

#[test]
fn one_nodes_settings_leave_the_others_draws_alone() {
    let sandbox = Sandbox::new();
    let ring = format!("{BRIEF}topology = {{ kind = \"ring\", size = 3 }}\n");
    let offsets = |report: Value| {
        list(&report["nodes"]).iter().map(|it| it["offset_ppm"].clone()).collect::<Vec<_>>()
    };
    let plain = offsets(sandbox.report(&ring, 0));
    let changed = offsets(sandbox.report(&format!("{ring}[[node]]\nname = 1\noffset_ppm = 50"), 0));
    assert_eq!(changed, [plain[0].clone(), 50.0.into(), plain[2].clone()]);
    assert_ne!(offsets(sandbox.report(&format!("{ring}run.seed = 2"), 0)), plain);
}

#[test]
fn doubtful_designs_get_a_warning() {
    let islands =
        "link = [{ from = \"a\", to = \"b\" }, { from = \"c\", to = \"d\" }]\ncontrol.ki = 1e-9\n";
    let report = Sandbox::new().report(&format!("{BRIEF}{islands}"), 0);
    assert_mentions(&report["warnings"].to_string(), &["2 pieces", "`control.ki` has no effect"]);
}

#[test]
fn the_schemas_defaults_are_the_defaults() {
    let sandbox = Sandbox::new();
    let schema: Value = serde_json::from_str(&sandbox.run(&["schema"], 0).stdout).unwrap();
    let mut assignments = Vec::new();
    for table in ["run", "topology", "clock", "control", "boot"] {
        for (key, property) in schema["properties"][table]["properties"].as_object().unwrap() {
            let assignment =
                property.get("default").map(|default| format!("{table}.{key}={default}"));
            assignments.extend(assignment.into_iter().flat_map(|it| ["--set".to_owned(), it]));
        }
    }
    assert!(assignments.contains(&"control.kp=2e-8".to_owned()), "{assignments:?}");
    let wanted = sandbox.report(PAIR, 0);
    let words: Vec<_> = ["s.toml", "--no-output"]
        .into_iter()
        .chain(assignments.iter().map(String::as_str))
        .collect();
    assert_eq!(sandbox.json(&words, 0), wanted);
}

#[test]
fn a_later_table_for_a_node_changes_only_the_keys_that_it_has() {
    let node = "[[node]]\nname = \"1\"\n";
    let report = free_running(
        &format!(
            "[[node]]\nname = \"0\"\noffset_ppm = 3\n\
             {node}control = {{ kind = \"p\", kp = 1e-9 }}\n{node}control = {{ kp = 1e-7 }}"
        ),
        0,
    );
    assert_near(&link(&report, "0", "1")["counter"]["final"], 30.0, 1.0);
}

#[test]
fn a_boot_that_outlasts_its_timeout_fails() {
    // Settling takes at least one window, of 2 s.
    let sandbox = Sandbox::new();
    let report = sandbox.report(&format!("{PAIR}boot.timeout = \"1 s\""), 1);
    assert_eq!(problems(&report), ["not_settled"]);
    sandbox.report(&format!("{PAIR}boot.timeout = \"30 s\""), 0);
}

#[test]
fn a_replay_states_the_format_that_its_run_had() {
    for (stated, wanted) in [("", "format = 2\n"), ("format = 1\n", "format = 1\n")] {
        let sandbox = Sandbox::new();
        sandbox.write("s.toml", format!("{stated}{PAIR}{BRIEF}")).run(&["s.toml", "--out", "a"], 0);
        sandbox.run(&["a/scenario.toml", "--out", "b"], 0);
        let replay = sandbox.read("a/scenario.toml");
        assert!(replay.starts_with(wanted) && replay.contains("lifetime = \"1 h\"\n"), "{replay}");
        assert_eq!(sandbox.read("b/scenario.toml"), replay);
    }
}
