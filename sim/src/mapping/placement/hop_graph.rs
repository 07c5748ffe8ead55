//! Undirected graphs whose edges are so many hops long: the network, and the groups of threads with
//! the most hops that their channels' delays allow between them.

use crate::adjacency::Adjacency;

/// The most hops at which neighbourhoods are compared.
pub(super) const RADIUS: usize = 8;
/// The length of an edge that is longer than [`RADIUS`], or has no bound.
pub(super) const FAR: u8 = u8::MAX;
/// The edges that are looked at in finding a neighbourhood, after which no further ring is added.
const BALL_WORK: usize = 3000;

/// By number of hops: how many vertices are at most that far from a vertex, itself included.
pub(super) type BallSizes = [u32; RADIUS + 1];

/// An undirected graph without parallel edges.
#[derive(Clone, PartialEq)]
pub(super) struct HopGraph {
    pub(super) neighbours: Adjacency,
    /// The length of each edge, in the order of `neighbours`.
    pub(super) hops: Vec<u8>,
}

impl HopGraph {
    /// Makes the graph from distinct pairs, in ascending order and in both directions.
    pub(super) fn new(count: usize, pairs: &[(u32, u32)], hops: Vec<u8>) -> Self {
        Self { neighbours: Adjacency::from_pairs(count, pairs.iter().copied()), hops }
    }

    pub(super) fn len(&self) -> usize {
        self.neighbours.group_count()
    }

    /// A vertex's neighbours, each with the position of the edge to it.
    pub(super) fn edges(&self, vertex: usize) -> impl Iterator<Item = (usize, usize)> {
        self.neighbours.of(vertex).iter().map(|&it| it as usize).zip(self.neighbours.range(vertex))
    }

    pub(super) fn are_neighbours(&self, one: usize, other: usize) -> bool {
        self.neighbours.of(one).binary_search(&(other as u32)).is_ok()
    }

    /// The sizes of every vertex's neighbourhoods. Those that take too long to count are given as
    /// `uncounted` of the last size that was.
    pub(super) fn ball_sizes(&self, uncounted: impl Fn(u32) -> u32) -> Vec<BallSizes> {
        let mut ball = Ball::new(self.len());
        let sizes = |vertex: usize| {
            let counted = ball.grow(self, vertex, RADIUS);
            let beyond = uncounted(ball.members.len() as u32);
            std::array::from_fn(|hops| if hops < counted { ball.sizes[hops] } else { beyond })
        };
        (0..self.len()).map(sizes).collect()
    }

    /// A vertex that edges of one hop tie to a cycle of an odd number of them, if there is any.
    pub(super) fn odd_cycle(&self) -> Option<usize> {
        let mut sides = vec![None; self.len()];
        for root in 0..self.len() {
            let mut open = Vec::from_iter(sides[root].is_none().then_some(root));
            while let Some(vertex) = open.pop() {
                let side = *sides[vertex].get_or_insert(false);
                for (other, _) in self.edges(vertex).filter(|&(_, edge)| self.hops[edge] == 1) {
                    match sides[other].replace(!side) {
                        None => open.push(other),
                        Some(known) if known == side => return Some(vertex),
                        Some(_) => {}
                    }
                }
            }
        }
        None
    }
}

/// The neighbourhood of one vertex, in memory that is used again for the next.
pub(super) struct Ball {
    /// The vertices, nearest first.
    pub(super) members: Vec<u32>,
    sizes: BallSizes,
    /// By distance: the vertices that have been reached at it.
    rings: [Vec<u32>; RADIUS + 1],
    /// By vertex: the least distance at which it has been reached.
    distances: Vec<u8>,
}

impl Ball {
    pub(super) fn new(count: usize) -> Self {
        let (sizes, rings) = Default::default();
        Self { members: vec![], sizes, rings, distances: vec![FAR; count] }
    }

    /// Finds the vertices within `radius` hops of the root, ring by ring while that is cheap.
    /// Tells how many rings it has found, the root's own included.
    pub(super) fn grow(&mut self, graph: &HopGraph, root: usize, radius: usize) -> usize {
        let left_over = self.rings.iter_mut().flat_map(|ring| ring.drain(..));
        self.members.drain(..).chain(left_over).for_each(|it| self.distances[it as usize] = FAR);
        self.distances[root] = 0;
        self.rings[0].push(root as u32);
        let mut work = 0;
        for distance in 0..=radius {
            while let Some(vertex) = self.rings[distance].pop() {
                if usize::from(self.distances[vertex as usize]) < distance {
                    continue;
                }
                self.members.push(vertex);
                if work > BALL_WORK {
                    continue;
                }
                work += graph.neighbours.of(vertex as usize).len();
                for (other, edge) in graph.edges(vertex as usize) {
                    let further = distance + usize::from(graph.hops[edge]);
                    if further <= radius && further < self.distances[other].into() {
                        self.distances[other] = further as u8;
                        self.rings[further].push(other as u32);
                    }
                }
            }
            self.sizes[distance] = self.members.len() as u32;
            if work > BALL_WORK && distance > 0 {
                return distance + 1;
            }
        }
        radius + 1
    }
}
