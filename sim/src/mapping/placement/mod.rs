//! Finding a node for each thread that is not pinned.
//!
//! `problem` restates the request in terms of groups of threads, and `search` solves it with four
//! methods: `construct`, `grow`, `exact` and `anneal`. All work on a `state`, whose cost estimates
//! what `evaluate` then checks with real routes and a real calendar. `structure` compares the shapes
//! of the program and the network, which guides `grow` and can prove that no placement exists.

mod anneal;
mod construct;
mod distances;
mod evaluate;
mod exact;
mod grow;
mod hop_graph;
mod index_set;
mod problem;
mod region;
mod search;
mod state;
mod structure;

use super::arrangement::Arranger;
use super::error::Error;
use super::flows::Routing;
use super::options::Options;
use super::problem::Obstacle;
use super::routes::Router;
use super::workload::Workload;
use crate::NodeId;
use distances::TABLE_LIMIT;
use evaluate::Evaluator;
use problem::PlacementProblem;
use search::Search;
use structure::Structure;

/// Up to this many free groups, the exhaustive search needs no help from the program's shape.
const FEW_GROUPS: usize = 16;

/// How a placement was found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Every thread was pinned.
    Given,
    /// An exhaustive search: no compatible placement is better, or none exists.
    Exact,
    /// Growth with backtracking, or seeded annealing: a better placement may exist, also where none was found.
    Annealed,
}

/// The best placement found, and why there is no better if it turns out not to be compatible.
pub(super) struct Found {
    pub(super) placement: Vec<NodeId>,
    pub(super) method: Method,
    pub(super) obstacle: Obstacle,
}

/// What a search is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Aim {
    /// The best placement.
    Best,
    /// A quick search for any compatible one, on which to base advice.
    Any,
}

/// Whether so few threads are free that searching again and again is cheap.
pub(super) fn is_small(pins: &[Option<NodeId>]) -> bool {
    pins.iter().filter(|pin| pin.is_none()).count() <= exact::GROUP_LIMIT
}

/// Searches the network, or on a large one a region of it.
pub(super) fn search(
    router: &mut Router<'_>,
    workload: &Workload,
    options: &Options,
    pins: &[Option<NodeId>],
    aim: Aim,
) -> Result<Found, Error> {
    let evaluator = Evaluator { workload, options };
    let known_obstacle = pins_fail(router, evaluator, pins)?.then_some(Obstacle::Pins);
    let size = TABLE_LIMIT.max(2 * pins.len());
    if router.lsn.node_count() <= size {
        return Ok(search_all(router, evaluator, pins, known_obstacle, aim));
    }
    let nodes = region::choose(router, pins, size);
    let lsn = region::network(router.lsn, &nodes);
    let pins: Vec<_> = pins.iter().map(|&pin| region::position(&nodes, pin?)).collect();
    let mut inner = Router::new(&lsn, options.hop_frames)?;
    inner.is_cancelled = router.is_cancelled;
    let mut found = search_all(&mut inner, evaluator, &pins, known_obstacle, aim);
    router.work += inner.work + router.lsn.links().len() as u64;
    // What fails within the region might work outside it.
    if matches!(
        found.obstacle,
        Obstacle::Exhausted | Obstacle::Neighbourhood { .. } | Obstacle::OddCycle { .. }
    ) {
        (found.method, found.obstacle) = (Method::Annealed, Obstacle::NotFound);
    }
    found.placement.iter_mut().for_each(|node| *node = nodes[node.index()]);
    Ok(found)
}

/// Whether the pinned threads, with the channels between them, already rule out a mapping.
fn pins_fail(
    router: &mut Router<'_>,
    evaluator: Evaluator<'_>,
    pins: &[Option<NodeId>],
) -> Result<bool, Error> {
    let Evaluator { workload, options } = evaluator;
    let between_pins = |(writer, reader): (usize, usize)| pins[writer].and(pins[reader]).is_some();
    let mut pinned = Workload { threads: vec![], channels: workload.channels.clone() };
    let others = pinned.channels.iter_mut().filter(|it| !it.ends().is_some_and(between_pins));
    others.for_each(|channel| channel.reader = None);
    let placement: Vec<_> = pins.iter().map(|pin| pin.unwrap_or(NodeId(0))).collect();
    let routing = Routing::new(router, &pinned, options, &placement)?;
    let threads = workload.threads.iter().zip(pins);
    let mut environment =
        threads.filter_map(|(thread, &pin)| pin.filter(|_| thread.touches_environment));
    let (first, frames) = (environment.next(), options.frames_per_tick);
    Ok(environment.any(|node| Some(node) != first)
        || !routing.unrouted.is_empty()
        || !routing.could_fit(frames, options.align, 0)
        || routing.is_overbooked(frames)
            && Arranger::new(&routing, &pinned, options)
                .arrange(router)?
                .routing
                .is_overbooked(frames))
}

/// Searches all of the router's network. With a known obstacle, it only looks for a near miss.
fn search_all(
    router: &mut Router<'_>,
    evaluator: Evaluator<'_>,
    pins: &[Option<NodeId>],
    known_obstacle: Option<Obstacle>,
    aim: Aim,
) -> Found {
    let mut problem = PlacementProblem::new(router, evaluator.workload, evaluator.options, pins);
    let known_obstacle = known_obstacle.or_else(|| problem.obstacle(evaluator.workload));
    problem.threads_per_node = problem.threads_per_node.max(pins.len().div_ceil(problem.nodes()));
    let small = problem.free_groups() <= exact::GROUP_LIMIT
        && problem.nodes() <= TABLE_LIMIT
        && known_obstacle.is_none();
    let is_worth_it = !small || aim == Aim::Best && problem.free_groups() > FEW_GROUPS;
    let structure = (is_worth_it && known_obstacle.is_none() && !problem.first_release)
        .then(|| Structure::new(&problem, router));
    let known_obstacle = known_obstacle.or_else(|| {
        let structure = structure.as_ref()?;
        structure.obstacle(&problem, &structure.program, problem.groups_per_node())
    });
    let mut search = Search::new(&problem, router, evaluator, structure.as_ref(), small);
    let (locations, exact) = match (&known_obstacle, aim) {
        (Some(_), _) => (search.nearest_miss(), true),
        (None, Aim::Best) => search.optimise(),
        (None, Aim::Any) => (search.quick_search(), false),
    };
    let spent = search.spent();
    router.work += spent;
    let exact = known_obstacle.is_some() || exact && small;
    Found {
        placement: problem.by_thread(&locations),
        method: if exact { Method::Exact } else { Method::Annealed },
        obstacle: known_obstacle.unwrap_or(if exact {
            Obstacle::Exhausted
        } else {
            Obstacle::NotFound
        }),
    }
}
