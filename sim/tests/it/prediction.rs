//! Prediction against closed forms, below and above the size at which it stops using dense matrices.

use std::f64::consts::{PI, TAU};

use sim::predict::{Omission, Prediction, Warning};
use sim::{Change, Control, Drift, Event, Law, Link, LinkId, Moment, Network, Node, NodeId};
use sim::{Ppm, Seconds, draw_offset};
use topologies::Kind;

const FREQUENCY: f64 = 125e6;
const KP: f64 = 2e-8;

fn smooth(adjust: impl FnOnce(&mut Control)) -> Control {
    let mut control = Control::default();
    control.step = Ppm(0.0);
    adjust(&mut control);
    control
}

/// Links without latency, so that the closed forms are exact.
fn wired(offsets: &[f64], ends: impl IntoIterator<Item = (u32, u32)>, control: Control) -> Network {
    let mut network = Network::new(control);
    for (index, &offset) in offsets.iter().enumerate() {
        network.add_node(Node::new(index.to_string(), Ppm(offset)));
    }
    network.add_links(ends.into_iter().map(|(from, to)| {
        let mut link = Link::new(NodeId(from), NodeId(to));
        link.latency = Seconds(0.0);
        link
    }));
    network
}

fn drawn(count: usize, tolerance: f64) -> Vec<f64> {
    (0..count as u32).map(|node| draw_offset(7, NodeId(node), Ppm(tolerance)).0).collect()
}

fn generated(kind: Kind, size: &[u64], control: Control) -> Network {
    let graph = topologies::generate(kind, size, 1).unwrap();
    let ends = graph.links().iter().map(|link| (link.from, link.to));
    wired(&drawn(graph.node_count(), 10.0), ends, control)
}

fn pair(control: Control) -> Network {
    wired(&[5.0, -1.0], [(0, 1), (1, 0)], control)
}

#[track_caller]
fn assert_near(got: f64, wanted: f64, tolerance: f64) {
    assert!((got - wanted).abs() <= tolerance, "{got}, wanted {wanted} ± {tolerance}");
}

#[test]
fn connectivity_and_time_constant_match_the_known_spectra() {
    let ring = |size: f64| 2.0 - 2.0 * (TAU / size).cos();
    let line = |size: f64| 2.0 - 2.0 * (PI / size).cos();
    let cases: [(Kind, &[u64], f64); 12] = [
        (Kind::Ring, &[9], ring(9.0)),
        (Kind::Ring, &[700], ring(700.0)),
        (Kind::Line, &[3], 1.0),
        (Kind::Line, &[400], line(400.0)),
        (Kind::Complete, &[8], 8.0),
        (Kind::Complete, &[150], 150.0),
        (Kind::Star, &[300], 1.0),
        (Kind::Hypercube, &[9], 2.0),
        (Kind::Torus, &[4, 6], ring(6.0)),
        (Kind::Torus, &[22, 22, 22], ring(22.0)),
        (Kind::Torus, &[40, 41], ring(41.0)),
        (Kind::Mesh, &[30, 17], line(30.0)),
    ];
    for (kind, size, wanted) in cases {
        let prediction = Prediction::of(&generated(kind, size, smooth(|_| {})));
        assert_near(prediction.algebraic_connectivity.unwrap() / wanted, 1.0, 1e-6);
        assert_near(prediction.time_constant.unwrap().0 * KP * FREQUENCY * wanted, 1.0, 1e-6);
        assert_eq!((prediction.warnings, prediction.omissions), (vec![], vec![]), "{kind:?}");
    }
}

#[test]
fn resistance_distances_match_the_closed_forms() {
    type Form = fn(f64) -> f64;
    let cases: [(Kind, Form); 3] = [
        (Kind::Line, |hops| hops),
        (Kind::Ring, |hops| hops * (11.0 - hops) / 11.0),
        (Kind::Complete, |hops| hops.min(1.0) * 2.0 / 11.0),
    ];
    for (kind, form) in cases {
        let prediction = Prediction::of(&generated(kind, &[11], smooth(|_| {})));
        for (one, row) in prediction.resistance_distances.unwrap().iter().enumerate() {
            for (other, &got) in row.iter().enumerate() {
                assert_near(got, form(one.abs_diff(other) as f64), 1e-9);
            }
        }
    }
}

