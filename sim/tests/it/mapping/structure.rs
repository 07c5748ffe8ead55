//! Programs with the shape of their network, and programs whose shape rules them out.

use sim::mapping::{Align, Obstacle, Plan, Problem};
use sim::{Lsn, NodeId};
use topologies::Kind;

use super::oracle::{Case, Dice, uniform, workload};

/// Threads in shuffled order, one to a node, with a channel wherever `shape` has a link.
fn planted(lsn: Lsn, shape: &[(usize, usize, u64)], dice: &mut Dice) -> Case {
    let count = shape.iter().map(|it| it.0.max(it.1) + 1).max().unwrap();
    let mut order: Vec<_> = (0..count).collect();
    (1..count).for_each(|last| order.swap(last, dice.below(last + 1)));
    let channels: Vec<_> =
        shape.iter().map(|&(from, to, delay)| (order[from], order[to], delay)).collect();
    let mut case = Case::new(lsn, workload(count, &channels));
    case.options.threads_per_node = Some(1);
    case
}

fn is_placed(plan: &Plan) -> bool {
    plan.is_compatible() && plan.loads.len() == plan.placement.len()
}

fn shape(kind: Kind, size: &[u64]) -> Vec<(usize, usize, u64)> {
    uniform(kind, size, 1).links().iter().map(|it| (it.from.index(), it.to.index(), 1)).collect()
}

#[test]
fn a_stencil_finds_the_network_of_its_shape() {
    let (rows, columns) = (9, 12);
    for (kind, align) in [(Kind::Torus, Align::Together), (Kind::Mesh, Align::Staggered)] {
        let cells = (0..rows * columns)
            .flat_map(|one| (0..rows * columns).map(move |other| (one, other, 2)));
        let is_near = |one: usize, other: usize, side: usize| {
            one.abs_diff(other) <= 1 || kind == Kind::Torus && one.abs_diff(other) == side - 1
        };
        let nine_points: Vec<_> = cells
            .filter(|&(a, b, _)| {
                a != b
                    && is_near(a / columns, b / columns, rows)
                    && is_near(a % columns, b % columns, columns)
            })
            .collect();
        let mut case = planted(
            uniform(kind, &[rows as u64, columns as u64], 1),
            &nine_points,
            &mut Dice::new(1),
        );
        case.options.align = align;
        assert!(is_placed(&case.plan()), "{kind:?}");
    }
}

#[test]
fn a_grid_finds_its_place_in_a_hypercube_and_round_a_pin() {
    let grid = shape(Kind::Mesh, &[8, 16]);
    let mut case = planted(uniform(Kind::Hypercube, &[7], 1), &grid, &mut Dice::new(1));
    assert!(is_placed(&case.plan()));
    case = planted(
        uniform(Kind::Torus, &[10, 10], 1),
        &shape(Kind::Torus, &[10, 10]),
        &mut Dice::new(1),
    );
    case.options.pins.push(("T5".into(), NodeId(77)));
    let plan = case.plan();
    assert!(is_placed(&plan) && plan.placement[5] == NodeId(77));
}

#[test]
fn degrees_neighbourhoods_and_parity_prove_that_there_is_no_placement() {
    let refusal = |network: Kind, shape: &[_]| {
        let case = planted(uniform(network, &[10, 10], 1), shape, &mut Dice::new(1));
        let Problem::NoMapping(obstacle) = case.plan().problems.remove(0) else { panic!() };
        obstacle
    };
    let too_many_partners = refusal(Kind::Torus, &shape(Kind::Torus, &[4, 5, 5]));
    assert!(matches!(
        too_many_partners,
        Obstacle::Neighbourhood { threads: 7, hops: 1, nodes: 0, .. }
    ));
    let no_edge = refusal(Kind::Mesh, &shape(Kind::Torus, &[10, 10]));
    assert!(matches!(no_edge, Obstacle::Neighbourhood { threads: 5, hops: 1, nodes: 64, .. }));
    let too_bushy = refusal(Kind::Torus, &shape(Kind::Tree, &[3, 3]));
    assert!(matches!(too_bushy, Obstacle::Neighbourhood { hops: 2.., .. }));
    assert!(matches!(refusal(Kind::Torus, &shape(Kind::Ring, &[99])), Obstacle::OddCycle { .. }));
}

#[test]
fn no_proof_rules_out_a_placement_that_exists() {
    for seed in 0..40 {
        let dice = &mut Dice::new(seed);
        let kind = [Kind::Random, Kind::Mesh, Kind::Tree][dice.below(3)];
        let lsn =
            uniform(kind, if kind == Kind::Tree { &[2, 2] } else { &[6, 3] }, dice.within(1..=3));
        let (nodes, count) = (lsn.node_count(), lsn.node_count() * 3);
        let channels: Vec<_> =
            (0..2 * count).map(|it| (it % count, dice.below(count), 0)).collect();
        let mut case = Case::new(lsn, workload(count, &channels));
        (case.options.threads_per_node, case.options.hop_frames.0) = (Some(3), dice.within(0..=2));
        let placement: Vec<_> = (0..count).map(|thread| NodeId((thread % nodes) as u32)).collect();
        let routes = case.judge(&placement).routes;
        for (channel, route) in case.workload.channels.iter_mut().zip(routes) {
            channel.delay = route.unwrap().smallest_delay;
        }
        // With all but 17 threads pinned the search is short, and still compares the shapes.
        let pins = case.workload.threads.iter().zip(placement).skip(17);
        case.options.pins = pins.map(|(thread, node)| (thread.name.clone(), node)).collect();
        let problems = case.plan().problems;
        assert!(
            problems.first().is_none_or(|it| *it == Problem::NoMapping(Obstacle::NotFound)),
            "seed {seed}"
        );
    }
}
