//! `map`, `check --boots`, and the exports of latencies and calendars.

use crate::support::{Sandbox, assert_mentions, channel, echo_on, list, number, problems};

const LOGICAL: &str =
    "run.platform = \"logical\"\ntopology = { kind = \"line\", size = 3, logical_latency = 5 }\n";
const RING: &str =
    "topology = { kind = \"ring\", size = 4, latency = \"147 ns\" }\nboot.window = \"0.3 s\"\n";

#[test]
fn the_table_that_map_prints_can_be_pasted_in() {
    let sandbox = Sandbox::with_echo();
    let scenario = format!(
        "{LOGICAL}[program]\nfile = \"echo.tt\"\nframes_per_tick = 3\nthreads_per_node = 1\n"
    );
    let table = sandbox.write("s.toml", &scenario).run(&["map", "s.toml"], 0).stdout;
    assert!(!sandbox.path("out").exists());
    assert_mentions(&table, &["exact search", "[mapping]"]);
    let report = sandbox.report(&format!("{scenario}{table}"), 0);
    assert_eq!(
        (&report["placement"], &channel(&report, "home")["slack"]),
        (&"given".into(), &1.into())
    );
}

#[test]
fn map_says_why_there_is_no_mapping() {
    let sandbox = Sandbox::with_echo();
    sandbox
        .write("s.toml", format!("{LOGICAL}[program]\nfile = \"echo.tt\"\nthreads_per_node = 1\n"));
    let printed = sandbox.run(&["map", "s.toml"], 1).stdout;
    assert_mentions(&printed, &["no compatible mapping exists", "frames_per_tick = 3"]);
    assert_mentions(
        &sandbox.write("s.toml", LOGICAL).run(&["map", "s.toml"], 2).stderr,
        &["[program]"],
    );
}

#[test]
fn a_negative_cycle_is_refused_by_name() {
    let back = "[[link]]\nfrom = \"2\"\nto = \"1\"\ndirected = true\nlogical_latency = -6\n";
    let printed = Sandbox::new().write("s.toml", format!("{LOGICAL}{back}")).run(&["s.toml"], 2);
    assert_mentions(&printed.stderr, &["2 → 1", "total -1"]);
}

#[test]
fn the_worst_slack_over_boots_is_the_least_of_the_single_boots() {
    let sandbox = Sandbox::with_echo();
    sandbox.write("s.toml", format!("{RING}{}", echo_on("2", 40)));
    let slack = |seed: u64| {
        let report = sandbox
            .json(&["check", "s.toml", "--no-output", "--set", &format!("run.seed={seed}")], 0);
        number(&channel(&report, "home")["slack"])
    };
    let slacks: Vec<_> = (1..=8).map(slack).collect();
    let (worst, best) =
        slacks.iter().fold((f64::MAX, f64::MIN), |(low, high), &it| (low.min(it), high.max(it)));
    assert!(worst < best, "the boots must differ for this to test anything");

    let report = sandbox.json(&["check", "s.toml", "--no-output", "--boots", "8"], 0);
    let boots = &channel(&report, "home")["boots"];
    assert_eq!([number(&boots["worst_slack"]), number(&boots["best_slack"])], [worst, best]);
    assert_eq!(slacks[number(&boots["worst_seed"]) as usize - 1], worst);

    // One frame more than the worst slack on the way, and only the unlucky boots fail.
    let hop = format!("program.hop_frames={}", worst + 1.0);
    let report =
        sandbox.json(&["check", "s.toml", "--no-output", "--boots", "8", "--set", &hop], 1);
    let unlucky: Vec<_> = (1..=8).filter(|seed| slacks[seed - 1] == worst).collect();
    assert_eq!(list(&report["boots"]["failed_seeds"]), unlucky);
    assert_eq!((problems(&report), &report["compatible"]), (vec!["incompatible"], &false.into()));
}

#[test]
fn exported_latencies_give_the_same_verdict_without_physics() {
    let sandbox = Sandbox::with_echo();
    let simulated = sandbox
        .write("s.toml", format!("{RING}{}", echo_on("2", 40)))
        .json(&["check", "s.toml"], 0);
    for export in ["latencies.csv", "topology.dot", "topology.graphml"] {
        let logical = format!(
            "run.platform = \"logical\"\ntopology.file = \"out/s/{export}\"\n{}",
            echo_on("2", 40)
        );
        let replayed = sandbox.report(&logical, 0);
        for name in ["there", "home"] {
            assert_eq!(
                channel(&replayed, name)["slack"],
                channel(&simulated, name)["slack"],
                "{export}"
            );
        }
    }
}

#[test]
fn the_calendar_gives_each_word_a_slot_of_its_own() {
    let sandbox = Sandbox::with_echo();
    sandbox.write("s.toml", format!("{LOGICAL}{}", echo_on("2", 8)));
    sandbox.run(&["s.toml", "--set", "program.frame_bits=16"], 0);
    let calendar = sandbox.read("out/s/calendar.csv");
    let slots: std::collections::BTreeSet<Vec<_>> =
        calendar.lines().skip(1).map(|row| row.split(',').take(3).collect()).collect();
    // Two channels of four words, over two hops each.
    assert_eq!((calendar.lines().count() - 1, slots.len()), (16, 16));
}
