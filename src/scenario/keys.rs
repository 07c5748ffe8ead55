//! Every key of a scenario. Validation, the defaults, the JSON Schema and the manual all follow
//! this table.

/// The newest scenario format that this release reads.
pub(crate) const FORMAT: i64 = 1;

/// The deepest buffer, in frames.
const MAX_BUFFER: i64 = 1_000_000_000;
/// The longest span of ticks or frames that a key may give.
const MAX_COUNT: i64 = 1_000_000_000_000;

/// A key of a table.
pub(crate) struct Key {
    pub(crate) name: &'static str,
    pub(crate) kind: Kind,
    /// The default, as TOML. Tables within `[[node]]` get none, since they inherit.
    pub(crate) default: Option<&'static str>,
    pub(crate) required: bool,
    pub(crate) help: &'static str,
}

/// The keys of a table, in groups that tables can share.
pub(crate) type Keys = &'static [&'static [Key]];

/// What a key takes.
#[derive(Clone, Copy)]
pub(crate) enum Kind {
    Boolean,
    /// A whole number between two bounds, both included.
    Integer(i64, i64),
    Number(Sign),
    /// Parts per million, less than a million either way.
    Ppm(Sign),
    Time(Sign),
    /// A time from 0 on, or one of these words.
    Moment(&'static [&'static str]),
    Frequency,
    Length,
    /// One of these words, in any letter case.
    Word(&'static [&'static str]),
    /// A name; a whole number stands for its digits.
    Name,
    /// A file, relative to the scenario.
    Path,
    /// A number or a truth value.
    Constant,
    /// Anything; whoever uses the key checks it.
    Any,
    List(&'static Kind),
    /// A list, or its only element.
    OneOrList(&'static Kind),
    Table(Keys),
    /// A table whose keys the user chooses.
    Map(&'static Kind),
}

/// Which signs a number may have.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Sign {
    Either,
    NotNegative,
    Positive,
}

use Kind::*;
use Sign::*;

const fn optional(name: &'static str, kind: Kind, help: &'static str) -> Key {
    Key { name, kind, default: None, required: false, help }
}

const fn required(name: &'static str, kind: Kind, help: &'static str) -> Key {
    Key { name, kind, default: None, required: true, help }
}

const fn preset(name: &'static str, kind: Kind, default: &'static str, help: &'static str) -> Key {
    Key { name, kind, default: Some(default), required: false, help }
}

/// The key of that name among `keys`.
pub(crate) fn find(keys: Keys, name: &str) -> Option<&'static Key> {
    all(keys).find(|key| key.name == name)
}

/// The keys of a table, in the order of the manual.
pub(crate) fn all(keys: Keys) -> impl Iterator<Item = &'static Key> {
    keys.iter().copied().flatten()
}

/// The top level of a scenario.
#[rustfmt::skip]
pub(crate) const SCENARIO: Keys = &[&[
    preset("format", Integer(1, FORMAT), "1", "The version of the scenario format"),
    preset("run", Table(&[RUN]), "{}", "What to simulate, and for how long"),
    preset("topology", Table(&[TOPOLOGY, CABLE]), "{}", "The network's shape, and the defaults for every link"),
    preset("clock", Table(&[CLOCK, OFFSETS]), "{}", "The defaults for every node's oscillator"),
    preset("control", Table(&[CONTROL]), "{}", "How every node trims its oscillator"),
    preset("boot", Table(&[BOOT]), "{}", "When the network counts as settled, and when its buffers are centred"),
    optional("node", List(&Table(&[NODE, CLOCK])), "Adds a node or changes one"),
    optional("link", List(&Table(&[LINK, CABLE])), "Adds a link or changes one"),
    optional("event", List(&Table(&[EVENT])), "Something that happens to a node or to one direction of a link"),
    optional("program", Table(&[PROGRAM]), "The Timetide program to run once the buffers are centred"),
    optional("mapping", Map(&Name), "The node of each thread; `*` matches any text, and threads left out are placed automatically"),
    optional("waves", Table(&[WAVES]), "A window to record frame by frame, in `waves.vcd` and a plot"),
    optional("sweep", Table(&[SWEEP]), "The grid that `bittide-sim sweep` runs"),
]];

