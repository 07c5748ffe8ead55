//! The search for the best placement, and the work that it may take.
//!
//! The search asks one question again and again: is there a placement that meets this goal? It
//! tightens the goal's load for as long as the answer is yes, then the nodes in use, the threads on
//! a node, and the slack. An answer comes from a construction, an exhaustive search or annealing, in
//! that order. The result is exact if the exhaustive search gave every last no.

use super::anneal::{self, Random};
use super::construct::{self, Leaves};
use super::distances::Distances;
use super::evaluate::{Evaluator, Solution};
use super::exact::{self, Answer};
use super::grow::grow;
use super::problem::{Goal, PlacementProblem};
use super::state::{State, VIOLATION_COST};
use super::structure::Structure;
use crate::mapping::routes::Router;

/// The steps that the exhaustive search may take for one question, and for all.
const EXACT_WORK: u64 = 40_000_000;
const ALL_EXACT_WORK: u64 = 120_000_000;
/// The steps that annealing may take for each group, within bounds: to find any compatible
/// placement, to improve it once, and for all improvements of the load or of the slack.
const FINDING: Budget = Budget { per_group: 400_000, least: 4_000_000, most: 400_000_000 };
const IMPROVING: Budget = Budget { per_group: 20_000, least: 1_000_000, most: 20_000_000 };
const ALL_IMPROVING: Budget = Budget { per_group: 80_000, least: 10_000_000, most: 80_000_000 };
/// The steps of a quick search, on which only advice depends.
const QUICK: Budget = Budget { per_group: 5_000, least: 20_000, most: 5_000_000 };
/// The steps for growing a placement to one shape of the program, and up to four times as many where
/// groups have several times this many edges each.
const GROWING_EDGES: usize = 4;
const GROWING: Budget = Budget { per_group: 50_000, least: 2_000_000, most: 100_000_000 };
/// Annealing gives up early while it has more violations than this, and than this share of the groups.
const HOPELESS_VIOLATIONS: i64 = 16;
const HOPELESS_PART: i64 = 8;

/// A number of steps that grows with the number of free groups.
struct Budget {
    per_group: u64,
    least: u64,
    most: u64,
}

/// A search in progress, with the work that it has left.
pub(super) struct Search<'s, 'a, 'b> {
    problem: &'s PlacementProblem,
    distances: Distances<'a, 'b>,
    evaluator: Evaluator<'s>,
    /// The shapes to grow placements from, if that is worth trying.
    structure: Option<&'s Structure>,
    random: Random,
    /// The groups that are not pinned.
    free: u64,
    /// The steps left for the exhaustive search, and those that it has taken.
    exact_work: u64,
    exact_spent: u64,
    /// The steps taken by the other methods.
    work: u64,
    /// The placement at which the latest construction or annealing ended.
    nearest: Vec<usize>,
}

impl<'s, 'a, 'b> Search<'s, 'a, 'b> {
    /// A search that uses the exhaustive method only if the problem `is_small`.
    pub(super) fn new(
        problem: &'s PlacementProblem,
        router: &'a mut Router<'b>,
        evaluator: Evaluator<'s>,
        structure: Option<&'s Structure>,
        is_small: bool,
    ) -> Self {
        Self {
            problem,
            distances: Distances::new(router),
            evaluator,
            structure,
            random: Random::new(evaluator.options.seed),
            free: problem.free_groups() as u64,
            exact_work: if is_small { ALL_EXACT_WORK } else { 0 },
            exact_spent: 0,
            work: 0,
            nearest: vec![],
        }
    }

    /// The steps taken by all methods together.
    pub(super) fn spent(&self) -> u64 {
        self.work + self.exact_spent
    }

