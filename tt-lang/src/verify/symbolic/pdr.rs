//! Property-directed reachability, after Bradley and after Eén, Mishchenko and Brayton. It learns
//! clauses over the bits of the state until they make an invariant that excludes the target.
//!
//! Frame `k` holds at least the states that `k` rounds or fewer can reach. The states after the
//! prefix are a formula and not a cube, so a second solver tells which cubes hold one.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};

use super::circuits::{Bit, Gates};
use super::effort::Effort;
use super::invariant::{Invariant, Stretch};
use super::rounds::Rounds;
use super::terms::Term;
use crate::verify::report::Limit;

/// A set of states: those in which some bits, known by their positions, have these values. Sorted.
type Cube = Vec<(usize, bool)>;

/// A bit of the state: before a round and after it, and in the other solver after the prefix.
struct StateBit {
    before: Bit,
    after: Bit,
    initial: Bit,
}

/// The cubes that are outside a frame and all earlier ones, and the bit that switches them on.
struct Frame {
    switch: Bit,
    blocked: Vec<Cube>,
}

struct Pdr<'e, 'a> {
    round: Gates,
    prefix: Gates,
    bits: Vec<StateBit>,
    inputs: Vec<Bit>,
    alive: Bit,
    bad: Bit,
    frames: Vec<Frame>,
    effort: &'e mut Effort<'a>,
}

/// Whether no round meets the target. It is false when some seems to, which takes a bounded check
/// to confirm.
pub(super) fn proves(
    rounds: Rounds<'_>,
    invariant: &Invariant,
    effort: &mut Effort<'_>,
) -> Result<bool, Limit> {
    let mut prefix = Stretch::prefix(rounds, effort)?;
    let mut round = Stretch::round(rounds, invariant, effort)?;
    let (mut bits, terms, formula) = (vec![], &round.unrolling.terms, &mut round.formula);
    for (key, &term) in &round.before {
        let width = terms.range(term).int.width();
        let [after, initial] = [&round.after, &prefix.after].map(|it| it.get(key).copied());
        let (after, initial) = (after.unwrap_or(Term::ZERO), initial.unwrap_or(Term::ZERO));
        let before = formula.row(terms, term, width, effort)?;
        let after = formula.row(terms, after, width, effort)?;
        let initial = prefix.formula.row(&prefix.unrolling.terms, initial, width, effort)?;
        let unknown = (0..width).filter(|&at| !before[at].is_constant());
        bits.extend(unknown.map(|at| StateBit {
            before: before[at],
            after: after[at],
            initial: initial[at],
        }));
    }
    let alive = formula.row(terms, round.outcome.alive, 1, effort)?[0];
    let bad = formula.row(terms, round.outcome.bad, 1, effort)?[0];
    formula.complete(terms, effort)?;
    prefix.formula.complete(&prefix.unrolling.terms, effort)?;
    let of_state = BTreeSet::from_iter(bits.iter().map(|bit| bit.before));
    let inputs = formula.free_bits.iter().copied().filter(|it| !of_state.contains(it)).collect();
    let (round, prefix) = (round.formula.gates, prefix.formula.gates);
    Pdr { round, prefix, bits, inputs, alive, bad, frames: vec![], effort }.run()
}

impl Pdr<'_, '_> {
    fn run(&mut self) -> Result<bool, Limit> {
        self.add_frame();
        loop {
            let last = self.frames.len() - 1;
            while self.solve_in(last, &[self.bad])? {
                let cube = self.lift(&[!self.bad])?;
                if !self.block(cube, last)? {
                    return Ok(false);
                }
            }
            self.add_frame();
            for level in 0..=last {
                for cube in self.frames[level].blocked.clone() {
                    let is_there = self.frames[level].blocked.contains(&cube);
                    if is_there && !self.solve_in(level, &self.leads_into(&cube))? {
                        self.learn(cube, level + 1);
                    }
                }
                if self.frames[level].blocked.is_empty() {
                    return self.is_invariant(level + 1);
                }
            }
        }
    }

    fn add_frame(&mut self) {
        self.frames.push(Frame { switch: self.round.fresh(), blocked: vec![] });
    }

    /// Checks a proof afresh: the frame holds the initial states, keeps its own, and is never bad.
    fn is_invariant(&mut self, level: usize) -> Result<bool, Limit> {
        let frames = self.frames.split_off(level);
        let cubes = Vec::from_iter(frames.into_iter().flat_map(|frame| frame.blocked));
        self.add_frame();
        cubes.iter().for_each(|cube| self.exclude(cube, self.frames[level].switch));
        for cube in &cubes {
            if self.has_initial(cube)? || self.solve_in(level, &self.leads_into(cube))? {
                return Ok(false);
            }
        }
        Ok(!self.solve_in(level, &[self.bad])?)
    }

