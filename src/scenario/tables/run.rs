//! `[run]`: what to simulate, and for how long.

use sim::{Engine, Seconds, Settings};

use super::limits::MAX_SPAN;
use crate::scenario::keys::{Located, Name, table, words};

table! {
    /// The keys of `[run]`.
    pub(crate) struct RunTable {
        /// Controlled clocks, blocking FIFOs, or stated logical latencies without physics.
        platform: Located<PlatformKind> => default(PlatformKind::Bittide);
        /// The least time to simulate; if it ends after centring, the span over which the design is judged.
        duration: Option<Seconds>;
        /// For how long the design must hold after centring, the last event and the program's end.
        lifetime: Seconds => at_most(MAX_SPAN), default(Seconds(3600.0));
        /// The source of everything random.
        seed: u64 => default(Settings::default().seed);
        /// One event per control sample (`phase`) or per tick (`frame`), with the same results; or the `fluid` model, which predicts them.
        engine: Located<Engine> => default(Settings::default().engine);
        /// What the pages call the scenario; the stem of its file if left out.
        name: Option<Name>;
    }
}

words! {
    /// The values of `run.platform`.
    pub(crate) enum PlatformKind { Bittide = "bittide", Ffp = "ffp", Logical = "logical" }
}

words! { impl Engine { Auto = "auto", Phase = "phase", Frame = "frame", Fluid = "fluid" } }

impl RunTable {
    pub(crate) fn apply(&self, settings: &mut Settings) {
        settings.duration = self.duration;
        settings.lifetime = Some(self.lifetime);
        settings.seed = self.seed;
        settings.engine = self.engine.value;
    }
}
