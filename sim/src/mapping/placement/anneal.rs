//! Simulated annealing, which repairs a placement that violates its goal: most moves are made
//! near a late edge or an overfull node.

use super::state::{State, UNPLACED, VIOLATION_COST};
use crate::random::scramble;

/// The temperatures between which a run cools, in units of [`VIOLATION_COST`].
const HOT: f64 = 0.3;
const COLD: f64 = 0.08;
/// How many stages a run has; each has one temperature.
const STAGES: u64 = 32;
/// A group with more edges than this is moved less often, in proportion.
const CHEAP_EDGES: usize = 8;
/// How many nodes are drawn in looking for one with room.
const DRAWS: usize = 6;

/// Seeded random numbers (SplitMix64).
pub(super) struct Random(u64);

impl Random {
    pub(super) fn new(seed: u64) -> Self {
        Self(scramble(seed))
    }

    fn below(&mut self, count: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        ((u128::from(scramble(self.0)) * count as u128) >> 64) as usize
    }

    fn percent(&mut self, chance: usize) -> bool {
        self.below(100) < chance
    }

    fn pick<T: Copy>(&mut self, items: &[T]) -> Option<T> {
        items.get(self.below(items.len())).copied()
    }

    /// The most that a move may add to the cost at this temperature.
    fn accepted_rise(&mut self, temperature: f64) -> i64 {
        let uniform = (self.below(1 << 30) + 1) as f64 / f64::from(1 << 30);
        (-temperature * libm::log(uniform)) as i64
    }
}

struct Annealer<'t, 's, 'a, 'b> {
    state: &'t mut State<'s, 'a, 'b>,
    random: &'t mut Random,
}

/// Moves groups until the cost is 0 or the state's work reaches `until`. Leaves the cheapest
/// placement that it had at the end of any stage.
pub(super) fn anneal(state: &mut State<'_, '_, '_>, random: &mut Random, until: u64) {
    let mut best = (state.cost, state.locations.clone());
    let (first, span) = (state.work, until.saturating_sub(state.work));
    let mut annealer = Annealer { state, random };
    for stage in 1..=STAGES {
        let cooled = libm::pow(COLD / HOT, stage as f64 / STAGES as f64);
        while annealer.state.cost > 0 && annealer.state.has_work_left(first + span * stage / STAGES)
        {
            annealer.step(VIOLATION_COST as f64 * HOT * cooled);
        }
        annealer.state.restagger();
        if annealer.state.cost == 0 {
            return;
        }
        if annealer.state.cost < best.0 {
            best = (annealer.state.cost, annealer.state.locations.clone());
        }
    }
    if best.0 < state.cost {
        state.place_all(&best.1);
    }
}

impl Annealer<'_, '_, '_, '_> {
    fn step(&mut self, temperature: f64) {
        let before = self.state.cost;
        self.state.work += 6;
        let late = self.random.pick(&self.state.late.members);
        match late.filter(|_| self.state.problem.staggered && self.random.percent(15)) {
            Some(edge) => self.state.shift_start(edge, self.random.percent(50)),
            None => self.choose_group(late).into_iter().for_each(|group| self.shift(group)),
        }
        let rise = self.state.cost - before;
        if rise > 0 && rise > self.random.accepted_rise(temperature) {
            self.state.undo(0);
        }
        self.state.commit();
    }

    /// A group at a violation, one near it, or any; none if it is pinned or too costly to move.
    fn choose_group(&mut self, late: Option<usize>) -> Option<usize> {
        let (state, random) = (&mut *self.state, &mut *self.random);
        let overfull = random.pick(&state.overfull.members);
        let violating = match (late, overfull) {
            (_, Some(node)) if late.is_none() || random.percent(50) => {
                random.pick(&state.usage[node].groups)
            }
            (Some(edge), _) => {
                random.pick(&[state.problem.edges[edge].from, state.problem.edges[edge].to])
            }
            _ => None,
        };
        let group = match (violating, random.below(100)) {
            (Some(group), ..25) => group,
            (Some(group), ..55) => {
                let nearby = state.distances.nearest_first(state.locations[group]);
                let node = random.pick(&nearby[..nearby.len().min(25)])?;
                random.pick(&state.usage[node as usize].groups)?
            }
            _ => random.below(state.locations.len()),
        };
        let chosen = &state.problem.groups[group];
        (chosen.pin.is_none() && random.below(chosen.edges.len()) < CHEAP_EDGES).then_some(group)
    }

