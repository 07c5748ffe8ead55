//! Which node is at the other end of each port.

use super::PORTS;

/// The neighbours of the rig's nodes, by port.
pub(super) const RIG: &str = "3245671 2356740 1067453 0174562 7603215 6710324 5421037 4532106";
/// The most nodes in a wiring.
const MAX_NODES: usize = 4096;

/// By node and port: the neighbour, if the port has a cable.
#[derive(Clone, Debug)]
pub(super) struct Wiring(Vec<Vec<Option<usize>>>);

impl Wiring {
    /// Reads a word for each node. It has a digit for each port, or numbers between commas, and `-`
    /// for a port without a cable.
    pub(super) fn parse(text: &str) -> Result<Self, String> {
        let words: Vec<_> = text.split_whitespace().collect();
        if !(1..=MAX_NODES).contains(&words.len()) {
            return Err(format!("it must have a word for each of 1 to {MAX_NODES} nodes"));
        }
        let has_commas = text.contains(',');
        let mut wiring = Self(Vec::new());
        for (node, word) in words.iter().enumerate() {
            let entries: Vec<_> = match has_commas {
                true => word.split_terminator(',').collect(),
                false => word.split_inclusive(|_: char| true).collect(),
            };
            if entries.len() > PORTS {
                return Err(format!("node {node} has more than {PORTS} ports"));
            }
            let mut ports = Vec::new();
            for entry in entries {
                let neighbour = entry.parse().ok().filter(|&it| it < words.len() && it != node);
                if entry != "-" && (neighbour.is_none() || ports.contains(&neighbour)) {
                    let (port, entry) = (ports.len(), diagnostics::excerpt(entry));
                    return Err(format!(
                        "port {port} of node {node} has `{entry}`, which is neither `-` nor a further node"
                    ));
                }
                ports.push(neighbour);
            }
            wiring.0.push(ports);
        }
        let one_way = wiring.links().find(|&(from, to)| wiring.port(to, from).is_none());
        match one_way {
            Some((from, to)) => {
                Err(format!("node {to} has a port to node {from}, which has none back"))
            }
            None => Ok(wiring),
        }
    }

    pub(super) fn node_count(&self) -> usize {
        self.0.len()
    }

    /// The node at the other end of a port.
    pub(super) fn neighbour(&self, node: usize, port: usize) -> Option<usize> {
        *self.0.get(node)?.get(port)?
    }

    /// The port at which `to` receives from `from`.
    pub(super) fn port(&self, from: usize, to: usize) -> Option<usize> {
        self.0.get(to)?.iter().position(|&neighbour| neighbour == Some(from))
    }

    /// The sender and the receiver of every link.
    pub(super) fn links(&self) -> impl Iterator<Item = (usize, usize)> {
        let nodes = self.0.iter().enumerate();
        nodes.flat_map(|(to, ports)| ports.iter().flatten().map(move |&from| (from, to)))
    }
}
