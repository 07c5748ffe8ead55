//! Control laws of the user's own, and noise on the readings.

use bittide_sim::{Error, Sample, Scenario};
use serde_json::Value;

use crate::support::{
    BRIEF, PAIR, Sandbox, assert_mentions, assert_near, link, list, number, problems, repository,
};

const LAW: &str = "import \"lib/gain.tt\";
const BIAS = 0.0;
type State = { ppm : float };
function control(state : State, sample : Sample) : State {
    return State(BIAS + 1e6 * KP * sample.sum);
}";
const APART: &str = "topology = { kind = \"line\", size = 2 }\nclock.offsets_ppm = [5, -5]\n";
const CUSTOM: &str = "[control]\nkind = \"custom\"\nfile = \"law.tt\"\n";

fn with_law() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("law.tt", LAW).write("lib/gain.tt", "const KP = 2e-8;");
    sandbox
}

fn example(name: &str, options: &[&str]) -> Value {
    let path = repository(&format!("scenarios/{name}.toml"));
    Sandbox::new().json(&[&[&*path.to_string_lossy(), "--no-output"], options].concat(), 0)
}

#[test]
fn the_example_of_a_law_ends_at_the_root_of_its_equation() {
    let report = example("own_law", &[]);
    assert_near(&link(&report, "0", "1")["counter"]["final"], 100.0, 2.0);
    assert_near(&link(&report, "2", "1")["counter"]["final"], -100.0, 2.0);
    assert_eq!(report["outlook"]["verdict"], "unknown");
    assert!(report["prediction"]["final_ppm"].is_null());
}

/// The run ends with the last turn, so proportional control has no part in the result.
#[test]
fn frame_rotation_leaves_every_buffer_centred() {
    let furthest = |options: &[&str]| {
        let report = example("frame_rotation", options);
        let links = list(&report["links"]).iter();
        links.map(|link| (number(&link["occupancy"]["final"]) - 1024.0).abs()).fold(0.0, f64::max)
    };
    assert!(furthest(&["--set", "run.duration=6 s"]) > 200.0);
    assert!(furthest(&["--set", "run.duration=12 s", "--set", "control.step_ppm=0"]) <= 2.0);
    assert!(furthest(&[]) <= 2.0);
}

#[test]
fn a_node_adds_its_constants_to_those_of_all() {
    let own = "constants = { KP = 4e-8 }\n[[node]]\nname = \"1\"\ncontrol.constants.BIAS = 4\n";
    let report = with_law().report(&format!("{APART}{CUSTOM}{own}"), 0);
    // Both ends pull by 0.04 ppm a frame on a gap of 6 ppm.
    assert_near(&link(&report, "0", "1")["counter"]["final"], 75.0, 2.0);
    assert_near(&report["nodes"][0]["final_ppm"], 2.0, 0.06);
}

#[test]
fn one_node_may_have_a_law_among_built_in_ones() {
    let own = "[[node]]\nname = \"1\"\ncontrol = { kind = \"custom\", file = \"law.tt\" }\n";
    let start = format!("{APART}run.duration = \"1 s\"\ncontrol.noise = 0.5\n");
    let [mixed, built_in] = [own, ""].map(|own| with_law().report(&format!("{start}{own}"), 0));
    assert_near(&link(&mixed, "0", "1")["counter"]["final"], 248.0, 2.0);
    assert_eq!(mixed["links"], built_in["links"]);
}

#[test]
fn a_replay_and_a_fingerprint_take_in_the_law_and_its_imports() {
    let sandbox = with_law();
    let vary = "[sweep.vary]\n\"control.constants.KP\" = [2e-8, 4e-8]\n";
    sandbox.write("s.toml", format!("{APART}run.duration = \"0.1 s\"\n{CUSTOM}{vary}"));
    let swept = |folder: &str| {
        sandbox.run(&["sweep", "s.toml", "--out", folder], 0);
        let journal = sandbox.read(&format!("{folder}/sweep_runs/share-0-of-1.log"));
        journal.lines().next().unwrap().to_owned()
    };
    let first = swept("a");
    let table = sandbox.read("a/sweep.csv");
    let rows: Vec<_> =
        table.lines().skip(1).map(|row| row.split(',').skip(2).collect::<String>()).collect();
    assert!(rows.len() == 2 && rows[0] != rows[1], "{table}");
    sandbox.write("lib/gain.tt", "const KP = 3e-8;");
    assert_ne!(swept("b"), first);

    let original = sandbox.json(&["s.toml", "--out", "first"], 0);
    sandbox.shell("rm -r law.tt lib", 0);
    let replayed = sandbox.json(&["first/scenario.toml", "--no-output"], 0);
    assert_eq!(replayed["links"], original["links"]);
}

