//! Edge lists: a table with a row for each link.

use std::collections::HashSet;

use diagnostics::{nearest, suggestion_suffix};

use super::attributes::{EdgeKey, FIELDS, NodeAttributes};
use super::draft::Draft;
use crate::error::{Error, Result, backticked};
use crate::graph::{Link, LinkProperties};
use crate::table::{Column, Row, Table};

const FROM: &[&str] = &["from", "source", "src"];
const TO: &[&str] = &["to", "target", "dst", "destination"];

pub(super) fn table(text: &str) -> Result<Table<'_>> {
    Table::parse(text, &[FROM, TO])
}

pub(super) fn read(text: &str) -> Result<Draft> {
    let table = table(text)?;
    let mut draft = Draft::default();
    let (from, to) = (table.required(FROM)?, table.required(TO)?);
    let columns = property_columns(&table, &mut draft)?;
    let directed = table.column(&["directed"])?;
    let mut stated_directions = Vec::new();
    for row in table.rows() {
        let mut end = |column| {
            row.parsed(column, |name| draft.get_or_declare(name.trim(), &NodeAttributes::default()))
        };
        let ends = Link { from: end(&from)?, to: end(&to)? };
        let mut properties = LinkProperties::default();
        for (key, column) in
            columns.iter().filter(|(_, column)| !row.text(column).trim().is_empty())
        {
            row.parsed(column, |value| key.set(&mut properties, value, column.mark))?;
        }
        stated_directions.push(is_directed(row, directed.as_ref())?);
        draft.add_edge(ends, false, properties).map_err(|cause| cause.on_line(row.line()))?;
    }
    let rows: HashSet<Link> = draft.edges.iter().map(|edge| edge.ends).collect();
    for (edge, stated) in draft.edges.iter_mut().zip(stated_directions) {
        edge.both_ways = !stated.unwrap_or_else(|| {
            edge.properties.logical_latency.is_some() || rows.contains(&edge.ends.reversed())
        });
    }
    // A table has no list of nodes, so numbers are the only order that its writer can have meant.
    if draft.nodes.iter().all(|node| node.id.parse::<u64>().is_ok()) {
        draft.reorder_nodes(|node| node.id.parse::<u64>().ok());
    }
    Ok(draft)
}

fn is_directed(row: Row, column: Option<&Column>) -> Result<Option<bool>> {
    let Some(column) = column.filter(|column| !row.text(column).is_empty()) else {
        return Ok(None);
    };
    row.parsed(column, |text| match text.to_lowercase().as_str() {
        "true" | "yes" | "1" => Ok(Some(true)),
        "false" | "no" | "0" => Ok(Some(false)),
        _ => Err(Error::new(format!("{} is neither `true` nor `false`", backticked(text)))),
    })
}

fn property_columns(table: &Table, draft: &mut Draft) -> Result<Vec<(EdgeKey, Column)>> {
    let mut columns: Vec<(EdgeKey, Column)> = Vec::new();
    for (index, heading) in table.headings().enumerate() {
        let Some(key) = EdgeKey::named(heading) else {
            let hint = suggestion_suffix(nearest(heading, FIELDS.iter().map(|field| field.0)));
            let is_related = FIELDS.iter().any(|field| heading.to_lowercase().contains(field.0));
            let is_end = [FROM, TO].concat().iter().any(|name| heading.eq_ignore_ascii_case(name));
            if !is_end && (is_related || !hint.is_empty()) {
                draft
                    .warnings
                    .push(format!("the column {} was ignored{hint}", backticked(heading)));
            }
            continue;
        };
        let column = table.column_at(index, None);
        if let Some((_, earlier)) = columns.iter().find(|(earlier, _)| earlier.field == key.field) {
            return Err(table.duplicate_column(earlier, &column));
        }
        columns.push((key, column));
    }
    Ok(columns)
}
