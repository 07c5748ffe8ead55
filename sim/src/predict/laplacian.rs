//! The Laplacian of a directed graph, as packed lists of neighbours.

use std::borrow::Cow;
use std::sync::OnceLock;

use nalgebra::DMatrix;

use crate::adjacency::Adjacency;

/// For each node, the nodes at the other ends of some of its links, and the weights of those links.
#[derive(Clone, PartialEq)]
pub(super) struct Neighbours {
    nodes: Adjacency,
    /// In the order of all lists together; empty if all are 1.
    weights: Vec<f64>,
}

impl Neighbours {
    /// Makes the lists from triples of a node, a neighbour and a weight, in any order.
    fn new(size: usize, links: impl Iterator<Item = (u32, u32, f64)> + Clone) -> Self {
        let nodes =
            Adjacency::from_pairs(size, links.clone().map(|(node, other, _)| (node, other)));
        let has_weights = links.clone().any(|(.., weight)| weight != 1.0);
        let mut sorted: Vec<_> = links.take_while(|_| has_weights).collect();
        sorted.sort_unstable_by_key(|&(node, other, weight)| (node, other, weight.to_bits()));
        Self { nodes, weights: sorted.into_iter().map(|(.., weight)| weight).collect() }
    }

    pub(super) fn of(&self, node: usize) -> &[u32] {
        self.nodes.of(node)
    }

    /// A node's neighbours, each with its weight.
    fn weighted(&self, node: usize) -> impl Iterator<Item = (u32, f64)> + Clone {
        let weight = |position: usize| self.weights.get(position).copied().unwrap_or(1.0);
        self.of(node).iter().copied().zip(self.nodes.range(node).map(weight))
    }

    /// The sum of the weights of a node's neighbours.
    #[inline]
    pub(super) fn total(&self, node: usize) -> f64 {
        match self.weights.is_empty() {
            true => f64::from(self.of(node).len() as u32),
            false => self.weights[self.nodes.range(node)].iter().sum(),
        }
    }

    /// The weighted sum of `values` over a node's neighbours.
    #[inline]
    pub(super) fn sum(&self, node: usize, values: &[f64]) -> f64 {
        match self.weights.is_empty() {
            true => self.nodes.sum(node, values),
            false => {
                self.weighted(node).map(|(other, weight)| weight * values[other as usize]).sum()
            }
        }
    }
}

/// `(L x)[i]` is the weighted sum of `x[i] − x[j]` over the links `j → i`.
#[derive(Clone)]
pub(super) struct Laplacian {
    /// The nodes that send to each node.
    pub(super) senders: Neighbours,
    /// The nodes that each node sends to; none if every link has its reverse.
    receivers: Option<Neighbours>,
    /// The nodes that node 0 reaches, nearest first, and the most hops to any of them.
    reached_from_node_0: OnceLock<(Vec<u32>, usize)>,
}

impl Laplacian {
    /// Builds the Laplacian from the sender, receiver and weight of each link. Those of weight 0 do
    /// not count.
    pub(super) fn new(size: usize, links: impl Iterator<Item = (u32, u32, f64)> + Clone) -> Self {
        let links = links.filter(|&(.., weight)| weight != 0.0);
        let senders = Neighbours::new(size, links.clone().map(|(from, to, it)| (to, from, it)));
        let receivers =
            Some(Neighbours::new(size, links)).filter(|receivers| *receivers != senders);
        Self { senders, receivers, reached_from_node_0: OnceLock::new() }
    }

    pub(super) fn size(&self) -> usize {
        self.senders.nodes.group_count()
    }

    pub(super) fn is_symmetric(&self) -> bool {
        self.receivers.is_none()
    }

    pub(super) fn receivers(&self) -> &Neighbours {
        self.receivers.as_ref().unwrap_or(&self.senders)
    }

    pub(super) fn degree(&self, node: usize) -> f64 {
        self.senders.total(node)
    }

