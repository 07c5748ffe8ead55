//! Mending a faulty placement by simulated annealing, with most moves made where the faults are.

use super::state::{FAULT, NOWHERE, State};
use crate::random::scramble;

/// The temperatures between which a run cools, in faults.
const HOT: f64 = 0.3;
const COLD: f64 = 0.08;
/// How many stages a run has; each has one temperature.
const STAGES: u64 = 32;
/// A unit with more edges than this is moved less often, in proportion.
const CHEAP_EDGES: usize = 8;
/// How many nodes are drawn in looking for one with room.
const DRAWS: usize = 6;

/// Seeded random numbers.
pub(super) struct Dice(pub(super) u64);

impl Dice {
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
    fn leeway(&mut self, temperature: f64) -> i64 {
        let uniform = (self.below(1 << 30) + 1) as f64 / f64::from(1 << 30);
        (-temperature * libm::log(uniform)) as i64
    }
}

struct Annealer<'t, 's, 'a, 'b> {
    state: &'t mut State<'s, 'a, 'b>,
    dice: &'t mut Dice,
}

/// Moves units until the cost is 0 or the state's work reaches `until`. Leaves the cheapest
/// placement that it had at the end of any stage.
pub(super) fn anneal(state: &mut State<'_, '_, '_>, dice: &mut Dice, until: u64) {
    let mut best = (state.cost, state.seats.clone());
    let (first, span) = (state.work, until.saturating_sub(state.work));
    let mut annealer = Annealer { state, dice };
    for stage in 1..=STAGES {
        let cooled = libm::pow(COLD / HOT, stage as f64 / STAGES as f64);
        while annealer.state.cost > 0 && annealer.state.work < first + span * stage / STAGES {
            annealer.step(FAULT as f64 * HOT * cooled);
        }
        annealer.state.restagger();
        if annealer.state.cost == 0 {
            return;
        }
        if annealer.state.cost < best.0 {
            best = (annealer.state.cost, annealer.state.seats.clone());
        }
    }
    if best.0 < state.cost {
        state.seat_all(&best.1);
    }
}

impl Annealer<'_, '_, '_, '_> {
    fn step(&mut self, temperature: f64) {
        let before = self.state.cost;
        self.state.work += 6;
        let late = self.dice.pick(&self.state.late.members);
        match late.filter(|_| self.state.puzzle.staggered && self.dice.percent(15)) {
            Some(edge) => self.state.shift_start(edge, self.dice.percent(50)),
            None => self.choose_unit(late).into_iter().for_each(|unit| self.shift(unit)),
        }
        let rise = self.state.cost - before;
        if rise > 0 && rise > self.dice.leeway(temperature) {
            self.state.undo(0);
        }
        self.state.keep();
    }

    /// A unit at a fault, one near a fault, or any; none if it is pinned or not worth its work.
    fn choose_unit(&mut self, late: Option<usize>) -> Option<usize> {
        let (state, dice) = (&mut *self.state, &mut *self.dice);
        let overfull = dice.pick(&state.overfull.members);
        let at_fault = match (late, overfull) {
            (_, Some(node)) if late.is_none() || dice.percent(50) => {
                dice.pick(&state.sites[node].units)
            }
            (Some(edge), _) => {
                dice.pick(&[state.puzzle.edges[edge].from, state.puzzle.edges[edge].to])
            }
            _ => None,
        };
        let unit = match (at_fault, dice.below(100)) {
            (Some(unit), ..25) => unit,
            (Some(unit), ..55) => {
                let around = state.distances.around(state.seats[unit]);
                let node = dice.pick(&around[..around.len().min(25)])?;
                dice.pick(&state.sites[node as usize].units)?
            }
            _ => dice.below(state.seats.len()),
        };
        let chosen = &state.puzzle.units[unit];
        (chosen.pin.is_none() && dice.below(chosen.edges.len()) < CHEAP_EDGES).then_some(unit)
    }

