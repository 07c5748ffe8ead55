//! A finished sweep as tables, JSON, a terminal summary and a page.

use std::io::{self, Write};
use std::path::Path;

use rayon::prelude::*;
use serde_json::{Map, Value, json};
use topologies::csv_field;

use super::grid::Grid;
use super::metrics::{COLUMNS, Metric, Quantity, SUMMARISED};
use super::plots::{self, Plot};
use super::row::{Row, cell};
use super::statistics::Statistics;
use super::store::RowStore;
use super::summary::Summary;
use crate::error::Error;
use crate::monitor::Monitor;
use crate::output::Folder;
use crate::report::html::{document, escaped};
use crate::report::words::{counted, grouped, plain, shell_word};

/// The file to look at first.
pub(super) const PAGE: &str = "sweep.html";
/// A sweep has its own manifest, so that replaying a run into the same folder leaves its files alone.
const MANIFEST: &str = "bittide-sim.sweep.manifest";
/// The most points that the terminal and the page list.
const TERMINAL_POINTS: usize = 24;
const PAGE_POINTS: usize = 1000;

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
    let plots = plots::all(summary)?;
    plots.par_iter().try_for_each(|Plot { name, figure, .. }| {
        folder.write_bytes(&format!("{name}.svg"), figure.svg())?;
        folder.write_bytes(&format!("{name}.png"), figure.png())
    })?;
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

fn percent(share: f64) -> String {
    let percent = 100.0 * share;
    let nearest_end = percent.min(100.0 - percent);
    let decimals = (0..8).find(|&it| nearest_end == 0.0 || nearest_end * 10f64.powi(it) >= 10.0);
    format!("{percent:.*}%", decimals.unwrap_or(8) as usize)
}

fn headline(all: &Statistics) -> String {
    let [low, high] = all.interval().map(percent);
    let (failed, runs) = (grouped(all.failed), counted(all.runs, "run"));
    format!("{failed} of {runs} failed: {} (95% confidence: {low} to {high})", percent(all.rate()))
}

fn causes(figures: &Statistics) -> String {
    let causes = figures.causes.iter().map(|(cause, runs)| format!("{cause} {}", grouped(runs)));
    causes.collect::<Vec<_>>().join(", ")
}

/// What holds for all runs together, each fact with its subject.
fn facts(summary: &Summary, all: &Statistics) -> Vec<(&'static str, String)> {
    let percentiles = summary.shown().into_iter().map(|(_, figure, it)| {
        let [min, p50, p99, max] =
            [it.min, it.p50, it.p99, it.max].map(|it| figure.quantity.words(it));
        let unit = if figure.quantity == Quantity::Frames { " frames" } else { "" };
        let among = (it.runs < all.runs).then(|| format!(" (in {})", counted(it.runs, "run")));
        let among = among.unwrap_or_default();
        (figure.title, format!("min {min}, median {p50}, p99 {p99}, max {max}{unit}{among}"))
    });
    let note = "these runs were judged by the first release, which ended a run at centring unless \
                it had a duration or a program; delete sweep_runs to judge them anew";
    let note = summary.is_first_release.then(|| ("Note", note.to_owned()));
    (all.failed > 0)
        .then(|| ("Causes", causes(all)))
        .into_iter()
        .chain(percentiles)
        .chain(note)
        .collect()
}

/// The headings, then a line of cells for each of the first points.
fn point_table(summary: &Summary, most: usize) -> Vec<Vec<String>> {
    let shown = summary.shown();
    let has_failures = summary.first_failure.is_some();
    let heading =
        |(_, figure, _): &(_, &Metric, _)| format!("{} {}", figure.short, figure.bad_end());
    let headings = (summary.grid.keys.iter().map(|key| key.name.clone()))
        .chain(["Failed", "95% confidence"].map(String::from))
        .chain(shown.iter().map(heading))
        .chain(has_failures.then(|| "Causes".to_owned()));
    let lines = summary.points.iter().enumerate().take(most).map(|(point, figures)| {
        let [low, high] = figures.interval().map(percent);
        let cell = |&(index, figure, _): &(usize, &Metric, _)| {
            figures.percentiles[index]
                .map_or("–".to_owned(), |it| figure.quantity.words(it.bad_end(figure)))
        };
        (summary.grid.labels(point))
            .chain([format!("{}/{}", figures.failed, figures.runs), format!("{low} to {high}")])
            .chain(shown.iter().map(cell))
            .chain(has_failures.then(|| causes(figures)))
            .collect()
    });
    [headings.collect()].into_iter().chain(lines).collect()
}

