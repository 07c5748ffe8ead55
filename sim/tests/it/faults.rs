//! Overflows, events and late starts against times worked out by hand, and the advice that follows.

use sim::{
    Advice, Change, Control, Drift, Engine, Event, FaultKind, Hertz, Law, Link, LinkId, Moment,
    Network, Node, NodeId, Ppm, Seconds, Settings, SetupError, Simulation, Ticks, When,
};

use crate::networks::{complete, counters_only, network, offsets, run};

fn smooth(law: Law, kp: f64) -> Control {
    let mut control = Control::default();
    (control.law, control.kp, control.step) = (law, kp, Ppm(0.0));
    control
}

fn pair(control: Control, offsets: [f64; 2]) -> Network {
    network(control, Hertz(125e6), &offsets, [(0, 1)], Seconds(144e-9))
}

/// One link of no length, from a node with this offset to an exact one.
fn one_way(offset: f64) -> Network {
    let mut network = network(smooth(Law::None, 0.0), Hertz(1e6), &[offset, 0.0], [], Seconds(0.0));
    let mut link = Link::new(NodeId(0), NodeId(1));
    link.latency = Seconds(0.0);
    network.add_link(link);
    network
}

fn centred_at_once(duration: f64) -> Settings {
    let mut settings = counters_only(duration);
    settings.recenter = Moment::At(Seconds(0.0));
    settings
}

#[test]
fn a_breach_is_timed_to_the_frame_between_samples() {
    for engine in [Engine::Phase, Engine::Frame] {
        let mut settings = centred_at_once(1.0);
        settings.engine = engine;
        // Frame n arrives at (n − 0.5) / 1.0007 µs, and overflows if tick n − 16 is still to come.
        let first = (1..).map(f64::from).find(|n| (n - 0.5) / 1.0007 < n - 16.5).unwrap();
        let fault = &run(&one_way(700.0), &settings).faults[0];
        assert_eq!(fault.kind, FaultKind::Overflow(LinkId(0)));
        assert!((fault.time.0 * 1e6 - (first - 0.5) / 1.0007).abs() < 1e-6, "{fault:?}");
        // Tick n underflows if frame n − 16 is still to come.
        let first = (1..).map(f64::from).find(|n| (n - 16.5) / 0.9993 > n - 0.5).unwrap();
        let fault = &run(&one_way(-700.0), &settings).faults[0];
        assert_eq!(fault.kind, FaultKind::Underflow(LinkId(0)));
        assert!((fault.time.0 * 1e6 - (first - 0.5)).abs() < 1e-6, "{fault:?}");
    }
}

#[test]
fn a_longer_cable_holds_more_frames_and_keeps_its_logical_latency() {
    let mut network = one_way(0.0);
    let change = Change::Latency { link: LinkId(0), to: Seconds(7e-6), over: Seconds(0.1) };
    network.add_event(Event { at: Seconds(0.2), change });
    let link = run(&network, &centred_at_once(1.0)).links[0];
    assert_eq!((link.counter.last.0, link.occupancy.unwrap().last), (-7, 9));
    assert_eq!((link.latency, link.logical_latency.unwrap().0), (Seconds(7e-6), 16));
}

#[test]
fn a_link_that_returns_is_centred_anew() {
    let mut network = one_way(100.0);
    network.add_event(Event { at: Seconds(0.1), change: Change::Down(LinkId(0)) });
    network.add_event(Event { at: Seconds(0.9), change: Change::Up(LinkId(0)) });
    let outcome = run(&network, &centred_at_once(1.0));
    let faults: Vec<_> = outcome.faults.iter().map(|fault| (fault.time.0, &fault.kind)).collect();
    assert_eq!(faults, [(0.1, &FaultKind::LinkDown(LinkId(0)))]);
    assert_eq!(outcome.links[0].occupancy.unwrap().last, 26);
    assert_eq!(outcome.links[0].logical_latency.unwrap().0, 16 - 90);
}

#[test]
fn the_rest_agree_without_a_node_that_stops() {
    let control = smooth(Law::Proportional, 1e-7);
    let mut network =
        network(control, Hertz(125e6), &[10.0, 20.0, -60.0], complete(3), Seconds(1e-7));
    network.add_event(Event { at: Seconds(1.0), change: Change::Stop(NodeId(2)) });
    let outcome = run(&network, &counters_only(4.0));
    assert!((outcome.nodes[0].frequency.unwrap().0 - 15.0).abs() < 0.3, "{:?}", outcome.nodes);
    assert_eq!((outcome.nodes[2].frequency, outcome.faults.len()), (None, 4));
}

