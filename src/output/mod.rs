//! The files of a run.

mod folder;
mod tables;

pub(crate) use folder::Folder;

use crate::failure::Failure;
use crate::report::{Report, html, json};

/// The file to look at first.
pub(crate) const PAGE: &str = "report.html";

/// Writes every output that applies, and says which of the user's files were in the way.
pub(crate) fn write(report: &Report, folder: Folder) -> Result<Vec<String>, Failure> {
    folder.write_bytes(PAGE, html::page(report, &[]))?;
    write_data(report, &folder)?;
    folder.commit()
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
