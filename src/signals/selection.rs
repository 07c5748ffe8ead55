//! Which scalars of which channels are drawn.

use std::collections::BTreeSet;

use diagnostics::{did_you_mean, matches_pattern};
use tt_lang::{Program, Role, Type};

/// The most signals that are recorded. Further ones are only counted.
const MOST_SIGNALS: usize = 256;
/// The most scalars of one channel that a pattern is held against.
const MOST_SCALARS: usize = 4096;
/// What is drawn by default: this many kinds of channel, so many channels of each kind, and so many
/// scalars of each channel.
const DEFAULT_KINDS: usize = 6;
const DEFAULT_CHANNELS: usize = 8;
const DEFAULT_SCALARS: usize = 4;

/// One number, truth value or enum in the values of a channel.
#[derive(Clone, Debug)]
pub(crate) struct Signal {
    /// The declared channel.
    pub(crate) channel: usize,
    /// The position of the scalar's word in a value.
    pub(super) word: usize,
    /// The way from a value to the scalar, such as `.bids[0].price`.
    pub(super) path: String,
    pub(super) ty: Type,
}

impl Signal {
    /// The scalar in a value of the channel, as it is plotted. Not a number if the value is cut short.
    #[inline]
    pub(crate) fn number(&self, value: &[u64]) -> f64 {
        match (value.get(self.word), &self.ty) {
            (None, _) => f64::NAN,
            (Some(&word), Type::Float) => f64::from_bits(word),
            (Some(&word), _) => word as i64 as f64,
        }
    }
}

/// The first `most` scalars of a channel.
pub(crate) fn scalars(program: &Program, channel: usize, most: usize) -> Vec<Signal> {
    fn list(channel: usize, path: String, ty: &Type, most: usize, found: &mut Vec<Signal>) {
        match ty {
            _ if found.len() == most => {}
            Type::Array(element, len) => (0..*len.min(&most))
                .for_each(|at| list(channel, format!("{path}[{at}]"), element, most, found)),
            Type::Record(record) => record.fields.iter().for_each(|field| {
                list(channel, format!("{path}.{}", field.name), &field.ty, most, found);
            }),
            _ => found.push(Signal { channel, word: found.len(), path, ty: ty.clone() }),
        }
    }
    let mut found = Vec::new();
    list(channel, String::new(), &program.channels()[channel].ty, most, &mut found);
    found
}

/// A name with `*` for each index: what the channels of an array, or of a module's instances, share.
pub(super) fn without_indices(name: &str) -> String {
    let mut parts = name.split('[');
    let head = parts.next().unwrap_or_default().to_owned();
    parts.fold(head, |name, part| name + "[*" + part.trim_start_matches(|it| it != ']'))
}

/// The signals to draw.
#[derive(Clone, Default)]
pub(crate) struct Selection {
    pub(super) signals: Vec<Signal>,
    /// Every channel that a pattern matches; none if the user gave no pattern.
    channels: Option<BTreeSet<usize>>,
    /// Whether the patterns match more signals than are recorded.
    pub(super) is_cut: bool,
}

/// A pattern that matches nothing.
pub(crate) struct Unmatched {
    pub(crate) cause: String,
    pub(crate) help: String,
}

impl Selection {
    /// A few signals: the top module's outputs and inputs, then other channels, and properties last.
    pub(crate) fn by_default(program: &Program) -> Self {
        let channels = program.channels();
        let is_used = |&index: &usize| {
            channels[index].writer.is_some() || channels[index].role == Role::Input
        };
        let mut order = Vec::from_iter(declared(program).filter(is_used));
        order.sort_by_key(|&index| {
            let channel = &channels[index];
            (channel.is_property, channel.role == Role::Internal, channel.role == Role::Input)
        });
        if order.first().is_some_and(|&first| !channels[first].is_property) {
            order.retain(|&index| !channels[index].is_property);
        }
        let (mut kinds, mut signals) = (Vec::<(String, usize)>::new(), Vec::new());
        for index in order {
            let kind = without_indices(&channels[index].name);
            let known = kinds.iter().position(|known| known.0 == kind).unwrap_or(kinds.len());
            if known == kinds.len() && known < DEFAULT_KINDS {
                kinds.push((kind, 0));
            }
            if let Some((_, count)) = kinds.get_mut(known).filter(|it| it.1 < DEFAULT_CHANNELS) {
                *count += 1;
                signals.extend(scalars(program, index, DEFAULT_SCALARS));
            }
        }
        Self { signals, ..Self::default() }
    }

