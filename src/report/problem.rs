//! The reasons why a design fails.

use serde::Serialize;
use sim::{Fault, FaultKind, LinkId, Seconds};

use super::words::{counted, listed};
use crate::scenario::Scenario;

pub(super) const LINK_DOWN: &str = "link_down";

/// One reason why the design fails.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Problem {
    pub(crate) kind: &'static str,
    pub(crate) message: String,
    pub(crate) time_s: Option<f64>,
    pub(crate) link: Option<[String; 2]>,
    pub(crate) channel: Option<String>,
}

impl Problem {
    pub(crate) fn new(kind: &'static str, message: String) -> Self {
        Self { kind, message, time_s: None, link: None, channel: None }
    }

    /// A channel's values were lost on a link that went down.
    pub(crate) fn outage(message: String) -> Self {
        Self::new(LINK_DOWN, message)
    }

    pub(super) fn of_fault(fault: &Fault, scenario: &Scenario) -> Self {
        let (kind, message) = describe(&fault.kind, fault.time, scenario);
        let link = links_of(fault).first().map(|&link| scenario.ends(link));
        Self { time_s: Some(fault.time.0), link, ..Self::new(kind, message) }
    }
}

/// The links that a fault concerns.
pub(crate) fn links_of(fault: &Fault) -> Vec<LinkId> {
    match &fault.kind {
        FaultKind::Overflow(link)
        | FaultKind::Underflow(link)
        | FaultKind::LinkDown(link)
        | FaultKind::NotSettled(Some(link)) => vec![*link],
        FaultKind::Deadlock(cycle) => cycle.clone(),
        _ => Vec::new(),
    }
}

fn describe(fault: &FaultKind, time: Seconds, scenario: &Scenario) -> (&'static str, String) {
    let network = &scenario.network;
    match *fault {
        FaultKind::Overflow(link) => {
            let depth = counted(network.link(link).buffer, "frame");
            let link = scenario.link_name(link);
            ("overflow", format!("the buffer of link {link} overflowed its {depth} at {time}"))
        }
        FaultKind::Underflow(link) => {
            let link = scenario.link_name(link);
            ("underflow", format!("the buffer of link {link} ran empty at {time}"))
        }
        FaultKind::NotSettled(link) => {
            let last = |link| {
                format!("; the ends of link {} differ most in frequency", scenario.link_name(link))
            };
            let last = link.map(last).unwrap_or_default();
            ("not_settled", format!("the network had not settled by {time}{last}"))
        }
        FaultKind::Diverged(node) => {
            let node = network.name(node);
            let range = "the range from 0 to twice its nominal one";
            ("diverged", format!("the frequency of node {node} left {range} at {time}"))
        }
        FaultKind::LinkDown(link) => {
            (LINK_DOWN, format!("link {} went down at {time}", scenario.link_name(link)))
        }
        FaultKind::Deadlock(ref cycle) => {
            let links = listed(cycle.iter().map(|&link| scenario.link_name(link)), 12);
            (
                "deadlock",
                format!("from {time} the nodes wait for each other round the cycle {links}"),
            )
        }
        _ => ("fault", format!("{fault:?} at {time}")),
    }
}
