//! Generators. Each counts its nodes and links, in arithmetic that saturates, before it allocates any.

mod kind;
mod random;

use std::num::Saturating;
use std::ops::Range;

pub use kind::Kind;

use crate::error::Result;
use crate::graph::{Graph, Link};
use crate::limits::{check_links, check_nodes};
use crate::position::Shape;

type Count = Saturating<u64>;

const ONE: Count = Saturating(1);
const TWO: Count = Saturating(2);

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

/// Collects the links of a network whose size is within the limits, so that its counts fit in `u32`.
struct Wiring {
    nodes: u32,
    links: Vec<Link>,
}

impl Wiring {
    fn new(nodes: Count, pairs: Count) -> Result<Self> {
        check_nodes(nodes.0)?;
        check_links((pairs * TWO).0)?;
        Ok(Self { nodes: nodes.0 as u32, links: Vec::with_capacity(2 * pairs.0 as usize) })
    }

    fn join(&mut self, a: u32, b: u32) {
        self.links.extend([Link { from: a, to: b }, Link { from: b, to: a }]);
    }

    fn clique(&mut self, nodes: Range<u32>) {
        for from in nodes.clone() {
            self.links.extend(nodes.clone().filter(|&to| to != from).map(|to| Link { from, to }));
        }
    }

    fn finish(mut self, shape: Shape) -> Graph {
        self.links.sort_unstable();
        Graph::numbered(self.nodes, shape).with_links(self.links)
    }
}

fn pairs_among(nodes: Count) -> Count {
    nodes * (nodes - ONE) / TWO
}

fn grid(sides: &[u64], wraps: bool) -> Result<Graph> {
    let nodes: Count = sides.iter().map(|&side| Saturating(side)).product();
    let pairs_along =
        |&side: &u64| if wraps && side > 2 { nodes } else { nodes - nodes / Saturating(side) };
    let mut wiring = Wiring::new(nodes, sides.iter().map(pairs_along).sum())?;
    let sides: Vec<u32> = sides.iter().filter(|&&side| side > 1).map(|&side| side as u32).collect();
    for from in 0..wiring.nodes {
        let start = wiring.links.len();
        let mut stride = 1;
        for &side in sides.iter().rev() {
            let (at, around) =
                (from / stride % side, (wraps && side > 2).then_some((side - 1) * stride));
            let before = if at > 0 { Some(from - stride) } else { around.map(|span| from + span) };
            let after =
                if at + 1 < side { Some(from + stride) } else { around.map(|span| from - span) };
            wiring.links.extend(before.into_iter().chain(after).map(|to| Link { from, to }));
            stride *= side;
        }
        // Sorting each node's few links leaves the final sort nothing to do.
        wiring.links[start..].sort_unstable();
    }
    Ok(wiring.finish(match sides[..] {
        [count] if wraps => Shape::Circle(count),
        [_, _, _, _, ..] => Shape::Free,
        _ => Shape::Grid(sides),
    }))
}

fn complete(nodes: Count) -> Result<Graph> {
    let mut wiring = Wiring::new(nodes, pairs_among(nodes))?;
    wiring.clique(0..wiring.nodes);
    Ok(wiring.finish(Shape::Circle(nodes.0 as u32)))
}

fn star(nodes: Count) -> Result<Graph> {
    let mut wiring = Wiring::new(nodes, nodes - ONE)?;
    (1..wiring.nodes).for_each(|leaf| wiring.join(0, leaf));
    Ok(wiring.finish(Shape::Wheel(nodes.0 as u32 - 1)))
}

fn tree(depth: u64, children: Count) -> Result<Graph> {
    let level = |depth: u64| children.0.saturating_pow(depth as u32);
    let nodes = match children.0 {
        1 => Saturating(depth) + ONE,
        _ => (0..=depth.min(64)).map(|depth| Saturating(level(depth))).sum(),
    };
    let mut wiring = Wiring::new(nodes, nodes - ONE)?;
    (1..wiring.nodes).for_each(|child| wiring.join((child - 1) / children.0 as u32, child));
    Ok(wiring.finish(Shape::Rows((0..=depth).map(|depth| level(depth) as u32).collect())))
}

/// The chain runs from the left clique's last node to the right one's first.
fn dumbbell(left: Count, bar: Count, right: Count) -> Result<Graph> {
    let mut wiring =
        Wiring::new(left + bar + right, pairs_among(left) + bar + ONE + pairs_among(right))?;
    let (left, bar) = (left.0 as u32, bar.0 as u32);
    wiring.clique(0..left);
    (left..=left + bar).for_each(|node| wiring.join(node - 1, node));
    wiring.clique(left + bar..wiring.nodes);
    Ok(wiring.finish(Shape::Free))
}

/// The network of Al-Fares, Loukissas and Vahdat, for switches with `2 · half` ports.
fn fat_tree(half: Count) -> Result<Graph> {
    let hosts = TWO * half * half * half;
    let mut wiring = Wiring::new(Saturating(5) * half * half + hosts, Saturating(3) * hosts)?;
    let half = half.0 as u32;
    let (cores, layer) = (half * half, 2 * half * half);
    for switch in 0..layer {
        let (aggregation, edge) = (cores + switch, cores + layer + switch);
        for port in 0..half {
            wiring.join(switch % half * half + port, aggregation);
            wiring.join(aggregation, edge - switch % half + port);
            wiring.join(edge, cores + 2 * layer + switch * half + port);
        }
    }
    Ok(wiring.finish(Shape::Rows(vec![cores, layer, layer, hosts.0 as u32])))
}

/// A group's links to the other groups are dealt to its routers in turn.
fn dragonfly(groups: Count, routers: Count) -> Result<Graph> {
    let mut wiring =
        Wiring::new(groups * routers, groups * pairs_among(routers) + pairs_among(groups))?;
    let (groups, routers) = (groups.0 as u32, routers.0 as u32);
    for group in 0..groups {
        wiring.clique(group * routers..(group + 1) * routers);
        for earlier in 0..group {
            wiring.join(
                group * routers + earlier % routers,
                earlier * routers + (group - 1) % routers,
            );
        }
    }
    Ok(wiring.finish(Shape::Clusters { groups, size: routers }))
}
