//! The engines' speed against the plain heap-ordered solver: `cargo bench --bench clocks [NAME…]`.

#[path = "../tests/it/networks.rs"]
mod networks;
#[path = "../tests/it/yardstick.rs"]
mod yardstick;

use std::time::Instant;

use networks::{complete, counters_only, network, offsets, run, torus};
use rayon::prelude::*;
use sim::{Control, Engine, Hertz, Network, NodeId, Ppm, Seconds, Ticks};

/// A name, the simulated seconds, and the network.
type Workload = (&'static str, f64, fn() -> Network);

const WORKLOADS: [Workload; 4] = [
    ("tight", 0.2, || tight(22)),
    ("skewed", 0.4, || hardware(22u32.pow(3), torus(22), 144e-9)),
    ("rig", 200.0, || hardware(8, complete(8), 144e-9)),
    ("far", 0.04, || hardware(22u32.pow(3), torus(22), 1e-3)),
];

/// A torus whose high gain keeps every node within a few frames of its neighbours.
fn tight(side: u32) -> Network {
    let mut control = Control::default();
    (control.kp, control.period, control.step) = (1e-6, Ticks(20_000), Ppm(0.0));
    network(control, Hertz(2e8), &offsets(side.pow(3), 100.0, 1), torus(side), Seconds(2e-7))
}

fn hardware(count: u32, pairs: impl Iterator<Item = (u32, u32)>, latency: f64) -> Network {
    network(Control::default(), Hertz(125e6), &offsets(count, 8.0, 1), pairs, Seconds(latency))
}

/// The quickest of some runs, in seconds, and what the last one gave.
fn timed<T>(runs: usize, mut work: impl FnMut() -> T) -> (f64, T) {
    let mut once = || {
        let start = Instant::now();
        let result = work();
        (start.elapsed().as_secs_f64(), result)
    };
    let best = (1..runs).map(|_| once().0).fold(f64::INFINITY, f64::min);
    let (last, result) = once();
    (best.min(last), result)
}

/// The nanoseconds a node that it takes all cores just to read and write as much memory as a round
/// of a 3-dimensional torus touches: 96 bytes of leads, 18 of sources, 80 of control and 48 of phase.
fn stream(nodes: usize) -> f64 {
    let (mut state, rounds) = (vec![0u64; nodes * 242 / 8], 20_000_000 / nodes);
    let share = state.len().div_ceil(rayon::current_num_threads());
    let rewrite = |part: &mut [u64]| {
        for _ in 0..rounds {
            std::hint::black_box(&mut *part).iter_mut().for_each(|word| *word += 1);
        }
    };
    timed(3, || state.par_chunks_mut(share).for_each(rewrite)).0 * 1e9 / (rounds * nodes) as f64
}

fn main() {
    let names: Vec<String> =
        std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    let wanted = |name: &str| names.is_empty() || names.iter().any(|word| word == name);
    let alone = rayon::ThreadPoolBuilder::new().num_threads(1).build().expect("one thread starts");
    for (name, duration, build) in WORKLOADS.into_iter().filter(|workload| wanted(workload.0)) {
        let (network, settings) = (build(), counters_only(duration));
        let rate = network.node(NodeId(0)).frequency.0 / network.control(NodeId(0)).period.0 as f64;
        let each = |seconds: f64| seconds * 1e9 / (duration * rate * network.node_count() as f64);
        let (one, _) = timed(3, || alone.install(|| run(&network, &settings).simulated));
        let (all, outcome) = timed(3, || run(&network, &settings));
        let threads = rayon::current_num_threads();
        print!(
            "{name:8} {:6.2} ns a sample on 1 thread, {:6.2} on {threads}",
            each(one),
            each(all)
        );
        let (plain, solution) = timed(1, || yardstick::solve(&network, Seconds(duration)));
        let apart = outcome.links.iter().zip(&solution.counters);
        let apart = apart.map(|(link, counters)| (link.counter.last.0 - counters[2]).abs()).max();
        let ppm = outcome.nodes[0].frequency.unwrap_or_default().0 - solution.final_ppm[0];
        print!("; plain solver {:6.1} ({:.0} times), ", each(plain), plain / all);
        println!("{} frames and {:.2} ppm apart", apart.unwrap_or(0), ppm.abs());
    }
    for nodes in [22usize.pow(3), 1_000_000].into_iter().filter(|_| wanted("stream")) {
        println!("stream   {:6.2} ns a node to rewrite the state of {nodes}", stream(nodes));
    }
    if wanted("frames") {
        let ring = hardware(8, (0..8).map(|node| (node, (node + 1) % 8)), 144e-9);
        let mut settings = counters_only(0.01);
        (settings.engine, settings.recenter) = (Engine::Frame, sim::Moment::At(Seconds(0.0)));
        let (seconds, outcome) = timed(3, || run(&ring, &settings));
        let ticks: u64 = outcome.nodes.iter().map(|node| node.ticks).sum();
        println!(
            "frames   {:.1} million node-cycles a second, tick by tick",
            ticks as f64 / seconds / 1e6
        );
    }
}
