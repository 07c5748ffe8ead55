//! A measurement: a table of times with frequencies, counters or both.

use sim::Seconds;
use topologies::{Column, Row, Table};

use super::recording::{LineError, PPM_COLUMN, TIME_COLUMN, located, time_of};

const COUNTER_COLUMN: &[&str] = &["counter"];
/// The greatest value either way, far from where a sum of squares would overflow.
const MAX_VALUE: f64 = 1e15;

/// One row of a measurement.
pub(crate) struct MeasuredRow {
    pub(crate) line: usize,
    pub(crate) time: Seconds,
    /// The node that was measured, which for a counter is the receiver.
    pub(crate) node: Option<String>,
    /// The sender of the counter's link.
    pub(crate) from: Option<String>,
    pub(crate) ppm: Option<f64>,
    pub(crate) counter: Option<f64>,
}

/// The rows of a measurement, of which at least one has a value.
pub(crate) fn parse(text: &str) -> Result<Vec<MeasuredRow>, LineError> {
    let values = [PPM_COLUMN, COUNTER_COLUMN].concat();
    let table = Table::parse(text, &[TIME_COLUMN, &values])
        .map_err(|cause| (cause.line(), format!("{cause} (or `counter` in place of `ppm`)")))?;
    let time = table.required(TIME_COLUMN).map_err(located)?;
    let column = |names: &[&str]| table.column(names).map_err(located);
    let (ppm, counter) = (column(PPM_COLUMN)?, column(COUNTER_COLUMN)?);
    let (node, from) = (column(&["node", "to"])?, column(&["from"])?);
    let mut rows = Vec::new();
    for row in table.rows() {
        let name = |column| filled(row, column).map(|it| row.text(it).trim().to_owned());
        let number = |column| match filled(row, column).map(|it| row.number(it)).transpose() {
            Ok(Some(value)) if value.abs() > MAX_VALUE => {
                Err((Some(row.line()), format!("the value is past the limit of {MAX_VALUE:e}")))
            }
            value => value.map_err(located),
        };
        rows.push(MeasuredRow {
            line: row.line(),
            time: time_of(row, &time)?,
            node: name(node.as_ref()),
            from: name(from.as_ref()),
            ppm: number(ppm.as_ref())?,
            counter: number(counter.as_ref())?,
        });
    }
    match rows.iter().any(|row| row.ppm.or(row.counter).is_some()) {
        true => Ok(rows),
        false => Err((None, "the measurement has no values".to_owned())),
    }
}

/// The column, if the table has it and the row has something in it.
fn filled<'c>(row: Row<'_>, column: Option<&'c Column>) -> Option<&'c Column> {
    column.filter(|column| !row.text(column).trim().is_empty())
}
