//! The engines against each other and against the plain solver.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use sim::{
    Change, Control, Controller, Drift, Engine, Event, Frames, Hertz, Law, Link, LinkId, Moment,
    Network, Node, NodeId, Outcome, Ppm, Sample, Seconds, Settings, Ticks, WaveWindow, When,
};

use crate::dice::Dice;
use crate::networks::{complete, counters_only, network, offsets, run, torus};
use crate::variants::Variety;
use crate::yardstick;

const TICK: f64 = 8e-9;

fn config(cases: u32) -> ProptestConfig {
    let cases = std::env::var("PROPTEST_CASES").map_or(cases, |text| text.parse().unwrap_or(cases));
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        max_shrink_iters: 0,
        ..ProptestConfig::default()
    }
}

/// Small, quick and often awkward scenarios.
impl Dice {
    fn index(&mut self, bound: usize) -> usize {
        self.below(bound as u64) as usize
    }

    fn up_to(&mut self, bound: f64) -> f64 {
        self.below(1 << 32) as f64 / 2f64.powi(32) * bound
    }

    fn control(&mut self, length: f64) -> Control {
        let mut control = Control::default();
        let reframe = Law::Reframe(Moment::At(Seconds(self.up_to(length))));
        let laws = [
            Law::None,
            Law::Proportional,
            Law::ProportionalIntegral,
            reframe,
            Law::Reframe(Moment::Settled),
        ];
        control.law = self.pick(&laws);
        control.period = Ticks(self.pick(&[1, 7, 60, 100, 100, 250]));
        control.delay = Ticks(self.pick(&[0, 1, 10, 10, 30, 130]));
        (control.kp, control.ki) = (self.up_to(4e-4), self.up_to(1.0));
        control.step = Ppm(self.pick(&[0.0, 0.0, 25.0]));
        control.range = self.pick(&[None, None, Some(Ppm(900.0))]);
        control
    }

    fn scenario(&mut self, replace: impl Fn(&mut Control)) -> (Network, Settings) {
        let (length, count) = (6000.0 * TICK, 1 + self.index(11));
        // Tidy numbers make ticks, samples and arrivals coincide.
        let (tidy, varied) = (self.index(4) == 0, self.index(3) == 0);
        let time = |dice: &mut Self, most: f64| {
            let ticks = dice.up_to(most / TICK);
            Seconds(if tidy { (ticks * 2.0).floor() / 2.0 } else { ticks } * TICK)
        };
        let mut control = self.control(length);
        replace(&mut control);
        let mut network = Network::new(control);
        for index in 0..count {
            let offset = if tidy { self.pick(&[0.0, 0.0, 1000.0]) } else { self.up_to(4e3) - 2e3 };
            let mut node = Node::new(index.to_string(), Ppm(offset));
            if varied && self.index(3) == 0 {
                node.start = time(self, length / 2.0);
                node.frequency = Hertz(self.pick(&[125e6, 125e6, 125.1e6, 100e6]));
            }
            let id = network.add_node(node);
            if varied && self.index(3) == 0 {
                let mut control = self.control(length);
                replace(&mut control);
                network.set_control(id, control);
            }
            if !tidy && self.index(3) == 0 {
                let mut drift = Drift::default();
                (drift.ramp, drift.wander) = (Ppm(self.up_to(1e7)), Ppm(self.up_to(2e4)));
                drift.thermal = Some((Ppm(self.up_to(300.0)), Seconds(length / 3.0)));
                network.set_drift(id, drift);
            }
        }
        let (longest, buffer) =
            (self.pick(&[0.0, 3.0, 20.0, 20.0, 500.0]) * TICK, self.pick(&[2, 8, 32, 200]));
        for _ in 0..self.index(3 * count) + 1 {
            let mut link =
                Link::new(NodeId(self.index(count) as u32), NodeId(self.index(count) as u32));
            (link.latency, link.buffer, link.fill) = (time(self, longest), buffer, buffer / 2);
            network.add_link(link);
            (link.from, link.to) = (link.to, link.from);
            network.add_links((self.index(5) > 0).then_some(link));
        }
        for _ in 0..self.pick(&[0, 0, 1, 5]) {
            let node = NodeId(self.index(count) as u32);
            let link = LinkId(self.index(network.link_count().min(3)) as u32);
            let (to, over) =
                (time(self, 30.0 * TICK), Seconds(self.pick(&[0.0, 9.0, 900.0]) * TICK));
            let offset = Change::Offset(node, Ppm(self.up_to(2e3)));
            let changes = [
                offset,
                Change::Stop(node),
                Change::Latency { link, to, over },
                Change::Down(link),
                Change::Up(link),
            ];
            network.add_event(Event { at: time(self, length), change: self.pick(&changes) });
        }
        let mut settings = counters_only(length);
        (settings.seed, settings.percentiles) = (self.index(100) as u64, true);
        (settings.margin, settings.window) = (self.pick(&[1, 4]), Seconds(length / 5.0));
        let early = Moment::At(time(self, length / 2.0));
        settings.recenter = self.pick(&[Moment::Never, Moment::At(Seconds(0.0)), early]);
        (network, settings)
    }
}

