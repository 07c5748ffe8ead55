//! The timing of the Finite FIFO Platform.

use std::ops::ControlFlow;

use sim::{
    Change, Control, Drift, Event, FaultKind, Ffp, Hertz, Link, LinkId, Network, Node, NodeId,
    Observer, Outcome, Ppm, Seconds, Settings,
};

use crate::dice::Dice;

/// A link as its ends, its latency in seconds, its fill and its buffer.
type Wiring = (u32, u32, f64, u32, u32);

fn network(frequencies: &[f64], links: &[Wiring]) -> Network {
    let mut network = Network::new(Control::default());
    for (index, &frequency) in frequencies.iter().enumerate() {
        let mut node = Node::new(index.to_string(), Ppm(0.0));
        node.frequency = Hertz(frequency);
        network.add_node(node);
    }
    for &(from, to, latency, fill, buffer) in links {
        let mut link = Link::new(NodeId(from), NodeId(to));
        (link.latency, link.fill, link.buffer) = (Seconds(latency), fill, buffer);
        network.add_link(link);
    }
    network
}

fn lasting(seconds: f64) -> Settings {
    let mut settings = Settings::default();
    (settings.duration, settings.series, settings.percentiles) =
        (Some(Seconds(seconds)), true, true);
    settings
}

fn run(network: &Network, seconds: f64) -> Outcome {
    Ffp::new(network, &lasting(seconds)).unwrap().run(&mut ()).unwrap()
}

fn pair(latency: f64) -> Network {
    network(&[1e6, 1e6], &[(0, 1, latency, 16, 32), (1, 0, latency, 16, 32)])
}

#[test]
fn throughput_is_the_published_one() {
    // PRETgroup/bittide_sim_wip, with 1, 2, 4 … 64 tokens.
    let published = [0.01965, 0.0393, 0.0786, 0.1572, 0.314, 0.6276, 1.0];
    for (doublings, rate) in published.into_iter().enumerate() {
        let links = [(0, 1, 25.0, 0, 100), (1, 0, 25.0, 1 << doublings, 100)];
        let measured = run(&network(&[1.2, 1.0], &links), 2e5).nodes[1].ticks as f64 / 2e5;
        assert!((measured / rate - 1.0).abs() < 0.005, "{measured} for {rate}");
    }
}

/// The firing rule word for word, in whole units of time. Gives each node's firing times.
fn by_the_rule(
    periods: &[u64],
    links: &[(usize, usize, u64, u64, u64)],
    end: u64,
) -> Vec<Vec<u64>> {
    let mut fired = vec![Vec::<u64>::new(); periods.len()];
    for now in 0..=end {
        let may_fire = |fired: &[Vec<u64>], node: usize| {
            let own = fired[node].len() as u64;
            let known = |other: usize, latency| {
                fired[other].partition_point(|time| time + latency <= now) as u64
            };
            now % periods[node] == periods[node] / 2
                && fired[node].last() != Some(&now)
                && links.iter().all(|&(from, to, latency, fill, buffer)| {
                    (to != node || fill + known(from, latency) > own)
                        && (from != node || fill + own < buffer + known(to, latency))
                })
        };
        while let Some(node) = (0..periods.len()).find(|&node| may_fire(&fired, node)) {
            fired[node].push(now);
        }
    }
    fired
}

#[test]
fn firings_follow_the_rule_also_on_ties_that_floating_point_cannot_hold() {
    for seed in 0..300 {
        let mut dice = Dice::new(seed);
        let unit = dice.pick(&[1e-9, 0.1, 1.0 / 3.0, 7e-7]);
        let periods: Vec<_> =
            (0..2 + dice.below(4)).map(|_| dice.pick(&[2, 2, 4, 6, 10])).collect();
        let count = periods.len() as u64;
        let link = |_| {
            let (from, buffer) = (dice.below(count), 1 + dice.below(9));
            let to = (from + 1 + dice.below(count - 1)) % count;
            (
                from as usize,
                to as usize,
                dice.pick(&[0, 1, 2, 3, 8, 21]),
                dice.below(buffer + 1),
                buffer,
            )
        };
        let links: Vec<_> = (0..count + seed % 3).map(link).collect();
        let end = 2000 + dice.below(10);
        let fired = by_the_rule(&periods, &links, end);

        let frequencies: Vec<_> = periods.iter().map(|&it| 1.0 / (it as f64 * unit)).collect();
        let wiring = links.iter().map(|&(from, to, latency, fill, buffer)| {
            (from as u32, to as u32, latency as f64 * unit, fill as u32, buffer as u32)
        });
        let outcome = run(&network(&frequencies, &wiring.collect::<Vec<_>>()), end as f64 * unit);
        for ((node, fired), period) in outcome.nodes.iter().zip(&fired).zip(&periods) {
            assert_eq!(node.ticks, fired.len() as u64, "seed {seed}");
            assert_eq!(node.ticks + node.stalls, (end + period / 2) / period, "seed {seed}");
        }
        for (link, &(from, to, latency, fill, _)) in outcome.links.iter().zip(&links) {
            let arrived = fired[from].partition_point(|time| time + latency <= end);
            let level = fill as usize + arrived - fired[to].len();
            assert_eq!(link.occupancy.unwrap().last as usize, level, "seed {seed}");
        }
        let stuck = fired.iter().any(|times| times.last().is_none_or(|&last| last < end / 2));
        assert_eq!(!outcome.faults.is_empty(), stuck, "seed {seed}");
    }
}

