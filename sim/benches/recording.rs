//! What recording a series for the plots adds to a run: `cargo bench --bench recording [NAME…]`.

#[allow(dead_code)]
#[path = "../tests/it/networks.rs"]
mod networks;
mod timing;

use networks::{counters_only, network, offsets, run, torus};
use sim::{Control, Hertz, Moment, Seconds};
use timing::{is_wanted, one_thread, processor_seconds};

/// A name, the side of a torus, and the simulated seconds. All links of the first three are
/// followed; in the last, the worst are picked out as the run goes.
const CASES: [(&str, u32, f64); 4] =
    [("small", 3, 200.0), ("racks", 5, 60.0), ("medium", 10, 20.0), ("large", 22, 4.0)];

fn main() {
    println!("{:8} {:>8} {:>10} {:>10}", "", "links", "plain (s)", "recorded");
    for (name, side, length) in CASES.into_iter().filter(|case| is_wanted(case.0)) {
        let offsets = offsets(side.pow(3), 8.0, 1);
        let network =
            network(Control::default(), Hertz(125e6), &offsets, torus(side), Seconds(144e-9));
        let cost = |series: bool| {
            let mut settings = counters_only(length);
            (settings.series, settings.bottomless) = (series, true);
            settings.recenter = Moment::At(Seconds(length / 2.0));
            processor_seconds(|| assert!(run(&network, &settings).holds()))
        };
        let [plain, recorded] = one_thread().install(|| [false, true].map(cost));
        println!("{name:8} {:8} {plain:10.2} {recorded:10.2}", network.link_count());
    }
}
