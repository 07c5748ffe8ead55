//! The firmware's boot and grooming, against their rules applied at every sample, and brute force.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, Mutex};

use sim::grooming::{Latencies, groom, least_margin};
use sim::{
    Change, Control, Controller, Drift, Engine, Event, FaultKind, Frames, Hertz, Law, LinkId, Lsn,
    Moment, Network, NodeId, Outcome, Ppm, Procedure, Rules, Sample, Seconds, Settings, Simulation,
    Unsettled,
};

use crate::dice::Dice;
use crate::networks::{complete, network, offsets, run};

const PERIOD: f64 = 200e-6;

fn rig(control: Control, nodes: u32, seed: u64) -> Network {
    network(control, Hertz(125e6), &offsets(nodes, 8.0, seed), complete(nodes), Seconds(144e-9))
}

fn firmware(seed: u64, stagger: f64) -> Settings {
    let mut settings = Settings::default();
    (settings.seed, settings.rules) = (seed, Rules::Lifetime);
    settings.procedure = Procedure::Firmware { stagger: Seconds(stagger) };
    settings
}

fn with_event(mut network: Network, at: f64, change: Change) -> Network {
    network.add_event(Event { at: Seconds(at), change });
    network
}

fn kinds(outcome: &Outcome) -> Vec<FaultKind> {
    outcome.faults.iter().map(|fault| fault.kind.clone()).collect()
}

/// By node and sample: the counters.
type Log = Arc<Mutex<BTreeMap<NodeId, Vec<Vec<i64>>>>>;

/// The default law, which writes down what it is shown.
struct Witness(NodeId, Log);

impl Controller for Witness {
    fn wanted(&mut self, sample: Sample<'_>) -> Ppm {
        let counters: Vec<i64> = sample.counters.iter().map(|it| it.0).collect();
        let wanted = Ppm::from_fraction(2e-8 * counters.iter().sum::<i64>() as f64);
        self.1.lock().unwrap().entry(self.0).or_default().push(counters);
        wanted
    }
}

/// One node's firmware, sample by sample, with a test of stability at every hundredth: when it hands over, the counter at each buffer's middle
/// by then, and when it halts.
fn replay(samples: &[Vec<i64>]) -> (f64, Vec<i64>, Option<f64>) {
    let ports = samples[0].len();
    let (mut middles, mut references) = (vec![0; ports], vec![0; ports]);
    let (mut since, mut handed_over) = (vec![0; ports], None);
    for (index, counters) in samples.iter().enumerate() {
        for (port, &counter) in counters.iter().enumerate() {
            if (counter - references[port]).abs() > 4 {
                if let Some(time) = handed_over {
                    return (time, middles, Some(index as f64 * PERIOD));
                }
                (references[port], since[port]) = (counter, index.next_multiple_of(100));
            } else if index == since[port] + 10_000 {
                references[port] = counter;
            }
            if handed_over.is_none() && (counter - middles[port]).abs() > 2 {
                middles[port] = counter;
            }
        }
        if since.iter().all(|since| index >= since + 10_000) {
            handed_over.get_or_insert(index as f64 * PERIOD);
        }
    }
    (handed_over.unwrap(), middles, None)
}

#[test]
fn hand_overs_latencies_and_the_halt_follow_the_rules_at_every_sample() {
    for seed in 1..=6 {
        let step =
            Change::Offset(NodeId(0), Ppm(offsets(1, 8.0, seed)[0] + 0.3 * seed as f64 + 0.5));
        let (log, mut control) = (Log::default(), Control::default());
        let shared = log.clone();
        control.law = Law::Custom(Arc::new(move |node| Box::new(Witness(node, shared.clone()))));
        let mut settings = firmware(seed, 0.0);
        settings.duration = Some(Seconds(7.0));
        let network = with_event(rig(control, 4, seed), 6.0, step);
        let outcome = run(&network, &settings);
        // An ideal boot never halts, and has the same counters.
        (settings.procedure, settings.recenter) = (Procedure::Ideal, Moment::Never);
        log.lock().unwrap().clear();
        run(&network, &settings);

        let mut halts = vec![];
        for (node, samples) in log.lock().unwrap().iter() {
            let (handed_over, middles, halt) = replay(samples);
            let late = outcome.hand_overs[node.index()].unwrap().0 - handed_over;
            assert!(late.abs() < PERIOD, "seed {seed}: {late}");
            let incoming = network.links().zip(&outcome.links).filter(|it| it.0.to == *node);
            let latencies: Vec<_> = incoming.map(|it| it.1.logical_latency.unwrap().0).collect();
            // 18 frames are in flight, and the fill is 16.
            assert_eq!(latencies, Vec::from_iter(middles.iter().map(|middle| 34 - middle)));
            halts.extend(halt);
        }
        assert!(matches!(kinds(&outcome)[..], [FaultKind::LostStability(_)]));
        let late = outcome.faults[0].time.0 - halts.into_iter().fold(f64::MAX, f64::min);
        assert!(late.abs() < 1.5 * PERIOD, "seed {seed}: {late}");
    }
}

