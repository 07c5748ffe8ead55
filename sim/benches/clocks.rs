//! The engines' speed against the plain heap-ordered solver: `cargo bench --bench clocks [NAME…]`.
//! With `-- --quick` it only times the engine, on one thread.

#[path = "../tests/it/networks.rs"]
mod networks;
mod timing;
#[path = "../tests/it/yardstick.rs"]
mod yardstick;

use std::time::Instant;

use networks::{complete, counters_only, network, offsets, run, torus};
use sim::{Control, Engine, Hertz, Network, NodeId, Ppm, Seconds, Settings, Ticks};
use timing::{is_wanted, one_thread, processor_seconds};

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

/// How many times as much work all cores do as one, when each runs a simulation of its own. No split
/// of one simulation can gain more, but for what fits better in the caches.
fn ceiling(network: &Network, settings: &Settings, alone: f64) -> f64 {
    let threads = rayon::current_num_threads();
    let pools: Vec<_> = (0..threads).map(|_| one_thread()).collect();
    let all_at_once = || {
        std::thread::scope(|scope| {
            for pool in &pools {
                scope.spawn(|| pool.install(|| run(network, settings).simulated));
            }
        })
    };
    threads as f64 * alone / timed(3, all_at_once).0
}

fn main() {
    let alone = one_thread();
    for (name, duration, build) in WORKLOADS.into_iter().filter(|workload| is_wanted(workload.0)) {
        let (network, settings) = (build(), counters_only(duration));
        let rate = network.node(NodeId(0)).frequency.0 / network.control(NodeId(0)).period.0 as f64;
        let each = |seconds: f64| seconds * 1e9 / (duration * rate * network.node_count() as f64);
        let once = || alone.install(|| processor_seconds(|| drop(run(&network, &settings))));
        let one = (0..3).map(|_| once()).fold(f64::INFINITY, f64::min);
        print!("{name:8} {:6.2} ns a sample on 1 thread", each(one));
        if !std::env::args().any(|word| word == "--quick") {
            let (all, outcome) = timed(3, || run(&network, &settings));
            let (threads, most) = (rayon::current_num_threads(), ceiling(&network, &settings, one));
            print!(
                ", {:6.2} on {threads} ({:.2} times; separate runs {most:.2})",
                each(all),
                one / all
            );
            let mut solution = None;
            let plain = processor_seconds(|| {
                solution = Some(yardstick::solve(&network, Seconds(duration)))
            });
            let solution = solution.expect("the solver has run");
            let apart = outcome.links.iter().zip(&solution.counters);
            let apart =
                apart.map(|(link, counters)| (link.counter.last.0 - counters[2]).abs()).max();
            let ppm = outcome.nodes[0].frequency.unwrap_or_default().0 - solution.final_ppm[0];
            print!("; plain solver {:6.1} ({:.0} times 1 thread), ", each(plain), plain / one);
            print!("{} frames and {:.2} ppm apart", apart.unwrap_or(0), ppm.abs());
        }
        println!();
    }
    if is_wanted("frames") {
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
