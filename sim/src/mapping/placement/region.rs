//! The part of a network that a search works in, and its centre.

use std::collections::BTreeSet;

use crate::mapping::routes::Router;
use crate::{LogicalLink, Lsn, NodeId};

/// How many far-apart nodes the centre is measured against.
const CORNERS: usize = 6;
const UNSEEN: u32 = u32::MAX;

/// Breadth-first search along links in either direction, through nodes still marked unseen.
fn breadth_first(
    router: &Router<'_>,
    seeds: Vec<NodeId>,
    hops: &mut [u32],
    limit: usize,
) -> Vec<NodeId> {
    let (links, mut order, mut done) = (router.lsn.links(), seeds, 0);
    order.iter().for_each(|seed| hops[seed.index()] = 0);
    while let Some(&node) = order.get(done) {
        let receivers = router.leaving.of(node.index()).iter().map(|&it| links[it as usize].to);
        let senders = router.entering.of(node.index()).iter().map(|&it| links[it as usize].from);
        for next in receivers.chain(senders) {
            if hops[next.index()] == UNSEEN && order.len() < limit {
                hops[next.index()] = hops[node.index()] + 1;
                order.push(next);
            }
        }
        done += 1;
    }
    order
}

/// A node of the largest piece from which the farthest ones are few hops away.
pub(super) fn centre(router: &Router<'_>) -> NodeId {
    let count = router.lsn.node_count();
    let (mut nearest, mut piece) = (vec![UNSEEN; count], vec![]);
    for node in 0..count {
        if nearest[node] == UNSEEN {
            let found = breadth_first(router, vec![NodeId(node as u32)], &mut nearest, count);
            piece = std::cmp::max_by_key(found, piece, Vec::len);
        }
    }
    let mut farthest = vec![0; count];
    for _ in 0..CORNERS {
        let corner = piece.iter().max_by_key(|node| nearest[node.index()]);
        let mut hops = vec![UNSEEN; count];
        for node in breadth_first(router, corner.copied().into_iter().collect(), &mut hops, count) {
            nearest[node.index()] = nearest[node.index()].min(hops[node.index()]);
            farthest[node.index()] = hops[node.index()].max(farthest[node.index()]);
        }
    }
    let links = |node: &NodeId| std::cmp::Reverse(router.leaving.of(node.index()).len());
    piece.into_iter().min_by_key(|it| (farthest[it.index()], links(it), *it)).unwrap_or(NodeId(0))
}

/// About `size` nodes, ascending: the pinned ones, the routes between them, and their surroundings.
pub(super) fn choose(router: &mut Router<'_>, pins: &[Option<NodeId>], size: usize) -> Vec<NodeId> {
    let mut seeds: BTreeSet<_> = pins.iter().flatten().copied().collect();
    let first = seeds.first().copied().unwrap_or_else(|| centre(router));
    let pairs: Vec<_> = seeds.iter().flat_map(|&pin| [(first, pin), (pin, first)]).collect();
    seeds.insert(first);
    seeds.extend(router.routes(&pairs).into_iter().flatten().flatten().map(|link| link.to));
    let (count, size) = (router.lsn.node_count(), size.max(seeds.len() + size / 2));
    let mut hops = vec![UNSEEN; count];
    let mut nodes = breadth_first(router, seeds.into_iter().collect(), &mut hops, size);
    let elsewhere = (0..count).filter(|&node| hops[node] == UNSEEN).take(size - nodes.len());
    nodes.extend(elsewhere.map(|node| NodeId(node as u32)));
    nodes.sort_unstable();
    nodes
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
