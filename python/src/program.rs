//! A compiled program: its centralised run, and its verification.

use std::path::PathBuf;
use std::sync::Arc;

use bittide_sim::{Error, Inputs, ProgramOptions, VerifyOptions};
use pyo3::prelude::*;

use crate::cli::options::load_program;
use crate::cli::terminal::printable_lines;
use crate::columns::Column;
use crate::errors::exception;
use crate::trace;
use crate::work::in_background;

/// A file's path, or the text that stands for a file.
#[derive(FromPyObject)]
enum Source {
    Text(String),
    Path(PathBuf),
}

#[pyclass(frozen, module = "bittide_sim._native")]
pub(crate) struct Program(Arc<bittide_sim::Program>);

#[pymethods]
impl Program {
    #[new]
    fn new(
        source: Source,
        top: Option<String>,
        constants: Vec<(String, String)>,
        libraries: Vec<PathBuf>,
        listener: &Bound<'_, PyAny>,
    ) -> PyResult<Self> {
        let mut options = ProgramOptions::default();
        (options.top, options.constants, options.native_libraries) = (top, constants, libraries);
        let program = in_background(listener, Some(1), move |monitor| match source {
            Source::Path(path) => load_program(&path, &options, monitor),
            Source::Text(text) => bittide_sim::Program::parse(&text, &options).inspect(|program| {
                program.compiled().warnings().iter().for_each(|it| monitor.notice(&it.to_string()));
            }),
        });
        program.map(|program| Self(Arc::new(program)))
    }

    /// Gives the trace, and the run-time error that ended it if one did.
    fn execute<'py>(
        &self,
        ticks: u64,
        inputs: Option<Source>,
        listener: &Bound<'py, PyAny>,
    ) -> PyResult<(Vec<Column<'py>>, Option<String>)> {
        let program = Arc::clone(&self.0);
        let (trace, error) = in_background(listener, Some(1), move |monitor| {
            let inputs = match inputs {
                Some(Source::Path(path)) => program.read_inputs(path, monitor)?,
                Some(Source::Text(text)) => program.parse_inputs(&text)?,
                None => Inputs::default(),
            };
            let (trace, ending) = program.trace(&inputs, ticks, monitor)?;
            ending.violations.iter().for_each(|it| monitor.notice(&format!("warning: {it}")));
            Ok((trace, ending.error))
        })?;
        Ok((trace::columns(listener.py(), &trace)?, error.map(printable_lines)))
    }

    /// Gives the JSON, the summary, and the notes on writing the folder.
    fn verify(
        &self,
        ticks: Option<u64>,
        memory: Option<&str>,
        chains: Vec<Vec<String>>,
        strict: bool,
        folder: Option<PathBuf>,
        listener: &Bound<'_, PyAny>,
    ) -> PyResult<(String, String, Vec<String>)> {
        let size = |text: &str| {
            let invalid = |cause| format!("invalid value '{text}' for memory: {cause}");
            text.parse().map_err(|cause| exception(Error::Options(invalid(cause))))
        };
        let (mut options, program) = (VerifyOptions::default(), Arc::clone(&self.0));
        (options.ticks, options.memory) = (ticks, memory.map(size).transpose()?);
        (options.chains, options.strict) = (chains, strict);
        in_background(listener, None, move |monitor| {
            let mut verification = program.verify(&options, monitor)?;
            let folder = folder.filter(|_| !monitor.is_cancelled());
            let notes = folder.map(|folder| verification.write(folder, monitor)).transpose()?;
            Ok((verification.to_json(), verification.summary(), notes.unwrap_or_default()))
        })
    }
}
