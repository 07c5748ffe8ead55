//! JSON: the configurations of PRETgroup/bittide_sim_wip, and the node-link form of NetworkX.
//!
//! Both have a list of `nodes`. In the first, a link is a `source_id` with its `destinations`, times are in seconds,
//! frequencies in hertz, and each node lists its receive buffers by their sender.

use std::collections::HashMap;

use serde_json::Value;

use super::attributes::NodeAttributes;
use super::draft::Draft;
use crate::error::{Error, Result, backticked};
use crate::graph::LinkProperties;

const MAX_WARNINGS: usize = 5;

/// The receive buffers, by the ids of their sender and their receiver.
type Buffers = HashMap<(String, String), LinkProperties>;

pub(super) fn read(text: &str) -> Result<Draft> {
    let file: Value = serde_json::from_str(&without_python_floats(text)).map_err(|error| {
        let (line, column) = (error.line().max(1), error.column());
        let cause = error.to_string();
        let cause = cause.rsplit_once(" at line ").map_or(&*cause, |(cause, _)| cause);
        Error::at(line, format!("this is not valid JSON: {cause}"))
            .at_byte(column.saturating_sub(1))
    })?;
    let links = ["links", "edges"].into_iter().find(|key| member(&file, key).is_some());
    let links = links.filter(|_| member(&file, "nodes").is_some());
    let links = links.ok_or_else(|| {
        Error::new("a network in JSON is an object with the lists `nodes` and `links`")
    })?;
    let (mut draft, mut buffers) = (Draft::default(), Buffers::new());
    for_each(&file, "nodes", |node| add_node(&mut draft, &mut buffers, node))?;
    let directed = member(&file, "directed").and_then(Value::as_bool).unwrap_or(false);
    for_each(&file, links, |link| match scalar(link, "source_id") {
        Some(source) => {
            for_each(link, "destinations", |to| add_destination(&mut draft, &buffers, &source, to))
        }
        None => add_plain_link(&mut draft, link, directed),
    })?;
    if !buffers.is_empty() {
        draft.notes.push(
            "nodes, frequencies, links and buffers were read; controllers are set in the scenario"
                .to_owned(),
        );
    }
    Ok(draft)
}

/// Replaces what Python writes for floats that JSON lacks. `NaN` becomes no value, and an infinity a
/// text, which is an error only where a number is needed. Every byte keeps its place.
fn without_python_floats(text: &str) -> String {
    const FLOATS: [(&str, &str); 3] =
        [("NaN", "{ }"), ("Infinity", "\"inf\"   "), ("-Infinity", "\"-inf\"   ")];
    let (mut tidied, mut rest) = (String::with_capacity(text.len()), text);
    let (mut in_string, mut escaped) = (false, false);
    while let Some(character) = rest.chars().next() {
        let float = FLOATS.iter().find(|(word, _)| !in_string && rest.starts_with(word));
        let piece = float.map_or(&rest[..character.len_utf8()], |(_, stand_in)| stand_in);
        in_string ^= character == '"' && !escaped;
        escaped = in_string && character == '\\' && !escaped;
        tidied += piece;
        rest = &rest[piece.len()..];
    }
    tidied
}

fn member<'a>(object: &'a Value, key: &str) -> Option<&'a Value> {
    object
        .as_object()?
        .iter()
        .find_map(|(name, value)| name.eq_ignore_ascii_case(key).then_some(value))
}

fn as_text(value: &Value) -> Option<String> {
    match value {
        Value::String(text) => Some(text.trim().to_owned()),
        Value::Null | Value::Object(_) => None,
        other => Some(other.to_string()),
    }
}

fn scalar(object: &Value, key: &str) -> Option<String> {
    member(object, key).and_then(as_text)
}

fn required(object: &Value, key: &str) -> Result<String> {
    scalar(object, key).ok_or_else(|| Error::new(format!("`{key}` is missing")))
}

fn scalars(object: &Value) -> impl Iterator<Item = (&str, String)> {
    object
        .as_object()
        .into_iter()
        .flatten()
        .filter_map(|(key, value)| Some((key.as_str(), as_text(value)?)))
}

/// Visits a list's items. JSON values have no line, so an error is placed by its path.
fn for_each(object: &Value, key: &str, mut visit: impl FnMut(&Value) -> Result<()>) -> Result<()> {
    let Some(list) = member(object, key) else { return Ok(()) };
    let items = list.as_array().ok_or_else(|| Error::new(format!("`{key}` is not a list")))?;
    let mut numbered = items.iter().enumerate();
    numbered.try_for_each(|(index, item)| {
        visit(item).map_err(|cause| Error::new(format!("{key}[{index}]: {cause}")))
    })
}

fn add_node(draft: &mut Draft, buffers: &mut Buffers, node: &Value) -> Result<()> {
    let id = required(node, "id")?;
    let mut attributes = NodeAttributes::default();
    attributes.set_on_screen(scalar(node, "meta_x").as_deref(), scalar(node, "meta_y").as_deref());
    scalars(node).try_for_each(|(key, value)| attributes.set(key, &value))?;
    if let Some(frequency) = scalar(node, "frequency").filter(|_| member(node, "buffers").is_some())
    {
        attributes
            .set_frequency(&frequency, Some("Hz"))
            .map_err(|cause| Error::new(format!("`frequency`: {cause}")))?;
    }
    draft.declare(&id, attributes, false)?;
    for_each(node, "buffers", |buffer| {
        let mut properties = LinkProperties::default();
        draft.set_on_edge(&mut properties, "buffer", &required(buffer, "capacity")?)?;
        draft.set_on_edge(&mut properties, "fill", &required(buffer, "initial_occ")?)?;
        buffers.insert((required(buffer, "dst_label")?, id.clone()), properties);
        Ok(())
    })
}

fn add_destination(
    draft: &mut Draft,
    buffers: &Buffers,
    source: &str,
    destination: &Value,
) -> Result<()> {
    let target = required(destination, "dest_node_id")?;
    let ends = draft.ends(Some(source), Some(&target))?;
    let stated = buffers.get(&(source.to_owned(), target.clone())).copied();
    if stated.is_none() && draft.warnings.len() < MAX_WARNINGS {
        let (source, target) = (backticked(source), backticked(&target));
        draft.warnings.push(format!(
            "{target} has no buffer whose `dst_label` is {source}, so it gets the default one"
        ));
    }
    let mut properties = stated.unwrap_or_default();
    draft.set_on_edge(&mut properties, "delay (s)", &required(destination, "delay")?)?;
    draft.add_edge(ends, false, properties)
}

fn add_plain_link(draft: &mut Draft, link: &Value, directed: bool) -> Result<()> {
    let [source, target] =
        [["source", "from"], ["target", "to"]].map(|[a, b]| scalar(link, a).or(scalar(link, b)));
    let ends = draft.ends(source.as_deref(), target.as_deref())?;
    let mut properties = LinkProperties::default();
    scalars(link).try_for_each(|(key, value)| draft.set_on_edge(&mut properties, key, &value))?;
    draft.add_edge(ends, !directed, properties)
}
