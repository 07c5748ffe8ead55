//! Laws of the user's own, and what they are shown.

use std::sync::{Arc, Mutex};

use sim::predict::{Omission, Prediction};
use sim::{
    Change, CompiledLaw, Control, Engine, Event, FaultKind, Hertz, Law, Link, LinkId, Network,
    Node, NodeId, Outcome, Ppm, Sample, Seconds, Simulation,
};

use crate::networks::{complete, counters_only, network, offsets, run, torus};

/// A law in Timetide, for networks of this degree.
pub(crate) fn compiled(text: &str, degree: usize) -> Law {
    let options = tt_lang::Options::new("law.tt");
    let law = CompiledLaw::compile(text, degree, &options, &mut |_, _| Err(String::new()));
    Law::Compiled(Arc::new(law.unwrap_or_else(|errors| panic!("{}", errors[0]))))
}

/// A law whose state has a `ppm` and a `total`, with this body.
fn with_body(body: &str, degree: usize) -> Law {
    let start = "type State = { total : float, ppm : float };
function control(state : State, sample : Sample) : State {";
    compiled(&format!("{start}\n{body}\n}}"), degree)
}

fn closure(law: impl Fn(Sample<'_>) -> Result<Ppm, String> + Clone + Send + Sync + 'static) -> Law {
    Law::Fallible(Arc::new(move |_| Box::new(law.clone())))
}

fn under(law: Law) -> Control {
    let mut control = Control::default();
    (control.law, control.step) = (law, Ppm(0.0));
    control
}

fn three(control: Control) -> Network {
    network(control, Hertz(125e6), &[5.0, -1.0, -4.0], complete(3), Seconds(144e-9))
}

fn counters(outcome: &Outcome) -> Vec<sim::Extent> {
    outcome.links.iter().map(|link| link.counter).collect()
}

#[test]
fn a_law_in_timetide_and_its_twin_in_rust_agree_to_the_bit_on_any_threads() {
    let body = "var pull = 0.0;
        foreach i in DEGREE {
            if sample.live[i] and sample.senders[i] mod 5 != 0 {
                pull = pull + sample.weights[i] * clamp(sample.counters[i], -40.0, 40.0);
            }
        }
        if sample.parent >= 0 { pull = pull + sample.counters[sample.parent] / sample.depth; }
        if sample.index mod 7 == sample.node mod 7 { return State(0.0, sample.ppm + sample.time); }
        return State(0.0, 0.3 * pull + sample.sum * sample.interval);";
    let twin = closure(|sample| {
        let heard = sample.links.iter().filter(|link| link.live && link.sender.0 % 5 != 0);
        let mut pull = heard.fold(0.0, |sum, it| sum + it.weight * it.counter.clamp(-40.0, 40.0));
        pull += sample.parent.map_or(0.0, |at| sample.links[at].counter / f64::from(sample.depth));
        Ok(Ppm(match sample.index % 7 == u64::from(sample.node.0 % 7) {
            true => sample.correction.0 + sample.time.0,
            false => 0.3 * pull + sample.sum * sample.interval.0,
        }))
    });
    for noise in [0.0, 0.7] {
        let outcome = |law: &Law, threads| {
            let mut control = under(law.clone());
            control.noise = noise;
            let offsets = offsets(1000, 30.0, 3);
            let mut network = network(control, Hertz(125e6), &offsets, torus(10), Seconds(1e-7));
            network.set_weight(LinkId(7), 0.25);
            network.add_event(Event { at: Seconds(0.004), change: Change::Down(LinkId(20)) });
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            let mut outcome = pool.install(|| run(&network, &counters_only(0.012)));
            // Each kind of law counts as a different amount of work.
            outcome.work = 0.0;
            outcome
        };
        let (expected, law) = (outcome(&twin, 1), with_body(body, 8));
        assert!(expected.links.iter().any(|link| link.counter.max.0 > 20));
        assert!(outcome(&law, 1) == expected && outcome(&law, 3) == expected, "noise {noise}");
    }
}

#[test]
fn a_law_that_keeps_an_integral_equals_the_built_in_one() {
    let body = "var total = state.total + sample.sum * sample.interval;
        return State(total, 1e6 * (2e-8 * sample.sum + 1e-7 * total));";
    let [own, built_in] = [with_body(body, 2), Law::ProportionalIntegral].map(|law| {
        let mut control = under(law);
        (control.ki, control.noise) = (1e-7, 1.5);
        counters(&run(&three(control), &counters_only(1.0)))
    });
    assert_eq!(own, built_in);
}

#[test]
fn a_failure_names_the_node_the_sample_and_the_place_on_both_engines() {
    let divides =
        "var left = if sample.node == 1 then 3 - sample.index else 1;\nreturn State(0, 1 / left);";
    let overflows =
        "return State(0, if sample.node == 1 and sample.index == 3 then exp(1e3) else 0.0);";
    let refuses = closure(|sample| match (sample.node, sample.index) {
        (NodeId(1), 3) => Err("no".to_owned()),
        _ => Ok(Ppm(0.0)),
    });
    for (law, cause, line) in [
        (with_body(divides, 2), "division by zero", Some(4)),
        (with_body(overflows, 2), "the wanted `ppm` is inf, which is not a finite number", Some(2)),
        (refuses, "no", None),
    ] {
        for engine in [Engine::Phase, Engine::Frame] {
            let mut settings = counters_only(0.01);
            settings.engine = engine;
            let outcome = run(&three(under(law.clone())), &settings);
            let [fault] = &outcome.faults[..] else { panic!("{:?}", outcome.faults) };
            let FaultKind::LawFailed(failure) = &fault.kind else { panic!("{fault:?}") };
            assert_eq!((failure.node, failure.sample, &*failure.cause), (NodeId(1), 3, cause));
            assert_eq!(failure.place.as_ref().map(|place| place.line), line);
            assert!((fault.time.0 - 3.0 * 2e-4).abs() < 1e-8 && outcome.simulated == fault.time);
        }
    }
}

#[test]
fn readings_have_independent_noise_of_the_stated_size_which_adds_up_to_the_sum() {
    let seen = Arc::new(Mutex::new(Vec::new()));
    let log = Arc::clone(&seen);
    let mut control = under(closure(move |sample| {
        let [one, other] = [0, 1].map(|at| sample.links[at]);
        assert!(
            (one.weight * one.counter + other.weight * other.counter - sample.sum).abs() < 1e-12
        );
        log.lock().unwrap().extend((sample.node.0 == 0).then_some([one.counter, other.counter]));
        Ok(Ppm(0.0))
    }));
    control.noise = 2.0;
    let mut network = network(control, Hertz(125e6), &[0.0; 3], complete(3), Seconds(144e-9));
    network.set_weight(LinkId(1), 3.0);
    let outcome = run(&network, &counters_only(4.0));
    assert!(outcome.links.iter().all(|link| link.counter == sim::Extent::default()));
    let seen = seen.lock().unwrap();
    let mean = |of: &dyn Fn(usize) -> f64| (1..seen.len()).map(of).sum::<f64>() / seen.len() as f64;
    for link in 0..2 {
        assert!(mean(&|at| seen[at][link]).abs() < 0.05);
        assert!((mean(&|at| seen[at][link].powi(2)) - 4.0).abs() < 0.15);
        assert!((mean(&|at| seen[at][link].powi(4)) - 48.0).abs() < 4.0);
        assert!(mean(&|at| seen[at][link] * seen[at - 1][link]).abs() < 0.1);
    }
    assert!(mean(&|at| seen[at][0] * seen[at][1]).abs() < 0.1);
}

#[test]
fn the_tree_grows_from_a_node_that_reaches_all_along_links_with_a_weight() {
    let seen = Arc::new(Mutex::new(Vec::new()));
    let log = Arc::clone(&seen);
    let mut network = Network::new(under(closure(move |sample| {
        let parent = sample.parent.map(|at| sample.links[at].sender.0);
        log.lock().unwrap().push((sample.node.0, parent, sample.depth, sample.degree));
        Ok(Ppm(0.0))
    })));
    (0..4).for_each(|_| _ = network.add_node(Node::new("", Ppm(0.0))));
    let ends = [(2, 0), (2, 1), (1, 0), (0, 1), (0, 3), (1, 3)];
    network.add_links(ends.map(|(from, to)| Link::new(NodeId(from), NodeId(to))));
    network.set_weight(LinkId(0), 0.0);
    run(&network, &counters_only(1e-4));
    seen.lock().unwrap().sort_unstable();
    let expected = [(0, Some(1), 2, 2), (1, Some(2), 1, 2), (2, None, 0, 2), (3, Some(1), 2, 2)];
    assert_eq!(*seen.lock().unwrap(), expected);
}

#[test]
fn theory_does_not_give_up_on_a_law_that_follows_links_without_weight() {
    for (law, reason) in [
        (Law::Proportional, Omission::NoCommonFrequency),
        (with_body("return State(0, 0.02 * sample.counters[0]);", 2), Omission::CustomLaw),
    ] {
        let mut network = three(under(law));
        (0..6).for_each(|link| network.set_weight(LinkId(link), 0.0));
        assert_eq!(Prediction::of(&network).omissions, [reason]);
    }
}

#[test]
fn what_does_not_suit_the_network_is_refused() {
    let refusal = |change: &dyn Fn(&mut Network)| {
        let mut network = three(Control::default());
        change(&mut network);
        Simulation::new(&network, &counters_only(1.0)).err().expect("a refusal").to_string()
    };
    let narrow = under(with_body("return state;", 1));
    assert!(refusal(&|it| it.set_control(NodeId(2), narrow.clone())).contains("fewer links"));
    for wrong in [-1.0, f64::NAN, f64::INFINITY] {
        assert!(refusal(&|it| it.set_weight(LinkId(0), wrong)).contains("`weight`"));
        assert!(refusal(&|it| it.set_rate(LinkId(0), Hertz(wrong))).contains("`rate`"));
        let mut noisy = Control::default();
        noisy.noise = wrong;
        assert!(refusal(&|it| it.set_control(NodeId(0), noisy.clone())).contains("noise"));
    }
}
