use std::cmp::Reverse;
use std::collections::BTreeSet;

use sim::mapping::{Align, Method, Obstacle, Plan, Problem};
use sim::{Frames, NodeId};
use topologies::Kind;

use super::oracle::{Case, Dice, uniform, workload};

/// Loads are whole twelfths, so that brute force can compare them exactly.
const TWELFTHS: f64 = 12.0;

fn random_case(seed: u64) -> Case {
    let dice = &mut Dice::new(seed);
    let (nodes, threads) = (2 + dice.below(3), 2 + dice.below(4));
    let mut case = Case::random(dice, nodes, threads);
    let heaviest = [0, 1, 9][dice.below(3)];
    for thread in &mut case.workload.threads {
        thread.load = dice.within(heaviest.min(1)..=heaviest) as f64 / TWELFTHS;
        thread.touches_environment = dice.percent(20);
        if dice.percent(12) {
            case.options.pins.push((thread.name.clone(), NodeId(dice.below(nodes) as u32)));
        }
    }
    case.options.threads_per_node = [None, Some(1), Some(2), Some(3)][dice.below(4)];
    case.options.max_load = dice.percent(25).then(|| dice.within(4..=14) as f64 / TWELFTHS);
    case
}

/// Every placement that keeps to the pins, the limits on threads and load, and the single
/// environment node.
fn lawful_placements(case: &Case) -> impl Iterator<Item = Vec<NodeId>> {
    let (nodes, threads) = (case.lsn.node_count() as u32, &case.workload.threads);
    let count = threads.len() as u32;
    let decode = move |code| (0..count).map(|it| NodeId(code / nodes.pow(it) % nodes)).collect();
    (0..nodes.pow(count)).map(decode).filter(move |placement: &Vec<NodeId>| {
        let seats = || threads.iter().zip(placement);
        let room = case.options.threads_per_node.unwrap_or(usize::MAX);
        let mut outer = seats().filter(|it| it.0.touches_environment).map(|it| it.1);
        let first = outer.next();
        let obeyed =
            |pin: &(String, NodeId)| seats().any(|it| (&it.0.name, it.1) == (&pin.0, &pin.1));
        outer.all(|node| Some(node) == first)
            && case.options.pins.iter().all(obeyed)
            && case
                .options
                .max_load
                .is_none_or(|most| busiest(case, placement) as f64 / TWELFTHS <= most)
            && placement
                .iter()
                .all(|node| placement.iter().filter(|it| *it == node).count() <= room)
    })
}

fn busiest(case: &Case, placement: &[NodeId]) -> i64 {
    let mut loads = vec![0; case.lsn.node_count()];
    for (thread, node) in case.workload.threads.iter().zip(placement) {
        loads[node.index()] += (thread.load * TWELFTHS).round() as i64;
    }
    loads.into_iter().max().unwrap()
}

/// The nodes in use, and then how few threads the fullest one has.
fn spread(placement: &[NodeId]) -> (usize, Reverse<Option<usize>>) {
    let threads = |node: &NodeId| placement.iter().filter(|it| *it == node).count();
    (BTreeSet::from_iter(placement).len(), Reverse(placement.iter().map(threads).max()))
}

/// Compares the search with the best of all placements, given the least slack of a compatible one.
fn agrees_with_brute_force(adjust: fn(&mut Case), slack: fn(&Case, &[NodeId]) -> Option<i64>) {
    let (mut placed, mut refused) = (0, 0);
    for seed in 0..400 {
        let mut case = random_case(seed);
        adjust(&mut case);
        let score = |it: &[NodeId]| Some((-busiest(&case, it), spread(it), slack(&case, it)?));
        let best = lawful_placements(&case).filter_map(|it| score(&it)).max();
        let plan = case.plan();
        if plan.method == Method::Annealed {
            assert!(case.options.frame_bits.is_some(), "seed {seed} is small, but was annealed");
            continue;
        }
        assert_eq!(plan.is_compatible(), best.is_some(), "seed {seed}: {case:?}");
        if plan.is_compatible() {
            assert!(lawful_placements(&case).any(|it| it == plan.placement), "seed {seed}");
            assert_eq!(score(&plan.placement), best, "seed {seed}: {case:?}");
            assert_eq!((plan.busiest_load * TWELFTHS).round() as i64, -best.unwrap().0);
            placed += 1;
        } else if plan.method == Method::Exact {
            let proof = |it: &Obstacle| *it != Obstacle::NotFound;
            assert!(matches!(&plan.problems[0], Problem::NoMapping(why) if proof(why)));
            refused += 1;
        }
    }
    assert!(placed > 150 && refused > 50, "{placed} placed, {refused} refused");
}

#[test]
fn exact_search_finds_the_least_load_then_the_widest_spread_and_then_the_most_slack() {
    agrees_with_brute_force(|_| {}, Case::margin);
}

