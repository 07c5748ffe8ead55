//! Tests that reach into a simulation: the instruction set of its fast path, and its budgets.

use pulp::Arch;

use super::*;
use crate::{Control, Link, Node, Ppm, Rules, draw_offset};

/// A ring with chords, whose gain is high enough for many leads to be in doubt.
fn network() -> Network {
    let control = Control { kp: 2e-6, step: Ppm(0.0), ..Control::default() };
    let mut network = Network::new(control);
    for id in (0..101).map(NodeId) {
        network.add_node(Node::new("", draw_offset(1, id, Ppm(3000.0))));
    }
    for (a, b) in (0..101).flat_map(|a| [(a, (a + 1) % 101), (a, a * a % 101)]) {
        // Some links are several periods long, and some end near the edge of a piece.
        let latency = Seconds(if a % 10 == 0 { f64::from(a) * 1e-5 } else { 144e-9 });
        let link = |from, to| Link { latency, ..Link::new(NodeId(from), NodeId(to)) };
        network.add_links([link(a, b), link(b, a)]);
    }
    network
}

#[test]
fn every_instruction_set_gives_the_results_of_the_spans() {
    let network = network();
    let settings = Settings { window: Seconds(0.01), percentiles: true, ..Settings::default() };
    let settings = Settings { duration: Some(Seconds(0.3)), ..settings };
    let with = |arch| {
        let mut simulation = Simulation::new(&network, &settings).unwrap();
        simulation.phase = PhaseEngine::new(arch);
        simulation.finish(&mut ())
    };
    let expected = with(None);
    assert!(expected.recentered.is_some() && expected.faults.is_empty(), "{:?}", expected.faults);
    let mut sets = vec![Arch::Scalar, Arch::new()];
    #[cfg(target_arch = "x86_64")]
    sets.extend(pulp::x86::V3::try_new().map(Arch::V3));
    for arch in sets {
        assert!(with(Some(arch)) == expected, "{arch:?}");
    }
}

#[test]
fn a_boot_beyond_its_budget_goes_on_on_the_fluid_model_and_hands_back() {
    let mut network = Network::new(Control::default());
    for id in (0..8).map(NodeId) {
        network.add_node(Node::new("", draw_offset(1, id, Ppm(10.0))));
    }
    let cables = (1..8).map(|node| (NodeId(node - 1), NodeId(node)));
    network.add_links(cables.flat_map(|(a, b)| [Link::new(a, b), Link::new(b, a)]));
    let settings = Settings { rules: Rules::Lifetime, ..Settings::default() };
    let with_spent = |work| {
        let mut simulation = Simulation::new(&network, &settings).unwrap();
        simulation.fluid_work = work;
        simulation.finish(&mut ())
    };
    let (exact, mixed) = (with_spent(0.0), with_spent(engines::BOOT_BUDGET - 1e5));
    let [from, to] = mixed.on_fluid_model.unwrap();
    assert!(exact.on_fluid_model.is_none() && from.0 < 1.0 && Some(to) == mixed.recentered);
    assert!((to.0 / exact.recentered.unwrap().0 - 1.0).abs() < 0.2, "{to}");
    assert!(mixed.holds() && mixed.tested.0 > 10.0);
    for (exact, mixed) in exact.links.iter().zip(&mixed.links) {
        assert!((exact.counter.last.0 - mixed.counter.last.0).abs() <= 2, "{exact:?} {mixed:?}");
    }
}
