//! `[[link]]`, and the keys of a link that `[topology]` shares with it.

use sim::{Frames, Hertz, Link, NodeId, Seconds};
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
        /// The sender; `*` matches any text.
        from: Located<Name>;
        /// The receiver; `*` matches any text.
        to: Located<Name>;
        /// Whether only the direction from `from` to `to` is meant, rather than both.
        directed: Option<bool>;
        /// Whether patterns join every sender to every receiver; if left out, only where they match no link yet.
        join: Option<bool>;
        /// The number of the port at the receiver, for `schedule.json`.
        port: Option<Located<u32>> => within(0, MAX_FRAMES);
        /// What this link states for itself.
        own: LinkKeys => flatten(), without_defaults();
    }
}

table! {
    /// The keys that `[topology]` gives to every link, and its `trunk` or a `[[link]]` to some.
    pub(crate) struct LinkKeys {
        /// The time that a frame takes.
        latency: Option<Located<Seconds>> => default(hardware_link().latency);
        /// Gives `topology.latency` plus 4.9 us for each km.
        length: Option<Located<Metres>>;
        /// The logical latency in frames, on the `logical` platform.
        logical_latency: Option<Located<Frames>> =>
            within(-MAX_LOGICAL_LATENCY, MAX_LOGICAL_LATENCY);
        /// The most frames that the receiver's buffer holds.
        buffer: Option<Located<u32>> => within(1, MAX_FRAMES), default(hardware_link().buffer);
        /// The occupancy that centring sets, or on FFP the initial tokens; half the buffer if left out.
        fill: Option<Located<u32>> => within(0, MAX_FRAMES);
        /// The counter's share in the receiver's sum; 1 if left out, and 0 carries data only.
        weight: Option<Located<f64>> => not_negative(), at_most(1e6);
        /// The nominal rate of the frames, to which gears bring the frequency of each end.
        rate: Option<Located<Hertz>> => positive();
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
        let length = stated.length.or(value(self.length));
        let fibre = length.map_or(0.0, |length| length.0 / 1e3 * FIBRE_PER_KILOMETRE.0);
        link.latency = stated.latency.unwrap_or(Seconds(base.0 + fibre));
        link.buffer = stated.buffer.or(value(self.buffer)).unwrap_or(link.buffer);
        link.fill = stated.fill.or(value(self.fill)).unwrap_or(link.buffer / 2);
        link
    }

    /// The logical latency of a link of the graph, if it or these keys state one.
    pub(crate) fn logical_latency(&self, graph: &Graph, index: usize) -> Option<Frames> {
        graph.properties(index).logical_latency.map(Frames).or(value(self.logical_latency))
    }

    /// States these keys for the links with these indices.
    pub(crate) fn apply(&self, graph: &mut Graph, links: &[usize]) -> Result<(), Invalid> {
        if let (Some(latency), Some(length)) = (self.latency, self.length) {
            let cause = "a link has both a `latency` and a `length`; keep one";
            return Err(Invalid::new(latency.place.max(length.place), cause));
        }
        links.iter().for_each(|&index| self.change(graph.properties_mut(index)));
        Ok(())
    }

    /// Where the table's `fill`, or else its `buffer`, was written.
    pub(crate) fn place_of_depth(&self) -> Place {
        self.fill.or(self.buffer).map(|key| key.place).unwrap_or_default()
    }

    fn change(&self, link: &mut LinkProperties) {
        if let Some(length) = value(self.length) {
            (link.latency, link.length) = (None, Some(length));
        }
        link.latency = value(self.latency).or(link.latency);
        link.logical_latency = value(self.logical_latency).map(|it| it.0).or(link.logical_latency);
        link.buffer = value(self.buffer).or(link.buffer);
        link.fill = value(self.fill).or(link.fill);
        link.weight = value(self.weight).or(link.weight);
        link.rate = value(self.rate).or(link.rate);
    }
}

impl LinkTable {
    /// Whether the table is also about the direction from `to` to `from`.
    pub(crate) fn is_two_way(&self) -> bool {
        self.directed != Some(true)
    }

    /// The indices of the table's directions between two nodes, which are added if they are new.
    pub(crate) fn add(&self, graph: &mut Graph, from: u32, to: u32) -> Result<Vec<usize>, Invalid> {
        let add =
            |(from, to)| graph.add_link(from, to).map_err(|it| Invalid::new(self.to.place, it));
        let directions = if self.is_two_way() { 2 } else { 1 };
        [(from, to), (to, from)].into_iter().take(directions).map(add).collect()
    }
}
