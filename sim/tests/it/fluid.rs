//! The fluid model against the exact engine, and against closed forms.

use std::ops::ControlFlow;
use std::sync::Arc;

use sim::fluid::{Inapplicable, applies};
use sim::{
    Caution, Change, Control, Controller, Drift, Engine, Event, FaultKind, Hertz, Law, Link,
    LinkId, Moment, Network, Node, NodeId, Observer, Outcome, Ppm, Rules, Sample, Seconds,
    Settings, Simulation, Ticks,
};

use crate::dice::Dice;
use crate::networks::{complete, counters_only, network, offsets, run, torus};
use crate::variants::Variety;

fn fluid(network: &Network, settings: &Settings) -> Outcome {
    let mut settings = settings.clone();
    settings.engine = Engine::Fluid;
    run(network, &settings)
}

fn continuous() -> Control {
    let mut control = Control::default();
    control.step = Ppm(0.0);
    control
}

fn pair(control: Control, offsets: [f64; 2]) -> Network {
    network(control, Hertz(125e6), &offsets, [(0, 1)], Seconds(144e-9))
}

/// Every counter's least, greatest and last value is within `frames` plus 1% of the exact one.
fn assert_agrees(network: &Network, settings: &Settings, frames: f64, case: &str) {
    let (exact, fluid) = (run(network, settings), fluid(network, settings));
    let kinds = |outcome: &Outcome| Vec::from_iter(outcome.faults.iter().map(|it| it.kind.clone()));
    assert_eq!(kinds(&fluid), kinds(&exact), "{case}");
    for (link, (exact, fluid)) in exact.links.iter().zip(&fluid.links).enumerate() {
        let [exact, fluid] =
            [exact, fluid].map(|it| [it.counter.min, it.counter.max, it.counter.last]);
        let near = |(a, b): (&sim::Frames, &sim::Frames)| {
            (a.0 - b.0).abs() as f64 <= frames + a.0.abs() as f64 / 100.0
        };
        assert!(exact.iter().zip(&fluid).all(near), "{case}, link {link}: {exact:?} {fluid:?}");
    }
}

fn random_control(dice: &mut Dice) -> Control {
    let mut control = continuous();
    let reframe = Law::Reframe(Moment::At(Seconds(dice.pick(&[0.3, 0.9]))));
    let laws = [Law::Proportional, Law::Proportional, Law::ProportionalIntegral, reframe];
    control.law = dice.pick(&laws);
    (control.kp, control.ki) = (dice.pick(&[1e-8, 2e-8, 6e-8]), dice.pick(&[5e-9, 4e-8]));
    control.period = Ticks(dice.pick(&[10_000, 25_000]));
    control.delay = Ticks(dice.pick(&[10, 10, 9000, 400_000]));
    control.range = dice.pick(&[None, None, Some(Ppm(6.0))]);
    control
}

fn random_drift(dice: &mut Dice) -> Drift {
    let mut drift = Drift::default();
    match dice.below(4) {
        0 => drift.ramp = Ppm(dice.pick(&[-2.0, 0.5])),
        1 => drift.thermal = Some((Ppm(3.0), Seconds(dice.pick(&[0.2, 5.0])))),
        2 => drift.wander = Ppm(dice.pick(&[0.05, 0.5])),
        _ => {
            let points = [(0.2, 1.0), (1.2, 1.0), (1.25, -9.0), (1.3, 2.0)];
            drift.trace = points.map(|(time, ppm)| (Seconds(time), Ppm(ppm))).into();
        }
    }
    drift
}

