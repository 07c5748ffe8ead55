//! Random regular graphs: a circulant graph, relabelled and then mixed by exchanging the ends of edges.

use std::collections::HashSet;

use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};

use super::builder::{Count, GraphBuilder, TWO};
use super::kind::Kind;
use crate::error::Result;
use crate::graph::Graph;
use crate::position::Layout;

/// The passes over the edges, each of which offers every edge an exchange with a random other.
const MIXING_PASSES: usize = 4;

type Pair = (u32, u32);

pub(super) fn regular(nodes: Count, degree: Count, seed: u64) -> Result<Graph> {
    let error = |cause: &str| Err(Kind::Random.wrong_size(cause));
    if degree >= nodes {
        return error("and the degree must be less than the number of nodes");
    } else if nodes.0 % 2 == 1 && degree.0 % 2 == 1 {
        return error("and they cannot both be odd, since a link has two ends");
    } else if degree.0 == 1 && nodes.0 > 2 {
        return error("and more than two nodes of degree 1 cannot be connected");
    }
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    // From degree 3 on nearly every regular graph is connected, so this seldom repeats.
    loop {
        let mut builder = GraphBuilder::new(nodes, nodes * degree / TWO)?;
        draw(builder.nodes, degree.0 as u32, &mut random)
            .into_iter()
            .for_each(|(a, b)| builder.join(a, b));
        let graph = builder.finish(Layout::Free);
        if graph.pieces().len() == 1 {
            return Ok(graph);
        }
    }
}

fn draw(nodes: u32, degree: u32, random: &mut ChaCha8Rng) -> Vec<Pair> {
    if degree > 2 && 2 * degree > nodes {
        // A dense graph refuses most exchanges, so draw the links that it lacks.
        let absent: HashSet<Pair> = draw(nodes, nodes - 1 - degree, random).into_iter().collect();
        return (0..nodes)
            .flat_map(|b| (0..b).map(move |a| (a, b)))
            .filter(|pair| !absent.contains(pair))
            .collect();
    }
    let mut labels: Vec<u32> = (0..nodes).collect();
    (1..labels.len()).for_each(|index| labels.swap(index, below(index + 1, random)));
    let chord = |node: u32, step: u32| {
        ordered(labels[node as usize], labels[((node + step) % nodes) as usize])
    };
    let mut pairs: Vec<Pair> =
        (1..=degree / 2).flat_map(|step| (0..nodes).map(move |node| chord(node, step))).collect();
    if degree % 2 == 1 {
        pairs.extend((0..nodes / 2).map(|node| chord(node, nodes / 2)));
    }
    if degree > 2 {
        mix(&mut pairs, random);
    }
    pairs
}

fn mix(pairs: &mut [Pair], random: &mut ChaCha8Rng) {
    let mut present: HashSet<Pair> = pairs.iter().copied().collect();
    for index in (0..pairs.len()).cycle().take(MIXING_PASSES * pairs.len()) {
        let other = below(pairs.len(), random);
        let ((a, b), (c, d)) = (pairs[index], pairs[other]);
        let (c, d) = if random.next_u32() & 1 == 0 { (c, d) } else { (d, c) };
        let exchanged = [ordered(a, c), ordered(b, d)];
        if exchanged.iter().all(|pair| pair.0 != pair.1 && !present.contains(pair)) {
            present.remove(&pairs[index]);
            present.remove(&pairs[other]);
            present.extend(exchanged);
            [pairs[index], pairs[other]] = exchanged;
        }
    }
}

fn ordered(a: u32, b: u32) -> Pair {
    (a.min(b), a.max(b))
}

fn below(bound: usize, random: &mut ChaCha8Rng) -> usize {
    (random.next_u64() % bound as u64) as usize
}
