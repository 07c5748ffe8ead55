//! The scenario's events in the report, and the warnings of those that do not do their job.

use sim::{Change, EventOutcome, Moment, Outcome, Seconds};

use crate::report::EventReport;
use crate::report::words::{counted, plain};
use crate::scenario::{Design, EventTime, StatedEvent, Subject};

/// A verb in the present tense and in the past.
type Verb = [String; 2];

/// An entry for each `[[event]]`.
pub(super) fn events(outcome: &Outcome, scenario: &Design) -> Vec<EventReport> {
    let entry = |event: &StatedEvent| {
        let (changes, time) = (outcomes(event, outcome), time_of(event, outcome));
        let is_outage = |it: &EventOutcome| match it.change {
            Change::Stop(_) | Change::Down(_) => it.has_effect,
            _ => it.stops_node,
        };
        EventReport {
            what: in_words(event, scenario, |[_, past]| past),
            at: event.at.to_string(),
            time_s: time.map(|time| time.0),
            outage: changes.iter().any(is_outage),
            expected: event.is_expected,
            during_program: time
                .zip(program_span(outcome))
                .is_some_and(|(time, [start, end])| start <= time && time <= end),
            recentered_s: changes.iter().find_map(|it| Some(it.rejoined?.0)),
        }
    };
    scenario.events.iter().map(entry).collect()
}

/// A warning for each event that never happens, changes nothing or misses the program.
pub(super) fn warnings(outcome: &Outcome, scenario: &Design) -> Vec<String> {
    let events = scenario.events.iter().enumerate().filter(|_| !outcome.interrupted);
    let warnings = events.filter_map(|(position, event)| {
        let doubt = match time_of(event, outcome) {
            None => format!("never happens: {}", why_never(event, outcome, scenario)),
            Some(time) => doubt(event, time, outcome)?,
        };
        let what = in_words(event, scenario, |[present, _]| present);
        Some(format!("`event[{position}]` ({} at {}) {doubt}", plain(&what), event.at))
    });
    warnings.collect()
}

/// What became of each of an event's changes.
pub(super) fn outcomes<'a>(event: &StatedEvent, outcome: &'a Outcome) -> &'a [EventOutcome] {
    outcome.events.get(event.scheduled.clone()).unwrap_or_default()
}

fn time_of(event: &StatedEvent, outcome: &Outcome) -> Option<Seconds> {
    outcomes(event, outcome).first()?.time
}

/// When the program started and ended, if one ran.
fn program_span(outcome: &Outcome) -> Option<[Seconds; 2]> {
    Some([outcome.recentered.unwrap_or_default(), outcome.program_end?])
}

fn why_never(event: &StatedEvent, outcome: &Outcome, scenario: &Design) -> String {
    let ticks = scenario.application.as_ref().map_or(0, |application| application.ticks);
    match event.at {
        EventTime::Tick(_) if event.scheduled.is_empty() => {
            format!("it misses the program, which runs {}, counted from 0", counted(ticks, "tick"))
        }
        EventTime::AfterCentring(_) if scenario.settings.recenter == Moment::Never => {
            "`boot.recenter` is \"never\"".to_owned()
        }
        EventTime::AfterCentring(_) | EventTime::Tick(_) if outcome.recentered.is_none() => {
            "the run ends before the buffers are centred".to_owned()
        }
        _ => format!("the run ends at {:.4}", outcome.simulated),
    }
}

/// What is doubtful about an event that happened at `time`.
fn doubt(event: &StatedEvent, time: Seconds, outcome: &Outcome) -> Option<String> {
    let changes = outcomes(event, outcome);
    if !changes.iter().any(|it| it.has_effect) {
        let why = match changes.last()?.change {
            Change::Offset(..) => "the node has that offset already",
            Change::Latency { .. } => "the latency is that already",
            Change::Stop(_) => "the node has stopped already",
            Change::Reboot(_) => "the node has yet to start",
            Change::Down(_) => "it is down already",
            _ => "no event has taken it down; one at \"0 s\" makes it come up late",
        };
        return Some(format!("changes nothing: {why}"));
    }
    if changes.iter().any(|it| it.stops_node) {
        return Some("finds the node running, so stops it and starts it again at once".to_owned());
    }
    let is_reboot = |it: &&EventOutcome| matches!(it.change, Change::Reboot(_));
    if let Some(reboot) = changes.iter().find(is_reboot) {
        let is_waiting =
            reboot.rejoined.is_none() && outcome.recentered.is_some_and(|it| it <= time);
        return is_waiting.then(|| {
            "is not followed by stable links, so the node's buffers are not tested after it"
                .to_owned()
        });
    }
    // A return belongs to its outage, and what happens at time 0 describes the network.
    let is_return = changes.iter().any(|it| matches!(it.change, Change::Up(_)));
    let [start, end] = program_span(outcome).filter(|_| !is_return && time.0 > 0.0)?;
    let last = changes.iter().map(|it| match it.change {
        Change::Latency { over, .. } => time.0 + over.0,
        _ => time.0,
    });
    (time > end || last.fold(0.0, f64::max) < start.0).then(|| {
        format!(
            "misses the program, which runs for {:.3} from {start}; a time such as \"tick 10\" hits it",
            Seconds(end.0 - start.0)
        )
    })
}

/// A node, a link or a cable, with its name.
pub(super) fn subject_in_words(subject: Subject, scenario: &Design) -> String {
    match subject {
        Subject::Node(node) => format!("node {}", scenario.network.name(node)),
        Subject::Link(link) => format!("link {}", scenario.link_name(link)),
        Subject::Cable(link, _) => format!("cable {}", scenario.ends(link).join(" ↔ ")),
    }
}

/// An event as a clause, in the tense that `tense` picks.
fn in_words(event: &StatedEvent, scenario: &Design, tense: fn(Verb) -> String) -> String {
    let verb = |change: &Change| match *change {
        Change::Offset(_, to) => {
            ["takes", "took"].map(|it| format!("{it} an offset of {} ppm", to.0))
        }
        Change::Latency { to, .. } => {
            ["moves", "moved"].map(|it| format!("{it} to a latency of {to}"))
        }
        Change::Stop(_) => ["stops", "stopped"].map(str::to_owned),
        Change::Reboot(_) => ["reboots", "rebooted"].map(str::to_owned),
        Change::Down(_) => ["goes down", "went down"].map(str::to_owned),
        _ => ["comes up", "came up"].map(str::to_owned),
    };
    let verbs: Vec<_> = event.changes.iter().map(verb).map(tense).collect();
    format!("{} {}", subject_in_words(event.subject, scenario), verbs.join(" and "))
}
