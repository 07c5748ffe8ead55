//! A connection to a peer, which never blocks: messages in signed frames, held back by the latency.
//!
//! A frame is its length in words, that length's complement, the words and a signature. The
//! signature covers the frame's number too, so none can be changed, dropped or repeated unnoticed.

use std::collections::VecDeque;
use std::io::{ErrorKind, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::time::{Duration, Instant};

use hmac::Mac;
use rustix::event::{PollFd, PollFlags, Timespec, poll};

use super::handshake::Key;
use super::message::{Message, ProtocolError};

/// The number of words at which a frame is sent without waiting for more.
const FULL_WORDS: usize = 1 << 13;
/// The most words in a frame, which may end with the largest value of the language.
const MAX_WORDS: usize = 1 << 21;
const HEADER_BYTES: usize = 8;
const SIGNATURE_BYTES: usize = 16;

/// The signing key and the frame count of one direction.
struct Framing {
    key: Key,
    count: u64,
}

impl Framing {
    fn next_signature(&mut self, payload: &[u8]) -> Key {
        self.count += 1;
        self.key.clone().chain_update(self.count.to_le_bytes()).chain_update(payload)
    }

    fn wrap(&mut self, words: &[u64]) -> Vec<u8> {
        let length = words.len() as u32;
        let mut frame = Vec::with_capacity(HEADER_BYTES + 8 * words.len() + SIGNATURE_BYTES);
        frame.extend([length, !length].map(u32::to_le_bytes).as_flattened());
        words.iter().for_each(|word| frame.extend_from_slice(&word.to_le_bytes()));
        let signature = self.next_signature(&frame[HEADER_BYTES..]).finalize().into_bytes();
        frame.extend_from_slice(&signature[..SIGNATURE_BYTES]);
        frame
    }

    /// Takes the first frame off the bytes and appends its words, if all of it is there.
    fn open(&mut self, bytes: &mut &[u8], words: &mut Vec<u64>) -> Result<bool, ProtocolError> {
        let [length, complement, ..] = bytes.as_chunks().0 else { return Ok(false) };
        let length = u32::from_le_bytes(*length);
        if length != !u32::from_le_bytes(*complement) || length as usize > MAX_WORDS {
            return Err(ProtocolError("bytes that are not a frame"));
        }
        let end = HEADER_BYTES + 8 * length as usize;
        let Some(frame) = bytes.split_off(..end + SIGNATURE_BYTES) else { return Ok(false) };
        let payload = &frame[HEADER_BYTES..end];
        let verdict = self.next_signature(payload).verify_truncated_left(&frame[end..]);
        verdict.map_err(|_| ProtocolError("a frame with a wrong signature"))?;
        words.extend(payload.as_chunks().0.iter().map(|&word| u64::from_le_bytes(word)));
        Ok(true)
    }
}

/// Why nothing more can be read.
pub(super) enum ReadError {
    Closed,
    Protocol(ProtocolError),
}

pub(super) struct Link {
    stream: TcpStream,
    latency: Duration,
    sending: Framing,
    receiving: Framing,
    /// The messages that will make the next frame.
    unsent: Vec<u64>,
    /// The frames that wait, each with its time to leave; how much of the first has left; and
    /// their bytes in all.
    frames: VecDeque<(Instant, Vec<u8>)>,
    written: usize,
    pub(super) backlog: usize,
    /// When the latest frame was made.
    pub(super) sealed: Instant,
    /// The start of a frame that has not all arrived.
    partial: Vec<u8>,
    /// The time since the last frame arrived.
    pub(super) silence: Duration,
}

impl Link {
    pub(super) fn new(stream: TcpStream, keys: [Key; 2], latency: Duration) -> Self {
        let [sending, receiving] = keys.map(|key| Framing { key, count: 0 });
        Self {
            stream,
            latency,
            sending,
            receiving,
            unsent: Vec::new(),
            frames: VecDeque::new(),
            written: 0,
            backlog: 0,
            sealed: Instant::now(),
            partial: Vec::new(),
            silence: Duration::ZERO,
        }
    }

    pub(super) fn push(&mut self, message: &Message<'_>) {
        message.write(&mut self.unsent);
        if self.unsent.len() >= FULL_WORDS {
            self.seal(Instant::now());
        }
    }

    pub(super) fn has_unsent(&self) -> bool {
        !self.unsent.is_empty()
    }

    /// Makes a frame of the messages so far. Without any, it is a heartbeat.
    pub(super) fn seal(&mut self, now: Instant) {
        let frame = self.sending.wrap(&self.unsent);
        self.unsent.clear();
        self.backlog += frame.len();
        self.frames.push_back((now + self.latency, frame));
        self.sealed = now;
    }

    /// When the next frame may leave.
    pub(super) fn due(&self) -> Option<Instant> {
        self.frames.front().map(|frame| frame.0)
    }

    /// Writes the frames that are due, as far as the socket takes them.
    pub(super) fn flush(&mut self, now: Instant) {
        while let Some((_, frame)) = self.frames.front().filter(|frame| frame.0 <= now) {
            self.written += match self.stream.write(&frame[self.written..]) {
                Ok(count) => count,
                Err(cause) if is_transient(&cause) => return,
                // Reading finds the closed connection, after the peer's last message about its cause.
                Err(_) => frame.len() - self.written,
            };
            if self.written == frame.len() {
                self.backlog -= std::mem::take(&mut self.written);
                self.frames.pop_front();
            }
        }
    }

    /// Reads once, through `buffer`, and appends the words of the frames that this completes.
    pub(super) fn read(
        &mut self,
        buffer: &mut [u8],
        words: &mut Vec<u64>,
    ) -> Result<(), ReadError> {
        let count = self.read_bytes(buffer).ok_or(ReadError::Closed)?;
        self.partial.extend_from_slice(&buffer[..count]);
        let mut rest = &self.partial[..];
        while self.receiving.open(&mut rest, words).map_err(ReadError::Protocol)? {
            self.silence = Duration::ZERO;
        }
        self.partial.drain(..self.partial.len() - rest.len());
        Ok(())
    }

    /// The number of bytes read, unless the connection is closed.
    fn read_bytes(&mut self, buffer: &mut [u8]) -> Option<usize> {
        match self.stream.read(buffer) {
            Ok(count) => (count > 0).then_some(count),
            Err(cause) => is_transient(&cause).then_some(0),
        }
    }

    /// Sends a last message, and with it all that the latency still holds back.
    pub(super) fn send_final(&mut self, message: &Message<'_>) {
        let now = Instant::now();
        self.push(message);
        self.seal(now);
        self.frames.iter_mut().for_each(|frame| frame.0 = now);
        self.flush(now);
    }
}

fn is_transient(cause: &std::io::Error) -> bool {
    matches!(cause.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted)
}

/// Waits until a link can be read, one that was held up `now` can be written, or the time is
/// `until`. Says of each link whether to read it.
pub(super) fn wait<'a>(
    links: impl Iterator<Item = &'a Link>,
    now: Instant,
    mut until: Instant,
) -> Vec<bool> {
    let watch = |link: &'a Link| {
        let mut flags = PollFlags::IN;
        match link.due() {
            Some(due) if due <= now => flags |= PollFlags::OUT,
            Some(due) => until = until.min(due),
            None => {}
        }
        PollFd::new(&link.stream, flags)
    };
    let mut sockets: Vec<_> = links.map(watch).collect();
    let time = until.saturating_duration_since(Instant::now());
    match poll(&mut sockets, Some(&Timespec::try_from(time).unwrap_or_default())) {
        Ok(_) => sockets.iter().map(|it| !(it.revents() - PollFlags::OUT).is_empty()).collect(),
        // Reading a link that has nothing does no harm.
        Err(_) => vec![true; sockets.len()],
    }
}

