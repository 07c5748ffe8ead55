//! Finding a node for each thread that is not pinned.
//!
//! `problem` restates the request in terms of groups of threads, and `search` solves it with three
//! methods: `construct`, `exact` and `anneal`. All three work on a `state`, whose cost estimates
//! what `evaluate` then checks with real routes and a real calendar.

mod anneal;
mod construct;
mod distances;
mod evaluate;
mod exact;
mod index_set;
mod problem;
mod region;
mod search;
mod state;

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

/// How a placement was found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Every thread was pinned.
    Given,
    /// An exhaustive search: no compatible placement is better, or none exists.
    Exact,
    /// Seeded annealing: a better placement may exist, also where none was found.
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
    let mut found = search_all(&mut inner, evaluator, &pins, known_obstacle, aim);
    router.work += inner.work + router.lsn.links().len() as u64;
    if found.obstacle == Obstacle::Exhausted {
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
    let channels = workload.channels.iter().filter(|it| it.ends().is_some_and(between_pins));
    let pinned = Workload { threads: vec![], channels: channels.cloned().collect() };
    let placement: Vec<_> = pins.iter().map(|pin| pin.unwrap_or(NodeId(0))).collect();
    let routing = Routing::new(router, &pinned, options, &placement)?;
    let threads = workload.threads.iter().zip(pins);
    let mut environment =
        threads.filter_map(|(thread, &pin)| pin.filter(|_| thread.touches_environment));
    let first = environment.next();
    Ok(environment.any(|node| Some(node) != first)
        || !routing.unrouted.is_empty()
        || routing.greatest_demand() > options.frames_per_tick
        || !routing.could_fit(options.frames_per_tick, options.align, 0))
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
    let mut search = Search::new(&problem, router, evaluator, small);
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