/// A connected network with chords, some of them one-way, and with any feature of the model.
fn random_network(seed: u64) -> Network {
    let dice = &mut Dice::new(seed);
    let count = dice.pick(&[2, 3, 5, 8, 20]);
    let mut network = Network::new(random_control(dice));
    for offset in offsets(count, dice.pick(&[2.0, 20.0]), seed) {
        let mut node = Node::new("", Ppm(offset));
        node.frequency = Hertz(dice.pick(&[125e6, 125e6, 125e6, 125.0005e6]));
        node.start = Seconds(if dice.below(8) == 0 { 0.4 } else { 0.0 });
        let id = network.add_node(node);
        match dice.below(8) {
            0 => network.set_control(id, random_control(dice)),
            1 | 2 => network.set_drift(id, random_drift(dice)),
            _ => {}
        }
    }
    for node in 1..count + count / 2 {
        let to = node % count;
        let from = dice.below(if node < count { node } else { count }.into()) as u32;
        let latency = Seconds(dice.pick(&[144e-9, 144e-9, 150e-9, 1e-5, 2e-3, 3e-2]));
        let directions = if node < count { 2 } else { 1 + dice.below(2) as usize };
        for (from, to) in [(from, to), (to, from)].into_iter().take(directions) {
            let mut link = Link::new(NodeId(from), NodeId(to));
            link.latency = latency;
            network.add_links((from != to).then_some(link));
        }
    }
    for _ in 0..dice.below(4) {
        let node = NodeId(dice.below(count.into()) as u32);
        let link = LinkId(dice.below(network.link_count() as u64) as u32);
        let to = Seconds(network.link(link).latency.0 + dice.pick(&[-1e-7, 3e-7]));
        let change = [
            Change::Offset(node, Ppm(5.0)),
            Change::Stop(node),
            Change::Latency { link, to, over: Seconds(dice.pick(&[0.0, 0.5])) },
            Change::Down(link),
        ];
        let (at, change) = (dice.pick(&[0.5, 1.0]), dice.pick(&change));
        network.add_event(Event { at: Seconds(at), change });
        if let Change::Down(link) = change {
            network.add_event(Event { at: Seconds(at + 0.4), change: Change::Up(link) });
        }
    }
    network
}

#[test]
fn random_networks_agree_with_the_exact_engine_within_two_frames_and_a_percent() {
    for seed in 0..60 {
        assert_agrees(&random_network(seed), &counters_only(2.0), 2.0, &format!("seed {seed}"));
    }
}

#[test]
fn so_do_networks_with_weights_noise_and_gears() {
    let variety = Variety {
        speeds: &[1.0, 2.0, 0.5, 1.25],
        rates: &[1.0, 1.0, 0.5, 1.5],
        weights: &[1.0, 1.0, 0.0, 0.4, 2.0],
        noise: &[0.0, 1.0],
    };
    for seed in 0..30 {
        let network = variety.of(&random_network(seed), &mut Dice::new(seed));
        assert_agrees(&network, &counters_only(2.0), 3.0, &format!("seed {seed}"));
    }
}

#[test]
fn noise_shakes_a_buffer_as_much_as_the_limit_on_it_supposes() {
    let noisy = |noise| {
        let mut control = continuous();
        control.noise = noise;
        pair(control, [0.0; 2])
    };
    let swing = |noise| {
        let counter = run(&noisy(noise), &counters_only(20.0)).links[0].counter;
        counter.max.0.max(-counter.min.0)
    };
    assert!(applies(&noisy(25.0)).is_ok() && swing(25.0) <= 2);
    assert!(matches!(applies(&noisy(26.0)), Err(Inapplicable::Noise { .. })));
    // The standard deviation is 500 √(kp · period / 2), or 7.9 frames.
    assert!((18..=36).contains(&swing(500.0)), "{}", swing(500.0));
}

fn with_outlook(centring: f64, duration: f64, lifetime: f64) -> Settings {
    let mut settings = Settings::default();
    (settings.rules, settings.lifetime) = (Rules::Lifetime, Some(Seconds(lifetime)));
    (settings.recenter, settings.duration) =
        (Moment::At(Seconds(centring)), Some(Seconds(duration)));
    settings
}