#[test]
fn exact_search_is_right_with_staggered_starts() {
    agrees_with_brute_force(|case| case.options.align = Align::Staggered, Case::margin);
}

#[test]
fn exact_search_is_right_with_narrow_frames() {
    agrees_with_brute_force(
        |case| case.options.frame_bits = Some(40),
        |case, it| Some(case.judge(it)).filter(Plan::is_compatible)?.least_slack().map(|it| it.0),
    );
}

#[test]
fn an_odd_ring_of_threads_does_not_fit_the_links_of_a_mesh() {
    let ring = |length: usize| {
        let channels: Vec<_> = (0..length).map(|it| (it, (it + 1) % length, 1)).collect();
        let mut case = Case::new(uniform(Kind::Mesh, &[4, 4], 1), workload(length, &channels));
        case.options.threads_per_node = Some(1);
        case.plan()
    };
    assert_eq!(ring(11).problems[0], Problem::NoMapping(Obstacle::Exhausted));
    assert!(ring(12).is_compatible());
}

/// A hub, aggregators within `far` hops of it, and three leaves next to each of those.
fn sensors(side: u64, aggregators: usize, far: u64) -> Case {
    let uplinks = (1..=aggregators).map(|it| (it, 0, far));
    let leaves = (0..3 * aggregators).map(|it| (1 + aggregators + it, 1 + it / 3, 1));
    let channels: Vec<_> = uplinks.chain(leaves).collect();
    let lsn = uniform(Kind::Torus, &[side, side], 34);
    let mut case = Case::new(lsn, workload(1 + 4 * aggregators, &channels));
    (case.options.frames_per_tick, case.options.threads_per_node) = (34, Some(2));
    case
}

#[test]
fn a_large_program_is_placed_the_same_way_every_time() {
    let case = sensors(10, 22, 6);
    let plan = case.plan();
    assert!(plan.is_compatible() && plan.method == Method::Annealed);
    assert_eq!(case.plan(), plan);
    assert!(!case.judge(&case.random_placement(&mut Dice::new(1))).is_compatible());
}

#[test]
fn pins_hold_on_a_network_too_large_for_a_table_of_distances() {
    let mut case = sensors(60, 4, 3);
    case.options.pins.push(("T0".into(), NodeId(3599)));
    let plan = case.plan();
    assert!(plan.is_compatible() && plan.least_slack() >= Some(Frames(0)));
    assert_eq!((plan.placement[0], plan.busiest_load), (NodeId(3599), 0.5));
}

#[test]
fn what_counting_rules_out_is_said_so() {
    let mut case = Case::new(uniform(Kind::Line, &[2], 1), workload(3, &[(0, 1, 9)]));
    case.options.threads_per_node = Some(1);
    assert_eq!(case.plan().problems, [Problem::NoMapping(Obstacle::TooManyThreads { room: 2 })]);
    case.options.threads_per_node = Some(2);
    case.workload.threads.iter_mut().for_each(|thread| thread.touches_environment = true);
    let obstacle = Obstacle::EnvironmentTooLarge { threads: 3 };
    assert_eq!(case.plan().problems[0], Problem::NoMapping(obstacle));
}

#[test]
fn threads_without_load_are_dealt_out_evenly_but_not_in_format_1() {
    let channels: Vec<_> = (0..96).map(|it| (it, (it + 1) % 96, 9)).collect();
    let mut case = Case::new(uniform(Kind::Torus, &[4, 4], 1), workload(96, &channels));
    case.workload.threads.iter_mut().for_each(|thread| thread.load = 0.0);
    let placement = case.plan().placement;
    assert!((0..16).all(|node| placement.iter().filter(|it| it.0 == node).count() == 6));
    case.options.first_release = true;
    assert_eq!(case.plan().loads.len(), 1);
}

#[test]
fn a_search_that_is_cancelled_at_any_point_gives_no_plan() {
    let ring = Vec::from_iter((0..40).map(|thread| (thread, (thread + 7) % 40, 1)));
    let large = Case::new(uniform(Kind::Torus, &[6, 7], 1), workload(40, &ring));
    for case in (0..40).map(random_case).chain([large]) {
        let plan_until = |last: u64| {
            let polls = std::cell::Cell::new(0);
            let is_cancelled = || polls.replace(polls.get() + 1) == last;
            let plan = Plan::cancellable(&case.lsn, &case.workload, &case.options, &is_cancelled);
            (plan, polls.get())
        };
        let (whole, polls) = plan_until(u64::MAX);
        assert_eq!(whole, Ok(case.plan()));
        for last in (0..polls).step_by(polls as usize / 12 + 1) {
            assert_eq!(plan_until(last), (Err(sim::mapping::Error::Cancelled), last + 1));
        }
    }
}
