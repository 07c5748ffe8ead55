//! Runs the binary as a user would, in a folder of its own.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{fs, str};

use serde_json::Value;
use tempfile::TempDir;

/// Two nodes and the link between them.
pub(crate) const PAIR: &str = "topology = { kind = \"line\", size = 2 }\n";
/// A run that is over at once.
pub(crate) const BRIEF: &str = "run.duration = \"1 ms\"\nboot.recenter = \"never\"\n";

/// A path within the repository.
pub(crate) fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// An empty working directory, removed when it is dropped.
pub(crate) struct Sandbox(TempDir);

/// What a command printed.
pub(crate) struct Printed {
    pub(crate) stdout: String,
    pub(crate) stderr: String,
}

impl Sandbox {
    pub(crate) fn new() -> Self {
        Self(TempDir::new().expect("a temporary folder"))
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, content: impl AsRef<[u8]>) -> &Self {
        let path = self.path(name);
        fs::create_dir_all(path.parent().expect("a folder")).expect("a writable folder");
        fs::write(path, content).expect("a writable file");
        self
    }

    #[track_caller]
    pub(crate) fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap_or_else(|cause| panic!("{name}: {cause}"))
    }

    /// The binary, ready to run here.
    pub(crate) fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_bittide-sim"));
        command.args(arguments).current_dir(self.0.path());
        command
    }

    /// Runs the binary and requires the exit status.
    #[track_caller]
    pub(crate) fn run(&self, arguments: &[&str], status: i32) -> Printed {
        let output = self.command(arguments).output().expect("the binary starts");
        let text = |bytes: &[u8]| str::from_utf8(bytes).expect("UTF-8").to_owned();
        let printed = Printed { stdout: text(&output.stdout), stderr: text(&output.stderr) };
        let shown: String = printed.stdout.chars().take(2000).collect();
        assert_eq!(output.status.code(), Some(status), "{arguments:?}\n{shown}{}", printed.stderr);
        printed
    }

    /// Runs the binary with `--json` and parses what it prints.
    #[track_caller]
    pub(crate) fn json(&self, arguments: &[&str], status: i32) -> Value {
        let printed = self.run(&[arguments, &["--json"]].concat(), status);
        serde_json::from_str(&printed.stdout).expect("JSON alone on standard output")
    }

    /// Saves a scenario as `s.toml`, runs it without output files, and gives its report.
    #[track_caller]
    pub(crate) fn report(&self, scenario: &str, status: i32) -> Value {
        self.write("s.toml", scenario).json(&["s.toml", "--no-output"], status)
    }

    /// Runs a scenario of `scenarios/` with its outputs in `out`, and gives its report.
    #[track_caller]
    pub(crate) fn example(&self, name: &str, options: &[&str], status: i32) -> Value {
        let path = repository(&format!("scenarios/{name}.toml"));
        self.json(&[&[&*path.to_string_lossy(), "--out", "out"], options].concat(), status)
    }
}

/// The elements of a JSON list.
#[track_caller]
pub(crate) fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap_or_else(|| panic!("not a list: {value}"))
}

#[track_caller]
pub(crate) fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("not a number: {value}"))
}

/// One direction of a link, in a report or its prediction.
#[track_caller]
pub(crate) fn link<'a>(report: &'a Value, from: &str, to: &str) -> &'a Value {
    let found = list(&report["links"]).iter().find(|link| link["from"] == from && link["to"] == to);
    found.unwrap_or_else(|| panic!("no link from {from} to {to}"))
}

#[track_caller]
pub(crate) fn channel<'a>(report: &'a Value, name: &str) -> &'a Value {
    let found = list(&report["channels"]).iter().find(|channel| channel["name"] == name);
    found.unwrap_or_else(|| panic!("no channel {name}"))
}

/// The kind of each problem in a report.
pub(crate) fn problems(report: &Value) -> Vec<&str> {
    list(&report["problems"]).iter().filter_map(|problem| problem["kind"].as_str()).collect()
}

#[track_caller]
pub(crate) fn assert_near(value: &Value, wanted: f64, tolerance: f64) {
    assert!((number(value) - wanted).abs() <= tolerance, "{value}, wanted {wanted} ± {tolerance}");
}

#[track_caller]
pub(crate) fn assert_mentions(text: &str, words: &[&str]) {
    for word in words {
        assert!(text.contains(word), "wanted `{word}` in:\n{text}");
    }
}
