//! Refuses networks and settings whose values make no sense.

use crate::Drift;
use crate::network::{Crystal, LateStart};
use crate::{
    Change, Control, Engine, LinkId, Moment, Network, NodeId, Procedure, Quantity, Seconds,
    Settings, When,
};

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
    /// The run would take more memory than is available.
    #[error(
        "the run needs about {} of memory, mainly for {cause}, and only {} is available",
        bytes(*needed),
        bytes(*available)
    )]
    Memory {
        /// The estimate of the bytes that are needed.
        needed: u64,
        /// The bytes that are available.
        available: u64,
        /// What takes the largest part.
        cause: String,
    },
}

/// An amount of memory in words.
fn bytes(count: u64) -> String {
    match count {
        ..1_000_000_000 => format!("{:.0} MB", count as f64 / 1e6),
        _ => format!("{:.1} GB", count as f64 / 1e9),
    }
}

/// Something that must hold, and how to say so.
type Rule = (bool, &'static str);

const TIME: &str = "a time must be finite and not negative";
const OFFSET: &str = "an offset must be within ±1,000,000 ppm";
const KNOWN: &str = "it names a node or link that the network does not have";

fn require(rules: &[Rule], part: impl FnOnce() -> String) -> Result<(), SetupError> {
    broken(rules).map_or(Ok(()), |cause| Err(SetupError::Invalid { part: part(), cause }))
}

/// What the first rule that does not hold says.
#[inline]
fn broken(rules: &[Rule]) -> Option<&'static str> {
    rules.iter().find(|(holds, _)| !holds).map(|&(_, cause)| cause)
}

fn time(time: Seconds) -> Rule {
    (time.0.is_finite() && time.0 >= 0.0, TIME)
}

fn moment(moment: Moment) -> Rule {
    if let Moment::At(at) = moment { time(at) } else { (true, TIME) }
}

/// Refuses values that make no sense.
pub(crate) fn validate(network: &Network, settings: &Settings) -> Result<(), SetupError> {
    let has_node = |node: NodeId| (node.index() < network.node_count(), KNOWN);
    let has_link = |link: LinkId| (link.index() < network.link_count(), KNOWN);
    require(&[(network.node_count() > 0, "it has no nodes")], || "the network".into())?;
    nodes(network)?;
    for (id, link) in network.links().enumerate() {
        require(&[has_node(link.from), has_node(link.to)], || format!("link {id}"))?;
        let fits = (link.fill <= link.buffer, "the fill must not exceed the buffer");
        let ends = || format!("link {} → {}", network.name(link.from), network.name(link.to));
        require(&[time(link.latency), fits], ends)?;
    }
    for (number, &(when, change)) in (1..).zip(network.scheduled()) {
        let part = || format!("event {number}");
        match when {
            When::At(at) | When::AfterCentring(at) => require(&[time(at)], part),
            When::Tick { node, nominal, .. } => require(&[has_node(node), time(nominal)], part),
        }?;
        match change {
            Change::Offset(node, to) => {
                require(&[has_node(node), (to.0.abs() < 1e6, OFFSET)], part)
            }
            Change::Stop(node) => require(&[has_node(node)], part),
            Change::Reboot(node) => {
                let cause = "the firmware's boot has no reboot of one node";
                require(&[has_node(node), (settings.procedure == Procedure::Ideal, cause)], part)
            }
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
    if let Procedure::Firmware { stagger } = settings.procedure {
        let is_free = !matches!(settings.recenter, Moment::At(_));
        let rules = [
            time(stagger),
            (is_free, "it centres the buffers when they are stable, not at a given time"),
        ];
        require(&rules, || "the firmware's boot".into())?;
    }
    let fits =
        settings.groom_target.as_ref().is_none_or(|it| it.node_count() == network.node_count());
    require(&[(fits, "it must have the network's nodes")], || "the target of grooming".into())?;
    latency_offset(network, settings)?;
    let in_order =
        (settings.queries.is_sorted_by_key(|it| it.time.0), "they must be in order of time");
    require(&[in_order], || "the queries".into())?;
    for query in settings.queries.iter() {
        let known = match query.quantity {
            Quantity::Counter(link) => has_link(link),
            Quantity::Frequency(node) => has_node(node),
        };
        require(&[time(query.time), known], || "a query".into())?;
    }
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

/// A program that sees a link shorter must not see a frame before it is sent.
fn latency_offset(network: &Network, settings: &Settings) -> Result<(), SetupError> {
    let shortening = -(settings.latency_offset.0 as f64);
    let changed = network.scheduled().iter().filter_map(|&(_, change)| match change {
        Change::Latency { link, to, .. } => Some((link, to)),
        _ => None,
    });
    let links = (0..).map(LinkId).zip(network.links().map(|link| link.latency)).chain(changed);
    links.take_while(|_| shortening > 0.0).try_for_each(|(id, latency)| {
        let (link, [sent, _]) = (network.link(id), network.frame_rates(id));
        let fits = (latency.0 * sent.0).round() >= shortening;
        let cause = "a negative latency offset must not exceed the frames in flight";
        let ends = || format!("link {} → {}", network.name(link.from), network.name(link.to));
        require(&[(fits, cause)], ends)
    })
}

fn nodes(network: &Network) -> Result<(), SetupError> {
    type Parts<'a> = (&'a Crystal, Option<&'a LateStart>, Option<&'a Control>, Option<&'a Drift>);
    let causes = network.map_nodes::<Parts<'_>, _>(|_, (crystal, late, own, drifting)| {
        let frequency = (1e-9..=1e15).contains(&crystal.frequency.0);
        let frequency = (frequency, "the frequency must be from 1e-9 to 1e15 Hz");
        let start = time(late.map_or(Seconds(0.0), |it| it.0));
        broken(&[frequency, (crystal.offset.0.abs() < 1e6, OFFSET), start])
            .or_else(|| broken(&control(own.unwrap_or(network.default_control()))))
            .or_else(|| broken(&drift(drifting?)))
    });
    match (0..).map(NodeId).zip(causes).find_map(|(id, cause)| Some((id, cause?))) {
        Some((id, cause)) => {
            Err(SetupError::Invalid { part: format!("node {}", network.name(id)), cause })
        }
        None => Ok(()),
    }
}

fn drift(drift: &Drift) -> [Rule; 2] {
    let (amplitude, period) = drift.thermal.map_or((0.0, 1.0), |(size, period)| (size.0, period.0));
    let finite = [drift.ramp.0, drift.wander.0, amplitude].iter().all(|value| value.is_finite());
    [(finite, "drift must be finite"), (period > 0.0, "a thermal period must be above 0")]
}

fn control(control: &Control) -> [Rule; 7] {
    let size = |ppm: crate::Ppm| ppm.0.is_finite() && ppm.0 >= 0.0;
    [
        ((1..=1 << 40).contains(&control.period.0), "the period must be from 1 to 2^40 ticks"),
        (control.kp.abs() < 1e100 && control.ki.abs() < 1e100, "gains must be within ±1e100"),
        (size(control.step), "the step must be finite and not negative"),
        (control.range.is_none_or(size), "the range must be finite and not negative"),
        moment(control.reframes()),
        time(control.reframe_wait),
        ((0.0..=1e6).contains(&control.noise), "the noise must be from 0 to 1,000,000 frames"),
    ]
}
