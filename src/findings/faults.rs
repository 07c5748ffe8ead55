//! The network's faults as problems, its cautions as warnings, and its outlook.

use sim::{Caution, Fault, FaultKind, Forecast, Outcome, Procedure, Rules, Seconds, Unsettled};

use crate::report::words::{counted, listed, long_time};
use crate::report::{LINK_DOWN, Outlook, OutlookVerdict, Problem, Range, links_of};
use crate::scenario::Design;

pub(super) fn problem(fault: &Fault, outcome: &Outcome, scenario: &Design) -> Problem {
    let (kind, message) = describe(fault, outcome, scenario);
    let (time_s, link) = (Some(fault.time.0), first_link(fault, scenario));
    Problem { time_s, link, predicted: fault.predicted, ..Problem::new(kind, message) }
}

pub(super) fn outlook(outlook: &sim::Outlook, scenario: &Design) -> Outlook {
    Outlook {
        verdict: match outlook.verdict {
            Forecast::Holds => OutlookVerdict::Holds,
            Forecast::Fails => OutlookVerdict::Fails,
            Forecast::Unknown => OutlookVerdict::Unknown,
        },
        judged: outlook.is_judged,
        until_s: Some(outlook.until.0),
        time_s: outlook.fault.as_ref().map(|fault| fault.time.0),
        link: outlook.fault.as_ref().and_then(|fault| first_link(fault, scenario)),
        occupancy: outlook.occupancy.map(|[min, max]| Range { min, max }),
        reason: outlook.reason.clone(),
    }
}

pub(super) fn warning(caution: &Caution, outcome: &Outcome, scenario: &Design) -> String {
    let limit = match scenario.settings.procedure {
        Procedure::Ideal => "a limit",
        _ => "a limit or the firmware's margin",
    };
    match caution {
        Caution::SlowBoot(time) => format!(
            "the boot takes {}, which is over a minute; `boot.timeout` would make that a failure",
            long_time(time.0)
        ),
        Caution::LaterFault(fault) => {
            let span = match scenario.settings.rules {
                Rules::FirstRelease => "the span that `format = 1` judges",
                _ => "`run.duration`",
            };
            format!("after {span}, {}", describe(fault, outcome, scenario).1)
        }
        Caution::NearLimit(link) => format!(
            "the buffer of link {} is predicted to come within two frames of {limit}, which is \
             too close for the fluid model to call; a `run.duration` would simulate it exactly",
            scenario.link_name(*link)
        ),
        Caution::RandomWalk { link, time, .. } => format!(
            "under the oscillators' random walk, three standard deviations of the buffer of link \
             {} reach {limit} at about {time:.3}",
            scenario.link_name(*link)
        ),
        Caution::RandomWalkUnknown => "the outlook leaves the oscillators' random walk out: how \
                                       far it spreads the buffers takes too long to work out"
            .to_owned(),
        other => format!("{other:?}"),
    }
}

fn first_link(fault: &Fault, scenario: &Design) -> Option<[String; 2]> {
    links_of(fault).first().map(|&link| scenario.ends(link))
}

/// A fault's kind and message.
fn describe(fault: &Fault, outcome: &Outcome, scenario: &Design) -> (&'static str, String) {
    let (network, time): (_, Seconds) = (&scenario.network, fault.time);
    let happens = |simulated: &str, predicted: &str, what: &str| match fault.predicted {
        true => format!("is predicted to {predicted} {what} at about {time:.3}"),
        false => format!("{simulated} {what} at {time}"),
    };
    match fault.kind {
        FaultKind::Overflow(link) => {
            let depth = format!("its {}", counted(network.link(link).buffer, "frame"));
            let spills = happens("overflowed", "overflow", &depth);
            ("overflow", format!("the buffer of link {} {spills}", scenario.link_name(link)))
        }
        FaultKind::Underflow(link) => {
            let spills = happens("ran", "run", "empty");
            ("underflow", format!("the buffer of link {} {spills}", scenario.link_name(link)))
        }
        FaultKind::NotSettled(link) => {
            let model = if fault.predicted { "on the fluid model, " } else { "" };
            if let Some(Unsettled::AfterReboot(node)) = outcome.unsettled {
                let node = network.name(node);
                let message = format!(
                    "{model}the links of node {node} were not stable by {time}, after its reboot"
                );
                return ("not_settled", message);
            }
            let why = outcome.unsettled.map(|why| format!(": {why}")).unwrap_or_default();
            let worst =
                link.map(|link| scenario.link_name(link)).map(|link| match outcome.unsettled {
                    Some(Unsettled::DeadLink) => format!("; link {link} is dead"),
                    _ => format!("; the ends of link {link} differ most in frequency"),
                });
            let worst = worst.unwrap_or_default();
            ("not_settled", format!("{model}the network had not settled by {time}{why}{worst}"))
        }
        FaultKind::Diverged(node) => {
            let leaves = happens("left", "leave", "the range from 0 to twice its nominal one");
            ("diverged", format!("the frequency of node {} {leaves}", network.name(node)))
        }
        FaultKind::LawFailed(ref failure) => {
            ("runtime_error", super::laws::describe(failure, time, scenario))
        }
        FaultKind::LinkDown(link) => {
            (LINK_DOWN, format!("link {} went down at {time}", scenario.link_name(link)))
        }
        FaultKind::LostStability(link) => {
            let halts = happens("halted", "halt", "its controller");
            let has_died = outcome.faults.iter().any(|it| it.kind == FaultKind::LinkDown(link));
            let cause = match has_died {
                true => "stays in its sum though it is dead".to_owned(),
                false => format!(
                    "moves past the margin of {} after the hand-over",
                    counted(scenario.settings.margin, "frame")
                ),
            };
            let (node, link) = (network.name(network.link(link).to), scenario.link_name(link));
            ("lost_stability", format!("node {node} {halts}: the counter of link {link} {cause}"))
        }
        FaultKind::NotGroomable(ref cycle) => {
            let links = listed(cycle.iter().map(|&link| scenario.link_name(link)), 12);
            let needs =
                outcome.groomed.map(|it| format!("; it needs a margin of {}", it.least_margin));
            let message = format!(
                "the boot cannot be groomed: the cycle {links} is longer than in the first boot with its margin{}",
                needs.unwrap_or_default()
            );
            ("not_groomable", message)
        }
        FaultKind::Deadlock(ref cycle) => {
            let links = listed(cycle.iter().map(|&link| scenario.link_name(link)), 12);
            (
                "deadlock",
                format!("from {time} the nodes wait for each other round the cycle {links}"),
            )
        }
        ref other => ("fault", format!("{other:?} at {time}")),
    }
}
