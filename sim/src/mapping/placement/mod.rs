//! Finding a node for each thread that is not pinned.
//!
//! The search asks one question again and again: is there a placement with at most this load and at
//! least this slack? It tightens the load for as long as the answer is yes, and then the slack.
//! An answer comes from a construction, an exhaustive search or annealing, in that order. The
//! result is exact if the exhaustive search gave every last no.

mod anneal;
mod construct;
mod distances;
mod exact;
mod judge;
mod puzzle;
mod region;
mod state;

use super::routes::Router;
use super::timing::Traffic;
use super::{Error, Method, Obstacle, Options, Workload};
use crate::NodeId;
use anneal::Dice;
use construct::Satellites;
use distances::{Distances, TABLE_LIMIT};
use exact::Answer;
use judge::{Judge, Solution};
use puzzle::{Goal, Puzzle};
use state::State;

/// The steps that the exhaustive search may take for one question, and for all.
const EXACT_WORK: u64 = 40_000_000;
const ALL_EXACT_WORK: u64 = 120_000_000;
/// The steps that annealing may take for each unit, within bounds: to find any compatible
/// placement, to better it once, and for all bettering of the load or of the slack.
const FINDING: Budget = Budget { per_unit: 400_000, least: 4_000_000, most: 400_000_000 };
const BETTERING: Budget = Budget { per_unit: 20_000, least: 1_000_000, most: 20_000_000 };
const ALL_BETTERING: Budget = Budget { per_unit: 80_000, least: 10_000_000, most: 80_000_000 };
/// Likewise for a look on which only advice depends.
const GLANCE: Budget = Budget { per_unit: 5_000, least: 20_000, most: 5_000_000 };
/// A load that no node reaches.
const ANY_LOAD: i64 = i64::MAX / 2;

struct Budget {
    per_unit: u64,
    least: u64,
    most: u64,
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
    /// A quick look for any compatible one, on which to base advice.
    Any,
}

/// Whether so few threads are free that searching again and again is cheap.
pub(super) fn is_small(pins: &[Option<NodeId>]) -> bool {
    pins.iter().filter(|pin| pin.is_none()).count() <= exact::UNIT_LIMIT
}

pub(super) fn search(
    router: &mut Router<'_>,
    workload: &Workload,
    options: &Options,
    pins: &[Option<NodeId>],
    aim: Aim,
) -> Result<Found, Error> {
    let judge = Judge { workload, options };
    let doomed = pins_fail(router, judge, pins)?.then_some(Obstacle::Pins);
    let size = TABLE_LIMIT.max(2 * pins.len());
    if router.lsn.node_count() <= size {
        return Ok(search_all(router, judge, pins, doomed, aim));
    }
    let nodes = region::choose(router, pins, size);
    let lsn = region::network(router.lsn, &nodes);
    let pins: Vec<_> = pins.iter().map(|&pin| region::position(&nodes, pin?)).collect();
    let mut found =
        search_all(&mut Router::new(&lsn, options.hop_frames)?, judge, &pins, doomed, aim);
    if found.obstacle == Obstacle::Exhausted {
        (found.method, found.obstacle) = (Method::Annealed, Obstacle::NotFound);
    }
    found.placement.iter_mut().for_each(|node| *node = nodes[node.index()]);
    Ok(found)
}

/// Whether the pinned threads, with the channels between them, already rule out a mapping.
fn pins_fail(
    router: &mut Router<'_>,
    judge: Judge<'_>,
    pins: &[Option<NodeId>],
) -> Result<bool, Error> {
    let Judge { workload, options } = judge;
    let between_pins = |(writer, reader): (usize, usize)| pins[writer].and(pins[reader]).is_some();
    let channels = workload.channels.iter().filter(|it| it.ends().is_some_and(between_pins));
    let pinned = Workload { threads: vec![], channels: channels.cloned().collect() };
    let placement: Vec<_> = pins.iter().map(|pin| pin.unwrap_or(NodeId(0))).collect();
    let traffic = Traffic::new(router, &pinned, options, &placement)?;
    let threads = workload.threads.iter().zip(pins);
    let mut environment =
        threads.filter_map(|(thread, &pin)| pin.filter(|_| thread.touches_environment));
    let first = environment.next();
    Ok(environment.any(|node| Some(node) != first)
        || !traffic.unrouted.is_empty()
        || traffic.greatest_demand() > options.frames_per_tick
        || !traffic.could_fit(options.frames_per_tick, options.align, 0))
}

