//! `[boot]`: when the network counts as settled, and when its buffers are centred.

use sim::{Moment, Procedure, Seconds, Settings};

use super::limits::{MAX_FRAMES, MAX_SPAN};
use crate::scenario::keys::{Located, table, words};

/// An assumption: the hardware's is not published.
pub(crate) const DEFAULT_STAGGER: Seconds = Seconds(0.05);

table! {
    /// The keys of `[boot]`.
    pub(crate) struct BootTable {
        /// Whether all buffers are centred at one instant, or each node boots as bittide-hardware's firmware does.
        procedure: Located<ProcedureKind> => default(ProcedureKind::Ideal);
        /// Under the firmware, each link comes up at a time of its own within this.
        stagger: Seconds => not_negative(), at_most(MAX_SPAN), default(DEFAULT_STAGGER);
        /// Brings every boot to the first seed's logical latencies plus this many frames.
        groom: Option<Located<u32>> => within(0, MAX_FRAMES);
        /// When the buffers are centred and a program starts; `"0 s"` gives real buffers from the start.
        recenter: Located<Moment> =>
            or_words(&["settled", "never"]), default(Settings::default().recenter);
        /// The frames that a stable counter may stray from its reference.
        margin: u32 => within(0, MAX_FRAMES), default(Settings::default().margin);
        /// How long every counter must stay within the margin.
        window: Seconds => positive(), default(Settings::default().window);
        /// The design fails if the network has not settled by then; without it, a boot may take as long as it converges.
        timeout: Option<Seconds> => positive(), at_most(MAX_SPAN);
    }
}

words! {
    /// The values of `boot.procedure`.
    pub(crate) enum ProcedureKind { Ideal = "ideal", Firmware = "firmware" }
}

impl BootTable {
    pub(crate) fn apply(&self, settings: &mut Settings) {
        settings.procedure = match self.procedure.value {
            ProcedureKind::Ideal => Procedure::Ideal,
            ProcedureKind::Firmware => Procedure::Firmware { stagger: self.stagger },
        };
        settings.groom = self.groom.map(|margin| margin.value);
        settings.recenter = self.recenter.value;
        settings.margin = self.margin;
        settings.window = self.window;
        settings.timeout = self.timeout;
    }
}
