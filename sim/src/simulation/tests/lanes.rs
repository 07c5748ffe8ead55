//! Drift, weights, noise, gears and the users' own laws in the lanes, against exact samples.

use std::sync::Arc;

use super::*;
use crate::{CompiledLaw, Controller, Repeatable, Sample};

/// The most links into a node of these tests' networks.
const DEGREE: usize = 24;

/// A Timetide law whose state has a `total` and a `ppm`.
fn compiled(body: &str) -> Law {
    let text = format!(
        "type State = {{ total : float, ppm : float }};
        function control(state : State, sample : Sample) : State {{ {body} }}"
    );
    let options = tt_lang::Options::new("law.tt");
    let law = CompiledLaw::compile(&text, DEGREE, &options, &mut |_, _| Err(String::new()));
    Law::Compiled(Arc::new(law.unwrap_or_else(|errors| panic!("{}", errors[0]))))
}

fn on_the_sum() -> Law {
    compiled("return State(state.total + sample.sum, 0.3 * sample.sum + 0.001 * state.total);")
}

fn on_all_fields() -> Law {
    compiled(
        "return State(
            0.9 * state.total + sample.counters[(sample.index + sample.node) mod 3] + sample.time,
            0.02 * sample.sum + 0.01 * state.total + 0.1 * sample.ppm + sample.interval);",
    )
}

/// Divides by zero at a sample from 100 to 160 that depends on the node.
fn failing() -> Law {
    compiled(
        "return State(0.0, 0.02 * sample.sum
            + 0.0 * sample.counters[0 / (sample.index - 160 + sample.node * 7 mod 61)]);",
    )
}

/// A law in Rust whose state depends on all that it has been shown.
#[derive(Clone, Default)]
struct Filter(f64);

impl Controller for Filter {
    fn wanted(&mut self, sample: Sample<'_>) -> Ppm {
        let by_position = sample.counters.iter().zip(1..).map(|(it, rank)| it.0 * rank);
        self.0 += 1e-4 * (by_position.sum::<i64>() as f64 + sample.time.0 + sample.correction.0);
        Ppm(0.05 * sample.sum + self.0)
    }
}

fn in_rust() -> Law {
    Law::Custom(Arc::new(|_| Box::new(Repeatable::new(Filter::default()))))
}

/// What the nodes and links of a network choose from.
#[derive(Clone)]
struct Features {
    /// None keeps a node's law.
    laws: Vec<Option<Law>>,
    drifts: Vec<Drift>,
    weights: Vec<f64>,
    noise: Vec<f64>,
    /// Factors on a node's frequency and period, and the rates of links; none for no gears.
    speeds: Vec<f64>,
    rates: Vec<f64>,
}

impl Features {
    /// All of them at once, with laws that do not fail.
    fn all() -> Self {
        let trace = [(0.01, 0.0), (0.02, 0.4), (0.05, -0.2)].map(|it| (Seconds(it.0), Ppm(it.1)));
        let drifts = vec![
            Drift::default(),
            Drift { wander: Ppm(0.5), ..Drift::default() },
            Drift { thermal: Some((Ppm(0.3), Seconds(0.04))), ramp: Ppm(2.0), ..Drift::default() },
            Drift { trace: trace.into(), wander: Ppm(0.1), ..Drift::default() },
        ];
        Self {
            laws: vec![None, Some(on_the_sum()), Some(on_all_fields()), Some(in_rust())],
            drifts,
            weights: vec![1.0, 0.0, 0.3, 1.7],
            noise: vec![0.0, 0.6],
            speeds: vec![1.0, 2.0, 0.5, 1.25, 0.7131],
            rates: vec![125e6, 250e6, 31e6],
        }
    }

    /// Keeps the first, one or all of the options of each kind.
    fn narrow(mut self, choices: &mut Choices) -> Self {
        fn narrow<T: Clone>(options: &mut Vec<T>, choices: &mut Choices) {
            match choices.below(3) {
                0 => options.truncate(1),
                1 => *options = vec![choices.pick(options)],
                _ => {}
            }
        }
        narrow(&mut self.laws, choices);
        narrow(&mut self.drifts, choices);
        for options in [&mut self.weights, &mut self.noise, &mut self.speeds, &mut self.rates] {
            narrow(options, choices);
        }
        self
    }

