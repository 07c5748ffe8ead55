//! The edges that DOT's statements make. In a `strict` graph a repeated edge updates the first.

use std::collections::HashMap;

use crate::error::Result;
use crate::graph::{Link, LinkProperties};
use crate::read::draft::{Draft, Edge, link_by_arrows};

/// Whether the tail and the head have an arrow, if `dir` says.
type Arrows = Option<[bool; 2]>;

/// What a statement, or the defaults in force, say about an edge.
#[derive(Clone, Copy, Default)]
pub(super) struct EdgeAttributes {
    pub(super) properties: LinkProperties,
    pub(super) arrows: Arrows,
}

impl EdgeAttributes {
    /// These attributes, and the earlier ones where these say nothing.
    pub(super) fn over(self, earlier: Self) -> Self {
        let (new, old) = (self.properties, earlier.properties);
        let properties = LinkProperties {
            latency: new.latency.or(old.latency),
            length: new.length.or(old.length),
            logical_latency: new.logical_latency.or(old.logical_latency),
            buffer: new.buffer.or(old.buffer),
            fill: new.fill.or(old.fill),
            ..old
        };
        Self { properties, arrows: self.arrows.or(earlier.arrows) }
    }
}

/// The kind of a graph, and what it needs to know of its edges so far.
#[derive(Default)]
pub(super) struct Edges {
    pub(super) directed: bool,
    /// How many edges the statements have named, repeated ones included.
    pub(super) written: u64,
    /// In a strict graph, each edge by its ends as first written: its index and its arrows.
    strict: Option<HashMap<Link, (usize, Arrows)>>,
}

impl Edges {
    pub(super) fn new(is_strict: bool, directed: bool) -> Self {
        Self { directed, written: 0, strict: is_strict.then(HashMap::new) }
    }

    /// Adds an edge, or updates it. The defaults apply only to a new one.
    pub(super) fn add(
        &mut self,
        draft: &mut Draft,
        ends: Link,
        stated: EdgeAttributes,
        defaults: EdgeAttributes,
    ) -> Result<()> {
        let mut spellings = [ends].into_iter().chain((!self.directed).then(|| ends.reversed()));
        let first = spellings.find_map(|ends| Some((ends, *self.strict.as_ref()?.get(&ends)?)));
        let (ends, index, earlier) = match first {
            Some((ends, (index, arrows))) => {
                (ends, index, EdgeAttributes { properties: draft.edges[index].properties, arrows })
            }
            None => (ends, draft.edges.len(), defaults),
        };
        let EdgeAttributes { properties, arrows } = stated.over(earlier);
        if let Some(strict) = &mut self.strict {
            strict.insert(ends, (index, arrows));
        }
        let (ends, both_ways) = link_by_arrows(ends, arrows.unwrap_or([false, self.directed]));
        match draft.edges.get_mut(index) {
            Some(edge) => Edge::new(ends, both_ways, properties).map(|updated| *edge = updated),
            None => draft.add_edge(ends, both_ways, properties),
        }
    }
}