#[test]
fn a_wrong_law_is_refused_with_its_place() {
    let state = "type State = { ppm : float };\n";
    let head = "function control(state : State, sample : Sample) : State";
    for (law, words) in [
        (String::new(), "no function `control`"),
        (
            format!("{state}function control(sample : Sample) : State {{ return State(); }}"),
            "2 parameters",
        ),
        (
            format!("{state}function control(s : State, x : int) : State {{ return s; }}"),
            "not Sample",
        ),
        (
            format!("{state}function control(s : State, x : Sample) : float {{ return 0; }}"),
            "returns float",
        ),
        (format!("type State = {{ ppm : int }};\n{head} {{ return state; }}"), "`ppm : float`"),
        (format!("{state}{head} {{ return State(sample.sun); }}"), "did you mean `sum`?"),
        (format!("{state}{head} {{ loop end loop return state; }}"), "law.tt:2"),
        (
            format!("{state}{head} {{ foreach i in 9000000 {{ state.ppm = i; }} return state; }}"),
            "limit of 1000000",
        ),
    ] {
        let sandbox = Sandbox::new();
        sandbox.write("law.tt", law).write("s.toml", format!("{PAIR}{CUSTOM}"));
        assert_mentions(&sandbox.run(&["s.toml"], 2).stderr, &["law.tt", words]);
    }
    let sandbox = with_law();
    sandbox.write("s.toml", format!("{PAIR}{CUSTOM}"));
    for (set, words) in [
        ("control.constants.KQ=1", "did you mean `KP`?"),
        ("control.constants.DEGREE=1", "`DEGREE`"),
        ("control.file=none.tt", "none.tt"),
        ("control={kind=\"custom\"}", "needs a `control.file`"),
        ("run.engine=fluid", "built-in control law"),
        ("control.noise=-1", "noise"),
    ] {
        assert_mentions(&sandbox.run(&["s.toml", "--set", set], 2).stderr, &[words]);
    }
}

#[test]
fn keys_that_no_law_reads_get_a_warning() {
    for (set, words) in [("control.kind=p", "`control.file`"), ("control.kp=1e-8", "`control.kp`")]
    {
        let sandbox = with_law();
        sandbox.write("s.toml", format!("{PAIR}{BRIEF}{CUSTOM}"));
        let report = sandbox.json(&["s.toml", "--no-output", "--set", set], 0);
        assert_mentions(&report["warnings"].to_string(), &[words, "no effect"]);
    }
}

#[test]
fn a_run_time_error_names_the_node_the_sample_and_the_place() {
    let sandbox = with_law();
    sandbox.write(
        "law.tt",
        LAW.replace("sample.sum", "sample.counters[sample.node * (sample.index / 40)]"),
    );
    let report = sandbox.report(&format!("{APART}{CUSTOM}"), 1);
    assert_eq!(problems(&report), ["runtime_error"]);
    let words = ["node 1", "sample 40", "index 1 out of range", "law.tt:5:"];
    assert_mentions(report["problems"][0]["message"].as_str().unwrap(), &words);
    assert!(list(&report["remedies"]).is_empty());
}

#[test]
fn a_callers_law_keeps_a_state_for_each_node_and_its_error_comes_back() {
    let mut scenario =
        Scenario::parse(&format!("{APART}[[node]]\nname = \"0\"\ncontrol.kind = \"p\"")).unwrap();
    scenario.set_law(|node| {
        let mut calls = 0;
        move |sample: Sample<'_>| {
            assert_eq!((sample.node.0, sample.index), (node, calls));
            calls += 1;
            if calls > 9 { Err("enough".to_owned()) } else { Ok(0.0) }
        }
    });
    match bittide_sim::run(&scenario) {
        Err(Error::Law { node, sample, cause, .. }) => {
            assert_eq!((&*node, sample, &*cause), ("1", 9, "enough"))
        }
        other => panic!("{other:?}"),
    }
}
