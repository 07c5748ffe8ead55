//! `[[event]]`: something that happens to a node, a cable or one direction of a link.

use sim::{Change, LinkId, NodeId, Ppm, Seconds};
use topologies::Graph;

use super::limits::{MAX_SPAN, MAX_TICKS};
use crate::scenario::error::Invalid;
use crate::scenario::keys::{EventTime, Located, Name, table, words};
use crate::scenario::lookup::find_node;

table! {
    /// The keys of one `[[event]]`.
    pub(crate) struct EventTable {
        /// When it happens: a time such as "3 s", "centred + 1 s", or "tick 500" of the program.
        at: Located<EventTime> => at_most(MAX_SPAN), within(0, MAX_TICKS);
        /// The node, with `offset_ppm` or `state`.
        node: Option<Located<Name>>;
        /// The sender and the receiver, with `latency` or `state`.
        link: Option<Located<Vec<Located<Name>>>>;
        /// The two ends, for both directions at once, with `latency` or `state`.
        cable: Option<Located<Vec<Located<Name>>>>;
        /// The node's new constant error.
        offset_ppm: Option<Located<Ppm>>;
        /// A node stops or reboots; a link or cable goes down, or returns and is centred anew.
        state: Option<Located<State>>;
        /// The link's new latency.
        latency: Option<Located<Seconds>>;
        /// How long the latency takes to change; at once if left out.
        over: Option<Located<Seconds>> => at_most(MAX_SPAN);
        /// Whether the outage is planned, so that it is no failure unless values are lost.
        expected: Option<bool>;
    }
}

words! {
    /// The values of `event.state`.
    pub(crate) enum State { Stopped = "stopped", Down = "down", Up = "up" }
}

/// What an event happens to.
#[derive(Clone, Copy)]
pub(crate) enum Subject {
    Node(NodeId),
    Link(LinkId),
    /// A link, and the one back if there is one.
    Cable(LinkId, Option<LinkId>),
}

impl Subject {
    /// The node or the link itself, or each direction of a cable.
    pub(crate) fn parts(self) -> impl Iterator<Item = Self> {
        let (first, second) = match self {
            Self::Cable(there, back) => (Self::Link(there), back.map(Self::Link)),
            part => (part, None),
        };
        std::iter::once(first).chain(second)
    }
}

impl EventTable {
    /// The node, link or cable that a table names.
    pub(crate) fn subject(table: &Located<Self>, graph: &Graph) -> Result<Subject, Invalid> {
        let both = |one, other, place| {
            Err(Invalid::new(
                place,
                format!("an event has both a `{one}` and a `{other}`; keep one"),
            ))
        };
        match (&table.node, &table.link, &table.cable) {
            (Some(node), None, None) => find_node(graph, node).map(Subject::Node),
            (None, Some(ends), None) => find_link(graph, ends).map(Subject::Link),
            (None, None, Some(ends)) => find_cable(graph, ends),
            (Some(_), Some(ends), _) => both("node", "link", ends.place),
            (Some(_), None, Some(ends)) => both("node", "cable", ends.place),
            (None, Some(_), Some(ends)) => both("link", "cable", ends.place),
            (None, None, None) => {
                Err(Invalid::new(table.place, "an event needs a `node` or a `link`, or a `cable`"))
            }
        }
    }

    /// What a table does to a node or to one link, which may change its latency as it returns, for
    /// instance.
    pub(crate) fn changes(table: &Located<Self>, part: Subject) -> Result<Vec<Change>, Invalid> {
        let (changes, wanted) = match part {
            Subject::Node(node) => (table.node_changes(node)?, "`offset_ppm` or `state`"),
            Subject::Link(link) | Subject::Cable(link, _) => {
                (table.link_changes(link)?, "`latency` or `state`")
            }
        };
        if changes.is_empty() {
            return Err(Invalid::new(
                table.place,
                format!("this event changes nothing; add {wanted}"),
            ));
        }
        Ok(changes)
    }

    fn node_changes(&self, node: NodeId) -> Result<Vec<Change>, Invalid> {
        forbid(self.latency, "`latency` only goes with a link")?;
        forbid(self.over, "`over` only goes with a link")?;
        let offset = self.offset_ppm.map(|offset| Change::Offset(node, offset.value));
        let state = self.state.map(|state| match state.value {
            State::Stopped => Ok(Change::Stop(node)),
            State::Up => Ok(Change::Reboot(node)),
            State::Down => {
                Err(Invalid::new(state.place, "a node's `state` can only be \"stopped\" or \"up\""))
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

fn find_cable(graph: &Graph, ends: &Located<Vec<Located<Name>>>) -> Result<Subject, Invalid> {
    let [one, other] = &ends[..] else {
        return Err(Invalid::new(ends.place, "`cable` must name two nodes: its ends"));
    };
    let (from, to) = (find_node(graph, one)?.0, find_node(graph, other)?.0);
    let directions = [graph.find_link(from, to), graph.find_link(to, from)];
    let mut links = directions.into_iter().flatten().map(|index| LinkId(index as u32));
    let first = links.next().ok_or_else(|| {
        let (one, other): (&str, &str) = (one, other);
        Invalid::new(ends.place, format_args!("there is no cable between `{one}` and `{other}`"))
    })?;
    Ok(Subject::Cable(first, links.next()))
}