#[test]
fn a_deadlock_names_its_cycle() {
    let empty_ring = [(3, 0, 1.0, 0, 4), (0, 1, 1.0, 0, 4), (1, 2, 1.0, 0, 4), (2, 0, 1.0, 0, 4)];
    let outcome = run(&network(&[1.0; 4], &empty_ring), 100.0);
    assert_eq!(outcome.faults[0].kind, FaultKind::Deadlock([1, 2, 3].map(LinkId).to_vec()));
    assert_eq!(outcome.nodes.iter().map(|node| node.ticks).collect::<Vec<_>>(), [0, 0, 0, 4]);

    let full_pair = network(&[1.0; 2], &[(0, 1, 1.0, 4, 4), (1, 0, 1.0, 4, 4)]);
    assert_eq!(Ffp::new(&full_pair, &lasting(1.0)).unwrap().deadlock().unwrap().len(), 2);
}

#[test]
fn an_hour_of_stalls_costs_nothing_and_is_counted_to_the_edge() {
    let outcome = run(&network(&[2e8; 2], &[(0, 1, 1.0, 1, 2), (1, 0, 1.0, 1, 2)]), 3600.0);
    assert_eq!((outcome.nodes[0].ticks, outcome.nodes[0].stalls), (3600, 720_000_000_000 - 3600));
}

#[test]
fn drift_and_events_move_the_throughput() {
    let ticks = |network: &Network| run(network, 0.2).nodes[1].ticks as i64;
    let mut ramped = pair(0.0);
    let mut drift = Drift::default();
    drift.ramp = Ppm(-1e5);
    ramped.set_drift(NodeId(1), drift);
    assert!((ticks(&ramped) - (200_000 - 2000)).abs() <= 1);

    let mut slowed = pair(0.0);
    slowed.add_event(Event { at: Seconds(0.1), change: Change::Offset(NodeId(1), Ppm(-1e5)) });
    assert_eq!(ticks(&slowed), 190_000);

    let mut stretched = pair(1e-6);
    for link in [0, 1].map(LinkId) {
        let change = Change::Latency { link, to: Seconds(64e-6), over: Seconds(0.0) };
        stretched.add_event(Event { at: Seconds(0.1), change });
    }
    assert!((ticks(&stretched) - 125_000).abs() <= 32);
}

#[test]
fn a_clock_that_drifts_to_a_standstill_ends_the_run() {
    let mut network = pair(1e-3);
    let mut drift = Drift::default();
    drift.ramp = Ppm(-2e6);
    network.set_drift(NodeId(1), drift);
    let outcome = run(&network, 1.0);
    assert_eq!(outcome.faults[0].kind, FaultKind::Diverged(NodeId(1)));
    assert_eq!(outcome.simulated, Seconds(0.5));
}

#[test]
fn the_series_covers_the_run_and_keeps_the_extremes() {
    let outcome = run(&network(&[1.01e6, 1e6], &[(0, 1, 1e-6, 16, 32)]), 0.01);
    let stretches = &outcome.series.stretches;
    assert_eq!((stretches[0].from, stretches.last().unwrap().to), (Seconds(0.0), Seconds(0.01)));
    let highest = stretches.iter().map(|it| it.levels[0].unwrap().max).fold(0.0, f64::max);
    let occupancy = outcome.links[0].occupancy.unwrap();
    assert_eq!(highest, f64::from(occupancy.max));
    assert!(occupancy.percentiles.unwrap()[0] >= 28, "{occupancy:?}");
}

#[test]
fn what_cannot_be_run_is_refused_by_name() {
    let mut broken = pair(1e-6);
    broken.add_event(Event { at: Seconds(1.0), change: Change::Down(LinkId(1)) });
    let refusal = Ffp::new(&broken, &lasting(1.0)).err().unwrap().to_string();
    assert!(refusal.contains("event at 1 s") && refusal.contains("down"), "{refusal}");

    let endless = Ffp::new(&pair(1e-6), &lasting(1e9)).unwrap().run(&mut ());
    assert!(endless.unwrap_err().to_string().contains("limit"));
}

#[test]
fn an_observer_can_end_the_run() {
    struct Impatient;
    impl Observer for Impatient {
        fn progress(&mut self, now: Seconds, _: Seconds) -> ControlFlow<()> {
            if now.0 < 0.01 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        }
    }
    let outcome = Ffp::new(&pair(1e-6), &lasting(1e3)).unwrap().run(&mut Impatient).unwrap();
    assert!(outcome.interrupted && outcome.simulated.0 < 0.02);
    assert_eq!(outcome.nodes[0].ticks, (outcome.simulated.0 * 1e6 + 0.500_001) as u64);
}
