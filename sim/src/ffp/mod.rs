//! The Finite FIFO Platform: an LSN in which nodes stall instead of trimming their clocks.

mod clock;
mod events;
mod firings;
mod latency;
mod recorder;
mod run_length;

use clock::FreeClock;
use firings::Firings;
use recorder::Recorder;
use run_length::RunLength;

use crate::payload::Payload;
use crate::simulation::validate;
use crate::{
    Change, Event, EventOutcome, Fault, FaultKind, Frames, Link, LinkId, LogicalLink, Lsn, Network,
    NodeId, Observer, Outcome, Seconds, Settings, SetupError,
};

/// A network run as a Finite FIFO Platform.
///
/// Clocks run uncorrected, and each link starts with `fill` tokens. At a clock edge a node fires
/// only if every input holds a token and, by what it knew one latency ago, every output has room.
///
/// ```
/// use sim::{Control, Ffp, Link, Network, Node, Ppm, Settings};
///
/// let mut network = Network::new(Control::default());
/// let a = network.add_node(Node::new("a", Ppm(0.0)));
/// let b = network.add_node(Node::new("b", Ppm(0.0)));
/// network.add_links([Link::new(a, b), Link::new(b, a)]);
///
/// // 16 tokens do not cover the 18 ticks that a frame takes, so two edges in 18 are stalls.
/// let node = Ffp::new(&network, &Settings::default())?.run(&mut ())?.nodes[0];
/// assert_eq!(node.ticks / node.stalls, 8);
/// # Ok::<(), sim::SetupError>(())
/// ```
pub struct Ffp {
    clocks: Vec<FreeClock>,
    links: Vec<Link>,
    firings: Firings,
    settings: Settings,
    last_event: f64,
    /// What becomes of the events in a run that gets to them all.
    events: Vec<EventOutcome>,
}

impl Ffp {
    /// Prepares a run. Of the settings, those of boot, control and engines do not apply.
    pub fn new(network: &Network, settings: &Settings) -> Result<Self, SetupError> {
        validate(network, settings)?;
        check(network, settings)?;
        let mut events = network.events().to_vec();
        events.sort_by(|one, other| one.at.0.total_cmp(&other.at.0));
        let clock = |node| FreeClock::new(network, NodeId(node), &events, settings.seed);
        let clocks: Vec<_> = (0..network.node_count() as u32).map(clock).collect();
        let links: Vec<_> = network.links().collect();
        let firings = Firings::new(clocks.clone(), &links, &events);
        let last_event = events.iter().map(|it| it.change.end(it.at).0).fold(0.0, f64::max);
        let events = events::outcomes(network);
        Ok(Self { clocks, links, firings, settings: settings.clone(), last_event, events })
    }

    /// The logical network: each link's latency is its fill, and every node starts at firing 0.
    pub fn lsn(&self) -> Lsn {
        let logical = |(id, link): (u32, &Link)| LogicalLink {
            id: LinkId(id),
            from: link.from,
            to: link.to,
            latency: Frames(link.fill.into()),
        };
        let links = (0..).zip(&self.links).map(logical).collect();
        Lsn::captured(vec![Frames(0); self.clocks.len()], links)
    }

    /// A cycle of links on which no node can ever fire, if there is one.
    pub fn deadlock(&self) -> Option<Vec<LinkId>> {
        self.firings.deadlock()
    }

    /// Runs for the duration or, without one, until 100,000 firings after the last event.
    pub fn run(self, observer: &mut dyn Observer) -> Result<Outcome, SetupError> {
        self.drive(None, observer)
    }