/// Searches all of the router's network.
fn search_all(
    router: &mut Router<'_>,
    judge: Judge<'_>,
    pins: &[Option<NodeId>],
    doomed: Option<Obstacle>,
    aim: Aim,
) -> Found {
    let mut puzzle = Puzzle::new(router, judge.workload, judge.options, pins);
    let doomed = doomed.or_else(|| puzzle.obstacle(judge.workload));
    puzzle.room = puzzle.room.max(pins.len().div_ceil(puzzle.nodes()));
    let free = puzzle.units.iter().filter(|unit| unit.pin.is_none()).count();
    let small = free <= exact::UNIT_LIMIT && puzzle.nodes() <= TABLE_LIMIT && doomed.is_none();
    let mut search = Search {
        puzzle: &puzzle,
        distances: Distances::new(router),
        judge,
        dice: Dice(crate::random::scramble(judge.options.seed)),
        free: free as u64,
        exact_work: if small { ALL_EXACT_WORK } else { 0 },
        work: 0,
        nearest: vec![],
    };
    let (seats, exact) = match (&doomed, aim) {
        (Some(_), _) => (search.nearest_miss(), true),
        (None, Aim::Best) => search.optimise(),
        (None, Aim::Any) => (search.glance(), false),
    };
    let exact = doomed.is_some() || exact && small;
    Found {
        placement: puzzle.by_thread(&seats),
        method: if exact { Method::Exact } else { Method::Annealed },
        obstacle: doomed.unwrap_or(if exact { Obstacle::Exhausted } else { Obstacle::NotFound }),
    }
}

struct Search<'s, 'a, 'b> {
    puzzle: &'s Puzzle,
    distances: Distances<'a, 'b>,
    judge: Judge<'s>,
    dice: Dice,
    /// The units that are not pinned.
    free: u64,
    /// The steps left for the exhaustive search, and those taken by the other methods.
    exact_work: u64,
    work: u64,
    /// Where the latest construction or annealing ended.
    nearest: Vec<usize>,
}

