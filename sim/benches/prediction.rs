//! Predicts large networks and prints how long that took, and which figures were given.
//!
//! `cargo bench -p bittide-engine --bench prediction`

use std::time::Instant;

use sim::predict::Prediction;
use sim::{Control, Link, Network, Node, NodeId, Ppm, draw_offset};
use topologies::Kind;

fn main() -> Result<(), topologies::Error> {
    let cases: [(Kind, &[u64]); 8] = [
        (Kind::Complete, &[8]),
        (Kind::Torus, &[8, 16]),
        (Kind::Torus, &[22, 22, 22]),
        (Kind::Ring, &[10_000]),
        (Kind::Random, &[100_000]),
        (Kind::Torus, &[46, 46, 46]),
        (Kind::Torus, &[300, 300]),
        (Kind::Torus, &[100, 100, 100]),
    ];
    for (kind, size) in cases {
        let graph = topologies::generate(kind, size, 1)?;
        let mut network = Network::new(Control::default());
        for node in 0..graph.node_count() as u32 {
            network.add_node(Node::new(node.to_string(), draw_offset(1, NodeId(node), Ppm(10.0))));
        }
        network.add_links(graph.links().iter().map(|it| Link::new(NodeId(it.from), NodeId(it.to))));
        let start = Instant::now();
        let prediction = Prediction::of(&network);
        println!(
            "{:<24} {:>8.1} ms  frequency {:<5} counters {:<5} connectivity {}",
            format!("{} {size:?}", kind.name()),
            start.elapsed().as_secs_f64() * 1e3,
            prediction.final_frequency.is_some(),
            prediction.counters.is_some(),
            prediction.algebraic_connectivity.is_some()
        );
    }
    Ok(())
}
