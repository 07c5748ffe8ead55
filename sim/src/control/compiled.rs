//! A control law that is a pure Timetide function.

use std::array::from_fn;
use std::sync::{Mutex, PoisonError};

use diagnostics::{Diagnostic, Place};
use tt_lang::{CallError, Calls, Function, Loader, Options, SourceFile, Type};

use super::controller::{LinkReading, not_finite};
use super::inputs::LaneSamples;
use crate::Ppm;

/// The most steps that one call may take, and the most words of memory that it may use.
const MOST_STEPS: usize = 1_000_000;
const MOST_WORDS: usize = 1_000_000;

const SIGNATURE: &str = "function control(state : State, sample : Sample) : State";

/// A field of the record `Sample`.
#[derive(Clone, Copy, PartialEq)]
enum Field {
    Node,
    Index,
    Time,
    Sum,
    Ppm,
    Counters,
    Senders,
    Live,
    Weights,
    Interval,
    Parent,
    Depth,
    Height,
}

/// Each field with its declaration, in the record's order.
const FIELDS: [(Field, &str); 13] = [
    (Field::Node, "node : int"),
    (Field::Index, "index : int"),
    (Field::Time, "time : float"),
    (Field::Sum, "sum : float"),
    (Field::Ppm, "ppm : float"),
    (Field::Counters, "counters : float[DEGREE]"),
    (Field::Senders, "senders : int[DEGREE]"),
    (Field::Live, "live : bool[DEGREE]"),
    (Field::Weights, "weights : float[DEGREE]"),
    (Field::Interval, "interval : float"),
    (Field::Parent, "parent : int"),
    (Field::Depth, "depth : int"),
    (Field::Height, "height : int"),
];

/// A control law in Timetide: `function control(state : State, sample : Sample) : State`.
///
/// `State` is any record with a float `ppm`, the wanted correction, and starts as zeros. `Sample`
/// is given, with what a [`Sample`](crate::Sample) holds.
pub struct CompiledLaw {
    function: Function,
    degree: usize,
    /// The position of `ppm` among the words of the state.
    ppm: usize,
    /// The fields of the sample that the function reads, each with the position of its first word.
    read: Vec<(Field, usize)>,
    /// The memory for single samples.
    single: Mutex<LawLanes<1>>,
}

/// The memory in which a law is asked about `N` nodes at once.
pub(crate) struct LawLanes<const N: usize> {
    calls: Calls<N>,
    links: Vec<LinkReading>,
}

/// Why a call of the law gave no correction.
pub(crate) enum CallFailure {
    Error(CallError),
    NotFinite(f64),
}

impl CompiledLaw {
    /// Compiles a law for networks in which at most `degree` links lead into a node. The options
    /// give the file's name and new values for its constants, and `load` reads what it imports.
    pub fn compile(
        text: &str,
        degree: usize,
        options: &Options,
        load: &mut Loader<'_>,
    ) -> Result<Self, Vec<Diagnostic>> {
        let (degree, fields) = (degree.max(1), FIELDS.map(|(_, text)| text).join(",\n    "));
        let given =
            format!("const DEGREE : int = {degree};\ntype Sample = {{\n    {fields}\n}};\n");
        let function = Function::compile(text, "control", &given, options, load)
            .map_err(|errors| errors.to_vec())?;
        let refuse = |(cause, help): (String, String)| {
            vec![Diagnostic::error(cause).at(function.declaration()).help(help)]
        };
        let (ppm, offsets) = check_signature(&function).map_err(refuse)?;
        check_size(&function).map_err(refuse)?;
        let fields = FIELDS.into_iter().zip(offsets).enumerate();
        let read = fields.filter(|&(position, _)| function.reads(1, position));
        let read = read.map(|(_, ((field, _), offset))| (field, offset)).collect();
        let single = Mutex::new(LawLanes { calls: function.calls(), links: Vec::new() });
        Ok(Self { function, degree, ppm, read, single })
    }

    /// The law's file, and then those that it imports.
    pub fn files(&self) -> &[SourceFile] {
        self.function.files()
    }

    /// The compiler's warnings.
    pub fn warnings(&self) -> &[Diagnostic] {
        self.function.warnings()
    }

