//! The README and the manual say what the binary does.

use std::fs;

use serde_json::Value;

use crate::support::{Sandbox, assert_mentions, repository};

const RUN: [&str; 3] = ["bittide-sim ", "cc ", "./"];

fn page(name: &str) -> String {
    fs::read_to_string(repository(name)).unwrap()
}

/// Follows a page as a reader would, and gives the number of commands that it ran.
///
/// A block whose first line is a comment with only a file's name is saved under that name. In `sh`
/// blocks each call of the binary, of `cc` or of what that built is run; it must succeed, unless its comment says `exits with N`.
/// Each line of a `text` block must be in what the last command printed, up to any `…` in it.
fn follow(name: &str) -> usize {
    let sandbox = Sandbox::new();
    std::os::unix::fs::symlink(repository("scenarios"), sandbox.path("scenarios")).unwrap();
    let (mut commands, mut printed) = (0, String::new());
    for block in page(name).split("```").skip(1).step_by(2) {
        let (language, body) = block.split_once('\n').unwrap();
        let file = body
            .lines()
            .next()
            .and_then(|line| line.strip_prefix("# ").or(line.strip_prefix("// ")));
        match (language, file.filter(|file| file.contains('.') && !file.contains(' '))) {
            ("sh", _) => {
                let lines =
                    body.lines().map(|line| line.replace("cargo run --release --", "bittide-sim"));
                for line in lines.filter(|line| RUN.iter().any(|it| line.starts_with(it))) {
                    let status = line
                        .split_once("exits with ")
                        .map_or(0, |(_, it)| it[..1].parse().unwrap());
                    let output = sandbox.shell(&line, status);
                    (commands, printed) = (commands + 1, output.stdout + &output.stderr);
                }
            }
            ("text", _) => {
                let lines = body.lines().flat_map(|line| line.split('…')).map(str::trim);
                assert_mentions(&printed, &lines.collect::<Vec<_>>());
            }
            (_, Some(file)) => drop(sandbox.write(file, body)),
            _ => {}
        }
    }
    commands
}

#[test]
fn the_readmes_commands_work() {
    assert!(follow("README.md") > 0);
}

#[test]
fn the_tutorials_commands_work() {
    assert!(follow("docs/tutorial.md") > 10);
}

#[test]
fn the_page_on_buffers_leads_to_a_depth() {
    assert_eq!(follow("docs/buffers.md"), 2);
}

#[test]
fn the_advice_is_as_its_page_shows() {
    assert!(follow("docs/advice.md") > 0);
}

#[test]
fn the_laws_on_the_page_on_controllers_work() {
    assert!(follow("docs/controllers.md") > 2);
}

#[test]
fn the_commands_of_the_page_on_the_verdict_work() {
    assert!(follow("docs/verdict.md") > 2);
}

#[test]
fn the_commands_of_the_page_on_faults_work() {
    assert!(follow("docs/faults.md") > 2);
}

#[test]
fn the_page_on_the_hardware_leads_from_logs_to_a_schedule() {
    assert!(follow("docs/hardware.md") > 4);
}

#[test]
fn the_comparison_is_as_its_page_shows() {
    assert!(follow("docs/pages.md") > 2);
}

#[test]
fn the_commands_of_the_page_on_plots_work() {
    assert!(follow("docs/plots.md") > 2);
}

#[test]
fn the_commands_of_the_pages_on_programs_work() {
    for name in ["language-tutorial", "language", "verify", "deploy", "translation"] {
        assert!(follow(&format!("docs/{name}.md")) > 1, "{name}");
    }
}

#[test]
fn every_link_leads_to_a_file_and_a_heading() {
    let pages = fs::read_dir(repository("docs")).unwrap().map(|entry| entry.unwrap().path());
    let pages = pages.filter(|path| path.extension().is_some_and(|it| it == "md"));
    for path in pages.chain([repository("README.md")]) {
        let text = fs::read_to_string(&path).unwrap();
        let links = text.split("](").skip(1).filter_map(|rest| Some(rest.split_once(')')?.0));
        for link in links.filter(|link| !link.starts_with("http")) {
            let (file, heading) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { path.clone() } else { path.with_file_name(file) };
            let anchor = |line: &str| {
                let words = line.trim_start_matches(['#', ' ']).to_lowercase().replace(' ', "-");
                words.replace(|it: char| !it.is_alphanumeric() && it != '-', "")
            };
            let has_heading =
                || fs::read_to_string(&target).unwrap().lines().any(|it| anchor(it) == heading);
            assert!(target.exists() && (heading.is_empty() || has_heading()), "{link} in {path:?}");
        }
    }
}

/// The keys of every object within the value. Those of `mapping` and `starts` are the user's own names.
fn keys(value: &Value) -> Vec<&str> {
    match value {
        Value::Object(fields) => {
            let inner = fields
                .iter()
                .filter(|(name, _)| !["mapping", "starts", "loads"].contains(&name.as_str()))
                .flat_map(|(_, it)| keys(it));
            fields.keys().map(String::as_str).chain(inner).collect()
        }
        Value::Array(items) => items.iter().flat_map(keys).collect(),
        _ => Vec::new(),
    }
}

/// The names of the properties within a JSON Schema.
fn properties(schema: &Value) -> Vec<&str> {
    let own = schema["properties"].as_object().into_iter().flatten();
    let names = own.flat_map(|(name, inner)| properties(inner).into_iter().chain([name.as_str()]));
    names.chain(schema.get("items").into_iter().flat_map(properties)).collect()
}

#[track_caller]
fn assert_documents<'a>(name: &str, words: impl IntoIterator<Item = &'a str>) {
    let text = page(name);
    let code = text.split('`').skip(1).step_by(2);
    let is_apart = |letter: char| !letter.is_alphanumeric() && !"_-".contains(letter);
    let named: Vec<_> = code.flat_map(|code| code.split(is_apart)).collect();
    let missing: Vec<_> = words.into_iter().filter(|word| !named.contains(word)).collect();
    assert!(missing.is_empty(), "{name} does not mention {missing:?}");
}

#[test]
fn every_scenario_key_is_documented() {
    let schema = serde_json::from_str(&Sandbox::new().run(&["schema"], 0).stdout).unwrap();
    assert!(properties(&schema).len() > 60);
    assert_documents("docs/scenario.md", properties(&schema));
}

#[test]
fn every_report_field_and_file_is_documented() {
    let sandbox = Sandbox::new();
    let scenario = repository("tests/fixtures/format-1/scenario.toml");
    let report = sandbox.json(&[&scenario.to_string_lossy(), "--out", "out"], 0);
    assert_documents("docs/report.md", keys(&report));
    assert_documents(
        "docs/report.md",
        sandbox.files("out").keys().filter_map(|name| name.split(['.', '/']).next()),
    );
}

#[test]
fn every_option_is_documented() {
    let own_pages = [
        ("verify", "verify"),
        ("deploy", "deploy"),
        ("emit", "translation"),
        ("import", "hardware"),
        ("groom", "hardware"),
    ];
    let shared =
        ["run", "check", "map", "exec", "compare", "new"].map(|command| (command, "commands"));
    for (command, name) in shared.into_iter().chain(own_pages) {
        let help = Sandbox::new().run(&[command, "--help"], 0).stdout;
        let options = help.lines().filter_map(|line| line.split_whitespace().next());
        assert_documents(
            &format!("docs/{name}.md"),
            options.filter(|word| word.starts_with("--")).chain([command]),
        );
    }
}
