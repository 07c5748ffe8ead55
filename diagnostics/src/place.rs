//! A position in a file, with the line of source that shows it.

use std::fmt;
use std::ops::Range;

use crate::text::printable;

/// The characters of a long line that are shown on either side of a place.
const CONTEXT: usize = 80;
const LINE_ENDS: [char; 2] = ['\n', '\r'];
const BYTE_ORDER_MARK: char = '\u{feff}';

/// A place in a file. It displays as `file:line:column`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Place {
    /// The name of the file.
    pub file: String,
    /// The line, from 1. LF, CR LF and CR each end a line.
    pub line: usize,
    /// The column in characters, from 1.
    pub column: usize,
    /// The line's text, printable and clipped around the place.
    pub(crate) source: String,
    /// The bytes of `source` to underline.
    pub(crate) marked: Range<usize>,
}

impl Place {
    /// The place of these bytes of a file's text. Only their first line is shown.
    pub fn new(file: &str, text: &str, bytes: Range<usize>) -> Self {
        let start = (0..=bytes.start.min(text.len())).rfind(|&at| text.is_char_boundary(at));
        let (before, after) = text.split_at(start.unwrap_or(0));
        let line = 1 + before.matches(LINE_ENDS).count() - before.matches("\r\n").count();
        let head = before.rsplit(LINE_ENDS).next().unwrap_or("");
        let head = head.trim_start_matches(BYTE_ORDER_MARK);
        let tail = after.split(LINE_ENDS).next().unwrap_or("");
        let column = column_after(head);

        let hidden = (column - 1).saturating_sub(CONTEXT);
        let mut source = String::from(if hidden > 0 { "…" } else { "" });
        source.extend(head.chars().skip(hidden).map(printable));
        let mut marked = source.len()..source.len();
        for (offset, c) in tail.char_indices().take(CONTEXT) {
            source.push(printable(c));
            if before.len() + offset < bytes.end {
                marked.end = source.len();
            }
        }
        source.extend(tail.chars().nth(CONTEXT).map(|_| '…'));
        source.truncate(source.trim_end().len().max(marked.end));
        Self { file: file.into(), line, column, source, marked }
    }

    /// The place of a whole line, counted from 1, or the end of the text if it has fewer lines.
    pub fn of_line(file: &str, text: &str, line: usize) -> Self {
        let ends = text.match_indices(LINE_ENDS).map(|(at, _)| at);
        let ends = ends.filter(|&at| !text[at..].starts_with("\r\n"));
        let start = match line.checked_sub(2) {
            Some(earlier) => ends.map(|at| at + 1).nth(earlier).unwrap_or(text.len()),
            None => text.len() - text.trim_start_matches(BYTE_ORDER_MARK).len(),
        };
        Self::new(file, text, start..text.len())
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", self.file, self.line, self.column)
    }
}

/// The [`column`](Place::column) of what follows `line_start`, the first part of a line.
pub fn column_after(line_start: &str) -> usize {
    line_start.trim_start_matches(BYTE_ORDER_MARK).chars().count() + 1
}
