//! What ordinary variations of a network cost on one thread, beside the uniform network and beside
//! the plain solver on that: `cargo bench --bench variations [NAME…]`.

#[path = "../tests/it/networks.rs"]
#[allow(dead_code)]
mod networks;
mod timing;
#[path = "../tests/it/yardstick.rs"]
#[allow(dead_code)]
mod yardstick;

use std::sync::Arc;

use networks::{counters_only, offsets, run, torus};
use sim::{
    Change, CompiledLaw, Control, Controller, Drift, Event, Hertz, Law, Link, LinkId, Moment,
    Network, Node, NodeId, Ppm, Procedure, Sample, Seconds, Settings, Ticks,
};
use timing::{is_wanted, one_thread, processor_seconds};

/// The side of the torus, and the simulated seconds.
const SIDE: u32 = 10;
const LENGTH: f64 = 0.5;
const NODES: u32 = SIDE.pow(3);

/// The parts of a network, before it is built.
struct Parts {
    nodes: Vec<(Node, Control, Drift)>,
    links: Vec<Link>,
    /// The weights of the first links, and the rate of all.
    weights: Vec<f64>,
    rate: Option<Hertz>,
    events: Vec<Event>,
    settings: Settings,
}

/// A name, and what it changes in the uniform torus.
type Variation = (&'static str, fn(&mut Parts));

const VARIATIONS: &[Variation] = &[
    ("late_start", |it| it.nodes[0].0.start = Seconds(0.050_07)),
    ("own_period", |it| it.nodes[0].1.period = Ticks(25_001)),
    ("one_fast_node", |it| it.nodes[0].1.period = Ticks(2_500)),
    ("one_slow_node", |it| it.nodes[0].1.period = Ticks(250_000)),
    ("own_frequency", |it| it.nodes[0].0.frequency = Hertz(125.0001e6)),
    ("one_own_law", |it| it.nodes[0].1.law = in_rust(false)),
    ("one_long_link", |it| it.links[0].latency = Seconds(0.25)),
    ("one_cable_stretching", |it| it.stretch(0..1)),
    ("one_buffer_nearly_full", |it| {
        it.each(|_, (node, ..)| node.offset.0 /= 100.0);
        (it.links[0].fill, it.settings.recenter) = (30, Moment::At(Seconds(0.0)));
    }),
    ("long_delay", |it| it.each(|_, (_, control, _)| control.delay = Ticks(30_000))),
    ("wide_tolerance", |it| it.each(|_, (node, ..)| node.offset.0 *= 12.5)),
    ("wander", |it| it.each(|_, (.., drift)| drift.wander = Ppm(0.01))),
    ("thermal", |it| it.each(|_, (.., drift)| drift.thermal = Some((Ppm(1.0), Seconds(9.0))))),
    ("all_start_apart", |it| it.each(|share, (node, ..)| node.start = Seconds(share * 0.01))),
    ("two_periods", |it| {
        it.each(|share, (_, control, _)| control.period.0 *= 1 + u64::from(share < 0.5));
    }),
    ("all_periods_differ", |it| {
        it.each(|share, (_, control, _)| control.period.0 += (share * 5_000.0) as u64);
    }),
    ("periods_over_a_decade", |it| {
        it.each(|share, (_, control, _)| control.period.0 = (9_800.0 * 10_f64.powf(share)) as u64);
    }),
    ("high_gain_all_apart", |it| {
        it.each(|share, (node, control, _)| {
            (node.start, control.kp, control.step) = (Seconds(share * 0.01), 3e-6, Ppm(0.0));
        });
    }),
    ("all_lengths_differ", |it| {
        it.links.iter_mut().zip(0..).for_each(|(link, id)| link.latency.0 *= 1.0 + share(id));
    }),
    ("an_event_each", |it| {
        let at = |node: u32| Seconds(share(node) * LENGTH);
        let step = |node| Event { at: at(node), change: Change::Offset(NodeId(node), Ppm(1.0)) };
        it.events.extend((0..NODES).map(step));
    }),
    ("all_cables_stretching", |it| it.stretch(0..6 * NODES)),
    ("one_weight", |it| it.weights = vec![0.0]),
    ("all_weights_differ", |it| it.weights = (0..6 * NODES).map(|id| 0.5 + share(id)).collect()),
    ("noise", |it| it.each(|_, (_, control, _)| control.noise = 0.5)),
    ("gears", |it| {
        it.rate = Some(Hertz(125e6));
        it.each(|share, (node, control, _)| {
            let quarters = 3 + (3.0 * share) as u64;
            (node.frequency.0, control.period.0) = (31.25e6 * quarters as f64, 6_250 * quarters);
        });
    }),
    ("a_reboot_each", |it| {
        let at = |node: u32| Seconds(share(node) * LENGTH);
        it.events.extend(
            (0..NODES).map(|node| Event { at: at(node), change: Change::Reboot(NodeId(node)) }),
        );
    }),
    ("firmware", |it| {
        it.settings.procedure = Procedure::Firmware { stagger: Seconds(0.05) };
        (it.settings.recenter, it.settings.timeout) = (Moment::Settled, Some(Seconds(LENGTH)));
    }),
    ("timetide_law_on_sum", |it| it.set_laws(&in_timetide("0.02 * sample.sum"))),
    ("timetide_law_on_links", |it| {
        let counters = (0..6).map(|link| format!("sample.counters[{link}]"));
        it.set_laws(&in_timetide(&format!("0.02 * ({})", Vec::from_iter(counters).join(" + "))));
    }),
    ("repeatable_rust_law", |it| it.set_laws(&in_rust(true))),
    ("other_rust_law", |it| it.set_laws(&in_rust(false))),
];

/// The default law, as a user would write it.
struct Proportional {
    is_repeatable: bool,
}

impl Controller for Proportional {
    fn wanted(&mut self, sample: Sample<'_>) -> Ppm {
        Ppm(0.02 * sample.counters.iter().map(|counter| counter.0).sum::<i64>() as f64)
    }

    fn is_repeatable(&self) -> bool {
        self.is_repeatable
    }
}

fn in_rust(is_repeatable: bool) -> Law {
    Law::Custom(Arc::new(move |_| Box::new(Proportional { is_repeatable })))
}

/// The law that wants so many ppm.
fn in_timetide(ppm: &str) -> Law {
    let text = format!(
        "type State = {{ ppm : float }};
        function control(state : State, sample : Sample) : State {{ return State({ppm}); }}"
    );
    let options = tt_lang::Options::new("law.tt");
    let law = CompiledLaw::compile(&text, 6, &options, &mut |_, _| Err(String::new()));
    Law::Compiled(Arc::new(law.expect("the law is valid")))
}

/// A number from 0 to 1 that looks random.
fn share(index: u32) -> f64 {
    0.5 + sim::draw_offset(2, NodeId(index), Ppm(0.5)).0
}

impl Parts {
    fn uniform() -> Self {
        let node = |offset| (Node::new("", Ppm(offset)), Control::default(), Drift::default());
        let link = |from, to| Link::new(NodeId(from), NodeId(to));
        Self {
            nodes: offsets(NODES, 8.0, 1).into_iter().map(node).collect(),
            links: torus(SIDE).flat_map(|(a, b)| [link(a, b), link(b, a)]).collect(),
            weights: vec![],
            rate: None,
            events: vec![],
            settings: counters_only(LENGTH),
        }
    }

    /// Changes every node, given a [`share`] of its own.
    fn each(&mut self, change: impl Fn(f64, &mut (Node, Control, Drift))) {
        self.nodes.iter_mut().zip(0..).for_each(|(node, index)| change(share(index), node));
    }

    fn set_laws(&mut self, law: &Law) {
        self.each(|_, (_, control, _)| control.law = law.clone());
    }

    fn stretch(&mut self, links: std::ops::Range<u32>) {
        let (to, over) = (Seconds(160e-9), Seconds(LENGTH));
        let changes = links.map(|link| Change::Latency { link: LinkId(link), to, over });
        self.events.extend(changes.map(|change| Event { at: Seconds(0.0), change }));
    }

    fn build(self) -> (Network, Settings) {
        let mut network = Network::new(Control::default());
        for (node, control, drift) in self.nodes {
            let id = network.add_node(node);
            network.set_control(id, control);
            network.set_drift(id, drift);
        }
        for link in self.links {
            let id = network.add_link(link);
            network.set_weight(id, self.weights.get(id.index()).copied().unwrap_or(1.0));
            self.rate.into_iter().for_each(|rate| network.set_rate(id, rate));
        }
        self.events.into_iter().for_each(|event| network.add_event(event));
        (network, self.settings)
    }
}

fn cost((network, settings): &(Network, Settings)) -> f64 {
    processor_seconds(|| assert_eq!(run(network, settings).simulated, Seconds(LENGTH)))
}

fn measure() {
    let uniform = Parts::uniform().build();
    let plain = processor_seconds(|| drop(yardstick::solve(&uniform.0, Seconds(LENGTH))));
    println!("{:24} {:>8} {:>14} {:>24}", "", "ms", "times uniform", "times as fast as plain");
    let unchanged: Variation = ("uniform", |_| {});
    for (name, vary) in [&unchanged].into_iter().chain(VARIATIONS).filter(|it| is_wanted(it.0)) {
        let mut parts = Parts::uniform();
        vary(&mut parts);
        let varied = parts.build();
        // Taking turns makes both suffer alike from whatever else the machine does.
        let turns = (0..3).map(|_| [cost(&varied), cost(&uniform)]);
        let [own, usual] = turns.fold([f64::MAX; 2], |a, b| [a[0].min(b[0]), a[1].min(b[1])]);
        println!("{name:24} {:8.1} {:14.2} {:24.1}", own * 1e3, own / usual, plain / own);
    }
}

fn main() {
    one_thread().install(measure);
}
