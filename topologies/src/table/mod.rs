//! Tables as spreadsheets and people save them.

mod heading;
mod records;
mod units;

pub(crate) use heading::Heading;
pub use records::csv_field;
use records::{Record, Records, without_formula_guard};

use crate::error::{Error, Result, backticked};
use crate::number::{DecimalMark, evident_mark, parse_float, parse_integer, split_unit};
use crate::quantity::{Seconds, TIME};

const DELIMITERS: [char; 4] = [',', ';', '\t', '|'];

/// How many lines may stand above the header.
const MAX_TITLE_LINES: usize = 100;

const MAX_COLUMNS: usize = 10_000;

/// Delimited text with a header.
///
/// Commas, semicolons, tabs or bars separate the cells. A title above the header, blank rows, comments (`# …`),
/// repeated headers and spaces around cells are passed over. Columns are found in any order and letter case, and
/// a unit may stand in a name or in a row below the header. Numbers may have a decimal comma or grouped digits; one
/// that could mean two things is refused.
///
/// ```
/// use topologies::{Seconds, Table};
///
/// let table = Table::parse("Oven test\n\nTime (ms);PPM\n250;-1,5\n", &[&["time"], &["ppm", "offset_ppm"]])?;
/// let (time, ppm) = (table.required(&["time"])?, table.required(&["ppm", "offset_ppm"])?);
/// let row = table.rows().next().expect("one row");
/// assert_eq!((row.line(), row.seconds(&time)?, row.number(&ppm)?), (4, Seconds(0.25), -1.5));
/// # Ok::<(), topologies::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Table<'a> {
    header: Record<'a>,
    records: Vec<Record<'a>>,
    delimiter: char,
}

/// A column of a [`Table`].
#[derive(Clone, Debug)]
pub struct Column {
    index: usize,
    name: String,
    unit: Option<String>,
    pub(crate) mark: DecimalMark,
}

/// A row of a [`Table`]. Its errors name the line and the column.
#[derive(Clone, Copy, Debug)]
pub struct Row<'a>(&'a Record<'a>);

/// The unit in a heading, if the heading is one of `names`.
fn unit_if_named<'h>(heading: &'h Heading, names: &[&str]) -> Option<Option<&'h str>> {
    names.iter().find_map(|name| heading.unit_if_named(name, units::is_physical))
}

impl<'a> Table<'a> {
    /// Reads the table whose header is the first line that has all the `required` columns, each of them given as
    /// the list of its lower-case names.
    pub fn parse(text: &'a str, required: &[&[&str]]) -> Result<Self> {
        let (mut header, mut source) = find_header(text.trim_start_matches('\u{feff}'), required)?;
        if header.cells.len() > MAX_COLUMNS {
            return Err(Error::at(
                header.line,
                format!("the table is past the limit of {MAX_COLUMNS} columns"),
            ));
        }
        let mut records = Vec::new();
        while let Some(record) = source.next_record()? {
            if record.cells.len() > header.cells.len() {
                return Err(too_many_cells(&record, &header, source.delimiter));
            }
            if !record.cells.is_empty() && record.cells != header.cells {
                records.push(record);
            }
        }
        if records.first().is_some_and(units::is_row_of_units) {
            units::add_to_header(&mut header, &records.remove(0))?;
        }
        Ok(Self { header, records, delimiter: source.delimiter })
    }

    /// The column with one of these lower-case names, if there is one. Two such columns are an error.
    pub fn column(&self, names: &[&str]) -> Result<Option<Column>> {
        let mut found = self.headings().enumerate().filter_map(|(index, cell)| {
            unit_if_named(&Heading::new(cell), names).map(|unit| self.column_at(index, unit))
        });
        match (found.next(), found.next()) {
            (Some(first), Some(second)) => Err(self.duplicate_column(&first, &second)),
            (first, _) => Ok(first),
        }
    }

    /// The column with one of these lower-case names. Having none, or two, is an error.
    pub fn required(&self, names: &[&str]) -> Result<Column> {
        let missing = || {
            Error::at(self.header.line, format!("there is no column `{}`", names.join("` or `")))
        };
        self.column(names)?.ok_or_else(missing)
    }

