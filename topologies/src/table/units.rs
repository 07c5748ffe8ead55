//! A row of units below the header, as instruments and spreadsheets write it.

use super::heading::Heading;
use super::records::Record;
use crate::error::{Error, Result, backticked};
use crate::quantity::{LENGTH, TIME};

pub(super) fn is_physical(word: &str) -> bool {
    TIME.has_unit(word) || LENGTH.has_unit(word)
}

fn unit_name(cell: &str) -> String {
    cell.trim_matches(['(', ')', '[', ']', '-', ' ']).to_lowercase()
}

pub(super) fn is_row_of_units(row: &Record) -> bool {
    let is_unit = |word: &str| is_physical(word) || ["", "ppm", "frames", "ticks"].contains(&word);
    // A row such as `m,s` names two nodes.
    row.cells.iter().all(|cell| is_unit(&unit_name(cell)))
        && !row.cells.iter().all(|cell| is_physical(cell))
}

pub(super) fn add_to_header(header: &mut Record, units: &Record) -> Result<()> {
    for (name, unit) in header.cells.iter_mut().zip(units.cells.iter().map(|cell| unit_name(cell)))
    {
        match Heading::new(name).unit(is_physical) {
            _ if unit.is_empty() => {}
            None => *name.to_mut() += &format!(" ({unit})"),
            Some(stated) if stated == unit => {}
            Some(_) => {
                let cause = format!(
                    "the column {} has a second unit, `{unit}`; keep one",
                    backticked(name)
                );
                return Err(Error::at(units.line, cause));
            }
        }
    }
    Ok(())
}
