//! Indices grouped by a key in two packed arrays, as for the links at each node.

/// The indices `0..count`, grouped by key and ascending within each group.
pub(crate) struct Groups {
    starts: Vec<u32>,
    members: Vec<u32>,
}

impl Groups {
    pub(crate) fn new(keys: usize, count: usize, key: impl Fn(usize) -> usize) -> Self {
        let mut starts = vec![0u32; keys + 1];
        for index in 0..count {
            starts[key(index)] += 1;
        }
        for group in 0..keys {
            starts[group + 1] += starts[group];
        }
        let mut members = vec![0; count];
        for index in (0..count).rev() {
            let start = &mut starts[key(index)];
            *start -= 1;
            members[*start as usize] = index as u32;
        }
        Self { starts, members }
    }

    pub(crate) fn of(&self, key: usize) -> &[u32] {
        &self.members[self.starts[key] as usize..self.starts[key + 1] as usize]
    }
}
