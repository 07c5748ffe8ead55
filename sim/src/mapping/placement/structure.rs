//! The shapes of a program and of a network, and the proofs that one does not fit the other.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::hop_graph::{BallSizes, FAR, HopGraph, RADIUS};
use super::problem::PlacementProblem;
use super::region;
use crate::NodeId;
use crate::mapping::problem::Obstacle;
use crate::mapping::routes::Router;

/// With more partners than this on average, a program is not searched for its closest ones.
const DENSE: usize = 128;

/// A graph with the sizes of its neighbourhoods: at least those of a program, at most those of a
/// network.
pub(super) struct Shape {
    pub(super) graph: HopGraph,
    pub(super) balls: Vec<BallSizes>,
}

impl Shape {
    fn of_program(graph: HopGraph) -> Self {
        Self { balls: graph.ball_sizes(|counted| counted), graph }
    }

    /// A vertex in the middle, going by the shortest edges, which are most like a network's links.
    pub(super) fn centre(&self) -> usize {
        let graph = &self.graph;
        let shortest = graph.hops.iter().copied().min().unwrap_or(0).max(1);
        let near =
            |vertex| graph.edges(vertex).filter(move |&(_, edge)| graph.hops[edge] <= shortest);
        region::centre_of(graph.len(), |vertex| near(vertex).map(|(other, _)| other), |_| 0)
    }
}

/// The network and the program of a placement problem as graphs.
pub(super) struct Structure {
    pub(super) network: Shape,
    pub(super) program: Shape,
    /// By edge of the program's graph: the problem's tightest edge to the partner, and from it.
    pub(super) tightest: Vec<[Option<usize>; 2]>,
}

impl Structure {
    pub(super) fn new(problem: &PlacementProblem, router: &Router<'_>) -> Self {
        let mut cables = vec![];
        for node in 0..problem.nodes() as u32 {
            let others = router.neighbours(NodeId(node)).filter(|other| other.0 != node);
            cables.extend(others.map(|other| (node, other.0)));
        }
        cables.sort_unstable();
        cables.dedup();
        let graph = HopGraph::new(problem.nodes(), &cables, vec![1; cables.len()]);
        let network = Shape { balls: graph.ball_sizes(|_| problem.nodes() as u32), graph };

        let mut partners: BTreeMap<(u32, u32), [Option<usize>; 2]> = BTreeMap::new();
        for (index, edge) in problem.edges.iter().enumerate() {
            let (from, to) = (edge.from as u32, edge.to as u32);
            partners.entry((from, to)).or_default()[0].get_or_insert(index);
            partners.entry((to, from)).or_default()[1].get_or_insert(index);
        }
        let (pairs, tightest): (Vec<_>, Vec<_>) = partners.into_iter().unzip();
        let lead =
            |from: NodeId, to: NodeId| problem.origins[to.index()] - problem.origins[from.index()];
        let latencies = router.lsn.links().iter().map(|it| it.latency.0 - lead(it.from, it.to));
        let quickest_hop = latencies.min().unwrap_or(0) + router.hop_frames;
        let most_hops = |edges: &[Option<usize>; 2]| {
            let frames = edges.map(|edge| Some(problem.edges[edge?].allowance + router.hop_frames));
            // Free starts leave only round trips bounded.
            let frames = match problem.staggered {
                true => frames[0].zip(frames[1]).map(|(forth, back)| (forth + back) / 2),
                false => frames.into_iter().flatten().min(),
            };
            let hops = frames.filter(|_| quickest_hop > 0).map(|frames| frames / quickest_hop);
            hops.filter(|&hops| hops <= RADIUS as i64).map_or(FAR, |hops| hops as u8)
        };
        let hops = tightest.iter().map(most_hops).collect();
        let program = Shape::of_program(HopGraph::new(problem.groups.len(), &pairs, hops));
        Self { network, program, tightest }
    }

    /// The program with its closest partners held to one hop, if that asks for more than the delays
    /// do. Those are the partners that have the most others in common, as a stencil's nearest cells
    /// have. It is a guess, which takes away the choices that mislead a search.
    pub(super) fn tightened(&self) -> Option<Shape> {
        let mut graph = self.program.graph.clone();
        let neighbours = &self.program.graph.neighbours;
        if neighbours.member_count() > DENSE * graph.len() {
            return None;
        }
        let in_common = |one: usize, other: usize| {
            let mut lists = [neighbours.of(one), neighbours.of(other)];
            lists.sort_by_key(|list| list.len());
            lists[0].iter().filter(|it| lists[1].binary_search(it).is_ok()).count()
        };
        let ends = (0..graph.len())
            .flat_map(|one| neighbours.of(one).iter().map(move |&other| (one, other as usize)));
        let common: Vec<_> = ends.clone().map(|(one, other)| in_common(one, other)).collect();
        let most: Vec<_> =
            (0..graph.len()).map(|it| common[neighbours.range(it)].iter().max().copied()).collect();
        for (edge, (one, other)) in ends.enumerate() {
            if Some(common[edge]) >= most[one].max(most[other]) {
                graph.hops[edge] = graph.hops[edge].min(1);
            }
        }
        (graph != self.program.graph).then(|| Shape::of_program(graph))
    }

    /// Why a program cannot be placed with at most `per_node` groups on a node, if sizes of
    /// neighbourhoods or parity show that.
    pub(super) fn obstacle(
        &self,
        problem: &PlacementProblem,
        program: &Shape,
        per_node: usize,
    ) -> Option<Obstacle> {
        let thread = |group: usize| problem.groups[group].threads[0];
        for hops in 0..=RADIUS {
            let room = |ball: &BallSizes| (ball[hops] as usize).saturating_mul(per_node);
            let mut rooms: Vec<_> = self.network.balls.iter().map(room).collect();
            rooms.sort_unstable_by_key(|&room| Reverse(room));
            let mut needs: Vec<_> =
                program.balls.iter().map(|it| it[hops] as usize).zip(0..).collect();
            needs.sort_unstable_by_key(|&(need, group)| (Reverse(need), group));
            // The neediest groups get the roomiest nodes, or no placement serves them all.
            let is_short = |&(rank, &(need, _)): &(usize, &(usize, usize))| {
                rooms.get(rank / per_node).is_none_or(|&room| room < need)
            };
            if let Some((_, &(threads, group))) = needs.iter().enumerate().find(is_short) {
                let nodes = rooms.partition_point(|&room| room >= threads);
                return Some(Obstacle::Neighbourhood {
                    thread: thread(group),
                    threads,
                    hops,
                    nodes,
                });
            }
        }
        let has_two_sides = per_node == 1 && self.network.graph.odd_cycle().is_none();
        let group = has_two_sides.then(|| program.graph.odd_cycle())??;
        Some(Obstacle::OddCycle { thread: thread(group) })
    }
}
