//! A finished sweep as files: tables, JSON, plots and a page.

use std::io::{self, Write};
use std::path::Path;

use serde_json::{Map, Value, json};
use topologies::csv_field;

use super::grid::Grid;
use super::metrics::{COLUMNS, SUMMARISED};
use super::page::page;
use super::plots;
use super::row::{Row, cell};
use super::statistics::Statistics;
use super::store::RowStore;
use super::summary::Summary;
use crate::error::Error;
use crate::monitor::Monitor;
use crate::output::Folder;

/// The file to look at first.
pub(super) const PAGE: &str = "sweep.html";
/// A sweep has its own manifest, so that replaying a run into the same folder leaves its files alone.
const MANIFEST: &str = "bittide-sim.sweep.manifest";

/// Writes every file, and says which of the user's files were in the way.
pub(super) fn write(
    summary: &Summary,
    path: &Path,
    monitor: &dyn Monitor,
) -> Result<Vec<String>, Error> {
    let folder = Folder::open_as(path, &summary.grid.scenario().inputs(), MANIFEST, monitor)?;
    folder.write("sweep.csv", |file| runs(&summary.grid, &summary.store, file))?;
    folder.write("sweep_points.csv", |file| points(summary, file))?;
    folder.write("sweep.json", |file| json(summary, file))?;
    let files = summary.grid.design(0)?.scenario().figure_files()?;
    let plots = folder.write_figures(&files, |style| plots::all(summary, style))?;
    folder.write_bytes(PAGE, page(summary, &plots))?;
    folder.commit()
}

/// Texts as cells, each followed by a comma. A negative number is not taken for a formula.
fn leading_cells(texts: impl Iterator<Item = impl AsRef<str>>) -> String {
    let field = |text: &str| match text.parse::<f64>() {
        Ok(number) if number.is_finite() => format!("{text},"),
        _ => format!("{},", csv_field(text)),
    };
    texts.map(|text| field(text.as_ref())).collect()
}

fn runs(grid: &Grid, store: &RowStore, file: &mut impl Write) -> io::Result<()> {
    let names = leading_cells(grid.keys.iter().map(|key| &key.name));
    writeln!(file, "seed,{names}{}", Row::headings())?;
    for point in 0..grid.points() {
        let values = leading_cells(grid.labels(point));
        for run in point * grid.seed_count()..(point + 1) * grid.seed_count() {
            let row = store.get(run).map_err(io::Error::other)?;
            writeln!(file, "{},{values}{row}", grid.seed(run))?;
        }
    }
    Ok(())
}

fn points(summary: &Summary, file: &mut impl Write) -> io::Result<()> {
    let names = leading_cells(summary.grid.keys.iter().map(|key| &key.name));
    write!(file, "{names}runs,failed,failure_rate,failure_rate_low,failure_rate_high")?;
    for column in &COLUMNS[..SUMMARISED.len()] {
        for part in ["min", "p1", "p50", "p90", "p99", "max"] {
            write!(file, ",{column}_{part}")?;
        }
    }
    for (point, figures) in summary.points.iter().enumerate() {
        let (values, [low, high]) = (leading_cells(summary.grid.labels(point)), figures.interval());
        write!(
            file,
            "\n{values}{},{},{},{low},{high}",
            figures.runs,
            figures.failed,
            figures.rate()
        )?;
        for spread in figures.percentiles {
            let parts = spread.map(|it| [it.min, it.p1, it.p50, it.p90, it.p99, it.max].map(Some));
            parts
                .unwrap_or_default()
                .iter()
                .try_for_each(|&part| write!(file, ",{}", cell(part)))?;
        }
    }
    writeln!(file)
}

/// `sweep.json`, a point to a line.
pub(super) fn json(summary: &Summary, file: &mut dyn Write) -> io::Result<()> {
    let object = |figures: &Statistics| {
        let mut object = json!({
            "runs": figures.runs,
            "failed": figures.failed,
            "failure_rate": figures.rate(),
            "failure_interval": figures.interval(),
            "causes": figures.causes,
        });
        COLUMNS
            .iter()
            .zip(figures.percentiles)
            .for_each(|(&column, it)| object[column] = json!(it));
        object
    };
    let all = object(&summary.all.statistics());
    write!(file, "{{\n\"format\": 1,\n\"all\": {all},\n\"points\": [")?;
    for (point, figures) in summary.points.iter().enumerate() {
        let typed = |label: String| serde_json::from_str(&label).unwrap_or(Value::String(label));
        let names = summary.grid.keys.iter().map(|key| key.name.clone());
        let mut object = object(figures);
        object["values"] = Map::from_iter(names.zip(summary.grid.labels(point).map(typed))).into();
        write!(file, "{}\n{object}", if point == 0 { "" } else { "," })?;
    }
    writeln!(file, "\n]\n}}")
}
