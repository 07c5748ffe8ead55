//! Edge lists: a table with a row for each link.

use std::collections::{BTreeMap, HashSet};

use diagnostics::{nearest, suggestion_suffix};

use super::attributes::{EdgeKey, FIELDS, NodeAttributes};
use super::draft::Draft;
use super::unused;
use crate::error::{Error, Result, backticked};
use crate::graph::{Link, LinkProperties};
use crate::number::{DecimalMark, parse_float, respelt_integer};
use crate::table::{Column, Heading, Row, Table};

const FROM: &[&str] = &["from", "source", "src"];
const TO: &[&str] = &["to", "target", "dst", "destination"];
const DIRECTED: &str = "directed";
const KIND: &str = "type";

pub(super) fn table(text: &str) -> Result<Table<'_>> {
    Table::parse(text, &[FROM, TO])
}

pub(super) fn read(text: &str) -> Result<Draft> {
    let table = table(text)?;
    let mut draft = Draft::default();
    let (from, to) = (table.required(FROM)?, table.required(TO)?);
    let columns = property_columns(&table, &mut draft)?;
    let direction = Direction { directed: table.column(&[DIRECTED])?, kind: kind_column(&table) };
    draft.warn(direction.kind.as_ref().and_then(|column| stray_type(&table, column)));
    draft.aliases = respelt_names(&table, [&from, &to]);
    if let Some((written, name)) = draft.aliases.first_key_value() {
        let (written, name) = (backticked(written), backticked(name));
        draft.notes.push(format!("whole numbers name the nodes, so {written} was read as {name}"));
    }
    let mut stated_directions = Vec::new();
    for row in table.rows() {
        let mut end = |column| {
            row.parsed(column, |name| {
                let plain = draft.aliases.get(name.trim()).cloned();
                let name = plain.as_deref().unwrap_or(name.trim());
                draft.get_or_declare(name, &NodeAttributes::default())
            })
        };
        let ends = Link { from: end(&from)?, to: end(&to)? };
        let mut properties = LinkProperties::default();
        for (key, column) in
            columns.iter().filter(|(_, column)| !row.text(column).trim().is_empty())
        {
            row.parsed(column, |value| key.set(&mut properties, value, column.mark))?;
        }
        stated_directions.push(direction.is_one_way(row)?);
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

/// Each name that a spreadsheet has made of a whole number, with that number's digits. There are
/// none if another name is a fraction, as `1.0` and `1.1` are then names in their own right.
fn respelt_names(table: &Table, ends: [&Column; 2]) -> BTreeMap<String, String> {
    let names = || table.rows().flat_map(|row| ends.map(|column| row.text(column).trim()));
    let is_fraction =
        |name| parse_float(name, DecimalMark::Either).is_ok_and(|it| it.fract() != 0.0);
    let respelt: BTreeMap<_, _> =
        names().filter_map(|name| Some((name.to_owned(), respelt_integer(name)?))).collect();
    if respelt.is_empty() || names().any(is_fraction) { BTreeMap::new() } else { respelt }
}

/// The columns that can say whether a row is one direction.
struct Direction {
    directed: Option<Column>,
    /// Gephi's `Type`. Other tables use that name for other things, such as the kind of cable.
    kind: Option<Column>,
}

impl Direction {
    fn is_one_way(&self, row: Row) -> Result<Option<bool>> {
        let Some(column) = self.directed.as_ref().filter(|it| !row.text(it).is_empty()) else {
            return Ok(self.kind.as_ref().and_then(|column| gephi_type(row.text(column))));
        };
        row.parsed(column, |text| match text.to_lowercase().as_str() {
            "true" | "yes" | "1" => Ok(Some(true)),
            "false" | "no" | "0" => Ok(Some(false)),
            _ => Err(Error::new(format!("{} is neither `true` nor `false`", backticked(text)))),
        })
    }
}

fn kind_column(table: &Table) -> Option<Column> {
    let index = table.headings().position(|heading| heading.eq_ignore_ascii_case(KIND));
    index.map(|index| table.column_at(index, None))
}

/// The warning for a cell that is none of Gephi's types, in a column that has some.
fn stray_type(table: &Table, column: &Column) -> Option<String> {
    let is_known = |row: &Row| gephi_type(row.text(column)).is_some();
    table.rows().find(is_known)?;
    let stray = table.rows().find(|row| !is_known(row) && !row.text(column).is_empty())?;
    let (word, line) = (backticked(stray.text(column)), stray.line());
    Some(format!(
        "the type {word} on line {line} is not `Directed` or `Undirected`, and was ignored"
    ))
}

/// Whether one of Gephi's types of edge runs one way.
fn gephi_type(word: &str) -> Option<bool> {
    let types = [("directed", true), ("undirected", false), ("mutual", false)];
    types
        .into_iter()
        .find_map(|(name, is_one_way)| word.trim().eq_ignore_ascii_case(name).then_some(is_one_way))
}

fn property_columns(table: &Table, draft: &mut Draft) -> Result<Vec<(EdgeKey, Column)>> {
    let mut columns: Vec<(EdgeKey, Column)> = Vec::new();
    for (index, heading) in table.headings().enumerate() {
        let Some(key) = EdgeKey::named(heading) else {
            draft.warn(ignored_column(table, index, heading));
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

/// The warning for a column that is no property of a link, if it looks like one.
fn ignored_column(table: &Table, index: usize, heading: &str) -> Option<String> {
    let mut read = FROM.iter().chain(TO).chain(&[DIRECTED, KIND]);
    if read.any(|name| Heading::new(heading).after(name).is_some_and(|rest| rest.is_empty())) {
        return None;
    }
    let hint = suggestion_suffix(nearest(heading, FIELDS.iter().map(|field| field.0)));
    if !hint.is_empty() || FIELDS.iter().any(|field| heading.to_lowercase().contains(field.0)) {
        return Some(format!("the column {} was ignored{hint}", backticked(heading)));
    }
    let first = table.rows().next().map_or("", |row| row.cell(index));
    unused::warning(heading, first).map(|warning| format!("the column {warning}"))
}
