//! What controllers read besides whole counters: weights, noise, and their place in the network.

use std::sync::OnceLock;

use super::controller::LinkReading;
use super::tree::{TreePlace, spanning_tree};
use crate::NodeId;
use crate::adjacency::Adjacency;
use crate::random::{normal_at, scramble};

/// Keeps the keys of noise apart from other uses of the seed.
const NOISE: u64 = 0x6e_6f69_7365;

/// The inputs of all controllers that stay the same throughout a run.
#[derive(Clone)]
pub(crate) struct ControlInputs {
    seed: u64,
    /// By link; empty if all are 1.
    weights: Vec<f64>,
    /// By node, the standard deviation of a reading; empty if all are 0.
    noise: Vec<f64>,
    /// The links by receiver, and their senders likewise. Both are empty if all laws are linear.
    incoming: Adjacency,
    senders: Adjacency,
    degree: usize,
    tree: OnceLock<Vec<TreePlace>>,
}

/// The samples of `N` nodes with consecutive ids, before a law is asked.
pub(crate) struct LaneSamples<'a, const N: usize> {
    pub(crate) inputs: &'a ControlInputs,
    pub(crate) first_node: usize,
    /// A bit for each node that takes a sample.
    pub(crate) active: u8,
    pub(crate) index: [f64; N],
    /// The simulated seconds, and the nominal seconds between samples.
    pub(crate) time: [f64; N],
    pub(crate) interval: [f64; N],
    /// The sum that a linear law would act on.
    pub(crate) sum: [f64; N],
    /// The fractional correction that the previous sample led to.
    pub(crate) correction: [f64; N],
    /// The exact counters, by a link's position among its receiver's. One that is down or missing is
    /// not a number, and rows at the end may be left out.
    pub(crate) counters: &'a [[f64; N]],
}

impl ControlInputs {
    /// The inputs from the weights by link, which may be empty, and the noise by node.
    pub(crate) fn new(seed: u64, weights: Vec<f64>, noise: Vec<f64>) -> Self {
        Self {
            seed,
            weights,
            noise: if noise.iter().any(|&noise| noise != 0.0) { noise } else { Vec::new() },
            incoming: Adjacency::by_key(0, 0, |_| 0),
            senders: Adjacency::by_key(0, 0, |_| 0),
            degree: 1,
            tree: OnceLock::new(),
        }
    }

    /// The same inputs for laws that are not linear, which also see each link.
    pub(crate) fn with_links(self, incoming: Adjacency, sender: impl Fn(u32) -> u32) -> Self {
        let degree = incoming.lists().map(<[_]>::len).fold(1, usize::max);
        Self { senders: incoming.map(sender), incoming, degree, ..self }
    }

    /// A link's share in its receiver's sum.
    #[inline(always)]
    pub(crate) fn weight(&self, link: u32) -> f64 {
        self.weights.get(link as usize).copied().unwrap_or(1.0)
    }

    /// Whether any link has a weight other than 1.
    #[inline(always)]
    pub(crate) fn has_weights(&self) -> bool {
        !self.weights.is_empty()
    }

    /// Whether any node's readings have noise.
    #[inline(always)]
    pub(super) fn has_noise(&self) -> bool {
        !self.noise.is_empty()
    }

    /// The standard deviation of each of a node's readings, in frames.
    #[inline(always)]
    pub(crate) fn noise(&self, node: usize) -> f64 {
        self.noise.get(node).copied().unwrap_or(0.0)
    }

    /// The key under which the noise on a node's sum is drawn.
    #[inline(always)]
    pub(crate) fn noise_key(&self, node: usize) -> u64 {
        scramble(scramble(self.seed ^ NOISE) ^ node as u64)
    }

    /// The sum at a node's sample, given the id and the counter of each live link in order of ids.
    /// Independent noise on each reading adds up to one normal number, so only that is drawn.
    #[inline]
    pub(crate) fn sum(
        &self,
        node: usize,
        index: u64,
        counters: impl Iterator<Item = (u32, i64)>,
    ) -> f64 {
        if !self.has_weights() && !self.has_noise() {
            return counters.map(|(_, counter)| counter).sum::<i64>() as f64;
        }
        let (mut sum, mut squares) = (0.0, 0.0);
        for (link, counter) in counters {
            let weight = self.weight(link);
            sum += weight * counter as f64;
            squares += weight * weight;
        }
        match self.noise(node) {
            0.0 => sum,
            noise => sum + (noise * f64::sqrt(squares)) * normal_at(self.noise_key(node), index),
        }
    }

    /// The most links into any node, and at least 1.
    pub(super) fn degree(&self) -> usize {
        self.degree
    }

    /// A node's place in the spanning tree.
    #[inline]
    pub(super) fn tree_place(&self, node: usize) -> TreePlace {
        let tree = || {
            let mut senders = vec![None; self.incoming.member_count()];
            for (&link, &sender) in
                self.incoming.lists().flatten().zip(self.senders.lists().flatten())
            {
                senders[link as usize] = (self.weight(link) != 0.0).then_some(sender);
            }
            spanning_tree(&self.incoming, |link| senders[link as usize])
        };
        self.tree.get_or_init(tree)[node]
    }
}

impl<const N: usize> LaneSamples<'_, N> {
    /// Replaces `links` with what the node in a lane reads on each of its incoming links.
    #[inline(always)]
    pub(super) fn read(&self, lane: usize, links: &mut Vec<LinkReading>) {
        let (inputs, node) = (self.inputs, self.first_node + lane);
        let senders = inputs.senders.of(node);
        links.resize(
            senders.len(),
            LinkReading { sender: NodeId(0), live: false, counter: 0.0, weight: 1.0 },
        );
        let mut rows = self.counters.iter();
        for (reading, &sender) in links.iter_mut().zip(senders) {
            let counter = rows.next().map_or(f64::NAN, |row| row[lane]);
            let (sender, live) = (NodeId(sender), !counter.is_nan());
            *reading = LinkReading {
                sender,
                live,
                counter: if live { counter } else { 0.0 },
                weight: 1.0,
            };
        }
        if inputs.has_weights() {
            let weights = inputs.incoming.of(node).iter().map(|&link| inputs.weight(link));
            links.iter_mut().zip(weights).for_each(|(reading, weight)| reading.weight = weight);
        }
        if inputs.noise(node) != 0.0 {
            add_noise(links, inputs.noise(node), inputs.noise_key(node), self.index[lane] as u64);
        }
    }
}

/// Gives each live reading independent noise that adds up to the noise on the sum. For that, the
/// part of fresh draws that lies along the weights is replaced by the sum's own draw.
fn add_noise(links: &mut [LinkReading], noise: f64, key: u64, index: u64) {
    let (mut along, mut squares) = (0.0, 0.0);
    for (position, link) in (1..).zip(links.iter_mut()).filter(|(_, link)| link.live) {
        let draw = normal_at(scramble(key ^ position), index);
        link.counter += noise * draw;
        along += link.weight * draw;
        squares += link.weight * link.weight;
    }
    if squares > 0.0 {
        let shift = noise * (normal_at(key, index) * f64::sqrt(squares) - along) / squares;
        links.iter_mut().filter(|it| it.live).for_each(|it| it.counter += it.weight * shift);
    }
}
