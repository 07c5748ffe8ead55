//! Small networks over many rounds, most of which pass in streaks, against exact samples.

use super::*;

/// A complete graph, a star or a ring of up to two blocks of nodes, with a few events.
fn small_network(choices: &mut Choices) -> Network {
    let (count, tolerance) = (2 + choices.below(15), choices.pick(&[0.0, 2.0, 50.0]));
    let mut network = Network::new(choices.control());
    for id in (0..count).map(NodeId) {
        network.add_node(Node::new("", draw_offset(choices.0, id, Ppm(tolerance))));
    }
    if choices.below(3) == 0 {
        let period = Ticks(choices.pick(&[25_001, 60_000]));
        network.set_control(NodeId(1), Control { period, ..network.control(NodeId(1)) });
    }
    let (shape, buffer) = (choices.below(3), choices.pick(&[16, 200, 40_000]));
    let pairs = (0..count).flat_map(|a| (0..a).map(move |b| (a, b)));
    for (a, b) in pairs.filter(|&(a, b)| [true, b == 0, a == b + 1][shape as usize]) {
        let link = |from, to| Link { buffer, fill: buffer / 2, ..Link::new(from, to) };
        network.add_links([link(NodeId(a), NodeId(b)), link(NodeId(b), NodeId(a))]);
    }
    for _ in 0..choices.below(4) {
        let node = NodeId(choices.below(count));
        let step = Change::Offset(node, Ppm(choices.up_to(30.0)));
        let changes = [step, Change::Reboot(node), Change::Down(LinkId(1)), Change::Up(LinkId(1))];
        let at = Seconds(choices.up_to(STREAKS_LENGTH));
        network.add_event(Event { at, change: choices.pick(&changes) });
    }
    network
}

/// The simulated seconds: 3,000 periods.
const STREAKS_LENGTH: f64 = 0.6;

#[test]
fn streaks_give_the_results_of_exact_samples() {
    let (cases, mut spills) = (cases(40), 0);
    for seed in 0..cases {
        let mut choices = Choices(seed);
        let network = small_network(&mut choices);
        let (duration, percentiles) = (Some(Seconds(STREAKS_LENGTH)), choices.below(4) == 0);
        let settings = Settings { duration, percentiles, timeout: duration, ..choices.settings() };
        let exact = assert_rounds_change_nothing(&network, &settings, seed);
        let is_spill = |kind: &_| matches!(kind, FaultKind::Overflow(_) | FaultKind::Underflow(_));
        spills += u64::from(exact.faults.iter().any(|fault| is_spill(&fault.kind)));
    }
    assert!(spills > 0 && spills < cases / 2, "{spills} of {cases} runs spilled");
}

#[test]
fn a_streak_skips_no_sample_that_counts_towards_the_percentiles() {
    let mut network = Network::new(Control::default());
    for id in (0..5).map(NodeId) {
        network.add_node(Node::new("", draw_offset(1, id, Ppm(1.0))));
    }
    let slow = Control { period: Ticks(40_000), ..Control::default() };
    network.set_control(NodeId(2), slow);
    let pairs = (0..5).flat_map(|a| (0..5).filter(move |&b| b != a).map(move |b| (a, b)));
    network.add_links(pairs.map(|(a, b)| Link::new(NodeId(a), NodeId(b))));
    let (duration, recenter) = (Some(Seconds(40.0)), Moment::At(Seconds(5.0)));
    let settings = Settings { duration, recenter, percentiles: true, ..Settings::default() };
    assert!(assert_rounds_change_nothing(&network, &settings, 0).holds());
}

#[test]
fn most_rounds_of_a_small_network_pass_in_streaks() {
    let mut network = Network::new(Control::default());
    for id in (0..8).map(NodeId) {
        network.add_node(Node::new("", draw_offset(1, id, Ppm(8.0))));
    }
    let pairs = (0..8).flat_map(|a| (0..8).filter(move |&b| b != a).map(move |b| (a, b)));
    network.add_links(pairs.map(|(a, b)| Link::new(NodeId(a), NodeId(b))));
    let (duration, recenter) = (Some(Seconds(4.0)), Moment::Never);
    let settings = Settings { duration, recenter, ..Settings::default() };
    for arch in instruction_sets() {
        let mut simulation = Simulation::new(&network, &settings).unwrap();
        simulation.phase = PhaseEngine::new(Some(arch));
        simulation.run_to_end(&mut ());
        let passed = simulation.phase.rounds_in_streaks;
        assert!(passed > 15_000, "{passed} of 20,000 rounds on {arch:?}");
        assert!(simulation.finish(&mut ()) == run_on(None, &network, &settings), "{arch:?}");
    }
}
