use sim::mapping::Problem;
use sim::{Frames, Lsn, LsnError, NodeId};
use topologies::Kind;

use super::oracle::{Case, Dice, has_negative_cycle, links, uniform, workload};

#[test]
fn every_route_is_a_path_of_least_total() {
    let (mut long, mut missing) = (0, 0);
    for seed in 0..600 {
        let dice = &mut Dice::new(seed);
        let case = Case::random(dice, 6, 5);
        let placement = case.random_placement(dice);
        let plan = case.judge(&placement);
        for (channel, wanted) in case.workload.channels.iter().enumerate() {
            let [from, to] = [wanted.writer, wanted.reader].map(|end| placement[end.unwrap()]);
            let route = plan.routes[channel].as_ref();
            assert_eq!(route.map(|it| it.latency.0), case.total(from, to), "seed {seed}");
            assert_eq!(route.is_none(), plan.problems.contains(&Problem::NoRoute { channel }));
            let Some(route) = route else {
                missing += 1;
                continue;
            };
            let hops: Vec<_> = route.links.iter().map(|id| case.lsn.links()[id.index()]).collect();
            assert_eq!((route.nodes[0], route.nodes[hops.len()]), (from, to));
            assert!(
                hops.iter().zip(route.nodes.windows(2)).all(|(it, ends)| ends == [it.from, it.to])
            );
            let stays = hops.len().saturating_sub(1) as i64 * case.options.hop_frames.0;
            assert_eq!(route.latency.0, hops.iter().map(|it| it.latency.0).sum::<i64>() + stays);
            let allowance = (wanted.delay * case.options.frames_per_tick) as i64;
            assert_eq!(route.slack.0, allowance - route.latency.0);
            let late = plan.problems.contains(&Problem::Incompatible { channel });
            assert_eq!(late, route.slack < Frames(0));
            long += usize::from(hops.len() > 1);
        }
    }
    assert!(long > 100 && missing > 5, "{long} long routes, {missing} missing");
}

#[test]
fn a_network_is_refused_exactly_when_a_cycle_is_negative() {
    let mut refused = 0;
    for seed in 0..600 {
        let dice = &mut Dice::new(seed);
        let ends: Vec<_> = (0..12)
            .map(|_| (dice.below(7) as u32, dice.below(7) as u32, dice.within(-4..=8)))
            .filter(|(from, to, _)| from != to)
            .collect();
        let edges = ends.iter().map(|&(from, to, latency)| (from as usize, to as usize, latency));
        let negative = has_negative_cycle(7, edges);
        match Lsn::new(7, links(ends)) {
            Err(LsnError::NegativeCycle(cycle)) => {
                assert!(cycle.iter().map(|link| link.latency.0).sum::<i64>() < 0);
                assert!(
                    cycle.iter().zip(cycle.iter().cycle().skip(1)).all(|(a, b)| a.to == b.from)
                );
                refused += 1;
            }
            other => assert!(other.is_ok() && !negative, "seed {seed}"),
        }
    }
    assert!((100..500).contains(&refused), "{refused}");
}

#[test]
fn a_negative_cycle_is_named() {
    let error =
        Lsn::new(3, links([(0, 1, 900), (1, 0, 5), (1, 2, -400), (2, 0, -502)])).unwrap_err();
    assert!(error.to_string().contains("0 → 1 → 2 → 0 have the negative total -2"), "{error}");
}

#[test]
fn a_node_on_the_way_can_make_the_direct_link_quicker() {
    let lsn = Lsn::new(3, links([(0, 1, 3), (1, 2, 3), (0, 2, 8)])).unwrap();
    let mut case = Case::new(lsn, workload(2, &[(0, 1, 9)]));
    for (hop_frames, nodes, latency) in [(1, 3, 7), (2, 2, 8), (3, 2, 8)] {
        case.options.hop_frames = Frames(hop_frames);
        let route = case.judge(&[NodeId(0), NodeId(2)]).routes[0].clone().unwrap();
        assert_eq!((route.nodes.len(), route.latency), (nodes, Frames(latency)));
    }
}

#[test]
fn probes_and_ports_need_no_route() {
    let mut case = Case::new(uniform(Kind::Line, &[2], 50), workload(2, &[(0, 1, 0), (0, 1, 0)]));
    (case.workload.channels[0].reader, case.workload.channels[1].writer) = (None, None);
    let plan = case.judge(&[NodeId(0), NodeId(1)]);
    assert!(plan.is_compatible() && plan.routes == [None, None]);
}

#[test]
fn many_scattered_channels_get_the_routes_that_a_search_for_each_gives() {
    for seed in 0..6 {
        let dice = &mut Dice::new(seed);
        let grid = uniform([Kind::Torus, Kind::Mesh][seed as usize % 2], &[24, 24], 0);
        let began: Vec<_> = (0..576).map(|_| dice.within(0..=1000)).collect();
        let ends = grid.links().iter().filter_map(|link| {
            let latency = dice.within(3..=3 + seed as i64 / 2) + began[link.to.index()]
                - began[link.from.index()];
            dice.percent(100 - 6 * seed as usize).then_some((link.from.0, link.to.0, latency))
        });
        let lsn = Lsn::new(576, links(ends)).unwrap();
        let channels: Vec<_> = (0..1500).map(|_| (dice.below(1500), dice.below(1500), 9)).collect();
        let mut case = Case::new(lsn, workload(1500, &channels));
        let placement = case.random_placement(dice);
        let dissected = case.judge(&placement);
        case.options.first_release = true;
        let one_by_one = case.judge(&placement);
        assert!(dissected.routes == one_by_one.routes, "seed {seed}");
        assert!(dissected.work < one_by_one.work, "seed {seed}");
    }
}
