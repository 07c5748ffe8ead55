//! What a program asks of a network.

use tt_lang::{Program, Recurrence};

use super::error::FRAME_LIMIT;

/// A program's threads and channels, indexed as in the program.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Workload {
    /// The threads.
    pub threads: Vec<Thread>,
    /// The channels, with the probes and the top module's ports.
    pub channels: Vec<Channel>,
}

impl Workload {
    /// The threads and channels of a program.
    pub fn of(program: &Program) -> Self {
        let threads = program.threads().iter().map(|thread| Thread {
            name: thread.name.clone(),
            load: thread.load,
            touches_environment: thread.touches_environment,
        });
        let channels = program.channels().iter().zip(program.send_ticks());
        let channels = channels.map(|(channel, sends)| Channel {
            name: channel.name.clone(),
            delay: channel.delay,
            writer: channel.writer,
            reader: channel.reader,
            bits: channel.ty.bits(),
            sends,
            copy_of: channel.copy_of,
        });
        Self { threads: threads.collect(), channels: channels.collect() }
    }
}

/// A thread, as far as mapping is concerned.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Thread {
    /// The name that pins match.
    pub name: String,
    /// The sum of duration over period of its tasks.
    pub load: f64,
    /// Whether it uses a port of the top module.
    pub touches_environment: bool,
}

impl Thread {
    /// A thread that does not touch the environment.
    pub fn new(name: impl Into<String>, load: f64) -> Self {
        Self { name: name.into(), load, touches_environment: false }
    }
}

/// A channel, as far as mapping is concerned.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Channel {
    /// Its name.
    pub name: String,
    /// Its delay in Timetide ticks.
    pub delay: u64,
    /// The index of the thread that writes it, if one does.
    pub writer: Option<usize>,
    /// The index of the thread that reads it, if one does.
    pub reader: Option<usize>,
    /// The size of a value.
    pub bits: u64,
    /// Covers the ticks at which the writer may send. A value sent at any other may find no slot.
    pub sends: Vec<Recurrence>,
    /// For a further reader of a channel: the index of that channel, which comes earlier and has
    /// the same writer, size and sends. Where their routes run together, they share their slots.
    pub copy_of: Option<usize>,
}

impl Channel {
    /// A channel of 64-bit values between the threads with these indices, that may send at any tick.
    pub fn new(name: impl Into<String>, writer: usize, reader: usize, delay: u64) -> Self {
        let (writer, reader, sends) = (Some(writer), Some(reader), vec![Recurrence::ALWAYS]);
        Self { name: name.into(), delay, writer, reader, bits: 64, sends, copy_of: None }
    }

    /// The writer and the reader, if it has both.
    pub(super) fn ends(&self) -> Option<(usize, usize)> {
        self.writer.zip(self.reader)
    }

    /// The frames that a value takes on a link.
    pub(super) fn words(&self, frame_bits: Option<u64>) -> u64 {
        frame_bits.map_or(1, |width| self.bits.div_ceil(width).max(1))
    }

    /// The delay in frames, capped at the limit.
    pub(super) fn allowance(&self, frames_per_tick: u64) -> i64 {
        self.delay.saturating_mul(frames_per_tick).min(FRAME_LIMIT as u64) as i64
    }
}
