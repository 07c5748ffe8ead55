//! A network reduced to the figures that linear theory needs.

use super::Omission;
use super::laplacian::Laplacian;
use crate::control::step_lag;
use crate::network::{Crystal, Pull, Rate};
use crate::{Change, Drift, Moment, Network, NodeId};

/// A node and its controller. Frequencies are fractions of the nominal one, and times seconds.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct ClockModel {
    /// The oscillator's error at the start, and after all events.
    pub(super) first_error: f64,
    pub(super) error: f64,
    /// `kp · f`, per second, and `ki · f`, per second squared, for the model's frequency `f`.
    pub(super) gain: f64,
    pub(super) integral_gain: f64,
    /// When the node latches its correction, if that is after time 0.
    pub(super) reframe: Option<Moment>,
    pub(super) period: f64,
    pub(super) delay: f64,
    pub(super) step: f64,
    pub(super) range: f64,
    /// The node's nominal frequency in hertz, and whether its sum has noise.
    pub(super) frequency: f64,
    pub(super) is_noisy: bool,
}

impl ClockModel {
    pub(super) fn is_controlled(&self) -> bool {
        self.gain != 0.0 || self.integral_gain != 0.0
    }

    /// The most that steps can move the correction in a second.
    pub(super) fn slew_rate(&self) -> f64 {
        self.step / self.period
    }
}

/// A link, with its latency in seconds at the start and after all events.
#[derive(Clone, Copy)]
pub(super) struct LinkModel {
    pub(super) from: u32,
    pub(super) to: u32,
    pub(super) first_latency: f64,
    pub(super) latency: f64,
    pub(super) weight: f64,
    /// The nominal rate at which the receiver takes frames, over the model's frequency.
    pub(super) rate: f64,
}

impl LinkModel {
    /// The link's weight in the Laplacian.
    pub(super) fn pull(&self) -> f64 {
        self.weight * self.rate
    }
}

/// The nodes and links of a network, and what keeps theory from covering it.
pub(super) struct Model {
    /// The nominal rate of the fastest link, in hertz. Phases are counted in its frames.
    pub(super) frequency: f64,
    pub(super) clocks: Vec<ClockModel>,
    pub(super) links: Vec<LinkModel>,
    pub(super) laplacian: Laplacian,
    /// The Laplacian of the links into controlled nodes, if those are not all links.
    controlled_laplacian: Option<Laplacian>,
    /// Why the loop is not the linear one.
    pub(super) not_linear: Option<Omission>,
    /// Why the network has no steady state that can be told.
    pub(super) not_steady: Option<Omission>,
}

impl Model {
    pub(super) fn gather(network: &Network) -> Self {
        let frequencies = network.map_nodes::<&Crystal, _>(|_, crystal| crystal.frequency);
        let rates = network.map_links_if_any(|rate: Option<&Rate>| rate.map(|it| it.0));
        let rate = |link: usize, node: NodeId| {
            rates.get(link).copied().flatten().unwrap_or(frequencies[node.index()]).0
        };
        let ends = || network.links().enumerate();
        let frequency = ends().map(|(id, link)| rate(id, link.to)).reduce(f64::max);
        let frequency = frequency.unwrap_or(frequencies[0].0);
        let is_mixed = ends().any(|(id, link)| rate(id, link.from) != rate(id, link.to));
        let link = |((id, link), pull): ((usize, crate::Link), Pull)| LinkModel {
            from: link.from.0,
            to: link.to.0,
            first_latency: link.latency.0,
            latency: link.latency.0,
            weight: pull.weight,
            rate: if is_mixed { 1.0 } else { rate(id, link.to) / frequency },
        };
        let links: Vec<_> = ends().zip(network.pulls()).map(link).collect();
        let (size, ends) = (network.node_count(), |it: &LinkModel| (it.from, it.to, it.pull()));
        let mut squares = vec![0.0; size];
        links.iter().for_each(|link| squares[link.to as usize] += link.weight * link.weight);
        let mut model = Self {
            frequency,
            clocks: Vec::with_capacity(size),
            laplacian: Laplacian::new(size, links.iter().map(ends)),
            links,
            controlled_laplacian: None,
            not_linear: is_mixed.then_some(Omission::MixedFrequencies),
            not_steady: None,
        };
        (0..).map(NodeId).zip(squares).for_each(|(id, sum)| model.add_clock(network, id, sum));
        model.apply_events(network);
        if !model.clocks.iter().all(ClockModel::is_controlled) {
            let inward =
                model.links.iter().filter(|it| model.clocks[it.to as usize].is_controlled());
            model.controlled_laplacian = Some(Laplacian::new(size, inward.map(ends)));
        }
        model
    }

    /// The Laplacian of the links that a controller acts on.
    pub(super) fn controlled_laplacian(&self) -> &Laplacian {
        self.controlled_laplacian.as_ref().unwrap_or(&self.laplacian)
    }

    /// Adds a node, given the sum of the squares of the weights of the links into it.
    fn add_clock(&mut self, network: &Network, id: NodeId, squares: f64) {
        let (node, control) = (network.node(id), network.control(id));
        let frequency = node.frequency.0;
        let has_senders = !self.laplacian.senders.of(id.index()).is_empty();
        let [kp, ki] = control.gains().filter(|_| has_senders).unwrap_or_default();
        if control.gains().is_none() {
            self.not_linear = Some(Omission::CustomLaw);
        }
        let deviation = control.noise * squares.sqrt();
        let lag = step_lag(kp.abs() * deviation, control.step.fraction()) * control.period.0 as f64;
        if network.drift(id).is_some_and(|drift| drift != Drift::default()) {
            self.not_steady = Some(Omission::Drift);
        } else if node.start.0 > 0.0 {
            self.not_steady = Some(Omission::History);
        }
        self.clocks.push(ClockModel {
            first_error: node.offset.fraction(),
            error: node.offset.fraction(),
            gain: kp * self.frequency,
            integral_gain: ki * self.frequency,
            reframe: match control.reframes() {
                Moment::At(time) if time.0 <= 0.0 => None,
                Moment::Never => None,
                moment => Some(moment),
            },
            period: control.period.0 as f64 / frequency,
            delay: (control.delay.0 as f64 + lag) / frequency,
            step: control.step.fraction(),
            range: control.range.map_or(f64::INFINITY, |range| match control.step.0 {
                0.0 => range.fraction(),
                step => (range.0 / step * (1.0 + 1e-12)).floor() * control.step.fraction(),
            }),
            frequency,
            is_noisy: deviation > 0.0,
        });
    }

    /// A proportional law forgets when an offset or a latency changed; the others remember.
    fn apply_events(&mut self, network: &Network) {
        let mut events = network.events().to_vec();
        events.sort_by(|one, other| one.at.0.total_cmp(&other.at.0));
        let remembers =
            self.clocks.iter().any(|it| it.reframe.is_some() || it.integral_gain != 0.0);
        if events.len() < network.scheduled().len() {
            self.not_steady = Some(Omission::History);
        }
        for event in events {
            match event.change {
                Change::Offset(node, offset) if !remembers => {
                    self.clocks[node.index()].error = offset.fraction();
                }
                Change::Latency { link, to, .. } if !remembers => {
                    self.links[link.index()].latency = to.0;
                }
                _ => self.not_steady = Some(Omission::History),
            }
        }
    }
}
