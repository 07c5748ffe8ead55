//! Whatever a prediction gives, a long run of the exact engine must end at.

use sim::predict::{Omission, Prediction, Warning};
use sim::{Change, Control, Event, Hertz, Law, Link, Moment, Network, Node, NodeId, Outcome};
use sim::{LinkId, Ppm, Seconds, Ticks};

use crate::dice::Dice;
use crate::networks::{complete, counters_only, network, offsets, run};
use crate::variants::Variety;

const FREQUENCY: Hertz = Hertz(125e6);

fn control(law: Law, ki: f64) -> Control {
    let mut control = Control::default();
    (control.law, control.ki) = (law, ki);
    control
}

fn pair(control: Control, offset: f64, latency: f64) -> Network {
    network(control, FREQUENCY, &[-offset, offset], complete(2), Seconds(latency))
}

fn final_ppm(outcome: &Outcome, node: usize) -> f64 {
    outcome.nodes[node].frequency.unwrap().0
}

/// Up to six nodes under any mixture of laws, sampled slowly so that long runs are cheap.
fn random_network(dice: &mut Dice, seed: u64) -> Network {
    let count = 2 + dice.below(5) as u32;
    let mut common = Control::default();
    (common.period, common.kp) = (Ticks(250_000), dice.pick(&[1e-8, 2e-8, 6e-8]));
    common.step = Ppm(dice.pick(&[0.0, 0.0, 0.02, 0.1]));
    common.ki = dice.pick(&[1e-8, 5e-8, 3e-7, 1e-6]);
    common.range = dice.pick(&[None, None, None, Some(Ppm(6.0))]);
    let at = |time| Law::Reframe(Moment::At(Seconds(time)));
    let (p, pi, settled) =
        (Law::Proportional, Law::ProportionalIntegral, Law::Reframe(Moment::Settled));
    let laws = match dice.below(10) {
        0 => vec![p],
        1..=3 => vec![pi],
        4 => vec![p, pi.clone(), pi, Law::None],
        5 => vec![at(dice.pick(&[0.05, 0.5, 10.0]))],
        6 => vec![at(10.0), at(20.0), p],
        7 => vec![at(0.3), at(10.0), at(10.2), settled],
        8 => vec![settled.clone(), settled, p],
        _ => vec![p.clone(), p.clone(), p, Law::None],
    };
    let (mut network, gains_differ) = (Network::new(common.clone()), dice.below(3) == 0);
    for (index, offset) in
        offsets(count, dice.pick(&[2.0, 8.0, 20.0]), seed).into_iter().enumerate()
    {
        let node = network.add_node(Node::new(index.to_string(), Ppm(offset)));
        let (mut control, factor) =
            (common.clone(), if gains_differ { dice.pick(&[1.0, 2.0]) } else { 1.0 });
        (control.law, control.kp, control.ki) =
            (dice.pick(&laws), common.kp * factor, common.ki * factor);
        network.set_control(node, control);
    }
    let latencies =
        dice.pick(&[&[144e-9][..], &[144e-9, 80e-9], &[148e-9], &[145e-9, 151e-9], &[1e-3]]);
    let mut join = |from, to, dice: &mut Dice| {
        let mut link = Link::new(NodeId(from), NodeId(to));
        link.latency = Seconds(dice.pick(latencies));
        network.add_link(link);
    };
    let has_one_way_links = dice.below(4) == 0;
    for (from, to) in complete(count) {
        if to == from + 1 || dice.below(2) == 0 {
            join(from, to, dice);
            if !has_one_way_links || dice.below(2) == 0 {
                join(to, from, dice);
            }
        }
    }
    if dice.below(8) == 0 {
        network.add_event(Event { at: Seconds(3.0), change: Change::Offset(NodeId(0), Ppm(4.0)) });
    }
    network
}

