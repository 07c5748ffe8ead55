//! What one event costs on each engine, on two sizes of torus. Where an event costs only what it
//! touches, the two figures are alike: `cargo bench --bench events [NAME…]`.

#[allow(dead_code)]
#[path = "../tests/it/networks.rs"]
mod networks;
mod timing;

use networks::{counters_only, network, offsets, run, torus};
use sim::{Change, Control, Engine, Hertz, LinkId, NodeId, Procedure, Seconds, When};
use timing::{is_wanted, one_thread, processor_seconds};

const EVENTS: u32 = 1000;

/// A name, the engine, the boot, the simulated seconds, and the event for a node's number. The links of
/// a case with "geared" in its name carry a frame for every two ticks.
type Case = (&'static str, Engine, Procedure, f64, fn(u32) -> Change);

const FIRMWARE: Procedure = Procedure::Firmware { stagger: Seconds(0.0) };
const CASES: [Case; 7] = [
    ("phase", Engine::Phase, Procedure::Ideal, 0.2, longer_cable),
    ("firmware", Engine::Phase, FIRMWARE, 0.2, longer_cable),
    ("frame", Engine::Frame, Procedure::Ideal, 2e-7, longer_cable),
    ("frame_geared", Engine::Frame, Procedure::Ideal, 2e-7, longer_cable),
    ("frame_reboots", Engine::Frame, Procedure::Ideal, 2e-7, reboot),
    ("fluid", Engine::Fluid, Procedure::Ideal, 0.2, longer_cable),
    ("reboots", Engine::Phase, Procedure::Ideal, 0.2, reboot),
];

fn longer_cable(node: u32) -> Change {
    Change::Latency { link: LinkId(6 * node), to: Seconds(145e-9), over: Seconds(0.0) }
}

fn reboot(node: u32) -> Change {
    Change::Reboot(NodeId(node))
}

/// The processor seconds of a run with this many events, at best of three.
fn cost(&(name, engine, procedure, length, change): &Case, side: u32, events: u32) -> f64 {
    let (nodes, latency) = (side.pow(3), Seconds(144e-9));
    let offsets = offsets(nodes, 8.0, 1);
    let mut network = network(Control::default(), Hertz(125e6), &offsets, torus(side), latency);
    for link in (0..6 * nodes).map(LinkId).filter(|_| name.contains("geared")) {
        network.set_rate(link, Hertz(62.5e6));
    }
    for event in 0..events {
        let time = Seconds(length * f64::from(event) / f64::from(events));
        network.schedule(When::At(time), change(event % nodes));
    }
    let mut settings = counters_only(length);
    (settings.engine, settings.procedure) = (engine, procedure);
    let once = |_| processor_seconds(|| assert!(run(&network, &settings).holds()));
    (0..3).map(once).fold(f64::INFINITY, f64::min)
}

fn main() {
    println!("{:14} {:>16} {:>16}", "µs an event", "512 nodes", "4096 nodes");
    for case in CASES.iter().filter(|case| is_wanted(case.0)) {
        let each = |side| (cost(case, side, EVENTS) - cost(case, side, 0)) / f64::from(EVENTS);
        let [small, large] = one_thread().install(|| [8, 16].map(each));
        println!("{:14} {:16.1} {:16.1}", case.0, 1e6 * small, 1e6 * large);
    }
}
