//! `report.html`: the verdict, what failed, what was run, the plots and the tables.

use plots::Subject;

use super::figure::Figure;
use super::page::Page;
use super::table::{Row, Table};
use super::text::{code, prose};
use super::{latency, tables};
use crate::report::facts::{advice, facts};
use crate::report::headline::headline;
use crate::report::words::{counted, listed};
use crate::report::{Problem, Report};
use crate::scenario::{Design, Setting};

/// The most settings that are named beside the verdict.
const MOST_NAMED: usize = 16;

/// The page of a report with these figures.
pub(crate) fn page(report: &Report, figures: &[Figure]) -> String {
    let (word, reason) = headline(report);
    let run = report.recording.0.as_deref();
    let design = run.map(|run| &run.scenario);
    let settings = design.map(Design::settings).unwrap_or_default();
    let mut page = Page::new(&word.to_lowercase(), word, &reason, figures);
    page.network = design.map(|design| &design.network);
    page.list(causes(report));
    page.facts([("run", what_was_run(report, design, &settings))]);
    page.contents();

    let evidence = evidence(report, figures);
    page.figures("What failed", evidence.iter().copied());
    page.section("Summary");
    let remarks =
        |topic, texts: &[String]| Vec::from_iter(texts.iter().map(|it| (topic, it.clone())));
    page.facts(
        [facts(report), remarks("warning", &report.warnings), remarks("note", &report.notes)]
            .concat(),
    );
    let is_shown = |figure: &Figure| evidence.iter().any(|it| it.name == figure.name);
    page.figures("Plots", figures.iter().filter(|figure| !is_shown(figure)));
    page.table_section("Channels", &tables::channels(report));
    if let Some(run) = run {
        latency::add(&mut page, report, run);
    }
    page.table_section("Threads", &tables::threads(report));
    page.table_section("Links", &tables::links(report));
    page.table_section("Nodes", &tables::nodes(report));
    page.table_section("Settings", &settings_table(&settings));
    let name = design.map(|design| format!("{} ", design.scenario().name())).unwrap_or_default();
    page.finish(&format!("{name}{word}: bittide-sim report"))
}

/// The problems, and then the advice.
fn causes(report: &Report) -> Vec<(&'static str, String, Option<Subject>)> {
    let problem = |problem: &Problem| {
        let link = problem.link.clone().map(|[from, to]| Subject::Link(from, to));
        let subject = problem.channel.clone().map(Subject::Channel).or(link);
        ("problem", prose(&problem.message), subject)
    };
    let differences = report.trace_difference.iter();
    let differences = differences
        .map(|it| ("trace", prose(&it.message), it.channel.clone().map(Subject::Channel)));
    let advice = advice(report).map(|(message, flags)| {
        let flags = flags.map(|flags| format!("<br>{}", code(&flags)));
        ("advice", prose(message) + &flags.unwrap_or_default(), None)
    });
    report.problems.iter().map(problem).chain(differences).chain(advice).collect()
}

/// The scenario's name, its seed, and the settings that are not defaults.
fn what_was_run(report: &Report, design: Option<&Design>, settings: &[Setting]) -> String {
    let name =
        design.map_or("a scenario".to_owned(), |design| format!("`{}`", design.scenario().name()));
    let mut text = format!("{name} with seed {}", report.seed);
    let is_named = |it: &&Setting| {
        let elsewhere = [
            "run.seed",
            "run.name",
            "mapping.",
            "plots.",
            "waves.nodes",
            "node[",
            "link[",
            "event[",
        ];
        !it.is_default && !elsewhere.iter().any(|start| it.key.starts_with(start))
    };
    let short = settings.iter().filter(is_named).filter(|setting| setting.value.len() <= 40);
    let named: Vec<_> = short.map(|it| format!("`{} = {}`", it.key, it.value)).collect();
    if !named.is_empty() {
        text += &format!(": {}", listed(named.into_iter(), MOST_NAMED));
    }
    for list in ["node", "link", "event"] {
        let count = design.and_then(|it| it.values().get(list)).map_or(0, |it| it.elements().len());
        if count > 0 {
            text += &format!("; {}", counted(count, &format!("`[[{list}]]` table")));
        }
    }
    if design.is_some_and(Design::has_given_law) {
        text += "; the caller's control law ran instead of that of `[control]`";
    }
    text
}

/// The figures that show the problems, that of the first problem first.
fn evidence<'a>(report: &Report, figures: &'a [Figure]) -> Vec<&'a Figure> {
    let mut shown: Vec<&Figure> = Vec::new();
    for problem in &report.problems {
        let names: &[&str] = match problem.kind.as_str() {
            "overflow" | "underflow" | "lost_stability" => &["occupancy"],
            "not_settled" => &["occupancy", "frequency"],
            "diverged" => &["frequency"],
            "link_down" => &["topology", "occupancy"],
            "incompatible" | "latency_mismatch" => &["slack", "topology"],
            "late" => &["timeline", "slack"],
            "violated" | "runtime_error" => &["signals", "timeline"],
            _ => &["topology"],
        };
        for figure in names.iter().filter_map(|name| figures.iter().find(|it| it.name == *name)) {
            if !shown.iter().any(|it| it.name == figure.name) {
                shown.push(figure);
            }
        }
    }
    shown
}

fn settings_table(settings: &[Setting]) -> Table {
    let row = |setting: &Setting| {
        let default = setting.is_default.then(|| "yes".to_owned());
        let cells = vec![Some(setting.key.clone()), Some(setting.value.clone()), default];
        Row { cells, ..Row::default() }
    };
    Table {
        remark: "Every setting of the run, with overrides, defaults and drawn values. To repeat it, run \
                 `scenario.toml` of the output folder."
            .to_owned(),
        headings: ["Key", "Value", "Default"].map(String::from).into(),
        name_columns: 3,
        rows: settings.iter().take(tables::MOST_ROWS).map(row).collect(),
        total: settings.len(),
        source: "scenario.toml",
    }
}
