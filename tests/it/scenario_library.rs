//! `Scenario` as a program that uses the library sees it.

use bittide_sim::{Scenario, ScenarioError};

use crate::support::{PAIR, Sandbox, assert_mentions};

/// Each error's file, line and column.
fn places(error: &ScenarioError) -> Vec<String> {
    error.diagnostics().iter().map(|it| it.place.as_ref().unwrap().to_string()).collect()
}

#[test]
fn errors_carry_their_places_in_the_order_of_the_text() {
    let text = format!("{PAIR}control.kp = true\nrun.seed = -1\n");
    let error = Scenario::parse(&text).unwrap().validate().unwrap_err();
    assert_eq!(places(&error), ["<scenario>:2:14", "<scenario>:3:12"]);
    assert_eq!(places(&Scenario::parse("\n[run").unwrap_err()), ["<scenario>:2:5"]);
}

#[test]
fn a_place_may_be_in_a_file_that_the_scenario_names() {
    let sandbox = Sandbox::new();
    sandbox.write("drift.csv", "time,ppm\n1,0\n0,1\n");
    sandbox.write("s.toml", format!("{PAIR}clock.trace = \"drift.csv\""));
    let error = Scenario::load(sandbox.path("s.toml")).unwrap().validate().unwrap_err();
    assert_eq!(places(&error), [format!("{}:3:1", sandbox.path("drift.csv").display())]);
}

#[test]
fn a_refused_value_changes_nothing() {
    let mut scenario = Scenario::parse(PAIR).unwrap();
    for (key, value, cause) in [
        ("control.kpp", "1", "`kp`"),
        ("control.kind", "pid", "`pi`"),
        ("link[0].buffer", "3", "no link[0]"),
        ("format", "3", "newer"),
        ("", "3", "KEY=VALUE"),
    ] {
        let error = scenario.set(key, value).unwrap_err().to_string();
        assert_mentions(&error, &[&format!("--set {key}={value}"), cause]);
        scenario.validate().unwrap();
    }
}

#[test]
fn setting_keys_one_by_one_completes_and_corrects_a_scenario() {
    let mut scenario = Scenario::parse("control.period = 0").unwrap();
    scenario.set("topology.kind", "ring").unwrap();
    scenario.set("topology.size", 4).unwrap();
    scenario.set("clock.thermal.period", "10 s").unwrap();
    let incomplete = scenario.clone();
    scenario.set("clock.thermal.amplitude_ppm", 0.5).unwrap();
    scenario.set("control.period", 100).unwrap();
    scenario.validate().unwrap();
    assert_eq!(incomplete.validate().unwrap_err().diagnostics().len(), 2);
}

/// Each key at any depth of the schema, by its name.
fn keys(schema: &serde_json::Value) -> Vec<String> {
    let table = schema.get("items").unwrap_or(schema);
    let properties = table["properties"].as_object().into_iter().flatten();
    properties.flat_map(|(name, inner)| keys(inner).into_iter().chain([name.clone()])).collect()
}

#[test]
fn the_manual_names_every_key() {
    let manual = include_str!("../../docs/scenario.md");
    let keys = keys(&serde_json::from_str(&Scenario::schema()).unwrap());
    assert!(keys.contains(&"amplitude_ppm".to_owned()));
    for key in keys {
        let spellings = [format!("`{key}`"), format!("[{key}]"), format!("{key} = ")];
        assert!(spellings.iter().any(|it| manual.contains(it)), "docs/scenario.md lacks `{key}`");
    }
}
