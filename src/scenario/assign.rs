//! Putting a value at a dotted path, such as `link[0].buffer`, as `--set` and sweeps do.

use std::sync::Arc;

use super::keys::{self, Kind};
use super::tree::{Item, Table, Value};

/// Splits the text at the first separator that is not within double quotes.
pub(super) fn split_outside_quotes(text: &str, separator: char) -> Option<(&str, &str)> {
    let mut quoted = false;
    text.split_once(|letter| {
        quoted ^= letter == '"';
        letter == separator && !quoted
    })
}

fn unquoted(key: &str) -> &str {
    let key = key.trim();
    key.strip_prefix('"').and_then(|key| key.strip_suffix('"')).unwrap_or(key)
}

/// Puts `item` at a dotted path within a table of the given kind. Unknown keys are left for
/// validation to refuse.
pub(super) fn assign(table: &mut Table, kind: &Kind, path: &str, item: Item) -> Result<(), String> {
    let Kind::Table(keys) = kind else {
        // The user chooses the keys of a map, and they may hold dots and brackets.
        *table.slot(unquoted(path), item.clone()) = item.clone();
        return Ok(());
    };
    let (head, mut rest) = split_outside_quotes(path, '.').unwrap_or((path, ""));
    let (name, mut index) = match head.strip_suffix(']').and_then(|head| head.split_once('[')) {
        Some((name, index)) => (name, Some(index)),
        None => (unquoted(head), None),
    };
    let mut kind = keys::find(keys, name).map_or(&Kind::Any, |key| &key.kind);
    let empty = Value::Table(Table { entries: Vec::new(), place: item.place });
    let mut slot = table.slot(name, Item { value: empty, place: item.place });

    if let Kind::List(element) | Kind::OneOrList(element) = kind {
        if index.is_none() && !rest.is_empty() {
            let (first, others) = rest.split_once('.').unwrap_or((rest, ""));
            (index, rest) = (Some(first), others);
        }
        kind = element;
    }
    if let Some(index) = index {
        slot = element_of(slot, name, index)?;
    }
    match &mut slot.value {
        _ if rest.is_empty() => *slot = item,
        Value::Table(inner) => assign(inner, kind, rest, item)?,
        _ => return Err(format!("`{name}` is not a table, so it has no key `{rest}`")),
    }
    Ok(())
}

fn element_of<'a>(list: &'a mut Item, name: &str, index: &str) -> Result<&'a mut Item, String> {
    let position: usize = index.parse().map_err(|_| {
        format!("`{name}` is a list: say which entry is meant, counting from 0, as in {name}[0]")
    })?;
    let items = match &mut list.value {
        Value::List(items) => Arc::make_mut(items),
        _ => &mut [],
    };
    let count = items.len();
    items.get_mut(position).ok_or_else(|| {
        format!("there is no {name}[{position}]: the scenario lists {count}, counted from 0")
    })
}
