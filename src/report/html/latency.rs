//! How the logical latencies of links make the latency of a channel, in the run's own numbers.

use sim::LinkId;
use sim::mapping::Route;

use super::page::Page;
use super::table::Row;
use super::tables::{channel_row, channels_in_order, table};
use crate::report::words::{counted, grouped};
use crate::report::{ChannelReport, Recording, Report};

/// The terms of one channel's latency, in frames.
struct Terms<'a> {
    channel: &'a ChannelReport,
    /// The slowest of its routes.
    route: &'a Route,
    /// The logical latency of each link of the route.
    links: Vec<i64>,
    /// The time in the nodes on the way.
    hops: i64,
    /// What `latency_offset` adds.
    offset: i64,
    /// The counts at which the writer's node and the reader's run tick 0.
    starts: [i64; 2],
    latency: i64,
    /// The channel's delay.
    delay: i128,
}

impl Terms<'_> {
    fn total(&self) -> i64 {
        self.links.iter().sum()
    }

    /// How far the reader's count is ahead of the writer's at the same tick.
    fn lead(&self) -> i64 {
        self.starts[1] - self.starts[0]
    }

    /// The wait for slots, and the further words of a value, with narrow frames.
    fn slots(&self) -> i64 {
        self.latency - (self.total() + self.hops + self.offset - self.lead())
    }
}

/// Adds the section, if a channel crosses a link.
pub(super) fn add(page: &mut Page<'_>, report: &Report, run: &Recording) {
    let channels = channels_in_order(report).into_iter();
    let rows: Vec<Terms<'_>> =
        channels.filter_map(|(at, channel)| terms(run, at, channel)).collect();
    // The example is a failing channel if there is one, and else one over the fewest links.
    let Some(example) = rows.iter().min_by_key(|it| (!it.channel.is_failing(), it.links.len()))
    else {
        return;
    };
    page.section("From links to channels");
    page.paragraph(&logical_latency(run, example.route.links[0]));
    page.paragraph(&worked_example(run, example));
    let unless_zero = |frames: i64| (frames != 0).then(|| grouped(frames));
    let crossing = report
        .channels
        .iter()
        .flatten()
        .filter(|channel| channel.route.as_ref().is_some_and(|route| route.len() > 1));
    page.table(&table(
        "The same for each channel that crosses a link, on its slowest route, in frames.",
        crossing.count(),
        3,
        rows.iter(),
        &[
            ("Channel", &|it| Some(it.channel.name.clone())),
            ("Route", &|it| Some(route_name(run, it.route))),
            ("Logical latencies", &|it| Some(sum(&it.links).replace('−', "-"))),
            ("Their sum", &|it| Some(grouped(it.total()))),
            ("+ In nodes", &|it| unless_zero(it.hops)),
            ("+ Latency offset", &|it| unless_zero(it.offset)),
            ("+ Slots", &|it| unless_zero(it.slots())),
            ("− Reader's lead", &|it| Some(grouped(it.lead()))),
            ("= Latency", &|it| Some(grouped(it.latency))),
            ("Delay", &|it| Some(grouped(it.delay))),
            ("Slack", &|it| it.channel.slack.map(grouped)),
        ],
        |it| Row { related: Vec::new(), ..channel_row(it.channel) },
    ));
}

fn terms<'a>(run: &'a Recording, position: usize, channel: &'a ChannelReport) -> Option<Terms<'a>> {
    let program = run.program.as_ref()?;
    let (plan, index) = (&program.plan, program.channel_indices[position]);
    let first = plan.routes[index].as_ref().filter(|route| !route.links.is_empty())?;
    let of_route = |route: &'a Route| {
        let count = route.links.len() as i64;
        let ends = [route.nodes.first()?, route.nodes.last()?];
        Some(Terms {
            channel,
            route,
            links: route.links.iter().map(|&link| mapped(run, link)).collect::<Option<_>>()?,
            hops: (count - 1) * plan.hop_frames.0,
            offset: count * run.scenario.settings.latency_offset.0,
            starts: ends.map(|node| plan.starts[node.index()].0),
            latency: channel.latency?,
            delay: i128::from(channel.delay) * i128::from(plan.frames_per_tick),
        })
    };
    first.all().filter_map(of_route).min_by_key(Terms::slots)
}

