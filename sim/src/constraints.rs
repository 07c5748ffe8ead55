//! Systems of difference constraints: Bellman-Ford with Tarjan's subtree disassembly, which meets
//! a negative cycle as soon as it forms and takes near-linear time on networks.

use std::collections::VecDeque;

use crate::adjacency::Adjacency;

/// `value[to] ≤ value[from] + weight`.
#[derive(Clone, Copy)]
pub(crate) struct Constraint {
    pub(crate) from: usize,
    pub(crate) to: usize,
    pub(crate) weight: i128,
}

/// The greatest values, at most those given, that meet all `count` constraints; or else the
/// indices of a cycle of constraints of negative total, in order from its least variable.
pub(crate) fn solve(
    mut values: Vec<i128>,
    count: usize,
    constraint: impl Fn(usize) -> Constraint,
) -> Result<Vec<i128>, Vec<usize>> {
    if (0..count).map(&constraint).all(|it| values[it.to] <= values[it.from] + it.weight) {
        return Ok(values);
    }
    let leaving = Adjacency::by_key(values.len(), count, |index| constraint(index).from);
    let mut tree = Tree::new(values.len());
    let mut cause = vec![0; values.len()];
    let mut queued = vec![true; values.len()];
    let mut queue: VecDeque<usize> = (0..values.len()).collect();
    while let Some(from) = queue.pop_front() {
        queued[from] = false;
        if !tree.holds(from) {
            continue;
        }
        for &index in leaving.of(from) {
            let Constraint { to, weight, .. } = constraint(index as usize);
            if values[to] <= values[from] + weight {
                continue;
            }
            values[to] = values[from] + weight;
            cause[to] = index as usize;
            if !tree.graft(to, from) {
                return Err(cycle_through(to, &cause, |index| constraint(index).from));
            }
            if !std::mem::replace(&mut queued[to], true) {
                queue.push_back(to);
            }
        }
    }
    Ok(values)
}

fn cycle_through(variable: usize, cause: &[usize], source: impl Fn(usize) -> usize) -> Vec<usize> {
    let earlier = |&index: &usize| (source(index) != variable).then(|| cause[source(index)]);
    let mut cycle: Vec<_> = std::iter::successors(Some(cause[variable]), earlier).collect();
    cycle.reverse();
    let first = (0..cycle.len()).min_by_key(|&place| source(cycle[place])).unwrap_or(0);
    cycle.rotate_left(first);
    cycle
}

/// Which variable last lowered which, as a circular list in preorder. The root is the extra entry
/// at the end; it and the variables outside the tree have depth 0.
struct Tree {
    next: Vec<usize>,
    previous: Vec<usize>,
    depth: Vec<u32>,
}

impl Tree {
    fn new(size: usize) -> Self {
        Self {
            next: (0..=size).map(|entry| (entry + 1) % (size + 1)).collect(),
            previous: (0..=size).map(|entry| (entry + size) % (size + 1)).collect(),
            depth: (0..=size).map(|entry| u32::from(entry < size)).collect(),
        }
    }

    fn holds(&self, variable: usize) -> bool {
        self.depth[variable] > 0
    }

    /// Drops the descendants of `child` and hangs it below `parent`, unless that closes a cycle.
    fn graft(&mut self, child: usize, parent: usize) -> bool {
        if self.holds(child) {
            let mut after = self.next[child];
            while self.depth[after] > self.depth[child] {
                self.depth[after] = 0;
                after = self.next[after];
            }
            if child == parent || !self.holds(parent) {
                return false;
            }
            self.join(self.previous[child], after);
        }
        self.depth[child] = self.depth[parent] + 1;
        self.join(child, self.next[parent]);
        self.join(parent, child);
        true
    }

    fn join(&mut self, first: usize, second: usize) {
        self.next[first] = second;
        self.previous[second] = first;
    }
}
