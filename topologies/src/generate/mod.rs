//! Generators. Each counts its nodes and links, in arithmetic that saturates, before it allocates any.

mod builder;
mod kind;
mod random;
mod trunk;

use std::num::Saturating;

use builder::{Count, GraphBuilder, ONE, TWO};
pub use kind::Kind;
pub use trunk::trunks;

use crate::error::Result;
use crate::graph::{Graph, Link};
use crate::position::Layout;

/// Builds a network of nodes named `0`, `1`, …, with every link in both directions.
///
/// [`Kind`] says what `size` means. Only [`Kind::Random`] uses `seed`.
pub fn generate(kind: Kind, size: &[u64], seed: u64) -> Result<Graph> {
    kind.check_size(size)?;
    let first = Saturating(size[0]);
    let or = |index: usize, default: Count| {
        size.get(index).map_or(default, |&number| Saturating(number))
    };
    match kind {
        Kind::Line | Kind::Mesh => grid(size, false),
        Kind::Ring | Kind::Torus => grid(size, true),
        Kind::Hypercube => grid(&vec![2; size[0].min(64) as usize], false),
        Kind::Complete => complete(first),
        Kind::Star => star(first),
        Kind::Tree => tree(size[0], or(1, TWO)),
        Kind::Hourglass => dumbbell(first, Saturating(0), first),
        Kind::Dumbbell => dumbbell(first, or(1, ONE), or(2, first)),
        Kind::FatTree if size[0] % 2 == 1 => Err(kind.wrong_size(&format!("and {first} is odd"))),
        Kind::FatTree => fat_tree(first / TWO),
        Kind::Dragonfly if size.len() == 1 => dragonfly(first + ONE, first),
        Kind::Dragonfly => dragonfly(first, or(1, ONE)),
        Kind::Random => random::regular(first, or(1, Saturating(4).min(first - ONE)), seed),
    }
}

fn pairs_among(nodes: Count) -> Count {
    nodes * (nodes - ONE) / TWO
}

fn grid(sides: &[u64], wraps: bool) -> Result<Graph> {
    let nodes: Count = sides.iter().map(|&side| Saturating(side)).product();
    let pairs_along =
        |&side: &u64| if wraps && side > 2 { nodes } else { nodes - nodes / Saturating(side) };
    let mut builder = GraphBuilder::new(nodes, sides.iter().map(pairs_along).sum())?;
    let sides: Vec<u32> = sides.iter().filter(|&&side| side > 1).map(|&side| side as u32).collect();
    for from in 0..builder.nodes {
        let start = builder.links.len();
        let mut stride = 1;
        for &side in sides.iter().rev() {
            let (at, around) =
                (from / stride % side, (wraps && side > 2).then_some((side - 1) * stride));
            let before = if at > 0 { Some(from - stride) } else { around.map(|span| from + span) };
            let after =
                if at + 1 < side { Some(from + stride) } else { around.map(|span| from - span) };
            builder.links.extend(before.into_iter().chain(after).map(|to| Link { from, to }));
            stride *= side;
        }
        // Sorting each node's few links leaves the final sort nothing to do.
        builder.links[start..].sort_unstable();
    }
    Ok(builder.finish(match sides[..] {
        [count] if wraps => Layout::Circle(count),
        [_, _, _, _, ..] => Layout::Free,
        _ => Layout::Grid(sides),
    }))
}

fn complete(nodes: Count) -> Result<Graph> {
    let mut builder = GraphBuilder::new(nodes, pairs_among(nodes))?;
    builder.clique(0..builder.nodes);
    Ok(builder.finish(Layout::Circle(nodes.0 as u32)))
}

fn star(nodes: Count) -> Result<Graph> {
    let mut builder = GraphBuilder::new(nodes, nodes - ONE)?;
    (1..builder.nodes).for_each(|leaf| builder.join(0, leaf));
    Ok(builder.finish(Layout::Wheel(nodes.0 as u32 - 1)))
}

fn tree(depth: u64, children: Count) -> Result<Graph> {
    let level = |depth: u64| children.0.saturating_pow(depth as u32);
    let nodes = match children.0 {
        1 => Saturating(depth) + ONE,
        _ => (0..=depth.min(64)).map(|depth| Saturating(level(depth))).sum(),
    };
    let mut builder = GraphBuilder::new(nodes, nodes - ONE)?;
    (1..builder.nodes).for_each(|child| builder.join((child - 1) / children.0 as u32, child));
    Ok(builder.finish(Layout::Rows((0..=depth).map(|depth| level(depth) as u32).collect())))
}

/// Two cliques and a chain of `bar` nodes, which runs from the left clique's last node to the right
/// one's first.
fn dumbbell(left: Count, bar: Count, right: Count) -> Result<Graph> {
    let mut builder =
        GraphBuilder::new(left + bar + right, pairs_among(left) + bar + ONE + pairs_among(right))?;
    let (left, bar) = (left.0 as u32, bar.0 as u32);
    builder.clique(0..left);
    (left..=left + bar).for_each(|node| builder.join(node - 1, node));
    builder.clique(left + bar..builder.nodes);
    Ok(builder.finish(Layout::Free))
}

/// The network of Al-Fares, Loukissas and Vahdat, for switches with `2 · half` ports.
fn fat_tree(half: Count) -> Result<Graph> {
    let hosts = TWO * half * half * half;
    let mut builder =
        GraphBuilder::new(Saturating(5) * half * half + hosts, Saturating(3) * hosts)?;
    let half = half.0 as u32;
    let (cores, layer) = (half * half, 2 * half * half);
    for switch in 0..layer {
        let (aggregation, edge) = (cores + switch, cores + layer + switch);
        for port in 0..half {
            builder.join(switch % half * half + port, aggregation);
            builder.join(aggregation, edge - switch % half + port);
            builder.join(edge, cores + 2 * layer + switch * half + port);
        }
    }
    Ok(builder.finish(Layout::Rows(vec![cores, layer, layer, hosts.0 as u32])))
}

/// Cliques of routers. A group's links to the other groups are dealt to its routers in turn.
fn dragonfly(groups: Count, routers: Count) -> Result<Graph> {
    let mut builder =
        GraphBuilder::new(groups * routers, groups * pairs_among(routers) + pairs_among(groups))?;
    let (groups, routers) = (groups.0 as u32, routers.0 as u32);
    for group in 0..groups {
        builder.clique(group * routers..(group + 1) * routers);
        for earlier in 0..group {
            builder.join(
                group * routers + earlier % routers,
                earlier * routers + (group - 1) % routers,
            );
        }
    }
    Ok(builder.finish(Layout::Clusters { groups, size: routers }))
}
