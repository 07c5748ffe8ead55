//! `report.html`: one page that needs no network and no script.

use std::collections::BTreeMap;
use std::fmt::Display;

use sim::{Hertz, Seconds};

use super::data::Report;
use super::facts::{advice, facts};
use super::headline::headline;
use super::network::LinkReport;
use super::program::ChannelReport;
use super::range::Range;
use super::words::{grouped, plain, signed, spanned};

/// The most rows in a table, and the most lines of one kind.
pub(crate) const MOST_ROWS: usize = 300;

const STYLE: &str = include_str!("style.css");

/// A plot to embed.
pub(crate) struct Figure {
    pub(crate) caption: &'static str,
    pub(crate) svg: String,
}

/// The page: the verdict, the plots, then the channels, threads, links and nodes.
pub(crate) fn page(report: &Report, figures: &[Figure]) -> String {
    let (word, reason) = headline(report);
    let class = word.to_lowercase();
    let mut page = format!("<h1 class=\"{class}\"><b>{word}</b> {}</h1>\n", escaped(&reason));
    page += &findings(report);
    if !figures.is_empty() {
        page += "<h2>Plots</h2>\n";
    }
    for Figure { caption, svg } in figures {
        page += &format!("<figure>\n{svg}\n<figcaption>{caption}</figcaption>\n</figure>\n");
    }
    page += &channels(report.channels.as_deref().unwrap_or_default());
    page += &threads(report);
    document(&format!("{word}: bittide-sim report"), &(page + &links(report) + &nodes(report)))
}

/// A whole page round some HTML, in the report's style and barred from loading anything.
pub(crate) fn document(title: &str, body: &str) -> String {
    let policy = "default-src 'none'; style-src 'unsafe-inline'; img-src data:";
    format!(
        "<!doctype html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <meta http-equiv=\"Content-Security-Policy\" content=\"{policy}\">\n\
         <title>{}</title>\n<style>\n{STYLE}</style>\n</head>\n<body>\n{body}</body>\n</html>\n",
        escaped(title)
    )
}

/// The text, safe within an element or a quoted attribute.
pub(crate) fn escaped(text: &str) -> String {
    let text = plain(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
    text.replace('"', "&quot;")
}

/// A sentence, with what it has in backticks set as code.
fn prose(text: &str) -> String {
    let text = escaped(text);
    if text.matches('`').count() % 2 == 1 {
        return text;
    }
    let parts = text.split('`').enumerate();
    parts
        .map(
            |(index, part)| {
                if index % 2 == 1 { format!("<code>{part}</code>") } else { part.into() }
            },
        )
        .collect()
}

fn findings(report: &Report) -> String {
    let entry = |subject: &str, text: &str| {
        format!("<dt class=\"{subject}\">{subject}</dt><dd>{}</dd>\n", prose(text))
    };
    let entries = |subject: &str, texts: Vec<&String>| -> String {
        let more = texts.len().saturating_sub(MOST_ROWS);
        let more =
            (more > 0).then(|| format!("… and {} more, which report.json lists", grouped(more)));
        texts.into_iter().take(MOST_ROWS).chain(&more).map(|text| entry(subject, text)).collect()
    };
    let advice = advice(report).map(|(message, flags)| {
        let flags = flags.map(|flags| format!("<br><code>{}</code>", escaped(&flags)));
        let text = prose(message) + &flags.unwrap_or_default();
        format!("<dt class=\"advice\">advice</dt><dd>{text}</dd>\n")
    });
    let causes = entries("problem", report.problems.iter().map(|it| &it.message).collect())
        + &entries("trace", report.trace_difference.iter().map(|it| &it.message).collect())
        + &advice.collect::<String>();
    let figures =
        facts(report).iter().map(|(subject, text)| entry(subject, text)).collect::<String>()
            + &entries("warning", report.warnings.iter().collect())
            + &entries("note", report.notes.iter().collect());
    let lists = [causes, figures].into_iter().filter(|list| !list.is_empty());
    lists.map(|list| format!("<dl>\n{list}</dl>\n")).collect()
}

/// A column's heading, and how a row gives its cell.
type Column<'a, R> = (&'static str, &'a dyn Fn(&R) -> Option<String>);

/// A section with a table. Columns without any value are left out.
struct Table<'a, R> {
    title: &'static str,
    /// What the reader should know, such as units and the order of the rows.
    remark: &'static str,
    /// How many rows there would be without the limit.
    total: usize,
    rows: Vec<R>,
    /// How many of the first columns hold names rather than numbers.
    name_columns: usize,
    columns: &'a [Column<'a, R>],
    is_bad: &'a dyn Fn(&R) -> bool,
}

