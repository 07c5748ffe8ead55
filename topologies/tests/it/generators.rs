//! The generators, against the known degrees and diameters of their families.

use std::collections::{BTreeMap, VecDeque};

use topologies::{Graph, Kind, generate};

fn neighbours(graph: &Graph) -> Vec<Vec<usize>> {
    let mut lists = vec![Vec::new(); graph.node_count()];
    graph.links().iter().for_each(|link| lists[link.from as usize].push(link.to as usize));
    lists
}

/// Each degree with its number of nodes.
fn degrees(graph: &Graph) -> Vec<(usize, usize)> {
    let mut counts = BTreeMap::new();
    neighbours(graph).iter().for_each(|list| *counts.entry(list.len()).or_insert(0) += 1);
    counts.into_iter().collect()
}

/// The graph's diameter in hops, or `usize::MAX` if it is not connected.
fn diameter(graph: &Graph) -> usize {
    let lists = neighbours(graph);
    let farthest = |start: usize| {
        let mut hops = vec![usize::MAX; lists.len()];
        hops[start] = 0;
        let mut queue = VecDeque::from([start]);
        while let Some(node) = queue.pop_front() {
            for &next in &lists[node] {
                if hops[next] == usize::MAX {
                    hops[next] = hops[node] + 1;
                    queue.push_back(next);
                }
            }
        }
        hops.into_iter().max()
    };
    (0..lists.len()).filter_map(farthest).max().unwrap_or(0)
}

fn assert_simple_and_symmetric(graph: &Graph) {
    assert!(graph.links().is_sorted_by(|a, b| a < b));
    assert!(
        graph
            .links()
            .iter()
            .all(|link| link.from != link.to && graph.find_link(link.to, link.from).is_some())
    );
}

#[test]
fn each_kind_has_its_known_degrees_and_diameter() {
    type Case = (&'static str, &'static [u64], &'static [(usize, usize)], usize);
    let cases: [Case; 19] = [
        ("line", &[1], &[(0, 1)], 0),
        ("line", &[5], &[(1, 2), (2, 3)], 4),
        ("ring", &[2], &[(1, 2)], 1),
        ("ring", &[9], &[(2, 9)], 4),
        ("complete", &[8], &[(7, 8)], 1),
        ("star", &[6], &[(1, 5), (5, 1)], 2),
        ("mesh", &[3, 4], &[(2, 4), (3, 6), (4, 2)], 5),
        ("mesh", &[3, 3, 3], &[(3, 8), (4, 12), (5, 6), (6, 1)], 6),
        ("torus", &[4, 5], &[(4, 20)], 4),
        ("torus", &[3, 1, 2, 4], &[(5, 24)], 4),
        ("hypercube", &[5], &[(5, 32)], 5),
        ("tree", &[2, 3], &[(1, 9), (3, 1), (4, 3)], 4),
        ("tree", &[3, 1], &[(1, 2), (2, 2)], 3),
        ("hourglass", &[4], &[(3, 6), (4, 2)], 3),
        ("dumbbell", &[4, 2, 5], &[(2, 2), (3, 3), (4, 5), (5, 1)], 5),
        ("fat_tree", &[4], &[(1, 16), (4, 20)], 6),
        ("Fat-Tree", &[6], &[(1, 54), (6, 45)], 6),
        ("dragonfly", &[4], &[(4, 20)], 3),
        ("dragonfly", &[9, 4], &[(5, 36)], 3),
    ];
    for (kind, size, expected, hops) in cases {
        let graph = generate(kind.parse().unwrap(), size, 1).unwrap();
        assert_eq!((&degrees(&graph)[..], diameter(&graph)), (expected, hops), "{kind} {size:?}");
    }
}

#[test]
fn the_last_dimension_counts_fastest() {
    let torus = generate(Kind::Torus, &[3, 5], 1).unwrap();
    assert_eq!(neighbours(&torus)[0], [1, 4, 5, 10]);
    assert_eq!(
        (torus.find_node("14"), torus.find_node("15"), torus.find_node("01")),
        (Some(14), None, None)
    );
}

#[test]
fn every_small_size_gives_an_error_or_a_simple_connected_graph() {
    let mut built = 0;
    for kind in Kind::all() {
        for code in 0..125 {
            for length in 0..=3 {
                let Ok(graph) =
                    generate(kind, &[code % 5, code / 5 % 5, code / 25][..length], code)
                else {
                    continue;
                };
                assert_simple_and_symmetric(&graph);
                assert!(diameter(&graph) < usize::MAX, "{kind} {code} {length}");
                assert_eq!(graph.drawing().len(), graph.node_count());
                assert!(graph.drawing().iter().flatten().flatten().all(|value| value.is_finite()));
                built += 1;
            }
        }
    }
    assert!(built > 1500);
}

#[test]
fn random_graphs_are_regular_connected_and_seeded() {
    for (nodes, degree) in (3..14).flat_map(|nodes| (2..nodes).map(move |degree| (nodes, degree))) {
        let graph = generate(Kind::Random, &[nodes, degree], nodes);
        assert_eq!(graph.is_ok(), nodes * degree % 2 == 0);
        if let Ok(graph) = graph {
            assert_simple_and_symmetric(&graph);
            assert_eq!(
                (degrees(&graph), graph.pieces().len()),
                (vec![(degree as usize, nodes as usize)], 1)
            );
        }
    }
    let draw = |seed| generate(Kind::Random, &[400, 4], seed).unwrap();
    assert!(draw(1) == draw(1) && draw(1) != draw(2));
    // The circulant graph that the mixing starts from has a diameter of 100.
    assert!(diameter(&draw(1)) <= 9);
}

#[test]
fn a_huge_size_is_refused_by_its_limit() {
    for (kind, huge) in Kind::all().flat_map(|kind| [(kind, 1 << 40), (kind, u64::MAX - 1)]) {
        let message = generate(kind, &[huge], 1).unwrap_err().to_string();
        assert!(message.ends_with("nodes; the limit is 10000000"), "{message}");
    }
    let message = generate(Kind::Complete, &[9000], 1).unwrap_err().to_string();
    assert!(
        message.contains("80991000 links") && message.ends_with("the limit is 64000000"),
        "{message}"
    );
}

#[test]
fn an_unknown_kind_gets_a_suggestion() {
    for (typed, meant) in [("tours", "`torus`?"), ("grid", "`mesh`?")] {
        assert!(typed.parse::<Kind>().unwrap_err().to_string().ends_with(meant));
    }
}
