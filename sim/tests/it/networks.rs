//! Networks and settings that several tests and the benchmarks use.

use sim::{
    Control, Hertz, Link, Moment, Network, Node, NodeId, Outcome, Ppm, Seconds, Settings,
    Simulation,
};

/// Nodes with the given offsets, joined both ways.
pub(crate) fn network(
    control: Control,
    frequency: Hertz,
    offsets: &[f64],
    pairs: impl IntoIterator<Item = (u32, u32)>,
    latency: Seconds,
) -> Network {
    let mut network = Network::new(control);
    for (index, &offset) in offsets.iter().enumerate() {
        let mut node = Node::new(index.to_string(), Ppm(offset));
        node.frequency = frequency;
        network.add_node(node);
    }
    let link = |from, to| {
        let mut link = Link::new(NodeId(from), NodeId(to));
        link.latency = latency;
        link
    };
    network.add_links(pairs.into_iter().flat_map(|(a, b)| [link(a, b), link(b, a)]));
    network
}

pub(crate) fn offsets(count: u32, tolerance: f64, seed: u64) -> Vec<f64> {
    (0..count).map(|node| sim::draw_offset(seed, NodeId(node), Ppm(tolerance)).0).collect()
}

pub(crate) fn complete(count: u32) -> impl Iterator<Item = (u32, u32)> {
    (0..count).flat_map(move |a| (a + 1..count).map(move |b| (a, b)))
}

/// A torus of three dimensions.
pub(crate) fn torus(side: u32) -> impl Iterator<Item = (u32, u32)> {
    (0..side.pow(3)).flat_map(move |node| {
        [1, side, side * side].map(|step| {
            let place = node / step % side;
            (node, node - place * step + (place + 1) % side * step)
        })
    })
}

/// A run of this length in which no buffer is ever centred.
pub(crate) fn counters_only(duration: f64) -> Settings {
    let mut settings = Settings::default();
    (settings.duration, settings.recenter) = (Some(Seconds(duration)), Moment::Never);
    settings
}

pub(crate) fn run(network: &Network, settings: &Settings) -> Outcome {
    Simulation::new(network, settings).expect("the network is sensible").finish(&mut ())
}
