//! A scenario, and its runs and sweeps.

use std::path::PathBuf;
use std::sync::Arc;

use bittide_sim::{Error, Goal, Monitor, RunOptions, SweepOptions, SweepOutcome};
use pyo3::exceptions::PyKeyError;
use pyo3::prelude::*;

use crate::cli::options::load_scenario;
use crate::columns::{self, Column};
use crate::errors::exception;
use crate::law::with_law;
use crate::report::Report;
use crate::work::in_background;

#[pyclass(module = "bittide_sim._native")]
pub(crate) struct Scenario {
    scenario: bittide_sim::Scenario,
    threads: Option<usize>,
    law: Option<Py<PyAny>>,
}

#[pymethods]
impl Scenario {
    #[staticmethod]
    fn load(path: PathBuf, listener: &Bound<'_, PyAny>) -> PyResult<Self> {
        in_background(listener, Some(1), move |_| load_scenario(&path)).map(Self::new)
    }

    #[staticmethod]
    fn parse(text: String, listener: &Bound<'_, PyAny>) -> PyResult<Self> {
        let parse = move |_: &dyn Monitor| Ok(bittide_sim::Scenario::parse(&text)?);
        in_background(listener, Some(1), parse).map(Self::new)
    }

    fn assign(&mut self, assignment: &str) -> PyResult<()> {
        self.scenario.assign(assignment).map_err(exception)
    }

    fn provide_file(&mut self, name: &str, text: &str) -> PyResult<()> {
        self.scenario.provide_file(name, text).map_err(exception)
    }

    fn set_native_libraries(&mut self, libraries: Vec<PathBuf>) {
        self.scenario.set_native_libraries(libraries);
    }

    fn set_threads(&mut self, threads: Option<usize>) {
        self.threads = threads;
    }

    fn set_law(&mut self, law: Py<PyAny>) {
        self.law = Some(law);
    }

    fn run(
        &self,
        goal: &str,
        force: bool,
        boots: Option<u32>,
        listener: &Bound<'_, PyAny>,
    ) -> PyResult<Report> {
        let mut options = RunOptions::default();
        (options.force, options.boots) = (force, boots);
        options.goal = match goal {
            "run" => Goal::Run,
            "check" => Goal::Check,
            "map" => Goal::Map,
            _ => return Err(PyKeyError::new_err(goal.to_owned())),
        };
        self.work(listener, move |scenario, monitor| {
            bittide_sim::run_with(scenario, &options, monitor).map(|it| Report(Arc::new(it)))
        })
    }

    /// Gives the columns of `sweep.csv`, and the notes on writing the folder.
    fn sweep<'py>(
        &self,
        force: bool,
        folder: Option<PathBuf>,
        listener: &Bound<'py, PyAny>,
    ) -> PyResult<(Vec<Column<'py>>, Vec<String>)> {
        let mut options = SweepOptions::default();
        (options.force, options.folder) = (force, folder);
        let (table, notes) = self.work(listener, move |scenario, monitor| {
            let SweepOutcome::Finished(report) =
                bittide_sim::sweep_with(scenario, &options, monitor)?
            else {
                return Err(Error::Options("the sweep did not finish".into()));
            };
            let notes = options.folder.map(|folder| report.write(folder, monitor)).transpose()?;
            Ok((report.table()?, notes.unwrap_or_default()))
        })?;
        Ok((columns::of_table(listener.py(), &table)?, notes))
    }
}

impl Scenario {
    fn new(scenario: bittide_sim::Scenario) -> Self {
        Self { scenario, threads: None, law: None }
    }

    fn work<T: Send + 'static>(
        &self,
        listener: &Bound<'_, PyAny>,
        work: impl FnOnce(&bittide_sim::Scenario, &dyn Monitor) -> Result<T, Error> + Send + 'static,
    ) -> PyResult<T> {
        let scenario = self.scenario.clone();
        match &self.law {
            Some(law) => with_law(scenario, law.bind(listener.py()), listener, work),
            None => in_background(listener, self.threads, move |monitor| work(&scenario, monitor)),
        }
    }
}
