//! When something sent on a link arrives, as events move its latency.

use crate::{Change, Event, LinkId, Seconds};

/// A link's latency over time, in seconds.
#[derive(Clone, Debug)]
pub(super) struct LatencyProfile {
    /// Times and latencies, linear in between and constant after the last. The first is at time 0.
    knots: Vec<(f64, f64)>,
}

impl LatencyProfile {
    /// The profile of `link` under `events`, which are in order of time.
    pub(super) fn new(link: LinkId, latency: Seconds, events: &[Event]) -> Self {
        let mut profile = Self { knots: vec![(0.0, latency.0)] };
        for event in events {
            match event.change {
                Change::Latency { link: changed, to, over } if changed == link => {
                    let at = event.at.0.max(0.0);
                    let from = profile.latency_at(at);
                    profile.knots.retain(|&(time, _)| time <= at);
                    profile.knots.extend([(at, from), (at + over.0, to.0)]);
                }
                _ => {}
            }
        }
        profile
    }

    pub(super) fn latency_at(&self, time: f64) -> f64 {
        let next = self.knots.partition_point(|&(at, _)| at <= time).max(1);
        let (from, before) = self.knots[next - 1];
        match self.knots.get(next) {
            Some(&(to, after)) => before + (after - before) * (time - from) / (to - from),
            None => before,
        }
    }

    pub(super) fn longest(&self) -> f64 {
        self.knots.iter().map(|&(_, latency)| latency).fold(0.0, f64::max)
    }

    pub(super) fn shortest(&self) -> f64 {
        self.knots.iter().map(|&(_, latency)| latency).fold(f64::INFINITY, f64::min)
    }

    /// The first time that is at least one latency, as it is then, after `sent`.
    pub(super) fn arrival(&self, sent: f64) -> f64 {
        let first = self.knots.partition_point(|&(at, _)| at < sent).max(1) - 1;
        for pair in self.knots[first..].windows(2) {
            let [(from, before), (to, after)] = [pair[0], pair[1]];
            let (oldest, newest) = (from - before, to - after);
            if sent <= oldest {
                return from;
            }
            if sent <= newest {
                return from + (to - from) * (sent - oldest) / (newest - oldest);
            }
        }
        sent + self.latency_at(f64::INFINITY)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn profile(at: f64, to: f64, over: f64) -> LatencyProfile {
        let change = Change::Latency { link: LinkId(0), to: Seconds(to), over: Seconds(over) };
        LatencyProfile::new(LinkId(0), Seconds(4.0), &[Event { at: Seconds(at), change }])
    }

    #[test]
    fn a_token_arrives_one_current_latency_after_it_left() {
        let profile = profile(10.0, 9.0, 10.0);
        for sent in [0.0, 5.0, 6.0, 8.5, 11.0, 30.0] {
            let arrival = profile.arrival(sent);
            assert!((arrival - profile.latency_at(arrival) - sent).abs() < 1e-12, "sent at {sent}");
        }
    }

    #[test]
    fn a_sudden_shortening_delivers_the_overtaken_tokens_at_once() {
        let profile = profile(10.0, 1.0, 0.0);
        assert_eq!([5.0, 7.0, 9.0, 9.5].map(|sent| profile.arrival(sent)), [9.0, 10.0, 10.0, 10.5]);
    }
}
