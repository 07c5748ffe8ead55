//! The part of a network that a search works in, and its centre.

use std::collections::BTreeSet;

use crate::mapping::routes::Router;
use crate::{LogicalLink, Lsn, NodeId};

/// How many far-apart nodes the centre is measured against.
const CORNERS: usize = 6;
const UNSEEN: u32 = u32::MAX;

/// Breadth-first search through the vertices that are still marked unseen.
fn breadth_first<I: Iterator<Item = usize>>(
    neighbours: impl Fn(usize) -> I,
    seeds: Vec<usize>,
    hops: &mut [u32],
    limit: usize,
) -> Vec<usize> {
    let (mut order, mut done) = (seeds, 0);
    order.iter().for_each(|&seed| hops[seed] = 0);
    while let Some(&vertex) = order.get(done) {
        for next in neighbours(vertex) {
            if hops[next] == UNSEEN && order.len() < limit {
                hops[next] = hops[vertex] + 1;
                order.push(next);
            }
        }
        done += 1;
    }
    order
}

/// The nodes that a node has a link to or from.
fn linked(router: &Router<'_>, node: usize) -> impl Iterator<Item = usize> {
    router.neighbours(NodeId(node as u32)).map(NodeId::index)
}

/// The network's centre; of several, one with the most links.
pub(super) fn centre(router: &Router<'_>) -> usize {
    let links = |node: usize| router.leaving.of(node).len();
    centre_of(router.lsn.node_count(), |node| linked(router, node), links)
}

/// A vertex of a graph's largest piece from which the farthest ones are few hops away; of several,
/// one of the greatest merit.
pub(super) fn centre_of<I: Iterator<Item = usize>>(
    count: usize,
    neighbours: impl Fn(usize) -> I,
    merit: impl Fn(usize) -> usize,
) -> usize {
    let (mut nearest, mut piece) = (vec![UNSEEN; count], vec![]);
    for vertex in 0..count {
        if nearest[vertex] == UNSEEN {
            let found = breadth_first(&neighbours, vec![vertex], &mut nearest, count);
            piece = std::cmp::max_by_key(found, piece, Vec::len);
        }
    }
    let mut farthest = vec![0; count];
    for _ in 0..CORNERS {
        let corner = piece.iter().copied().max_by_key(|&vertex| nearest[vertex]);
        let mut hops = vec![UNSEEN; count];
        for vertex in breadth_first(&neighbours, Vec::from_iter(corner), &mut hops, count) {
            nearest[vertex] = nearest[vertex].min(hops[vertex]);
            farthest[vertex] = hops[vertex].max(farthest[vertex]);
        }
    }
    piece
        .into_iter()
        .min_by_key(|&it| (farthest[it], std::cmp::Reverse(merit(it)), it))
        .unwrap_or(0)
}

/// About `size` nodes, ascending: the pinned ones, the routes between them, and their surroundings.
pub(super) fn choose(router: &mut Router<'_>, pins: &[Option<NodeId>], size: usize) -> Vec<NodeId> {
    let mut seeds: BTreeSet<_> = pins.iter().flatten().copied().collect();
    let first = seeds.first().copied().unwrap_or_else(|| NodeId(centre(router) as u32));
    let pairs: Vec<_> = seeds.iter().flat_map(|&pin| [(first, pin), (pin, first)]).collect();
    seeds.insert(first);
    seeds.extend(router.routes(&pairs).into_iter().flatten().flatten().map(|link| link.to));
    let (count, size) = (router.lsn.node_count(), size.max(seeds.len() + size / 2));
    let mut hops = vec![UNSEEN; count];
    let seeds = seeds.into_iter().map(NodeId::index).collect();
    let mut nodes = breadth_first(|node| linked(router, node), seeds, &mut hops, size);
    nodes.extend((0..count).filter(|&node| hops[node] == UNSEEN).take(size - nodes.len()));
    nodes.sort_unstable();
    nodes.into_iter().map(|node| NodeId(node as u32)).collect()
}

/// The network of these ascending nodes, numbered by their positions.
pub(super) fn network(lsn: &Lsn, nodes: &[NodeId]) -> Lsn {
    let inside = |link: &LogicalLink| {
        Some(LogicalLink {
            from: position(nodes, link.from)?,
            to: position(nodes, link.to)?,
            ..*link
        })
    };
    let origins = nodes.iter().map(|node| lsn.origins()[node.index()]).collect();
    Lsn::captured(origins, lsn.links().iter().filter_map(inside).collect())
}

pub(super) fn position(nodes: &[NodeId], node: NodeId) -> Option<NodeId> {
    nodes.binary_search(&node).ok().map(|position| NodeId(position as u32))
}
