//! One design of a comparison: what its output folder holds, or would hold.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde::Deserialize;

use crate::error::Error;
use crate::input::{read_binary, read_text};
use crate::monitor::Monitor;
use crate::output::{TableKind, hash};
use crate::report::Report;
use crate::run::{RunOptions, run_with};
use crate::scenario::{FigureFiles, Scenario, Setting};

const REPORT: &str = "report.json";
const SAMPLES: &str = "samples.csv";

/// A design's report, settings and curves.
pub(super) struct Side {
    pub(super) name: String,
    pub(super) report: Report,
    /// None if the folder has no scenario.
    pub(super) settings: Option<Vec<Setting>>,
    pub(super) figure_files: FigureFiles,
    /// The hash of each file that the scenario names, by its path in the output folder.
    pub(super) files: BTreeMap<String, u64>,
    /// The rows of `samples.csv` that cover the whole network.
    pub(super) samples: Vec<Sample>,
    /// The files that were read, which no output may replace.
    pub(super) inputs: Vec<PathBuf>,
}

/// The extremes of one quantity over a stretch of time.
#[derive(Deserialize)]
pub(super) struct Sample {
    pub(super) time_s: f64,
    pub(super) until_s: f64,
    pub(super) quantity: String,
    node: Option<String>,
    pub(super) min: f64,
    pub(super) max: f64,
}

/// The output folder that a path names, itself or by its report or its page.
pub(super) fn folder_of(path: &Path) -> Option<&Path> {
    let is_report = path.file_name().is_some_and(|name| name == REPORT || name == Report::PAGE);
    let parent = path.parent().filter(|parent| *parent != Path::new("")).unwrap_or(Path::new("."));
    path.is_dir().then_some(path).or(is_report.then_some(parent))
}

/// A different name for each path: its last part, or else all of it, or else that with its position.
pub(super) fn names(paths: &[&Path]) -> Vec<String> {
    let short = |path: &&Path| {
        let name = match folder_of(path) {
            Some(folder) if folder.file_name().is_some() => {
                folder.file_name().map(ToOwned::to_owned)
            }
            Some(folder) => {
                folder.canonicalize().ok().and_then(|it| Some(it.file_name()?.to_owned()))
            }
            None => path.file_stem().map(ToOwned::to_owned),
        };
        name.unwrap_or_else(|| path.into()).to_string_lossy().into_owned()
    };
    let mut names: Vec<String> = paths.iter().map(short).collect();
    let whole = |index: usize| paths[index].display().to_string();
    for longer in [&whole as &dyn Fn(usize) -> String, &|it| format!("{} ({})", whole(it), it + 1)]
    {
        let is_shared = |name: &String| names.iter().filter(|other| *other == name).count() > 1;
        let name =
            |(index, name)| if is_shared(name) { longer(index) } else { String::clone(name) };
        names = names.iter().enumerate().map(name).collect();
    }
    names
}

impl Side {
    /// Runs a scenario, and keeps what [`read`](Self::read) would find in its folder.
    pub(super) fn run(
        scenario: &Scenario,
        force: bool,
        monitor: &dyn Monitor,
    ) -> Result<Self, Error> {
        let mut report =
            run_with(scenario, &RunOptions { force, ..RunOptions::default() }, monitor)?;
        let table = report.table(TableKind::Samples)?;
        let sample = |row: usize| {
            let cells = table.columns.iter().map(|it| (it.name.clone(), it.values[row].clone()));
            serde_json::from_value::<Sample>(cells.collect()).ok()
        };
        let of_network = table.column("node").unwrap_or_default().iter().enumerate();
        let samples =
            of_network.filter(|(_, node)| node.is_null()).filter_map(|(row, _)| sample(row));
        let samples = samples.collect();
        let run = report.recording.0.take().ok_or(Error::NotRecorded)?;
        report.overview = Default::default();
        let copies = run.scenario.replay(&str::to_owned).files.into_iter();
        Ok(Self {
            name: String::new(),
            report,
            settings: Some(run.scenario.settings()),
            figure_files: scenario.figure_files()?,
            files: copies.map(|(name, copy)| (name, hash(copy.text.as_bytes()))).collect(),
            samples,
            inputs: scenario.inputs(),
        })
    }

    /// Reads an output folder, of which only the report must be there.
    pub(super) fn read(folder: &Path) -> Result<Self, Error> {
        let report = read_report(folder)?;
        // A replay has the second name if a scenario of the user's had the first.
        let replays = ["scenario.out.toml", "scenario.toml"].map(|name| folder.join(name));
        let replay = replays.into_iter().find(|path| path.exists());
        let scenario = replay.as_ref().map(Scenario::load).transpose()?;
        let settings = scenario.as_ref().map(Scenario::settings).transpose()?;
        let figure_files = scenario.as_ref().map(Scenario::figure_files).transpose()?;
        let mut files = BTreeMap::new();
        for entry in folder.join("inputs").read_dir().into_iter().flatten().flatten() {
            if entry.path().is_file() {
                let name = format!("inputs/{}", entry.file_name().to_string_lossy());
                files.insert(name, hash(&read_binary(&entry.path())?));
            }
        }
        let samples = Some(folder.join(SAMPLES)).filter(|path| path.exists());
        let samples = samples.map(|path| read_samples(&path)).transpose()?.unwrap_or_default();
        Ok(Self {
            name: String::new(),
            report,
            settings,
            figure_files: figure_files.unwrap_or_default(),
            files,
            samples,
            inputs: Vec::from_iter(replay),
        })
    }
}

fn read_report(folder: &Path) -> Result<Report, Error> {
    #[derive(Deserialize)]
    struct Format {
        format: u32,
    }
    let path = folder.join(REPORT);
    if !path.exists() {
        let cause = match folder.join("sweep.json").exists() {
            true => "it holds a sweep, whose points sweep.html compares, and no run".to_owned(),
            false => format!("it is not the output folder of a run, as it has no {REPORT}"),
        };
        return Err(Error::reading(folder, cause));
    }
    let text = read_text(&path)?.text;
    let damaged =
        |cause: serde_json::Error| Error::reading(&path, format!("it is no report: {cause}"));
    match serde_json::from_str::<Format>(&text).map_err(damaged)?.format {
        Report::FORMAT => serde_json::from_str(&text).map_err(damaged),
        other => {
            let cause =
                format!("it has format {other}; this release reads format {}", Report::FORMAT);
            Err(Error::reading(&path, cause))
        }
    }
}

fn read_samples(path: &Path) -> Result<Vec<Sample>, Error> {
    let text = read_text(path)?.text;
    let mut samples = Vec::new();
    for sample in csv::Reader::from_reader(text.as_bytes()).into_deserialize::<Sample>() {
        let sample = sample.map_err(|cause| {
            let line = cause.position().map(|position| position.line() as usize);
            Error::in_file(path, &text, line, format!("this is no row of {SAMPLES}: {cause}"))
        })?;
        if sample.node.is_none() {
            samples.push(sample);
        }
    }
    Ok(samples)
}
