//! The program's part of a report.

use serde::Serialize;
use sim::mapping::{Method, Plan, Workload};
use sim::{Frames, Hertz, NodeId, ProgramOutcome, Seconds};

use super::Range;
use crate::output::Opening;
use crate::scenario::Scenario;

/// A mapping, its verdict, and what running the program on it showed.
pub(crate) struct ProgramReport {
    pub(crate) workload: Workload,
    pub(crate) plan: Plan,
    /// The channels from one thread to another.
    pub(crate) channels: Vec<ChannelReport>,
    /// None if the program was only checked, or refused as incompatible.
    pub(crate) run: Option<ProgramRun>,
}

/// A run of the program on the network.
pub(crate) struct ProgramRun {
    /// The ticks that every thread completed.
    pub(crate) ticks: u64,
    /// The values that were sent.
    pub(crate) values: u64,
    /// Where the trace first differs from the centralised one, if it does.
    pub(crate) difference: Option<Difference>,
    /// Each time from sending to arrival, with its share of the values that crossed a link.
    pub(crate) message_latencies: Vec<(Seconds, f64)>,
    pub(crate) message_latency: Option<Percentiles>,
    /// The first values, if the trace was written.
    pub(crate) opening: Option<Opening>,
}

/// The first row in which two traces differ.
#[derive(Serialize)]
pub(crate) struct Difference {
    pub(crate) tick: u64,
    pub(crate) channel: Option<String>,
    pub(crate) message: String,
}

/// A distribution of times in seconds.
#[derive(Clone, Copy, Serialize)]
pub(crate) struct Percentiles {
    pub(crate) min: f64,
    pub(crate) p50: f64,
    pub(crate) p99: f64,
    pub(crate) max: f64,
}

/// One channel, as `report.json` has it.
#[derive(Default, Serialize)]
pub(crate) struct ChannelReport {
    /// Its position in the program.
    #[serde(skip)]
    pub(crate) index: usize,
    pub(crate) name: String,
    pub(crate) delay: u64,
    pub(crate) route: Option<Vec<String>>,
    pub(crate) latency: Option<i64>,
    pub(crate) slack: Option<i64>,
    pub(crate) smallest_delay: Option<u64>,
    pub(crate) measured_latency: Option<Range<i64>>,
    pub(crate) late: Option<u64>,
    pub(crate) lost: Option<u64>,
    pub(crate) hit_s: Option<f64>,
    pub(crate) message_latency_s: Option<Range<f64>>,
    pub(crate) boots: Option<ChannelOverBoots>,
}

/// One channel over the boots of `check --boots`.
#[derive(Clone, Copy, Serialize)]
pub(crate) struct ChannelOverBoots {
    pub(crate) worst_slack: i64,
    pub(crate) worst_seed: u64,
    pub(crate) best_slack: i64,
    pub(crate) smallest_delay: u64,
}

impl ChannelReport {
    /// Whether it has no route, is late in any boot, or crosses a link that went down.
    pub(crate) fn is_failing(&self) -> bool {
        let slack = self.boots.map(|boots| boots.worst_slack).or(self.slack);
        slack.is_none_or(|slack| slack < 0) || self.hit_s.is_some()
    }
}

impl ProgramReport {
    /// The verdict on a plan that has not been run.
    pub(crate) fn new(scenario: &Scenario, workload: Workload, plan: Plan) -> Self {
        let channels = workload.channels.iter().zip(&plan.routes).enumerate();
        let between_threads = channels.filter(|(_, (it, _))| it.writer.and(it.reader).is_some());
        let names = |nodes: &[NodeId]| nodes.iter().map(|&it| scenario.network.name(it)).collect();
        let channels = between_threads.map(|(index, (channel, route))| ChannelReport {
            index,
            name: channel.name.clone(),
            delay: channel.delay,
            route: route.as_ref().map(|route| names(&route.nodes)),
            latency: route.as_ref().map(|route| route.latency.0),
            slack: route.as_ref().map(|route| route.slack.0),
            smallest_delay: route.as_ref().map(|route| route.smallest_delay),
            ..ChannelReport::default()
        });
        Self { channels: channels.collect(), workload, plan, run: None }
    }

    /// Takes in what running the program showed.
    pub(super) fn add_run(&mut self, run: ProgramOutcome, opening: Option<Opening>) {
        for channel in &mut self.channels {
            let seen = &run.channels[channel.index];
            channel.measured_latency =
                seen.latency.map(|(min, max)| Range { min: min.0, max: max.0 });
            (channel.late, channel.lost) = (Some(seen.late), Some(seen.lost));
            channel.hit_s = seen.outage.map(|outage| outage.time.0);
            channel.message_latency_s =
                seen.flight.map(|(min, max)| Range { min: min.0, max: max.0 });
        }
        let difference = run.difference.map(|it| Difference {
            tick: it.tick,
            channel: it.channel.map(|channel| self.workload.channels[channel].name.clone()),
            message: it.message,
        });
        let message_latency = run.flight.map(|it| Percentiles {
            min: it.min.0,
            p50: it.p50.0,
            p99: it.p99.0,
            max: it.max.0,
        });
        let ProgramOutcome { ticks, values, flight_times: message_latencies, .. } = run;
        self.run = Some(ProgramRun {
            ticks,
            values,
            difference,
            message_latencies,
            message_latency,
            opening,
        });
    }

    /// Each thread's name and node.
    pub(crate) fn mapping(&self) -> impl ExactSizeIterator<Item = (&str, NodeId)> + Clone {
        let names = self.workload.threads.iter().map(|thread| thread.name.as_str());
        names.zip(self.plan.placement.iter().copied())
    }

    /// How the threads were placed, as `report.json` names it.
    pub(crate) fn method(&self) -> &'static str {
        match self.plan.method {
            Method::Given => "given",
            Method::Exact => "exact",
            _ => "annealed",
        }
    }

    /// How the threads were placed, in words.
    pub(crate) fn method_in_words(&self) -> &'static str {
        match self.plan.method {
            Method::Given => "as given",
            Method::Exact => "placed by exact search",
            _ => "placed by annealing",
        }
    }

    /// The channel with the least slack, and that slack.
    pub(crate) fn tightest(&self) -> Option<(&ChannelReport, Frames)> {
        let slacks = self.channels.iter().filter_map(|it| Some((it, Frames(it.slack?))));
        slacks.min_by_key(|&(_, slack)| slack)
    }

    /// Timetide ticks per second at so many frames per tick, by the slowest nominal frequency of
    /// the nodes in use.
    pub(crate) fn tick_rate(&self, scenario: &Scenario, frames_per_tick: u64) -> Option<Hertz> {
        let frequencies =
            self.plan.placement.iter().map(|&it| scenario.network.node(it).frequency.0);
        Range::of(frequencies).map(|range| Hertz(range.min / frames_per_tick as f64))
    }
}
