//! `sweep.csv` by column.

use super::SweepReport;
use super::grid::Key;
use crate::error::Error;
use crate::output::{Column, Table};
use crate::scenario::Value;

impl SweepReport {
    /// The columns of `sweep.csv`. A varied value that is no number or boolean is its text there.
    pub fn table(&self) -> Result<Table, Error> {
        let grid = &self.0.grid;
        let mut table = Table::of_records(&self.rows().collect::<Result<Vec<_>, _>>()?);
        let varied = grid.keys.iter().enumerate().map(|(index, key)| {
            let at = |run| cell(key, grid.value_at(run / grid.seed_count(), index));
            Column { name: key.name.clone(), values: (0..grid.runs()).map(at).collect() }
        });
        if let Some(position) = table.columns.iter().position(|column| column.name == "values") {
            table.columns.splice(position..=position, varied);
        }
        Ok(table)
    }
}

fn cell(key: &Key, value: usize) -> serde_json::Value {
    match key.values[value].value {
        Value::Boolean(truth) => truth.into(),
        Value::Integer(number) => number.into(),
        Value::Float(number) => number.into(),
        _ => key.label(value).into(),
    }
}