    /// The best placement found, and whether it is known to be the best.
    pub(super) fn optimise(&mut self) -> (Vec<usize>, bool) {
        let PlacementProblem { ideal, rounding, first_release, .. } = *self.problem;
        let required = self.problem.required();
        let balanced = Goal { load: required.load.min(ideal.load + rounding), ..required };
        let mut best =
            match self.spread_evenly(balanced, &GROWING).or_else(|| self.construct(balanced, None))
            {
                Some(solution) => solution,
                None => match self.ask(required, None, &FINDING) {
                    Answer::Found(solution) => solution,
                    Answer::Impossible => return (self.nearest_miss(), true),
                    Answer::Unknown => return (std::mem::take(&mut self.nearest), false),
                },
            };
        let loads = self.problem.groups.iter().map(|group| group.load);
        let lightest = loads.filter(|&load| load > 0).min().unwrap_or(0).max(ideal.load / 64);
        let least_load = self.tighten(&mut best, |score, extra| {
            let load = (score.load - rounding - 1).saturating_sub(extra.saturating_mul(lightest));
            (load >= ideal.load).then_some(Goal { load, ..required })
        });
        let load = required.load.min(best.score.load + rounding);
        let most_nodes = first_release
            || self.tighten(&mut best, |score, extra| {
                let sharing = score.sharing.checked_sub(1 + extra as usize)?;
                (sharing >= ideal.sharing).then_some(Goal { load, sharing, ..required })
            });
        let sharing = if first_release { required.sharing } else { best.score.sharing };
        let most_even = first_release
            || self.tighten(&mut best, |score, extra| {
                let threads = score.threads.checked_sub(1 + extra as usize)?;
                (threads >= ideal.threads).then_some(Goal { load, threads, sharing, slack: 0 })
            });
        let threads = if first_release { required.threads } else { best.score.threads };
        let most_slack = self.tighten(&mut best, |score, extra| {
            let slack = score.slack + 1 + extra;
            (slack <= ideal.slack).then_some(Goal { load, threads, sharing, slack })
        });
        (best.locations, least_load && most_nodes && most_even && most_slack)
    }

    /// A compatible placement if a little work finds one, and otherwise a near miss.
    pub(super) fn quick_search(&mut self) -> Vec<usize> {
        self.exact_work = self.exact_work.min(QUICK.most);
        let required = self.problem.required();
        if let Some(solution) = self.grow(self.even(required), &QUICK) {
            return solution.locations;
        }
        match self.ask(required, None, &QUICK) {
            Answer::Found(solution) => solution.locations,
            _ => std::mem::take(&mut self.nearest),
        }
    }

    /// The goal on as many nodes as possible, each with about as many threads.
    fn even(&self, goal: Goal) -> Goal {
        Goal { threads: self.problem.ideal.threads, sharing: self.problem.ideal.sharing, ..goal }
    }

    /// A placement that is spread evenly, if one is constructed or grown at once.
    fn spread_evenly(&mut self, goal: Goal, budget: &Budget) -> Option<Solution> {
        if self.problem.first_release {
            return None;
        }
        let even = self.even(goal);
        let constructed = self.construct(even, None);
        constructed.or_else(|| self.grow(Goal { load: self.problem.max_load, ..even }, budget))
    }

    /// Grows a placement with the closest partners on neighbouring nodes, or else as the delays allow.
    fn grow(&mut self, goal: Goal, budget: &Budget) -> Option<Solution> {
        let structure = self.structure?;
        for shape in structure.tightened().iter().chain([&structure.program]) {
            if structure.obstacle(self.problem, shape, goal.groups_per_node()).is_some() {
                continue;
            }
            let density = self.problem.edges.len() / self.problem.groups.len() / GROWING_EDGES;
            let (steps, seed) =
                (self.steps(budget) * (density as u64).clamp(1, 4), self.evaluator.options.seed);
            let mut state = State::new(self.problem, &mut self.distances, goal);
            let until = state.work + steps;
            let is_grown = grow(&mut state, structure, shape, seed, until)
                && state.restagger()
                && state.is_promising();
            let answer = is_grown.then(|| self.evaluator.evaluate(&mut state));
            self.work += state.work;
            if let Some(Answer::Found(solution)) = answer {
                return Some(solution);
            }
        }
        None
    }

    /// Asks for ever better goals, in larger steps after each yes, until the least step is refused.
    /// `better` gives none for a goal that is out of the question. Tells whether that end is proved.
    fn tighten(&mut self, best: &mut Solution, better: impl Fn(Goal, i64) -> Option<Goal>) -> bool {
        let (until, mut extra) = (self.work + self.steps(&ALL_IMPROVING), 0);
        loop {
            let answer = match better(best.score, extra) {
                None => Answer::Impossible,
                Some(_) if self.is_cancelled() => return false,
                Some(_) if self.work >= until && self.exact_work == 0 => return false,
                Some(goal) => self.ask(goal, Some(&best.locations), &IMPROVING),
            };
            match answer {
                Answer::Found(solution) => (*best, extra) = (solution, 2 * extra + 1),
                Answer::Impossible if extra == 0 => return true,
                Answer::Unknown if extra == 0 => return false,
                _ => extra /= 8,
            }
        }
    }

