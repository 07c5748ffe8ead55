//! The weights and the rates of links.

use crate::support::{
    BRIEF, PAIR, Sandbox, assert_mentions, assert_near, echo_on, link, list, number, repository,
};

const FAST: &str = "[[node]]\nname = \"1\"\nfrequency = \"250 MHz\"\n";

#[test]
fn the_example_of_mixed_frequencies_ends_as_if_they_were_alike() {
    let path = repository("scenarios/mixed_frequencies.toml");
    for engine in ["run.engine=auto", "run.engine=fluid"] {
        let report =
            Sandbox::new().json(&[&path.to_string_lossy(), "--no-output", "--set", engine], 0);
        for figures in [&report, &report["prediction"]] {
            for (from, to, counter) in [("1", "0", -250.0), ("1", "2", 200.0)] {
                let found = &link(figures, from, to)["counter"];
                assert_near(found.get("final").unwrap_or(found), counter, 2.0);
            }
        }
        list(&report["nodes"]).iter().for_each(|node| assert_near(&node["final_ppm"], 1.0, 0.04));
        assert_near(&report["prediction"]["time_constant_s"], 0.4, 1e-3);
        assert_eq!(report["outlook"]["verdict"], "holds");
        assert!(list(&report["warnings"]).is_empty(), "{}", report["warnings"]);
    }
}

#[test]
fn weights_decide_who_gives_way() {
    let heavy = "[[link]]\nfrom = \"0\"\nto = \"1\"\ndirected = true\nweight = 3\n";
    let report = Sandbox::new().report(&format!("{PAIR}clock.offsets_ppm = [4, -4]\n{heavy}"), 0);
    assert_near(&link(&report, "0", "1")["counter"]["final"], 100.0, 2.0);
    assert_near(&report["nodes"][0]["final_ppm"], 2.0, 0.06);
    assert_near(&report["prediction"]["final_ppm"], 2.0, 1e-3);
    assert_near(&report["prediction"]["time_constant_s"], 0.1, 1e-3);
}

#[test]
fn frequencies_too_far_apart_get_a_warning_that_names_the_key() {
    let warns = |more: &str| {
        let report = Sandbox::new().report(&format!("{PAIR}{BRIEF}{more}"), 0);
        report["warnings"].to_string().contains("`rate`")
    };
    let near = FAST.replace("250", "125.01");
    assert!(warns(FAST) && !warns(&near) && warns(&format!("control.range_ppm = 30\n{near}")));
    assert!(!warns(&format!("{FAST}[[link]]\nfrom = \"0\"\nto = \"1\"\nrate = \"1 GHz\"\n")));
}

#[test]
fn a_programs_tick_counts_frames_of_the_rate() {
    let sandbox = Sandbox::with_echo();
    let start = "topology = { kind = \"line\", size = 2, rate = \"50 MHz\" }\n\
        boot.recenter = \"0 s\"\nrun.duration = \"1 us\"\nclock.offsets_ppm = [0, 0]\n";
    let report = sandbox.report(&format!("{start}{FAST}{}", echo_on("1", 100)), 0);
    assert_eq!(report["compatible"], true);
    assert!(
        (number(&report["simulated_s"]) * 50e6 / 100.0 - 39.5).abs() < 1.0,
        "{}",
        report["simulated_s"]
    );
    assert_mentions(&sandbox.run(&["s.toml", "--no-output"], 0).stdout, &["500 kHz"]);
}

#[test]
fn what_needs_one_count_on_a_node_refuses_two_rates() {
    let sandbox = Sandbox::with_echo();
    let two = "topology = { kind = \"line\", size = 3 }\n[[link]]\nfrom = \"1\"\nto = \"2\"\nrate = \"1 GHz\"\n";
    for (more, words) in [
        (echo_on("1", 100), "node 1 has the links"),
        ("[boot]\ngroom = 2\n".to_owned(), "grooming"),
        ("[run]\nplatform = \"ffp\"\n".to_owned(), "FFP has no gears"),
    ] {
        sandbox.write("s.toml", format!("{two}{more}"));
        assert_mentions(&sandbox.run(&["check", "s.toml"], 2).stderr, &[words, "`rate`"]);
    }
}

#[test]
fn a_remedy_holds_with_weights_and_gears() {
    let sandbox = Sandbox::new();
    let start = "topology = { kind = \"line\", size = 2, rate = \"125 MHz\", weight = 0.5 }\n\
        boot.recenter = \"0 s\"\nclock.offsets_ppm = [5, -5]\n";
    let report = sandbox.report(&format!("{start}{FAST}"), 1);
    assert!(list(&report["remedies"]).len() > 1);
    for remedy in list(&report["remedies"]) {
        let set = list(&remedy["set"]).iter().flat_map(|it| ["--set", it.as_str().unwrap()]);
        sandbox.run(&["s.toml", "--no-output"].into_iter().chain(set).collect::<Vec<_>>(), 0);
    }
}
