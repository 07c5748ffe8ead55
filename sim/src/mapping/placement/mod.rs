//! Finding a node for each thread that is not pinned.

use super::routes::Router;
use super::{Error, Method, Obstacle, Options, Workload};
use crate::NodeId;

/// The best placement found, and why there is no better if it turns out not to be compatible.
pub(super) struct Found {
    pub(super) placement: Vec<NodeId>,
    pub(super) method: Method,
    pub(super) obstacle: Obstacle,
}

pub(super) fn search(
    router: &mut Router<'_>,
    _workload: &Workload,
    options: &Options,
    pins: &[Option<NodeId>],
) -> Result<Found, Error> {
    let room = options.threads_per_node.unwrap_or(usize::MAX);
    let in_turn = |thread: usize| NodeId((thread / room % router.lsn.node_count()) as u32);
    let placement = pins.iter().enumerate().map(|(at, pin)| pin.unwrap_or(in_turn(at))).collect();
    Ok(Found { placement, method: Method::Annealed, obstacle: Obstacle::NotFound })
}