    fn is_cancelled(&self) -> bool {
        (self.distances.router.is_cancelled)()
    }

    fn steps(&self, budget: &Budget) -> u64 {
        (budget.per_group * self.free).clamp(budget.least, budget.most)
    }

    /// Whether some placement meets the goal, by each method in turn.
    fn ask(&mut self, goal: Goal, start: Option<&[usize]>, budget: &Budget) -> Answer<Solution> {
        if let Some(solution) = self.construct(goal, start) {
            return Answer::Found(solution);
        }
        if self.exact_work > 0 {
            let mut state = State::new(self.problem, &mut self.distances, goal);
            let evaluator = self.evaluator;
            let answer = exact::search(&mut state, self.exact_work.min(EXACT_WORK), |it| {
                evaluator.evaluate(it)
            });
            self.exact_work = self.exact_work.saturating_sub(state.work);
            self.exact_spent += state.work;
            if !matches!(answer, Answer::Unknown) {
                return answer;
            }
        }
        self.anneal(goal, self.steps(budget)).map_or(Answer::Unknown, Answer::Found)
    }

    /// Tries each construction. Failing that, keeps the cheapest of them and `start` as the nearest.
    fn construct(&mut self, goal: Goal, start: Option<&[usize]>) -> Option<Solution> {
        let is_spreading = (self.problem.ideal.sharing + 1..usize::MAX).contains(&goal.sharing);
        let preferences = [true, false].into_iter().skip(usize::from(!is_spreading));
        let styles = preferences.flat_map(|prefers_empty| {
            [Leaves::Near, Leaves::Packed, Leaves::InTurn].map(|style| Some((style, prefers_empty)))
        });
        let mut cheapest = i64::MAX;
        for style in styles.chain(start.map(|_| None)) {
            let mut state = State::new(self.problem, &mut self.distances, goal);
            match style {
                Some((style, prefers_empty)) => {
                    construct::construct(&mut state, style, prefers_empty)
                }
                None => state.place_all(start.unwrap_or_default()),
            }
            let answer = state.is_promising().then(|| self.evaluator.evaluate(&mut state));
            self.work += state.work;
            if state.cost < cheapest {
                (cheapest, self.nearest) = (state.cost, state.locations);
            }
            if let Some(Answer::Found(solution)) = answer {
                return Some(solution);
            }
            if self.is_cancelled() {
                break;
            }
        }
        None
    }

    /// Anneals from the nearest miss in runs of growing length, so that easy cases end soon.
    fn anneal(&mut self, goal: Goal, steps: u64) -> Option<Solution> {
        let mut state = State::new(self.problem, &mut self.distances, goal);
        state.place_all(&self.nearest);
        let (mut run, mut solution) = (steps / 21 + 1, None);
        let hopeless = VIOLATION_COST * HOPELESS_VIOLATIONS.max(self.free as i64 / HOPELESS_PART);
        while solution.is_none() && state.has_work_left(steps) {
            let until = steps.min(state.work + run);
            anneal::anneal(&mut state, &mut self.random, until);
            let answer = state.is_promising().then(|| self.evaluator.evaluate(&mut state));
            if let Some(Answer::Found(found)) = answer {
                solution = Some(found);
            } else if state.cost == 0 {
                self.evaluator.pad_for_waits(&mut state);
                if state.cost == 0 {
                    break;
                }
            } else if state.cost > hopeless && state.work > steps / 5 && !self.problem.first_release
            {
                break;
            } else {
                run *= 4;
            }
        }
        self.work += state.work;
        self.nearest = state.locations;
        solution
    }

    /// A placement with few violations, for a problem that has no solution.
    pub(super) fn nearest_miss(&mut self) -> Vec<usize> {
        let PlacementProblem { ideal, rounding, max_load, .. } = *self.problem;
        let goal = Goal { load: max_load.max(ideal.load + rounding), ..self.problem.required() };
        if self.construct(goal, None).is_none() {
            self.anneal(goal, self.steps(&QUICK));
        }
        std::mem::take(&mut self.nearest)
    }
}
