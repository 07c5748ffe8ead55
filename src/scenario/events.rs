//! The `[[event]]` tables.

use sim::{Change, Event, LinkId, NodeId};

use super::graph::Wiring;
use super::mistake::Mistake;
use super::tree::{Item, Table};

/// The events of one table: a link may change its latency as it returns, for instance.
pub(super) fn events(table: &Table, wiring: &Wiring) -> Result<Vec<Event>, Mistake> {
    let changes = match (table.get("node"), table.get("link")) {
        (Some(node), None) => node_changes(table, wiring.node(node)?)?,
        (None, Some(ends)) => link_changes(table, link(ends, wiring)?)?,
        (Some(_), Some(ends)) => {
            return Err(Mistake::new(
                ends.place,
                "an event has both a `node` and a `link`; keep one",
            ));
        }
        (None, None) => {
            return Err(Mistake::new(table.place, "an event needs a `node` or a `link`"));
        }
    };
    let at = table.seconds("at").unwrap_or_default();
    Ok(changes.into_iter().map(|change| Event { at, change }).collect())
}

fn node_changes(table: &Table, node: NodeId) -> Result<Vec<Change>, Mistake> {
    forbid(table, &["latency", "over"], "a link")?;
    let offset = table.ppm("offset_ppm").map(|offset| Change::Offset(node, offset));
    let state = match table.text("state") {
        None => None,
        Some("stopped") => Some(Change::Stop(node)),
        Some(_) => {
            let cause = "a node's `state` can only be \"stopped\"";
            return Err(Mistake::new(table.place_of("state"), cause));
        }
    };
    at_least_one([offset, state], table, "`offset_ppm` or `state = \"stopped\"`")
}

fn link_changes(table: &Table, link: LinkId) -> Result<Vec<Change>, Mistake> {
    forbid(table, &["offset_ppm"], "a node")?;
    let over = table.seconds("over").unwrap_or_default();
    let latency = table.seconds("latency").map(|to| Change::Latency { link, to, over });
    if latency.is_none() {
        forbid(table, &["over"], "a change of `latency`")?;
    }
    let state = match table.text("state") {
        None => None,
        Some("down") => Some(Change::Down(link)),
        Some("up") => Some(Change::Up(link)),
        Some(_) => {
            let cause = "a link's `state` can only be \"down\" or \"up\"";
            return Err(Mistake::new(table.place_of("state"), cause));
        }
    };
    at_least_one([latency, state], table, "`latency` or `state`")
}

fn forbid(table: &Table, keys: &[&str], owner: &str) -> Result<(), Mistake> {
    match keys.iter().find_map(|key| table.entry(key)) {
        Some(entry) => {
            Err(Mistake::new(entry.place, format_args!("`{}` only goes with {owner}", entry.key)))
        }
        None => Ok(()),
    }
}

fn at_least_one(
    changes: [Option<Change>; 2],
    table: &Table,
    wanted: &str,
) -> Result<Vec<Change>, Mistake> {
    let changes: Vec<_> = changes.into_iter().flatten().collect();
    if changes.is_empty() {
        return Err(Mistake::new(
            table.place,
            format_args!("this event changes nothing; add {wanted}"),
        ));
    }
    Ok(changes)
}

fn link(ends: &Item, wiring: &Wiring) -> Result<LinkId, Mistake> {
    let [from, to] = ends.elements() else {
        let cause = "`event.link` must name two nodes: the sender and the receiver";
        return Err(Mistake::new(ends.place, cause));
    };
    let index = wiring.graph.find_link(wiring.node(from)?.0, wiring.node(to)?.0);
    index.map(|index| LinkId(index as u32)).ok_or_else(|| {
        let (from, to) = (from.text().unwrap_or_default(), to.text().unwrap_or_default());
        Mistake::new(ends.place, format_args!("there is no link from `{from}` to `{to}`"))
    })
}
