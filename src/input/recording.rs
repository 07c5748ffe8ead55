//! A recorded drift: a table of times and frequency errors.

use sim::{Ppm, Seconds};
use topologies::{Column, Row};

pub(super) const TIME_COLUMN: &[&str] = &["time", "t"];
pub(super) const PPM_COLUMN: &[&str] = &["ppm", "offset_ppm", "drift_ppm", "error_ppm"];

/// The line at fault, if that is known, and the cause.
pub(crate) type LineError = (Option<usize>, String);

/// A table's error with its line.
pub(crate) fn located(cause: topologies::Error) -> LineError {
    (cause.line(), cause.to_string())
}

/// A row's time. A bare number under a heading without a unit is in seconds.
pub(super) fn time_of(row: Row<'_>, column: &Column) -> Result<Seconds, LineError> {
    row.seconds(column).or_else(|cause| row.number(column).map(Seconds).or(Err(located(cause))))
}

/// The points of a drift recording.
pub(crate) fn parse(text: &str) -> Result<Vec<(Seconds, Ppm)>, LineError> {
    let table = topologies::Table::parse(text, &[TIME_COLUMN, PPM_COLUMN]).map_err(located)?;
    let time = table.required(TIME_COLUMN).map_err(located)?;
    let ppm = table.required(PPM_COLUMN).map_err(located)?;
    let mut points: Vec<(Seconds, Ppm)> = Vec::new();
    for row in table.rows() {
        let point = (time_of(row, &time)?, Ppm(row.number(&ppm).map_err(located)?));
        if points.last().is_some_and(|last| point.0 <= last.0) {
            return Err((Some(row.line()), "the times must rise from row to row".to_owned()));
        }
        if point.1.0.abs() >= 1e6 {
            return Err((Some(row.line()), "the drift is past the limit of 1e6 ppm".to_owned()));
        }
        points.push(point);
    }
    if points.is_empty() {
        return Err((None, "the recording has no rows".to_owned()));
    }
    Ok(points)
}
