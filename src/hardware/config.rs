//! `cc-config.json`: the topology that clock control ran on, and its gain.

use std::collections::BTreeSet;
use std::path::Path;

use serde::Deserialize;
use serde::de::IgnoredAny;

use super::wiring::Wiring;
use crate::error::Error;
use crate::input::read_text;

pub(super) const FILE_NAME: &str = "cc-config.json";

/// The settings of clock control.
#[derive(Clone, Debug)]
pub(super) struct Config {
    pub(super) node_count: usize,
    /// The sender and the receiver of each link that counts in its receiver's sum.
    pub(super) links: BTreeSet<(usize, usize)>,
    pub(super) gain: f64,
    /// The control periods from storing a correction until reframing to it, if nodes reframe.
    pub(super) wait: Option<u32>,
}

#[derive(Deserialize)]
struct Written {
    /// A name, each node's receivers, and the kind of shape.
    topology: (IgnoredAny, Vec<Vec<usize>>, IgnoredAny),
    callisto: Callisto,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Callisto {
    wait_time: Option<u32>,
    gain: f64,
}

impl Config {
    /// The firmware's defaults, on every cable of the wiring.
    pub(super) fn of(wiring: &Wiring) -> Self {
        let gain = sim::Control::default().kp;
        Self { node_count: wiring.node_count(), links: wiring.links().collect(), gain, wait: None }
    }

    pub(super) fn read(path: &Path, wiring: &Wiring) -> Result<Self, Error> {
        let text = read_text(path)?.text;
        let refuse = |line, cause: String| Error::in_file(path, &text, line, cause);
        let Written { topology: (_, receivers, _), callisto } = serde_json::from_str(&text)
            .map_err(|cause| {
                refuse(
                    Some(cause.line().max(1)),
                    format!("this is not a configuration of clock control: {cause}"),
                )
            })?;
        let node_count = receivers.len();
        if !(1..=wiring.node_count()).contains(&node_count) {
            let wired = wiring.node_count();
            return Err(refuse(
                None,
                format!("the topology has {node_count} nodes, and the wiring has {wired}"),
            ));
        }
        if callisto.gain.abs() >= 1.0 {
            return Err(refuse(None, "the gain is past the limit of 1 either way".to_owned()));
        }
        let links = receivers
            .iter()
            .enumerate()
            .flat_map(|(from, all)| all.iter().map(move |&to| (from, to)));
        let links: BTreeSet<_> = links.collect();
        match links.iter().find(|&&(from, to)| to >= node_count || wiring.port(from, to).is_none())
        {
            Some((from, to)) => Err(refuse(
                None,
                format!(
                    "the link {from} → {to} is not a cable of the wiring between the topology's nodes"
                ),
            )),
            None => Ok(Self { node_count, links, gain: callisto.gain, wait: callisto.wait_time }),
        }
    }
}
