//! Exhaustive search for a placement that meets a goal: depth-first, on the unit with the fewest
//! nodes left, pruned by channels, by counting, and by the symmetry of like units and like nodes.

use super::distances::NO_ROUTE;
use super::puzzle::Puzzle;
use super::state::{NOWHERE, State};

/// The most free units that the search takes on.
pub(super) const UNIT_LIMIT: usize = 64;
/// The most nodes among which like ones are looked for.
const LIKENESS_LIMIT: usize = 128;

/// What a search for a goal came to.
pub(super) enum Answer<T> {
    Found(T),
    Impossible,
    Unknown,
}

/// A set of nodes.
#[derive(Clone)]
struct Nodes(Vec<u64>);

impl Nodes {
    fn empty(count: usize) -> Self {
        Self(vec![0; count.div_ceil(64)])
    }

    fn insert(&mut self, node: usize) {
        self.0[node / 64] |= 1 << (node % 64);
    }

    fn remove(&mut self, node: usize) {
        self.0[node / 64] &= !(1 << (node % 64));
    }

    fn len(&self) -> u32 {
        self.0.iter().map(|word| word.count_ones()).sum()
    }

    fn iter(&self) -> impl Iterator<Item = usize> + '_ {
        self.0.iter().enumerate().flat_map(|(index, &word)| members(index, word))
    }

    fn retain(&mut self, mut keep: impl FnMut(usize) -> bool) {
        for index in 0..self.0.len() {
            members(index, self.0[index]).filter(|&it| !keep(it)).for_each(|it| self.remove(it));
        }
    }
}

fn members(index: usize, word: u64) -> impl Iterator<Item = usize> {
    let nonzero = |word: u64| Some(word).filter(|&word| word != 0);
    std::iter::successors(nonzero(word), move |word| nonzero(word & (word - 1)))
        .map(move |word| 64 * index + word.trailing_zeros() as usize)
}

/// The unseated units, each with the nodes that it may still take.
type Choices = Vec<(usize, Nodes)>;

struct Search<'t, 's, 'a, 'b, J> {
    state: &'t mut State<'s, 'a, 'b>,
    judge: J,
    until: u64,
    /// By unit, and by node: the first one that it could trade places with.
    like_unit: Vec<usize>,
    like_node: Vec<usize>,
    /// Whether a placement was passed over that a better calendar might have saved.
    doubtful: bool,
}

