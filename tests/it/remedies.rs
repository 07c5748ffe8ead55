//! Remedies: each is pasted back in, and the design must then hold in a long exact run.

use serde_json::Value;

use crate::support::{PAIR, Sandbox, assert_mentions, echo_on, list, number, problems, repository};

/// Buffers that are real from the start, and that the counters' ±250 frames overflow.
const EARLY: &str = "clock.offsets_ppm = [5, -5]\nboot.recenter = \"0 s\"\n";

fn sets(remedy: &Value) -> Vec<&str> {
    list(&remedy["set"]).iter().map(|it| it.as_str().unwrap()).collect()
}

/// The report of `s.toml`, which must fail, and of each remedy with `more` values, which must hold.
fn follow(sandbox: &Sandbox, more: &[&str]) -> (Value, Vec<Value>) {
    let report = sandbox.json(&["s.toml", "--no-output"], 1);
    let follow = |remedy: &Value| {
        assert!(list(&report["advice"]).contains(&remedy["message"]));
        let flags =
            sets(remedy).into_iter().chain(more.iter().copied()).flat_map(|it| ["--set", it]);
        let words: Vec<_> = ["s.toml", "--no-output"].into_iter().chain(flags).collect();
        let mended = sandbox.json(&words, i32::from(!report["rest_held"].is_null()));
        assert!(problems(&mended).iter().all(|&kind| kind == "link_down"), "{remedy}");
        mended
    };
    let mended = list(&report["remedies"]).iter().map(follow).collect();
    (report, mended)
}

fn with(scenario: &str) -> Sandbox {
    let sandbox = Sandbox::with_echo();
    sandbox.write("s.toml", scenario);
    sandbox
}

/// The remedy that sets this key.
#[track_caller]
fn setting<'a>(report: &'a Value, key: &str) -> Vec<&'a str> {
    let mut all = list(&report["remedies"]).iter().map(sets);
    let found = all.find(|set| set.iter().any(|it| it.starts_with(&format!("{key}="))));
    found.unwrap_or_else(|| panic!("nothing sets {key}: {}", report["advice"]))
}

#[test]
fn a_depth_comes_with_its_fill_and_a_gain_with_its_value() {
    let sandbox = with(&format!("{}{EARLY}", PAIR.replace('}', ", fill = 3 }")));
    let (report, _) = follow(&sandbox, &["run.duration=20 s"]);
    let [buffer, fill] = [0, 1].map(|at| setting(&report, "topology.buffer")[at].to_owned());
    let depth: u32 = buffer["topology.buffer=".len()..].parse().unwrap();
    assert!(
        (502..=520).contains(&depth) && fill == format!("topology.fill={}", depth / 2),
        "{depth}"
    );
    assert_eq!(setting(&report, "boot.recenter"), ["boot.recenter=settled"]);
    let printed = sandbox.run(&["s.toml", "--no-output"], 1).stdout;
    assert_mentions(&printed, &[&format!("--set {buffer} --set {fill}")]);
}

#[test]
fn tables_that_override_a_key_are_changed_too() {
    let own = "[[node]]\nname = \"1\"\ncontrol.kp = 3e-8\n[[link]]\nfrom = \"0\"\nto = \"1\"\ndirected = true\nbuffer = 40\n";
    let (report, _) = follow(&with(&format!("{PAIR}{EARLY}{own}")), &["run.duration=20 s"]);
    assert_eq!(
        setting(&report, "control.kp"),
        ["control.kp=1.28e-6", "control.step_ppm=0.16", "node[0].control.kp=1.92e-6"]
    );
    assert_eq!(setting(&report, "link[0].buffer").len(), 4);
}

#[test]
fn buffers_that_a_topology_file_states_are_overridden() {
    let sandbox = with(&format!("topology.file = \"net.csv\"\n{EARLY}"));
    sandbox.write("net.csv", "from,to,buffer\n\"a \"\"b\",c=d,16\n");
    let (report, _) = follow(&sandbox, &["run.duration=20 s"]);
    assert_eq!(setting(&report, "link").len(), 1);
}

