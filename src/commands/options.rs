//! The options that every command on a scenario takes.

use std::path::{Path, PathBuf};

use crate::failure::Failure;
use crate::scenario::Document;

/// The most worker threads.
const MAX_THREADS: i64 = 1024;

#[derive(clap::Args)]
pub(crate) struct ScenarioOptions {
    /// The scenario, a TOML file
    #[arg(value_name = "SCENARIO", value_hint = clap::ValueHint::FilePath)]
    pub(crate) path: PathBuf,
    /// Change a key, as in control.kp=1e-7 or link[0].buffer=64; the value is TOML, or else a text
    #[arg(long = "set", value_name = "KEY=VALUE")]
    pub(crate) assignments: Vec<String>,
    /// The folder for the outputs [default: out/<the scenario's stem>]
    #[arg(long, value_name = "DIR", value_hint = clap::ValueHint::DirPath)]
    pub(crate) out: Option<PathBuf>,
    /// Write no files
    #[arg(long)]
    pub(crate) no_output: bool,
    /// Print the report as JSON, and nothing else, on standard output
    #[arg(long)]
    pub(crate) json: bool,
    /// How many threads to work on; the results are the same [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=MAX_THREADS))]
    pub(crate) threads: Option<u16>,
    /// Run the program even if its mapping is not compatible
    #[arg(long)]
    pub(crate) force: bool,
}

impl ScenarioOptions {
    /// Sets the number of threads, and reads the scenario with every `--set` applied.
    pub(crate) fn open(&self) -> Result<Document, Failure> {
        if let Some(threads) = self.threads {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.into()).build_global();
            pool.map_err(|cause| Failure::new(format_args!("cannot start threads: {cause}")))?;
        }
        let mut document = Document::read(&self.path)?;
        self.assignments.iter().try_for_each(|assignment| document.set(assignment))?;
        Ok(document)
    }

    /// Where the outputs go, unless none are wanted.
    pub(crate) fn folder(&self) -> Option<PathBuf> {
        // The stem of `...toml` would lead out of `out`.
        let stem = self.path.file_stem().filter(|stem| *stem != "." && *stem != "..");
        let default = || Path::new("out").join(stem.unwrap_or("scenario".as_ref()));
        (!self.no_output).then(|| self.out.clone().unwrap_or_else(default))
    }
}