    /// Moves a unit, makes room for it, and may take along the lesser partners that it left behind.
    fn shift(&mut self, unit: usize) {
        let puzzle = self.state.puzzle;
        let (origin, node) = (self.state.seats[unit], self.destination(unit));
        if node == origin {
            return;
        }
        let crowded = !self.state.has_room(node, unit);
        let evicted = self
            .dice
            .pick(&self.state.sites[node].units)
            .filter(|_| crowded || self.dice.percent(10));
        let movable = |it: &usize| {
            puzzle.units[*it].pin.is_none()
                && self.dice.below(puzzle.units[*it].edges.len()) < CHEAP_EDGES
        };
        let evicted = evicted.filter(movable);
        if crowded && evicted.is_none() {
            return;
        }
        self.state.seat(unit, node);
        if let Some(evicted) = evicted {
            self.state.seat(evicted, origin);
            if self.is_faulty(evicted) {
                self.reseat(evicted);
            }
        }
        let edges = &puzzle.units[unit].edges;
        if edges.len() > 1 && self.dice.percent(70) {
            for &edge in edges {
                let other = puzzle.edges[edge].other(unit);
                let lesser = puzzle.units[other].edges.len() <= edges.len();
                if self.state.late.holds(edge) && lesser && puzzle.units[other].pin.is_none() {
                    self.reseat(other);
                }
            }
        }
    }

    fn is_faulty(&self, unit: usize) -> bool {
        self.state.overfull.holds(self.state.seats[unit])
            || self.state.puzzle.units[unit].edges.iter().any(|&edge| self.state.late.holds(edge))
    }

    /// Moves a unit to a node with room, if one turns up and is no worse.
    fn reseat(&mut self, unit: usize) {
        for _ in 0..DRAWS {
            let node =
                self.near_partner(unit).unwrap_or_else(|| self.dice.below(self.state.sites.len()));
            if node != self.state.seats[unit] && self.state.has_room(node, unit) {
                let (before, mark) = (self.state.cost, self.state.mark());
                self.state.seat(unit, node);
                if self.state.cost <= before {
                    return;
                }
                self.state.undo(mark);
            }
        }
    }

    fn destination(&mut self, unit: usize) -> usize {
        let chosen = match self.dice.below(100) {
            ..65 => self.near_partner(unit),
            65..95 => {
                let around = self.state.distances.around(self.state.seats[unit]);
                let reach = around.len().min(4 << self.dice.below(3));
                around.get(1 + self.dice.below(reach)).map(|&node| node as usize)
            }
            _ => None,
        };
        chosen.unwrap_or_else(|| self.dice.below(self.state.sites.len()))
    }

    /// A node about within reach of one of the unit's partners.
    fn near_partner(&mut self, unit: usize) -> Option<usize> {
        let (state, dice) = (&mut *self.state, &mut *self.dice);
        let index = dice.pick(&state.puzzle.units[unit].edges)?;
        let anchor = state.seats[state.puzzle.edges[index].other(unit)];
        debug_assert_ne!(anchor, NOWHERE);
        let around = state.distances.around(anchor);
        let potentials =
            |state: &State<'_, '_, '_>, node: usize| state.distances.router.potentials[node];
        let mut within = |position: usize| {
            let node = around[position] as usize;
            state.spare(index, anchor, node) + potentials(state, node) >= potentials(state, anchor)
        };
        let mut beyond = 2;
        while beyond < around.len() && within(beyond - 1) {
            beyond *= 2;
        }
        let (mut low, mut high) = (beyond / 2, beyond.min(around.len()));
        while low < high {
            let middle = (low + high) / 2;
            if within(middle) { low = middle + 1 } else { high = middle }
        }
        // Free starts, and routes that are quicker one way, can put more nodes within reach.
        let reach =
            if dice.percent(if state.puzzle.staggered { 40 } else { 3 }) { 4 * low } else { low };
        dice.pick(&around[..reach.min(around.len())]).map(|node| node as usize)
    }
}