#[rustfmt::skip]
const RUN: &[Key] = &[
    preset("platform", Word(&["bittide", "ffp", "logical"]), r#""bittide""#, "Controlled clocks, blocking FIFOs, or stated logical latencies without physics"),
    optional("duration", Time(NotNegative), "The least time to simulate; without it, until settled (at most 60 s) and the program's end"),
    preset("seed", Integer(0, i64::MAX), "1", "The source of everything random"),
    preset("engine", Word(&["auto", "phase", "frame"]), r#""auto""#, "One event per control sample (`phase`) or per tick (`frame`); all give the same results"),
];

#[rustfmt::skip]
const TOPOLOGY: &[Key] = &[
    optional("kind", Word(SHAPES), "The shape to generate, with `size`"),
    optional("size", OneOrList(&Integer(0, i64::MAX)), "The size of the shape"),
    optional("seed", Integer(0, i64::MAX), "The seed of a `random` shape; `run.seed` if left out"),
    optional("file", Path, "A GraphML, GML, DOT, CSV or JSON file to read instead"),
];

const SHAPES: &[&str] = &[
    "line",
    "ring",
    "complete",
    "star",
    "mesh",
    "torus",
    "hypercube",
    "tree",
    "hourglass",
    "dumbbell",
    "fat_tree",
    "dragonfly",
    "random",
];

#[rustfmt::skip]
const CABLE: &[Key] = &[
    preset("latency", Time(NotNegative), r#""144 ns""#, "The time that a frame takes"),
    optional("logical_latency", Integer(-MAX_COUNT * 1000, MAX_COUNT * 1000), "The logical latency in frames, on the `logical` platform"),
    preset("buffer", Integer(1, MAX_BUFFER), "32", "The most frames that the receiver's buffer holds"),
    optional("fill", Integer(0, MAX_BUFFER), "The occupancy that centring sets, or on FFP the initial tokens; half the buffer if left out"),
];

#[rustfmt::skip]
const CLOCK: &[Key] = &[
    preset("frequency", Frequency, r#""125 MHz""#, "The nominal frequency"),
    preset("tolerance_ppm", Ppm(NotNegative), "10", "Offsets that are not given are drawn uniformly within this, either way"),
    preset("ramp_ppm_per_s", Ppm(Either), "0", "A steady drift"),
    preset("wander_ppm", Ppm(NotNegative), "0", "A random walk's standard deviation after one second"),
    optional("thermal", Table(&[THERMAL]), "A thermal cycle: a sine that rises from 0 at time 0"),
    optional("trace", Path, "A recorded drift to add: a CSV file with the columns `time` and `ppm`"),
];

#[rustfmt::skip]
const OFFSETS: &[Key] = &[
    optional("offsets_ppm", List(&Ppm(Either)), "One offset for each node, instead of drawing them"),
];

#[rustfmt::skip]
const THERMAL: &[Key] = &[
    required("amplitude_ppm", Ppm(Either), "The sine's amplitude; a negative one falls first"),
    required("period", Time(Positive), "The length of one cycle"),
];

#[rustfmt::skip]
const CONTROL: &[Key] = &[
    preset("kind", Word(&["none", "p", "pi", "reframe"]), r#""p""#, "The control law"),
    preset("kp", Number(Either), "2e-8", "The proportional gain, in fractional frequency per frame"),
    preset("ki", Number(Either), "0", "The integral gain of `pi`, in fractional frequency per frame-second"),
    preset("period", Integer(1, MAX_COUNT), "25000", "The ticks from one sample to the next"),
    preset("delay", Integer(0, MAX_COUNT), "10", "The ticks from a sample until its correction applies"),
    preset("step_ppm", Ppm(NotNegative), "0.01", "The correction moves by one such step at each sample; 0 makes it continuous"),
    optional("range_ppm", Ppm(NotNegative), "The largest correction either way"),
    preset("reframe_at", Moment(&["settled"]), r#""settled""#, "When `reframe` latches its correction"),
];

#[rustfmt::skip]
const BOOT: &[Key] = &[
    preset("recenter", Moment(&["settled", "never"]), r#""settled""#, "When the buffers are centred and a program starts; `\"0 s\"` gives real buffers from the start"),
    preset("margin", Integer(0, MAX_BUFFER), "4", "The frames that a stable counter may stray from its reference"),
    preset("window", Time(Positive), r#""2 s""#, "How long every counter must stay within the margin"),
];

#[rustfmt::skip]
const NODE: &[Key] = &[
    required("name", Name, "The node to change, or the name of a new one"),
    optional("offset_ppm", Ppm(Either), "The oscillator's constant error"),
    optional("start", Time(NotNegative), "When the node starts; its links count once both ends run"),
    optional("control", Table(&[CONTROL]), "The keys of `[control]` that differ for this node"),
];

#[rustfmt::skip]
const LINK: &[Key] = &[
    required("from", Name, "The sender"),
    required("to", Name, "The receiver"),
    optional("directed", Boolean, "Whether only the direction from `from` to `to` is meant, rather than both"),
    optional("length", Length, "Gives the default latency plus 4.9 us for each km"),
];

#[rustfmt::skip]
const EVENT: &[Key] = &[
    required("at", Time(NotNegative), "When it happens"),
    optional("node", Name, "The node, with `offset_ppm` or `state`"),
    optional("link", List(&Name), "The sender and the receiver, with `latency` or `state`"),
    optional("offset_ppm", Ppm(Either), "The node's new constant error"),
    optional("state", Word(&["stopped", "down", "up"]), "A node stops; a link goes down, or returns and is centred anew"),
    optional("latency", Time(NotNegative), "The link's new latency"),
    optional("over", Time(NotNegative), "How long the latency takes to change; at once if left out"),
];

#[rustfmt::skip]
const PROGRAM: &[Key] = &[
    required("file", Path, "The Timetide source"),
    optional("top", Name, "The top module, if the file leaves it open"),
    optional("inputs", Path, "The top module's inputs: a CSV file with the columns `tick`, `channel` and `value`"),
    optional("constants", Map(&Constant), "New values for the program's constants, by name"),
    preset("ticks", Integer(0, MAX_COUNT), "1000", "How many Timetide ticks to run"),
    preset("frames_per_tick", Integer(1, MAX_COUNT), "1", "The frames that one Timetide tick lasts"),
    preset("align", Word(&["together", "staggered"]), r#""together""#, "Whether all nodes start at once, or each at an offset chosen to fit the delays"),
    preset("hop_frames", Integer(0, MAX_BUFFER), "0", "The frames that a value spends in each node that it passes through"),
    optional("frame_bits", Integer(1, MAX_BUFFER), "The width of a frame; as wide as needed if left out"),
    optional("threads_per_node", Integer(1, MAX_BUFFER), "The most threads on one node"),
];

#[rustfmt::skip]
const WAVES: &[Key] = &[
    preset("from", Moment(&["centred", "centered"]), r#""centred""#, "When the window opens"),
    preset("length", Time(Positive), r#""2 us""#, "How long it stays open"),
    optional("nodes", OneOrList(&Name), "The nodes to record; the first 8 if left out"),
];

#[rustfmt::skip]
const SWEEP: &[Key] = &[
    optional("seeds", Any, "How many seeds to run at each point of the grid"),
    optional("vary", Map(&Any), "The values that each scenario key takes"),
];
