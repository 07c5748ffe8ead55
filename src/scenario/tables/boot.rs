//! `[boot]`: when the network counts as settled, and when its buffers are centred.

use sim::{Moment, Seconds, Settings};

use super::limits::{MAX_FRAMES, MAX_SPAN};
use crate::scenario::keys::{Located, table};

table! {
    /// The keys of `[boot]`.
    pub(crate) struct BootTable {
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

impl BootTable {
    pub(crate) fn apply(&self, settings: &mut Settings) {
        settings.recenter = self.recenter.value;
        settings.margin = self.margin;
        settings.window = self.window;
        settings.timeout = self.timeout;
    }
}
