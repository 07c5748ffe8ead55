//! Values that may arrive out of order, over several routes or in a calendar of several ticks.

use std::collections::BTreeMap;

use tt_lang::Actor;

use super::packet::{Content, Packet};

/// The values that have reached a thread's node, by when they are due, channel and serial number.
#[derive(Default)]
pub(super) struct HeldValues(BTreeMap<(u64, usize, u64), Content>);

impl HeldValues {
    pub(super) fn insert(&mut self, due: u64, packet: &Packet, value: &[u64]) {
        self.0.insert((due, packet.channel(), packet.serial), value.into());
    }

    /// Posts the values that are due before the tick `end`, all of which must have arrived.
    #[inline]
    pub(super) fn release(&mut self, end: u64, reader: &mut Actor<'_>) {
        while let Some(entry) = self.0.first_entry().filter(|entry| entry.key().0 < end) {
            let ((due, channel, _), value) = entry.remove_entry();
            reader.post(channel, due, &value);
        }
    }
}