/// Foster's theorem.
#[test]
fn the_resistances_of_all_cables_add_up_to_one_less_than_the_nodes() {
    let network = generated(Kind::Random, &[60, 5], smooth(|_| {}));
    let resistances = Prediction::of(&network).resistance_distances.unwrap();
    let across = network.links().map(|link| resistances[link.from.index()][link.to.index()]);
    assert_near(across.sum::<f64>() / 2.0, 59.0, 1e-8);
}

#[test]
fn on_a_complete_network_a_counter_follows_the_difference_of_its_ends() {
    for size in [8, 140] {
        let network = generated(Kind::Complete, &[size], smooth(|_| {}));
        let (prediction, offsets) = (Prediction::of(&network), drawn(size as usize, 10.0));
        let mean = offsets.iter().sum::<f64>() / size as f64;
        assert_near(prediction.final_frequency.unwrap().0, mean, 1e-9);
        for (link, counter) in network.links().zip(prediction.counters.unwrap()) {
            let gap = offsets[link.from.index()] - offsets[link.to.index()];
            assert_near(counter, gap * 1e-6 / (size as f64 * KP), 1e-5);
        }
    }
}

/// In the steady state every node's law asks for the common frequency, and the counters, with the
/// frames that the links have gained, are differences of phases.
#[test]
fn the_steady_state_solves_the_model_with_one_way_links_latencies_and_mixed_gains() {
    for (size, one_way) in [(20, false), (20, true), (400, false), (400, true)] {
        let offsets = drawn(size as usize, 10.0);
        let mut network = wired(&offsets, [], smooth(|_| {}));
        let chords = (0..size).step_by(3).map(|node| (node, (node + 7) % size));
        for (from, to) in (0..size).map(|node| (node, (node + 1) % size)).chain(chords) {
            for (from, to) in [(from, to), (to, from)].into_iter().take(if one_way { 1 } else { 2 })
            {
                let mut link = Link::new(NodeId(from), NodeId(to));
                link.latency = Seconds(1e-4 * f64::from(from % 5));
                network.add_link(link);
            }
        }
        let gain = |node: u32| KP * f64::from(1 + node % 3);
        (0..size).for_each(|it| network.set_control(NodeId(it), smooth(|law| law.kp = gain(it))));
        let prediction = Prediction::of(&network);
        let common = prediction.final_frequency.unwrap().0;
        let (mut sums, mut phases) = (vec![0.0; offsets.len()], vec![None; offsets.len()]);
        phases[0] = Some(0.0);
        for (link, counter) in network.links().zip(prediction.counters.unwrap()) {
            sums[link.to.index()] += counter;
            let gained = FREQUENCY * link.latency.0 * (common - offsets[link.from.index()]) * 1e-6;
            let phase = phases[link.from.index()].unwrap() - counter - gained;
            assert_near(*phases[link.to.index()].get_or_insert(phase), phase, 1e-6);
        }
        for (node, (offset, sum)) in (0..).zip(offsets.iter().zip(sums)) {
            assert_near(offset + gain(node) * sum * 1e6, common, 1e-4);
        }
    }
}

#[test]
fn integrating_and_reframing_bring_the_counters_back() {
    for law in [Law::ProportionalIntegral, Law::Reframe(Moment::Settled)] {
        let prediction = Prediction::of(&pair(smooth(|it| (it.law, it.ki) = (law, 1e-8))));
        assert_near(prediction.final_frequency.unwrap().0, 2.0, 1e-9);
        prediction.counters.unwrap().into_iter().for_each(|it| assert_near(it, 0.0, 1e-6));
    }
}

#[test]
fn all_follow_the_one_node_that_is_not_controlled() {
    let mut network = generated(Kind::Ring, &[6], smooth(|_| {}));
    network.set_control(NodeId(4), smooth(|it| it.law = Law::None));
    assert_near(Prediction::of(&network).final_frequency.unwrap().0, drawn(6, 10.0)[4], 1e-9);
}

#[test]
fn a_one_way_ring_decays_with_the_real_part_of_its_slowest_mode() {
    let network = wired(&drawn(8, 10.0), (0..8).map(|it| (it, (it + 1) % 8)), smooth(|_| {}));
    let rate = KP * FREQUENCY * (1.0 - (TAU / 8.0).cos());
    assert_near(Prediction::of(&network).time_constant.unwrap().0 * rate, 1.0, 1e-6);
}