/// Looks for seats that `judge` accepts, until the state's work reaches `until`.
pub(super) fn search<T>(
    state: &mut State<'_, '_, '_>,
    until: u64,
    judge: impl FnMut(&mut State<'_, '_, '_>) -> Answer<T>,
) -> Answer<T> {
    let puzzle = state.puzzle;
    let (seated, free): (Vec<_>, Vec<_>) =
        (0..puzzle.units.len()).partition(|&unit| state.seats[unit] != NOWHERE);
    let open = |&unit: &usize| {
        let mut nodes = Nodes::empty(puzzle.nodes());
        (0..puzzle.nodes()).filter(|&it| state.has_room(it, unit)).for_each(|it| nodes.insert(it));
        (unit, nodes)
    };
    let mut choices: Choices = free.iter().map(open).collect();
    let (like_unit, like_node) = (like_units(puzzle, &free), like_nodes(state));
    let mut search = Search { state, judge, until, like_unit, like_node, doubtful: false };
    seated.into_iter().for_each(|unit| search.narrow(&mut choices, unit));
    match search.descend(choices) {
        Answer::Impossible if search.doubtful => Answer::Unknown,
        answer => answer,
    }
}

impl<T, J: FnMut(&mut State<'_, '_, '_>) -> Answer<T>> Search<'_, '_, '_, '_, J> {
    fn descend(&mut self, mut choices: Choices) -> Answer<T> {
        let units = &self.state.puzzle.units;
        let urgency = |unit: usize| std::cmp::Reverse((units[unit].edges.len(), units[unit].load));
        choices.sort_by_cached_key(|(unit, nodes)| (nodes.len(), urgency(*unit), *unit));
        if !self.all_could_fit(&choices) || !self.is_sound() {
            return Answer::Impossible;
        }
        if choices.is_empty() {
            return self.accept();
        }
        let (unit, nodes) = choices.remove(0);
        let mut tried_empty = vec![];
        for node in nodes.iter() {
            if self.state.work >= self.until {
                return Answer::Unknown;
            }
            let likeness =
                self.like_node.get(node).filter(|_| self.state.sites[node].units.is_empty());
            if likeness.is_none_or(|likeness| !tried_empty.contains(likeness)) {
                tried_empty.extend(likeness);
                let (mark, mut rest) = (self.state.mark(), choices.clone());
                self.state.seat(unit, node);
                self.narrow(&mut rest, unit);
                match self.descend(rest) {
                    Answer::Impossible => self.state.undo(mark),
                    answer => return answer,
                }
            }
            let alike =
                choices.iter_mut().filter(|it| self.like_unit[it.0] == self.like_unit[unit]);
            alike.for_each(|(_, nodes)| nodes.remove(node));
        }
        Answer::Impossible
    }

    fn accept(&mut self) -> Answer<T> {
        let answer = (self.judge)(self.state);
        self.doubtful |= matches!(answer, Answer::Unknown);
        if let Answer::Found(_) = answer { answer } else { Answer::Impossible }
    }

    /// Whether the seated units break no rule.
    fn is_sound(&mut self) -> bool {
        let state = &mut *self.state;
        state.overbooked == 0
            && state.overfull.members.is_empty()
            && (state.late.members.is_empty()
                || state.puzzle.staggered && state.feasible_starts().is_some())
    }

    /// Takes from the choices what the seat of this unit rules out.
    fn narrow(&mut self, choices: &mut Choices, seated: usize) {
        let (puzzle, state) = (self.state.puzzle, &mut *self.state);
        let here = state.seats[seated];
        for (unit, nodes) in choices {
            state.work += 6 + nodes.0.len() as u64 + puzzle.units[*unit].edges.len() as u64 / 4;
            if !state.has_room(here, *unit) {
                nodes.remove(here);
            }
            let shared = puzzle.units[*unit]
                .edges
                .iter()
                .filter(|&&it| puzzle.edges[it].other(*unit) == seated);
            if shared.clone().next().is_none() {
                continue;
            }
            nodes.retain(|there| {
                let (mut forth, mut back) = (NO_ROUTE / 2, NO_ROUTE / 2);
                for &edge in shared.clone() {
                    match puzzle.edges[edge].from == seated {
                        true => forth = forth.min(state.spare(edge, here, there)),
                        false => back = back.min(state.spare(edge, there, here)),
                    }
                }
                let lead = puzzle.origins[there] - puzzle.origins[here];
                if puzzle.staggered {
                    forth + back >= 0
                } else {
                    forth + lead >= 0 && back - lead >= 0
                }
            });
        }
    }

    /// Hall's condition on each prefix of the choices: the nodes that they may take between them
    /// must have room for all their threads and all their load.
    fn all_could_fit(&mut self, choices: &Choices) -> bool {
        let (puzzle, state) = (self.state.puzzle, &mut *self.state);
        let lightest = choices.iter().map(|(unit, _)| puzzle.units[*unit].load).min().unwrap_or(0);
        let mut union = Nodes::empty(puzzle.nodes());
        let (mut places, mut capacity) = (0, 0i128);
        for (count, (unit, nodes)) in choices.iter().enumerate() {
            capacity -= i128::from(puzzle.units[*unit].load);
            for (index, (known, &word)) in union.0.iter_mut().zip(&nodes.0).enumerate() {
                for node in members(index, word & !*known) {
                    let site = &state.sites[node];
                    let spare = state.goal.load - site.load;
                    let by_load = spare.checked_div(lightest).map_or(usize::MAX, |it| it as usize);
                    places += (puzzle.room - site.threads).min(by_load);
                    capacity += i128::from(spare);
                    state.work += 1;
                }
                *known |= word;
            }
            if places <= count || capacity < 0 {
                return false;
            }
        }
        true
    }
}

/// Free units are alike if they weigh the same and have the same channels to the same partners.
fn like_units(puzzle: &Puzzle, free: &[usize]) -> Vec<usize> {
    let outline = |&index: &usize| {
        let unit = &puzzle.units[index];
        let edges = unit.edges.iter().map(|&edge| &puzzle.edges[edge]);
        let mut edges: Vec<_> =
            edges.map(|it| (it.other(index), it.from == index, it.allowance, it.words)).collect();
        edges.sort_unstable();
        (unit.threads.len(), unit.load, edges)
    };
    let outlines: Vec<_> = free.iter().map(outline).collect();
    let mut like = vec![NOWHERE; puzzle.units.len()];
    for (&unit, outline) in free.iter().zip(&outlines) {
        like[unit] = outlines.iter().position(|other| other == outline).map_or(unit, |it| free[it]);
    }
    like
}

/// Nodes are alike if swapping them changes no latency. Narrow frames tell links apart as well.
fn like_nodes(state: &mut State<'_, '_, '_>) -> Vec<usize> {
    let (puzzle, count) = (state.puzzle, state.puzzle.nodes());
    if count > LIKENESS_LIMIT || puzzle.slots.is_some() {
        return vec![];
    }
    let mut latency = |from: usize, to: usize| match state.distances.total(from, to) {
        NO_ROUTE => NO_ROUTE,
        total => total + puzzle.origins[from] - puzzle.origins[to],
    };
    let mut alike = |one: usize, other: usize| {
        latency(one, other) == latency(other, one)
            && (0..count).filter(|&it| it != one && it != other).all(|third| {
                latency(one, third) == latency(other, third)
                    && latency(third, one) == latency(third, other)
            })
    };
    (0..count).map(|node| (0..node).find(|&earlier| alike(earlier, node)).unwrap_or(node)).collect()
}
