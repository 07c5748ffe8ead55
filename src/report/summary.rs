//! The report in a few lines for the terminal: the verdict, its causes, then the main figures.

use std::fmt::Write;

use super::Report;
use super::facts::{facts, headline};
use super::words::{counted, grouped};
use crate::failure::Verdict;
use crate::terminal::{has_colour, plain};

/// The most lines of one kind.
const MOST_LINES: usize = 20;

const GREEN: &str = "1;32";
const RED: &str = "1;31";
const YELLOW: &str = "1;33";
const CYAN: &str = "1;36";
const FAINT: &str = "2";

/// The summary, ready to print.
pub(crate) fn summary(report: &Report) -> String {
    let mut page = Page { text: String::new(), has_colour: has_colour() };
    let (word, reason) = headline(report);
    let colour = match report.verdict() {
        Verdict::Holds => GREEN,
        Verdict::Fails => RED,
        Verdict::Interrupted => YELLOW,
    };
    page.text = format!("{}: {reason}\n", page.painted(word, colour));

    page.lines("problem", RED, report.problems.iter().map(|problem| &problem.message));
    let run = report.program.as_ref().and_then(|program| program.run.as_ref());
    page.lines(
        "trace",
        RED,
        run.and_then(|run| run.difference.as_ref()).iter().map(|it| &it.message),
    );
    page.lines("advice", CYAN, report.advice.iter());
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
    let channels = report.program.iter().flat_map(|program| &program.channels);
    let mut channels: Vec<_> = channels.filter_map(|it| Some((&it.name, it.boots?))).collect();
    channels.sort_by_key(|(_, boots)| boots.worst_slack);
    let line = |(name, boots): (&String, super::program::ChannelOverBoots)| {
        let (worst, best) = (counted(boots.worst_slack, "frame"), grouped(boots.best_slack));
        format!("`{name}`: worst {worst} (seed {}), best {best}", boots.worst_seed)
    };
    channels.into_iter().map(line).collect()
}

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
