//! A wrong scenario is refused with status 2, its place and its cause.

use crate::support::{PAIR, Sandbox, assert_mentions};

#[track_caller]
fn refused(scenario: &str, words: &[&str]) {
    let sandbox = Sandbox::new();
    let printed = sandbox.write("s.toml", scenario).run(&["s.toml"], 2);
    assert_mentions(&printed.stderr, words);
    assert_eq!(printed.stdout, "");
    assert!(!sandbox.path("out").exists(), "a refused scenario makes no folder");
}

/// The lines follow a one-line topology.
#[track_caller]
fn refused_on_a_pair(lines: &str, words: &[&str]) {
    refused(&format!("{PAIR}{lines}"), words);
}

#[test]
fn an_error_is_shown_in_its_line() {
    let sandbox = Sandbox::new();
    sandbox.write("s.toml", format!("{PAIR}[control]\nperoid = 5\n"));
    let wanted = "\
error: unknown key `control.peroid`
 --> s.toml:3:1
  |
3 | peroid = 5
  | ^^^^^^
  |
help: did you mean `period`?
";
    assert_eq!(sandbox.run(&["s.toml"], 2).stderr, wanted);
}

#[test]
fn several_errors_are_shown_in_one_go() {
    refused_on_a_pair(
        "[run]\nseed = -1\nengine = \"fraem\"\n",
        &["s.toml:3", "s.toml:4", "`frame`"],
    );
}

#[test]
fn keys_in_the_wrong_table_are_sent_home() {
    refused_on_a_pair("[run]\nkp = 1e-8\n", &["s.toml:3", "[control]"]);
}

#[test]
fn values_of_the_wrong_kind() {
    refused_on_a_pair("control.kp = nan", &["control.kp", "finite"]);
    refused_on_a_pair("control.period = 0", &["control.period", "at least 1"]);
    refused_on_a_pair("control.period = 1.5", &["whole number"]);
    refused_on_a_pair("run.duration = 5", &["run.duration", "unit"]);
    refused_on_a_pair("run.duration = \"5 km\"", &["run.duration", "km"]);
    refused_on_a_pair("run.duration = \"-5 s\"", &["negative"]);
    refused_on_a_pair("run.duration = 5 s", &["s.toml:2", "quotes"]);
    refused_on_a_pair("clock.frequency = \"0 Hz\"", &["above 0"]);
    refused_on_a_pair("boot.recenter = \"setled\"", &["`settled`"]);
    refused_on_a_pair("[node]\nname = \"0\"", &["[[node]]"]);
    refused_on_a_pair("format = 3", &["format 3", "newer"]);
}

#[test]
fn values_that_do_not_fit_together() {
    refused("", &["no network"]);
    refused("topology.kind = \"ring\"", &["`size`"]);
    refused("topology = { kind = \"ring\", size = 3, fill = 40 }", &["`fill` is 40", "32"]);
    refused_on_a_pair("clock.offsets_ppm = [1, 2, 3]", &["3 offsets for 2 nodes"]);
    refused_on_a_pair("[[link]]\nfrom = \"0\"\nto = \"0\"", &["s.toml:4", "itself"]);
    refused_on_a_pair(
        "[[event]]\nat = \"1 s\"\nnode = \"7\"\noffset_ppm = 1",
        &["s.toml:4", "0 to 1"],
    );
    refused_on_a_pair("[[event]]\nat = \"1 s\"\nnode = \"0\"", &["changes nothing"]);
    refused_on_a_pair("run.engine = \"fluid\"\nwaves = {}", &["s.toml:2", "[waves]"]);
    refused_on_a_pair("[mapping]\nA = \"0\"", &["[program]"]);
    refused_on_a_pair("run.platform = \"logical\"", &["0 → 1", "logical_latency"]);
}

#[test]
fn limits_are_named() {
    refused("topology = { kind = \"complete\", size = 4000000 }", &["limit"]);
    refused_on_a_pair("control.period = 9000000000000000", &["limit"]);
    refused_on_a_pair("run.lifetime = \"1e6 h\"", &["run.lifetime", "limit"]);
    refused_on_a_pair("boot.timeout = \"2e9 s\"", &["boot.timeout", "limit"]);
    refused_on_a_pair("run.seed = 99999999999999999999", &["limit"]);
    refused_on_a_pair(&format!("a = {}{}", "[".repeat(5000), "]".repeat(5000)), &["limit"]);
}

#[test]
fn errors_in_other_files_name_those_files() {
    let sandbox = Sandbox::new();
    sandbox.write("net.csv", "from,to,latency\na,b,1 us\nb,c,fast\n");
    sandbox.write("s.toml", "topology.file = \"net.csv\"");
    assert_mentions(&sandbox.run(&["s.toml"], 2).stderr, &["net.csv:3", "fast"]);
    sandbox.write("s.toml", "\ntopology.file = \"nett.csv\"");
    assert_mentions(&sandbox.run(&["s.toml"], 2).stderr, &["s.toml:2", "`net.csv`"]);
}

#[test]
fn a_wrong_override_is_named_as_the_place() {
    let sandbox = Sandbox::new();
    sandbox.write("s.toml", PAIR);
    for (assignment, cause) in [
        ("control.kpp=1", "`kp`"),
        ("control.kp=fast", "a number"),
        ("control.kp", "KEY=VALUE"),
        ("link[0].buffer=3", "no link[0]"),
    ] {
        let printed = sandbox.run(&["s.toml", "--set", assignment], 2);
        assert_mentions(&printed.stderr, &[&format!("--set {assignment}"), cause]);
    }
}