fn omitted(summary: &Summary, most: usize) -> String {
    match summary.points.len().saturating_sub(most) {
        0 => String::new(),
        more => format!("… and {}, which sweep_points.csv lists\n", counted(more, "more point")),
    }
}

/// The terminal summary.
pub(super) fn text(summary: &Summary, assignments: &[String]) -> String {
    let all = summary.all.statistics();
    let mut text = headline(&all) + "\n";
    text.extend(
        facts(summary, &all).iter().map(|(subject, fact)| format!("  {subject:20} {fact}\n")),
    );
    if summary.points.len() > 1 {
        let lines = point_table(summary, TERMINAL_POINTS);
        let width = |column: usize| lines.iter().map(|it| plain(&it[column]).chars().count()).max();
        let widths: Vec<_> = (0..lines[0].len()).map(|it| width(it).unwrap_or(0).min(60)).collect();
        text += "\n";
        for line in &lines {
            let cells =
                line.iter().zip(&widths).map(|(cell, width)| format!("  {:width$}", plain(cell)));
            text += &format!("{}\n", cells.collect::<String>().trim_end());
        }
        text += &omitted(summary, TERMINAL_POINTS);
    }
    if let Some(run) = summary.first_failure {
        let assignments = assignments.iter().cloned().chain(summary.grid.assignments(run));
        let flags: String = assignments.map(|it| format!(" --set {}", shell_word(&it))).collect();
        let force = if summary.grid.force { " --force" } else { "" };
        let command = format!(
            "{}{flags}{force}",
            shell_word(&summary.grid.scenario().path().to_string_lossy())
        );
        text += &format!("\nTo replay the first failure:\n  bittide-sim run {}\n", plain(&command));
    }
    text
}

fn page(summary: &Summary, plots: &[Plot]) -> String {
    let all = summary.all.statistics();
    let class = if all.failed == 0 { "holds" } else { "fails" };
    let mut body = format!("<h1 class=\"{class}\"><b>SWEEP</b> {}</h1>\n", headline(&all));
    body += "<dl style=\"grid-template-columns: 11rem 1fr\">\n";
    let size = [counted(summary.points.len(), "point"), counted(summary.grid.seed_count(), "seed")];
    let replay = summary
        .first_failure
        .map(|run| ("First failure", summary.grid.assignments(run).join(", ")));
    for (subject, fact) in
        [("Grid", size.join(" × "))].into_iter().chain(facts(summary, &all)).chain(replay)
    {
        body += &format!("<dt>{subject}</dt><dd>{}</dd>\n", escaped(&fact));
    }
    body += "</dl>\n<h2>Points</h2>\n<p>Depths, slack and counters are in frames; p1 and p99 are percentiles.</p>\n<div class=\"scroll\"><table>\n";
    let mut lines = point_table(summary, PAGE_POINTS).into_iter();
    let cells = |tag: &str, line: Vec<String>| -> String {
        line.iter().map(|cell| format!("<{tag}>{}</{tag}>", escaped(cell))).collect()
    };
    body += &format!("<tr>{}</tr>\n", cells("th", lines.next().unwrap_or_default()));
    for (line, figures) in lines.zip(&summary.points) {
        let class = if figures.failed > 0 { " class=\"bad\"" } else { "" };
        body += &format!("<tr{class}>{}</tr>\n", cells("td", line));
    }
    body += &format!("</table></div>\n{}", omitted(summary, PAGE_POINTS));
    if !plots.is_empty() {
        body += "<h2>Plots</h2>\n";
    }
    for Plot { caption, figure, .. } in plots {
        body +=
            &format!("<figure>\n{}\n<figcaption>{caption}</figcaption>\n</figure>\n", figure.svg());
    }
    document("bittide-sim sweep", &body)
}