/// Writes what is left and waits for the peers to close too, since closing a socket with unread
/// data resets it, which may cost the peer the last message.
pub(super) fn close(mut links: Vec<Link>, buffer: &mut [u8], until: Instant) {
    while let now = Instant::now()
        && now < until
    {
        links.retain_mut(|link| {
            link.flush(now);
            if link.frames.is_empty() {
                let _ = link.stream.shutdown(Shutdown::Write);
            }
            link.read_bytes(buffer).is_some()
        });
        if links.is_empty() {
            return;
        }
        wait(links.iter(), now, until);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::deploy::handshake::key;

    fn framing() -> Framing {
        Framing { key: key(b"key"), count: 0 }
    }

    #[test]
    fn a_frame_is_taken_only_whole_unchanged_and_once() {
        let frame = framing().wrap(&[1, u64::MAX]);
        let (mut receiver, mut words) = (framing(), Vec::new());
        for length in 0..frame.len() {
            assert_eq!(receiver.open(&mut &frame[..length], &mut words), Ok(false));
        }
        for bit in 0..8 * frame.len() {
            let mut damaged = frame.clone();
            damaged[bit / 8] ^= 1 << (bit % 8);
            assert!(framing().open(&mut &damaged[..], &mut words).is_err(), "bit {bit}");
        }
        assert_eq!(receiver.open(&mut &frame[..], &mut words), Ok(true));
        assert!(receiver.open(&mut &frame[..], &mut words).is_err());
        assert_eq!(words, [1, u64::MAX]);
    }
}
