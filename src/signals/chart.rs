//! Signals as the panels of a chart.

use std::collections::BTreeMap;
use std::ops::Range;

use plots::{Axis, COLOURS, Chart, Series, Subject};
use tt_lang::{Program, Role, Type};

use super::selection::{Signal, without_indices};

/// A signal's points `[tick, value]`. Each value holds until the next.
pub(crate) struct Curve {
    pub(crate) signal: Signal,
    pub(crate) points: Vec<[f64; 2]>,
}

/// The declared channels between threads. Every plot gives them their colours in this order.
pub(crate) fn routed_channels(program: &Program) -> impl Iterator<Item = (usize, &str)> {
    let channels = program.channels().iter().enumerate();
    let routed =
        channels.filter(|(_, it)| it.copy_of.is_none() && it.writer.and(it.reader).is_some());
    routed.map(|(index, channel)| (index, channel.name.as_str()))
}

/// Some panels with the same ticks.
#[derive(Clone)]
pub(crate) struct Panels<'a> {
    pub(crate) program: &'a Program,
    pub(crate) ticks: Range<u64>,
    /// The heading of the first panel.
    pub(crate) heading: String,
    /// The tick of a failure, and its label.
    pub(crate) failure: Option<(u64, String)>,
    pub(crate) most: usize,
}

impl Panels<'_> {
    /// Adds a panel for each group of like curves, and tells whether all had room.
    pub(crate) fn add_to(&self, chart: &mut Chart, curves: &[Curve]) -> bool {
        let (groups, channels) = (self.groups(curves), self.program.channels());
        let routed = Vec::from_iter(routed_channels(self.program).take(COLOURS + 1).map(|it| it.0));
        let [start, end] = [self.ticks.start, self.ticks.end].map(|tick| tick as f64);
        for (position, (name, group)) in groups.iter().take(self.most).enumerate() {
            let across = Axis::new("Tick", "").whole().range(start, end);
            let panel = chart.panel(across, self.axis(name, &group[0].signal));
            panel.population("signal").subject(if position == 0 {
                self.heading.as_str()
            } else {
                ""
            });
            let shares_channel = |pair: &[&Curve]| pair[0].signal.channel == pair[1].signal.channel;
            let colour = |curve: &&Curve| routed.iter().position(|&it| it == curve.signal.channel);
            let colours: Option<Vec<usize>> = group.iter().map(colour).collect();
            let colours = colours
                .filter(|_| routed.len() <= COLOURS && !group.windows(2).any(shares_channel));
            for (at, Curve { signal, points }) in group.iter().enumerate() {
                let name = &channels[signal.channel].name;
                let points = || points.iter().copied().filter(|point| point[0] < end);
                let held = points().next_back().map(|last| [end, last[1]]);
                let series = Series::steps(format!("{name}{}", signal.path), points().chain(held));
                let series = series.about(Subject::Channel(name.clone()));
                panel.series(match &colours {
                    Some(colours) => series.colour(colours[at]),
                    None => series,
                });
            }
            if let Some((tick, label)) = &self.failure {
                panel.failure(*tick as f64, if position == 0 { label.as_str() } else { "" });
            }
        }
        groups.len() <= self.most
    }

    /// The curves that have values, in groups that share a panel, each with a short name. A group is
    /// one field of several like channels, or else the elements of an array in one channel.
    fn groups<'c>(&self, curves: &'c [Curve]) -> Vec<(String, Vec<&'c Curve>)> {
        let has_values = |curve: &&Curve| {
            curve
                .points
                .iter()
                .any(|[tick, value]| *tick < self.ticks.end as f64 && value.is_finite())
        };
        let curves = || curves.iter().filter(has_values).filter(|_| !self.ticks.is_empty());
        let kind =
            |curve: &Curve| without_indices(&self.program.channels()[curve.signal.channel].name);
        let mut has_several: BTreeMap<String, (usize, bool)> = BTreeMap::new();
        for curve in curves() {
            let (first, several) =
                has_several.entry(kind(curve)).or_insert((curve.signal.channel, false));
            *several |= *first != curve.signal.channel;
        }
        let mut groups: Vec<(String, Vec<&Curve>)> = Vec::new();
        for curve in curves() {
            let (kind, path) = (kind(curve), &curve.signal.path);
            let path = if has_several[&kind].1 { path.clone() } else { without_indices(path) };
            let name = kind + &path;
            match groups.iter_mut().find(|it| it.0 == name && it.1[0].signal.ty == curve.signal.ty)
            {
                Some((_, group)) => group.push(curve),
                None => groups.push((name, vec![curve])),
            }
        }
        for (name, _) in &mut groups {
            *name = name.rsplit('.').next().unwrap_or_default().replace("[*]", "");
        }
        groups
    }

    fn axis(&self, name: &str, signal: &Signal) -> Axis {
        let is_input = self.program.channels()[signal.channel].role == Role::Input;
        let unit = if is_input { "input" } else { "" };
        // A panel of words is too low for a name beside it, and its legend has one.
        match &signal.ty {
            Type::Float => Axis::new(name, unit),
            Type::Bool => Axis::new("", "").words(["false", "true"]),
            Type::Enum(of) => Axis::new("", "").words(&of.values),
            _ => Axis::new(name, unit).whole(),
        }
    }
}
