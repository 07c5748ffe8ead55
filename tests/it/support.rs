//! Runs the binary as a user would, in a folder of its own.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{fs, str};

use serde_json::Value;
use tempfile::TempDir;

/// Two nodes and the link between them.
pub(crate) const PAIR: &str = "topology = { kind = \"line\", size = 2 }\n";
/// A run that is over at once.
pub(crate) const BRIEF: &str = "run.duration = \"1 ms\"\nboot.recenter = \"never\"\n";

/// `Asker` sends a number, and `Doubler` returns twice the latest one.
pub(crate) const ECHO: &str = "
module Asker:
    input answer : int;
    output question : int;
    var n : int = 0 in
        task(period=4, duration=1): n = n + answer mod 3 + 1; send question(n); end task
    end var
end module

module Doubler:
    input question : int;
    output answer : int;
    task(period=2, duration=1): if (fresh(question)) { send answer(2 * question); } end task
end module

module toplevel:
    channel there : int delay 3;
    channel home : int delay 2;
    run Asker(home, there) <> run Doubler(there, home)
end module
";

/// The tables that run [`ECHO`], saved as `echo.tt`, with `Asker` on node 0 and `Doubler` on `node`.
pub(crate) fn echo_on(node: &str, frames_per_tick: u32) -> String {
    format!(
        "[program]\nfile = \"echo.tt\"\nticks = 40\nframes_per_tick = {frames_per_tick}\n\
         [mapping]\nAsker = \"0\"\nDoubler = \"{node}\"\n"
    )
}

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

    /// A folder that holds [`ECHO`] as `echo.tt`.
    pub(crate) fn with_echo() -> Self {
        let sandbox = Self::new();
        sandbox.write("echo.tt", ECHO);
        sandbox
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

    /// The content of every file in a folder and below it, by its path from there.
    pub(crate) fn files(&self, folder: &str) -> BTreeMap<String, Vec<u8>> {
        let mut files = BTreeMap::new();
        for entry in fs::read_dir(self.path(folder)).expect("a folder").flatten() {
            let name = entry.file_name().to_string_lossy().into_owned();
            if entry.path().is_dir() {
                let inner = self.files(&format!("{folder}/{name}")).into_iter();
                files.extend(inner.map(|(inner, bytes)| (format!("{name}/{inner}"), bytes)));
            } else {
                files.insert(name, fs::read(entry.path()).expect("a readable file"));
            }
        }
        files
    }

    /// Runs a line of a POSIX shell here, with the binary on its `PATH`.
    #[track_caller]
    pub(crate) fn shell(&self, line: &str, status: i32) -> Printed {
        let binary = Path::new(env!("CARGO_BIN_EXE_bittide-sim"));
        let folder = binary.parent().expect("a folder").display();
        let path = format!("{folder}:{}", std::env::var("PATH").unwrap_or_default());
        finished(
            Command::new("sh").args(["-c", line]).env("PATH", path).current_dir(self.0.path()),
            status,
        )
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
        finished(&mut self.command(arguments), status)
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

#[track_caller]
fn finished(command: &mut Command, status: i32) -> Printed {
    let output = command.output().expect("the command starts");
    let text = |bytes: &[u8]| str::from_utf8(bytes).expect("UTF-8").to_owned();
    let printed = Printed { stdout: text(&output.stdout), stderr: text(&output.stderr) };
    let (arguments, shown) =
        (command.get_args(), printed.stdout.chars().take(2000).collect::<String>());
    assert_eq!(output.status.code(), Some(status), "{arguments:?}\n{shown}{}", printed.stderr);
    printed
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
