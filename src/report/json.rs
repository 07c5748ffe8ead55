//! `report.json`, with each entry of a list on a line of its own.

use std::io::{self, Write};

use serde::Serialize;
use serde_json::ser::Formatter;

use super::data::Report;

impl Report {
    /// Writes the report as `report.json` has it. `serde_json` reads that back.
    pub fn write_json(&self, output: &mut dyn Write) -> io::Result<()> {
        let formatter = Layout::default();
        self.serialize(&mut serde_json::Serializer::with_formatter(&mut *output, formatter))?;
        output.write_all(b"\n")
    }

    /// The text of `report.json`.
    pub fn to_json(&self) -> String {
        let mut bytes = Vec::new();
        self.write_json(&mut bytes).expect("plain data can be written to memory");
        String::from_utf8(bytes).expect("JSON is UTF-8")
    }
}

/// Indents as usual, except that each element of a list stays on one line.
#[derive(Default)]
struct Layout {
    depth: usize,
    /// The depth of the outermost open list.
    list_depth: Option<usize>,
    is_empty: bool,
}

impl Layout {
    fn breaks_lines(&self) -> bool {
        self.list_depth.is_none_or(|depth| depth == self.depth)
    }

    fn open<W: ?Sized + Write>(&mut self, output: &mut W, bracket: &[u8]) -> io::Result<()> {
        self.depth += 1;
        self.is_empty = true;
        output.write_all(bracket)
    }

    fn separate<W: ?Sized + Write>(&mut self, output: &mut W, first: bool) -> io::Result<()> {
        match (self.breaks_lines(), first) {
            (true, true) => write!(output, "\n{:1$}", "", 2 * self.depth),
            (true, false) => write!(output, ",\n{:1$}", "", 2 * self.depth),
            (false, true) => Ok(()),
            (false, false) => output.write_all(b", "),
        }?;
        self.is_empty = false;
        Ok(())
    }

    fn close<W: ?Sized + Write>(&mut self, output: &mut W, bracket: &[u8]) -> io::Result<()> {
        if self.breaks_lines() && !self.is_empty {
            write!(output, "\n{:1$}", "", 2 * (self.depth - 1))?;
        }
        self.list_depth = self.list_depth.filter(|&depth| depth < self.depth);
        self.depth -= 1;
        self.is_empty = false;
        output.write_all(bracket)
    }
}

impl Formatter for Layout {
    fn begin_array<W: ?Sized + Write>(&mut self, output: &mut W) -> io::Result<()> {
        self.list_depth.get_or_insert(self.depth + 1);
        self.open(output, b"[")
    }

    fn begin_array_value<W: ?Sized + Write>(
        &mut self,
        output: &mut W,
        first: bool,
    ) -> io::Result<()> {
        self.separate(output, first)
    }

    fn end_array<W: ?Sized + Write>(&mut self, output: &mut W) -> io::Result<()> {
        self.close(output, b"]")
    }

    fn begin_object<W: ?Sized + Write>(&mut self, output: &mut W) -> io::Result<()> {
        self.open(output, b"{")
    }

    fn begin_object_key<W: ?Sized + Write>(
        &mut self,
        output: &mut W,
        first: bool,
    ) -> io::Result<()> {
        self.separate(output, first)
    }

    fn begin_object_value<W: ?Sized + Write>(&mut self, output: &mut W) -> io::Result<()> {
        output.write_all(b": ")
    }

    fn end_object<W: ?Sized + Write>(&mut self, output: &mut W) -> io::Result<()> {
        self.close(output, b"}")
    }
}
