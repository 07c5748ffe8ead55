//! Estimates the memory that a run needs, and refuses it if there is less.

use super::validate::SetupError;
use crate::engine::{LinkState, NodeState};
use crate::{Engine, Moment, Rules, Seconds, Settings};

/// A need below this is granted without asking how much is available.
const NEGLIGIBLE: f64 = 32e6;
/// The bytes of a node and of a link in a [`Network`](crate::Network).
const DESCRIPTION: [f64; 2] = [110.0, 52.0];
/// Their bytes in the state of a run, with a node's lane and a link's place among its receiver's.
const STATE: [f64; 2] =
    [size_of::<NodeState>() as f64 + 160.0, size_of::<LinkState>() as f64 + 4.0];
/// Their bytes in the fluid model.
const FLUID: [f64; 2] = [600.0, 80.0];
/// The bytes of eight links in the rounds, of a piece of phase there and in a clock, and of a frame.
const SLOT: f64 = 184.0;
const LANE_PIECE: f64 = 32.0;
const CLOCK_PIECE: f64 = 16.0;
const FRAME: f64 = 32.0;
/// The bytes of eight links' counters in the rounds, and of a link as a law of the user's own sees it.
const COUNTERS: f64 = 256.0;
const SHOWN_LINK: f64 = 8.0;
/// The bytes of a link in the measuring of how far the counters move.
const MOVEMENT: f64 = 48.0;
/// The bytes of a link's gears and of its weight in a state, and of both in the fluid model.
const GEARS: f64 = 32.0;
const WEIGHT: f64 = 8.0;
const COUPLING: f64 = 48.0;
/// The bytes of a drifting oscillator in a state, and in its lane.
const DRIFT: [f64; 2] = [680.0, 580.0];
/// The bytes of a word of a law's state, which its node keeps once and its lane twice.
const LAW_WORD: f64 = 24.0;

/// The amounts on which a run's memory depends.
#[derive(Clone, Copy, Default)]
pub(super) struct Sizes {
    pub(super) nodes: f64,
    pub(super) links: f64,
    /// The slots of eight links in the rounds, and the rounds that are kept.
    pub(super) slots: f64,
    pub(super) rounds: f64,
    /// The pieces of phase and waiting corrections that all clocks keep.
    pub(super) pieces: f64,
    /// The longest latency or control delay.
    pub(super) longest: Seconds,
    /// The frames that the frame engine holds.
    pub(super) frames: f64,
    /// Whether any link has gears, and whether any has a weight.
    pub(super) has_gears: bool,
    pub(super) has_weights: bool,
    /// Whether any node has a law of the user's own.
    pub(super) has_own_laws: bool,
    /// The nodes whose oscillators drift.
    pub(super) drifting: f64,
    /// The words in the states of all laws in Timetide.
    pub(super) law_words: f64,
}

/// Refuses a network of this size before it is built, if it and the least run of it need more memory
/// than [`Settings::available_memory`] would give. Without `is_run`, only the network counts.
pub fn check_memory(
    nodes: usize,
    links: usize,
    is_run: bool,
    available: fn() -> Option<u64>,
) -> Result<(), SetupError> {
    let sizes = Sizes { nodes: nodes as f64, links: links as f64, ..Sizes::default() };
    let run = if is_run { [STATE[0] + 4.0 * CLOCK_PIECE, STATE[1] + SLOT / 8.0] } else { [0.0; 2] };
    sizes.allow([0, 1].map(|part| DESCRIPTION[part] + run[part]), [0.0; 2], available)
}

impl Sizes {
    /// Refuses a run that needs more memory than is available beside its network.
    pub(super) fn allow_run(self, settings: &Settings) -> Result<(), SetupError> {
        let duration = settings.duration.unwrap_or(Seconds(f64::INFINITY));
        let judges_lifetime = settings.rules == Rules::Lifetime
            && match settings.recenter {
                Moment::Settled => true,
                Moment::At(time) => settings.duration.is_none() || duration <= time,
                Moment::Never => false,
            };
        let waits = settings.rules == Rules::Lifetime
            && (duration >= settings.window || settings.recenter == Moment::Settled);
        // The outlook runs the fluid model on a copy of the state.
        let copies = f64::from(u8::from(judges_lifetime && settings.lifetime.is_some()));
        let fluids = copies + f64::from(u8::from(settings.engine == Engine::Fluid));
        let movement = if waits { MOVEMENT } else { 0.0 };
        let bytes_if = |is_used: bool, bytes: f64| if is_used { bytes } else { 0.0 };
        let optional = bytes_if(self.has_gears, GEARS) + bytes_if(self.has_weights, WEIGHT);
        let shown = bytes_if(self.has_own_laws, SHOWN_LINK);
        let slot = SLOT + bytes_if(self.has_weights || self.has_own_laws, COUNTERS);
        let drift = (1.0 + copies) * DRIFT[0] + DRIFT[1];
        let each = [
            STATE[0]
                + copies * size_of::<NodeState>() as f64
                + fluids * FLUID[0]
                + (LAW_WORD * self.law_words + drift * self.drifting) / self.nodes.max(1.0),
            (1.0 + copies) * (STATE[1] + optional)
                + fluids * (FLUID[1] + bytes_if(optional > 0.0, COUPLING))
                + movement
                + shown
                + slot * self.slots / self.links.max(1.0),
        ];
        let history =
            (1.0 + copies) * CLOCK_PIECE * self.pieces + LANE_PIECE * self.rounds * self.nodes;
        let has_frames = settings.engine == Engine::Frame || settings.waves.is_some();
        let frames = if has_frames { FRAME * self.frames } else { 0.0 };
        self.allow(each, [history, frames], settings.available_memory)
    }

    fn allow(
        self,
        [node, link]: [f64; 2],
        [history, frames]: [f64; 2],
        available: fn() -> Option<u64>,
    ) -> Result<(), SetupError> {
        let (nodes, links) = (node * self.nodes, link * self.links);
        let needed = nodes + links + history + frames;
        let available = (needed > NEGLIGIBLE).then(available).flatten();
        let Some(available) = available.filter(|&bytes| needed > bytes as f64) else {
            return Ok(());
        };
        let cause = match nodes.max(links).max(history).max(frames) {
            most if most == nodes => format!("its {} nodes", self.nodes),
            most if most == links => format!("its {} links", self.links),
            most if most == frames => format!("the {:.0} frames of the frame engine", self.frames),
            _ => format!("the clocks' history over a latency or delay of {:.3}", self.longest),
        };
        Err(SetupError::Memory { needed: needed as u64, available, cause })
    }
}
