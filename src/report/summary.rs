//! The report in a few lines for the terminal: the verdict, its causes, then the main figures.

use std::fmt::Write;

use super::data::{Report, Verdict};
use super::facts::{advice, facts};
use super::headline::headline;
use super::words::{counted, grouped, plain};
use crate::scenario::quoted;

/// The most lines of one kind.
const MOST_LINES: usize = 20;

const GREEN: &str = "1;32";
const RED: &str = "1;31";
const YELLOW: &str = "1;33";
const CYAN: &str = "1;36";
const FAINT: &str = "2";

impl Report {
    /// The verdict, its causes and the main figures, as the command prints them.
    pub fn summary(&self) -> String {
        summary(self, false)
    }

    /// The [summary](Self::summary) with a terminal's colour codes.
    pub fn coloured_summary(&self) -> String {
        summary(self, true)
    }

    /// The `[mapping]` table to paste into the scenario, if the mapping is compatible.
    pub fn mapping_table(&self) -> Option<String> {
        let mapping = self.mapping.as_ref().filter(|_| self.compatible == Some(true))?;
        let threads = counted(mapping.len(), "thread");
        let mut text = format!("# {threads}, {}", self.placement?.in_words());
        if let Some(load) = self.busiest_load() {
            text += &format!("; the busiest node's load is {load:.3}");
        }
        if let Some((channel, slack)) = self.tightest_channel() {
            let slack = counted(slack, "frame");
            text += &format!("\n# The least slack is {slack}, on {}", channel.name);
        }
        text += "\n[mapping]\n";
        for (thread, node) in mapping {
            text += &format!("{} = {}\n", quoted(thread), quoted(node));
        }
        Some(text)
    }
}

fn summary(report: &Report, has_colour: bool) -> String {
    let mut page = Page { text: String::new(), has_colour };
    let (word, reason) = headline(report);
    let colour = match report.verdict() {
        Verdict::Holds => GREEN,
        Verdict::Fails => RED,
        Verdict::Interrupted => YELLOW,
    };
    page.text = format!("{}: {reason}\n", page.painted(word, colour));

    page.lines("problem", RED, report.problems.iter().map(|problem| &problem.message));
    page.lines("trace", RED, report.trace_difference.iter().map(|it| &it.message));
    for (message, flags) in advice(report) {
        page.line("advice", CYAN, message);
        flags.iter().for_each(|flags| page.line("", CYAN, flags));
    }
    page.text.push('\n');
    for (subject, text) in facts(report) {
        page.line(subject, FAINT, &text);
    }
    page.lines("slack", FAINT, slacks_over_boots(report).iter());
    page.lines("warning", YELLOW, report.warnings.iter());
    page.lines("note", FAINT, report.notes.iter());
    page.text
}

/// After `check --boots`, each channel's slack, the tightest first.
fn slacks_over_boots(report: &Report) -> Vec<String> {
    let channels = report.channels.iter().flatten();
    let mut channels: Vec<_> = channels.filter_map(|it| Some((&it.name, it.boots?))).collect();
    channels.sort_by_key(|(_, boots)| boots.worst_slack);
    let line = |(name, boots): (&String, super::program::ChannelOverBoots)| {
        let (worst, best) = (counted(boots.worst_slack, "frame"), grouped(boots.best_slack));
        format!("`{name}`: worst {worst} (seed {}), best {best}", boots.worst_seed)
    };
    channels.into_iter().map(line).collect()
}

/// The summary as it grows.
struct Page {
    text: String,
    has_colour: bool,
}

impl Page {
    fn painted(&self, text: &str, colour: &str) -> String {
        if self.has_colour { format!("\x1b[{colour}m{text}\x1b[0m") } else { text.to_owned() }
    }

    fn line(&mut self, subject: &str, colour: &str, text: &str) {
        let subject = self.painted(&format!("{subject:9}"), colour);
        let _ = writeln!(self.text, "  {subject} {}", plain(text));
    }

    fn lines<'a>(
        &mut self,
        subject: &str,
        colour: &str,
        texts: impl ExactSizeIterator<Item = &'a String>,
    ) {
        let more = texts.len().saturating_sub(MOST_LINES);
        for text in texts.take(MOST_LINES) {
            self.line(subject, colour, text);
        }
        if more > 0 {
            self.line(
                "",
                colour,
                &format!("… and {} more, which report.json lists", grouped(more)),
            );
        }
    }
}
