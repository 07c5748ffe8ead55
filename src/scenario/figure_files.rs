//! How a scenario's figures are written, for those who do not build its design.

use plots::Style;

use super::document::Scenario;
use super::error::ScenarioError;
use super::tables::Tables;
use super::tables::plots::{ImageFormat, PlotsTable};

/// The style and the formats that `[plots]` asks for.
pub(crate) struct FigureFiles {
    pub(crate) style: Style,
    pub(crate) formats: Vec<ImageFormat>,
}

impl Default for FigureFiles {
    fn default() -> Self {
        Self { style: Style::default(), formats: PlotsTable::formats(None) }
    }
}

impl Scenario {
    /// How the figures are written. No file that the scenario names is read.
    pub(crate) fn figure_files(&self) -> Result<FigureFiles, ScenarioError> {
        let (tables, _) = Tables::validate(self.root()).map_err(|errors| self.refuse(errors))?;
        let Some(table) = &tables.plots else { return Ok(FigureFiles::default()) };
        let style = table.style().map_err(|error| self.refuse(vec![error]))?;
        Ok(FigureFiles { style, formats: PlotsTable::formats(Some(table)) })
    }
}
