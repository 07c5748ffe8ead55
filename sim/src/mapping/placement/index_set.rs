//! A set of indices with constant-time changes, whose members can be drawn at random.

/// The position of an index that is no member.
const ABSENT: usize = usize::MAX;

/// A set of the indices below a size, with its members in one array.
pub(super) struct IndexSet {
    pub(super) members: Vec<usize>,
    positions: Vec<usize>,
}

impl IndexSet {
    pub(super) fn new(size: usize) -> Self {
        Self { members: vec![], positions: vec![ABSENT; size] }
    }

    pub(super) fn holds(&self, member: usize) -> bool {
        self.positions[member] != ABSENT
    }

    pub(super) fn set(&mut self, member: usize, held: bool) {
        if held && !self.holds(member) {
            self.positions[member] = self.members.len();
            self.members.push(member);
        } else if !held && self.holds(member) {
            let position = std::mem::replace(&mut self.positions[member], ABSENT);
            self.members.swap_remove(position);
            self.members.get(position).into_iter().for_each(|&it| self.positions[it] = position);
        }
    }
}
