//! Chooses the length of each step, so that its error on every link is a small part of a frame.

use super::equations::Equations;
use super::history::History;
use super::step::{Saturation, Solution, Step};

/// The error that a step may make on a link, as a share of the link's counter.
const RELATIVE_TOLERANCE: f64 = 2e-5;
/// Extremes and spills are looked for at the ends of steps. So a lead may leave the straight line
/// between them by only this many times the error allowed.
const CHORD_ALLOWANCE: f64 = 12.0;
/// The formula is stable only while each step is at most about twice the one before.
const MOST_GROWTH: f64 = 2.0;
/// The shortest step that accuracy may ask for, in control periods.
const SHORTEST_STEP: f64 = 0.25;
/// What a step costs beyond its passes over the links, in samples of the exact engine.
const WORK_PER_STEP: f64 = 600.0;

/// Moves the fluid model through time.
pub(super) struct Integrator {
    pub(super) equations: Equations,
    pub(super) history: History,
    /// The work done so far, in samples of a link or node that the exact engine takes in that time.
    pub(super) work: f64,
    /// The error that a step may make on a link whose counter is small, in frames.
    tolerance: f64,
    shortest: f64,
    /// The length to try next.
    length: f64,
    /// The length of the latest step, unless the equations have changed since.
    previous: Option<f64>,
    /// How fast each correction changed in the latest step.
    trends: Vec<f64>,
    saturations: Vec<Saturation>,
}

impl Integrator {
    pub(super) fn new(equations: Equations, history: History, tolerance: f64) -> Self {
        let shortest = SHORTEST_STEP * equations.shortest_interval();
        Self {
            trends: vec![0.0; equations.nodes.len()],
            saturations: vec![Saturation::Free; equations.nodes.len()],
            equations,
            history,
            work: 0.0,
            tolerance,
            shortest,
            length: shortest,
            previous: None,
        }
    }

    /// Goes on under other equations. Rates may jump, so the steps start short again.
    pub(super) fn restart(&mut self, equations: Equations) {
        (self.equations, self.length, self.previous) = (equations, self.shortest, None);
    }

    pub(super) fn now(&self) -> f64 {
        self.history.latest().time
    }

    /// The shortest step that is taken for the sake of accuracy.
    pub(super) fn shortest(&self) -> f64 {
        // Late in a long run, a step must still move the time.
        self.shortest.max(1e-12 * self.now())
    }

    /// Whether `time` is too near for a step.
    pub(super) fn has_reached(&self, time: f64) -> bool {
        time - self.now() <= 1e-3 * self.shortest()
    }

    /// The end of the next step, which is at most `longest` long and does not pass `limit`.
    pub(super) fn next_end(&self, limit: f64, longest: f64) -> f64 {
        let length = self.length.min(longest.max(self.shortest())).max(1e-3 * self.shortest());
        // Steps of equal length reach the limit without a sliver, from which they would regrow.
        let steps = ((limit - self.now()) / length * (1.0 - 1e-9)).ceil();
        if steps > 1.0 { self.now() + (limit - self.now()) / steps } else { limit }
    }

    /// Makes the next step end at `end` or sooner.
    pub(super) fn shorten(&mut self, end: f64) {
        self.length = end - self.now();
    }

    /// Tries the step to `end`, where the oscillators have `errors`.
    pub(super) fn attempt(&mut self, end: f64, errors: &[f64]) -> Attempt {
        let length = end - self.now();
        let step = Step::new(&self.equations, &self.history, self.previous, end, errors);
        let points = self.history.latest().points.iter().zip(&self.trends);
        let guess = points.map(|(point, trend)| point.correction + trend * length).collect();
        let solution = step.solve(guess, self.saturations.clone());
        let size = self.equations.nodes.len() + self.equations.links.len();
        self.work += WORK_PER_STEP + (step.passes.get() * size) as f64;
        let is_shortest = length <= 1.001 * self.shortest();
        let Some(solution) = solution else {
            self.length = (length / 4.0).max(self.shortest());
            return if is_shortest { Attempt::Unsolvable } else { Attempt::TooLong };
        };
        let excess = self.error(&solution);
        let factor = (0.85 / libm::cbrt(excess)).clamp(0.2, MOST_GROWTH);
        self.length = (length * factor).max(self.shortest().min(MOST_GROWTH * length));
        if excess <= 1.0 || is_shortest { Attempt::Solved(solution) } else { Attempt::TooLong }
    }

    /// Makes the end of a step the present, and gives back its leads.
    pub(super) fn accept(&mut self, solution: Solution) -> Vec<f64> {
        let length = solution.snapshot.time - self.now();
        let points = self.history.latest().points.iter().zip(&solution.snapshot.points);
        for (trend, (before, after)) in self.trends.iter_mut().zip(points) {
            *trend = (after.correction - before.correction) / length;
        }
        (self.previous, self.saturations) = (Some(length), solution.saturations);
        self.history.push(solution.snapshot);
        solution.leads
    }

    /// The greatest error on a link over what is allowed, judged by how far the phases have left
    /// the parabolas of the step before, and by how far the new parabolas are from their chords.
    /// What all phases share moves no buffer, and is not counted.
    fn error(&self, solution: &Solution) -> f64 {
        let (start, end) = (self.history.latest(), &solution.snapshot);
        let share = if self.previous.is_some() { 0.25 } else { 0.5 };
        let points = start.points.iter().zip(&end.points);
        let length = end.time - start.time;
        let errors = points.map(|(before, after)| {
            let miss = after.phase - before.phase_after(length);
            [share * miss, after.curvature * length * length / 4.0 / CHORD_ALLOWANCE]
        });
        let errors: Vec<[f64; 2]> = errors.collect();
        let mut worst = 0.0f64;
        for (index, node) in self.equations.nodes.iter().enumerate() {
            let floor = self.tolerance + 1e-13 * end.points[index].phase.abs();
            for slot in node.links.clone() {
                let link = &self.equations.links[slot];
                let allowed = floor + RELATIVE_TOLERANCE * link.counter(solution.leads[slot]).abs();
                let (sender, own) = (errors[link.from as usize], errors[index]);
                let [sent, taken] = self.equations.coupling(slot).gears;
                let gap = |kind: usize| (sent * sender[kind] - taken * own[kind]).abs();
                let error = gap(0).max(gap(1));
                if error > worst * allowed {
                    worst = error / allowed;
                }
            }
        }
        worst
    }
}

/// What came of trying a step.
pub(super) enum Attempt {
    /// The step is accurate enough to [accept](Integrator::accept).
    Solved(Solution),
    /// A shorter step is to be tried.
    TooLong,
    /// Even the shortest step has no solution, because the numbers have left all bounds.
    Unsolvable,
}
