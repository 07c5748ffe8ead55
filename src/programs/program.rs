//! Loading a program and its inputs.

use std::path::{Path, PathBuf};

use tt_lang::Inputs;

use crate::error::Error;
use crate::input;
use crate::monitor::{Monitor, Silent};
use crate::report::words::counted;

/// What messages call a program, and inputs, that were given as text.
const PROGRAM_NAME: &str = "program.tt";
const INPUTS_NAME: &str = "inputs.csv";

/// How to compile a program.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ProgramOptions {
    /// The top module, if the program leaves that open.
    pub top: Option<String>,
    /// Other values for the program's constants: each name, and its value as JSON.
    pub constants: Vec<(String, String)>,
    /// C shared libraries that supply the `extern function`s. Loading one runs its code.
    pub native_libraries: Vec<PathBuf>,
}

/// A compiled Timetide program.
#[derive(Clone, Debug)]
pub struct Program {
    pub(crate) compiled: tt_lang::Program,
    pub(crate) path: PathBuf,
    pub(crate) options: ProgramOptions,
    /// Whether every `extern function` has been found. Translating needs none of them.
    pub(crate) linked: Result<(), Error>,
}

impl Program {
    /// Compiles a file. The monitor is told of the compiler's warnings.
    pub fn load(
        path: impl AsRef<Path>,
        options: &ProgramOptions,
        monitor: &dyn Monitor,
    ) -> Result<Self, Error> {
        let path = path.as_ref();
        Self::compile(path, &read_text(path, monitor)?, options, monitor)
    }

    /// Compiles a text. Its imports are found from the current folder.
    pub fn parse(text: &str, options: &ProgramOptions) -> Result<Self, Error> {
        Self::compile(Path::new(PROGRAM_NAME), text, options, &Silent)
    }

    pub(crate) fn compile(
        path: &Path,
        text: &str,
        options: &ProgramOptions,
        monitor: &dyn Monitor,
    ) -> Result<Self, Error> {
        let ProgramOptions { top, constants, native_libraries } = options;
        let mut imports = input::imports::loader(path, |path| read_noting_encoding(path, monitor));
        let mut compiled =
            input::program::compile(path, text, top.as_deref(), constants.clone(), &mut imports)?;
        compiled.warnings().iter().for_each(|warning| monitor.notice(&warning.to_string()));
        let linked = input::native::link(&mut compiled, native_libraries).map_err(Error::from);
        if !native_libraries.is_empty() {
            linked.clone()?;
        }
        Ok(Self { compiled, path: path.to_owned(), options: options.clone(), linked })
    }

    /// The compiler's result: threads, channels and warnings.
    pub fn compiled(&self) -> &tt_lang::Program {
        &self.compiled
    }

    /// The top module's inputs, from a file with the columns `tick`, `channel` and `value`.
    pub fn read_inputs(
        &self,
        path: impl AsRef<Path>,
        monitor: &dyn Monitor,
    ) -> Result<Inputs, Error> {
        let path = path.as_ref();
        Ok(input::program::parse_inputs(&self.compiled, path, &read_text(path, monitor)?)?)
    }

    /// The top module's inputs, from the text of a file as [`read_inputs`](Self::read_inputs) takes.
    pub fn parse_inputs(&self, text: &str) -> Result<Inputs, Error> {
        Ok(input::program::parse_inputs(&self.compiled, Path::new(INPUTS_NAME), text)?)
    }

    /// The line that `check` prints for a program.
    pub fn summary(&self) -> String {
        let threads = counted(self.compiled.threads().len(), "thread");
        let channels = counted(self.channel_names().len(), "channel");
        format!("{} compiles: {threads} and {channels}\n", self.path.display())
    }

    /// What `check --json` prints for a program.
    pub fn to_json(&self) -> String {
        let threads = Vec::from_iter(self.compiled.threads().iter().map(|it| &it.name));
        let channels = self.channel_names();
        let warnings = Vec::from_iter(self.compiled.warnings().iter().map(|it| &it.message));
        let report = serde_json::json!({
            "format": 1, "ok": true, "threads": threads, "channels": channels, "warnings": warnings
        });
        format!("{report:#}\n")
    }

    /// The names of the declared channels.
    fn channel_names(&self) -> Vec<&str> {
        let declared = self.compiled.channels().iter().filter(|it| it.copy_of.is_none());
        declared.map(|it| it.name.as_str()).collect()
    }

    /// Refuses a run that lacks an `extern function`, or would be too much work.
    pub(crate) fn check_runnable(&self, ticks: u64) -> Result<(), Error> {
        self.linked.clone()?;
        input::program::check_work(&self.compiled, ticks).map_err(Error::Options)
    }
}

/// Reads a file, and tells the monitor if its encoding had to be assumed.
pub(crate) fn read_text(path: &Path, monitor: &dyn Monitor) -> Result<String, Error> {
    Ok(read_noting_encoding(path, monitor)?)
}

fn read_noting_encoding(path: &Path, monitor: &dyn Monitor) -> Result<String, input::ReadError> {
    let file = input::read_text(path)?;
    file.warning.iter().for_each(|warning| monitor.notice(&format!("warning: {warning}")));
    Ok(file.text)
}