    /// A network like `plain`, with these features.
    fn add_to(&self, plain: &Network, choices: &mut Choices) -> Network {
        let mut network = Network::new(Control::default());
        for id in (0..plain.node_count() as u32).map(NodeId) {
            let (mut node, mut control) = (plain.node(id), plain.control(id));
            let speed = choices.pick(&self.speeds);
            node.frequency.0 *= speed;
            control.period = Ticks((control.period.0 as f64 * speed) as u64);
            control.noise = choices.pick(&self.noise);
            control.law = choices.pick(&self.laws).unwrap_or(control.law);
            network.add_node(node);
            network.set_control(id, control);
            network.set_drift(id, plain.drift(id).unwrap_or(choices.pick(&self.drifts)));
        }
        for link in plain.links() {
            let id = network.add_link(link);
            network.set_weight(id, choices.pick(&self.weights));
            network.set_rate(id, Hertz(choices.pick(&self.rates)));
        }
        plain.events().iter().for_each(|&event| network.add_event(event));
        network
    }
}

/// A ring of nodes that are each linked to the two before and after them.
fn ring(count: u32) -> Network {
    let mut network = Network::new(Control { step: Ppm(0.0), ..Control::default() });
    for id in (0..count).map(NodeId) {
        network.add_node(Node::new("", draw_offset(1, id, Ppm(2.0))));
    }
    for (a, b) in (0..count).flat_map(|a| [1, 2].map(|step| (a, (a + step) % count))) {
        network.add_links([Link::new(NodeId(a), NodeId(b)), Link::new(NodeId(b), NodeId(a))]);
    }
    network
}

fn counters_only() -> Settings {
    Settings { duration: Some(Seconds(LENGTH)), recenter: Moment::Never, ..Settings::default() }
}

#[test]
fn rounds_give_the_results_of_exact_samples_with_any_features() {
    let (mut all, cases, mut failures) = (Features::all(), cases(80), 0);
    all.laws.extend([Some(failing()), Some(Law::Custom(Arc::new(|_| Box::new(Filter(0.0)))))]);
    for seed in 0..cases {
        let mut choices = Choices(seed);
        let plain = choices.irregular_network();
        let network = all.clone().narrow(&mut choices).add_to(&plain, &mut choices);
        let exact = assert_rounds_change_nothing(&network, &choices.settings(), seed);
        let is_failure = |fault: &Fault| matches!(fault.kind, FaultKind::LawFailed(_));
        failures += u64::from(exact.faults.iter().any(is_failure));
    }
    assert!(failures > 0 && failures < cases / 2, "{failures} of {cases} laws failed");
}

#[test]
fn all_features_stay_in_the_lanes_on_every_instruction_set() {
    let (network, settings) = (Features::all().add_to(&ring(43), &mut Choices(1)), counters_only());
    let expected = run_on(None, &network, &settings);
    assert_eq!(expected.simulated, Seconds(LENGTH));
    for arch in instruction_sets() {
        let mut simulation = Simulation::new(&network, &settings).unwrap();
        simulation.phase = PhaseEngine::new(Some(arch));
        simulation.run_to_end(&mut ());
        let exact_samples = simulation.phase.exact_samples;
        assert!(exact_samples < 43 * 300 / 20, "{exact_samples} exact samples on {arch:?}");
        assert!(simulation.finish(&mut ()) == expected, "{arch:?}");
    }
}

#[test]
fn the_earliest_failure_of_a_law_ends_the_run_on_any_number_of_threads() {
    let mut features = Features::all();
    features.laws.push(Some(failing()));
    let (network, settings) = (features.add_to(&ring(1000), &mut Choices(2)), counters_only());
    let expected = run_on(None, &network, &settings);
    let [Fault { kind: FaultKind::LawFailed(failure), .. }] = &expected.faults[..] else {
        panic!("{:?}", expected.faults);
    };
    assert_eq!((failure.sample, failure.node.0 * 7 % 61), (100, 60));
    for threads in 1..=3 {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let outcome = pool.install(|| run_on(Some(Arch::new()), &network, &settings));
        assert!(outcome == expected, "{threads} threads");
    }
}
