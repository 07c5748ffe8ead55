//! An [`Adjustment`] as `--set` values for one scenario, with every table that overrides its keys.

use std::collections::BTreeMap;

use sim::remedy::Adjustment;
use sim::{Control, Link, LinkId, NodeId, Ppm};

use crate::scenario::{DepthTable, Design, Item, Table, quoted, toml_text};

/// The most `[[link]]` tables that a remedy adds, so that a shell still takes it.
const MOST_NEW_LINKS: usize = 1000;

/// The values, each `KEY=VALUE`; none if they would be too long to paste.
pub(super) fn assignments(design: &Design, adjustment: &Adjustment) -> Option<Vec<String>> {
    let values = design.values();
    let mut set = Vec::new();
    set.extend(adjustment.centres_when_settled.then(|| "boot.recenter=settled".to_owned()));
    set.extend(adjustment.window.map(|time| format!("boot.window={}", time.exact())));
    set.extend(adjustment.timeout.map(|time| format!("boot.timeout={}", time.exact())));
    set.extend(control(values.section("control"), adjustment).map(|it| format!("control.{it}")));
    for (index, node) in tables(values, "node").enumerate() {
        let changes = control(node.section("control"), adjustment);
        set.extend(changes.map(|it| format!("node[{index}].control.{it}")));
    }
    if adjustment.depth.is_some() {
        set.extend(buffers(design, adjustment)?);
    }
    Some(set)
}

/// The tables of a list such as `[[node]]`.
fn tables<'a>(root: &'a Table, key: &str) -> impl Iterator<Item = &'a Table> + use<'a> {
    root.get(key).into_iter().flat_map(Item::elements).filter_map(Item::table)
}

/// The keys of a control table that change, each as `KEY=VALUE`.
fn control(table: &Table, adjustment: &Adjustment) -> impl Iterator<Item = String> + use<> {
    const KEYS: [&str; 4] = ["kp", "ki", "step_ppm", "range_ppm"];
    let before = KEYS.map(|key| table.get(key).and_then(Item::number));
    let [kp, ki, step, range] = before.map(Option::unwrap_or_default);
    let mut control = Control::default();
    (control.kp, control.ki, control.step, control.range) = (kp, ki, Ppm(step), Some(Ppm(range)));
    adjustment.apply_to_control(&mut control);
    let after = [control.kp, control.ki, control.step.0, control.range.unwrap_or_default().0];
    let changes = KEYS.into_iter().zip(before).zip(after);
    changes
        .filter(|&((_, before), after)| before.is_some_and(|before| before != after))
        .map(|((key, _), after)| format!("{key}={after:?}").trim_end_matches(".0").to_owned())
}

/// New defaults in `[topology]`, and new values for each link that would still be too shallow
/// because it states its own.
fn buffers(design: &Design, adjustment: &Adjustment) -> Option<Vec<String>> {
    let (values, (graph, table_of)) = (design.values(), design.graph_and_depth_tables());
    let deepened = |link: Link| {
        let mut changed = link;
        adjustment.apply_to_link(&mut changed);
        Some(changed).filter(|changed| *changed != link)
    };
    let with_depth = |mut link: Link, buffer: u32, fill: Option<u32>| {
        (link.buffer, link.fill) = (buffer, fill.unwrap_or(buffer / 2));
        link
    };
    let topology = values.section("topology");
    let (mut buffer, mut fill) = (topology.count("buffer")?, topology.count("fill"));
    let mut set = Vec::new();
    let is_inherited = (design.network.links().enumerate())
        .any(|(index, link)| graph.properties(index).buffer.is_none() && deepened(link).is_some());
    let default = with_depth(Link::new(NodeId(0), NodeId(0)), buffer, fill);
    if let Some(default) = deepened(default).filter(|_| is_inherited) {
        (buffer, fill) = (default.buffer, Some(default.fill));
        set.extend(depth_of("topology", default.buffer));
    }

    let (mut changed, mut added) = (BTreeMap::new(), Vec::new());
    for (index, link) in design.network.links().enumerate() {
        let stated = graph.properties(index);
        let link = with_depth(link, stated.buffer.unwrap_or(buffer), stated.fill.or(fill));
        let Some(Link { buffer, fill, .. }) = deepened(link) else { continue };
        if let Some(&table) = table_of.get(&index) {
            let deepest = changed.entry(table).or_insert(buffer);
            *deepest = buffer.max(*deepest);
        } else {
            let [from, to] = design.ends(LinkId(index as u32)).map(|name| quoted(&name));
            added
                .push(format!("{{from={from},to={to},directed=true,buffer={buffer},fill={fill}}}"));
        }
    }
    if added.len() > MOST_NEW_LINKS {
        return None;
    }
    if !added.is_empty() {
        // Only a [[link]] table overrides a topology file, and only the whole list can be set.
        let written = design.scenario().root().get("link").into_iter().flat_map(Item::elements);
        let all: Vec<_> = written.map(toml_text).chain(added).collect();
        set.push(format!("link=[{}]", all.join(",")));
    }
    set.extend(changed.into_iter().flat_map(|(table, buffer)| match table {
        DepthTable::Trunk => depth_of("topology.trunk", buffer),
        DepthTable::Link(position) => depth_of(&format!("link[{position}]"), buffer),
    }));
    Some(set)
}

/// A depth and its fill, for the table at this path.
fn depth_of(path: &str, buffer: u32) -> [String; 2] {
    [format!("{path}.buffer={buffer}"), format!("{path}.fill={}", buffer / 2)]
}
