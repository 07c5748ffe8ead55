//! What a frame carries for one channel.

use std::num::NonZeroU64;
use std::ops::Deref;

use crate::Seconds;

/// A value in a frame, or one word of it.
#[derive(Clone, Copy)]
pub(super) struct Packet {
    /// The count at which the present link's sender sends the packet.
    pub(super) stamp: i64,
    channel: u32,
    /// Which of its channel's routes the packet takes.
    pub(super) route: u8,
    /// Which of the route's sends in the calendar the packet belongs to.
    pub(super) send: u16,
    /// How many links of its route the packet has crossed.
    pub(super) hop: u32,
    /// Which word of the value the packet carries.
    pub(super) word: u32,
    /// How many values its channel has carried before this one.
    pub(super) serial: u64,
    /// The writer's count when it sent the value.
    pub(super) writer_count: i64,
    /// When the value was sent, and how many values it stands for, if its flight is timed.
    pub(super) timing: Option<(Seconds, NonZeroU64)>,
}

impl Packet {
    pub(super) fn new(channel: usize, serial: u64, writer_count: i64) -> Self {
        Self {
            stamp: writer_count,
            channel: channel as u32,
            route: 0,
            send: 0,
            hop: 0,
            word: 0,
            serial,
            writer_count,
            timing: None,
        }
    }

    pub(super) fn channel(&self) -> usize {
        self.channel as usize
    }
}

/// What a frame holds. Most hold one word, which needs no allocation.
pub(super) enum Content {
    Word(u64),
    Words(Box<[u64]>),
}

impl From<&[u64]> for Content {
    #[inline]
    fn from(words: &[u64]) -> Self {
        if let [word] = *words { Self::Word(word) } else { Self::Words(words.into()) }
    }
}

impl Deref for Content {
    type Target = [u64];

    #[inline]
    fn deref(&self) -> &[u64] {
        match self {
            Self::Word(word) => std::slice::from_ref(word),
            Self::Words(words) => words,
        }
    }
}

/// A packet at the end of its route, its content, and the count at which it got there.
pub(super) type Arrival = (Packet, Content, i64);
