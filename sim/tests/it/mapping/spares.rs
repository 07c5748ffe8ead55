//! Routes that share no link.

use std::collections::BTreeSet;

use sim::mapping::Problem;
use sim::{LinkId, LogicalLink, Lsn, NodeId};
use topologies::Kind;

use super::oracle::{Case, Dice, links, uniform, workload};

/// Every path from the end of this one to node 1 that visits no node twice.
fn paths(lsn: &Lsn, path: Vec<LogicalLink>) -> Vec<Vec<LogicalLink>> {
    let here = path.last().map_or(NodeId(0), |link| link.to);
    if here == NodeId(1) {
        return vec![path];
    }
    let is_new =
        |link: &&LogicalLink| link.from == here && path.iter().all(|it| it.from != link.to);
    lsn.links()
        .iter()
        .filter(is_new)
        .flat_map(|&link| paths(lsn, [&path[..], &[link]].concat()))
        .collect()
}

#[test]
fn two_routes_are_found_whenever_they_exist_and_have_the_least_total() {
    let (mut found, mut missing) = (0, 0);
    for seed in 0..400 {
        let mut case = Case::random(&mut Dice::new(seed), 6, 2);
        (case.workload, case.options.routes) = (workload(2, &[(0, 1, 9)]), 2);
        let hop = case.options.hop_frames.0;
        let total =
            |path: &[LogicalLink]| path.iter().map(|it| it.latency.0 + hop).sum::<i64>() - hop;
        let all = paths(&case.lsn, vec![]);
        let pairs = all.iter().flat_map(|one| all.iter().map(move |other| (one, other)));
        let disjoint = pairs.filter(|(one, other)| one.iter().all(|link| !other.contains(link)));
        let least = disjoint.map(|(one, other)| total(one) + total(other)).min();
        let plan = case.judge(&[NodeId(0), NodeId(1)]);
        assert_eq!(
            plan.problems.iter().any(|it| it.kind() == "no_route"),
            least.is_none(),
            "seed {seed}"
        );
        let Some(least) = least else {
            missing += 1;
            continue;
        };
        let route = plan.routes[0].as_ref().unwrap();
        let path =
            |ids: &[LinkId]| Vec::from_iter(ids.iter().map(|id| case.lsn.links()[id.index()]));
        let (one, other) = (path(&route.links), path(&route.spares[0].links));
        assert!(
            all.contains(&one) && all.contains(&other) && one.iter().all(|it| !other.contains(it))
        );
        assert_eq!(
            (total(&one) + total(&other), route.latency.0),
            (least, total(&other)),
            "seed {seed}"
        );
        found += 1;
    }
    assert!(found > 200 && missing > 20, "{found}, {missing}");
}

#[test]
fn a_node_that_both_routes_pass_is_a_single_point_of_failure() {
    let ends = [(0, 2, 1), (0, 3, 1), (3, 2, 1), (2, 1, 1), (2, 4, 1), (4, 1, 1)];
    let mut case = Case::new(Lsn::new(5, links(ends)).unwrap(), workload(2, &[(0, 1, 9)]));
    let weak = |case: &Case| case.judge(&[NodeId(0), NodeId(1)]).single_points_of_failure();
    assert_eq!(weak(&case).links, [LinkId(0), LinkId(3)]);
    case.options.routes = 2;
    let weak = weak(&case);
    assert_eq!(
        (weak.links, weak.hosts, weak.relays),
        (vec![], vec![NodeId(0), NodeId(1)], vec![NodeId(2)])
    );
}

#[test]
fn a_spare_route_must_exist_and_be_on_time() {
    let mut case = Case::new(uniform(Kind::Ring, &[4], 2), workload(2, &[(0, 1, 5)]));
    case.options.routes = 2;
    let plan = case.judge(&[NodeId(0), NodeId(1)]);
    assert!(case.messages(&plan)[0].contains("its spare route n0 → n3 → n2 → n1 takes 6"));
    let opposite: BTreeSet<_> = case.plan().placement.iter().map(|node| node.0 % 2).collect();
    assert!(case.plan().is_compatible() && case.plan().loads.len() == 2 && opposite.len() == 1);
    case.options.routes = 3;
    let problems = case.judge(&[NodeId(0), NodeId(2)]).problems;
    assert_eq!(problems, [Problem::TooFewRoutes { channel: 0, found: 2, wanted: 3 }]);
}
