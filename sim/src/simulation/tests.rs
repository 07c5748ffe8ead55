//! Tests that reach into a simulation: the instruction set of its fast path, and its budgets.

mod lanes;
mod streaks;

use pulp::Arch;

use super::*;
use crate::random::scramble;
use crate::{
    Change, Control, Drift, Event, Hertz, Law, Link, Node, Ppm, Rules, Ticks, draw_offset,
};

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
fn every_instruction_set_gives_the_results_of_exact_samples() {
    let network = network();
    let settings = Settings { window: Seconds(0.01), percentiles: true, ..Settings::default() };
    let settings = Settings { duration: Some(Seconds(0.3)), ..settings };
    let with = |arch| run_on(arch, &network, &settings);
    let expected = with(None);
    assert!(expected.recentered.is_some() && expected.faults.is_empty(), "{:?}", expected.faults);
    for arch in instruction_sets() {
        assert!(with(Some(arch)) == expected, "{arch:?}");
    }
}

/// A seeded source of choices.
struct Choices(u64);

impl Choices {
    fn below(&mut self, bound: u32) -> u32 {
        self.0 = scramble(self.0);
        (self.0 % u64::from(bound)) as u32
    }

    fn up_to(&mut self, bound: f64) -> f64 {
        f64::from(self.below(1 << 30)) / f64::from(1 << 30) * bound
    }

    fn pick<T: Clone>(&mut self, options: &[T]) -> T {
        options[self.below(options.len() as u32) as usize].clone()
    }

    fn control(&mut self) -> Control {
        let reframe = Law::Reframe(Moment::At(Seconds(self.up_to(LENGTH))));
        Control {
            law: self.pick(&[Law::Proportional, Law::ProportionalIntegral, reframe]),
            kp: self.pick(&[2e-8, 3e-7, 2e-6]),
            ki: 1e-6,
            period: Ticks(25_000),
            delay: Ticks(self.pick(&[0, 10, 10, 12_000, 24_990, 30_000, 130_000])),
            step: Ppm(self.pick(&[0.0, 0.01, 1.0])),
            range: self.pick(&[None, None, Some(Ppm(30.0))]),
            ..Control::default()
        }
    }

    fn settings(&mut self) -> Settings {
        let centring = Moment::At(Seconds(self.up_to(LENGTH)));
        Settings {
            duration: Some(Seconds(LENGTH)),
            recenter: self.pick(&[Moment::Never, centring, centring]),
            window: Seconds(self.pick(&[LENGTH / 8.0, 2.0])),
            rules: self.pick(&[Rules::FirstRelease, Rules::Lifetime]),
            timeout: Some(Seconds(2.0 * LENGTH)),
            percentiles: true,
            ..Settings::default()
        }
    }

    /// A ring with chords, in which a few, many or all nodes and links are odd in some way.
    fn irregular_network(&mut self) -> Network {
        let (count, rarity) = (8 + self.below(70), self.pick(&[1, 4, 30, 30]));
        let (mut network, tolerance) = (Network::new(self.control()), self.pick(&[0.0, 2.0, 50.0]));
        for id in (0..count).map(NodeId) {
            let mut node = Node::new("", draw_offset(self.0, id, Ppm(tolerance)));
            let oddity = self.below(6 * rarity);
            match oddity {
                0 => node.start = Seconds(self.up_to(LENGTH / 2.0)),
                1 => node.frequency = Hertz(self.pick(&[125.0001e6, 124.99e6, 125.0001e6, 100e6])),
                _ => {}
            }
            network.add_node(node);
            let period = Ticks(self.pick(&[25_001, 24_990, 2_500, 50_000, 700_000]));
            let (ramp, wander) = (Ppm(self.up_to(100.0)), Ppm(self.up_to(20.0)));
            match oddity {
                2 => network.set_control(id, Control { period, ..network.control(id) }),
                3 => network.set_control(id, self.control()),
                4 => network.set_drift(id, Drift { ramp, wander, ..Drift::default() }),
                _ => {}
            }
        }
        let (usual, buffer) = (self.pick(&[144e-9, 4e-9, 1e-4, 1e-3]), self.pick(&[8, 64, 4000]));
        for (a, b) in (0..count).flat_map(|a| [(a, (a + 1) % count), (a, a * a % count)]) {
            let latency =
                Seconds(if self.below(4 * rarity) == 0 { self.up_to(5e-3) } else { usual });
            let link = |from, to| Link { from, to, latency, buffer, fill: buffer / 2 };
            network.add_links([link(NodeId(a), NodeId(b)), link(NodeId(b), NodeId(a))]);
        }
        for _ in 0..self.pick(&[0, 3, 40]) {
            let (node, link) = (NodeId(self.below(count)), LinkId(self.below(12)));
            let to = Seconds(
                network.link(link).latency.0 * self.pick(&[1.0, 1.0, 1.0, 0.5]) + self.up_to(3e-8),
            );
            let changes = [
                Change::Offset(node, Ppm(self.up_to(20.0))),
                Change::Offset(node, Ppm(self.up_to(2.0))),
                Change::Stop(node),
                Change::Reboot(node),
                Change::Latency { link, to, over: Seconds(self.pick(&[0.0, 1e-3, LENGTH / 4.0])) },
                Change::Down(link),
                Change::Up(link),
            ];
            network
                .add_event(Event { at: Seconds(self.up_to(LENGTH)), change: self.pick(&changes) });
        }
        network
    }
}

/// The simulated seconds of each irregular network: 300 of its usual periods.
const LENGTH: f64 = 0.06;

/// The outcome with rounds on this instruction set, or with none.
fn run_on(arch: Option<Arch>, network: &Network, settings: &Settings) -> Outcome {
    let mut simulation = Simulation::new(network, settings).unwrap();
    simulation.phase = PhaseEngine::new(arch);
    simulation.finish(&mut ())
}

/// Every instruction set that this processor has.
fn instruction_sets() -> Vec<Arch> {
    let mut sets = vec![Arch::Scalar, Arch::new()];
    #[cfg(target_arch = "x86_64")]
    sets.extend(pulp::x86::V3::try_new().map(Arch::V3));
    sets
}

/// Gives the outcome of exact samples, which must be that of rounds too.
fn assert_rounds_change_nothing(network: &Network, settings: &Settings, seed: u64) -> Outcome {
    let [exact, in_rounds] = [None, Some(Arch::new())].map(|arch| run_on(arch, network, settings));
    if exact != in_rounds {
        let [exact, in_rounds] = [&exact, &in_rounds].map(|outcome| format!("{outcome:#?}"));
        let mut lines = exact.lines().zip(in_rounds.lines());
        panic!("seed {seed}: {:?}", lines.find(|(one, other)| one != other));
    }
    exact
}

fn cases(usual: u64) -> u64 {
    std::env::var("PROPTEST_CASES").map_or(usual, |text| text.parse().unwrap())
}

#[test]
fn rounds_give_the_results_of_exact_samples_on_irregular_networks() {
    let cases = cases(120);
    let mut spills = 0;
    for seed in 0..cases {
        let mut choices = Choices(seed);
        let network = choices.irregular_network();
        let exact = assert_rounds_change_nothing(&network, &choices.settings(), seed);
        let is_spill = |kind: &_| matches!(kind, FaultKind::Overflow(_) | FaultKind::Underflow(_));
        spills += u64::from(exact.faults.iter().any(|fault| is_spill(&fault.kind)));
    }
    assert!(spills > cases / 10 && spills < cases / 2, "{spills} of {cases} runs spilled");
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
