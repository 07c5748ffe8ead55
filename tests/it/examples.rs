//! `new`.

use std::fs;

use crate::support::{Sandbox, assert_mentions, repository};

#[test]
fn every_scenario_is_an_example_that_brings_its_files() {
    let sandbox = Sandbox::new();
    let listing = sandbox.run(&["new", "--list"], 0).stdout;
    for entry in fs::read_dir(repository("scenarios")).unwrap().flatten() {
        let file = entry.file_name().to_string_lossy().into_owned();
        let Some(name) = file.strip_suffix(".toml") else { continue };
        assert_mentions(&listing, &[&format!("{name} ")]);
        sandbox.run(&["new", name, "--example", name], 0);
        assert_eq!(
            sandbox.read(&format!("{name}/{file}")),
            fs::read_to_string(entry.path()).unwrap()
        );
        // A scenario that lacks a file, or has a mistake, exits with 2.
        let words =
            ["check", &format!("{name}/{file}"), "--no-output", "--set", "run.duration=1 us"];
        let output = sandbox.command(&words).output().unwrap();
        assert!(
            matches!(output.status.code(), Some(0 | 1)),
            "{}",
            String::from_utf8_lossy(&output.stderr)
        );
    }
}

#[test]
fn an_edited_example_is_never_overwritten() {
    let sandbox = Sandbox::new();
    sandbox.run(&["new", "demo", "--example", "thermal"], 0);
    sandbox.run(&["new", "demo", "--example", "thermal"], 0);
    sandbox.write("demo/warm_up.csv", "mine");
    assert_mentions(
        &sandbox.run(&["new", "demo", "--example", "thermal"], 2).stderr,
        &["warm_up.csv"],
    );
    assert_eq!(sandbox.read("demo/warm_up.csv"), "mine");
}

#[test]
fn an_unknown_example_gets_a_suggestion() {
    let printed = Sandbox::new().run(&["new", "demo", "--example", "hourglas"], 2);
    assert_mentions(&printed.stderr, &["`hourglass`"]);
}
