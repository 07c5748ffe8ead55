//! The signals of a value change dump: a scope for each node, with its clock, its correction and
//! its buffers, and one for each channel.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};

use sim::{LinkId, NodeId, Ppm, Seconds, Wave, WaveWindow};
use tt_lang::Type;
use vcd::{IdCode, TimescaleUnit, Value, VarType};

use crate::scenario::Design;

/// Each unit of time with how many of it make a second, the coarsest first.
const UNITS: [(TimescaleUnit, f64); 5] = [
    (TimescaleUnit::MS, 1e3),
    (TimescaleUnit::US, 1e6),
    (TimescaleUnit::NS, 1e9),
    (TimescaleUnit::PS, 1e12),
    (TimescaleUnit::FS, 1e15),
];
/// The fewest units of time in a tick.
const RESOLUTION: f64 = 100.0;
/// The most scalars of one value that get a signal.
const MOST_WORDS: usize = 256;

/// A value change dump as it is written, with the identifier of each of its signals.
pub(super) struct Signals<'a, W: Write> {
    scenario: &'a Design,
    /// Each thread's node. A window that opens while the network boots does not know it.
    pub(super) placement: Option<Vec<NodeId>>,
    output: W,
    watched: Vec<NodeId>,
    unit: (TimescaleUnit, f64),
    timestamp: Option<u64>,
    clocks: BTreeMap<NodeId, Clock>,
    levels: BTreeMap<LinkId, IdCode>,
    channels: BTreeMap<usize, Channel>,
}

/// A channel's signals.
struct Channel {
    sent: IdCode,
    /// A signal for each word of a value, and the word's type.
    words: Vec<(IdCode, Type)>,
}

/// A node's signals.
struct Clock {
    edge: IdCode,
    count: IdCode,
    correction: IdCode,
    /// The correction in steps, and the size of one, if it is stepped.
    steps: Option<(IdCode, Ppm)>,
}

impl<'a, W: Write> Signals<'a, W> {
    pub(super) fn new(output: W, scenario: &'a Design, window: &WaveWindow) -> Self {
        let frequencies = window.nodes.iter().map(|&node| scenario.network.node(node).frequency.0);
        let needed = RESOLUTION * frequencies.fold(0.0, f64::max);
        let unit = UNITS.into_iter().find(|unit| unit.1 >= needed).unwrap_or(UNITS[4]);
        let (placement, timestamp, clocks, levels, channels) = Default::default();
        let watched = window.nodes.clone();
        Self { scenario, placement, output, watched, unit, timestamp, clocks, levels, channels }
    }

    pub(super) fn into_output(self) -> W {
        self.output
    }

    /// Writes the header.
    pub(super) fn declare(&mut self) -> io::Result<()> {
        let network = &self.scenario.network;
        let mut incoming: BTreeMap<_, _> =
            self.watched.iter().map(|&it| (it, Vec::new())).collect();
        for (id, link) in (0..).map(LinkId).zip(network.links()) {
            incoming.entry(link.to).and_modify(|links| links.push((id, link.from)));
        }
        let mut dump = vcd::Writer::new(&mut self.output);
        dump.version("bittide-sim")?;
        dump.timescale(1, self.unit.0)?;
        dump.add_module("network")?;
        let mut scopes = Names::default();
        for (node, links) in incoming {
            dump.add_module(&scopes.add("node_", &network.name(node)))?;
            let edge = dump.add_wire(1, "clk")?;
            let count = integer(&mut dump, "ticks")?;
            let correction = real(&mut dump, "correction_ppm")?;
            let step = Some(network.control(node).step).filter(|step| step.0 > 0.0);
            let steps = step.map(|_| integer(&mut dump, "steps")).transpose()?.zip(step);
            self.clocks.insert(node, Clock { edge, count, correction, steps });
            let mut names = Names::default();
            for (link, from) in links {
                let name = names.add("occupancy_from_", &network.name(from));
                self.levels.insert(link, integer(&mut dump, &name)?);
            }
            dump.upscope()?;
        }
        let program = self.scenario.application.as_ref().map(|application| &application.program);
        let is_watched = |thread: usize| {
            self.placement.as_ref().is_none_or(|nodes| self.watched.contains(&nodes[thread]))
        };
        for (index, channel) in program.into_iter().flat_map(|it| it.channels()).enumerate() {
            if channel.writer.is_some_and(is_watched) && channel.copy_of.is_none() {
                dump.add_module(&scopes.add("channel_", &channel.name))?;
                let sent = dump.add_var(VarType::Event, 1, "sent", None)?;
                let mut signals = Channel { sent, words: Vec::new() };
                signals.declare(&mut dump, &mut Names::default(), "value", &channel.ty)?;
                self.channels.insert(index, signals);
                dump.upscope()?;
            }
        }
        dump.upscope()?;
        dump.enddefinitions()
    }

