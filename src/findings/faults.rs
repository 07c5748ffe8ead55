//! The network's faults as problems.

use sim::{Fault, FaultKind, Seconds};

use crate::report::words::{counted, listed};
use crate::report::{LINK_DOWN, Problem, links_of};
use crate::scenario::Design;

pub(super) fn problem(fault: &Fault, scenario: &Design) -> Problem {
    let (kind, message) = describe(&fault.kind, fault.time, scenario);
    let link = links_of(fault).first().map(|&link| scenario.ends(link));
    Problem { time_s: Some(fault.time.0), link, ..Problem::new(kind, message) }
}

fn describe(fault: &FaultKind, time: Seconds, scenario: &Design) -> (&'static str, String) {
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
