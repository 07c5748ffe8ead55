//! Settling and the verdict over a lifetime, against long runs of the exact engine.

use sim::{
    Control, Controller, Drift, Forecast, Hertz, Law, Network, NodeId, Ppm, Rules, Sample, Seconds,
    Settings,
};

use crate::dice::Dice;
use crate::networks::{complete, network, offsets, run, torus};

fn hardware(control: Control, offsets: &[f64], pairs: impl Iterator<Item = (u32, u32)>) -> Network {
    network(control, Hertz(125e6), offsets, pairs, Seconds(144e-9))
}

fn over(lifetime: f64) -> Settings {
    let mut settings = Settings::default();
    (settings.rules, settings.lifetime) = (Rules::Lifetime, Some(Seconds(lifetime)));
    settings
}

/// A line or ring of a few nodes, one of which may drift.
fn random_network(seed: u64) -> Network {
    let mut dice = Dice::new(seed);
    let mut control = Control::default();
    (control.kp, control.period.0) = (dice.pick(&[5e-9, 2e-8, 8e-8]), 250_000);
    control.step = Ppm(dice.pick(&[0.0, 0.02]));
    if dice.below(3) == 0 {
        (control.law, control.ki) = (Law::ProportionalIntegral, control.kp / 100.0);
    }
    let count = 3 + dice.below(12) as u32;
    let cables = (0..count - dice.below(2) as u32).map(|node| (node, (node + 1) % count));
    let mut network = hardware(control, &offsets(count, 3.0, seed), cables);
    let mut drift = Drift::default();
    match dice.below(3) {
        0 => drift.ramp = Ppm(dice.pick(&[0.0005, 0.002, 0.008])),
        1 => drift.thermal = Some((Ppm(dice.pick(&[0.2, 0.6])), Seconds(300.0))),
        _ => {}
    }
    network.set_drift(NodeId(0), drift);
    network
}

#[test]
fn the_verdict_and_the_depth_are_those_of_an_exact_run_over_the_lifetime() {
    let mut verdicts = [0, 0];
    for seed in 0..24 {
        let (network, mut settings) = (random_network(seed), over(300.0));
        let judged = run(&network, &settings);
        let mut exactly = settings.clone();
        exactly.duration = Some(Seconds(judged.recentered.expect("it settles").0 + 300.0));
        assert_eq!(judged.faults, run(&network, &exactly).faults, "seed {seed}");
        verdicts[usize::from(judged.holds())] += 1;

        (settings.bottomless, exactly.bottomless) = (true, true);
        let [foreseen, exact] =
            [settings, exactly].map(|it| run(&network, &it).needed_depth.unwrap());
        assert!(foreseen.abs_diff(exact) <= 4 + exact / 50, "seed {seed}: {foreseen}, {exact}");
    }
    assert!(verdicts.iter().all(|&count| count >= 5), "{verdicts:?}");
}

#[test]
fn counters_at_rest_settle_a_network_whose_links_trip_late() {
    let mut control = Control::default();
    control.period.0 = 250_000;
    control.step = Ppm(0.0);
    let network = hardware(control, &offsets(12 * 12 * 12, 8.0, 1), torus(12));
    let mut settings = over(60.0);
    let outcome = run(&network, &settings);
    settings.rules = Rules::FirstRelease;
    let (now, first) = (outcome.settled.unwrap(), run(&network, &settings).settled.unwrap());
    assert!(now.0 < 0.8 * first.0, "{now} against {first}");
    assert!(outcome.holds() && outcome.needed_depth <= Some(8), "{:?}", outcome.needed_depth);
}

#[test]
fn measuring_movement_leaves_the_counters_extremes_alone() {
    let network = hardware(Control::default(), &offsets(8, 100.0, 1), complete(8));
    let mut settings = crate::networks::counters_only(20.0);
    let unmeasured = run(&network, &settings);
    settings.rules = Rules::Lifetime;
    assert_eq!(run(&network, &settings).links, unmeasured.links);
}

#[test]
fn a_law_of_ones_own_has_no_outlook() {
    struct Proportional;
    impl Controller for Proportional {
        fn wanted(&mut self, sample: Sample<'_>) -> Ppm {
            Ppm(0.02 * sample.counters.iter().map(|counter| counter.0 as f64).sum::<f64>())
        }
    }
    let mut control = Control::default();
    control.law = Law::Custom(std::sync::Arc::new(|_| Box::new(Proportional)));
    let outcome = run(&hardware(control, &[5.0, -5.0], complete(2)), &over(3600.0));
    let outlook = outcome.outlook.as_ref().unwrap();
    assert!(outcome.holds() && outcome.tested.0 >= 2.0);
    assert_eq!((outlook.verdict, outlook.until), (Forecast::Unknown, outcome.simulated));
}

#[test]
fn a_limit_on_work_interrupts_a_run() {
    let network = hardware(Control::default(), &offsets(8, 8.0, 1), complete(8));
    let mut settings = over(3600.0);
    settings.work_limit = Some(1e5);
    let outcome = run(&network, &settings);
    assert!(outcome.interrupted && (1e5..1.01e5).contains(&outcome.work), "{}", outcome.work);
}

#[test]
fn the_default_settings_stop_at_centring() {
    let network = hardware(Control::default(), &[5.0, -5.0], complete(2));
    let outcome = run(&network, &Settings::default());
    assert_eq!((outcome.recentered, outcome.outlook), (Some(outcome.simulated), None));
}
