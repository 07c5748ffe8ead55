//! A recorded drift: a table of times and frequency errors.

use sim::{Ppm, Seconds};

const TIME_COLUMN: &[&str] = &["time", "t"];
const PPM_COLUMN: &[&str] = &["ppm", "offset_ppm", "drift_ppm", "error_ppm"];

/// The line at fault, if that is known, and the cause.
type LineError = (Option<usize>, String);

/// The points of a drift recording.
pub(crate) fn parse(text: &str) -> Result<Vec<(Seconds, Ppm)>, LineError> {
    let located = |cause: topologies::Error| (cause.line(), cause.to_string());
    let table = topologies::Table::parse(text, &[TIME_COLUMN, PPM_COLUMN]).map_err(located)?;
    let time = table.required(TIME_COLUMN).map_err(located)?;
    let ppm = table.required(PPM_COLUMN).map_err(located)?;
    let mut points: Vec<(Seconds, Ppm)> = Vec::new();
    for row in table.rows() {
        // A bare number under a heading without a unit is in seconds.
        let at = row.seconds(&time).or_else(|cause| row.number(&time).map(Seconds).or(Err(cause)));
        let point = (at.map_err(located)?, Ppm(row.number(&ppm).map_err(located)?));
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