#[test]
fn a_late_node_joins_without_a_backlog() {
    let mut network = Network::new(smooth(Law::Proportional, 1e-7));
    let early = network.add_node(Node::new("early", Ppm(10.0)));
    let mut late = Node::new("late", Ppm(-10.0));
    late.start = Seconds(5.0);
    let late = network.add_node(late);
    network.add_links([Link::new(early, late), Link::new(late, early)]);
    let outcome = run(&network, &Settings::default());
    assert!(outcome.settled.unwrap().0 > 7.0 && outcome.faults.is_empty());
    assert!((outcome.links[0].counter.last.0 - 100).abs() <= 2, "{:?}", outcome.links);
}

#[test]
fn a_node_that_is_stopped_from_the_start_reboots_like_one_that_starts_late() {
    let with = |start: f64, events: &[(f64, Change)]| {
        let mut control = smooth(Law::ProportionalIntegral, 1e-7);
        control.ki = 1e-7;
        let mut network = Network::new(control);
        for (index, offset) in offsets(40, 20.0, 1).into_iter().enumerate() {
            let mut node = Node::new(index.to_string(), Ppm(offset));
            node.start = Seconds(if index == 7 { start } else { 0.0 });
            network.add_node(node);
        }
        let mut drift = Drift::default();
        drift.ramp = Ppm(1.0);
        network.set_drift(NodeId(7), drift);
        let ring = (0..40).map(|node| [node, (node + 1) % 40].map(NodeId));
        network.add_links(ring.flat_map(|[a, b]| [Link::new(a, b), Link::new(b, a)]));
        events.iter().for_each(|&(at, change)| network.schedule(When::At(Seconds(at)), change));
        let mut outcome = run(&network, &counters_only(0.5));
        assert_eq!(outcome.nodes[7].rebooted.take(), events.last().map(|last| Seconds(last.0)));
        (outcome.nodes, outcome.links)
    };
    let reboot = [(0.0, Change::Stop(NodeId(7))), (0.123, Change::Reboot(NodeId(7)))];
    assert_eq!(with(0.0, &reboot), with(0.123, &[]));
}

#[test]
fn a_rebooted_node_has_no_buffers_until_its_links_are_stable() {
    for engine in [Engine::Phase, Engine::Fluid] {
        let mut network = pair(smooth(Law::Proportional, 1e-7), [10.0, -10.0]);
        network.schedule(When::AfterCentring(Seconds(1.0)), Change::Reboot(NodeId(1)));
        let mut settings = Settings::default();
        (settings.engine, settings.percentiles) = (engine, true);
        let outcome = run(&network, &settings);
        // Each counter moves from 0 to ±10 ppm / kp again, which is far more than a buffer holds.
        assert!(outcome.holds(), "{:?}", outcome.faults);
        let occupancy = outcome.links[0].occupancy.unwrap();
        assert!((outcome.links[0].counter.last.0 - 100).abs() <= 2, "{:?}", outcome.links);
        assert!(occupancy.min >= 15 && occupancy.max <= 17, "{occupancy:?}");
        assert!(outcome.occupancy_shares.iter().all(|(level, _)| (15..=17).contains(&level.0)));
        let reboot = outcome.events[0];
        assert!((2.1..2.4).contains(&(reboot.rejoined.unwrap().0 - reboot.time.unwrap().0)));
    }
}

#[test]
fn a_rebooted_node_reframes_again() {
    let mut network = pair(smooth(Law::Reframe(Moment::Settled), 1e-7), [10.0, -10.0]);
    network.schedule(When::AfterCentring(Seconds(1.0)), Change::Reboot(NodeId(1)));
    let outcome = run(&network, &Settings::default());
    // Node 0 keeps its −10 ppm, so the two meet at −5 ppm. Node 1 latches 5 ppm, and the rest halves.
    assert!((outcome.nodes[1].frequency.unwrap().0 + 2.5).abs() < 0.2, "{:?}", outcome.nodes);
    assert!(outcome.holds() && outcome.events[0].rejoined.is_some());
}

#[test]
fn reframing_returns_the_counters_to_zero_at_the_same_frequency() {
    let reframed =
        run(&pair(smooth(Law::Reframe(Moment::Settled), 2e-8), [12.0, -4.0]), &Settings::default());
    assert!(reframed.recentered.unwrap().0 > reframed.settled.unwrap().0 + 2.0);
    assert!(reframed.links[0].counter.max.0 >= 399 && reframed.links[0].counter.last.0.abs() <= 2);
    assert!((reframed.nodes[0].frequency.unwrap().0 - 4.0).abs() < 0.06, "{:?}", reframed.nodes);
}