impl Dice {
    /// Adds stops and reboots of a few nodes, some of them counted from centring.
    fn add_reboots(&mut self, network: &mut Network) {
        for _ in 0..1 + self.index(5) {
            let node = NodeId(self.index(network.node_count().min(3)) as u32);
            let time = Seconds((self.up_to(3000.0) * 8.0).floor() / 8.0 * TICK);
            let when = self.pick(&[When::At(time), When::AfterCentring(time)]);
            let change =
                self.pick(&[Change::Stop(node), Change::Reboot(node), Change::Reboot(node)]);
            network.schedule(when, change);
        }
    }
}

fn on(engine: Engine, network: &Network, settings: &Settings) -> Outcome {
    let mut settings = settings.clone();
    settings.engine = engine;
    run(network, &settings)
}

/// The first place at which two outcomes differ, with the lines before it.
fn difference(one: &Outcome, other: &Outcome) -> Option<String> {
    let [one, other] = [one, other].map(|outcome| format!("{outcome:#?}"));
    let at = one.lines().zip(other.lines()).position(|(one, other)| one != other)?;
    let lines = |text: &str| {
        text.lines().skip(at.saturating_sub(9)).take(12).map(str::trim).collect::<String>()
    };
    Some(format!("{} against {}", lines(&one), lines(&other)))
}

type Log = Arc<Mutex<BTreeMap<(NodeId, u64), Vec<Frames>>>>;

/// A proportional law that writes down what it is shown.
struct Witness(NodeId, f64, Log);

impl Controller for Witness {
    fn wanted(&mut self, sample: Sample<'_>) -> Ppm {
        self.2.lock().unwrap().insert((self.0, sample.index), sample.counters.to_vec());
        Ppm::from_fraction(self.1 * sample.counters.iter().map(|c| c.0 as f64).sum::<f64>())
    }
}

proptest! {
    #![proptest_config(config(250))]

    #[test]
    fn both_engines_give_the_same_outcome(seed: u64) {
        let (network, mut settings) = Dice::new(seed).scenario(|_| {});
        let phase = on(Engine::Phase, &network, &settings);
        prop_assert_eq!(difference(&phase, &on(Engine::Frame, &network, &settings)), None);
        let from = Moment::At(Seconds(f64::from(seed as u8) * 10.1 * TICK));
        settings.waves = Some(WaveWindow::new(from, Seconds(700.0 * TICK), vec![NodeId(0)]));
        prop_assert_eq!(difference(&phase, &on(Engine::Auto, &network, &settings)), None);
    }

    #[test]
    fn both_engines_give_the_same_outcome_with_weights_noise_gears_and_laws(seed: u64) {
        let mut dice = Dice::new(seed);
        let text = "type S = { ppm : float }; function control(s : S, x : Sample) : S {
            return S(0.5 * s.ppm + 90 * x.sum + 20 * x.counters[x.index mod 2]); }";
        let law = (dice.below(3) == 0).then(|| crate::laws::compiled(text, 80));
        let (plain, mut settings) = dice.scenario(|it| it.law = law.clone().unwrap_or(it.law.clone()));
        let network = Variety {
            speeds: &[1.0, 1.0, 2.0, 0.5, 1.25, 0.7131],
            rates: dice.pick(&[&[1.0][..], &[1.0, 0.5, 2.0], &[0.031, 1.0, 3.3]]),
            weights: &[1.0, 0.0, 0.3, 2.0],
            noise: dice.pick(&[&[0.0][..], &[0.0, 0.8]]),
        };
        let network = network.of(&plain, &mut dice);
        if dice.below(4) == 0 {
            settings.procedure = sim::Procedure::Firmware { stagger: Seconds(0.0) };
            (settings.recenter, settings.timeout) = (Moment::Settled, settings.duration);
        }
        let phase = on(Engine::Phase, &network, &settings);
        prop_assert_eq!(difference(&phase, &on(Engine::Frame, &network, &settings)), None);
        let from = Moment::At(Seconds(f64::from(seed as u8) * 10.1 * TICK));
        settings.waves = Some(WaveWindow::new(from, Seconds(700.0 * TICK), vec![NodeId(0)]));
        if settings.timeout.is_none() {
            prop_assert_eq!(difference(&phase, &on(Engine::Auto, &network, &settings)), None);
        }
    }

    #[test]
    fn both_engines_give_the_same_outcome_of_reboots(seed: u64) {
        let mut dice = Dice::new(seed);
        let (mut network, mut settings) = dice.scenario(|_| {});
        if dice.below(3) == 0 {
            let (speeds, rates) = (&[1.0, 2.0, 1.25], &[1.0, 0.5]);
            network = Variety { speeds, rates, weights: &[1.0, 0.3], noise: &[0.0, 0.8] }.of(&network, &mut dice);
        }
        dice.add_reboots(&mut network);
        (settings.margin, settings.window) = (dice.pick(&[1, 4]), Seconds(400.0 * TICK));
        let phase = on(Engine::Phase, &network, &settings);
        prop_assert_eq!(difference(&phase, &on(Engine::Frame, &network, &settings)), None);
    }

    #[test]
    fn both_engines_give_the_same_outcome_of_the_firmwares_boot(seed: u64) {
        let mut dice = Dice::new(seed);
        let (network, mut settings) = dice.scenario(|control| control.reframe_wait = Seconds(300.0 * TICK));
        settings.procedure = sim::Procedure::Firmware { stagger: Seconds(dice.pick(&[0.0, 500.0]) * TICK) };
        (settings.recenter, settings.timeout) = (Moment::Settled, settings.duration);
        settings.groom = dice.pick(&[None, Some(1)]);
        let phase = on(Engine::Phase, &network, &settings);
        prop_assert_eq!(difference(&phase, &on(Engine::Frame, &network, &settings)), None);
    }

    #[test]
    fn both_engines_read_the_same_counters_at_every_sample(seed: u64) {
        let log = Log::default();
        let (network, settings) = Dice::new(seed).scenario(|control| {
            let (log, kp) = (log.clone(), control.kp);
            control.law = Law::Custom(Arc::new(move |node| Box::new(Witness(node, kp, log.clone()))));
        });
        on(Engine::Phase, &network, &settings);
        let mut phase = std::mem::take(&mut *log.lock().unwrap());
        on(Engine::Frame, &network, &settings);
        let frame = log.lock().unwrap();
        // The phase engine may have looked one sample beyond the fault that ended the run.
        let beyond = |&(node, index): &(NodeId, u64)| index == 0 || frame.contains_key(&(node, index - 1));
        phase.retain(|key, _| frame.contains_key(key) || !beyond(key));
        prop_assert_eq!(&phase, &*frame);
    }
}

