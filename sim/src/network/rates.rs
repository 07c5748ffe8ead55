//! The rates at which links carry frames, and the gears that follow from them.

use super::{Crystal, Network, Rate, Weight};
use crate::gear::Gear;
use crate::{Hertz, LinkId, NodeId};

/// A link's weight and its receiver's gear. Each tick that the receiver gains lowers its sum by
/// their product.
#[derive(Clone, Copy)]
pub(crate) struct Pull {
    pub(crate) weight: f64,
    pub(crate) gear: f64,
}

impl Network {
    /// The nominal rates at which a link's sender sends and its receiver takes frames.
    pub fn frame_rates(&self, link: LinkId) -> [Hertz; 2] {
        let (ends, rate) = (self.link(link), self.rate(link));
        [ends.from, ends.to].map(|node| rate.unwrap_or_else(|| self.frequency(node)))
    }

    /// Every node's nominal frequency, in the order of their ids.
    pub fn frequencies(&self) -> Vec<Hertz> {
        self.map_nodes::<&Crystal, _>(|_, crystal| crystal.frequency)
    }

    /// By node, the nominal rate of the frames that a program counts there: that of its links, or
    /// without any its own frequency. The error is a node with two links of different rates.
    pub fn counting_rates(&self) -> Result<Vec<Hertz>, (NodeId, [LinkId; 2])> {
        let mut rates = self.frequencies();
        if self.query::<&Rate>().iter().next().is_none() {
            return Ok(rates);
        }
        let mut first_links = vec![None; rates.len()];
        for (id, link) in (0..).map(LinkId).zip(self.links()) {
            for (node, rate) in [link.from, link.to].into_iter().zip(self.frame_rates(id)) {
                let first = *first_links[node.index()].get_or_insert(id);
                if std::mem::replace(&mut rates[node.index()], rate) != rate && first != id {
                    return Err((node, [first, id]));
                }
            }
        }
        Ok(rates)
    }

    /// By link, the gears of its sender and its receiver; empty if all are direct.
    pub(crate) fn gears(&self) -> Vec<[Gear; 2]> {
        let rates = self.map_links_if_any(|rate: Option<&Rate>| rate.map(|it| it.0));
        let ends = rates.into_iter().zip(self.links()).map(|(rate, link)| {
            [link.from, link.to].map(|node| Gear::new(rate, self.frequency(node)))
        });
        let gears: Vec<_> = ends.collect();
        if gears.iter().all(|&ends| ends == [Gear::DIRECT; 2]) { Vec::new() } else { gears }
    }

    /// By link, its weight; empty if all are 1.
    pub(crate) fn weights(&self) -> Vec<f64> {
        self.map_links_if_any(|weight: Option<&Weight>| weight.map_or(1.0, |it| it.0))
    }

    /// How each link acts on its receiver's sum, in the order of ids.
    pub(crate) fn pulls(&self) -> impl Iterator<Item = Pull> + use<> {
        let (weights, gears) = (self.weights(), self.gears());
        (0..self.link_count()).map(move |link| Pull {
            weight: weights.get(link).copied().unwrap_or(1.0),
            gear: gears.get(link).map_or(1.0, |[_, receiver]| receiver.ratio()),
        })
    }

    /// A node's nominal frequency.
    pub(crate) fn frequency(&self, node: NodeId) -> Hertz {
        self.required::<Crystal>(self.nodes[node.index()]).frequency
    }
}
