//! The library, held against the command.

use std::fmt;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use bittide_sim::{
    Detail, Error, Monitor, Program, ProgramOptions, Report, RunOptions, Scenario, Silent,
    SweepOptions, SweepOutcome, TableKind, Target, Verdict, VerifyOptions,
};
use serde_json::Value;

use crate::support::{PAIR, Sandbox, assert_mentions, repository};

fn example(name: &str) -> String {
    repository(&format!("scenarios/{name}")).to_string_lossy().into_owned()
}

fn run(name: &str) -> Report {
    bittide_sim::run(&Scenario::load(example(name)).unwrap()).unwrap()
}

#[test]
fn a_written_report_is_the_folder_of_the_command() {
    let sandbox = Sandbox::new();
    for (name, status, streamed) in
        [("trading.toml", 0, "trace.csv"), ("overflow.toml", 1, "waves.vcd")]
    {
        let printed = sandbox.run(&[&example(name), "--out", "command"], status);
        let report = run(name);
        assert_eq!(report.summary(), printed.stdout);
        // The second time replaces the files of the first.
        for _ in 0..2 {
            assert!(report.write(sandbox.path("library")).unwrap().is_empty());
        }
        let files = sandbox.files("library");
        assert!(files.contains_key(streamed) && files == sandbox.files("command"), "{name}");
        assert_eq!(report.to_html(), sandbox.read("command/report.html"));
        assert_eq!(
            report.figure("frequency").unwrap().svg(),
            sandbox.read("command/frequency.svg")
        );
    }
}

#[test]
fn a_report_reads_back_from_its_json() {
    for name in
        ["trading.toml", "trading_incompatible.toml", "overflow.toml", "ffp_vs_bittide.toml"]
    {
        let mut scenario = Scenario::load(example(name)).unwrap();
        scenario.assign("sweep={}").unwrap();
        let report = bittide_sim::run(&scenario).unwrap();
        let read: Report = serde_json::from_str(&report.to_json()).unwrap();
        assert!(read == report && read.to_json() == report.to_json(), "{name}");
        assert_eq!(read.summary().lines().next(), report.summary().lines().next());
        let sandbox = Sandbox::new();
        assert!(matches!(read.write(sandbox.path("out")), Err(Error::NotRecorded)));
        assert!(!sandbox.path("out").exists());
    }
}

#[test]
fn a_stored_report_of_format_1_reads_whole() {
    fn assert_within(stored: &Value, new: &Value) {
        match stored {
            Value::Object(fields) => {
                fields.iter().for_each(|(key, it)| assert_within(it, &new[key]))
            }
            Value::Array(items) => {
                (0..).zip(items).for_each(|(at, it)| assert_within(it, &new[at]))
            }
            _ => assert_eq!(stored, new),
        }
    }
    let text = std::fs::read_to_string(repository("tests/fixtures/format-1/report.json")).unwrap();
    let report: Report = serde_json::from_str(&text).unwrap();
    assert_within(&serde_json::from_str(&text).unwrap(), &serde_json::to_value(&report).unwrap());
    assert!(report.to_html().contains("<h2>Links</h2>"));
    assert!(serde_json::from_str::<Report>("{}").is_err());
}

