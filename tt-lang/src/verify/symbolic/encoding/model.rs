//! What stays the same in every run of a slice: its threads, channels and inputs, and what is
//! looked for.

use std::collections::{BTreeMap, BTreeSet};

use crate::bytecode::Op;
use crate::program::{Program, Role};
use crate::verify::slice::{Cone, Dependency, ErrorClass};
use crate::verify::symbolic::terms::{Interval, Range};
use crate::verify::system;

/// What a search looks for. Any other run-time error ends a run without a finding.
#[derive(Clone, Debug)]
pub(in crate::verify) enum Target {
    /// `true` sent on a channel, or any run-time error.
    Violation(usize),
    Errors(ErrorClass),
    /// A value overwritten on one of these channels.
    Loss(BTreeSet<usize>),
}

/// An input on which the environment has a choice.
pub(in crate::verify::symbolic) struct Port {
    pub channel: usize,
    pub range: Range,
    pub is_float: bool,
    /// The channels that take the input to its readers.
    pub(super) feeds: Vec<usize>,
}

/// Where the values of a channel go: the reader's position in [`Model::threads`], and the inlet's
/// in its state.
#[derive(Clone, Copy)]
pub(super) struct Destination {
    pub(super) process: usize,
    pub(super) inlet: usize,
}

pub(in crate::verify) struct Model {
    pub(in crate::verify::symbolic) slice: Program,
    pub(super) target: Target,
    /// The threads, in the order in which they react within a tick.
    pub(super) threads: Vec<usize>,
    pub(super) destinations: BTreeMap<usize, Destination>,
    pub(in crate::verify::symbolic) ports: Vec<Port>,
}

impl Model {
    pub(in crate::verify) fn new(program: &Program, cone: &Cone, target: Target) -> Self {
        let slice = cone.slice(program);
        let runs = |thread: &usize| cone.has(Dependency::Thread(*thread));
        let mut threads = Vec::from_iter((0..slice.threads.len()).filter(runs));
        threads.sort_by_key(|&thread| slice.threads[thread].rank);
        let (mut destinations, mut inputs) = (BTreeMap::new(), BTreeMap::<_, Vec<_>>::new());
        for (process, &thread) in threads.iter().enumerate() {
            let delivers = |channel: &&usize| cone.has(Dependency::Arrivals(**channel));
            for &channel in slice.threads[thread].inputs.iter().filter(delivers) {
                let inlet = slice.inlets[channel].slot as usize - slice.code[thread].state.start;
                destinations.insert(channel, Destination { process, inlet });
                if slice.channels[channel].role == Role::Input {
                    inputs.entry(slice.source(channel)).or_default().push(channel);
                }
            }
        }
        let port = |(channel, feeds): (usize, Vec<usize>)| {
            let declared = &slice.channels[channel];
            let ends = system::range(declared).expect("an input without a range is refused");
            let range = match declared.float_range {
                _ if !cone.needs_input(&slice, channel) => Range::exactly(ends.0 as u64),
                Some((least, greatest)) => float_range(least, greatest),
                None => Range::of_ints(Interval::new(ends.0, ends.1)),
            };
            Port { channel, range, is_float: declared.float_range.is_some(), feeds }
        };
        let ports = inputs.into_iter().map(port).collect();
        Self { slice, target, threads, destinations, ports }
    }

    /// The inlets and the latches: for each its process, the slot of its flag in that one's state,
    /// and the number of words that follow the flag.
    pub(in crate::verify::symbolic) fn flagged_values(&self) -> BTreeSet<(usize, usize, usize)> {
        let mut values = BTreeSet::new();
        for (process, &thread) in self.threads.iter().enumerate() {
            let code = &self.slice.code[thread];
            for op in &code.ops {
                if let Op::Latch { to, words, .. } = *op {
                    values.insert((process, to as usize - code.state.start, words as usize - 1));
                }
            }
            let inlets = code.inlets.iter().map(|it| (it.slot as usize, it.words as usize));
            values.extend(inlets.map(|(slot, words)| (process, slot - code.state.start, words)));
        }
        values
    }

    /// The words that the threads' code names, as far as a few hundred.
    pub(in crate::verify::symbolic) fn constants(&self) -> Vec<u64> {
        let codes = self.threads.iter().map(|&thread| &self.slice.code[thread]);
        let words = codes.flat_map(|code| &code.memory[code.state.start + 1..]);
        BTreeSet::from_iter(words.copied()).into_iter().take(500).collect()
    }
}

/// The floats that an input may carry. A range that ends at a zero holds both zeros.
fn float_range(least: f64, greatest: f64) -> Range {
    let least = if least == 0.0 { -0.0 } else { least };
    let greatest = if greatest == 0.0 { 0.0 } else { greatest };
    Range::of_floats(Interval::of_floats(least, greatest))
}