    /// The rows below the header that are not blank.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = Row<'_>> {
        self.records.iter().map(Row)
    }

    pub(crate) fn duplicate_column(&self, first: &Column, second: &Column) -> Error {
        let (first, second) = (backticked(&first.name), backticked(&second.name));
        Error::at(
            self.header.line,
            format!("the columns {first} and {second} mean the same; keep one"),
        )
    }

    pub(crate) fn headings(&self) -> impl Iterator<Item = &str> {
        self.header.cells.iter().map(AsRef::as_ref)
    }

    /// The column at an index. Its other numbers tell whether `1,234` and `1.234` are fractions.
    pub(crate) fn column_at(&self, index: usize, unit: Option<&str>) -> Column {
        let cells = self.records.iter().filter_map(|record| record.cells.get(index));
        let mut marks = cells.filter_map(|cell| evident_mark(split_unit(cell).0));
        let mark = match marks.next() {
            Some(first) if marks.all(|mark| mark == first) => first,
            None if self.delimiter == ';' => DecimalMark::LikelyComma,
            _ => DecimalMark::Unknown,
        };
        Column {
            index,
            name: self.header.cells[index].to_string(),
            unit: unit.map(str::to_owned),
            mark,
        }
    }
}

fn find_header<'a>(text: &'a str, required: &[&[&str]]) -> Result<(Record<'a>, Records<'a>)> {
    let mut nearest: Option<(usize, &str, Vec<&str>)> = None;
    let mut offset = 0;
    for (line, content) in (1..).zip(text.split_inclusive('\n').take(MAX_TITLE_LINES + 1)) {
        offset += content.len();
        for delimiter in DELIMITERS {
            let mut source = Records { rest: content.trim_start_matches('#'), delimiter, line };
            let Ok(Some(header)) = source.next_record() else { continue };
            let headings: Vec<_> =
                header.cells.iter().take(MAX_COLUMNS).map(|cell| Heading::new(cell)).collect();
            let is_present = |names: &[&str]| {
                headings.iter().any(|heading| unit_if_named(heading, names).is_some())
            };
            let missing: Vec<&str> = required
                .iter()
                .filter(|names| !is_present(names))
                .filter_map(|names| names.first().copied())
                .collect();
            if missing.is_empty() {
                return Ok((header, Records { rest: &text[offset..], delimiter, line: line + 1 }));
            }
            if nearest.as_ref().is_none_or(|(_, _, fewest)| missing.len() < fewest.len()) {
                nearest = Some((line, content.trim(), missing));
            }
        }
    }
    let wanted =
        required.iter().filter_map(|names| names.first().copied()).collect::<Vec<_>>().join(",");
    Err(match nearest {
        Some((line, content, missing)) if missing.len() < required.len() => Error::at(
            line,
            format!(
                "the header {} has no column `{}`; it needs `{wanted}`",
                backticked(content),
                missing.join("` or `")
            ),
        ),
        _ if text.trim().is_empty() => {
            Error::new(format!("the file is empty; it needs the header `{wanted}`"))
        }
        _ => Error::at(1, format!("no header was found; put the line `{wanted}` above the rows")),
    })
}

fn too_many_cells(record: &Record, header: &Record, delimiter: char) -> Error {
    let (found, wanted) = (record.cells.len(), header.cells.len());
    let hint = if delimiter == ',' { "a comma, be it a decimal one," } else { "the separator" };
    let message = format!(
        "this row has {found} cells but the header has {wanted}; a cell with {hint} needs quotes"
    );
    Error::at(record.line, message)
}

impl Column {
    /// The unit in the column's name, in lower case: `ms` for `Time (ms)` or `time_ms`.
    pub fn unit(&self) -> Option<&str> {
        self.unit.as_deref()
    }
}

impl<'a> Row<'a> {
    /// The line on which the row starts, counted from 1.
    pub fn line(&self) -> usize {
        self.0.line
    }

    /// The cell's text, which is empty if the row ends before it.
    pub fn text(&self, column: &Column) -> &'a str {
        self.cell(column.index)
    }

    pub(crate) fn cell(&self, index: usize) -> &'a str {
        self.0.cells.get(index).map_or("", |cell| without_formula_guard(cell))
    }

    /// The cell as a finite number.
    pub fn number(&self, column: &Column) -> Result<f64> {
        self.parsed(column, |text| parse_float(text, column.mark))
    }

    /// The cell as a whole number.
    pub fn integer(&self, column: &Column) -> Result<i64> {
        self.parsed(column, |text| parse_integer(text, column.mark))
    }

    /// The cell as a time, whose unit is in the cell or in the column's name.
    pub fn seconds(&self, column: &Column) -> Result<Seconds> {
        self.parsed(column, |text| TIME.parse(text, column.mark, column.unit()).map(Seconds))
    }

    pub(crate) fn parsed<T>(
        &self,
        column: &Column,
        parse: impl FnOnce(&'a str) -> Result<T>,
    ) -> Result<T> {
        let text = self.text(column);
        let value =
            if text.trim().is_empty() { Err(Error::new("the cell is empty")) } else { parse(text) };
        value.map_err(|cause| {
            Error::at(self.line(), format!("column {}: {cause}", backticked(&column.name)))
        })
    }
}
