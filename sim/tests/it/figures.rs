//! Published figures and closed forms that the clock model must reproduce.

use std::sync::{Arc, Mutex};

use sim::{
    Control, Controller, Hertz, Law, Link, Network, Node, NodeId, Ppm, Sample, Seconds, Settings,
    Ticks,
};

use crate::networks::{complete, counters_only, network, offsets, run};

/// A PI law that adds up its node's squared frequency error over time.
struct Integrating {
    offset: Ppm,
    integral: f64,
    total: Arc<Mutex<f64>>,
}

impl Controller for Integrating {
    fn wanted(&mut self, sample: Sample<'_>) -> Ppm {
        let sum = sample.counters.iter().map(|counter| counter.0 as f64).sum::<f64>();
        self.integral += sum * sample.interval.0;
        let correction = 2e-8 * sum + 1e-6 * self.integral;
        let error = self.offset.fraction() + correction;
        *self.total.lock().unwrap() += error * error * sample.interval.0 / (1.0 + error);
        Ppm::from_fraction(correction)
    }
}

/// Lall, Caşcaval, Izzard and Spalink, arXiv 2111.05296: the total is `α² R / (2 kp f)`.
#[test]
fn the_squared_frequency_error_follows_the_resistance_distance() {
    let (offsets, total) = ([100.0, -100.0, 0.0], Arc::new(Mutex::new(0.0)));
    let mut control = Control::default();
    (control.period, control.delay, control.step) = (Ticks(100_000), Ticks(1000), Ppm(0.0));
    let shared = total.clone();
    control.law = Law::Custom(Arc::new(move |node| {
        Box::new(Integrating {
            offset: Ppm(offsets[node.index()]),
            integral: 0.0,
            total: shared.clone(),
        })
    }));
    let triangle = |control| network(control, Hertz(1e9), &offsets, complete(3), Seconds(5e-6));
    let custom = run(&triangle(control.clone()), &counters_only(0.2));
    let total = *total.lock().unwrap();
    let theorem = 1e-4 * 1e-4 * (2.0 / 3.0) / (2.0 * 2e-8 * 1e9);
    assert!((total / theorem - 1.0).abs() < 0.005, "{total:e} against {theorem:e}");
    assert_eq!(format!("{total:.3e}"), "1.672e-10", "our own figure, as the manual gives it");

    (control.law, control.ki) = (Law::ProportionalIntegral, 1e-6);
    assert_eq!(run(&triangle(control), &counters_only(0.2)).links, custom.links);
}

/// The eight fully connected FPGAs of bittide-hardware, with a long fibre from node 0 to node 1.
fn rig(tolerance: f64, seed: u64) -> Network {
    let mut rig = Network::new(Control::default());
    for (index, offset) in offsets(8, tolerance, seed).into_iter().enumerate() {
        rig.add_node(Node::new(index.to_string(), Ppm(offset)));
    }
    for (a, b) in complete(8) {
        let mut link = Link::new(NodeId(a), NodeId(b));
        link.latency.0 += if (a, b) == (0, 1) { 2.0 * 4.9e-6 } else { 0.0 };
        rig.add_links([link, Link::new(NodeId(b), NodeId(a))]);
    }
    rig
}

#[test]
fn the_rig_has_its_fitted_round_trip_and_misses_two_published_figures_as_the_manual_says() {
    for seed in 1..=5 {
        let outcome = run(&rig(8.0, seed), &Settings::default());
        let latency = |link: &sim::LinkOutcome| link.logical_latency.unwrap().0;
        let trips: Vec<i64> =
            outcome.links.chunks(2).map(|pair| pair.iter().map(latency).sum()).collect();
        // By the model, each direction has 18 frames in flight and 16 in its buffer.
        assert!(trips[1..].iter().all(|trip| (trip - 2 * (18 + 16)).abs() <= 1), "{trips:?}");
        // The hardware measures 1299 frames over the fibre, and takes 5 to 10 s to come up.
        assert!((5..=7).contains(&(1299 - trips[0])), "{trips:?}");
        assert!((2.3..3.7).contains(&outcome.settled.unwrap().0), "{:?}", outcome.settled);
        assert!(outcome.faults.is_empty());
    }
}

#[test]
fn the_rig_can_ring_for_over_thirty_seconds_at_a_hundred_ppm() {
    let settled = |seed| run(&rig(100.0, seed), &Settings::default()).settled.unwrap().0;
    let times: Vec<f64> = (1..=4).map(settled).collect();
    assert!(times.iter().all(|&time| time > 10.0), "{times:?}");
    assert!(times.iter().any(|&time| time > 30.0), "{times:?}");
}

#[test]
fn an_hour_at_200_megahertz_is_right_to_the_frame() {
    let mut control = Control::default();
    (control.law, control.period) = (Law::None, Ticks(2_000_000));
    let pair = network(control, Hertz(2e8), &[37.123_456, -12.000_001], [(0, 1)], Seconds(1e-6));
    let outcome = run(&pair, &counters_only(3600.0));
    // 7.2e11 ticks times the offsets is 26,728,888.32 and −8,640,000.72, from a phase of 0.5.
    assert_eq!(outcome.nodes[0].ticks, 720_026_728_888);
    assert_eq!(outcome.nodes[1].ticks, 719_991_359_999);
    assert_eq!(outcome.links[0].counter.last.0, 35_368_889);
}
