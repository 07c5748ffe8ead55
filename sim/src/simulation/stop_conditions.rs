//! The milestones of a run, and the conditions under which it may end.

use crate::stability::settles_at;
use crate::{Moment, Network, Rules, Seconds, Settings};

/// How long the first release waits for the network to settle, and what counts as a slow boot.
pub(super) const MINUTE: Seconds = Seconds(60.0);

/// What has happened in a run, and what must still happen before it may end.
#[derive(Clone)]
pub(super) struct StopConditions {
    pub(super) settled: Option<Seconds>,
    pub(super) centred: Option<Seconds>,
    /// For how long the counters must be stable.
    pub(super) window: Seconds,
    recenter: Moment,
    /// The run goes on at least until then.
    earliest_end: Seconds,
    /// Whether the run is to end only in a network that has settled after all that happens to it.
    ends_settled: bool,
    /// When the last node or link starts.
    pub(super) last_start: Seconds,
    /// When the last event whose time is known is over.
    pub(super) last_event: Seconds,
    pub(super) last_reframe: Seconds,
}

/// What a run waits for the network to settle for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Awaited {
    /// To note the time of the first settling, and to reframe.
    FirstSettling,
    /// To centre the buffers.
    Centring,
    /// To end.
    End,
}

impl StopConditions {
    pub(super) fn new(network: &Network, settings: &Settings) -> Self {
        let at = |moment| if let Moment::At(time) = moment { time.0 } else { 0.0 };
        let waves_end = settings.waves.as_ref().map_or(0.0, |it| at(it.from) + it.length.0);
        let last_query = settings.queries.last().map(|query| query.time);
        let duration = settings.duration.or(last_query).unwrap_or_default().0;
        let is_first_release = settings.rules == Rules::FirstRelease;
        Self {
            settled: None,
            centred: None,
            window: match is_first_release {
                true => settings.window,
                // A window without a sample of every link would pass whatever the counters do.
                false => later(settings.window, Seconds(2.0 * longest_period(network).0)),
            },
            recenter: settings.recenter,
            earliest_end: Seconds(duration.max(at(settings.recenter)).max(waves_end)),
            ends_settled: settings.duration.is_none()
                && (is_first_release || settings.recenter == Moment::Never),
            last_start: Seconds(0.0),
            last_event: Seconds(0.0),
            last_reframe: Seconds(0.0),
        }
    }

    /// Notes that an event lasts until `time`.
    pub(super) fn note_event(&mut self, time: Seconds) {
        self.last_event = later(self.last_event, time);
    }

    /// Notes that a node reframes, or will, at `time`. Its counters then move.
    pub(super) fn note_reframe(&mut self, time: Seconds) {
        self.last_reframe = later(self.last_reframe, time);
    }

    /// Makes the run last at least until `time`.
    pub(super) fn extend_to(&mut self, time: Seconds) {
        self.earliest_end = later(self.earliest_end, time);
    }

    pub(super) fn earliest_end(&self) -> Seconds {
        self.earliest_end
    }

    /// The settling without which the run may not end.
    pub(super) fn required(&self) -> Option<Awaited> {
        match self.centred.is_none() && self.recenter == Moment::Settled {
            true => Some(Awaited::Centring),
            false => self.ends_settled.then_some(Awaited::End),
        }
    }

    /// Every settling that is still to come.
    pub(super) fn awaited(&self) -> impl Iterator<Item = Awaited> + use<> {
        self.settled.is_none().then_some(Awaited::FirstSettling).into_iter().chain(self.required())
    }

    /// When a wait ends if no counter strays after `calm_since`.
    pub(super) fn end_of(&self, awaited: Awaited, calm_since: Seconds) -> Seconds {
        settles_at(later(calm_since, self.last_disturbance(awaited)), self.window)
    }

    /// Notes that the network has settled after the last thing that disturbs it.
    pub(super) fn note_final_settling(&mut self) {
        self.ends_settled = false;
    }

    /// The time before which no calm counts towards a settling.
    pub(super) fn last_disturbance(&self, awaited: Awaited) -> Seconds {
        match awaited {
            Awaited::FirstSettling => Seconds(0.0),
            Awaited::Centring => self.last_reframe,
            Awaited::End => later(self.last_reframe, self.last_event),
        }
    }
}

fn longest_period(network: &Network) -> Seconds {
    let periods = network.map_controls(|_, crystal, it| it.period.0 as f64 / crystal.frequency.0);
    Seconds(periods.into_iter().fold(0.0, f64::max))
}

pub(super) fn later(one: Seconds, other: Seconds) -> Seconds {
    Seconds(one.0.max(other.0))
}

pub(super) fn earlier(one: Seconds, other: Seconds) -> Seconds {
    Seconds(one.0.min(other.0))
}