#[test]
fn a_ramp_and_a_range_have_their_closed_forms() {
    let mut network = one_way(0.0);
    let mut drift = Drift::default();
    drift.ramp = Ppm(40.0);
    network.set_drift(NodeId(0), drift);
    assert!((run(&network, &counters_only(10.0)).links[0].counter.last.0 - 2000).abs() <= 1);

    let mut control = smooth(Law::Proportional, 1e-6);
    control.range = Some(Ppm(3.0));
    let outcome = run(&pair(control, [10.0, -10.0]), &Settings::default());
    assert!((outcome.nodes[0].frequency.unwrap().0 - 7.0).abs() < 1e-6);
    assert!(matches!(outcome.faults[0].kind, FaultKind::NotSettled(Some(_))));
    assert_eq!(outcome.simulated, Seconds(60.0));
}

#[test]
fn a_random_walk_has_its_standard_deviation() {
    let mut network = network(smooth(Law::None, 0.0), Hertz(1e6), &[0.0; 2000], [], Seconds(0.0));
    let mut drift = Drift::default();
    drift.wander = Ppm(3.0);
    (0..2000).for_each(|node| network.set_drift(NodeId(node), drift.clone()));
    let nodes = run(&network, &counters_only(4.0)).nodes;
    let variance = nodes.iter().map(|node| node.frequency.unwrap().0.powi(2)).sum::<f64>() / 2000.0;
    assert!((variance.sqrt() - 6.0).abs() < 0.3, "{variance}");
}

#[test]
fn a_random_walk_goes_on_after_a_reboot() {
    let mut network = network(smooth(Law::None, 0.0), Hertz(1e6), &[0.0; 2000], [], Seconds(0.0));
    let mut drift = Drift::default();
    drift.wander = Ppm(3.0);
    for node in (0..2000).map(NodeId) {
        network.set_drift(node, drift.clone());
        for time in [2.0, 3.0] {
            network.schedule(When::At(Seconds(time)), Change::Reboot(node));
        }
    }
    let nodes = run(&network, &counters_only(4.0)).nodes;
    let variance = nodes.iter().map(|node| node.frequency.unwrap().0.powi(2)).sum::<f64>() / 2000.0;
    assert!((variance.sqrt() - 6.0).abs() < 0.3, "{variance}");
}

#[test]
fn advice_names_a_depth_that_is_enough_and_not_much_more() {
    let (network, settings) =
        (pair(smooth(Law::Proportional, 1e-7), [10.0, -10.0]), centred_at_once(3.0));
    let advice = sim::advise(&network, &settings, &run(&network, &settings), &mut ());
    // The counters settle at ±10 ppm / kp = ±100.
    assert!(
        matches!(advice[0], Advice::Depth { frames: 200..=204, settled: true, .. }),
        "{advice:?}"
    );
    assert!(matches!(advice[1..], [Advice::CentreLater(_), Advice::Gain(16.0)]), "{advice:?}");
}

#[test]
fn a_gain_that_diverges_is_advised_down() {
    let (network, settings) =
        (pair(smooth(Law::Proportional, 1e-4), [10.0, -10.0]), Settings::default());
    let outcome = run(&network, &settings);
    assert!(matches!(outcome.faults[0].kind, FaultKind::Diverged(_)), "{:?}", outcome.faults);
    assert_eq!(sim::advise(&network, &settings, &outcome, &mut ()), [Advice::Gain(0.25)]);
}

#[test]
fn nonsense_and_endless_runs_are_refused() {
    let refusal =
        |network: &Network, settings: &Settings| Simulation::new(network, settings).err().unwrap();
    let mut control = Control::default();
    control.period = Ticks(0);
    let message = refusal(&pair(control, [0.0; 2]), &Settings::default()).to_string();
    assert_eq!(message, "node 0: the period must be from 1 to 2^40 ticks");
    let torus =
        network(Control::default(), Hertz(125e6), &offsets(8, 1.0, 1), complete(8), Seconds(1e9));
    assert!(matches!(refusal(&torus, &Settings::default()), SetupError::Limit { .. }));
    assert!(matches!(refusal(&one_way(0.0), &counters_only(1e300)), SetupError::Limit { .. }));
}
