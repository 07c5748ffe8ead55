//! The milestones of a run, and the rules for when it may end.

use crate::stability::settles_at;
use crate::{Change, Moment, Network, Seconds, Settings};

/// How long a run waits for the network to settle.
const PATIENCE: Seconds = Seconds(60.0);

/// What has happened and what is still awaited.
pub(super) struct Course {
    pub(super) settled: Option<Seconds>,
    pub(super) centred: Option<Seconds>,
    window: Seconds,
    recenter: Moment,
    /// The run goes on at least until then.
    least: Seconds,
    /// Whether the run is to end only in a network that has settled after all that happens to it.
    ends_calm: bool,
    /// The end of the last event.
    last_event: Seconds,
    last_reframe: Seconds,
    /// How long after a disturbance the run gives up.
    patience: Seconds,
}

/// What a run is waiting to see settle.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Wait {
    First,
    Centring,
    End,
}

impl Course {
    pub(super) fn new(network: &Network, settings: &Settings) -> Self {
        let event_ends = network.events().iter().map(|event| match event.change {
            Change::Latency { over, .. } => event.at.0 + over.0,
            _ => event.at.0,
        });
        let at = |moment| if let Moment::At(time) = moment { time.0 } else { 0.0 };
        let window =
            settings.waves.as_ref().map_or(0.0, |window| at(window.from) + window.length.0);
        let duration = settings.duration.unwrap_or_default().0;
        Self {
            settled: None,
            centred: None,
            window: settings.window,
            recenter: settings.recenter,
            least: Seconds(duration.max(at(settings.recenter)).max(window)),
            ends_calm: settings.duration.is_none(),
            last_event: Seconds(event_ends.fold(0.0, f64::max)),
            last_reframe: Seconds(0.0),
            patience: Seconds(PATIENCE.0.max(duration)),
        }
    }

    /// Notes that a node reframes, or will, at `time`. Its counters then move.
    pub(super) fn reframed(&mut self, time: Seconds) {
        self.last_reframe = later(self.last_reframe, time);
    }

    pub(super) fn last_at_least(&mut self, time: Seconds) {
        self.least = later(self.least, time);
    }

    pub(super) fn least(&self) -> Seconds {
        self.least
    }

    /// Whether the buffers wait for the network to settle.
    pub(super) fn awaits_centring(&self) -> bool {
        self.centred.is_none() && self.recenter == Moment::Settled
    }

    /// What the run must see settle before it may end.
    pub(super) fn wait(&self) -> Option<Wait> {
        match self.awaits_centring() {
            true => Some(Wait::Centring),
            false => self.ends_calm.then_some(Wait::End),
        }
    }

    /// When a wait ends if no counter strays after `calm_since`.
    pub(super) fn ends(&self, wait: Wait, calm_since: Seconds) -> Seconds {
        settles_at(later(calm_since, self.disturbed(wait)), self.window)
    }

    /// When a wait is given up.
    pub(super) fn deadline(&self, wait: Wait, last_start: Seconds) -> Seconds {
        Seconds(later(last_start, self.disturbed(wait)).0 + self.patience.0)
    }

    /// Notes that the network has settled after the last thing that disturbs it.
    pub(super) fn rest(&mut self) {
        self.ends_calm = false;
    }

    fn disturbed(&self, wait: Wait) -> Seconds {
        match wait {
            Wait::First => Seconds(0.0),
            Wait::Centring => self.last_reframe,
            Wait::End => later(self.last_reframe, self.last_event),
        }
    }
}

pub(super) fn later(one: Seconds, other: Seconds) -> Seconds {
    Seconds(one.0.max(other.0))
}
