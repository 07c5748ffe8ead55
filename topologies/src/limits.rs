//! Limits on a network's size and a file's nesting.

use crate::error::{Error, Result};

/// The most nodes that a graph may have.
pub const MAX_NODES: usize = 10_000_000;

/// The most links that a graph may have, counting each direction.
pub const MAX_LINKS: usize = 64_000_000;

pub(crate) fn check_nodes(count: u64) -> Result<()> {
    check(count, MAX_NODES, "nodes")
}

pub(crate) fn check_links(count: u64) -> Result<()> {
    check(count, MAX_LINKS, "links (counting each direction)")
}

/// `count` saturates at `u64::MAX`.
fn check(count: u64, limit: usize, what: &str) -> Result<()> {
    if count <= limit as u64 {
        return Ok(());
    }
    let count = if count < u64::MAX / 4 { count.to_string() } else { "far too many".to_owned() };
    Err(Error::new(format!("the network would have {count} {what}; the limit is {limit}")))
}
