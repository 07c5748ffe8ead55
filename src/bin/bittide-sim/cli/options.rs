//! The options that commands share.

use std::path::{Path, PathBuf};

use bittide_sim::{Error, Inputs, Monitor, Program, Scenario};

use super::progress::TerminalMonitor;

/// The most worker threads.
pub(crate) const MAX_THREADS: i64 = 1024;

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
    #[command(flatten)]
    pub(crate) native: NativeOptions,
}

impl ScenarioOptions {
    /// Sets the number of threads, and reads the scenario with every `--set` applied.
    pub(crate) fn open(&self) -> Result<Scenario, Error> {
        use_threads(self.threads)?;
        let mut scenario = load_scenario(&self.path)?;
        scenario.set_native_libraries(self.native.libraries.clone());
        self.assignments.iter().try_for_each(|assignment| scenario.assign(assignment))?;
        Ok(scenario)
    }

    /// Where the outputs go, unless none are wanted.
    pub(crate) fn folder(&self) -> Option<PathBuf> {
        (!self.no_output).then(|| self.out.clone().unwrap_or_else(|| default_folder(&self.path)))
    }
}

/// Reads a scenario, and says so if the file is a program.
pub(crate) fn load_scenario(path: &Path) -> Result<Scenario, Error> {
    if is_program(path) {
        let path = path.display();
        return Err(Error::Options(format!(
            "{path} is a program, not a scenario\n  help: `bittide-sim exec {path} --ticks 100` \
             runs it without a network, and a scenario names it under [program]"
        )));
    }
    Ok(Scenario::load(path)?)
}

/// Compiles a program, and says so if the file is a scenario.
pub(crate) fn load_program(
    path: &Path,
    options: &bittide_sim::ProgramOptions,
    monitor: &dyn Monitor,
) -> Result<Program, Error> {
    if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("toml")) {
        return Err(Error::Options(format!(
            "{} is a scenario, not a program\n  help: give the .tt file that it names under [program]",
            path.display()
        )));
    }
    Program::load(path, options, monitor)
}

/// Sets the number of worker threads, if one is given.
pub(super) fn use_threads(threads: Option<u16>) -> Result<(), Error> {
    let Some(threads) = threads else { return Ok(()) };
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.into()).build_global();
    pool.map_err(|cause| Error::System(format!("cannot start threads: {cause}")))
}

/// Where the outputs for the file at `path` go without `--out`.
pub(super) fn default_folder(path: &Path) -> PathBuf {
    // The stem of `...toml` would lead out of `out`.
    let stem = path.file_stem().filter(|stem| *stem != "." && *stem != "..");
    Path::new("out").join(stem.unwrap_or("scenario".as_ref()))
}

/// Whether the file's name is that of a Timetide program.
pub(super) fn is_program(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("tt"))
}

#[derive(clap::Args)]
pub(crate) struct ProgramOptions {
    /// The Timetide program
    #[arg(value_name = "PROGRAM", value_hint = clap::ValueHint::FilePath)]
    pub(crate) path: PathBuf,
    #[command(flatten)]
    pub(crate) compiler: CompilerOptions,
    #[command(flatten)]
    pub(crate) native: NativeOptions,
}

impl ProgramOptions {
    pub(crate) fn load(&self) -> Result<Program, Error> {
        self.compiler.load(&self.path, &self.native.libraries)
    }
}

/// A program, and how long and on what it runs without a network.
#[derive(clap::Args)]
pub(crate) struct RunOptions {
    #[command(flatten)]
    pub(crate) program: ProgramOptions,
    /// Run the ticks from 0 to N − 1
    #[arg(long, value_name = "N")]
    pub(crate) ticks: u64,
    /// The top module's inputs, with the columns tick, channel and value
    #[arg(long, value_name = "CSV", value_hint = clap::ValueHint::FilePath)]
    inputs: Option<PathBuf>,
}

impl RunOptions {
    pub(crate) fn load(&self) -> Result<(Program, Inputs), Error> {
        let program = self.program.load()?;
        let read = |path| program.read_inputs(path, &TerminalMonitor::new());
        let inputs = self.inputs.as_ref().map(read).transpose()?.unwrap_or_default();
        Ok((program, inputs))
    }
}

#[derive(clap::Args)]
pub(crate) struct CompilerOptions {
    /// The top module of a .tt file that leaves it open
    #[arg(long, value_name = "MODULE")]
    pub(crate) top: Option<String>,
    /// Give a constant of a .tt file another value
    #[arg(long = "const", value_name = "NAME=VALUE", value_parser = constant)]
    pub(crate) constants: Vec<(String, String)>,
}

impl CompilerOptions {
    /// Compiles the program and prints its warnings.
    pub(super) fn load(&self, path: &Path, libraries: &[PathBuf]) -> Result<Program, Error> {
        let mut options = bittide_sim::ProgramOptions::default();
        (options.top, options.constants) = (self.top.clone(), self.constants.clone());
        options.native_libraries = libraries.to_vec();
        load_program(path, &options, &TerminalMonitor::new())
    }
}

fn constant(assignment: &str) -> Result<(String, String), &'static str> {
    let (name, value) = assignment.split_once('=').ok_or("this needs the form NAME=VALUE")?;
    Ok((name.trim().to_owned(), value.trim().to_owned()))
}

#[derive(clap::Args)]
pub(crate) struct NativeOptions {
    /// Load a C shared library that supplies the program's extern functions, and so run its code
    #[arg(long = "native", value_name = "LIBRARY", value_hint = clap::ValueHint::FilePath)]
    pub(crate) libraries: Vec<PathBuf>,
}
