//! Splits delimited text into cells, and writes a cell.
//!
//! Unlike a general CSV parser this allows spaces before a quote, refuses a quote that is never closed, and knows
//! each record's line however many blank ones precede it.

use std::borrow::Cow;

use crate::error::{Error, Result};

/// The first characters that make a spreadsheet run a cell as a formula.
const FORMULA_STARTS: [char; 6] = ['=', '+', '-', '@', '\t', '\r'];

/// Text as one cell of a comma-separated file, such that [`Table`](super::Table) reads it back.
///
/// It is quoted where needed, and has an apostrophe in front if a spreadsheet would run it as a formula.
pub fn csv_field(text: &str) -> Cow<'_, str> {
    let guard = if looks_like_formula(text) { "'" } else { "" };
    if text.contains([',', ';', '"', '\n', '\r', '\t'])
        || text.starts_with('#')
        || text.trim() != text
    {
        Cow::Owned(format!("\"{guard}{}\"", text.replace('"', "\"\"")))
    } else if guard.is_empty() {
        Cow::Borrowed(text)
    } else {
        Cow::Owned(format!("{guard}{text}"))
    }
}

fn looks_like_formula(text: &str) -> bool {
    text.trim_start_matches('\'').starts_with(FORMULA_STARTS)
}

pub(super) fn without_formula_guard(cell: &str) -> &str {
    cell.strip_prefix('\'').filter(|text| looks_like_formula(text)).unwrap_or(cell)
}

#[derive(Clone, Debug)]
pub(super) struct Record<'a> {
    pub line: usize,
    pub cells: Vec<Cow<'a, str>>,
}

pub(super) struct Records<'a> {
    pub rest: &'a str,
    pub delimiter: char,
    pub line: usize,
}

impl<'a> Records<'a> {
    /// The next record, without its trailing empty cells. A comment (`# …`) has no cells.
    pub(super) fn next_record(&mut self) -> Result<Option<Record<'a>>> {
        if self.rest.is_empty() {
            return Ok(None);
        }
        let mut record = Record { line: self.line, cells: Vec::new() };
        let (first_line, after) = self.rest.split_once('\n').unwrap_or((self.rest, ""));
        if first_line.starts_with("# ")
            || (first_line.starts_with('#') && !first_line.contains(self.delimiter))
        {
            self.rest = after;
        } else {
            record.cells = self.cells()?;
        }
        self.line += 1;
        Ok(Some(record))
    }

    fn cells(&mut self) -> Result<Vec<Cow<'a, str>>> {
        let mut cells = vec![self.cell()?];
        while let Some(rest) = self.rest.strip_prefix(self.delimiter) {
            self.rest = rest;
            cells.push(self.cell()?);
        }
        self.rest = self.rest.strip_prefix('\n').unwrap_or(self.rest);
        cells.truncate(cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1));
        Ok(cells)
    }

    fn cell(&mut self) -> Result<Cow<'a, str>> {
        self.skip_spaces();
        if let Some(inside) = self.rest.strip_prefix('"') {
            return self.quoted(inside);
        }
        let (cell, rest) =
            self.rest.split_at(self.rest.find([self.delimiter, '\n']).unwrap_or(self.rest.len()));
        self.rest = rest;
        Ok(Cow::Borrowed(cell.trim_end()))
    }

    fn quoted(&mut self, inside: &'a str) -> Result<Cow<'a, str>> {
        let mut end = 0;
        loop {
            end += inside[end..]
                .find('"')
                .ok_or_else(|| Error::at(self.line, "this quote is never closed"))?;
            if !inside[end + 1..].starts_with('"') {
                break;
            }
            end += 2;
        }
        self.rest = &inside[end + 1..];
        self.skip_spaces();
        if !self.rest.is_empty() && !self.rest.starts_with([self.delimiter, '\n']) {
            return Err(Error::at(
                self.line,
                "text follows a closing quote; double a quote that is inside a cell",
            ));
        }
        let cell = &inside[..end];
        self.line += cell.matches('\n').count();
        Ok(if cell.contains('"') {
            Cow::Owned(cell.replace("\"\"", "\""))
        } else {
            Cow::Borrowed(cell)
        })
    }

    fn skip_spaces(&mut self) {
        let delimiter = self.delimiter;
        self.rest = self
            .rest
            .trim_start_matches(|c: char| c.is_whitespace() && c != '\n' && c != delimiter);
    }
}