#[test]
fn an_outlook_from_the_exact_state_finds_the_extremes_of_the_exact_engine() {
    let extremes = |outcome: &Outcome| {
        let buffers = || outcome.links.iter().filter_map(|link| link.occupancy);
        [buffers().map(|it| it.min).min(), buffers().map(|it| it.max).max()]
            .map(|it| i64::from(it.unwrap()))
    };
    let mut compared = 0;
    for seed in 100..130 {
        let network = random_network(seed);
        let mut drifts =
            (0..network.node_count() as u32).filter_map(|id| network.drift(NodeId(id)));
        if drifts.any(|drift| drift.wander.0 != 0.0) {
            continue;
        }
        let mut settings = with_outlook(0.45, 0.46, 1.5);
        settings.bottomless = true;
        let short = run(&network, &settings);
        let outlook = short.outlook.as_ref().unwrap();
        let (Some([low, high]), [least, most]) = (outlook.occupancy, extremes(&short)) else {
            continue;
        };
        (settings.duration, settings.lifetime) = (Some(outlook.until), None);
        let exact = extremes(&run(&network, &settings));
        for (foreseen, exact) in [low.min(least), high.max(most)].into_iter().zip(exact) {
            assert!(
                (foreseen - exact).abs() <= 2 + exact.abs() / 100,
                "seed {seed}: {foreseen} {exact}"
            );
        }
        compared += usize::from(short.simulated.0 + 0.5 < outlook.until.0);
    }
    assert!(compared >= 15, "{compared}");
}

#[test]
fn random_walks_reach_a_limit_when_the_closed_form_says() {
    // On a complete graph a counter is the difference of two walks over n kp. That makes three
    // standard deviations 1.06 √t frames here, which are 14 to 16 frames after 174 to 228 s.
    for count in [2, 20] {
        let offsets = vec![0.0; count as usize];
        let mut network =
            network(continuous(), Hertz(125e6), &offsets, complete(count), Seconds(144e-9));
        let mut drift = Drift::default();
        drift.wander = Ppm(0.005 * f64::from(count));
        (0..count).for_each(|node| network.set_drift(NodeId(node), drift.clone()));
        let outcome = run(&network, &with_outlook(0.0, 0.01, 3600.0));
        let [Caution::RandomWalk { time, .. }] = outcome.cautions[..] else {
            panic!("{:?}", outcome.cautions)
        };
        assert!((170.0..232.0).contains(&time.0), "{count} nodes: {time:?}");
    }
}

#[test]
fn steps_act_as_a_slew_limit() {
    // At 30 ppm the steps cannot keep up, and the counters overshoot by far.
    let rig = |control| {
        network(control, Hertz(125e6), &offsets(8, 30.0, 1), complete(8), Seconds(144e-9))
    };
    let greatest =
        |outcome: Outcome| outcome.links.iter().map(|link| link.counter.max.0).max().unwrap();
    let settings = counters_only(8.0);
    let stepped = rig(Control::default());
    assert!(
        greatest(fluid(&stepped, &settings)) > 2 * greatest(fluid(&rig(continuous()), &settings))
    );
    assert_agrees(&stepped, &settings, 3.0, "the rig");
    let cube =
        network(Control::default(), Hertz(125e6), &offsets(64, 8.0, 2), torus(4), Seconds(144e-9));
    assert_agrees(&cube, &counters_only(3.0), 3.0, "a torus");
}

#[test]
fn a_long_control_delay_rings_as_on_the_exact_engine() {
    let mut control = continuous();
    control.delay = Ticks(35_000_000);
    assert_agrees(&pair(control, [5.0, -5.0]), &counters_only(10.0), 2.0, "a delay of 0.28 s");
}

#[test]
fn a_boot_settles_and_a_buffer_spills_when_they_do_on_the_exact_engine() {
    let mut network = pair(Control::default(), [3.0, -3.0]);
    let mut drift = Drift::default();
    drift.ramp = Ppm(0.02);
    network.set_drift(NodeId(0), drift);
    let mut settings = Settings::default();
    (settings.duration, settings.series) = (Some(Seconds(60.0)), true);
    let (exact, fluid) = (run(&network, &settings), fluid(&network, &settings));
    assert!((exact.recentered.unwrap().0 - fluid.recentered.unwrap().0).abs() < 0.2);
    // The counters move by half a frame in a second, so two frames are four seconds.
    let [exact_fault, fault] = [&exact, &fluid].map(|outcome| outcome.faults[0].clone());
    assert!((exact_fault.time.0 - fault.time.0).abs() < 4.0, "{exact_fault:?} {fault:?}");
    assert!(
        [FaultKind::Overflow(LinkId(0)), FaultKind::Underflow(LinkId(1))].contains(&fault.kind)
    );
    let stretches = &fluid.series.stretches;
    assert!(stretches.iter().filter(|stretch| stretch.centred).count() > 100);
    assert!((stretches.last().unwrap().to.0 - fluid.simulated.0).abs() < 1e-9);
    assert!(stretches.last().unwrap().all_levels.unwrap().max >= 31.0);
}

