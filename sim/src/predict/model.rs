//! A network reduced to the figures that linear theory needs.

use super::Omission;
use super::laplacian::Laplacian;
use crate::{Change, Drift, Moment, Network, NodeId};

/// A node and its controller. Frequencies are fractions of the nominal one, and times seconds.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct ClockModel {
    /// The oscillator's error at the start, and after all events.
    pub(super) first_error: f64,
    pub(super) error: f64,
    /// `kp · f`, per second, and `ki · f`, per second squared.
    pub(super) gain: f64,
    pub(super) integral_gain: f64,
    /// When the node latches its correction, if that is after time 0.
    pub(super) reframe: Option<Moment>,
    pub(super) period: f64,
    pub(super) delay: f64,
    pub(super) step: f64,
    pub(super) range: f64,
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
}

/// The nodes and links of a network, and what keeps theory from covering it.
pub(super) struct Model {
    /// The nominal frequency in hertz.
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
        let link = |link: crate::Link| LinkModel {
            from: link.from.0,
            to: link.to.0,
            first_latency: link.latency.0,
            latency: link.latency.0,
        };
        let links: Vec<_> = network.links().map(link).collect();
        let (size, ends) = (network.node_count(), |link: &LinkModel| (link.from, link.to));
        let mut model = Self {
            frequency: network.node(NodeId(0)).frequency.0,
            clocks: Vec::with_capacity(size),
            laplacian: Laplacian::new(size, links.iter().map(ends)),
            links,
            controlled_laplacian: None,
            not_linear: None,
            not_steady: None,
        };
        (0..size as u32).for_each(|node| model.add_clock(network, NodeId(node)));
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

    fn add_clock(&mut self, network: &Network, id: NodeId) {
        let (node, control) = (network.node(id), network.control(id));
        let frequency = node.frequency.0;
        let has_senders = !self.laplacian.senders.of(id.index()).is_empty();
        let [kp, ki] = control.gains().filter(|_| has_senders).unwrap_or_default();
        if control.gains().is_none() {
            self.not_linear = Some(Omission::CustomLaw);
        }
        if frequency != self.frequency {
            self.not_linear = Some(Omission::MixedFrequencies);
        }
        if network.drift(id).is_some_and(|drift| drift != Drift::default()) {
            self.not_steady = Some(Omission::Drift);
        } else if node.start.0 > 0.0 {
            self.not_steady = Some(Omission::History);
        }
        self.clocks.push(ClockModel {
            first_error: node.offset.fraction(),
            error: node.offset.fraction(),
            gain: kp * frequency,
            integral_gain: ki * frequency,
            reframe: match control.reframes() {
                Moment::At(time) if time.0 <= 0.0 => None,
                Moment::Never => None,
                moment => Some(moment),
            },
            period: control.period.0 as f64 / frequency,
            delay: control.delay.0 as f64 / frequency,
            step: control.step.fraction(),
            range: control.range.map_or(f64::INFINITY, |range| match control.step.0 {
                0.0 => range.fraction(),
                step => (range.0 / step * (1.0 + 1e-12)).floor() * control.step.fraction(),
            }),
        });
    }

    /// A proportional law forgets when an offset or a latency changed; the others remember.
    fn apply_events(&mut self, network: &Network) {
        let mut events = network.events().to_vec();
        events.sort_by(|one, other| one.at.0.total_cmp(&other.at.0));
        let remembers =
            self.clocks.iter().any(|it| it.reframe.is_some() || it.integral_gain != 0.0);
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
