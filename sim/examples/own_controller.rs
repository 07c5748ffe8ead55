//! A control law of your own, beside the built-in one:
//! `cargo run --release -p bittide-engine --example own_controller`
//!
//! The law raises its gain with the size of the error, so that a ring needs smaller counters to
//! pull its clocks together.

use std::sync::Arc;

use sim::{
    Control, Controller, Law, Link, Network, Node, NodeId, Ppm, Sample, Settings, SetupError,
    Simulation, draw_offset,
};

const NODES: u32 = 8;

/// A proportional law whose gain grows by `kp` with every `knee` frames of error.
struct Stiffening {
    kp: f64,
    knee: f64,
}

impl Controller for Stiffening {
    fn wanted(&mut self, sample: Sample<'_>) -> Ppm {
        let error = sample.counters.iter().map(|counter| counter.0 as f64).sum::<f64>();
        Ppm::from_fraction(self.kp * error * (1.0 + error.abs() / self.knee))
    }

    /// The law keeps no state, so it may be asked ahead of time and on any core.
    fn is_repeatable(&self) -> bool {
        true
    }
}

fn ring(law: Law) -> Network {
    let mut control = Control::default();
    (control.law, control.step) = (law, Ppm(0.0));
    let mut network = Network::new(control);
    for id in (0..NODES).map(NodeId) {
        network.add_node(Node::new(id.0.to_string(), draw_offset(1, id, Ppm(10.0))));
    }
    for (a, b) in (0..NODES).map(|id| (NodeId(id), NodeId((id + 1) % NODES))) {
        network.add_links([Link::new(a, b), Link::new(b, a)]);
    }
    network
}

fn main() -> Result<(), SetupError> {
    let own = Law::Custom(Arc::new(|_| Box::new(Stiffening { kp: 2e-8, knee: 20.0 })));
    for (name, law) in [("proportional", Law::Proportional), ("stiffening", own)] {
        let outcome = Simulation::new(&ring(law), &Settings::default())?.finish(&mut ());
        let largest = outcome.links.iter().map(|link| link.counter.max).max().unwrap_or_default();
        let settled = outcome.settled.map_or("never".into(), |time| format!("at {time}"));
        println!("{name}: settles {settled}, largest counter {largest} frames");
    }
    Ok(())
}