impl<R> Table<'_, R> {
    fn render(&self) -> String {
        if self.rows.is_empty() {
            return String::new();
        }
        let has_values = |(_, (_, cell)): &(usize, &Column<'_, R>)| {
            self.rows.iter().any(|row| cell(row).is_some())
        };
        let columns: Vec<_> = self.columns.iter().enumerate().filter(has_values).collect();
        let class = |index: usize| if index < self.name_columns { " class=\"name\"" } else { "" };
        let mut html = format!("<h2>{}</h2>\n<p>{}", self.title, self.remark);
        if self.rows.len() < self.total {
            html +=
                &format!(" The first {} of {} are shown.", self.rows.len(), grouped(self.total));
        }
        html += "</p>\n<div class=\"scroll\"><table>\n<thead><tr>";
        html.extend(
            columns
                .iter()
                .map(|&(index, (heading, _))| format!("<th{}>{heading}</th>", class(index))),
        );
        html += "</tr></thead>\n<tbody>\n";
        for row in &self.rows {
            html += if (self.is_bad)(row) { "<tr class=\"bad\">" } else { "<tr>" };
            for &(index, (_, cell)) in &columns {
                html += &format!(
                    "<td{}>{}</td>",
                    class(index),
                    escaped(cell(row).as_deref().unwrap_or("–"))
                );
            }
            html += "</tr>\n";
        }
        html + "</tbody></table></div>\n"
    }
}

fn time(seconds: f64) -> String {
    format!("{:.4}", Seconds(seconds))
}

fn between<T: Display>(min: T, max: T) -> String {
    spanned(Range { min, max }, grouped)
}

fn channels(channels: &[ChannelReport]) -> String {
    let mut rows: Vec<&ChannelReport> = channels.iter().collect();
    rows.sort_by_key(|row| (row.hit_s.is_none(), row.slack));
    rows.truncate(MOST_ROWS);
    Table {
        title: "Channels",
        remark: "Delays are in ticks; latency and slack are in frames. The tightest come first.",
        total: channels.len(),
        rows,
        name_columns: 4,
        columns: &[
            ("Channel", &|row| Some(row.name.clone())),
            ("Reader", &|row| row.reader.clone()),
            ("Route", &|row| Some(row.route.as_ref().map_or("none".into(), |it| it.join(" → ")))),
            ("Spare routes", &|row| {
                let spares: Vec<_> = row.routes.iter().skip(1).map(|it| it.join(" → ")).collect();
                (!spares.is_empty()).then(|| spares.join("; "))
            }),
            ("Delay", &|row| Some(grouped(row.delay))),
            ("Smallest delay", &|row| row.smallest_delay.map(grouped)),
            ("Latency", &|row| row.latency.map(grouped)),
            ("Measured", &|row| row.measured_latency.map(|it| spanned(it, grouped))),
            ("Measured from", &|row| row.latency_source.map(|it| it.in_words().into())),
            ("Slack", &|row| row.slack.map(grouped)),
            ("Worst slack over boots", &|row| row.boots.map(|it| grouped(it.worst_slack))),
            ("Late values", &|row| row.late.map(grouped)),
            ("Lost values", &|row| row.lost.filter(|&lost| lost > 0).map(grouped)),
            ("Hit at", &|row| row.hit_s.map(time)),
            ("Time in flight", &|row| row.message_latency_s.map(|it| spanned(it, time))),
        ],
        is_bad: &|row| row.is_failing(),
    }
    .render()
}

