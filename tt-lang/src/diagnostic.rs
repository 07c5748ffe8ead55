//! Messages about a program, with the source that they concern.

use std::fmt;

/// A stretch of the program's text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    pub(crate) start: u32,
    pub(crate) end: u32,
}

impl Span {
    /// From the start of this one to the end of another.
    pub(crate) fn to(self, last: Self) -> Self {
        Self { start: self.start, end: last.end }
    }
}

/// A place in a program. It displays as `file:line:column`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Place {
    /// The name that the program was compiled under.
    pub file: String,
    /// The line, from 1.
    pub line: usize,
    /// The column in characters, from 1.
    pub column: usize,
    shown: String,
    marks: String,
}

/// The characters of a long line that are shown on either side of a place.
const CONTEXT: usize = 80;

impl Place {
    pub(crate) fn new(file: &str, text: &str, span: Span) -> Self {
        let (before, after) = text.split_at_checked(span.start as usize).unwrap_or((text, ""));
        let line = 1 + before.matches(['\n', '\r']).count() - before.matches("\r\n").count();
        let head = before.rsplit(['\n', '\r']).next().unwrap_or("").trim_start_matches('\u{feff}');
        let tail = after.split(['\n', '\r']).next().unwrap_or("");
        let column = Self::column_after(head);

        let hidden = (column - 1).saturating_sub(CONTEXT);
        let mut shown = String::from(if hidden > 0 { "…" } else { "" });
        shown.extend(head.chars().skip(hidden).map(printable));
        let length = span.end.saturating_sub(span.start) as usize;
        let marked = tail.char_indices().take(CONTEXT).take_while(|&(at, _)| at < length).count();
        let marks = " ".repeat(shown.chars().count()) + &"^".repeat(marked.max(1));
        shown.extend(tail.chars().take(CONTEXT).map(printable));
        shown.extend(tail.chars().nth(CONTEXT).map(|_| '…'));
        shown.truncate(shown.trim_end().len());
        Self { file: file.into(), line, column, shown, marks }
    }

    /// The column that follows the start of a line.
    pub(crate) fn column_after(head: &str) -> usize {
        head.trim_start_matches('\u{feff}').chars().count() + 1
    }

    fn show(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let margin = " ".repeat(self.line.to_string().len());
        let Self { line, shown, marks, .. } = self;
        write!(f, "\n{margin}--> {self}\n{line} | {shown}\n{margin} | {marks}")
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", self.file, self.line, self.column)
    }
}

fn printable(c: char) -> char {
    match c {
        '\t' => ' ',
        _ if c.is_control() => '\u{fffd}',
        _ => c,
    }
}

/// The start of a user's text, fit to be quoted in a message.
pub(crate) fn excerpt(text: &str) -> String {
    text.chars().take(40).map(printable).chain(text.chars().nth(40).map(|_| '…')).collect()
}

/// The candidate that `name` is most likely a slip for.
pub(crate) fn nearest<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> Option<String> {
    let wanted = name.to_lowercase();
    let tolerance = (name.len() / 3).max(1);
    let comparable = |other: &&str| other.len() <= 100 && name.len() <= 100 && *other != name;
    let scored = known.into_iter().filter(comparable).filter_map(|other| {
        let lower = other.to_lowercase();
        let distance = strsim::osa_distance(&wanted, &lower);
        let close = distance <= tolerance && distance < name.len().max(other.len());
        let part = name.len().min(other.len()) >= 4
            && (wanted.contains(&lower) || lower.contains(&wanted));
        (close || part).then_some((distance, other))
    });
    scored.min().map(|(_, other)| other.to_owned())
}

/// Whether a diagnostic stops the program from running.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Severity {
    /// It does.
    Error,
    /// It does not.
    Warning,
}

/// An error or a warning. It displays over several lines, with its place and the source there.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Diagnostic {
    /// Error or warning.
    pub severity: Severity,
    /// What is wrong, in one line.
    pub message: String,
    /// Where, unless it concerns the options or the file as a whole.
    pub place: Option<Place>,
    /// Another place that has a part in it, and how.
    pub related: Option<(String, Place)>,
    /// The likely fix.
    pub help: Option<String>,
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let severity = if self.severity == Severity::Error { "error" } else { "warning" };
        write!(f, "{severity}: {}", self.message)?;
        if let Some(place) = &self.place {
            place.show(f)?;
        }
        if let Some((note, place)) = &self.related {
            write!(f, "\nnote: {note}")?;
            place.show(f)?;
        }
        self.help.iter().try_for_each(|help| write!(f, "\nhelp: {help}"))
    }
}

impl std::error::Error for Diagnostic {}

/// The errors that keep a program from running, at least one, in the order of the text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostics(pub(crate) Vec<Diagnostic>);

impl std::ops::Deref for Diagnostics {
    type Target = [Diagnostic];

    fn deref(&self) -> &[Diagnostic] {
        &self.0
    }
}

impl fmt::Display for Diagnostics {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let shown: Vec<_> = self.iter().map(Diagnostic::to_string).collect();
        f.write_str(&shown.join("\n\n"))
    }
}

impl std::error::Error for Diagnostics {}
