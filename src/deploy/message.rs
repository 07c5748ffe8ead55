//! What processes tell each other, and its form as 64-bit words.

use tt_lang::Program;

use super::Ending;

/// The tick of a thread or a process that has nothing left to do in the run.
pub(super) const NEVER: u64 = u64::MAX;

/// A reaction's place in the order of the centralised run: by tick, then by the thread's rank.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Position {
    pub(super) tick: u64,
    pub(super) rank: usize,
}

/// How far a process has got.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct ProcessProgress {
    /// The first of the process's reactions that is not complete.
    pub(super) next: Position,
    /// The run-time error that this reaction met, if it did.
    pub(super) error: Option<String>,
}

/// A value that a thread has sent.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Sent<'a> {
    pub(super) channel: usize,
    pub(super) tick: u64,
    pub(super) value: &'a [u64],
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Message<'a> {
    /// To the reader.
    Value(Sent<'a>),
    /// To the reader: every value that the channel carries before this tick has been sent.
    Promise { channel: usize, before: u64 },
    /// To the collector.
    Row(Sent<'a>),
    /// To the collector, after the rows of every reaction that is complete.
    Reached(ProcessProgress),
    /// From the collector: it holds no more rows from before this tick.
    Printed { before: u64 },
    /// To every peer, as the last message.
    Stop(Ending),
}

/// A message or a frame from a peer that breaks the protocol, in words.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct ProtocolError(pub(super) &'static str);

const VALUE: u64 = 1;
const PROMISE: u64 = 2;
const ROW: u64 = 3;
const REACHED: u64 = 4;
const PRINTED: u64 = 5;
const STOP: u64 = 6;

/// A message's first word has its kind in this many low bits, and an index in the others.
const KIND_BITS: u32 = 8;

impl<'a> Message<'a> {
    /// Appends a word with the kind and an index, one with a tick, and then any value or text.
    pub(super) fn write(&self, words: &mut Vec<u64>) {
        let mut put = |kind: u64, index: usize, tick: u64, rest: &[u64]| {
            words.extend([kind | (index as u64) << KIND_BITS, tick]);
            words.extend_from_slice(rest);
        };
        match self {
            Self::Value(sent) => put(VALUE, sent.channel, sent.tick, sent.value),
            Self::Promise { channel, before } => put(PROMISE, *channel, *before, &[]),
            Self::Row(sent) => put(ROW, sent.channel, sent.tick, sent.value),
            Self::Reached(ProcessProgress { next, error }) => {
                put(REACHED, next.rank, next.tick, &pack(error.as_deref().unwrap_or_default()));
            }
            Self::Printed { before } => put(PRINTED, 0, *before, &[]),
            Self::Stop(ending) => {
                put(STOP, 0, 0, &pack(&serde_json::to_string(ending).unwrap_or_default()));
            }
        }
    }

    /// Takes the first message off the words.
    pub(super) fn read(words: &mut &'a [u64], program: &Program) -> Result<Self, ProtocolError> {
        let head = take(words, 2)?;
        let (kind, tick) = (head[0] % (1 << KIND_BITS), head[1]);
        let index = usize::try_from(head[0] >> KIND_BITS).unwrap_or(usize::MAX);
        let channel = program.channels().get(index).ok_or(ProtocolError("an unknown channel"));
        let mut sent =
            || Ok(Sent { channel: index, tick, value: take(words, channel?.ty.words())? });
        Ok(match kind {
            VALUE => Self::Value(sent()?),
            PROMISE => channel.map(|_| Self::Promise { channel: index, before: tick })?,
            ROW => Self::Row(sent()?),
            REACHED => {
                let error = Some(unpack(words)?).filter(|text| !text.is_empty());
                Self::Reached(ProcessProgress { next: Position { tick, rank: index }, error })
            }
            PRINTED => Self::Printed { before: tick },
            STOP => {
                let ending = serde_json::from_str(&unpack(words)?);
                Self::Stop(ending.map_err(|_| ProtocolError("an unknown reason to stop"))?)
            }
            _ => return Err(ProtocolError("an unknown kind of message")),
        })
    }
}

fn take<'a>(words: &mut &'a [u64], count: usize) -> Result<&'a [u64], ProtocolError> {
    words.split_off(..count).ok_or(ProtocolError("a message that is cut short"))
}

/// A text's length in bytes, and then its bytes.
fn pack(text: &str) -> Vec<u64> {
    let word = |bytes: &[u8]| bytes.iter().rev().fold(0, |word, &it| word << 8 | u64::from(it));
    [text.len() as u64].into_iter().chain(text.as_bytes().chunks(8).map(word)).collect()
}

fn unpack(words: &mut &[u64]) -> Result<String, ProtocolError> {
    let length = usize::try_from(take(words, 1)?[0]).unwrap_or(usize::MAX);
    let bytes = take(words, length.div_ceil(8))?.iter().flat_map(|word| word.to_le_bytes());
    String::from_utf8(bytes.take(length).collect())
        .map_err(|_| ProtocolError("text that is not UTF-8"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn messages_read_back_and_damaged_ones_are_refused() {
        let text = "type Pair = { a : int, b : int } output y : Pair; nothing;";
        let program = tt_lang::compile(text, &tt_lang::Options::new("a.tt")).unwrap();
        let sent = Sent { channel: 0, tick: 7, value: &[3, u64::MAX] };
        let next = Position { tick: 9, rank: 4 };
        for message in [
            Message::Value(sent),
            Message::Promise { channel: 0, before: NEVER },
            Message::Row(sent),
            Message::Reached(ProcessProgress { next, error: None }),
            Message::Reached(ProcessProgress { next, error: Some("error: é\n --> a.tt".into()) }),
            Message::Printed { before: 12 },
            Message::Stop(Ending::Fault { process: "A".into(), cause: "died".into() }),
        ] {
            let mut words = Vec::new();
            message.write(&mut words);
            let mut rest = &words[..];
            assert_eq!(Message::read(&mut rest, &program).as_ref(), Ok(&message));
            assert!(rest.is_empty());
            for at in 0..words.len() {
                assert!(Message::read(&mut &words[..at], &program).is_err());
            }
            words[0] = !words[0];
            assert!(Message::read(&mut &words[..], &program).is_err());
        }
        let read = |words: &[u64]| Message::read(&mut &words[..], &program).unwrap_err().0;
        assert_eq!(read(&[VALUE | 1 << KIND_BITS, 0, 0, 0]), "an unknown channel");
        assert_eq!(read(&[REACHED, 0, u64::MAX, 0]), "a message that is cut short");
        assert_eq!(read(&[REACHED, 0, 1, 0xff]), "text that is not UTF-8");
    }
}