    /// Shows that a cube is outside a frame, or fails because an initial state leads into it.
    fn block(&mut self, cube: Cube, last: usize) -> Result<bool, Limit> {
        let mut queue = BinaryHeap::from([Reverse((last, cube.len(), cube))]);
        while let Some(Reverse((mut level, size, cube))) = queue.pop() {
            let mut known = self.frames[level..].iter().flat_map(|frame| &frame.blocked);
            self.effort.spend(known.clone().count() as u64 / 8)?;
            if known.any(|it| contains(it, &cube)) {
                continue;
            } else if self.has_initial(&cube)? {
                return Ok(false);
            }
            let mut wider = match level {
                0 => self.initial_core(&cube),
                _ => match self.unreachable_part(&cube, level)? {
                    Some(core) => core,
                    None => {
                        let mut misses = self.leads_into(&cube);
                        misses.iter_mut().for_each(|bit| *bit = !*bit);
                        let earlier = self.lift(&misses)?;
                        queue.push(Reverse((level - 1, earlier.len(), earlier)));
                        queue.push(Reverse((level, size, cube)));
                        continue;
                    }
                },
            };
            for literal in wider.clone() {
                let without = Cube::from_iter(wider.iter().copied().filter(|&it| it != literal));
                if without.len() < wider.len() && !self.has_initial(&without)? {
                    let part = if level == 0 {
                        Some(self.initial_core(&without))
                    } else {
                        self.unreachable_part(&without, level)?
                    };
                    wider = part.unwrap_or(wider);
                }
            }
            while level < last && self.unreachable_part(&wider, level + 1)?.is_some() {
                level += 1;
            }
            self.learn(wider, level);
            queue.extend((level < last).then(|| Reverse((level + 1, size, cube))));
        }
        Ok(true)
    }

    /// For a cube without initial states that no other state of the frame before `level` leads
    /// into: a cube around it of which both are true as well.
    fn unreachable_part(&mut self, cube: &Cube, level: usize) -> Result<Option<Cube>, Limit> {
        let switch = self.round.fresh();
        self.exclude(cube, switch);
        let is_reached =
            self.solve_in(level - 1, &[vec![switch], self.leads_into(cube)].concat())?;
        let needed =
            |&(at, value): &(usize, bool)| self.round.is_in_core(self.bits[at].after.is(value));
        let mut core = Cube::from_iter(cube.iter().copied().filter(needed));
        self.round.clause(&[!switch]);
        if is_reached {
            return Ok(None);
        }
        if core.len() < cube.len() && self.has_initial(&core)? {
            let has_initial = self.has_initial(cube)?;
            core.extend(if has_initial { cube.clone() } else { self.initial_core(cube) });
            core.sort_unstable();
            core.dedup();
        }
        Ok(Some(core))
    }

    /// The cube around the state of the last solution in which, with the same inputs, none of these
    /// bits can be true.
    fn lift(&mut self, never: &[Bit]) -> Result<Cube, Limit> {
        let values = self.bits.iter().map(|bit| self.round.value(bit.before));
        let state = Cube::from_iter(values.enumerate());
        let inputs = self.inputs.iter().map(|&bit| bit.is(self.round.value(bit)));
        let before = |&(at, value): &(usize, bool)| self.bits[at].before.is(value);
        let mut assumptions = Vec::from_iter(inputs.chain(state.iter().rev().map(before)));
        let switch = self.round.fresh();
        self.round.clause(&[&[!switch], never].concat());
        assumptions.insert(0, switch);
        let is_open = self.round.solve(&assumptions, self.effort)?;
        let needed = |literal: &(usize, bool)| is_open || self.round.is_in_core(before(literal));
        let cube = state.into_iter().filter(needed).collect();
        self.round.clause(&[!switch]);
        Ok(cube)
    }

    fn learn(&mut self, cube: Cube, level: usize) {
        for frame in &mut self.frames[..=level] {
            frame.blocked.retain(|known| !contains(&cube, known));
        }
        self.exclude(&cube, self.frames[level].switch);
        self.frames[level].blocked.push(cube);
    }

    /// Adds the clause that the state before a round is outside a cube while a switch is on.
    fn exclude(&mut self, cube: &Cube, switch: Bit) {
        let outside = cube.iter().map(|&(at, value)| self.bits[at].before.is(!value));
        self.round.clause(&Vec::from_iter(outside.chain([!switch])));
    }

    /// The bits that say that a round ends alive and in a cube.
    fn leads_into(&self, cube: &Cube) -> Vec<Bit> {
        let inside = cube.iter().rev().map(|&(at, value)| self.bits[at].after.is(value));
        [self.alive].into_iter().chain(inside).collect()
    }

    fn solve_in(&mut self, level: usize, bits: &[Bit]) -> Result<bool, Limit> {
        let switches = self.frames[level..].iter().map(|frame| frame.switch);
        self.round.solve(&Vec::from_iter(switches.chain(bits.iter().copied())), self.effort)
    }

    fn has_initial(&mut self, cube: &Cube) -> Result<bool, Limit> {
        let bits = cube.iter().rev().map(|&(at, value)| self.bits[at].initial.is(value));
        self.prefix.solve(&Vec::from_iter(bits), self.effort)
    }

    /// The part of a cube that [`Self::has_initial`] has just needed to say no.
    fn initial_core(&self, cube: &Cube) -> Cube {
        let needed =
            |&(at, value): &(usize, bool)| self.prefix.is_in_core(self.bits[at].initial.is(value));
        cube.iter().copied().filter(needed).collect()
    }
}

/// Whether all states of `inner` are in `outer`.
fn contains(outer: &Cube, inner: &Cube) -> bool {
    outer.len() <= inner.len() && outer.iter().all(|literal| inner.binary_search(literal).is_ok())
}
