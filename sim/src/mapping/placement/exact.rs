//! Exhaustive search for a placement that meets a goal: depth-first, on the group with the fewest
//! nodes left, pruned by channels, by counting, and by the symmetry of interchangeable groups
//! and nodes.

use super::distances::NO_ROUTE;
use super::problem::{Edge, PlacementProblem, WORD_RATE};
use super::state::{State, UNPLACED};

/// The most free groups that the search takes on.
pub(super) const GROUP_LIMIT: usize = 64;
/// The most nodes among which interchangeable ones are looked for.
const SYMMETRY_LIMIT: usize = 128;

/// What a search for a goal came to.
pub(super) enum Answer<T> {
    Found(T),
    Impossible,
    Unknown,
}

/// A set of nodes.
#[derive(Clone)]
struct NodeSet(Vec<u64>);

impl NodeSet {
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

/// The unplaced groups, each with the nodes that it may still take.
type Choices = Vec<(usize, NodeSet)>;

struct Search<'t, 's, 'a, 'b, J> {
    state: &'t mut State<'s, 'a, 'b>,
    evaluate: J,
    until: u64,
    /// By group, and by node: the first one that it could trade places with.
    group_class: Vec<usize>,
    node_class: Vec<usize>,
    /// Whether a placement was passed over that a better calendar might have saved.
    is_uncertain: bool,
    /// Whether placements that overbook the quickest routes are tried, and whether one was not.
    tries_detours: bool,
    has_skipped_detours: bool,
}

/// Looks for a placement that `evaluate` accepts, until the state's work reaches `until`.
pub(super) fn search<T>(
    state: &mut State<'_, '_, '_>,
    until: u64,
    evaluate: impl FnMut(&mut State<'_, '_, '_>) -> Answer<T>,
) -> Answer<T> {
    let problem = state.problem;
    let (placed, free): (Vec<_>, Vec<_>) =
        (0..problem.groups.len()).partition(|&group| state.locations[group] != UNPLACED);
    let open = |&group: &usize| {
        let mut nodes = NodeSet::empty(problem.nodes());
        (0..problem.nodes())
            .filter(|&it| state.has_room(it, group))
            .for_each(|it| nodes.insert(it));
        (group, nodes)
    };
    let mut choices: Choices = free.iter().map(open).collect();
    let (group_class, node_class) = (group_classes(problem, &free), node_classes(state));
    let mut search = Search {
        state,
        evaluate,
        until,
        group_class,
        node_class,
        is_uncertain: false,
        tries_detours: false,
        has_skipped_detours: false,
    };
    placed.into_iter().for_each(|group| search.narrow(&mut choices, group));
    let mut answer = search.descend(choices.clone());
    if matches!(answer, Answer::Impossible) && search.has_skipped_detours && !problem.first_release
    {
        search.tries_detours = true;
        answer = search.descend(choices);
    }
    match answer {
        Answer::Impossible if search.is_uncertain => Answer::Unknown,
        answer => answer,
    }
}

impl<T, J: FnMut(&mut State<'_, '_, '_>) -> Answer<T>> Search<'_, '_, '_, '_, J> {
    /// Tries each node for the most constrained group, and then the remaining groups.
    fn descend(&mut self, mut choices: Choices) -> Answer<T> {
        let groups = &self.state.problem.groups;
        let urgency =
            |group: usize| std::cmp::Reverse((groups[group].edges.len(), groups[group].load));
        choices.sort_by_cached_key(|(group, nodes)| (nodes.len(), urgency(*group), *group));
        if !self.all_could_fit(&choices) || !self.breaks_no_rule() {
            return Answer::Impossible;
        }
        if choices.is_empty() {
            return self.accept();
        }
        let (group, nodes) = choices.remove(0);
        let mut tried_empty = vec![];
        for node in nodes.iter() {
            if !self.state.has_work_left(self.until) {
                return Answer::Unknown;
            }
            let class =
                self.node_class.get(node).filter(|_| self.state.usage[node].groups.is_empty());
            if class.is_none_or(|class| !tried_empty.contains(class)) {
                tried_empty.extend(class);
                let (checkpoint, mut rest) = (self.state.checkpoint(), choices.clone());
                self.state.place(group, node);
                self.narrow(&mut rest, group);
                match self.descend(rest) {
                    Answer::Impossible => self.state.undo(checkpoint),
                    answer => return answer,
                }
            }
            let alike =
                choices.iter_mut().filter(|it| self.group_class[it.0] == self.group_class[group]);
            alike.for_each(|(_, nodes)| nodes.remove(node));
        }
        Answer::Impossible
    }

    fn accept(&mut self) -> Answer<T> {
        let answer = (self.evaluate)(self.state);
        self.is_uncertain |= matches!(answer, Answer::Unknown);
        if let Answer::Found(_) = answer { answer } else { Answer::Impossible }
    }

    /// Whether the placed groups break no rule.
    fn breaks_no_rule(&mut self) -> bool {
        let state = &mut *self.state;
        self.has_skipped_detours |= state.overbooked > 0;
        (state.overbooked == 0 || self.tries_detours)
            && state.sharing <= state.goal.sharing
            && state.overfull.members.is_empty()
            && (state.late.members.is_empty()
                || state.problem.staggered && state.feasible_starts().is_some())
    }

    /// Removes the choices that the node of a newly placed group rules out.
    fn narrow(&mut self, choices: &mut Choices, placed: usize) {
        let (problem, state) = (self.state.problem, &mut *self.state);
        let here = state.locations[placed];
        for (group, nodes) in choices {
            state.work += 6 + nodes.0.len() as u64 + problem.groups[*group].edges.len() as u64 / 4;
            if !state.has_room(here, *group) {
                nodes.remove(here);
            }
            let shared = problem.groups[*group]
                .edges
                .iter()
                .filter(|&&it| problem.edges[it].other(*group) == placed);
            if shared.clone().next().is_none() {
                continue;
            }
            nodes.retain(|there| {
                let (mut forth, mut back) = (NO_ROUTE / 2, NO_ROUTE / 2);
                for &edge in shared.clone() {
                    match problem.edges[edge].from == placed {
                        true => forth = forth.min(state.spare(edge, here, there)),
                        false => back = back.min(state.spare(edge, there, here)),
                    }
                }
                problem.could_be_on_time(here, there, forth, back)
            });
        }
    }

    /// Hall's condition on each prefix of the choices: the nodes that they may take between them
    /// must have room for all their threads and all their load.
    fn all_could_fit(&mut self, choices: &Choices) -> bool {
        let (problem, state) = (self.state.problem, &mut *self.state);
        let lightest =
            choices.iter().map(|(group, _)| problem.groups[*group].load).min().unwrap_or(0);
        let mut union = NodeSet::empty(problem.nodes());
        let (mut places, mut capacity) = (0, 0i128);
        // Each group takes an empty node, or else some of the sharing that the goal allows.
        let mut seats = state.goal.sharing.saturating_sub(state.sharing);
        for (count, (group, nodes)) in choices.iter().enumerate() {
            capacity -= i128::from(problem.groups[*group].load);
            for (index, (known, &word)) in union.0.iter_mut().zip(&nodes.0).enumerate() {
                for node in members(index, word & !*known) {
                    let usage = &state.usage[node];
                    let spare = state.goal.load - usage.load;
                    let by_load = spare.checked_div(lightest).map_or(usize::MAX, |it| it as usize);
                    places += (state.goal.threads - usage.threads).min(by_load);
                    seats = seats.saturating_add(usage.groups.is_empty().into());
                    capacity += i128::from(spare);
                    state.work += 1;
                }
                *known |= word;
            }
            if places.min(seats) <= count || capacity < 0 {
                return false;
            }
        }
        true
    }
}

/// Free groups are interchangeable if they have the same load, and the same channels to the same
/// partners.
fn group_classes(problem: &PlacementProblem, free: &[usize]) -> Vec<usize> {
    // A channel that shares slots does so with certain others, so it is like no other.
    let shares_slots = |edge: &Edge| problem.slots.is_some() && edge.rate != edge.words * WORD_RATE;
    let identity = |edge: &Edge| shares_slots(edge).then_some(edge.channel);
    let signature = |&index: &usize| {
        let group = &problem.groups[index];
        let edges = group.edges.iter().map(|&edge| &problem.edges[edge]);
        let mut edges: Vec<_> = edges
            .map(|it| (it.other(index), it.from == index, it.allowance, it.words, identity(it)))
            .collect();
        edges.sort_unstable();
        (group.threads.len(), group.load, edges)
    };
    let signatures: Vec<_> = free.iter().map(signature).collect();
    let mut classes = vec![UNPLACED; problem.groups.len()];
    for (&group, signature) in free.iter().zip(&signatures) {
        classes[group] =
            signatures.iter().position(|other| other == signature).map_or(group, |it| free[it]);
    }
    classes
}

/// Nodes are interchangeable if swapping them changes no latency. With narrow frames or spare routes
/// none are.
fn node_classes(state: &mut State<'_, '_, '_>) -> Vec<usize> {
    let (problem, count) = (state.problem, state.problem.nodes());
    if count > SYMMETRY_LIMIT || problem.slots.is_some() || problem.routes > 1 {
        return vec![];
    }
    let mut latency = |from: usize, to: usize| match state.distances.total(from, to) {
        NO_ROUTE => NO_ROUTE,
        total => total + problem.origins[from] - problem.origins[to],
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