    /// This Laplacian if it is symmetric, and otherwise that with every link in both directions.
    pub(super) fn undirected(&self) -> Cow<'_, Self> {
        if self.is_symmetric() {
            return Cow::Borrowed(self);
        }
        let both = |to: u32| {
            let links = self.senders.weighted(to as usize);
            links.flat_map(move |(from, weight)| [(from, to, weight), (to, from, weight)])
        };
        Cow::Owned(Self::new(self.size(), (0..self.size() as u32).flat_map(both)))
    }

    /// Sets `product` to `L values`, and gives the dot product of the two.
    pub(super) fn apply(&self, values: &[f64], product: &mut [f64]) -> f64 {
        let mut energy = 0.0;
        for (node, (&own, entry)) in values.iter().zip(product).enumerate() {
            *entry = self.degree(node) * own - self.senders.sum(node, values);
            energy += own * *entry;
        }
        energy
    }

    pub(super) fn dense(&self) -> DMatrix<f64> {
        let mut matrix = DMatrix::zeros(self.size(), self.size());
        for node in 0..self.size() {
            for (sender, weight) in self.senders.weighted(node) {
                matrix[(node, node)] += weight;
                matrix[(node, sender as usize)] -= weight;
            }
        }
        matrix
    }

    /// How many products with a vector the limit on work allows.
    pub(super) fn affordable_products(&self) -> usize {
        let size = self.size();
        (super::WORK_LIMIT / (self.senders.nodes.member_count() + 4 * size)).min(20 * size + 1000)
    }

    /// Whether iterating on a connected, symmetric matrix has a chance within the limit. A product
    /// carries a value one hop, and values have to cross the network more than once.
    pub(super) fn worth_iterating(&self) -> bool {
        self.depth().is_some_and(|depth| 3 * depth / 2 < self.affordable_products())
    }

    /// The most hops from node 0 to any node, if it reaches all.
    pub(super) fn depth(&self) -> Option<usize> {
        let (order, depth) = self.reached_from_node_0();
        (order.len() == self.size()).then_some(*depth)
    }

    fn reached_from_node_0(&self) -> &(Vec<u32>, usize) {
        self.reached_from_node_0
            .get_or_init(|| self.breadth_first(0, &mut vec![false; self.size()]))
    }

    /// All nodes in breadth-first order from one that reaches all, if there is one.
    pub(super) fn order_from_root(&self) -> Option<Vec<u32>> {
        if self.depth().is_some() {
            return Some(self.reached_from_node_0().0.clone());
        }
        let mut seen = vec![false; self.size()];
        let mut root = 0;
        for node in 0..self.size() {
            if !seen[node] {
                self.breadth_first(node, &mut seen);
                root = node;
            }
        }
        seen.fill(false);
        Some(self.breadth_first(root, &mut seen).0).filter(|order| order.len() == self.size())
    }

    fn breadth_first(&self, root: usize, seen: &mut [bool]) -> (Vec<u32>, usize) {
        let (mut order, mut depth, mut done) = (vec![root as u32], 0, 0);
        seen[root] = true;
        while done < order.len() {
            for position in std::mem::replace(&mut done, order.len())..done {
                for &next in self.receivers().of(order[position] as usize) {
                    if !std::mem::replace(&mut seen[next as usize], true) {
                        order.push(next);
                    }
                }
            }
            depth += 1;
        }
        (order, depth - 1)
    }
}

/// A dot product in four running sums, which lets the additions overlap.
pub(super) fn dot(left: &[f64], right: &[f64]) -> f64 {
    let ((left, left_rest), (right, right_rest)) = (left.as_chunks::<4>(), right.as_chunks::<4>());
    let mut sums = [0.0; 4];
    for (left, right) in left.iter().zip(right) {
        (0..4).for_each(|lane| sums[lane] += left[lane] * right[lane]);
    }
    let rest: f64 = left_rest.iter().zip(right_rest).map(|(left, right)| left * right).sum();
    sums.iter().sum::<f64>() + rest
}

/// Adds `factor` times `other` to `values`.
pub(super) fn add_scaled(values: &mut [f64], factor: f64, other: &[f64]) {
    values.iter_mut().zip(other).for_each(|(value, other)| *value += factor * other);
}
