//! Levels and frequencies against time.

use crate::{LinkId, NodeId, Seconds};

/// The course of a run, thinned to a bounded size without losing extremes.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Series {
    /// The links that are followed one by one: all of a small network. Of a large one, an even
    /// choice, the worst, and those of the [`Focus`](crate::Focus). They are in ascending order.
    pub links: Vec<LinkId>,
    /// The nodes that are followed one by one, likewise.
    pub nodes: Vec<NodeId>,
    /// The followed links that did worst, the most telling first. In a network of over 8,192 links,
    /// each has levels only from when it came to be among the worst.
    pub worst_links: Vec<LinkId>,
    /// The followed nodes that diverged, or ran fastest or slowest; likewise with over 1,024 nodes.
    pub worst_nodes: Vec<NodeId>,
    /// Consecutive stretches of time. None spans the centring instant. They are shorter around the
    /// start, centring, events and a spill.
    pub stretches: Vec<Stretch>,
}

/// The samples of one stretch of time.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Stretch {
    /// Its start.
    pub from: Seconds,
    /// Its end.
    pub to: Seconds,
    /// Whether the buffers were centred, so that levels are occupancies rather than counters.
    pub centred: bool,
    /// The level of each followed link, in frames; none if it was not sampled.
    pub levels: Vec<Option<Span>>,
    /// The frequency of each followed node, in ppm from nominal; none if it took no sample.
    pub frequencies: Vec<Option<Span>>,
    /// The levels of all links together, followed or not.
    pub all_levels: Option<Span>,
    /// The frequencies of all nodes together, followed or not.
    pub all_frequencies: Option<Span>,
}

/// The least and greatest value within a stretch.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Span {
    /// The least value.
    pub min: f64,
    /// The greatest value.
    pub max: f64,
}