#[test]
fn random_networks_end_as_predicted_or_the_prediction_says_why_not() {
    let (mut frequencies, mut counters, mut wrong) = (0, 0, vec![]);
    let variety = Variety {
        speeds: &[1.0, 2.0, 0.5, 1.25],
        rates: &[1.0, 1.0, 0.5, 2.0],
        weights: &[1.0, 1.0, 1.0, 0.0, 0.5, 2.0],
        noise: &[0.0, 0.0, 0.3],
    };
    for seed in 0..300 {
        let mut network = random_network(&mut Dice::new(seed), seed);
        if seed >= 200 {
            network = variety.of(&network, &mut Dice::new(seed));
        }
        let prediction = Prediction::of(&network);
        assert!(prediction.counters.is_some() || !prediction.omissions.is_empty(), "seed {seed}");
        let Some(frequency) = prediction.final_frequency else { continue };
        let time_constant = prediction.time_constant.map_or(8.0, |time| time.0);
        let ringing = prediction.warnings.iter().find_map(|warning| match warning {
            Warning::StepRate { ringing, .. } => Some(ringing.0),
            _ => None,
        });
        let duration = 40.0 + 10.0 * time_constant + 2.0 * ringing.unwrap_or(0.0);
        let outcome = run(&network, &counters_only(duration));
        // A correction is no finer than a step, nor than a frame on each of a node's links.
        let resolution = |node| {
            let links = (0..).map(LinkId).zip(network.links()).filter(|(_, it)| it.to == node);
            let weight: f64 = links.map(|(id, _)| network.weight(id)).sum();
            let control = network.control(node);
            control.step.0 + control.kp * 1e6 * weight * (1.0 + 4.0 * control.noise)
        };
        let nodes = 0..network.node_count();
        let tolerance =
            0.1 + nodes.clone().map(|it| resolution(NodeId(it as u32))).fold(0.0, f64::max);
        let error =
            nodes.map(|node| (final_ppm(&outcome, node) - frequency.0).abs()).fold(0.0, f64::max);
        frequencies += 1;
        if error > tolerance {
            wrong.push(format!(
                "seed {seed}: {error} ppm off, beyond {tolerance} {:?}",
                prediction.warnings
            ));
        }
        let Some(predicted) = prediction.counters else { continue };
        counters += 1;
        let peaks = outcome.links.iter().map(|link| link.counter.max.0.max(-link.counter.min.0));
        let tolerance = 3.0 + peaks.max().unwrap_or(0) as f64 / 100.0;
        let errors = outcome
            .links
            .iter()
            .zip(predicted)
            .map(|(link, it)| (link.counter.last.0 as f64 - it).abs());
        let error = errors.fold(0.0, f64::max);
        if error > tolerance {
            wrong.push(format!(
                "seed {seed}: {error} frames off, beyond {tolerance} {:?}",
                prediction.warnings
            ));
        }
    }
    assert!(wrong.is_empty(), "{wrong:#?}");
    assert!(frequencies >= 70 && counters >= 50, "only {frequencies} and {counters} were given");
}

/// The first node to reframe holds 0 ppm, which draws the pair to 2.5; the second holds that.
#[test]
fn nodes_that_reframe_one_after_the_other_latch_different_frequencies() {
    let at = |time| control(Law::Reframe(Moment::At(Seconds(time))), 0.0);
    let mut network = pair(at(5.0), 5.0, 144e-9);
    network.set_control(NodeId(1), at(10.0));
    assert!((Prediction::of(&network).final_frequency.unwrap().0 - 1.25).abs() < 1e-3);
    assert!((final_ppm(&run(&network, &counters_only(14.0)), 0) - 1.25).abs() < 0.05);

    network.set_control(NodeId(1), at(5.1));
    let prediction = Prediction::of(&network);
    assert_eq!(
        (prediction.final_frequency, prediction.omissions),
        (None, vec![Omission::EarlyReframe])
    );
}

#[test]
fn integrators_wander_on_links_that_are_no_whole_number_of_frames_long() {
    for (latency, wanders) in [(144e-9, false), (146e-9, true), (150e-9, true)] {
        let mut network = pair(control(Law::ProportionalIntegral, 2e-7), 1.0, latency);
        network.add_node(Node::new("third", Ppm(0.6)));
        network.add_links([(1, 2), (2, 1)].map(|(from, to)| Link::new(NodeId(from), NodeId(to))));
        let prediction = Prediction::of(&network);
        let is_warned = prediction.warnings.iter().any(|it| matches!(it, Warning::Wanders { .. }));
        let moved = (final_ppm(&run(&network, &counters_only(40.0)), 0) - 0.2).abs();
        assert_eq!([is_warned, prediction.final_frequency.is_none()], [wanders; 2], "{latency}");
        assert!(moved < 0.05 || wanders, "{latency}: {moved}");
        assert!(moved > 0.1 || latency != 146e-9, "{moved}");
    }
}

#[test]
fn a_stepped_pi_pair_runs_away_only_where_that_is_warned_of() {
    for (offset, runs_away) in [(3.0, false), (6.0, true)] {
        let network = pair(control(Law::ProportionalIntegral, 1e-6), offset, 144e-9);
        let prediction = Prediction::of(&network);
        let is_warned = prediction.warnings.iter().any(|it| matches!(it, Warning::RunsAway { .. }));
        let has_run_away = run(&network, &counters_only(10.0)).links[0].counter.max.0 > 1000;
        assert_eq!([is_warned, prediction.final_frequency.is_none(), has_run_away], [runs_away; 3]);
    }
}
