//! `verify` on inputs with too many values to list, and `--strict`.

use serde_json::{Value, json};

use crate::support::{Sandbox, assert_mentions, list, repository};

/// One key in four billion opens the lock, twenty ticks after it was tried with the right hand.
const LOCK: &str = "
enum Hand { Left, Right }
const KEY : int = 3000000001;
input key : int in 0..4000000000;
input hand : Hand;
output OPEN_VIOLATED : bool;
channel tried : int delay 20;
task(period=1, duration=1): send tried(if hand == Hand.Right then key else 0); end task
<> task(period=1, duration=1): send OPEN_VIOLATED(tried == KEY); end task";

/// Each property's verdict and tick, with every violation replayed by `exec`.
fn replayed(sandbox: &Sandbox, program: &[&str], ticks: &str, status: i32) -> Value {
    let report = sandbox.json(&[&["verify", "--ticks", ticks], program].concat(), status);
    for property in list(&report["properties"]).iter().filter(|it| it["verdict"] == "violated") {
        let inputs = property["counterexample"].as_str().unwrap();
        let words = [&["exec", "--ticks", ticks, "--inputs", inputs], program].concat();
        let warning = format!("`{}` is violated at tick {}", property["name"], property["tick"]);
        assert_mentions(&sandbox.run(&words, 0).stderr, &[&warning.replace('"', "")]);
    }
    list(&report["properties"]).iter().map(|it| json!([it["verdict"], it["tick"]])).collect()
}

#[test]
fn an_account_starts_from_the_inputs_and_is_plotted() {
    let sandbox = Sandbox::new();
    let summary = sandbox.write("lock.tt", LOCK).run(&["verify", "lock.tt"], 1).stdout;
    let words = ["tick  0  the environment sends key(3000000001)", "out/lock/counterexample.svg"];
    assert_mentions(&summary, &words);
    assert_mentions(
        &sandbox.read("out/lock/counterexample.svg"),
        &["OPEN_VIOLATED", "key (input)"],
    );
    assert_eq!(replayed(&sandbox, &["lock.tt"], "30", 1), json!([["violated", 22]]));

    let report = sandbox.json(&["verify", "lock.tt", "--strict", "--const", "KEY=-1"], 0);
    let property = &report["properties"][0];
    assert_eq!([&property["verdict"], &property["method"]], ["proved", "induction"]);
    assert!(!sandbox.path("out/lock/counterexample.svg").exists());
}

#[test]
fn strict_fails_a_bound() {
    let sandbox = Sandbox::new();
    let words = ["verify", "lock.tt", "--ticks", "9", "--strict"];
    assert_eq!(sandbox.write("lock.tt", LOCK).json(&words[..4], 0)["ok"], true);
    assert_eq!(sandbox.json(&words, 1)["ok"], false);
    assert_mentions(&sandbox.run(&words, 1).stdout, &["holds up to tick 8", "--strict fails"]);
}

#[test]
fn a_bound_that_covers_no_tick_claims_nothing() {
    let text = "input x, y : int in 0..2000000000; output P_VIOLATED : bool;
        send P_VIOLATED(x * y == 1000000007 * 1000000009);";
    let sandbox = Sandbox::new();
    let summary =
        sandbox.write("p.tt", text).run(&["verify", "p.tt", "--memory", "100kB"], 0).stdout;
    assert_mentions(&summary, &["bounded: no tick was checked (more --memory goes further)"]);
    assert!(!summary.contains("holds"), "{summary}");
}

#[test]
fn the_examples_with_wide_inputs_can_break_each_property() {
    let at = |tick: u64| json!(["violated", tick]);
    let broken = |file: &str, constant: &str, ticks: &str| {
        let path = repository(&format!("scenarios/{file}"));
        replayed(&Sandbox::new(), &[path.to_str().unwrap(), "--const", constant], ticks, 1)
    };
    assert_eq!(broken("cruise_float.tt", "GAIN=1.1", "23"), json!([at(15), at(18), at(22)]));
    assert_eq!(broken("trading_open.tt", "WAITS_FOR_REPORT=false", "39")[0], at(38));
    assert_eq!(broken("trading_open.tt", "COUNTS_ITS_OFFERS=false", "59")[1], at(58));
}
