//! A comparison as a terminal summary, and as a folder with a page.

use std::path::Path;

use plots::Subject;

use super::differences::{self, Difference};
use super::side::Side;
use crate::error::Error;
use crate::monitor::Monitor;
use crate::output::Folder;
use crate::report::headline;
use crate::report::html::{Figure, MOST_ROWS, Page, Row, Table};
use crate::report::words::{aligned, counted, grouped, listed, plain};

/// The file to look at first.
pub(super) const PAGE: &str = "compare.html";
/// A comparison has its own manifest, so that it may be written into the folder of a run.
const MANIFEST: &str = "bittide-sim.compare.manifest";
/// The most differences of each kind that the terminal lists.
const TERMINAL_ROWS: usize = 40;

/// Writes every file, and says which of the user's files were in the way.
pub(super) fn write(
    sides: &[Side],
    path: &Path,
    monitor: &dyn Monitor,
) -> Result<Vec<String>, Error> {
    let inputs: Vec<_> = sides.iter().flat_map(|side| side.inputs.clone()).collect();
    let folder = Folder::open_as(path, &inputs, MANIFEST, monitor)?;
    let draw = |style| Ok(super::plots::all(sides, style));
    let figures = folder.write_figures(&sides[0].figure_files, draw)?;
    folder.write_bytes(PAGE, page(sides, &figures))?;
    folder.commit()
}

/// The two lists of differences, each with the heading of its first column and of its section.
fn both(sides: &[Side]) -> [(&'static str, &'static str, Vec<Difference>); 2] {
    [
        ("Setting", "Settings that differ", differences::settings(sides)),
        ("Figure", "Figures that differ", differences::figures(sides)),
    ]
}

fn headings(first: &str, sides: &[Side]) -> Vec<String> {
    [first].into_iter().chain(sides.iter().map(|side| &*side.name)).map(String::from).collect()
}

/// What the folders lack.
fn notes(sides: &[Side]) -> Vec<String> {
    let of_side = |Side { name, report, settings, samples, .. }: &Side| {
        let no_curves = match report.simulated_s {
            Some(_) => "has no samples.csv, or an empty one",
            None => "has no clocks",
        };
        [
            settings
                .is_none()
                .then(|| format!("{name} has no scenario.toml, so its settings are left out")),
            samples.is_empty().then(|| format!("{name} {no_curves}, so the plots leave it out")),
        ]
    };
    sides.iter().flat_map(of_side).flatten().collect()
}

/// The terminal summary.
pub(super) fn text(sides: &[Side]) -> String {
    let width =
        sides.iter().map(|side| plain(&side.name).chars().count()).max().unwrap_or(0).min(60);
    let mut text = String::new();
    for Side { name, report, .. } in sides {
        let (word, reason) = headline(report);
        text += &format!("{:width$}  {word}: {}\n", plain(name), plain(&reason));
    }
    for (kind, _, rows) in both(sides) {
        let line = |row: &Difference| {
            let values = row.values.iter().map(|value| value.clone().unwrap_or("–".to_owned()));
            [row.name.clone()].into_iter().chain(values).collect()
        };
        let lines =
            [headings(kind, sides)].into_iter().chain(rows.iter().take(TERMINAL_ROWS).map(line));
        text += &match rows.is_empty() {
            true => format!("\n  No {} differs\n", kind.to_lowercase()),
            false => format!("\n{}", aligned(&Vec::from_iter(lines))),
        };
        if rows.len() > TERMINAL_ROWS {
            text += &format!("  … and {} more; see {PAGE}\n", grouped(rows.len() - TERMINAL_ROWS));
        }
    }
    text.extend(notes(sides).iter().map(|note| format!("\nnote: {}\n", plain(note))));
    text
}

fn page(sides: &[Side], figures: &[Figure]) -> String {
    let names = listed(sides.iter().map(|side| side.name.clone()), sides.len());
    let held = sides.iter().filter(|side| side.report.ok).count();
    let verb = if held == 1 { "holds" } else { "hold" };
    let phrase = format!("{names}: {held} of {} {verb}", counted(sides.len(), "design"));
    let mut page = Page::new("comparison", "COMPARISON", &phrase, figures);
    page.facts(notes(sides).into_iter().map(|note| ("note", note)));
    page.contents();
    page.table_section("Designs", &designs(sides));
    for (kind, title, rows) in both(sides) {
        page.section(title);
        if rows.is_empty() {
            page.paragraph("None.");
            continue;
        }
        let total = rows.len();
        let row = |row: Difference| Row {
            cells: [Some(row.name)].into_iter().chain(row.values).collect(),
            ..Row::default()
        };
        page.table(&Table {
            remark: String::new(),
            headings: headings(kind, sides),
            name_columns: 1,
            rows: rows.into_iter().take(MOST_ROWS).map(row).collect(),
            total,
            source: "each design's own outputs",
        });
    }
    page.figures("Plots", figures);
    page.finish(&format!("{names}: bittide-sim comparison"))
}

fn designs(sides: &[Side]) -> Table {
    let row = |Side { name, report, .. }: &Side| {
        let (word, reason) = headline(report);
        let problem = report.problems.first().map(|problem| problem.message.replace('`', ""));
        Row {
            cells: vec![Some(name.clone()), Some(word.to_owned()), Some(problem.unwrap_or(reason))],
            is_failing: !report.problems.is_empty(),
            subject: Some(Subject::Other(name.clone())),
            related: Vec::new(),
        }
    };
    Table {
        remark: String::new(),
        headings: ["Design", "Verdict", "Why"].map(String::from).into(),
        name_columns: 3,
        rows: sides.iter().map(row).collect(),
        total: sides.len(),
        source: "",
    }
}
