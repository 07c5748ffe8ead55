//! The search for the best placement, and the work that it may take.
//!
//! The search asks one question again and again: is there a placement with at most this load and at
//! least this slack? It tightens the load for as long as the answer is yes, and then the slack.
//! An answer comes from a construction, an exhaustive search or annealing, in that order. The
//! result is exact if the exhaustive search gave every last no.

use super::anneal::{self, Random};
use super::construct::{self, Leaves};
use super::distances::Distances;
use super::evaluate::{Evaluator, Solution};
use super::exact::{self, Answer};
use super::problem::{Goal, PlacementProblem};
use super::state::State;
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
/// A load that no node reaches.
const ANY_LOAD: i64 = i64::MAX / 2;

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
        is_small: bool,
    ) -> Self {
        Self {
            problem,
            distances: Distances::new(router),
            evaluator,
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
        let PlacementProblem { ideal, rounding, .. } = *self.problem;
        let mut best = match self.construct(Goal { load: ideal.load + rounding, slack: 0 }, None) {
            Some(solution) => solution,
            None => match self.ask(Goal { load: ANY_LOAD, slack: 0 }, None, &FINDING) {
                Answer::Found(solution) => solution,
                Answer::Impossible => return (self.nearest_miss(), true),
                Answer::Unknown => return (std::mem::take(&mut self.nearest), false),
            },
        };
        let loads = self.problem.groups.iter().map(|group| group.load);
        let lightest = loads.filter(|&load| load > 0).min().unwrap_or(0).max(ideal.load / 64);
        let least_load = self.tighten(&mut best, |score, extra| {
            let load = (score.load - rounding - 1).saturating_sub(extra.saturating_mul(lightest));
            (load >= ideal.load).then_some(Goal { load, slack: 0 })
        });
        let load = best.score.load + rounding;
        let most_slack = self.tighten(&mut best, |score, extra| {
            let slack = score.slack + 1 + extra;
            (slack <= ideal.slack).then_some(Goal { load, slack })
        });
        (best.locations, least_load && most_slack)
    }

    /// A compatible placement if a little work finds one, and otherwise a near miss.
    pub(super) fn quick_search(&mut self) -> Vec<usize> {
        self.exact_work = self.exact_work.min(QUICK.most);
        match self.ask(Goal { load: ANY_LOAD, slack: 0 }, None, &QUICK) {
            Answer::Found(solution) => solution.locations,
            _ => std::mem::take(&mut self.nearest),
        }
    }

    /// Asks for ever better goals, in larger steps after each yes, until the least step is refused.
    /// `better` gives none for a goal that is out of the question. Tells whether that end is proved.
    fn tighten(&mut self, best: &mut Solution, better: impl Fn(Goal, i64) -> Option<Goal>) -> bool {
        let (until, mut extra) = (self.work + self.steps(&ALL_IMPROVING), 0);
        loop {
            let answer = match better(best.score, extra) {
                None => Answer::Impossible,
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
        let styles = [Leaves::Near, Leaves::Packed, Leaves::InTurn].map(Some);
        let mut cheapest = i64::MAX;
        for style in styles.into_iter().chain(start.map(|_| None)) {
            let mut state = State::new(self.problem, &mut self.distances, goal);
            match style {
                Some(style) => construct::construct(&mut state, style),
                None => state.place_all(start.unwrap_or_default()),
            }
            let answer = (state.cost == 0).then(|| self.evaluator.evaluate(&mut state));
            self.work += state.work;
            if state.cost < cheapest {
                (cheapest, self.nearest) = (state.cost, state.locations);
            }
            if let Some(Answer::Found(solution)) = answer {
                return Some(solution);
            }
        }
        None
    }

    /// Anneals from the nearest miss in runs of growing length, so that easy cases end soon.
    fn anneal(&mut self, goal: Goal, steps: u64) -> Option<Solution> {
        let mut state = State::new(self.problem, &mut self.distances, goal);
        state.place_all(&self.nearest);
        let (mut run, mut solution) = (steps / 21 + 1, None);
        while solution.is_none() && state.work < steps {
            let until = steps.min(state.work + run);
            anneal::anneal(&mut state, &mut self.random, until);
            if state.cost > 0 {
                run *= 4;
            } else if let Answer::Found(found) = self.evaluator.evaluate(&mut state) {
                solution = Some(found);
            } else {
                self.evaluator.pad_for_waits(&mut state);
                if state.cost == 0 {
                    break;
                }
            }
        }
        self.work += state.work;
        self.nearest = state.locations;
        solution
    }

    /// A placement with few violations, for a problem that has no solution.
    pub(super) fn nearest_miss(&mut self) -> Vec<usize> {
        let goal = Goal { load: ANY_LOAD, slack: 0 };
        if self.construct(goal, None).is_none() {
            self.anneal(goal, self.steps(&QUICK));
        }
        std::mem::take(&mut self.nearest)
    }
}
