//! A report's tables by column, as data frames want them.

use std::convert::Infallible;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::tables::{SAMPLE_COLUMNS, Sample, each_sample};
use super::trace_columns::TraceColumns;
use crate::report::{Recording, ordered_map};

/// Which of a report's tables is meant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TableKind {
    /// The report's `nodes`.
    Nodes,
    /// The report's `links`.
    Links,
    /// The report's `channels`.
    Channels,
    /// The rows of `samples.csv`.
    Samples,
    /// The rows of `trace.csv`.
    Trace,
}

/// Columns of equal length.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Table {
    /// The columns, in the order of the file's.
    pub columns: Vec<Column>,
}

/// One column of a [`Table`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Column {
    /// The field's name. A nested field is joined to its parent's, as in `counter_min`.
    pub name: String,
    /// A value for each row, which is null where the field does not apply.
    pub values: Vec<Value>,
}

/// A JSON value whose objects keep the order of their fields.
#[derive(Deserialize)]
#[serde(untagged)]
enum Field {
    /// An object, or null.
    Record(#[serde(deserialize_with = "ordered_map::deserialize")] Option<Vec<(String, Field)>>),
    Plain(Value),
}

impl Table {
    /// The values of the column with this name.
    pub fn column(&self, name: &str) -> Option<&[Value]> {
        self.columns.iter().find(|column| column.name == name).map(|column| &column.values[..])
    }

    /// A column for each field that the records have in JSON, so that no list of fields is kept.
    pub(crate) fn of_records(records: &[impl Serialize]) -> Self {
        let mut table = Self::default();
        for (row, record) in records.iter().enumerate() {
            let field = serde_json::to_string(record).and_then(|it| serde_json::from_str(&it));
            table.put(row, String::new(), field.expect("plain data reads back"), &mut 0);
        }
        // A record that is null in some rows has both a column of its own and one for each field.
        let names: Vec<_> = table.columns.iter().map(|column| column.name.clone()).collect();
        let expanded = |name: &str| names.iter().any(|it| it.starts_with(&format!("{name}\0")));
        table.columns.retain(|column| !expanded(&column.name));
        for column in &mut table.columns {
            column.name = column.name.trim_start_matches('\0').replace('\0', "_");
            column.values.resize(records.len(), Value::Null);
        }
        table
    }

    /// Puts a field into its columns, whose names have a NUL before each part of the `path`. A new
    /// column goes at `position`, which is just after the one that was filled last.
    fn put(&mut self, row: usize, path: String, field: Field, position: &mut usize) {
        let value = match field {
            Field::Record(Some(fields)) => {
                let put = |(name, field)| self.put(row, format!("{path}\0{name}"), field, position);
                return fields.into_iter().for_each(put);
            }
            Field::Record(None) => Value::Null,
            Field::Plain(value) => value,
        };
        let index = self.columns.iter().position(|column| column.name == path);
        let index = index.unwrap_or_else(|| {
            self.columns.insert(*position, Column { name: path, values: Vec::new() });
            *position
        });
        self.columns[index].values.resize(row, Value::Null);
        self.columns[index].values.push(value);
        *position = index + 1;
    }

    pub(super) fn of_samples(run: &Recording) -> Self {
        let mut table = Self::with_columns(SAMPLE_COLUMNS);
        let Ok(()) =
            each_sample(run, |Sample { time_s, until_s, quantity, node, from, min, max }| {
                let times = [time_s, until_s].map(Value::from);
                let subject = [Some(quantity), node, from].map(Value::from);
                table.push(times.into_iter().chain(subject).chain([min, max].map(Value::from)));
                Ok::<(), Infallible>(())
            });
        table
    }

    pub(super) fn of_trace(trace: &TraceColumns) -> Self {
        let mut table = Self::with_columns(tt_lang::TRACE_HEADER.trim_end().split(','));
        for row in trace.rows() {
            let (name, ty) = &trace.channels()[row.channel];
            let value = serde_json::from_str(&ty.json(row.value)).unwrap_or_default();
            let cells = [name.as_str().into(), row.sent.into(), row.received.into(), value];
            table.push(cells.into_iter());
        }
        table
    }

    fn with_columns<'a>(names: impl IntoIterator<Item = &'a str>) -> Self {
        let column = |name: &str| Column { name: name.to_owned(), values: Vec::new() };
        Self { columns: names.into_iter().map(column).collect() }
    }

    fn push(&mut self, row: impl Iterator<Item = Value>) {
        self.columns.iter_mut().zip(row).for_each(|(column, value)| column.values.push(value));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::report::Range;

    #[test]
    fn a_record_that_only_some_rows_have_gives_columns_in_its_place() {
        #[derive(Serialize)]
        struct Row {
            to: u32,
            span: Option<Range<u32>>,
            span_s: Option<u32>,
        }
        let row = |to, span| Row { to, span, span_s: None };
        let rows = [row(1, None), row(2, Some(Range { min: 3, max: 4 })), row(5, None)];
        let table = Table::of_records(&rows);
        let names: Vec<_> = table.columns.iter().map(|column| column.name.as_str()).collect();
        assert_eq!(names, ["to", "span_min", "span_max", "span_s"]);
        assert_eq!(table.column("span_max").unwrap(), [Value::Null, 4.into(), Value::Null]);
    }
}
