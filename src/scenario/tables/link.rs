//! `[[link]]`, and the keys of a link that `[topology]` shares with it.

use sim::{Frames, Link, NodeId, Seconds};
use topologies::{Graph, LinkProperties, Metres};

use super::limits::MAX_FRAMES;
use crate::scenario::error::{Invalid, Place};
use crate::scenario::keys::{Located, Name, table};

/// The greatest logical latency either way, in frames.
const MAX_LOGICAL_LATENCY: i64 = 1_000_000_000_000_000;
/// The time that light takes through a kilometre of fibre.
const FIBRE_PER_KILOMETRE: Seconds = Seconds(4.9e-6);

table! {
    /// The keys of one `[[link]]`.
    pub(crate) struct LinkTable {
        /// The sender.
        from: Located<Name>;
        /// The receiver.
        to: Located<Name>;
        /// Whether only the direction from `from` to `to` is meant, rather than both.
        directed: Option<bool>;
        /// Gives the default latency plus 4.9 us for each km.
        length: Option<Located<Metres>>;
        /// The number of the port at the receiver, for `schedule.json`.
        port: Option<Located<u32>> => within(0, MAX_FRAMES);
        /// What this link states for itself.
        own: LinkKeys => flatten(), without_defaults();
    }
}

table! {
    /// The keys that `[topology]` gives to every link, and a `[[link]]` to one.
    pub(crate) struct LinkKeys {
        /// The time that a frame takes.
        latency: Option<Located<Seconds>> => default(hardware_link().latency);
        /// The logical latency in frames, on the `logical` platform.
        logical_latency: Option<Located<Frames>> =>
            within(-MAX_LOGICAL_LATENCY, MAX_LOGICAL_LATENCY);
        /// The most frames that the receiver's buffer holds.
        buffer: Option<Located<u32>> => within(1, MAX_FRAMES), default(hardware_link().buffer);
        /// The occupancy that centring sets, or on FFP the initial tokens; half the buffer if left out.
        fill: Option<Located<u32>> => within(0, MAX_FRAMES);
    }
}

/// The model's default link.
fn hardware_link() -> Link {
    Link::new(NodeId(0), NodeId(1))
}

fn value<T: Copy>(key: Option<Located<T>>) -> Option<T> {
    key.map(|key| key.value)
}

impl LinkKeys {
    /// A link of the graph, with these keys for whatever it does not state itself.
    pub(crate) fn link(&self, graph: &Graph, index: usize) -> Link {
        let (ends, stated) = (graph.links()[index], graph.properties(index));
        let mut link = Link::new(NodeId(ends.from), NodeId(ends.to));
        let base = value(self.latency).unwrap_or(link.latency);
        let fibre = stated.length.map_or(0.0, |length| length.0 / 1e3 * FIBRE_PER_KILOMETRE.0);
        link.latency = stated.latency.unwrap_or(Seconds(base.0 + fibre));
        link.buffer = stated.buffer.or(value(self.buffer)).unwrap_or(link.buffer);
        link.fill = stated.fill.or(value(self.fill)).unwrap_or(link.buffer / 2);
        link
    }

    /// The logical latency of a link of the graph, if it or these keys state one.
    pub(crate) fn logical_latency(&self, graph: &Graph, index: usize) -> Option<Frames> {
        graph.properties(index).logical_latency.map(Frames).or(value(self.logical_latency))
    }
}

impl LinkTable {
    /// Adds or changes the links that the table names, and gives their indices.
    pub(crate) fn apply(&self, graph: &mut Graph) -> Result<Vec<usize>, Invalid> {
        if let (Some(latency), Some(length)) = (self.own.latency, self.length) {
            let cause = "a link has both a `latency` and a `length`; keep one";
            return Err(Invalid::new(latency.place.max(length.place), cause));
        }
        let Some((from, to)) = graph.find_node(&self.from).zip(graph.find_node(&self.to)) else {
            return Ok(Vec::new());
        };
        let directions = if self.directed == Some(true) { 1 } else { 2 };
        let add = |(from, to)| {
            let index = graph.add_link(from, to).map_err(|it| Invalid::new(self.to.place, it))?;
            self.change(graph.properties_mut(index));
            Ok(index)
        };
        [(from, to), (to, from)].into_iter().take(directions).map(add).collect()
    }

    /// Where the table's `fill`, or else its `buffer`, was written.
    pub(crate) fn place_of_depth(&self) -> Place {
        self.own.fill.or(self.own.buffer).map(|key| key.place).unwrap_or_default()
    }

    fn change(&self, link: &mut LinkProperties) {
        if let Some(length) = value(self.length) {
            (link.latency, link.length) = (None, Some(length));
        }
        let own = &self.own;
        link.latency = value(own.latency).or(link.latency);
        link.logical_latency = value(own.logical_latency).map(|it| it.0).or(link.logical_latency);
        link.buffer = value(own.buffer).or(link.buffer);
        link.fill = value(own.fill).or(link.fill);
    }
}