#[test]
fn tables_have_the_rows_of_the_files() {
    let (sandbox, report) = (Sandbox::new(), run("trading.toml"));
    report.write(sandbox.path("out")).unwrap();
    for (kind, file) in [(TableKind::Trace, "trace.csv"), (TableKind::Samples, "samples.csv")] {
        let table = report.table(kind).unwrap();
        let mut file = csv::Reader::from_path(sandbox.path(&format!("out/{file}"))).unwrap();
        assert!(file.headers().unwrap().iter().eq(table.columns.iter().map(|it| &it.name)));
        let rows: Vec<_> = file.records().map(Result::unwrap).collect();
        for (index, column) in table.columns.iter().enumerate() {
            assert_eq!(column.values.len(), rows.len());
            for (value, cell) in column.values.iter().zip(rows.iter().map(|row| &row[index])) {
                match value {
                    Value::Null => assert_eq!(cell, ""),
                    Value::String(text) => assert_eq!(cell, text),
                    Value::Number(number) => assert_eq!(cell.parse().ok(), number.as_f64()),
                    _ => assert_eq!(&serde_json::from_str::<Value>(cell).unwrap(), value),
                }
            }
        }
    }
    let mut trace = Vec::new();
    report.write_trace(&mut trace).unwrap();
    assert_eq!(trace, sandbox.read("out/trace.csv").as_bytes());
    let finals = report.links.iter().map(|link| Value::from(link.counter.unwrap().r#final));
    let links = report.table(TableKind::Links).unwrap();
    assert_eq!(links.column("counter_final").unwrap(), Vec::from_iter(finals));
}

#[test]
fn a_monitor_sees_progress_and_cancels_only_its_own_run() {
    /// Cancels at the first progress.
    #[derive(Default)]
    struct Impatient(AtomicBool, Mutex<String>);
    impl Monitor for Impatient {
        fn progress(&self, _: f64, label: fmt::Arguments<'_>) {
            *self.1.lock().unwrap() = label.to_string();
            self.0.store(true, Ordering::Relaxed);
        }
        fn is_cancelled(&self) -> bool {
            self.0.is_cancelled()
        }
    }
    let (scenario, monitor) = (Scenario::load(example("rig.toml")).unwrap(), Impatient::default());
    let mut options = RunOptions::default();
    options.detail = Detail::Summary;
    let report = bittide_sim::run_with(&scenario, &options, &monitor).unwrap();
    assert_eq!((report.verdict(), report.ok), (Verdict::Interrupted, false));
    assert!(!monitor.1.lock().unwrap().is_empty());
    assert!(matches!(report.table(TableKind::Samples), Err(Error::NotRecorded)));
    assert!(bittide_sim::run(&Scenario::parse(PAIR).unwrap()).unwrap().ok);
}

#[test]
fn a_run_that_is_cancelled_while_it_is_mapped_is_interrupted() {
    /// Cancels once the mapping has started.
    struct DuringMapping(AtomicBool);
    impl Monitor for DuringMapping {
        fn progress(&self, _: f64, label: fmt::Arguments<'_>) {
            self.0.fetch_or(label.to_string().starts_with("placing"), Ordering::Relaxed);
        }
        fn is_cancelled(&self) -> bool {
            self.0.is_cancelled()
        }
    }
    let (sandbox, mut options) = (Sandbox::with_echo(), RunOptions::default());
    options.goal = bittide_sim::Goal::Map;
    for platform in ["bittide", "ffp", "logical"] {
        let latency = if platform == "logical" { ", logical_latency = 1" } else { "" };
        let text = format!(
            "run.platform = '{platform}'\ntopology = {{ kind = 'ring', size = 4{latency} }}\n\
             program = {{ file = 'echo.tt', frames_per_tick = 40 }}"
        );
        let scenario = Scenario::load(sandbox.write("s.toml", text).path("s.toml")).unwrap();
        let report =
            bittide_sim::run_with(&scenario, &options, &DuringMapping(false.into())).unwrap();
        assert_eq!((report.verdict(), report.mapping_table()), (Verdict::Interrupted, None));
    }
}

#[test]
fn errors_name_the_part_at_fault() {
    let (sandbox, scenario) = (Sandbox::new(), Scenario::parse(PAIR).unwrap());
    let Err(Error::Scenario(error)) = bittide_sim::map(&scenario) else { panic!() };
    assert_mentions(&error.to_string(), &["no [program]"]);
    let file = sandbox.write("file", "").path("file");
    let written = bittide_sim::run_into(&scenario, &file, &RunOptions::default(), &Silent);
    assert!(matches!(written, Err(Error::Write { path, .. }) if path == file));
    let options = ProgramOptions::default();
    assert!(matches!(Program::parse("module", &options), Err(Error::Program(_))));
    let missing = Program::load(sandbox.path("none.tt"), &options, &Silent);
    assert!(matches!(missing, Err(Error::Read { .. })));
}

#[test]
fn a_sweep_gives_the_json_of_the_command() {
    let sandbox = Sandbox::new();
    sandbox.write("s.toml", format!("{PAIR}sweep.seeds = 3\n"));
    let scenario = Scenario::load(sandbox.path("s.toml")).unwrap();
    let outcome = bittide_sim::sweep_with(&scenario, &SweepOptions::default(), &Silent).unwrap();
    let SweepOutcome::Finished(report) = outcome else { panic!() };
    let mut json = Vec::new();
    report.write_json(&mut json).unwrap();
    assert_eq!(json, sandbox.run(&["sweep", "s.toml", "--json"], 0).stdout.as_bytes());
}

#[test]
fn a_program_runs_verifies_and_translates_as_with_the_command() {
    let (sandbox, path) = (Sandbox::new(), example("trading.tt"));
    let program = Program::load(&path, &ProgramOptions::default(), &Silent).unwrap();
    let (inputs, mut trace) = (Default::default(), Vec::new());
    assert_eq!(
        program.execute(&inputs, 50, &mut trace, &Silent).unwrap().verdict(),
        Verdict::Holds
    );
    assert_eq!(trace, sandbox.run(&["exec", &path, "--ticks", "50"], 0).stdout.as_bytes());
    let cancelled = program.execute(&inputs, 50, &mut std::io::sink(), &AtomicBool::new(true));
    assert_eq!(cancelled.unwrap().verdict(), Verdict::Interrupted);

    let mut options = VerifyOptions::default();
    options.ticks = Some(20);
    let printed = sandbox.run(&["verify", &path, "--ticks", "20", "--json"], 0);
    assert_eq!(program.verify(&options, &Silent).unwrap().to_json(), printed.stdout);

    sandbox.run(&["emit", &path, "--to", "c", "--out", "command"], 0);
    program.emit(Target::C, 100).unwrap().write(sandbox.path("library"), &Silent).unwrap();
    assert!(sandbox.files("library") == sandbox.files("command"));

    #[cfg(unix)]
    {
        let mut options = bittide_sim::DeployOptions::default();
        options.worker_command = env!("CARGO_BIN_EXE_bittide-sim").into();
        let file = Box::new(std::fs::File::create(sandbox.path("trace.csv")).unwrap());
        assert_eq!(program.deploy(inputs, 50, &options, file, &Silent).unwrap(), Verdict::Holds);
        assert_eq!(sandbox.read("trace.csv").as_bytes(), trace);
    }
}
