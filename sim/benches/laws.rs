//! What laws in Timetide cost beside the built-in one, on one thread and on all:
//! `cargo bench -p bittide-engine --bench laws [NAME…]`.

#[path = "../tests/it/networks.rs"]
#[allow(dead_code)]
mod networks;
mod timing;

use std::sync::Arc;
use std::time::Instant;

use networks::{counters_only, network, offsets, run, torus};
use sim::{CompiledLaw, Control, Hertz, Law, Seconds};
use timing::{is_wanted, one_thread, processor_seconds};

/// The side of the torus, and the simulated seconds.
const SIDE: u32 = 22;
const LENGTH: f64 = 0.2;

const INTEGRATING: &str = "
type State = { ppm : float, integral : float };
function control(state : State, sample : Sample) : State {
    var integral = state.integral + sample.sum * sample.interval;
    return State(1e6 * (2e-8 * sample.sum + 1e-8 * integral), integral);
}";

const EACH_LINK: &str = "
type State = { ppm : float };
function control(state : State, sample : Sample) : State {
    var sum = 0.0;
    foreach i in DEGREE {
        if sample.live[i] { sum = sum + clamp(sample.counters[i], -500.0, 500.0); }
    }
    return State(0.02 * sum);
}";

/// Frame rotation is timed in a turn, in which the nodes of a block take different branches.
const ROTATING: &[(&str, &str)] = &[("START", "-9"), ("TURN", "0.5")];

/// A name, a law's text, and new values for its constants.
type Case = (&'static str, &'static str, &'static [(&'static str, &'static str)]);

const CASES: [Case; 4] = [
    ("integrating", INTEGRATING, &[]),
    ("stiffening", include_str!("../../scenarios/stiffening.tt"), &[]),
    ("each_link", EACH_LINK, &[]),
    ("frame_rotation", include_str!("../../scenarios/frame_rotation.tt"), ROTATING),
];

fn compiled((name, text, constants): Case) -> Law {
    let mut options = tt_lang::Options::new(name);
    options.constants = constants.iter().map(|&(name, it)| (name.into(), it.into())).collect();
    let law = CompiledLaw::compile(text, 6, &options, &mut |_, _| Err(String::new()));
    Law::Compiled(Arc::new(law.expect("the law compiles")))
}

/// The nanoseconds a sample, at best of three: processor time on one thread, and elapsed time on all.
fn cost(law: Law) -> [f64; 2] {
    let (mut control, nodes) = (Control::default(), SIDE.pow(3));
    control.law = law;
    let samples = f64::from(nodes) * LENGTH * 125e6 / control.period.0 as f64;
    let offsets = offsets(nodes, 8.0, 1);
    let network = network(control, Hertz(125e6), &offsets, torus(SIDE), Seconds(144e-9));
    let simulate = || assert!(run(&network, &counters_only(LENGTH)).faults.is_empty());
    let alone = || one_thread().install(|| processor_seconds(simulate));
    let together = || {
        let start = Instant::now();
        simulate();
        start.elapsed().as_secs_f64()
    };
    let best = |time: &dyn Fn() -> f64| time().min(time()).min(time()) * 1e9 / samples;
    [best(&alone), best(&together)]
}

fn main() {
    let built_in = cost(Law::Proportional);
    let show = |name: &str, [alone, together]: [f64; 2]| {
        println!(
            "{name:16} {alone:6.1} ns a sample on one thread ({:.1} times the built-in law), \
             {together:6.1} ns on {} ({:.1} times)",
            alone / built_in[0],
            rayon::current_num_threads(),
            together / built_in[1]
        );
    };
    show("built_in", built_in);
    for case in CASES.into_iter().filter(|case| is_wanted(case.0)) {
        show(case.0, cost(compiled(case)));
    }
}