    /// The most links into a node that the law has room for.
    pub(crate) fn degree(&self) -> usize {
        self.degree
    }

    /// The number of words in a node's state.
    pub(crate) fn state_words(&self) -> usize {
        self.function.result().words()
    }

    /// A bound on the steps of one call.
    pub(crate) fn steps(&self) -> usize {
        self.function.steps()
    }

    /// Whether the law needs [`LaneSamples::counters`].
    pub(crate) fn reads_links(&self) -> bool {
        self.read.iter().any(|(field, _)| matches!(field, Field::Counters | Field::Live))
    }

    /// Memory for [`run`](Self::run).
    pub(crate) fn lanes<const N: usize>(&self) -> LawLanes<N> {
        LawLanes { calls: self.function.calls(), links: Vec::new() }
    }

    /// Whether the law needs [`LaneSamples::time`].
    pub(crate) fn reads_time(&self) -> bool {
        self.read.iter().any(|&(field, _)| field == Field::Time)
    }

    /// Gives the fractional corrections that the active nodes want, and the words of their new
    /// states. A failure of one is a failure of all. The results for other lanes mean nothing.
    #[inline]
    pub(crate) fn run<'l, const N: usize>(
        &self,
        lanes: &'l mut LawLanes<N>,
        samples: &LaneSamples<'_, N>,
        before: &[[u64; N]],
    ) -> Result<([f64; N], &'l [[u64; N]]), CallFailure> {
        let state = self.function.argument(&mut lanes.calls, 0);
        state.iter_mut().zip(before).for_each(|(word, before)| *word = *before);
        self.show(self.function.argument(&mut lanes.calls, 1), samples, &mut lanes.links);
        let after =
            self.function.call(&mut lanes.calls, samples.active).map_err(CallFailure::Error)?;
        let wanted = after[self.ppm].map(f64::from_bits);
        if !wanted.iter().fold(true, |all, ppm| all & ppm.is_finite())
            && let Some(lane) = active_lanes(samples).find(|&lane| !wanted[lane].is_finite())
        {
            return Err(CallFailure::NotFinite(wanted[lane]));
        }
        Ok((wanted.map(|ppm| Ppm(ppm).fraction()), after))
    }

    /// Asks about one node and moves its state on, or gives the cause and the place of a failure.
    pub(super) fn ask(
        &self,
        sample: &LaneSamples<'_, 1>,
        state: &mut [u64],
    ) -> Result<f64, (String, Place)> {
        let mut lanes = self.single.lock().unwrap_or_else(PoisonError::into_inner);
        match self.run(&mut lanes, sample, state.as_chunks().0) {
            Ok(([wanted], after)) => {
                state.copy_from_slice(after.as_flattened());
                Ok(wanted)
            }
            Err(CallFailure::Error(it)) => Err((it.to_string(), self.function.place(it.span))),
            Err(CallFailure::NotFinite(ppm)) => Err((not_finite(ppm), self.function.declaration())),
        }
    }

    /// Writes the fields of the sample that the function reads.
    #[inline(always)]
    fn show<const N: usize>(
        &self,
        record: &mut [[u64; N]],
        samples: &LaneSamples<'_, N>,
        links: &mut Vec<LinkReading>,
    ) {
        let is_active = |lane: usize| samples.active >> lane & 1 == 1;
        let place =
            |lane| is_active(lane).then(|| samples.inputs.tree_place(samples.first_node + lane));
        let mut reads_arrays = false;
        for &(field, at) in &self.read {
            record[at] = match field {
                Field::Node => from_fn(|lane| (samples.first_node + lane) as u64),
                Field::Index => samples.index.map(|index| index as i64 as u64),
                Field::Time => samples.time.map(f64::to_bits),
                Field::Sum => samples.sum.map(f64::to_bits),
                Field::Ppm => samples.correction.map(|it| Ppm::from_fraction(it).0.to_bits()),
                Field::Interval => samples.interval.map(f64::to_bits),
                Field::Parent => {
                    from_fn(|lane| place(lane).and_then(|it| it.parent).map_or(u64::MAX, u64::from))
                }
                Field::Depth => from_fn(|lane| place(lane).map_or(0, |it| it.depth.into())),
                Field::Height => [samples.inputs.tree_place(0).height.into(); N],
                Field::Counters | Field::Live if !samples.inputs.has_noise() => {
                    show_exact(field, &mut record[at..][..self.degree], samples.counters);
                    continue;
                }
                Field::Counters | Field::Live | Field::Senders | Field::Weights => {
                    reads_arrays = true;
                    continue;
                }
            };
        }
        if reads_arrays {
            self.show_links(record, samples, links);
        }
    }

    /// Writes the arrays that the function reads, node by node.
    fn show_links<const N: usize>(
        &self,
        record: &mut [[u64; N]],
        samples: &LaneSamples<'_, N>,
        links: &mut Vec<LinkReading>,
    ) {
        for lane in active_lanes(samples) {
            samples.read(lane, links);
            for &(field, at) in &self.read {
                let (word, padding): (fn(&LinkReading) -> u64, _) = match field {
                    Field::Counters => (|link| link.counter.to_bits(), 0),
                    Field::Senders => (|link| link.sender.0.into(), u64::MAX),
                    Field::Live => (|link| link.live.into(), 0),
                    Field::Weights => (|link| link.weight.to_bits(), 0),
                    _ => continue,
                };
                for (position, row) in record[at..][..self.degree].iter_mut().enumerate() {
                    row[lane] = links.get(position).map_or(padding, word);
                }
            }
        }
    }
}

