//! A packed adjacency list: for each node, or any other group, a list of `u32`s.

/// One list for each group, all stored in a single array. Every list is in ascending order.
#[derive(Clone, PartialEq)]
pub(crate) struct Adjacency {
    /// Where each group's list starts in `members`, and where the last one ends.
    starts: Vec<u32>,
    members: Vec<u32>,
}

impl Adjacency {
    /// Groups the indices `0..count` by a key below `groups`: links by their receiver, say.
    pub(crate) fn by_key(groups: usize, count: usize, key: impl Fn(usize) -> usize) -> Self {
        Self::pack(groups, (0..count).map(|index| (key(index) as u32, index as u32)))
    }

    /// Makes the lists from pairs of a group and one of its members, in any order.
    pub(crate) fn from_pairs(
        groups: usize,
        pairs: impl Iterator<Item = (u32, u32)> + Clone,
    ) -> Self {
        let mut lists = Self::pack(groups, pairs);
        for ends in lists.starts.windows(2) {
            lists.members[ends[0] as usize..ends[1] as usize].sort_unstable();
        }
        lists
    }

    /// A counting sort, which keeps the order of the pairs within each group.
    fn pack(groups: usize, pairs: impl Iterator<Item = (u32, u32)> + Clone) -> Self {
        let mut starts = vec![0u32; groups + 2];
        pairs.clone().for_each(|(group, _)| starts[group as usize + 2] += 1);
        (2..starts.len()).for_each(|group| starts[group] += starts[group - 1]);
        let mut members = vec![0; starts[groups + 1] as usize];
        for (group, member) in pairs {
            let next = &mut starts[group as usize + 1];
            members[*next as usize] = member;
            *next += 1;
        }
        starts.pop();
        Self { starts, members }
    }

    /// The same groups, with something else in the place of each member.
    pub(crate) fn map(&self, change: impl Fn(u32) -> u32) -> Self {
        Self {
            starts: self.starts.clone(),
            members: self.members.iter().map(|&it| change(it)).collect(),
        }
    }

    pub(crate) fn group_count(&self) -> usize {
        self.starts.len() - 1
    }

    /// The number of members of all groups together.
    pub(crate) fn member_count(&self) -> usize {
        self.members.len()
    }

    /// The members of each group in turn.
    pub(crate) fn lists(&self) -> impl Iterator<Item = &[u32]> {
        self.starts.windows(2).map(|ends| &self.members[ends[0] as usize..ends[1] as usize])
    }

    /// The members of a group.
    #[inline]
    pub(crate) fn of(&self, group: usize) -> &[u32] {
        &self.members[self.range(group)]
    }

    /// The positions of a group's members among all, for arrays that are kept in the same order.
    #[inline]
    pub(crate) fn range(&self, group: usize) -> std::ops::Range<usize> {
        self.starts[group] as usize..self.starts[group + 1] as usize
    }

    /// The sum of `values` over the members of a group.
    pub(crate) fn sum(&self, group: usize, values: &[f64]) -> f64 {
        self.of(group).iter().map(|&member| values[member as usize]).sum()
    }
}