/// The logical latency on which the mapping was judged.
fn mapped(run: &Recording, link: LinkId) -> Option<i64> {
    let captured = run.lsn.as_ref().and_then(|lsn| Some(lsn.links().get(link.index())?.latency));
    captured.or_else(|| run.logical_latency(link)).map(|latency| latency.0)
}

fn route_name(run: &Recording, route: &Route) -> String {
    let names = route.nodes.iter().map(|&node| run.scenario.network.name(node));
    names.collect::<Vec<_>>().join(" → ")
}

/// `242 − 174 + 5`.
fn sum(terms: &[i64]) -> String {
    let term = |(index, &term): (usize, &i64)| match (index, term < 0) {
        (0, false) => grouped(term),
        (0, true) => format!("−{}", grouped(term.unsigned_abs())),
        (_, false) => format!(" + {}", grouped(term)),
        (_, true) => format!(" − {}", grouped(term.unsigned_abs())),
    };
    terms.iter().enumerate().map(term).collect()
}

/// What a logical latency is, told of this link and the one back.
fn logical_latency(run: &Recording, id: LinkId) -> String {
    let (network, [from, to]) = (&run.scenario.network, run.scenario.ends(id));
    let (link, there) = (network.link(id), mapped(run, id).unwrap_or_default());
    let mut text = format!(
        "A logical latency is no time: it compares the counts of two nodes, and each node counts frames \
         from its own start. The link `{from} → {to}` has {}, so a frame that node `{from}` sends at its count n \
         is read by node `{to}` at its count n {} {}.",
        sum(&[there]),
        if there < 0 { "−" } else { "+" },
        grouped(there.unsigned_abs()),
    );
    let back = network.links().position(|other| (other.from, other.to) == (link.to, link.from));
    if let Some(back) = back.and_then(|index| mapped(run, LinkId(index as u32))) {
        text += &format!(
            " The link back has {}. Whatever one count is ahead of the other is added one way and taken off \
             the other way, so it cancels in the round trip: {} = {}.",
            sum(&[back]),
            sum(&[there, back]),
            counted(there + back, "frame"),
        );
    }
    text
}

/// The sum for one channel, in words.
fn worked_example(run: &Recording, terms: &Terms<'_>) -> String {
    let Terms { channel, route, starts, .. } = terms;
    let [writer, reader] = [route.nodes[0], route.nodes[route.links.len()]]
        .map(|node| run.scenario.network.name(node));
    let further = [
        (terms.hops, "in the nodes on the way"),
        (terms.offset, "of `latency_offset`"),
        (terms.slots(), "until its last word has had a slot"),
    ];
    let further: Vec<_> = further.into_iter().filter(|(frames, _)| *frames != 0).collect();
    let added =
        further.iter().map(|(frames, cause)| format!(" It adds {} {cause}.", sum(&[*frames])));
    let all =
        terms.links.iter().copied().chain(further.iter().map(|it| it.0)).chain([-terms.lead()]);
    let correction = match terms.lead() {
        0 => "neither count leads".to_owned(),
        lag @ ..0 => format!("the reader's count is {} behind, which is added", grouped(-lag)),
        lead => format!("the reader's count is {} ahead, which is taken off", grouped(lead)),
    };
    let slack = terms.delay - i128::from(terms.latency);
    format!(
        "A channel's latency counts from tick to tick instead. Node `{writer}` runs tick 0 at its count {} \
         and node `{reader}` at its count {}, so {correction}. The channel `{}` takes the route `{}`.{} \
         Its latency is {} = {}. Its delay of {} lasts {}, so its values are {}.",
        grouped(starts[0]),
        grouped(starts[1]),
        channel.name,
        route_name(run, route),
        String::from_iter(added),
        sum(&Vec::from_iter(all)),
        counted(terms.latency, "frame"),
        counted(channel.delay, "tick"),
        counted(terms.delay, "frame"),
        match slack {
            ..0 => counted(-slack, "frame") + " late",
            0 => "just in time".to_owned(),
            _ => counted(slack, "frame") + " early",
        },
    )
}