#[test]
fn a_frequency_step_and_a_longer_cable_move_the_steady_state() {
    let mut network = pair(smooth(|_| {}));
    let longer = Change::Latency { link: LinkId(0), to: Seconds(8e-7), over: Seconds(0.1) };
    for change in [Change::Offset(NodeId(1), Ppm(3.0)), longer] {
        network.add_event(Event { at: Seconds(1.0), change });
    }
    // The cable swallows 100 frames, which the two controllers share.
    assert_near(Prediction::of(&network).final_frequency.unwrap().0, 4.0 - 50.0 * KP * 1e6, 1e-4);
}

/// Sampled every `T`, the pair's one mode is multiplied by `1 − 2 kp f T` at each sample.
#[test]
fn a_sampled_loop_rings_beyond_a_gain_of_one_and_grows_beyond_two() {
    let kinds = |per_sample: f64| {
        let network = pair(smooth(|it| it.kp = per_sample / (2.0 * it.period.0 as f64)));
        Prediction::of(&network).warnings.iter().map(Warning::kind).collect::<Vec<_>>()
    };
    assert!(kinds(0.9).is_empty());
    assert_eq!([kinds(1.5), kinds(1.9), kinds(2.1)], [["rings"], ["rings"], ["unstable"]]);
}

/// The pair's mode obeys `s² + 2 kp f s + 2 ki f = 0`.
#[test]
fn a_high_integral_gain_is_under_damped() {
    let network = pair(smooth(|it| (it.law, it.ki) = (Law::ProportionalIntegral, 1e-6)));
    let prediction = Prediction::of(&network);
    let [Warning::UnderDamped { damping, period }] = prediction.warnings[..] else {
        panic!("{prediction:?}")
    };
    let (decay, square) = (KP * FREQUENCY, 2e-6 * FREQUENCY);
    assert_near(damping, decay / square.sqrt(), 1e-9);
    assert_near(period.0, TAU / (square - decay * decay).sqrt(), 1e-9);
    assert_near(prediction.time_constant.unwrap().0, 1.0 / decay, 1e-9);
}

#[test]
fn the_rig_hits_the_step_rate_at_a_hundred_ppm_but_not_at_eight() {
    let hits = |tolerance| {
        let ends = (0..64).map(|pair| (pair / 8, pair % 8)).filter(|(from, to)| from != to);
        let warnings =
            Prediction::of(&wired(&drawn(8, tolerance), ends, Control::default())).warnings;
        warnings.iter().any(|it| matches!(it, Warning::StepRate { .. }))
    };
    assert!(hits(100.0) && !hits(8.0));
}

#[test]
fn what_theory_does_not_cover_is_left_out_with_the_reason() {
    let mut drifting = pair(smooth(|_| {}));
    let mut drift = Drift::default();
    drift.ramp = Ppm(1.0);
    drifting.set_drift(NodeId(0), drift);
    let mut cut = pair(smooth(|_| {}));
    cut.add_event(Event { at: Seconds(1.0), change: Change::Down(LinkId(0)) });
    for (network, omission) in [
        (wired(&[1.0, 2.0, 3.0], [(0, 1), (1, 0)], smooth(|_| {})), Omission::Pieces),
        (pair(smooth(|it| it.law = Law::None)), Omission::NoCommonFrequency),
        (pair(smooth(|it| it.range = Some(Ppm(2.0)))), Omission::Clamped),
        (pair(smooth(|it| it.kp = -KP)), Omission::Unstable),
        (drifting, Omission::Drift),
        (cut, Omission::History),
    ] {
        let prediction = Prediction::of(&network);
        assert_eq!((prediction.final_frequency, prediction.omissions), (None, vec![omission]));
    }
}

#[test]
fn beyond_the_limit_on_work_the_frequency_is_still_given() {
    let prediction = Prediction::of(&generated(Kind::Ring, &[40_000], smooth(|_| {})));
    let mean = drawn(40_000, 10.0).iter().sum::<f64>() / 40_000.0;
    assert_near(prediction.final_frequency.unwrap().0, mean, 1e-9);
    assert_eq!((prediction.counters, prediction.omissions), (None, vec![Omission::Limit]));
}
