//! The firmware's boot in scenarios, grooming, and `schedule.json`.

use serde_json::{Value, json};

use crate::support::{Sandbox, assert_mentions, channel, echo_on, link, list, number, problems};

const TRIANGLE: &str =
    "topology = { kind = \"complete\", size = 3 }\nboot.procedure = \"firmware\"\n";

#[test]
fn a_small_step_halts_a_node_and_a_higher_gain_is_advised() {
    let step = "[[node]]\nname = \"0\"\noffset_ppm = 0\n[[event]]\nat = \"8 s\"\nnode = \"0\"\noffset_ppm = 0.5\n";
    let report = Sandbox::new().report(&format!("{TRIANGLE}{step}"), 1);
    assert_eq!(problems(&report), ["lost_stability"]);
    assert!((8.0..8.5).contains(&number(&report["problems"][0]["time_s"])));
    assert!(
        list(&report["nodes"]).iter().all(|node| (2.0..8.0).contains(&number(&node["stable_s"])))
    );
    assert_mentions(&report["remedies"].to_string(), &["control.kp"]);
}

#[test]
fn one_schedule_holds_on_every_boot_with_the_margin_and_depth_that_are_reported() {
    let sandbox = Sandbox::with_echo();
    sandbox.write("s.toml", format!("{TRIANGLE}{}", echo_on("1", 40)));
    let check = |sets: &[String], status| {
        let words = ["check", "s.toml", "--boots", "8", "--no-output"].into_iter();
        sandbox.json(
            &words.chain(sets.iter().flat_map(|it| ["--set", it])).collect::<Vec<_>>(),
            status,
        )
    };
    let spread = |report: &Value| {
        let boots = &channel(report, "there")["boots"];
        number(&boots["best_slack"]) - number(&boots["worst_slack"])
    };
    assert!(spread(&check(&[], 0)) > 0.0);

    let refused = check(&["boot.groom=0".into()], 1);
    assert_eq!(
        (problems(&refused), &refused["compatible"]),
        (vec!["not_groomable"], &json!(false))
    );
    let (margin, depth) =
        (number(&refused["grooming"]["least_margin"]), &refused["grooming"]["needed_depth"]);
    let groomed = check(&[format!("boot.groom={margin}"), format!("topology.buffer={depth}")], 0);
    assert_eq!(spread(&groomed), 0.0);
    check(&[format!("boot.groom={}", margin - 1.0)], 1);
    assert_eq!(problems(&check(&["boot.groom=20".into()], 1)), ["overflow"]);
}

#[test]
fn a_program_runs_on_groomed_latencies_less_the_offset_on_both_engines() {
    let sandbox = Sandbox::with_echo();
    let fast = "boot.groom = 3\nboot.window = \"100 us\"\nboot.stagger = \"10 us\"\ncontrol.period = 100\nclock.tolerance_ppm = 0.1\n";
    sandbox.write("s.toml", format!("{TRIANGLE}{fast}{}", echo_on("1", 40)));
    let run = |engine: &str, offset: i32| {
        let sets = [format!("run.engine={engine}"), format!("program.latency_offset={offset}")];
        let words = [
            "s.toml",
            "--no-output",
            "--set",
            "run.duration=200 us",
            "--set",
            &sets[0],
            "--set",
            &sets[1],
        ];
        sandbox.json(&words, 0)
    };
    let plain = run("phase", 0);
    for (engine, offset) in [("phase", -4), ("frame", -4), ("frame", 5)] {
        let report = run(engine, offset);
        let (there, latency) = (
            channel(&report, "there"),
            number(&channel(&plain, "there")["latency"]) + f64::from(offset),
        );
        assert_eq!(
            [number(&there["latency"]), number(&there["measured_latency"]["max"])],
            [latency; 2]
        );
        assert_eq!(
            link(&report, "0", "1")["logical_latency"],
            link(&plain, "0", "1")["logical_latency"]
        );
    }
    let refusal = sandbox.run(&["s.toml", "--no-output", "--set", "program.latency_offset=-19"], 2);
    assert_mentions(&refusal.stderr, &["frames in flight"]);
}

