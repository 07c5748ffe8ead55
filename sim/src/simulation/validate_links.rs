//! Refuses weights, gears and laws that do not suit their network.

use super::validate::SetupError;
use crate::gear::WIDEST_GEAR;
use crate::network::{Rate, Weight};
use crate::{Link, Network, NodeId, Settings};

/// The greatest weight of a link.
const MOST_WEIGHT: f64 = 1e6;
/// The words of state that the laws of all nodes together keep: 1 GB.
const MOST_STATE_WORDS: f64 = 134_217_728.0;

/// Checks a network whose nodes and links are otherwise sound.
pub(super) fn check(network: &Network, settings: &Settings) -> Result<(), SetupError> {
    let refuse = |link: &Link, cause| {
        let part = format!("link {} → {}", network.name(link.from), network.name(link.to));
        Err(SetupError::Invalid { part, cause })
    };
    for (link, Weight(weight)) in network.query::<(&Link, &Weight)>().iter() {
        if !(0.0..=MOST_WEIGHT).contains(weight) {
            return refuse(link, "its `weight` must be from 0 to 1,000,000");
        }
    }
    for (link, Rate(rate)) in network.query::<(&Link, &Rate)>().iter() {
        let gears = [link.from, link.to].map(|node| rate.0 / network.frequency(node).0);
        if !gears.iter().all(|gear| (1.0 / WIDEST_GEAR..=WIDEST_GEAR).contains(gear)) {
            return refuse(
                link,
                "its `rate` must be within a factor of 1000 of each end's frequency",
            );
        }
    }
    if settings.groom.is_some() {
        one_rate_per_node(network, "grooming needs all of its links to have the same `rate`")?;
    }
    laws(network)
}

/// Refuses a node whose links carry frames at different rates, so that it has no one count.
pub(super) fn one_rate_per_node(network: &Network, cause: &'static str) -> Result<(), SetupError> {
    network.counting_rates().map(drop).map_err(|(node, _)| SetupError::Invalid {
        part: format!("node {}", network.name(node)),
        cause,
    })
}

fn laws(network: &Network) -> Result<(), SetupError> {
    let degrees = std::cell::LazyCell::new(|| {
        let mut degrees = vec![0; network.node_count()];
        network.links().for_each(|link| degrees[link.to.index()] += 1);
        degrees
    });
    let mut needed = 0.0;
    let laws =
        network.map_controls(|_, _, it| it.compiled().map(|law| (law.state_words(), law.degree())));
    for (id, law) in (0..).map(NodeId).zip(laws) {
        let Some((words, degree)) = law else { continue };
        needed += words as f64;
        if degrees[id.index()] > degree {
            let cause = "its law was compiled for fewer links than lead into it";
            return Err(SetupError::Invalid { part: format!("node {}", network.name(id)), cause });
        }
    }
    let (what, limit) = ("scalars in the states of all nodes' laws", MOST_STATE_WORDS);
    if needed <= limit { Ok(()) } else { Err(SetupError::Limit { what, needed, limit }) }
}