    pub(super) fn change(&mut self, time: Seconds, wave: Wave<'_>) -> io::Result<()> {
        let mut dump = vcd::Writer::new(&mut self.output);
        let timestamp = (time.0 * self.unit.1).round() as u64;
        if self.timestamp < Some(timestamp) {
            self.timestamp = Some(timestamp);
            dump.timestamp(timestamp)?;
        }
        match wave {
            Wave::Tick(node, count) => {
                dump.change_scalar(self.clocks[&node].edge, true)?;
                dump.change_vector(self.clocks[&node].count, bits(count.0))
            }
            Wave::HalfTick(node) => dump.change_scalar(self.clocks[&node].edge, false),
            Wave::Correction(node, correction) => {
                let clock = &self.clocks[&node];
                dump.change_real(clock.correction, (correction.0 * 1e9).round() / 1e9)?;
                clock.steps.map_or(Ok(()), |(steps, step)| {
                    dump.change_vector(steps, bits((correction.0 / step.0).round() as i64))
                })
            }
            Wave::Level(link, Some(level)) => dump.change_vector(self.levels[&link], bits(level.0)),
            Wave::Level(link, None) => dump.change_vector(self.levels[&link], [Value::X]),
            Wave::Send(channel, value) => {
                self.channels.get(&channel).map_or(Ok(()), |channel| channel.send(&mut dump, value))
            }
            _ => Ok(()),
        }
    }
}

impl Channel {
    /// Declares the scalars of a value, in the order of its words.
    fn declare(
        &mut self,
        dump: &mut vcd::Writer<impl Write>,
        names: &mut Names,
        name: &str,
        ty: &Type,
    ) -> io::Result<()> {
        let code = match ty {
            _ if self.words.len() == MOST_WORDS => return Ok(()),
            Type::Array(element, length) => {
                let mut indices = 0..MOST_WORDS.min(*length);
                return indices.try_for_each(|index| {
                    self.declare(dump, names, &format!("{name}_{index}"), element)
                });
            }
            Type::Record(record) => {
                let mut fields = record.fields.iter();
                return fields.try_for_each(|it| {
                    self.declare(dump, names, &format!("{name}_{}", it.name), &it.ty)
                });
            }
            Type::Bool => dump.add_wire(1, &names.add("", name))?,
            Type::Float => real(dump, &names.add("", name))?,
            _ => integer(dump, &names.add("", name))?,
        };
        self.words.push((code, ty.clone()));
        Ok(())
    }

    fn send(&self, dump: &mut vcd::Writer<impl Write>, value: &[u64]) -> io::Result<()> {
        dump.change_scalar(self.sent, true)?;
        self.words.iter().zip(value).try_for_each(|(&(code, ref ty), &word)| match ty {
            Type::Bool => dump.change_scalar(code, word != 0),
            Type::Float => dump.change_real(code, f64::from_bits(word)),
            _ => dump.change_vector(code, bits(word.cast_signed())),
        })
    }
}

fn integer(dump: &mut vcd::Writer<impl Write>, name: &str) -> io::Result<IdCode> {
    dump.add_var(VarType::Integer, 64, name, None)
}

fn real(dump: &mut vcd::Writer<impl Write>, name: &str) -> io::Result<IdCode> {
    dump.add_var(VarType::Real, 64, name, None)
}

/// The number in two's complement, without leading zeros.
fn bits(number: i64) -> impl Iterator<Item = Value> {
    let length = (i64::BITS - number.leading_zeros()).max(1);
    (0..length).rev().map(move |bit| Value::from(number >> bit & 1 == 1))
}

/// The identifiers of one scope: distinct, in ASCII, and free of anything that a reader would act on.
#[derive(Default)]
struct Names(BTreeSet<String>);

impl Names {
    fn add(&mut self, prefix: &str, name: &str) -> String {
        let safe = |letter: char| match letter {
            _ if letter.is_ascii_alphanumeric() => letter.to_string(),
            _ if letter.is_alphanumeric() => format!("u{:04X}", u32::from(letter)),
            _ => "_".to_owned(),
        };
        let letters = name.chars().filter(|&letter| letter != ']').take(100).map(safe);
        let base: String = [prefix.to_owned()].into_iter().chain(letters).collect();
        let mut name = base.clone();
        for number in 2.. {
            if self.0.insert(name.clone()) {
                break;
            }
            name = format!("{base}_{number}");
        }
        name
    }
}
