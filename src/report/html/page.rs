//! Builds a page, and keeps it within its size.

use plots::Subject;
use sha2::{Digest, Sha256};
use sim::Network;

use super::figure::{Figure, pictures};
use super::subjects::{self, Subjects};
use super::table::Table;
use super::{data, text};
use crate::report::words::grouped;

/// No page is larger.
const MOST_BYTES: usize = 2_950_000;
/// The most bytes of data for the script, beside the subjects' names.
const DATA_BYTES: usize = 1_300_000;
/// A list gets no further entry of a kind once those have this many bytes.
const LIST_BYTES: usize = 40_000;
/// Room for what stands around the parts: the head, the contents, and each figure's frame.
const FRAME_BYTES: usize = 10_000;
const FIGURE_FRAME_BYTES: usize = 400;

const STYLE: &str = include_str!("style.css");
/// One module, whose files are in order of their dependence.
const SCRIPT: &str = concat!(
    include_str!("script/dom.js"),
    include_str!("script/data.js"),
    include_str!("script/numbers.js"),
    include_str!("script/axes.js"),
    include_str!("script/pick.js"),
    include_str!("script/zoom.js"),
    include_str!("script/curves.js"),
    include_str!("script/panel.js"),
    include_str!("script/map.js"),
    include_str!("script/slider.js"),
    include_str!("script/tables.js"),
    include_str!("script/main.js"),
);

enum Part<'a> {
    Html(String),
    Figure(&'a Figure),
    /// The links to the sections.
    Contents,
}

/// A page that is being written, from the top down. Its methods escape the texts that they are given.
#[derive(Default)]
pub(crate) struct Page<'a> {
    parts: Vec<Part<'a>>,
    sections: Vec<&'static str>,
    subjects: Subjects,
    /// The network that a map among the figures shows.
    pub(super) network: Option<&'a Network>,
}

impl<'a> Page<'a> {
    /// A page that starts with a word and a phrase. The `class` is `holds`, `fails` or `interrupted`
    /// for a verdict, and gives the colour.
    pub(crate) fn new(class: &str, word: &str, phrase: &str, figures: &[Figure]) -> Self {
        let mut page = Self::default();
        figures.iter().for_each(|figure| data::mention_curves(figure, &mut page.subjects));
        page.html(format!("<h1 class=\"{class}\"><b>{word}</b> {}</h1>\n", text::prose(phrase)));
        page
    }

    pub(super) fn html(&mut self, html: String) {
        self.parts.push(Part::Html(html));
    }

    /// Adds a line of links to the sections.
    pub(crate) fn contents(&mut self) {
        self.parts.push(Part::Contents);
    }

    pub(crate) fn section(&mut self, title: &'static str) {
        let end = if self.sections.is_empty() { "" } else { "</section>\n" };
        self.html(format!("{end}<section id=\"{}\"><h2>{title}</h2>\n", anchor(title)));
        self.sections.push(title);
    }

    pub(crate) fn paragraph(&mut self, sentences: &str) {
        self.html(format!("<p>{}</p>\n", text::prose(sentences)));
    }

    /// Adds a list of facts, each with its topic.
    pub(crate) fn facts(&mut self, facts: impl IntoIterator<Item = (&'static str, String)>) {
        let entries = facts.into_iter().map(|(topic, fact)| (topic, text::prose(&fact), None));
        self.list(entries.collect());
    }

    /// Adds a list of topics, each with its HTML and with what a click on that picks.
    pub(super) fn list(&mut self, entries: Vec<(&'static str, String, Option<Subject>)>) {
        let mut html = String::new();
        for alike in entries.chunk_by(|one, next| one.0 == next.0) {
            let start = html.len();
            for (index, (topic, content, subject)) in alike.iter().enumerate() {
                html += &format!("<dt class=\"{}\">{topic}</dt>", anchor(topic));
                if html.len() - start > LIST_BYTES {
                    html += &format!("<dd>… and {} more</dd>\n", grouped(alike.len() - index));
                    break;
                }
                let subject = self.subjects.attribute("subject", subject.as_slice());
                html += &format!("<dd{subject}>{content}</dd>\n");
            }
        }
        if !html.is_empty() {
            self.html(format!("<dl>\n{html}</dl>\n"));
        }
    }

    pub(crate) fn table(&mut self, table: &Table) {
        let html = table.html(&mut self.subjects);
        self.html(html);
    }

    /// Adds a section with a table, unless that has no rows.
    pub(crate) fn table_section(&mut self, title: &'static str, table: &Table) {
        if !table.rows.is_empty() {
            self.section(title);
            self.table(table);
        }
    }

    /// Adds a section with figures, unless there are none.
    pub(crate) fn figures(
        &mut self,
        title: &'static str,
        figures: impl IntoIterator<Item = &'a Figure>,
    ) {
        for figure in figures {
            if self.sections.last() != Some(&title) {
                self.section(title);
            }
            self.parts.push(Part::Figure(figure));
        }
    }

    /// The whole document. Its policy lets it run its own script, and load nothing.
    pub(crate) fn finish(mut self, title: &str) -> String {
        let (mut figures, mut used) = (Vec::new(), STYLE.len() + SCRIPT.len() + FRAME_BYTES);
        for part in &self.parts {
            match part {
                Part::Html(html) => used += html.len(),
                Part::Figure(figure) => {
                    used += figure.caption.len() + FIGURE_FRAME_BYTES;
                    figures.push(*figure);
                }
                Part::Contents => {}
            }
        }
        let room = DATA_BYTES.min(MOST_BYTES.saturating_sub(used + subjects::MOST_BYTES) * 3 / 5);
        let data = data::json(&figures, self.network, &mut self.subjects, room);
        let mut pictures =
            pictures(&figures, MOST_BYTES.saturating_sub(used + data.len())).into_iter();
        let link = |title: &&str| format!("<a href=\"#{}\">{title}</a>\n", anchor(title));
        let part = |part: &Part<'_>| match part {
            Part::Html(html) => html.clone(),
            Part::Contents => {
                format!("<nav>\n{}</nav>\n", String::from_iter(self.sections.iter().map(link)))
            }
            Part::Figure(Figure { name, caption, .. }) => format!(
                "<figure id=\"plot-{name}\">\n<div class=\"frame\"><div class=\"picture\">{}</div></div>\n\
                 <figcaption>{}</figcaption>\n</figure>\n",
                pictures.next().unwrap_or_default(),
                text::prose(caption)
            ),
        };
        let body: String = self.parts.iter().map(part).collect();
        let end = if self.sections.is_empty() { "" } else { "</section>\n" };
        let script = text::base64(&Sha256::digest(SCRIPT));
        let policy = format!(
            "default-src 'none'; style-src 'unsafe-inline'; img-src data:; script-src 'sha256-{script}'"
        );
        format!(
            "<!doctype html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             <meta http-equiv=\"Content-Security-Policy\" content=\"{policy}\">\n\
             <title>{}</title>\n<style>\n{STYLE}</style>\n</head>\n<body>\n{body}{end}\
             <script type=\"application/json\" id=\"data\">{data}</script>\n\
             <script type=\"module\">{SCRIPT}</script>\n</body>\n</html>\n",
            text::name(title)
        )
    }
}

/// A title as an `id` or a class.
fn anchor(title: &str) -> String {
    title.to_lowercase().replace(' ', "-")
}
