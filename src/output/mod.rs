//! What a report gives besides its figures in numbers: plots, tables and the output folder.

mod columns;
mod figure_set;
mod figures;
mod folder;
mod lock;
mod manifest;
mod notable;
mod schedule;
mod spool;
mod stream;
mod tables;
mod trace;
mod trace_columns;
mod trace_rows;
mod waves;

use std::io::{self, Write};
use std::path::Path;

use plots::Style;
use rayon::prelude::*;

pub use columns::{Column, Table, TableKind};
use figures::{PLOTS, Plot};
pub(crate) use folder::Folder;
pub(crate) use manifest::hash;
pub(crate) use spool::{Spool, nameless_file};
pub(crate) use trace::Trace;
pub use trace_columns::TraceColumns;
pub(crate) use waves::Waves;

use crate::error::Error;
use crate::monitor::Silent;
use crate::report::{Recording, Report, StreamedFiles, html};

/// One plot of a report.
pub struct Figure {
    plot: &'static Plot,
    drawing: plots::Figure,
}

impl Figure {
    /// The stem of the plot's files in an output folder, such as `occupancy`.
    pub fn name(&self) -> &str {
        self.plot.name
    }

    /// How to read the plot.
    pub fn caption(&self) -> &str {
        self.plot.caption
    }

    /// The plot as SVG.
    pub fn svg(&self) -> String {
        self.drawing.svg()
    }

    /// The plot as PNG.
    pub fn png(&self) -> Vec<u8> {
        self.drawing.png()
    }

    /// The plot as PDF.
    pub fn pdf(&self) -> Vec<u8> {
        self.drawing.pdf()
    }

    fn for_page(&self) -> html::Figure {
        let (name, caption) = (self.name().to_owned(), self.caption().to_owned());
        html::Figure { name, caption, drawing: self.drawing.clone() }
    }
}

impl Report {
    /// The file of an output folder to look at first.
    pub const PAGE: &str = "report.html";

    /// Writes the output folder, as the command does. The files of an earlier run are replaced, and
    /// no other file is lost. Gives a note for each file of the user's that was in the way.
    ///
    /// It needs the report of a run at [`Detail::Files`](crate::Detail::Files), which is the
    /// default, and not one that was read from JSON.
    pub fn write(&self, folder: impl AsRef<Path>) -> Result<Vec<String>, Error> {
        let (run, streamed) = recorded(self)?;
        let folder = Folder::open(folder.as_ref(), &run.scenario.inputs(), &Silent)?;
        for name in spool::streamed_names(streamed) {
            match run.scenario.application.as_ref().filter(|_| name == trace_rows::WORDS_FILE) {
                Some(application) => folder.write(trace_rows::TRACE_FILE, |file| {
                    trace_rows::write_csv(&application.program, streamed, file)
                })?,
                None => folder.write(name, |copy| {
                    spool::read_streamed(streamed, name, |file| io::copy(file, copy)).map(drop)
                })?,
            }
        }
        write(self, folder)
    }

    /// Every plot that applies, in the order of the page and in the style of the scenario's
    /// `[plots]`. There is none unless the report can be [written](Self::write).
    pub fn figures(&self) -> Vec<Figure> {
        draw_all(self, style(self))
    }

    /// The plot of this [name](Figure::name), if it applies.
    pub fn figure(&self, name: &str) -> Option<Figure> {
        draw(self, PLOTS.iter().find(|plot| plot.name == name)?, style(self))
    }

    /// The text of `report.html`, with the [figures](Self::figures).
    pub fn to_html(&self) -> String {
        html::page(
            self,
            &Vec::from_iter(draw_all(self, Style::default()).iter().map(Figure::for_page)),
        )
    }

    /// Writes `trace.csv`, or nothing if no program ran. It needs what [`write`](Self::write) does.
    pub fn write_trace(&self, output: &mut dyn Write) -> Result<(), Error> {
        let (run, streamed) = recorded(self)?;
        let Some(application) = &run.scenario.application else { return Ok(()) };
        trace_rows::write_csv(&application.program, streamed, output).map_err(Error::output)
    }

    /// One of the report's tables, by column. The samples and the trace need what
    /// [`write`](Self::write) does.
    pub fn table(&self, kind: TableKind) -> Result<Table, Error> {
        match kind {
            TableKind::Nodes => Ok(Table::of_records(&self.nodes)),
            TableKind::Links => Ok(Table::of_records(&self.links)),
            TableKind::Channels => {
                Ok(Table::of_records(self.channels.as_deref().unwrap_or_default()))
            }
            TableKind::Samples => Ok(Table::of_samples(recorded(self)?.0)),
            TableKind::Trace => Ok(Table::of_trace(&self.trace()?)),
        }
    }