#[test]
fn a_day_of_thermal_drift_follows_the_closed_form() {
    // On a complete graph of n nodes, a slow error e on one holds its counters at e / (n kp).
    let mut rig =
        network(Control::default(), Hertz(125e6), &[0.0; 8], complete(8), Seconds(144e-9));
    let mut drift = Drift::default();
    drift.thermal = Some((Ppm(8.0), Seconds(3600.0)));
    rig.set_drift(NodeId(0), drift);
    let outcome = fluid(&rig, &counters_only(86_400.0 + 900.0));
    let counter = outcome.links[0].counter;
    assert_eq!([counter.min.0, counter.max.0], [-50, 50]);
    assert!((counter.last.0 - 50).abs() <= 1);
    assert!((outcome.nodes[3].frequency.unwrap().0 - 1.0).abs() < 0.01);
}

#[test]
fn a_long_line_reaches_its_steady_state() {
    // Each link carries the offsets of all nodes on one side of it, less their share of the mean.
    let offsets = offsets(200, 8.0, 3);
    let pairs = (1..200).map(|node| (node - 1, node));
    let line = network(Control::default(), Hertz(125e6), &offsets, pairs, Seconds(144e-9));
    let outcome = fluid(&line, &counters_only(40_000.0));
    let (mean, mut carried) = (offsets.iter().sum::<f64>() / 200.0, 0.0);
    for (offset, link) in offsets.iter().zip(outcome.links.iter().step_by(2)) {
        carried += (offset - mean) * 1e-6 / 2e-8;
        assert!((link.counter.last.0 as f64 - carried).abs() < 1.5, "{carried} {link:?}");
    }
}

#[test]
fn a_negative_gain_diverges_when_it_does_on_the_exact_engine() {
    let mut control = continuous();
    control.kp = -2e-8;
    let (network, settings) = (pair(control, [1.0, -1.0]), counters_only(10.0));
    let [exact, fluid] =
        [run(&network, &settings), fluid(&network, &settings)].map(|it| it.faults[0].clone());
    assert!(matches!(fluid.kind, FaultKind::Diverged(_)));
    assert!((fluid.time.0 / exact.time.0 - 1.0).abs() < 0.05, "{exact:?} {fluid:?}");
}

#[test]
fn an_observer_can_end_a_run() {
    struct Impatient;
    impl Observer for Impatient {
        fn progress(&mut self, now: Seconds, _: Seconds) -> ControlFlow<()> {
            if now.0 > 10.0 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        }
    }
    let mut network = pair(continuous(), [1.0, -1.0]);
    let mut drift = Drift::default();
    drift.thermal = Some((Ppm(1.0), Seconds(1.0)));
    network.set_drift(NodeId(0), drift);
    let mut settings = counters_only(1e6);
    (settings.engine, settings.window) = (Engine::Fluid, Seconds(1e6));
    let outcome = Simulation::new(&network, &settings).unwrap().finish(&mut Impatient);
    assert!(outcome.interrupted && outcome.simulated.0 < 1e3, "{:?}", outcome.simulated);
}

#[test]
fn the_model_says_why_it_does_not_apply() {
    struct Idle;
    impl Controller for Idle {
        fn wanted(&mut self, _: Sample<'_>) -> Ppm {
            Ppm(0.0)
        }
    }
    let reason = |change: fn(&mut Control)| {
        let mut control = Control::default();
        change(&mut control);
        applies(&pair(control, [0.0, 1.0]))
    };
    assert_eq!(reason(|_| {}), Ok(()));
    let custom = reason(|control| control.law = Law::Custom(Arc::new(|_| Box::new(Idle))));
    assert_eq!(custom, Err(Inapplicable::CustomLaw { node: "0".into() }));
    assert!(matches!(reason(|it| it.kp = 3e-5), Err(Inapplicable::CoarseSampling { .. })));
    let coarse = reason(|control| control.step = Ppm(1.0)).unwrap_err();
    assert!(coarse.to_string().contains("node 0 stands for 50 frames"), "{coarse}");
}
