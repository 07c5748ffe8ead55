//! `[[event]]`: something that happens to a node or to one direction of a link.

use sim::{Change, Event, LinkId, NodeId, Ppm, Seconds};
use topologies::Graph;

use crate::scenario::error::Invalid;
use crate::scenario::keys::{Located, Name, table, words};
use crate::scenario::lookup::find_node;

table! {
    /// The keys of one `[[event]]`.
    pub(crate) struct EventTable {
        /// When it happens.
        at: Seconds;
        /// The node, with `offset_ppm` or `state`.
        node: Option<Located<Name>>;
        /// The sender and the receiver, with `latency` or `state`.
        link: Option<Located<Vec<Located<Name>>>>;
        /// The node's new constant error.
        offset_ppm: Option<Located<Ppm>>;
        /// A node stops; a link goes down, or returns and is centred anew.
        state: Option<Located<State>>;
        /// The link's new latency.
        latency: Option<Located<Seconds>>;
        /// How long the latency takes to change; at once if left out.
        over: Option<Located<Seconds>>;
        /// Whether the outage is planned, so that it is no failure unless values are lost.
        expected: Option<bool>;
    }
}

words! {
    /// The values of `event.state`.
    pub(crate) enum State { Stopped = "stopped", Down = "down", Up = "up" }
}

/// The events of one table: a link may change its latency as it returns, for instance.
pub(crate) fn events(table: &Located<EventTable>, graph: &Graph) -> Result<Vec<Event>, Invalid> {
    let (changes, wanted) = match (&table.node, &table.link) {
        (Some(node), None) => {
            (table.node_changes(find_node(graph, node)?)?, "`offset_ppm` or `state = \"stopped\"`")
        }
        (None, Some(ends)) => {
            (table.link_changes(find_link(graph, ends)?)?, "`latency` or `state`")
        }
        (Some(_), Some(ends)) => {
            let cause = "an event has both a `node` and a `link`; keep one";
            return Err(Invalid::new(ends.place, cause));
        }
        (None, None) => {
            return Err(Invalid::new(table.place, "an event needs a `node` or a `link`"));
        }
    };
    if changes.is_empty() {
        return Err(Invalid::new(table.place, format!("this event changes nothing; add {wanted}")));
    }
    Ok(changes.into_iter().map(|change| Event { at: table.at, change }).collect())
}

impl EventTable {
    fn node_changes(&self, node: NodeId) -> Result<Vec<Change>, Invalid> {
        forbid(self.latency, "`latency` only goes with a link")?;
        forbid(self.over, "`over` only goes with a link")?;
        let offset = self.offset_ppm.map(|offset| Change::Offset(node, offset.value));
        let state = self.state.map(|state| match state.value {
            State::Stopped => Ok(Change::Stop(node)),
            State::Down | State::Up => {
                Err(Invalid::new(state.place, "a node's `state` can only be \"stopped\""))
            }
        });
        Ok(offset.into_iter().chain(state.transpose()?).collect())
    }

    fn link_changes(&self, link: LinkId) -> Result<Vec<Change>, Invalid> {
        forbid(self.offset_ppm, "`offset_ppm` only goes with a node")?;
        if self.latency.is_none() {
            forbid(self.over, "`over` only goes with a change of `latency`")?;
        }
        let over = self.over.map(|over| over.value).unwrap_or_default();
        let latency = self.latency.map(|to| Change::Latency { link, to: to.value, over });
        let state = self.state.map(|state| match state.value {
            State::Down => Ok(Change::Down(link)),
            State::Up => Ok(Change::Up(link)),
            State::Stopped => {
                Err(Invalid::new(state.place, "a link's `state` can only be \"down\" or \"up\""))
            }
        });
        Ok(latency.into_iter().chain(state.transpose()?).collect())
    }
}

/// Refuses a key if it was written.
fn forbid<T>(key: Option<Located<T>>, cause: &str) -> Result<(), Invalid> {
    key.map_or(Ok(()), |key| Err(Invalid::new(key.key_place, cause)))
}

pub(super) fn find_link(
    graph: &Graph,
    ends: &Located<Vec<Located<Name>>>,
) -> Result<LinkId, Invalid> {
    let [from, to] = &ends[..] else {
        let cause = "`link` must name two nodes: the sender and the receiver";
        return Err(Invalid::new(ends.place, cause));
    };
    let index = graph.find_link(find_node(graph, from)?.0, find_node(graph, to)?.0);
    index.map(|index| LinkId(index as u32)).ok_or_else(|| {
        let (from, to): (&str, &str) = (from, to);
        Invalid::new(ends.place, format_args!("there is no link from `{from}` to `{to}`"))
    })
}