    /// Nothing, to which patterns may be added.
    pub(crate) fn empty() -> Self {
        Self { channels: Some(BTreeSet::new()), ..Self::default() }
    }

    /// Adds what a pattern names: channels, an array of them, or parts of their values, such as
    /// `orders[*].price`. A `*` matches any text.
    pub(crate) fn add(&mut self, program: &Program, pattern: &str) -> Result<(), Unmatched> {
        let mut has_matched = false;
        for channel in declared(program) {
            let name = &program.channels()[channel].name;
            let signals = if is_named(pattern, name) {
                let room = if self.is_cut { 1 } else { MOST_SIGNALS + 1 };
                scalars(program, channel, room)
            } else {
                parts_named(program, channel, pattern)
            };
            has_matched |= !signals.is_empty();
            for signal in signals {
                self.channels.get_or_insert_default().insert(channel);
                let is_same = |it: &Signal| (it.channel, it.word) == (channel, signal.word);
                if !self.is_cut && !self.signals.iter().any(is_same) {
                    self.is_cut = self.signals.len() == MOST_SIGNALS;
                    self.signals.extend((!self.is_cut).then_some(signal));
                }
            }
        }
        if has_matched { Ok(()) } else { Err(unmatched(program, pattern)) }
    }

    /// Whether the user chose the signals.
    pub(super) fn is_chosen(&self) -> bool {
        self.channels.is_some()
    }

    /// Whether a pattern matches the channel or a part of it, or there is no pattern.
    pub(crate) fn has_channel(&self, channel: usize) -> bool {
        self.channels.as_ref().is_none_or(|channels| channels.contains(&channel))
    }
}

fn declared(program: &Program) -> impl Iterator<Item = usize> + '_ {
    let channels = program.channels();
    (0..channels.len()).filter(|&index| channels[index].copy_of.is_none())
}

/// Whether the pattern matches a channel's name, or that of an array which it is in.
fn is_named(pattern: &str, mut name: &str) -> bool {
    while !matches_pattern(pattern, name) {
        let Some((array, _)) = name.strip_suffix(']').and_then(|it| it.rsplit_once('[')) else {
            return false;
        };
        name = array;
    }
    true
}

/// The scalars that a pattern names if it is one for the channel and then one for a path.
fn parts_named(program: &Program, channel: usize, pattern: &str) -> Vec<Signal> {
    let name = &program.channels()[channel].name;
    let splits = pattern.match_indices(['.', '[']).map(|(at, _)| pattern.split_at(at));
    // An index after the bare name of an array of channels picks a channel, and no element of each.
    let splits = splits.filter(|(head, path)| match path.starts_with('.') {
        true => is_named(head, name),
        false => matches_pattern(head, name),
    });
    let paths: Vec<&str> = splits.map(|(_, path)| path).collect();
    let mut signals = scalars(program, channel, if paths.is_empty() { 0 } else { MOST_SCALARS });
    signals.retain(|Signal { path, .. }| {
        let ends = path.match_indices(['.', '[']).map(|(at, _)| at).chain([path.len()]);
        ends.skip(1).any(|end| paths.iter().any(|wanted| matches_pattern(wanted, &path[..end])))
    });
    signals
}

fn unmatched(program: &Program, pattern: &str) -> Unmatched {
    let names = || declared(program).map(|index| program.channels()[index].name.as_str());
    let mut kinds = Vec::from_iter(names().take(1000).map(without_indices));
    let mut seen = BTreeSet::new();
    kinds.retain(|kind| seen.insert(kind.clone()));
    let bare = kinds.iter().map(|kind| kind.trim_end_matches("[*]"));
    let help = did_you_mean(pattern.trim_end_matches('*'), bare.chain(names().take(1000)));
    let help = help.unwrap_or_else(|| match kinds.len() {
        0 => "the program has no channels".to_owned(),
        1..=8 => format!("the channels are `{}`", kinds.join("`, `")),
        _ => format!("the channels include `{}`", kinds[..8].join("`, `")),
    });
    let cause =
        format!("`{}` matches no channel, and no field of one", diagnostics::excerpt(pattern));
    Unmatched { cause, help }
}
