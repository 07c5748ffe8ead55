//! What a simulation refuses: values that make no sense, and runs beyond the limits.

use crate::clock::Clock;
use crate::engine::{timebase, timing};
use crate::{Change, Control, Engine, LinkId, Moment, Network, NodeId, Seconds, Settings};

/// The pieces of phase that all clocks together keep: 4 GB.
const HISTORY: Limit = Limit("control periods in flight, over all nodes", 268_435_456.0);
const FRAMES: Limit = Limit("frames in flight and in buffers on the frame engine", 67_108_864.0);
const SAMPLES: Limit = Limit("total work, in samples of a link or node", 1e13);
const BEATS: Limit = Limit("total work on the frame engine, in frames and ticks", 1e12);
/// Counts up to here are exact in floating point, with room to spare.
const TICKS: Limit = Limit("ticks of one node", 1e15);

/// Why a network cannot be simulated.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum SetupError {
    /// A value makes no sense.
    #[error("{part}: {cause}")]
    Invalid {
        /// The node, link, event or setting at fault.
        part: String,
        /// What must hold instead.
        cause: &'static str,
    },
    /// The run would take too much memory or time.
    #[error(
        "the run is beyond the limit on {what}: it needs {needed:.2e} and the limit is {limit:.2e}"
    )]
    Limit {
        /// What is limited.
        what: &'static str,
        /// How much the run needs.
        needed: f64,
        /// How much is allowed.
        limit: f64,
    },
}

struct Limit(&'static str, f64);

impl Limit {
    fn allow(self, needed: f64) -> Result<(), SetupError> {
        let Self(what, limit) = self;
        if needed <= limit { Ok(()) } else { Err(SetupError::Limit { what, needed, limit }) }
    }
}

/// What one simulated second of a network costs.
#[derive(Clone, Copy, Default)]
pub(crate) struct Load {
    /// Samples of a link or node.
    pub(crate) samples: f64,
    beats: f64,
    fastest: f64,
    /// The frames that the frame engine holds at any time.
    frames: f64,
}

impl Load {
    /// Measures a sensible network, and refuses it if its clocks would keep too much history.
    pub(super) fn of(network: &Network, look_backs: &[f64]) -> Result<Self, SetupError> {
        let (reference, mut load) = (timebase(network).0.0, Self::default());
        let (mut history, mut rates) = (0.0, Vec::with_capacity(look_backs.len()));
        for (id, &look_back) in (0..).map(NodeId).zip(look_backs) {
            let (frequency, control) = (network.node(id).frequency.0, network.control(id));
            let nominal_rate = frequency / reference;
            history += Clock::pieces_needed(timing(&control, nominal_rate), look_back);
            history += (control.delay.0 / control.period.0) as f64;
            rates.push((frequency, frequency / control.period.0 as f64, look_back * nominal_rate));
            load.fastest = load.fastest.max(frequency);
        }
        HISTORY.allow(history)?;
        load.beats = rates.iter().map(|rate| rate.0).sum();
        load.samples = rates.iter().map(|rate| rate.1).sum();
        for link in network.links() {
            load.beats += rates[link.from.index()].0;
            load.samples += rates[link.to.index()].1;
            load.frames += rates[link.from.index()].2 + f64::from(link.fill);
        }
        Ok(load)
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
            FRAMES.allow(self.frames).and(BEATS.allow(self.beats * length.0))
        })
    }
}

