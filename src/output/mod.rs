//! The files of a run.

mod figures;
mod folder;
mod stream;
mod tables;
mod trace;
mod waves;

use rayon::prelude::*;

use figures::{PLOTS, Plot};
pub(crate) use folder::{Folder, hash};
use stream::Stream;
pub(crate) use trace::{Opening, Trace};
pub(crate) use waves::{Trail, Waves};

use crate::failure::Failure;
use crate::report::{Report, html, json};

/// The file to look at first.
pub(crate) const PAGE: &str = "report.html";

/// Writes every output that applies, and says which of the user's files were in the way.
pub(crate) fn write(report: &Report, folder: Folder) -> Result<Vec<String>, Failure> {
    let plots = PLOTS.par_iter().with_max_len(1).map(|plot| write_plot(report, &folder, plot));
    let (figures, data) = rayon::join(|| plots.collect::<Vec<_>>(), || write_data(report, &folder));
    data?;
    let figures: Vec<_> =
        figures.into_iter().filter_map(Result::transpose).collect::<Result<_, _>>()?;
    folder.write_bytes(PAGE, html::page(report, &figures))?;
    folder.commit()
}

/// Writes a plot in both formats, if it applies, and gives it for the page.
fn write_plot(
    report: &Report,
    folder: &Folder,
    plot: &Plot,
) -> Result<Option<html::Figure>, Failure> {
    let Some(figure) = (plot.draw)(report) else { return Ok(None) };
    let svg = figure.svg();
    folder.write_bytes(&format!("{}.svg", plot.name), &svg)?;
    folder.write_bytes(&format!("{}.png", plot.name), figure.png())?;
    Ok(Some(html::Figure { caption: plot.caption, svg }))
}

fn write_data(report: &Report, folder: &Folder) -> Result<(), Failure> {
    let scenario = &report.scenario;
    folder.write("report.json", |file| json::write(report, file))?;
    let replay = scenario.replay(&|name| folder.free_name(name));
    folder.write_bytes("scenario.toml", replay.text)?;
    for (name, copy) in replay.files {
        folder.write_bytes(&name, &copy.text)?;
    }
    if report.has_physics() {
        folder.write("samples.csv", |file| tables::samples(report, file))?;
    }
    if let Some(program) = report.program.as_ref().filter(|it| it.plan.frame_bits.is_some()) {
        folder.write("calendar.csv", |file| tables::calendar(scenario, program, file))?;
    }
    if let Some(graph) = tables::stated_graph(report) {
        folder.write_bytes("topology.dot", topologies::to_dot(&graph))?;
        folder.write_bytes("topology.graphml", topologies::to_graphml(&graph))?;
        if tables::has_latencies(report) {
            folder.write_bytes("latencies.csv", topologies::to_latency_csv(&graph))?;
        }
    }
    Ok(())
}