/// Writes the array `counters` or `live` for all lanes at once, where no reading has noise.
#[inline(always)]
fn show_exact<const N: usize>(field: Field, array: &mut [[u64; N]], counters: &[[f64; N]]) {
    for (position, row) in array.iter_mut().enumerate() {
        let counters = counters.get(position).copied().unwrap_or([f64::NAN; N]);
        *row = match field {
            Field::Live => counters.map(|counter| u64::from(!counter.is_nan())),
            _ => counters.map(|counter| if counter.is_nan() { 0 } else { counter.to_bits() }),
        };
    }
}

fn active_lanes<const N: usize>(samples: &LaneSamples<'_, N>) -> impl Iterator<Item = usize> {
    (0..N).filter(|lane| samples.active >> lane & 1 == 1)
}

/// The position of `ppm` in the state and of each field in the sample, or else an error and its help.
fn check_signature(function: &Function) -> Result<(usize, Vec<usize>), (String, String)> {
    let wrong = |cause: String| Err((cause, format!("a law is `{SIGNATURE}`")));
    let parameters: Vec<&Type> = function.parameters().collect();
    let [state, sample] = parameters[..] else {
        return wrong(format!("`control` must take 2 parameters, not {}", parameters.len()));
    };
    let offsets = match sample {
        Type::Record(record) if record.name == "Sample" && record.fields.len() == FIELDS.len() => {
            record.fields.iter().map(|field| field.offset).collect()
        }
        _ => return wrong(format!("the second parameter of `control` is {sample}, not Sample")),
    };
    if function.result() != state {
        let result = function.result();
        return wrong(format!("`control` takes the state as {state}, but returns {result}"));
    }
    let fields = if let Type::Record(record) = state { &record.fields[..] } else { &[] };
    let ppm = fields.iter().find(|field| field.name == "ppm" && field.ty == Type::Float);
    let cause = || format!("the state, {state}, is not a record with a field `ppm : float`");
    let help = "`ppm` is the wanted correction: `type State = { ppm : float };`";
    ppm.map(|ppm| (ppm.offset, offsets)).ok_or_else(|| (cause(), help.to_owned()))
}

fn check_size(function: &Function) -> Result<(), (String, String)> {
    let sizes = [
        ("steps", function.steps(), MOST_STEPS),
        ("words of memory", function.words(), MOST_WORDS),
    ];
    match sizes.into_iter().find(|&(_, size, most)| size > most) {
        Some((unit, size, most)) => Err((
            format!("one sample of this law may take {size} {unit}, past the limit of {most}"),
            "a law runs at every sample of every node: shorten its loops and arrays".to_owned(),
        )),
        None => Ok(()),
    }
}