#[test]
fn boots_differ_by_a_few_frames_and_end_with_the_last_hand_over() {
    let mut trips = BTreeSet::new();
    for seed in 1..=4 {
        let outcome = run(&rig(Control::default(), 8, seed), &firmware(seed, 0.05));
        let last = outcome.hand_overs.iter().map(|it| it.unwrap().0).fold(0.0, f64::max);
        assert!(outcome.holds() && outcome.recentered == Some(Seconds(last)));
        assert!(outcome.hand_overs.iter().any(|it| it.unwrap().0 < last));
        let latency = |link: &sim::LinkOutcome| link.logical_latency.unwrap().0;
        trips.extend(outcome.links.chunks(2).map(|pair| pair.iter().map(latency).sum::<i64>()));
    }
    assert!(trips.len() >= 5 && trips.iter().all(|trip| (63..=73).contains(trip)), "{trips:?}");
}

#[test]
fn the_margin_limits_drift_on_the_exact_engine_and_on_the_fluid_model() {
    let mut pair =
        network(Control::default(), Hertz(125e6), &[1.0, -1.0], [(0, 1)], Seconds(144e-9));
    let mut drift = Drift::default();
    drift.ramp = Ppm(0.004);
    pair.set_drift(NodeId(0), drift);
    let mut settings = firmware(1, 0.05);
    settings.lifetime = Some(Seconds(100.0));
    for engine in [Engine::Auto, Engine::Fluid] {
        settings.engine = engine;
        let outcome = run(&pair, &settings);
        assert!(
            matches!(kinds(&outcome)[..], [FaultKind::LostStability(_)]),
            "{:?}",
            outcome.faults
        );
        assert_eq!(outcome.faults[0].predicted, engine == Engine::Fluid);
        // Each counter moves by 0.004 / (2 · 0.02) frames a second, and has 4 to 5 to go.
        let lasted = outcome.faults[0].time.0 - outcome.recentered.unwrap().0;
        assert!((30.0..52.0).contains(&lasted), "{engine:?}: {lasted}");
    }
    settings.procedure = Procedure::Ideal;
    assert!(run(&pair, &settings).holds());
}

#[test]
fn a_dead_link_halts_its_receiver_or_keeps_it_from_handing_over() {
    let down = |at| {
        run(
            &with_event(rig(Control::default(), 3, 1), at, Change::Down(LinkId(2))),
            &firmware(1, 0.05),
        )
    };
    let (early, late, outage) = (down(1.0), down(6.0), FaultKind::LinkDown(LinkId(2)));
    assert_eq!(kinds(&late), [outage.clone(), FaultKind::LostStability(LinkId(2))]);
    assert_eq!(kinds(&early), [outage, FaultKind::NotSettled(Some(LinkId(2)))]);
    assert_eq!((early.unsettled, late.faults[1].time), (Some(Unsettled::DeadLink), Seconds(6.0)));
}