#[test]
fn no_remedy_moves_centring_past_an_outage() {
    let scenario = "topology = { kind = \"complete\", size = 4 }\n[[event]]\nat = \"5 s\"\nnode = \"1\"\nstate = \"stopped\"";
    let (report, mended) = follow(&with(scenario), &["run.duration=30 s"]);
    setting(&report, "topology.buffer");
    assert!(mended.len() >= 2 && mended.iter().all(|it| number(&it["recentered_s"]) < 5.0));
}

#[test]
fn what_only_the_outlook_sees_is_mended_for_the_whole_lifetime() {
    let drift = "[[node]]\nname = \"0\"\nthermal = { amplitude_ppm = 5, period = \"600 s\" }";
    let (report, _) = follow(&with(&format!("{PAIR}{drift}")), &["run.duration=700 s"]);
    setting(&report, "topology.buffer");
    setting(&report, "control.kp");
}

#[test]
fn each_reason_for_not_settling_has_its_remedy() {
    for (more, key) in [
        ("boot.timeout = \"3 s\"\ncontrol.kp = 2e-9", "boot.timeout"),
        ("boot.timeout = \"3 s\"\ncontrol.kp = 2e-9", "control.kp"),
        ("control = { kp = 1e-4, step_ppm = 0 }", "control.kp"),
        ("control.kp = -2e-8", "control.kp"),
        ("control.range_ppm = 2", "control.range_ppm"),
        ("control = { kind = \"pi\", ki = 1e-6 }", "control.ki"),
    ] {
        let (report, _) =
            follow(&with(&format!("{PAIR}clock.offsets_ppm = [10, -10]\n{more}")), &[]);
        setting(&report, key);
    }
}

#[test]
fn a_network_beyond_the_budget_for_exact_trials_is_advised_by_the_fluid_model() {
    let scenario = "topology = { kind = \"torus\", size = [18, 18] }\nboot.recenter = \"0 s\"";
    let (report, mended) = follow(&with(scenario), &["run.duration=20 s"]);
    assert!(mended.len() >= 2, "{}", report["advice"]);
    assert_mentions(&report["advice"].to_string(), &["fluid model"]);
}

#[test]
fn deeper_buffers_bring_the_longer_tick_that_their_latency_needs() {
    let sandbox = with(&format!("{PAIR}{EARLY}{}", echo_on("1", 20)));
    let (report, mended) = follow(&sandbox, &[]);
    assert!(setting(&report, "topology.buffer").len() > 2, "{}", report["remedies"]);
    assert!(mended.iter().all(|it| it["trace_matches_reference"] == true));
}

#[test]
fn a_far_trader_is_moved_rather_than_the_tick_slowed() {
    let sandbox =
        with(&std::fs::read_to_string(repository("scenarios/trading_incompatible.toml")).unwrap());
    sandbox.write("trading.tt", std::fs::read(repository("scenarios/trading.tt")).unwrap());
    let (report, mended) = follow(&sandbox, &[]);
    assert_eq!(sets(&report["remedies"][0]), ["mapping.Exchange=\"1\"", "mapping.Trader[0]=\"0\""]);
    assert_eq!(sets(&report["remedies"][2]), ["program.frames_per_tick=14"]);
    assert!(mended.iter().all(|it| it["trace_matches_reference"] == true));
}

#[test]
fn a_search_that_is_fruitless_skipped_or_cut_short_says_so() {
    let down = "[[event]]\nat = \"5 s\"\nlink = [\"0\", \"1\"]\nstate = \"down\"";
    for (scenario, words) in [
        (format!("{PAIR}control.kind = \"none\""), "no remedy was found by"),
        (format!("{PAIR}clock.offsets_ppm = [0, 0]\n{down}"), "no remedy is sought"),
        ("topology = { kind = \"torus\", size = [40, 40, 40], buffer = 1 }\nboot.recenter = \"0 s\"".to_owned(), "cut short"),
    ] {
        let report = with(&scenario).json(&["s.toml", "--no-output"], 1);
        assert!(list(&report["remedies"]).is_empty());
        assert_mentions(&report["advice"].to_string(), &[words]);
    }
}
