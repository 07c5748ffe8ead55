//! A finished sweep in words: the terminal summary, and what the page shares with it.

use super::metrics::{Metric, Quantity};
use super::statistics::Statistics;
use super::summary::Summary;
use crate::report::words::{aligned, counted, grouped, plain, shell_word};

/// The most points that the terminal lists.
const TERMINAL_POINTS: usize = 24;

fn percent(share: f64) -> String {
    let percent = 100.0 * share;
    let nearest_end = percent.min(100.0 - percent);
    let decimals = (0..8).find(|&it| nearest_end == 0.0 || nearest_end * 10f64.powi(it) >= 10.0);
    format!("{percent:.*}%", decimals.unwrap_or(8) as usize)
}

pub(super) fn headline(all: &Statistics) -> String {
    let [low, high] = all.interval().map(percent);
    let (failed, runs) = (grouped(all.failed), counted(all.runs, "run"));
    format!("{failed} of {runs} failed: {} (95% confidence: {low} to {high})", percent(all.rate()))
}

fn causes(figures: &Statistics) -> String {
    let causes = figures.causes.iter().map(|(cause, runs)| format!("{cause} {}", grouped(runs)));
    causes.collect::<Vec<_>>().join(", ")
}

/// What holds for all runs together, each fact with its subject.
pub(super) fn facts(summary: &Summary, all: &Statistics) -> Vec<(&'static str, String)> {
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

/// The headings, then a line of cells for each of these points.
pub(super) fn point_table(summary: &Summary, points: &[usize]) -> Vec<Vec<String>> {
    let shown = summary.shown();
    let has_failures = summary.first_failure.is_some();
    let heading =
        |(_, figure, _): &(_, &Metric, _)| format!("{} {}", figure.short, figure.bad_end());
    let headings = (summary.grid.keys.iter().map(|key| key.name.clone()))
        .chain(["Failed", "95% confidence"].map(String::from))
        .chain(shown.iter().map(heading))
        .chain(has_failures.then(|| "Causes".to_owned()));
    let lines = points.iter().map(|&point| {
        let figures = &summary.points[point];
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

/// The terminal summary.
pub(super) fn text(summary: &Summary, assignments: &[String]) -> String {
    let all = summary.all.statistics();
    let mut text = headline(&all) + "\n";
    text.extend(
        facts(summary, &all).iter().map(|(subject, fact)| format!("  {subject:20} {fact}\n")),
    );
    if summary.points.len() > 1 {
        let first: Vec<usize> = (0..summary.points.len().min(TERMINAL_POINTS)).collect();
        text += &format!("\n{}", aligned(&point_table(summary, &first)));
        if let more @ 1.. = summary.points.len() - first.len() {
            text +=
                &format!("… and {}, which sweep_points.csv lists\n", counted(more, "more point"));
        }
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