fn threads(report: &Report) -> String {
    let rows = report.mapping.as_deref().unwrap_or_default().iter().enumerate();
    let loads = &report.overview.0.thread_loads;
    let node_loads: BTreeMap<_, _> =
        report.loads.iter().flatten().map(|(node, load)| (node, load)).collect();
    Table {
        title: "Threads",
        remark: "The load is the sum of duration over period of a thread's tasks.",
        total: rows.len(),
        rows: rows.take(MOST_ROWS).collect(),
        name_columns: 2,
        columns: &[
            ("Thread", &|(_, (thread, _))| Some(thread.clone())),
            ("Node", &|(_, (_, node))| Some(node.clone())),
            ("Load", &|(index, _)| loads.get(*index).map(|load| format!("{load:.3}"))),
            ("Node's load", &|(_, (_, node))| {
                node_loads.get(node).map(|load| format!("{load:.3}"))
            }),
        ],
        is_bad: &|_| false,
    }
    .render()
}

fn links(report: &Report) -> String {
    let predicted = report.prediction.as_ref().and_then(|it| it.links.as_ref());
    let row = |&index: &usize| {
        Some((report.links.get(index)?, predicted.and_then(|it| Some(it.get(index)?.counter))))
    };
    let order: Vec<usize> = match &report.overview.0.worst_links[..] {
        [] => (0..MOST_ROWS).collect(),
        worst => worst.to_vec(),
    };
    let is_bad = |(row, _): &(&LinkReport, _)| {
        let mut faulty = report.problems.iter().filter_map(|problem| problem.link.as_ref());
        faulty.any(|[from, to]| (from, to) == (&row.from, &row.to))
    };
    Table {
        title: "Links",
        remark: "One row for each direction, in frames. Those nearest to a limit come first.",
        total: report.totals.links,
        rows: order.iter().filter_map(row).collect(),
        name_columns: 2,
        columns: &[
            ("From", &|(row, _)| Some(row.from.clone())),
            ("To", &|(row, _)| Some(row.to.clone())),
            ("Latency", &|(row, _)| row.latency_s.map(time)),
            ("Logical latency", &|(row, _)| row.logical_latency.map(grouped)),
            ("Counter", &|(row, _)| row.counter.map(|it| between(it.min, it.max))),
            ("Final counter", &|(row, _)| row.counter.map(|it| grouped(it.r#final))),
            ("Predicted", &|(_, predicted)| predicted.map(|it| grouped(it.round() as i64))),
            ("Occupancy", &|(row, _)| row.occupancy.map(|it| between(it.min, it.max))),
            ("Median", &|(row, _)| row.occupancy?.p50.map(grouped)),
            ("99th percentile", &|(row, _)| row.occupancy?.p99.map(grouped)),
            ("Buffer", &|(row, _)| row.buffer.map(grouped)),
        ],
        is_bad: &is_bad,
    }
    .render()
}

fn nodes(report: &Report) -> String {
    let shown = if report.simulated_s.is_some() { MOST_ROWS } else { 0 };
    Table {
        title: "Nodes",
        remark: match report.nodes.len() < report.totals.nodes {
            true => "Frequencies are in ppm from nominal. The nodes are an even choice.",
            false => "Frequencies are in ppm from nominal.",
        },
        total: report.totals.nodes,
        rows: report.nodes.iter().take(shown).collect(),
        name_columns: 1,
        columns: &[
            ("Node", &|row| Some(row.name.clone())),
            ("Offset", &|row| row.offset_ppm.map(signed)),
            ("Final frequency", &|row| row.final_ppm.map(signed)),
            ("Ticks", &|row| row.ticks.map(grouped)),
            ("Mean rate", &|row| row.rate_hz.map(|rate| format!("{:.9}", Hertz(rate)))),
            ("Stalls", &|row| row.stalls.map(grouped)),
        ],
        is_bad: &|_| false,
    }
    .render()
}
