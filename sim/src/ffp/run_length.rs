//! How long an FFP run lasts, how much work that is, and when it is sampled.

use super::clock::FreeClock;
use super::firings::Firings;
use super::latency::LatencyProfile;
use crate::{Link, LinkId, Seconds, SetupError};

/// The most firings and steps of drift that one run may need.
const WORK_LIMIT: f64 = 1e11;
/// The most edges of one clock. Beyond it, a tie could not be told from the next edge.
const EDGE_LIMIT: f64 = 1e13;
/// A run with neither a duration nor a program lasts for about this many firings of each node.
const USUAL_FIRINGS: f64 = 1e5;

/// What is known of a run before it starts.
pub(super) struct RunLength {
    /// The time before which the run does not end.
    pub(super) least: f64,
    /// When the run will probably end.
    pub(super) expected: f64,
    /// How many samples the expected length is divided into.
    samples: f64,
    /// The longest step for which the firings fit in little memory.
    longest_step: f64,
    highest_frequency: f64,
}

impl RunLength {
    /// Estimates a run. `last_event` is a time, and `program` the number of firings that a program
    /// needs.
    pub(super) fn new(
        (clocks, links, firings): (&[FreeClock], &[Link], &Firings),
        (duration, last_event): (Option<Seconds>, f64),
        program: Option<f64>,
    ) -> Result<Self, SetupError> {
        let rates = highest_rates(clocks, links, firings);
        let slowest = rates.iter().copied().reduce(f64::min).unwrap_or(1.0);
        let fastest = rates.iter().copied().fold(slowest, f64::max);
        let size = (clocks.len() + links.len()).max(1) as f64;
        let started = clocks.iter().map(FreeClock::start).fold(0.0, f64::max);
        let least = match (duration, program) {
            (Some(duration), _) => duration.0,
            (None, Some(_)) => last_event,
            (None, None) => {
                last_event.max(started) + (1e8 / size).clamp(200.0, USUAL_FIRINGS) / slowest
            }
        };
        let expected = program.map_or(least, |firings| least.max(started + firings / slowest));
        let work = expected
            * (rates.iter().sum::<f64>() + clocks.iter().map(FreeClock::drift_rate).sum::<f64>());
        let highest_frequency = clocks.iter().map(FreeClock::nominal).fold(0.0, f64::max);
        check_limit("firings on FFP", work, WORK_LIMIT)?;
        let firings_per_step = (4e6 / clocks.len().max(1) as f64).clamp(16.0, 4096.0);
        let samples = (2e7 / size).clamp(16.0, 4096.0).floor();
        let run_length = Self {
            least,
            expected,
            samples,
            longest_step: firings_per_step / fastest,
            highest_frequency,
        };
        run_length.check_edge_limit(expected).map(|()| run_length)
    }

    /// The time from the sample at `now` to the next. No node fires before `next_firing`.
    pub(super) fn step(&self, now: f64, next_firing: f64) -> f64 {
        let span = self.expected.max(now);
        let step = if span > 0.0 { span / self.samples } else { self.longest_step };
        step.min((next_firing - now).max(0.0) + self.longest_step)
    }

    /// Refuses a time by which a clock has passed too many edges.
    pub(super) fn check_edge_limit(&self, time: f64) -> Result<(), SetupError> {
        check_limit("edges of one clock on FFP", time * self.highest_frequency, EDGE_LIMIT)
    }
}

fn check_limit(what: &'static str, needed: f64, limit: f64) -> Result<(), SetupError> {
    if needed <= limit { Ok(()) } else { Err(SetupError::Limit { what, needed, limit }) }
}

/// For each node, a rate that it cannot keep above: that of its own or a neighbour's clock, or one
/// buffer of tokens for each trip along a link and back.
fn highest_rates(clocks: &[FreeClock], links: &[Link], firings: &Firings) -> Vec<f64> {
    let mut rates: Vec<_> = clocks.iter().map(FreeClock::nominal).collect();
    for (id, link) in (0..).map(LinkId).zip(links) {
        let latency = firings.latency_profile(id).map_or(link.latency.0, LatencyProfile::shortest);
        let ends = [link.from.index(), link.to.index()];
        let window = f64::from(link.buffer.max(1)) / (2.0 * latency);
        let highest = ends.iter().map(|&end| clocks[end].nominal()).fold(window, f64::min);
        ends.iter().for_each(|&end| rates[end] = rates[end].min(highest));
    }
    rates
}