#[test]
fn reframing_waits_after_storing_and_halts_a_node_that_has_handed_over() {
    let (mut control, mut settings) = (Control::default(), firmware(1, 0.0));
    (control.law, control.reframe_wait) = (Law::Reframe(Moment::Settled), Seconds(1.5));
    let pair = network(control, Hertz(125e6), &[2.0, -2.0], [(0, 1)], Seconds(144e-9));
    let outcome = run(&pair, &settings);
    let waited = outcome.faults[0].time.0 - outcome.hand_overs[0].unwrap().0;
    assert!(matches!(outcome.faults[0].kind, FaultKind::LostStability(_)));
    assert!((1.5..1.55).contains(&waited), "{waited}");

    // With a margin that nothing leaves, the counters return from 2 ppm / kp to 0.
    (settings.margin, settings.recenter) = (1000, Moment::Never);
    settings.duration = Some(Seconds(8.0));
    let counter = run(&pair, &settings).links[0].counter;
    assert!((counter.max.0 - 100).abs() <= 1 && counter.last.0.abs() <= 1, "{counter:?}");
}

fn groomed(seed: u64, margin: u32, target: Option<&Lsn>) -> (Lsn, Outcome) {
    let (network, mut settings) = (rig(Control::default(), 5, seed), firmware(seed, 0.05));
    (settings.groom, settings.groom_target) = (Some(margin), target.cloned().map(Arc::new));
    let mut simulation = Simulation::new(&network, &settings).unwrap();
    simulation.boot(&mut ());
    (simulation.lsn().unwrap(), simulation.finish(&mut ()))
}

#[test]
fn groomed_boots_are_the_first_boot_in_other_counts() {
    let (first, tight) = (groomed(1, 4, None).0, groomed(1, 0, None).0);
    assert_eq!(first, tight.lengthened(Frames(4)).unwrap());
    for seed in 2..=4 {
        let (lsn, outcome) = groomed(seed, 4, Some(&first));
        assert!(outcome.holds() && lsn.is_relabelling_of(&first) && lsn != first);
        let needs = outcome.groomed.unwrap();
        assert!(u64::from(outcome.needed_depth.unwrap()) <= needs.needed_depth);

        let (lsn, outcome) = groomed(seed, 0, Some(&tight));
        assert!(matches!(kinds(&outcome)[..], [FaultKind::NotGroomable(_)]));
        assert!(!lsn.is_relabelling_of(&tight) && needs.least_margin > 0);
        assert_eq!(outcome.groomed.unwrap().least_margin, needs.least_margin);
    }
    assert!(groomed(1, 20, None).1.ends_in_spill());
}

#[test]
fn the_largest_insert_and_the_margin_are_the_least_that_brute_force_finds() {
    for seed in 0..200 {
        let mut dice = Dice::new(seed);
        let mut links = vec![];
        for (from, to) in complete(3).flat_map(|(a, b)| [(a, b), (b, a)]) {
            let [measured, target] = [(); 2].map(|()| Frames(dice.below(6) as i64));
            let link = Latencies { from: NodeId(from), to: NodeId(to), measured, target };
            links.extend((dice.below(5) > 0).then_some(link));
        }
        let inserts = |shifts: &[i128], margin: u64| -> Vec<i128> {
            let shifted = |it: &Latencies| {
                i128::from(it.measured.0) + shifts[it.to.index()] - shifts[it.from.index()]
            };
            links
                .iter()
                .map(|it| i128::from(it.target.0) + i128::from(margin) - shifted(it))
                .collect()
        };
        let best = |margin: u64| {
            let all = (0..41 * 41).map(|it| inserts(&[0, it % 41 - 20, it / 41 - 20], margin));
            all.filter(|it| it.iter().all(|&insert| insert >= 0))
                .map(|it| it.into_iter().fold(0, i128::max))
                .min()
        };
        let margin = dice.below(3);
        match groom(3, &links, margin) {
            Ok(found) => {
                assert_eq!(found.inserts, inserts(&found.shifts, margin));
                assert!(found.inserts.iter().all(|&insert| insert >= 0));
                assert_eq!(Some(found.largest_insert()), best(margin), "seed {seed}");
            }
            Err(cycle) => assert!(
                best(margin).is_none()
                    && cycle.iter().map(|&it| links[it].spare(margin)).sum::<i128>() < 0
            ),
        }
        assert_eq!(Some(least_margin(3, &links)), (0..).find(|&margin| best(margin).is_some()));
    }
}
