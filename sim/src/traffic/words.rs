//! Values that take several frames: packed into bits, cut into words, and put together again.

use std::collections::BTreeMap;

use tt_lang::Type;

use super::packet::Packet;
use crate::mapping::{Plan, Route};

/// How one channel's values are cut, and the values of which only some words have arrived.
pub(super) struct WordCodec {
    /// The bits of each scalar of a value, and of all.
    widths: Vec<u8>,
    bits: usize,
    frame_bits: usize,
    /// The values that lack some words, by serial number and route.
    partial: BTreeMap<(u64, u8), Partial>,
}

/// A value of which some words have arrived.
struct Partial {
    packed: Vec<u64>,
    missing: usize,
    arrival: i64,
}

impl WordCodec {
    /// The codec of a channel; none if a value fits into one frame or stays on its node.
    pub(super) fn new(ty: &Type, route: &Route, plan: &Plan) -> Option<Self> {
        let frame_bits = plan.frame_bits.filter(|_| route.departures.len() > 1)? as usize;
        let widths = ty.widths();
        let bits = widths.iter().map(|&width| usize::from(width)).sum();
        Some(Self { widths, bits, frame_bits, partial: BTreeMap::new() })
    }

    /// The content of each frame that a value takes.
    pub(super) fn split(&self, value: &[u64]) -> Vec<Vec<u64>> {
        let mut packed = zeros(self.bits);
        for (scalar, (offset, width)) in value.iter().zip(self.scalars()) {
            copy_bits((&[*scalar], 0), (&mut packed, offset), width);
        }
        let word = |offset: usize| {
            let mut content = zeros(self.frame_bits);
            copy_bits(
                (&packed, offset),
                (&mut content, 0),
                self.frame_bits.min(self.bits - offset),
            );
            content
        };
        (0..self.bits).step_by(self.frame_bits).map(word).collect()
    }

    /// Takes in a word. After a value's last, gives the value and the latest count of arrival.
    pub(super) fn join(
        &mut self,
        packet: &Packet,
        content: &[u64],
        arrival: i64,
    ) -> Option<(Vec<u64>, i64)> {
        let missing = self.bits.div_ceil(self.frame_bits);
        let fresh = || Partial { packed: zeros(self.bits), missing, arrival };
        let partial = self.partial.entry((packet.serial, packet.route)).or_insert_with(fresh);
        let offset = packet.word as usize * self.frame_bits;
        copy_bits(
            (content, 0),
            (&mut partial.packed, offset),
            self.frame_bits.min(self.bits - offset),
        );
        partial.missing -= 1;
        if arrival.wrapping_sub(partial.arrival) > 0 {
            partial.arrival = arrival;
        }
        if partial.missing > 0 {
            return None;
        }
        let Partial { packed, arrival, .. } =
            self.partial.remove(&(packet.serial, packet.route))?;
        self.forget(packet.serial);
        let scalar = |(offset, width)| {
            let mut scalar = [0];
            copy_bits((&packed, offset), (&mut scalar, 0), width);
            scalar[0]
        };
        Some((self.scalars().map(scalar).collect(), arrival))
    }

    /// Drops what has arrived of a value that is lost, or has arrived whole on another route.
    pub(super) fn forget(&mut self, serial: u64) {
        while let Some((&key, _)) = self.partial.range((serial, 0)..=(serial, u8::MAX)).next() {
            self.partial.remove(&key);
        }
    }

    /// The offset and the width of each scalar.
    fn scalars(&self) -> impl Iterator<Item = (usize, usize)> {
        self.widths.iter().scan(0, |end, &width| {
            *end += usize::from(width);
            Some((*end - usize::from(width), width.into()))
        })
    }
}

fn zeros(bits: usize) -> Vec<u64> {
    vec![0; bits.div_ceil(64)]
}

/// Copies bits from one offset to another, where there are only zeros.
fn copy_bits((source, from): (&[u64], usize), (target, to): (&mut [u64], usize), count: usize) {
    let mut done = 0;
    while done < count {
        let (from, to) = (from + done, to + done);
        let width = (64 - (from % 64).max(to % 64)).min(count - done);
        let bits = (source[from / 64] >> (from % 64)) & (u64::MAX >> (64 - width));
        target[to / 64] |= bits << (to % 64);
        done += width;
    }
}
