//! The spanning tree that a control law may follow, as frame rotation does.

use crate::adjacency::Adjacency;

/// A node's place in the tree.
#[derive(Clone, Copy, Default)]
pub(super) struct TreePlace {
    /// The position, among the node's incoming links, of that from its parent.
    pub(super) parent: Option<u32>,
    /// The number of links from the root.
    pub(super) depth: u32,
    /// The greatest depth of any node.
    pub(super) height: u32,
}

/// A breadth-first forest along the links for which `sender` gives the sending node. It has as few
/// roots as can be, and node 0 is the only one if it reaches all.
pub(super) fn spanning_tree(
    incoming: &Adjacency,
    sender: impl Fn(u32) -> Option<u32> + Copy,
) -> Vec<TreePlace> {
    let count = incoming.group_count();
    let senders = move |node: u32| incoming.of(node as usize).iter().map(move |&link| sender(link));
    let pairs = (0..count as u32).flat_map(|to| senders(to).flatten().map(move |from| (from, to)));
    let receivers = Adjacency::from_pairs(count, pairs);
    let grow = |candidates: Vec<u32>| {
        let (mut places, mut roots) = (vec![None; count], Vec::new());
        for root in candidates {
            if places[root as usize].is_some() {
                continue;
            }
            places[root as usize] = Some(TreePlace::default());
            roots.push(root);
            let mut reached = std::collections::VecDeque::from([(root, 0)]);
            while let Some((from, depth)) = reached.pop_front() {
                for &to in receivers.of(from as usize) {
                    if places[to as usize].is_none() {
                        let parent = senders(to).position(|it| it == Some(from));
                        let (parent, depth) = (parent.map(|at| at as u32), depth + 1);
                        places[to as usize] = Some(TreePlace { parent, depth, height: 0 });
                        reached.push_back((to, depth));
                    }
                }
            }
        }
        (places, roots)
    };
    // No root reaches a later one, but a later one may reach it and so take its place.
    let (_, mut roots) = grow((0..count as u32).collect());
    roots.reverse();
    let places = grow(roots).0.into_iter().map(Option::unwrap_or_default);
    let height = places.clone().map(|place| place.depth).max().unwrap_or_default();
    places.map(|place| TreePlace { height, ..place }).collect()
}