    /// Moves a group and makes room for it. Late partners with fewer edges may follow it.
    fn shift(&mut self, group: usize) {
        let problem = self.state.problem;
        let (origin, node) = (self.state.locations[group], self.destination(group));
        if node == origin {
            return;
        }
        let crowded = !self.state.has_room(node, group);
        let evicted = self
            .random
            .pick(&self.state.usage[node].groups)
            .filter(|_| crowded || self.random.percent(10));
        let movable = |it: &usize| {
            problem.groups[*it].pin.is_none()
                && self.random.below(problem.groups[*it].edges.len()) < CHEAP_EDGES
        };
        let evicted = evicted.filter(movable);
        if crowded && evicted.is_none() {
            return;
        }
        self.state.place(group, node);
        if let Some(evicted) = evicted {
            self.state.place(evicted, origin);
            if self.violates_goal(evicted) {
                self.move_to_room(evicted);
            }
        }
        let edges = &problem.groups[group].edges;
        if edges.len() > 1 && self.random.percent(70) {
            for &edge in edges {
                let other = problem.edges[edge].other(group);
                let has_fewer_edges = problem.groups[other].edges.len() <= edges.len();
                if self.state.late.holds(edge)
                    && has_fewer_edges
                    && problem.groups[other].pin.is_none()
                {
                    self.move_to_room(other);
                }
            }
        }
    }

    fn violates_goal(&self, group: usize) -> bool {
        self.state.overfull.holds(self.state.locations[group])
            || self.state.problem.groups[group]
                .edges
                .iter()
                .any(|&edge| self.state.late.holds(edge))
    }

    /// Moves a group to a node with room, if one turns up and is no worse.
    fn move_to_room(&mut self, group: usize) {
        for _ in 0..DRAWS {
            let node = self
                .near_partner(group)
                .unwrap_or_else(|| self.random.below(self.state.usage.len()));
            if node != self.state.locations[group] && self.state.has_room(node, group) {
                let (before, checkpoint) = (self.state.cost, self.state.checkpoint());
                self.state.place(group, node);
                if self.state.cost <= before {
                    return;
                }
                self.state.undo(checkpoint);
            }
        }
    }

    /// A node to move a group to: near a partner, near where it is, or anywhere.
    fn destination(&mut self, group: usize) -> usize {
        let chosen = match self.random.below(100) {
            ..65 => self.near_partner(group),
            65..95 => {
                let nearby = self.state.distances.nearest_first(self.state.locations[group]);
                let reach = nearby.len().min(4 << self.random.below(3));
                nearby.get(1 + self.random.below(reach)).map(|&node| node as usize)
            }
            _ => None,
        };
        chosen.unwrap_or_else(|| self.random.below(self.state.usage.len()))
    }

    /// A node about within reach of one of the group's partners.
    fn near_partner(&mut self, group: usize) -> Option<usize> {
        let (state, random) = (&mut *self.state, &mut *self.random);
        let index = random.pick(&state.problem.groups[group].edges)?;
        let anchor = state.locations[state.problem.edges[index].other(group)];
        debug_assert_ne!(anchor, UNPLACED);
        let nearby = state.distances.nearest_first(anchor);
        let potentials =
            |state: &State<'_, '_, '_>, node: usize| state.distances.router.potentials[node];
        let mut within = |position: usize| {
            let node = nearby[position] as usize;
            state.spare(index, anchor, node) + potentials(state, node) >= potentials(state, anchor)
        };
        let mut beyond = 2;
        while beyond < nearby.len() && within(beyond - 1) {
            beyond *= 2;
        }
        let (mut low, mut high) = (beyond / 2, beyond.min(nearby.len()));
        while low < high {
            let middle = (low + high) / 2;
            if within(middle) { low = middle + 1 } else { high = middle }
        }
        // Free starts, and routes that are quicker one way, can put more nodes within reach.
        let reach = if random.percent(if state.problem.staggered { 40 } else { 3 }) {
            4 * low
        } else {
            low
        };
        random.pick(&nearby[..reach.min(nearby.len())]).map(|node| node as usize)
    }
}
