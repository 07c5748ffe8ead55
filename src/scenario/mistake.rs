//! What is wrong with a scenario, and where.

use std::fmt::{Display, Write};
use std::path::Path;

/// The most mistakes that are shown in one go.
const MAX_SHOWN: usize = 20;
/// The most characters that are shown on either side of a mistake in a long line.
const CONTEXT: usize = 60;

/// Where a value was written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Place {
    /// From one byte of the scenario file to another.
    File(u32, u32),
    /// In the override with this index.
    Override(u32),
    /// It is a default, or concerns the scenario as a whole.
    #[default]
    Nowhere,
}

impl Place {
    pub(crate) fn is_written(self) -> bool {
        self != Self::Nowhere
    }
}

/// One thing that is wrong.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Mistake {
    place: Place,
    message: String,
    help: Option<String>,
    /// The source to show, if that is in a file other than the scenario.
    elsewhere: Option<String>,
}

impl Mistake {
    pub(crate) fn new(place: Place, message: impl Display) -> Self {
        Self { place, message: message.to_string(), help: None, elsewhere: None }
    }

    /// A mistake in a file that the scenario names, on a line counted from 1 if that is known.
    pub(crate) fn in_file(
        path: &Path,
        text: &str,
        line: Option<usize>,
        cause: impl Display,
    ) -> Self {
        Self { elsewhere: Some(line_of(path, text, line)), ..Self::new(Place::Nowhere, cause) }
    }

    pub(crate) fn help(self, help: impl Display) -> Self {
        Self { help: Some(help.to_string()), ..self }
    }

    /// Suggests the candidate nearest to a wrong name; if none is near, lists them if they are few.
    pub(crate) fn suggest<S: AsRef<str>>(
        self,
        wrong: &str,
        candidates: impl IntoIterator<Item = S>,
    ) -> Self {
        let candidates: Vec<S> = candidates.into_iter().take(100_000).collect();
        let names = || candidates.iter().map(AsRef::as_ref);
        match nearest(wrong, names()) {
            Some(name) => self.help(format_args!("did you mean `{name}`?")),
            None if (1..=16).contains(&candidates.len()) => {
                self.help(format_args!("choose from: {}", names().collect::<Vec<_>>().join(", ")))
            }
            None => self,
        }
    }
}

/// The candidate that `wrong` is most likely a slip for.
pub(crate) fn nearest<'a>(
    wrong: &str,
    candidates: impl Iterator<Item = &'a str>,
) -> Option<&'a str> {
    let wrong: String = wrong.to_lowercase().chars().take(64).collect();
    let scored = candidates.filter_map(|candidate| {
        let lower: String = candidate.to_lowercase().chars().take(64).collect();
        let distance = strsim::osa_distance(&wrong, &lower);
        let shorter = wrong.len().min(lower.len());
        let shares_start = shorter >= 3 && (lower.starts_with(&wrong) || wrong.starts_with(&lower));
        let is_near = distance < shorter && distance <= (wrong.len() / 3).max(1);
        (is_near || shares_start).then_some((distance, candidate))
    });
    scored.min_by_key(|&(distance, _)| distance).map(|(_, candidate)| candidate)
}

/// The texts that places point into.
pub(crate) struct Sources<'a> {
    pub(crate) file_name: &'a str,
    pub(crate) text: &'a str,
    pub(crate) overrides: &'a [String],
}

impl Sources<'_> {
    /// Lays out the mistakes in the order of their places, each with its source.
    pub(crate) fn render(&self, mut mistakes: Vec<Mistake>) -> String {
        mistakes.sort();
        mistakes.dedup();
        let mut blocks: Vec<_> =
            mistakes.iter().take(MAX_SHOWN).map(|mistake| self.block(mistake)).collect();
        if mistakes.len() > MAX_SHOWN {
            blocks.push(format!("… and {} more errors\n", mistakes.len() - MAX_SHOWN));
        }
        blocks.join("\n")
    }

    fn block(&self, mistake: &Mistake) -> String {
        let source = mistake.elsewhere.clone().unwrap_or_else(|| match mistake.place {
            Place::File(start, end) => {
                excerpt(self.file_name, self.text, start as usize, end as usize)
            }
            Place::Override(index) => format!("  --> {}\n", self.overrides[index as usize]),
            Place::Nowhere => format!("  --> {}\n", self.file_name),
        });
        let mut block = format!("error: {}\n{source}", mistake.message);
        if let Some(help) = &mistake.help {
            let _ = writeln!(block, "  help: {help}");
        }
        block
    }
}

/// A file's name, and its line if that is known.
pub(crate) fn line_of(path: &Path, text: &str, line: Option<usize>) -> String {
    let name = path.display().to_string();
    line.map_or(format!("  --> {name}\n"), |line| {
        let start = text.split_inclusive('\n').take(line.saturating_sub(1)).map(str::len).sum();
        excerpt(&name, text, start, text.len())
    })
}

/// The place, and its line with the bytes from `start` to `end` marked.
fn excerpt(file_name: &str, text: &str, start: usize, end: usize) -> String {
    let start = (0..=start).rfind(|&index| text.is_char_boundary(index)).unwrap_or(0);
    let (earlier, later) = text.split_at(start);
    let line = earlier.matches('\n').count() + 1;
    let before: Vec<char> = earlier.rsplit('\n').next().unwrap_or("").chars().collect();
    let after = later.lines().next().unwrap_or("");

    let skipped = before.len().saturating_sub(CONTEXT);
    let lead: String =
        (skipped > 0).then_some(&'…').into_iter().chain(&before[skipped..]).collect();
    let shown: String = after.chars().take(2 * CONTEXT).collect();
    let tail = if shown.len() < after.len() { "…" } else { "" };
    let marked = shown.char_indices().take_while(|(index, _)| start + index < end).count();

    let gutter = " ".repeat(line.to_string().len() + 1);
    let marker = " ".repeat(lead.chars().count()) + &"^".repeat(marked.max(1));
    let place = format!("{file_name}:{line}:{}", before.len() + 1);
    format!("{gutter}--> {place}\n{gutter} |\n {line} | {lead}{shown}{tail}\n{gutter} | {marker}\n")
}
