//! Limits on a network's size and a file's nesting.

use crate::error::{Error, Result, backticked};

/// The most nodes that a graph may have.
const MAX_NODES: usize = 10_000_000;

/// The most links that a graph may have, counting each direction.
const MAX_LINKS: usize = 64_000_000;

/// The most edges in a file, where each costs more memory than a generated one.
const MAX_FILE_EDGES: usize = 10_000_000;

/// How deep a file's lists, subgraphs or elements may nest.
const MAX_NESTING: usize = 100;

/// The longest name of a node in a file, in bytes.
pub(crate) const MAX_NAME_BYTES: usize = 1000;

pub(crate) fn check_nesting(depth: usize) -> Result<()> {
    if depth > MAX_NESTING {
        return Err(Error::new(format!("the nesting is past the limit of {MAX_NESTING} levels")));
    }
    Ok(())
}

pub(crate) fn check_name(name: &str) -> Result<()> {
    if name.len() > MAX_NAME_BYTES {
        return Err(Error::new(format!(
            "the name {} is past the limit of {MAX_NAME_BYTES} bytes",
            backticked(name)
        )));
    }
    Ok(())
}

pub(crate) fn check_file_edges(count: u64) -> Result<()> {
    check(count, MAX_FILE_EDGES, "edges from a file")
}

pub(crate) fn check_nodes(count: u64) -> Result<()> {
    check(count, MAX_NODES, "nodes")
}

pub(crate) fn check_links(count: u64) -> Result<()> {
    check(count, MAX_LINKS, "links (counting each direction)")
}

/// Refuses a count above the limit. `count` may have saturated at `u64::MAX`.
fn check(count: u64, limit: usize, what: &str) -> Result<()> {
    if count <= limit as u64 {
        return Ok(());
    }
    let count = if count < u64::MAX / 4 { count.to_string() } else { "far too many".to_owned() };
    Err(Error::new(format!("the network would have {count} {what}; the limit is {limit}")))
}