fn assert_matches_yardstick(network: &Network, duration: f64) {
    let expected = yardstick::solve(network, Seconds(duration));
    let outcome = run(network, &counters_only(duration));
    let counters = outcome.links.iter().map(|link| link.counter);
    let counters: Vec<_> = counters.map(|seen| [seen.min.0, seen.max.0, seen.last.0]).collect();
    let with_last = |&[min, max, last]: &[i64; 3]| [min.min(last), max.max(last), last];
    assert_eq!(counters, Vec::from_iter(expected.counters.iter().map(with_last)));
    for (node, expected) in outcome.nodes.iter().zip(expected.final_ppm) {
        assert!((node.frequency.unwrap().0 - expected).abs() < 1e-6, "{node:?} against {expected}");
    }
}

#[test]
fn the_phase_engine_matches_the_plain_solver() {
    for (seed, law, kp, step, latency) in [
        (1, Law::Proportional, 2e-8, 0.01, 143.3e-9),
        (2, Law::Proportional, 1e-6, 0.0, 201.7e-9),
        (3, Law::ProportionalIntegral, 3e-7, 0.0, 5.0031e-6),
        (4, Law::Proportional, 1e-7, 0.0, 1.00013e-3),
        (5, Law::None, 0.0, 0.0, 20.1e-9),
    ] {
        let mut control = Control::default();
        (control.law, control.kp, control.ki, control.step) = (law, kp, 1e-6, Ppm(step));
        let (hertz, latency) = (Hertz(125e6), Seconds(latency));
        let small = network(control.clone(), hertz, &offsets(5, 80.0, seed), complete(5), latency);
        assert_matches_yardstick(&small, 0.3001);
        let large = network(control, hertz, &offsets(125, 80.0, seed), torus(5), latency);
        assert_matches_yardstick(&large, 0.0301);
    }
}

#[test]
fn the_number_of_threads_changes_nothing() {
    let mut control = Control::default();
    (control.kp, control.step) = (1e-6, Ppm(0.0));
    let mut network =
        network(control, Hertz(125e6), &offsets(8000, 100.0, 1), torus(20), Seconds(1e-7));
    let mut drift = Drift::default();
    drift.wander = Ppm(5.0);
    (0..8000).step_by(7).for_each(|node| network.set_drift(NodeId(node), drift.clone()));
    let mut settings = counters_only(0.02);
    (settings.series, settings.recenter) = (true, Moment::At(Seconds(0.015)));
    let with = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| run(&network, &settings))
    };
    let alone = with(1);
    assert_eq!(alone.simulated, Seconds(0.02));
    assert!(alone == with(2) && alone == with(3));
}