    /// The trace with each value in its channel's type, which takes far less time and memory than
    /// its [`table`](Self::table). It needs what [`write`](Self::write) does.
    pub fn trace(&self) -> Result<TraceColumns, Error> {
        let (run, streamed) = recorded(self)?;
        let Some(application) = &run.scenario.application else { return Ok(Default::default()) };
        TraceColumns::read(&application.program, streamed)
    }
}

/// What the report's run recorded for the output folder.
fn recorded(report: &Report) -> Result<(&Recording, &StreamedFiles), Error> {
    let run = report.recording.0.as_deref().ok_or(Error::NotRecorded)?;
    Ok((run, run.streamed_files.as_ref().ok_or(Error::NotRecorded)?))
}

/// The style that the scenario asks for. The page has that for the screen in any case.
fn style(report: &Report) -> Style {
    recorded(report).map(|(run, _)| run.scenario.plots.style).unwrap_or_default()
}

fn draw(report: &Report, plot: &'static Plot, style: Style) -> Option<Figure> {
    Some(Figure { plot, drawing: (plot.draw)(report, recorded(report).ok()?.0, style)? })
}

fn draw_all(report: &Report, style: Style) -> Vec<Figure> {
    PLOTS.par_iter().with_max_len(1).filter_map(|plot| draw(report, plot, style)).collect()
}

/// Adds every other output to a folder that has the streamed files, and puts them all in place.
/// Gives a note for each file of the user's that was in the way.
pub(crate) fn write(report: &Report, folder: Folder) -> Result<Vec<String>, Error> {
    let (run, _) = recorded(report)?;
    let figures =
        PLOTS.par_iter().with_max_len(1).filter_map(|plot| draw(report, plot, Style::default()));
    let figures = figures.map(|figure| write_figure(report, &figure, &folder));
    let (figures, data) =
        rayon::join(|| figures.collect::<Vec<_>>(), || write_data(report, run, &folder));
    data?;
    let figures: Vec<_> = figures.into_iter().collect::<Result<_, _>>()?;
    folder.write_bytes(Report::PAGE, html::page(report, &figures))?;
    folder.commit()
}

/// Writes a plot in the scenario's style and formats, and gives it as drawn `for_screen` for the page.
fn write_figure(
    report: &Report,
    for_screen: &Figure,
    folder: &Folder,
) -> Result<html::Figure, Error> {
    let plots = &recorded(report)?.0.scenario.plots;
    let for_print =
        (plots.style != Style::default()).then(|| draw(report, for_screen.plot, plots.style));
    let figure = for_print.as_ref().and_then(Option::as_ref).unwrap_or(for_screen);
    for format in &plots.formats {
        let name = format!("{}.{}", figure.name(), format.extension());
        folder.write_bytes(&name, format.encode(&figure.drawing))?;
    }
    Ok(for_screen.for_page())
}

fn write_data(report: &Report, run: &Recording, folder: &Folder) -> Result<(), Error> {
    let scenario = &run.scenario;
    folder.write("report.json", |file| report.write_json(file))?;
    let replay = scenario.replay(&|name| folder.free_name(name));
    folder.write_bytes("scenario.toml", replay.text)?;
    for (name, copy) in replay.files {
        folder.write_bytes(&name, &copy.text)?;
    }
    if run.has_physics() {
        folder.write("samples.csv", |file| tables::samples(run, file))?;
    }
    if let Some(program) = run.program.as_ref().filter(|it| it.plan.frame_bits.is_some()) {
        folder.write("calendar.csv", |file| tables::calendar(scenario, program, file))?;
    }
    let loadable =
        run.program.as_ref().filter(|it| it.plan.is_compatible() && !scenario.is_predicted());
    if let Some((program, lsn)) = loadable.zip(run.lsn.as_ref()) {
        folder.write("schedule.json", |file| schedule::write(run, program, lsn, file))?;
    }
    if let Some(graph) = tables::stated_graph(run) {
        folder.write_bytes("topology.dot", topologies::to_dot(&graph))?;
        folder.write_bytes("topology.graphml", topologies::to_graphml(&graph))?;
        if tables::has_latencies(run) {
            folder.write_bytes("latencies.csv", topologies::to_latency_csv(&graph))?;
        }
    }
    Ok(())
}
