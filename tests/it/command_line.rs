//! Commands, options and what goes to which stream.

use crate::support::{BRIEF, PAIR, Sandbox, assert_mentions, link};

fn with_scenario() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("s.toml", format!("{PAIR}{BRIEF}"));
    sandbox
}

#[test]
fn run_may_be_left_out_and_options_may_come_first() {
    let sandbox = with_scenario();
    let wanted = sandbox.run(&["run", "s.toml", "--no-output"], 0).stdout;
    assert!(wanted.starts_with("HOLDS"));
    for words in [
        &["s.toml", "--no-output"][..],
        &["--no-output", "s.toml"],
        &["--no-output", "check", "s.toml"],
    ] {
        assert_eq!(sandbox.run(words, 0).stdout, wanted);
    }
    assert!(!sandbox.path("out").exists());
}

#[test]
fn outputs_go_under_the_scenarios_stem_and_json_equals_the_file() {
    let sandbox = with_scenario();
    let printed = sandbox.run(&["s.toml", "--json"], 0);
    assert_eq!(printed.stdout, sandbox.read("out/s/report.json"));
    assert_mentions(&printed.stderr, &["Took", "report.html"]);
}

#[test]
fn overrides_take_toml_or_plain_text_and_the_last_wins() {
    let sandbox = with_scenario();
    let sets = [
        "topology.latency=1 us",
        "topology.size=[3]",
        "run.seed=4",
        "run.seed=5",
        r#"link=[{from="1",to="2"}]"#,
        "link[0].buffer=8",
    ];
    let words: Vec<_> = ["s.toml", "--no-output"]
        .into_iter()
        .chain(sets.iter().flat_map(|set| ["--set", set]))
        .collect();
    let report = sandbox.json(&words, 0);
    assert_eq!(report["seed"], 5);
    assert_eq!(link(&report, "0", "1")["latency_s"], 1e-6);
    assert_eq!([&link(&report, "0", "1")["buffer"], &link(&report, "2", "1")["buffer"]], [32, 8]);
}

#[test]
fn slips_get_a_suggestion() {
    let sandbox = with_scenario();
    assert_mentions(&sandbox.run(&["chek", "s.toml"], 2).stderr, &["'check'"]);
    assert_mentions(&sandbox.run(&["s.toml", "--jsn"], 2).stderr, &["--json"]);
    assert_mentions(&sandbox.run(&["s.tml"], 2).stderr, &["`s.toml`"]);
    assert_mentions(&sandbox.run(&["a.tt"], 2).stderr, &["exec a.tt"]);
    assert_mentions(&sandbox.run(&["s.toml", "--threads", "0"], 2).stderr, &["--threads"]);
}

#[test]
fn every_command_has_help_with_an_example_and_completions() {
    let sandbox = Sandbox::new();
    let help = sandbox.run(&["--help"], 0).stdout;
    let listed = help
        .lines()
        .skip_while(|line| *line != "Commands:")
        .skip(1)
        .take_while(|line| !line.is_empty());
    let commands: Vec<_> = listed
        .filter_map(|line| line.split_whitespace().next())
        .filter(|it| *it != "help")
        .collect();
    assert!(commands.contains(&"exec"), "{help}");
    for command in &commands {
        assert_mentions(&sandbox.run(&[command, "--help"], 0).stdout, &["Example"]);
    }
    for shell in ["bash", "zsh", "fish"] {
        assert_mentions(&sandbox.run(&["completions", shell], 0).stdout, &commands);
    }
}

#[test]
fn a_topology_file_runs_with_the_defaults() {
    let sandbox = Sandbox::new();
    sandbox
        .write("nets/my \"net\".gv", "graph { a -- b [length=\"2 m\"]; b -- c [length=\"2 m\"] }");
    let direct = sandbox.json(&["nets/my \"net\".gv", "--out", "out"], 0);
    assert_eq!(direct["totals"]["nodes"], 3);
    assert_eq!(direct["links"], sandbox.json(&["out/scenario.toml", "--no-output"], 0)["links"]);
    sandbox.write("broken.gml", "graph [\n node [ id 0 ]\n node [ ] ]");
    assert_mentions(&sandbox.run(&["broken.gml"], 2).stderr, &["broken.gml:3", "no `id`"]);
    sandbox.write("broken.toml", "graph [");
    assert_mentions(&sandbox.run(&["broken.toml"], 2).stderr, &["broken.toml:1", "`=`"]);
}