/// Something that must hold, and how to say so.
type Rule = (bool, &'static str);

const TIME: &str = "a time must be finite and not negative";
const OFFSET: &str = "an offset must be within ±1,000,000 ppm";
const KNOWN: &str = "it names a node or link that the network does not have";

fn require(rules: &[Rule], part: impl FnOnce() -> String) -> Result<(), SetupError> {
    match rules.iter().find(|(holds, _)| !holds) {
        Some(&(_, cause)) => Err(SetupError::Invalid { part: part(), cause }),
        None => Ok(()),
    }
}

fn time(time: Seconds) -> Rule {
    (time.0.is_finite() && time.0 >= 0.0, TIME)
}

fn moment(moment: Moment) -> Rule {
    if let Moment::At(at) = moment { time(at) } else { (true, TIME) }
}

/// Refuses values that make no sense.
pub(crate) fn sense(network: &Network, settings: &Settings) -> Result<(), SetupError> {
    let has_node = |node: NodeId| (node.index() < network.node_count(), KNOWN);
    let has_link = |link: LinkId| (link.index() < network.link_count(), KNOWN);
    require(&[(network.node_count() > 0, "it has no nodes")], || "the network".into())?;
    (0..network.node_count() as u32).try_for_each(|id| node(network, NodeId(id)))?;
    for (id, link) in network.links().enumerate() {
        require(&[has_node(link.from), has_node(link.to)], || format!("link {id}"))?;
        let fits = (link.fill <= link.buffer, "the fill must not exceed the buffer");
        let ends = || format!("link {} → {}", network.name(link.from), network.name(link.to));
        require(&[time(link.latency), fits], ends)?;
    }
    for (number, event) in (1..).zip(network.events()) {
        let part = || format!("event {number}");
        require(&[time(event.at)], part)?;
        match event.change {
            Change::Offset(node, to) => {
                require(&[has_node(node), (to.0.abs() < 1e6, OFFSET)], part)
            }
            Change::Stop(node) => require(&[has_node(node)], part),
            Change::Latency { link, to, over } => {
                require(&[has_link(link), time(to), time(over)], part)
            }
            Change::Down(link) | Change::Up(link) => require(&[has_link(link)], part),
        }?;
    }
    let duration = settings.duration.unwrap_or_default();
    let [lifetime, timeout] = [settings.lifetime, settings.timeout].map(Option::unwrap_or_default);
    let times = [duration, lifetime, timeout, settings.window].map(time);
    require(&times, || "the settings".into())?;
    require(&[moment(settings.recenter)], || "the settings".into())?;
    if settings.engine == Engine::Fluid {
        let has_no_waves = (settings.waves.is_none(), "it has no frames for a waveform window");
        require(&[has_no_waves], || "the fluid model".into())?;
        crate::fluid::applies(network).map_err(|reason| {
            let (node, cause) = reason.requirement();
            SetupError::Invalid { part: format!("node {node}"), cause }
        })?;
    }
    settings.waves.iter().try_for_each(|window| {
        let known = window.nodes.iter().all(|&node| has_node(node).0);
        let rules = [moment(window.from), time(window.length), (known, KNOWN)];
        require(&rules, || "the waveform window".into())
    })
}

fn node(network: &Network, id: NodeId) -> Result<(), SetupError> {
    let node = network.node(id);
    let part = || format!("node {}", node.name);
    let frequency = (1e-9..=1e15).contains(&node.frequency.0);
    let frequency = (frequency, "the frequency must be from 1e-9 to 1e15 Hz");
    require(&[frequency, (node.offset.0.abs() < 1e6, OFFSET), time(node.start)], part)?;
    require(&control(&network.control(id)), part)?;
    let Some(drift) = network.drift(id) else { return Ok(()) };
    let (amplitude, period) = drift.thermal.map_or((0.0, 1.0), |(size, period)| (size.0, period.0));
    let finite = [drift.ramp.0, drift.wander.0, amplitude].iter().all(|value| value.is_finite());
    let cycle = (period > 0.0, "a thermal period must be above 0");
    require(&[(finite, "drift must be finite"), cycle], part)
}

fn control(control: &Control) -> [Rule; 5] {
    let size = |ppm: crate::Ppm| ppm.0.is_finite() && ppm.0 >= 0.0;
    [
        ((1..=1 << 40).contains(&control.period.0), "the period must be from 1 to 2^40 ticks"),
        (control.kp.abs() < 1e100 && control.ki.abs() < 1e100, "gains must be within ±1e100"),
        (size(control.step), "the step must be finite and not negative"),
        (control.range.is_none_or(size), "the range must be finite and not negative"),
        moment(control.reframes()),
    ]
}