#[test]
fn the_schedule_has_each_nodes_start_ports_and_frames() {
    let sandbox = Sandbox::with_echo();
    let links = "link = [{ from = \"0\", to = \"1\", port = 5, logical_latency = 34 },
        { from = \"1\", to = \"2\", port = 2, logical_latency = 17 },
        { from = \"2\", to = \"1\", directed = true, port = 6 }]\nrun.platform = \"logical\"\n";
    sandbox.write("s.toml", format!("{links}{}", echo_on("2", 25)));
    let words = [
        "check",
        "s.toml",
        "--out",
        "out",
        "--set",
        "program.latency_offset=-4",
        "--set",
        "program.hop_frames=2",
    ];
    for width in ["program.ticks=40", "program.frame_bits=64"] {
        let report = sandbox.json(&[&words[..], &["--set", width]].concat(), 0);
        assert_eq!(report["starts"], json!({"0": 0, "1": 0, "2": 0}));
        let schedule: Value = serde_json::from_str(&sandbox.read("out/schedule.json")).unwrap();
        let there = |node: usize, action: &str| {
            let transfer = &channel(&schedule["nodes"][node], "there")[action][0];
            (number(&transfer["port"]), number(&transfer["frame"]))
        };
        // It arrives after 30 frames, leaves after 32 and arrives after 45; a tick has 25.
        let course = [there(0, "write"), there(1, "read"), there(1, "write"), there(2, "read")];
        assert_eq!(course, [(5.0, 0.0), (5.0, 5.0), (6.0, 7.0), (2.0, 20.0)]);
        assert_eq!(schedule["nodes"][2]["threads"], json!(["Doubler"]));
    }
    sandbox.run(&[&words[..], &["--set", "program.frames_per_tick=2"]].concat(), 1);
    assert!(!sandbox.path("out/schedule.json").exists());
    let refusal = sandbox.run(&["check", "s.toml", "--set", "link[2].port=5"], 2);
    assert_mentions(&refusal.stderr, &["both end at port 5"]);
}

#[test]
fn groom_restores_a_table_or_shows_the_cycle() {
    let sandbox = Sandbox::new();
    sandbox.write("target.csv", "from,to,logical_latency\na,b,34\nb,a,34\n");
    sandbox.write("boot.csv", "from,to,logical_latency\nb,a,-962\na,b,1034\n");
    let groom = |margin, status| {
        sandbox.json(&["groom", "boot.csv", "--target", "target.csv", "--margin", margin], status)
    };
    let (refused, restored) = (groom("1", 1), groom("5", 0));
    assert_eq!((&refused["cycle"], &refused["least_margin"]), (&json!(["a", "b"]), &json!(2)));
    assert_eq!(restored["shifts"], json!({"a": 0, "b": -998}));
    assert!(list(&restored["links"]).iter().all(|link| link["insert"] == 3));

    sandbox.write("boot.csv", "from,to,logical_latency\na,b,1034\n");
    let refusal = sandbox.run(&["groom", "boot.csv", "--target", "target.csv"], 2);
    assert_mentions(&refusal.stderr, &["boot.csv", "no link b → a"]);
}

#[test]
fn keys_that_contradict_the_procedure_are_refused() {
    let sandbox = Sandbox::new();
    sandbox.write("s.toml", TRIANGLE);
    assert_mentions(
        &sandbox.run(&["s.toml", "--set", "boot.recenter=1 s"], 2).stderr,
        &["cannot be a time"],
    );
    let words = ["s.toml", "--set", "boot.procedure=ideal", "--set", "control.reframe_wait=1 s"];
    assert_mentions(&sandbox.run(&words, 2).stderr, &["needs the firmware's boot"]);
}
