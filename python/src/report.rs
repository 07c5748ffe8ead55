//! A run's report, and its plots.

use std::path::PathBuf;
use std::sync::Arc;

use bittide_sim::{Error, TableKind};
use pyo3::exceptions::PyKeyError;
use pyo3::prelude::*;

use crate::columns::{self, Column};
use crate::trace;
use crate::work::in_background;

#[pyclass(frozen, module = "bittide_sim._native")]
pub(crate) struct Report(pub(crate) Arc<bittide_sim::Report>);

#[pymethods]
impl Report {
    fn summary(&self) -> String {
        self.0.summary()
    }

    fn mapping_table(&self) -> Option<String> {
        self.0.mapping_table()
    }

    fn to_json(&self, listener: &Bound<'_, PyAny>) -> PyResult<String> {
        self.view(listener, |report| Ok(report.to_json()))
    }

    fn to_html(&self, listener: &Bound<'_, PyAny>) -> PyResult<String> {
        self.view(listener, |report| Ok(report.to_html()))
    }

    fn figures(&self, listener: &Bound<'_, PyAny>) -> PyResult<Vec<Figure>> {
        self.view(listener, |report| {
            Ok(report.figures().into_iter().map(|figure| Figure(Arc::new(figure))).collect())
        })
    }

    fn table<'py>(&self, name: &str, listener: &Bound<'py, PyAny>) -> PyResult<Vec<Column<'py>>> {
        let py = listener.py();
        let kind = match name {
            "nodes" => TableKind::Nodes,
            "links" => TableKind::Links,
            "channels" => TableKind::Channels,
            "samples" => TableKind::Samples,
            "trace" => return trace::columns(py, &self.view(listener, |report| report.trace())?),
            _ => return Err(PyKeyError::new_err(name.to_owned())),
        };
        columns::of_table(py, &self.view(listener, move |report| report.table(kind))?)
    }

    fn write(&self, folder: PathBuf, listener: &Bound<'_, PyAny>) -> PyResult<Vec<String>> {
        self.view(listener, |report| report.write(folder))
    }
}

impl Report {
    fn view<T: Send + 'static>(
        &self,
        listener: &Bound<'_, PyAny>,
        make: impl FnOnce(&bittide_sim::Report) -> Result<T, Error> + Send + 'static,
    ) -> PyResult<T> {
        let report = Arc::clone(&self.0);
        in_background(listener, None, move |_| make(&report))
    }
}

#[pyclass(frozen, module = "bittide_sim._native")]
pub(crate) struct Figure(Arc<bittide_sim::Figure>);

#[pymethods]
impl Figure {
    fn name(&self) -> &str {
        self.0.name()
    }

    fn caption(&self) -> &str {
        self.0.caption()
    }

    fn svg(&self) -> String {
        self.0.svg()
    }

    fn png(&self, listener: &Bound<'_, PyAny>) -> PyResult<Vec<u8>> {
        let figure = Arc::clone(&self.0);
        in_background(listener, None, move |_| Ok(figure.png()))
    }
}
