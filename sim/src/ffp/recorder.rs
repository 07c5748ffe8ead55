//! What is recorded of an FFP run.

use super::clock::FreeClock;
use super::firings::Firings;
use crate::record::Recorders;
use crate::time::Instant;
use crate::{
    Extent, Frames, Link, LinkId, LinkOutcome, NodeId, NodeOutcome, Occupancy, Outcome, Seconds,
    Settings,
};

/// Samples the whole network at instants that never fall.
pub(super) struct Recorder {
    /// Copies of the clocks, which are read at the samples while the originals run ahead.
    clocks: Vec<FreeClock>,
    occupancies: Vec<Occupancy>,
    records: Recorders,
    /// The shortest time between samples, by which longer ones are weighted.
    step: f64,
    latest: f64,
}

impl Recorder {
    pub(super) fn new(
        clocks: Vec<FreeClock>,
        links: &[Link],
        settings: &Settings,
        step: f64,
    ) -> Self {
        let mut records = Recorders::new(
            settings,
            clocks.len(),
            links.iter().map(|link| link.buffer),
            Seconds(step),
        );
        records.centre(Instant::default(), Seconds(0.0));
        let filled = |link: &Link| {
            let fill = link.fill as i32;
            Occupancy { min: fill, max: fill, last: fill, percentiles: None }
        };
        Self { clocks, occupancies: links.iter().map(filled).collect(), records, step, latest: 0.0 }
    }

    /// The first clock to leave its range of frequency by `time`, and when it does.
    pub(super) fn divergence(&mut self, time: f64) -> Option<(f64, NodeId)> {
        let diverged = self.clocks.iter_mut().zip(0..).filter_map(|(clock, node)| {
            clock.read(time);
            Some((clock.diverged.filter(|&at| at <= time)?, NodeId(node)))
        });
        diverged.min_by(|one, other| one.0.total_cmp(&other.0))
    }

    /// Recorders the network at `time`, when `counts` are the nodes' latest firings.
    pub(super) fn sample(
        &mut self,
        time: f64,
        counts: &[Frames],
        links: &[Link],
        firings: &Firings,
    ) {
        let weight = ((time - self.latest) / self.step).round().clamp(1.0, 1e9) as u64;
        self.latest = time;
        for ((id, link), occupancy) in (0..).map(LinkId).zip(links).zip(&mut self.occupancies) {
            let gained = firings.delivered(id, link, time) as i64 - (counts[link.to.index()].0 + 1);
            let tokens = (i64::from(link.fill) + gained).clamp(0, link.buffer.into());
            occupancy.last = tokens as i32;
            occupancy.min = occupancy.min.min(occupancy.last);
            occupancy.max = occupancy.max.max(occupancy.last);
            self.records.tally(id, tokens, weight);
            self.records.levels(id, tokens, tokens);
        }
        let Some(series) = &mut self.records.series else { return };
        for (clock, node) in self.clocks.iter_mut().zip(0..) {
            if let (_, Some(frequency)) = clock.read(time) {
                series.frequencies(NodeId(node), frequency, frequency);
            }
        }
        series.pass(Seconds(time));
    }

    /// The outcome as of the latest sample, without faults.
    pub(super) fn outcome(
        mut self,
        counts: &[Frames],
        links: &[Link],
        firings: &Firings,
    ) -> Outcome {
        let end = self.latest;
        let node = |(clock, count): (&mut FreeClock, &Frames)| {
            let ((edges, frequency), ticks) = (clock.read(end), (count.0 + 1) as u64);
            NodeOutcome { frequency, ticks, stalls: edges.saturating_sub(ticks), rebooted: None }
        };
        let percentiles = self.records.percentiles.as_ref();
        let link = |((id, link), occupancy): ((LinkId, &Link), &Occupancy)| {
            let fill = Frames(link.fill.into());
            let [min, max, last] = [occupancy.min, occupancy.max, occupancy.last]
                .map(|tokens| Frames(tokens.into()) - fill);
            let percentiles = percentiles.and_then(|all| all.of(id, fill.0));
            LinkOutcome {
                latency: firings
                    .latency_profile(id)
                    .map_or(link.latency, |profile| Seconds(profile.latency_at(end))),
                logical_latency: Some(fill),
                counter: Extent { min, max, last },
                occupancy: Some(Occupancy { percentiles, ..*occupancy }),
            }
        };
        let outcome = Outcome {
            simulated: Seconds(end),
            nodes: self.clocks.iter_mut().zip(counts).map(node).collect(),
            links: (0..).map(LinkId).zip(links).zip(&self.occupancies).map(link).collect(),
            occupancy_shares: percentiles.map(|all| all.shares()).unwrap_or_default(),
            ..Outcome::default()
        };
        let series = self.records.series.map(|series| series.finish(&outcome));
        Outcome { series: series.unwrap_or_default(), ..outcome }
    }
}