impl Search<'_, '_, '_> {
    /// The best seats found, and whether they are known to be the best.
    fn optimise(&mut self) -> (Vec<usize>, bool) {
        let Puzzle { ideal, rounding, .. } = *self.puzzle;
        let mut best = match self.construct(Goal { load: ideal.load + rounding, slack: 0 }, None) {
            Some(solution) => solution,
            None => match self.ask(Goal { load: ANY_LOAD, slack: 0 }, None, &FINDING) {
                Answer::Found(solution) => solution,
                Answer::Impossible => return (self.nearest_miss(), true),
                Answer::Unknown => return (std::mem::take(&mut self.nearest), false),
            },
        };
        let loads = self.puzzle.units.iter().map(|unit| unit.load);
        let lightest = loads.filter(|&load| load > 0).min().unwrap_or(0).max(ideal.load / 64);
        let least_load = self.tighten(&mut best, |score, boldness| {
            let load =
                (score.load - rounding - 1).saturating_sub(boldness.saturating_mul(lightest));
            (load >= ideal.load).then_some(Goal { load, slack: 0 })
        });
        let load = best.score.load + rounding;
        let most_slack = self.tighten(&mut best, |score, boldness| {
            let slack = score.slack + 1 + boldness;
            (slack <= ideal.slack).then_some(Goal { load, slack })
        });
        (best.seats, least_load && most_slack)
    }

    /// Seats that are compatible if a little work finds such.
    fn glance(&mut self) -> Vec<usize> {
        self.exact_work = self.exact_work.min(GLANCE.most);
        match self.ask(Goal { load: ANY_LOAD, slack: 0 }, None, &GLANCE) {
            Answer::Found(solution) => solution.seats,
            _ => std::mem::take(&mut self.nearest),
        }
    }

    /// Asks for ever better goals, more boldly after each yes, until the least step is refused.
    /// `better` gives none for a goal that is out of the question. Tells whether that end is proved.
    fn tighten(&mut self, best: &mut Solution, better: impl Fn(Goal, i64) -> Option<Goal>) -> bool {
        let (until, mut boldness) = (self.work + self.steps(&ALL_BETTERING), 0);
        loop {
            let answer = match better(best.score, boldness) {
                None => Answer::Impossible,
                Some(_) if self.work >= until && self.exact_work == 0 => return false,
                Some(goal) => self.ask(goal, Some(&best.seats), &BETTERING),
            };
            match answer {
                Answer::Found(solution) => (*best, boldness) = (solution, 2 * boldness + 1),
                Answer::Impossible if boldness == 0 => return true,
                Answer::Unknown if boldness == 0 => return false,
                _ => boldness /= 8,
            }
        }
    }

    fn steps(&self, budget: &Budget) -> u64 {
        (budget.per_unit * self.free).clamp(budget.least, budget.most)
    }

    fn ask(&mut self, goal: Goal, start: Option<&[usize]>, budget: &Budget) -> Answer<Solution> {
        if let Some(solution) = self.construct(goal, start) {
            return Answer::Found(solution);
        }
        if self.exact_work > 0 {
            let mut state = State::new(self.puzzle, &mut self.distances, goal);
            let judge = self.judge;
            let answer =
                exact::search(&mut state, self.exact_work.min(EXACT_WORK), |it| judge.judge(it));
            self.exact_work = self.exact_work.saturating_sub(state.work);
            if !matches!(answer, Answer::Unknown) {
                return answer;
            }
        }
        self.anneal(goal, self.steps(budget)).map_or(Answer::Unknown, Answer::Found)
    }

    /// Tries each construction. Failing that, keeps the cheapest of them and `start` as the nearest.
    fn construct(&mut self, goal: Goal, start: Option<&[usize]>) -> Option<Solution> {
        let styles = [Satellites::Near, Satellites::Packed, Satellites::InTurn].map(Some);
        let mut cheapest = i64::MAX;
        for style in styles.into_iter().chain(start.map(|_| None)) {
            let mut state = State::new(self.puzzle, &mut self.distances, goal);
            match style {
                Some(style) => construct::construct(&mut state, style),
                None => state.seat_all(start.unwrap_or_default()),
            }
            let answer = (state.cost == 0).then(|| self.judge.judge(&mut state));
            self.work += state.work;
            if state.cost < cheapest {
                (cheapest, self.nearest) = (state.cost, state.seats);
            }
            if let Some(Answer::Found(solution)) = answer {
                return Some(solution);
            }
        }
        None
    }

    /// Anneals from the nearest miss in runs of growing length, so that easy cases end soon.
    fn anneal(&mut self, goal: Goal, steps: u64) -> Option<Solution> {
        let mut state = State::new(self.puzzle, &mut self.distances, goal);
        state.seat_all(&self.nearest);
        let (mut run, mut solution) = (steps / 21 + 1, None);
        while solution.is_none() && state.work < steps {
            let until = steps.min(state.work + run);
            anneal::anneal(&mut state, &mut self.dice, until);
            if state.cost > 0 {
                run *= 4;
            } else if let Answer::Found(found) = self.judge.judge(&mut state) {
                solution = Some(found);
            } else {
                self.judge.learn_waits(&mut state);
                if state.cost == 0 {
                    break;
                }
            }
        }
        self.work += state.work;
        self.nearest = state.seats;
        solution
    }

    /// Seats with few faults, for a problem that has no solution.
    fn nearest_miss(&mut self) -> Vec<usize> {
        let goal = Goal { load: ANY_LOAD, slack: 0 };
        if self.construct(goal, None).is_none() {
            self.anneal(goal, self.steps(&GLANCE));
        }
        std::mem::take(&mut self.nearest)
    }
}
