//! The adjacency lists that layouts search.

/// Each node's neighbours, packed.
pub(super) struct Neighbours {
    starts: Vec<usize>,
    nodes: Vec<u32>,
}

impl Neighbours {
    pub(super) fn new(count: usize, links: &[[u32; 2]]) -> Self {
        let mut starts = vec![0; count + 1];
        links.iter().flatten().for_each(|&node| starts[node as usize] += 1);
        (0..count).for_each(|node| starts[node + 1] += starts[node]);
        let mut nodes = vec![0; 2 * links.len()];
        for (from, to) in links.iter().rev().flat_map(|&[a, b]| [(a, b), (b, a)]) {
            starts[from as usize] -= 1;
            nodes[starts[from as usize]] = to;
        }
        Self { starts, nodes }
    }

    /// The number of neighbours, summed over all nodes.
    pub(super) fn total(&self) -> usize {
        self.nodes.len()
    }

    pub(super) fn of(&self, node: u32) -> &[u32] {
        &self.nodes[self.starts[node as usize]..self.starts[node as usize + 1]]
    }

    /// Searches from the nodes in `order`, whose `hops` are set, to the nodes whose `hops` are `u32::MAX`.
    /// Sets their `hops`, and returns all the nodes in the order of the visit.
    pub(super) fn breadth_first(&self, mut order: Vec<u32>, hops: &mut [u32]) -> Vec<u32> {
        let mut next = 0;
        while let Some(&node) = order.get(next) {
            for &neighbour in self.of(node) {
                if hops[neighbour as usize] == u32::MAX {
                    hops[neighbour as usize] = hops[node as usize] + 1;
                    order.push(neighbour);
                }
            }
            next += 1;
        }
        order
    }
}