    pub(crate) fn drive(
        self,
        mut payload: Option<&mut dyn Payload>,
        observer: &mut dyn Observer,
    ) -> Result<Outcome, SetupError> {
        let Self { clocks, links, mut firings, settings, last_event, mut events } = self;
        if let Some(payload) = &mut payload {
            for (id, link) in (0..).map(LinkId).zip(&links) {
                payload.open(id, Frames(0), Frames(link.fill.into()));
            }
        }
        let nodes = (0..clocks.len() as u32).map(NodeId);
        let last = |node| Some((node, payload.as_ref()?.last_count(node)?.0.max(0) as u64));
        let mut unfinished: Vec<_> = nodes.clone().filter_map(last).collect();
        let deadlock = firings.deadlock();
        if deadlock.is_some() {
            unfinished.clear();
        }
        let needed = unfinished.iter().map(|&(_, last)| last as f64 + 1.0).reduce(f64::max);
        let run_length =
            RunLength::new((&clocks, &links, &firings), (settings.duration, last_event), needed)?;
        let mut counts = vec![Frames(-1); clocks.len()];
        let mut recorder = Recorder::new(clocks, &links, &settings, run_length.step(0.0, 0.0));
        let (mut now, mut end, mut next_firing) = (0.0, run_length.least, 0.0);
        let mut program_end = needed.map(|_| 0.0_f64);
        let (diverged, interrupted) = loop {
            now += run_length.step(now, next_firing);
            if unfinished.is_empty() {
                now = now.min(end);
            }
            run_length.check_edge_limit(now)?;
            next_firing = firings.solve_until(now);
            unfinished.retain(|&(node, last)| {
                let Some(time) = firings.time_of(node, last) else { return true };
                (end, program_end) = (end.max(time), program_end.map(|it| it.max(time)));
                false
            });
            let done = unfinished.is_empty() && now >= end;
            now = if done { end } else { now };
            let diverged = recorder.divergence(now);
            now = diverged.map_or(now, |(time, _)| time);
            for (node, count) in nodes.clone().zip(&mut counts) {
                *count = Frames(firings.fired(node, now) as i64 - 1);
            }
            recorder.sample(now, &counts, &links, &firings);
            if let Some(payload) = &mut payload {
                let time_of = |node, count: Frames| firings.time_of(node, count.0 as u64);
                payload
                    .advance(&counts, &|node, count| Seconds(time_of(node, count).unwrap_or(now)));
            }
            if done || diverged.is_some() {
                break (diverged, false);
            }
            if observer.progress(Seconds(now), Seconds(run_length.expected.max(now))).is_break() {
                break (None, true);
            }
            firings.forget_before(now);
        };
        let faults = (deadlock.map(|cycle| (0.0, FaultKind::Deadlock(cycle))).into_iter())
            .chain(diverged.map(|(time, node)| (time, FaultKind::Diverged(node))))
            .map(|(time, kind)| Fault::new(Seconds(time), kind));
        let outcome = recorder.outcome(&counts, &links, &firings);
        for event in events.iter_mut().filter(|event| event.time > Some(outcome.simulated)) {
            *event = EventOutcome::new(event.change);
        }
        let program_end =
            program_end.map(|end| Seconds(if unfinished.is_empty() { end } else { now }));
        Ok(Outcome { faults: faults.collect(), events, program_end, interrupted, ..outcome })
    }
}

/// Refuses what a blocking platform has no answer to.
fn check(network: &Network, settings: &Settings) -> Result<(), SetupError> {
    let refuse = |part: String, cause| Err(SetupError::Invalid { part, cause });
    if settings.waves.is_some() {
        return refuse("the waveform window".into(), "FFP has no waveforms");
    }
    if let Some(link) = network.links().find(|link| i32::try_from(link.buffer).is_err()) {
        let part = format!("link {} → {}", network.name(link.from), network.name(link.to));
        return refuse(part, "the buffer must be below 2^31 frames");
    }
    if !network.gears().is_empty() {
        return refuse(
            "the network".into(),
            "FFP has no gears, so no link may have another `rate`",
        );
    }
    if network.events().len() < network.scheduled().len() {
        let cause = "FFP has no centring to count from, so every event needs a stated time";
        return refuse("an event at \"centred\" or a \"tick\"".into(), cause);
    }
    let is_outage = |it: &&Event| !matches!(it.change, Change::Offset(..) | Change::Latency { .. });
    network.events().iter().find(is_outage).map_or(Ok(()), |event| {
        refuse(
            format!("the event at {}", event.at),
            "on FFP no link can go down and no node can stop, since the others would wait for \
             its tokens for ever; only offset and latency events apply",
        )
    })
}
