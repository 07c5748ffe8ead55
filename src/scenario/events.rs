//! The scenario's events: each `[[event]]` table, and the changes to the network that it stands for.

use std::ops::Range;

use sim::{Change, Hertz, Network, Seconds, When};
use topologies::Graph;

use super::error::Invalid;
use super::keys::{EventTime, Located};
use super::resolver::Resolver;
use super::tables::Tables;
use super::tables::boot::ProcedureKind;
use super::tables::event::{EventTable, Subject};
use super::tables::run::PlatformKind;

/// One `[[event]]` table.
pub(crate) struct StatedEvent {
    pub(crate) subject: Subject,
    pub(crate) at: EventTime,
    /// What the table does. Of a cable, only what it does to the first direction.
    pub(crate) changes: Vec<Change>,
    /// The positions of its changes in [`Network::scheduled`]. There are none for a tick that the
    /// program does not have.
    pub(crate) scheduled: Range<usize>,
    /// Whether an outage that it causes is planned.
    pub(crate) is_expected: bool,
}

/// Schedules the scenario's events on its network.
pub(super) fn schedule(
    tables: &Tables,
    graph: &Graph,
    network: &mut Network,
    resolver: &mut Resolver<'_>,
) -> Vec<StatedEvent> {
    let counts_ticks =
        tables.event.iter().any(|table| matches!(table.at.value, EventTime::Tick(_)));
    let rates = counts_ticks.then(|| network.counting_rates().ok()).flatten().unwrap_or_default();
    let stated = |table| resolver.accept(schedule_one(table, tables, graph, (network, &rates)));
    tables.event.iter().filter_map(stated).collect()
}

/// Schedules one table. `rates` are those of the frames that a program counts on each node.
fn schedule_one(
    table: &Located<EventTable>,
    tables: &Tables,
    graph: &Graph,
    (network, rates): (&mut Network, &[Hertz]),
) -> Result<StatedEvent, Invalid> {
    let subject = EventTable::subject(table, graph)?;
    let parts = subject.parts().map(|part| EventTable::changes(table, part));
    let parts = parts.collect::<Result<Vec<_>, _>>()?;
    let reboots = parts[0].iter().any(|change| matches!(change, Change::Reboot(_)));
    if reboots && tables.boot.procedure.value == ProcedureKind::Firmware {
        let place = table.state.map_or(table.place, |state| state.place);
        return Err(Invalid::new(
            place,
            "a node cannot reboot under `boot.procedure = \"firmware\"`",
        )
        .help(
            "the firmware halts a node whose link dies, so the whole network has to boot again",
        ));
    }
    let first = network.scheduled().len();
    if let Some(when) = when(table.at, subject, tables, network, rates)? {
        parts.iter().flatten().for_each(|&change| network.schedule(when, change));
    }
    Ok(StatedEvent {
        subject,
        at: table.at.value,
        changes: parts.into_iter().next().unwrap_or_default(),
        scheduled: first..network.scheduled().len(),
        is_expected: table.expected.unwrap_or(reboots),
    })
}

/// The time as the model takes it; none for a tick beyond the program's last.
fn when(
    at: Located<EventTime>,
    subject: Subject,
    tables: &Tables,
    network: &Network,
    rates: &[Hertz],
) -> Result<Option<When>, Invalid> {
    let is_ffp = tables.run.platform.value == PlatformKind::Ffp;
    match (at.value, &tables.program) {
        (EventTime::At(time), _) => Ok(Some(When::At(time))),
        (time, _) if is_ffp => {
            let cause = format!("an event at \"{time}\" needs the bittide platform, not `ffp`");
            Err(Invalid::new(at.place, cause).help("give it a time, such as \"1 ms\""))
        }
        (EventTime::AfterCentring(delay), _) => Ok(Some(When::AfterCentring(delay))),
        (EventTime::Tick(_), None) => {
            Err(Invalid::new(at.place, "an event at a tick needs a [program]")
                .help("without one, count from centring, as in \"centred + 1 s\""))
        }
        (EventTime::Tick(tick), Some(program)) => {
            let node = match subject {
                Subject::Node(node) => node,
                Subject::Link(link) | Subject::Cable(link, _) => network.link(link).from,
            };
            let frames = tick as f64 * program.frames_per_tick as f64;
            let rate = rates.get(node.index()).copied();
            let nominal = Seconds(frames / rate.unwrap_or_else(|| network.node(node).frequency).0);
            Ok((tick < program.ticks.value).then_some(When::Tick { tick, node, nominal }))
        }
    }
}
