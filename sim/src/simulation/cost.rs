//! What a run costs, and the limits on that.

use super::memory::Sizes;
use super::validate::SetupError;
use crate::clock::Clock;
use crate::engine::{LANES, rounds_kept, timebase, timing};
use crate::{Drift, Engine, Network, Seconds, Settings};

/// The pieces of phase that all clocks together keep: 4 GB.
const HISTORY: Limit = Limit("control periods in flight, over all nodes", 268_435_456.0);
const FRAMES: Limit = Limit("frames in flight and in buffers on the frame engine", 67_108_864.0);
const SAMPLES: Limit = Limit("total work, in samples of a link or node", 1e13);
const FRAME_EVENTS: Limit = Limit("total work on the frame engine, in frames and ticks", 1e12);
/// Counts up to here are exact in floating point, with room to spare.
const TICKS: Limit = Limit("ticks of one node", 1e15);

/// The name of a quantity, and the most that is allowed of it.
struct Limit(&'static str, f64);

impl Limit {
    fn allow(self, needed: f64) -> Result<(), SetupError> {
        let Self(what, limit) = self;
        if needed <= limit { Ok(()) } else { Err(SetupError::Limit { what, needed, limit }) }
    }
}

/// What one simulated second of a network costs.
#[derive(Clone, Copy, Default)]
pub(crate) struct RunCost {
    /// Samples of a link or node.
    pub(crate) samples: f64,
    /// Frames and ticks, which are the events of the frame engine.
    frame_events: f64,
    /// The highest nominal frequency or rate, in hertz.
    fastest: f64,
    /// The frames that the frame engine holds at any time.
    frames: f64,
}

impl RunCost {
    /// Measures a sensible network, and refuses it if its history or its memory would be too large.
    pub(super) fn of(
        network: &Network,
        settings: &Settings,
        look_backs: &[f64],
    ) -> Result<Self, SetupError> {
        let (reference, mut cost) = (timebase(network).0.0, Self::default());
        let mut history = 0.0;
        let (mut sizes, mut rounds) = (Sizes::default(), Vec::with_capacity(look_backs.len()));
        let rates = network.map_controls(|id, crystal, control| {
            let (frequency, look_back) = (crystal.frequency.0, look_backs[id.index()]);
            let nominal_rate = frequency / reference;
            let timing = timing(control, nominal_rate);
            let waiting = (control.delay.0 / control.period.0) as f64;
            history += Clock::pieces_needed(timing, look_back) + waiting;
            sizes.pieces += Clock::pieces_kept(timing, look_back) as f64 + waiting;
            let longest = (look_back / reference).max(control.delay.0 as f64 / frequency);
            sizes.longest = Seconds(sizes.longest.0.max(longest));
            rounds.push(((look_back / timing.nominal_period) as usize).saturating_add(2));
            sizes.law_words += control.compiled().map_or(0, |law| law.state_words()) as f64;
            cost.fastest = cost.fastest.max(frequency);
            cost.samples += control.extra_work() * frequency / control.period.0 as f64;
            sizes.has_own_laws |= control.gains().is_none();
            (frequency, frequency / control.period.0 as f64, look_back * nominal_rate)
        });
        HISTORY.allow(history)?;
        cost.frame_events = rates.iter().map(|rate| rate.0).sum();
        cost.samples += rates.iter().map(|rate| rate.1).sum::<f64>();
        let mut degrees = vec![0u32; rates.len()];
        let gears = network.gears();
        for (index, link) in network.links().enumerate() {
            let gear = gears.get(index).map_or(1.0, |[sender, _]| sender.ratio());
            degrees[link.to.index()] += 1;
            cost.frame_events += gear * rates[link.from.index()].0;
            cost.fastest = cost.fastest.max(gear * rates[link.from.index()].0);
            cost.samples += rates[link.to.index()].1;
            cost.frames += gear * rates[link.from.index()].2 + f64::from(link.fill);
        }
        let slots = degrees.chunks(LANES).filter_map(|block| block.iter().max());
        (sizes.nodes, sizes.links) = (rates.len() as f64, network.link_count() as f64);
        (sizes.has_gears, sizes.has_weights) = (!gears.is_empty(), !network.weights().is_empty());
        sizes.drifting = network.query::<&Drift>().iter().count() as f64;
        sizes.slots = slots.map(|&slots| f64::from(slots.next_multiple_of(2))).sum();
        (sizes.rounds, sizes.frames) =
            (rounds_kept(rounds) as f64 + 1.0, cost.frames.min(FRAMES.1));
        sizes.allow_run(settings).map(|()| cost)
    }

    /// The longest run within the limit on ticks.
    pub(super) fn longest_run(self) -> Seconds {
        Seconds(TICKS.1 / self.fastest)
    }

    /// Refuses a run of this length if it is beyond a limit.
    pub(super) fn allow(self, length: Seconds, settings: &Settings) -> Result<(), SetupError> {
        TICKS.allow(self.fastest * length.0)?;
        if settings.engine != Engine::Fluid {
            SAMPLES.allow(self.samples * length.0)?;
        }
        let window = settings.waves.as_ref().map(|window| window.length);
        let framed = if settings.engine == Engine::Frame { Some(length) } else { window };
        framed.map_or(Ok(()), |length| {
            FRAMES.allow(self.frames).and(FRAME_EVENTS.allow(self.frame_events * length.0))
        })
    }
}
