//! How two processes prove that they share the secret, and find that they were started alike.
//!
//! Each sends a greeting with a fresh random number. The caller then sends a keyed hash of both
//! greetings, and only if that is right does the answerer send anything that depends on the secret
//! or the program. The secret itself is never sent, and a recorded handshake is of no use in another.

use std::io::{self, Read, Write};

use hmac::{Hmac, KeyInit, Mac};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::Deployment;
use super::layout::ProcessId;
use crate::error::Error;

/// The first bytes of every connection. The number is the protocol's version.
const MAGIC: &[u8; 16] = b"bittide deploy 2";
/// What the answerer says to the caller's proof.
const ADMITTED: [u8; 1] = [1];
const REFUSED: [u8; 1] = [0];
const MIN_SECRET_BYTES: usize = 16;

/// For each term of an [`Identity`], what it means that two processes differ in it.
const DIFFERENCES: [&str; 6] = [
    "run different versions of bittide-sim",
    "run different programs: the text, --top or --const differs",
    "were given different --inputs",
    "were given different --ticks",
    "were given different processes: the hosts file, --mapping or --processes differs",
    "were given a different --latency or --timeout",
];

type Hash = [u8; 32];
/// A hash of each thing that all processes must agree on.
type Terms = [Hash; DIFFERENCES.len()];
pub(super) type Key = Hmac<Sha256>;

/// The shared secret that admits a process to a deployment.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Secret(Hash);

impl Secret {
    pub(crate) fn random() -> Result<Self, Error> {
        let refuse = |cause| Error::System(format!("cannot draw a secret: {cause}"));
        random().map(Self).map_err(refuse)
    }

    /// The secret in a user's text, less the space around it. `origin` names where that came from.
    pub(crate) fn new(text: &str, origin: impl std::fmt::Display) -> Result<Self, Error> {
        if text.trim().len() < MIN_SECRET_BYTES {
            return Err(Error::Deploy(format!(
                "the secret in {origin} is too short: it needs {MIN_SECRET_BYTES} characters"
            )));
        }
        Ok(Self(Sha256::digest(text.trim()).into()))
    }

    /// A hash of the greetings that serves one purpose of one side.
    fn derive(&self, purpose: &[u8], side: Side, greetings: &[u8]) -> Key {
        key(&self.0).chain_update(purpose).chain_update([side as u8]).chain_update(greetings)
    }
}

pub(super) fn key(bytes: &[u8]) -> Key {
    Key::new_from_slice(bytes).expect("HMAC takes a key of any length")
}

fn random() -> io::Result<Hash> {
    let mut bytes = Hash::default();
    getrandom::fill(&mut bytes).map_err(|cause| io::Error::other(cause.to_string()))?;
    Ok(bytes)
}

/// What a process presents in a handshake.
#[derive(Clone)]
pub(super) struct Identity {
    pub(super) process: ProcessId,
    terms: Terms,
    secret: Secret,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Side {
    Caller,
    Answerer,
}

/// A peer that has proved the secret.
pub(super) struct AuthenticatedPeer {
    pub(super) peer: ProcessId,
    /// How the peer was started differently, as the end of a sentence about both processes.
    pub(super) difference: Option<&'static str>,
    /// The keys that sign what is sent and what is received on this connection.
    pub(super) keys: [Key; 2],
}

/// Why a handshake failed, as the end of a sentence about the peer.
#[derive(Debug, thiserror::Error)]
pub(super) enum HandshakeError {
    #[error("{0}")]
    Connection(#[from] io::Error),
    #[error("does not speak this version of the deployment protocol")]
    WrongProtocol,
    #[error("has another secret")]
    WrongSecret,
}

impl Identity {
    pub(super) fn new(deployment: &Deployment, process: ProcessId) -> Self {
        let Deployment { program, inputs, settings } = deployment;
        let texts = Vec::from_iter(program.files().iter().map(|file| &file.text));
        let terms = [
            hash(&env!("CARGO_PKG_VERSION")),
            hash(&(texts, &settings.top, &settings.constants)),
            hash(&inputs.iter().collect::<Vec<_>>()),
            hash(&settings.ticks),
            hash(&settings.layout),
            hash(&(settings.timing.latency, settings.timing.timeout)),
        ];
        Self { process, terms, secret: settings.secret.clone() }
    }

    /// Carries out one side of the handshake.
    pub(super) fn greet(
        &self,
        stream: &mut (impl Read + Write),
        side: Side,
    ) -> Result<AuthenticatedPeer, HandshakeError> {
        let mine = [&MAGIC[..], &random()?].concat();
        stream.write_all(&mine)?;
        if read(stream)? != *MAGIC {
            return Err(HandshakeError::WrongProtocol);
        }
        let theirs = [&MAGIC[..], &read::<32>(stream)?].concat();
        let (greetings, other) = match side {
            Side::Caller => ([mine, theirs].concat(), Side::Answerer),
            Side::Answerer => ([theirs, mine].concat(), Side::Caller),
        };
        let derive = |purpose, side| self.secret.derive(purpose, side, &greetings);
        let proof = derive(b"proof", Side::Caller);
        let (peer, terms) = match side {
            Side::Caller => {
                stream.write_all(&proof.finalize().into_bytes())?;
                if read(stream)? != ADMITTED {
                    return Err(HandshakeError::WrongSecret);
                }
                let presented = receive_identity(stream, derive(b"terms", other))?;
                self.present(stream, derive(b"terms", side))?;
                presented
            }
            Side::Answerer => {
                let is_proved = proof.verify_slice(&read::<32>(stream)?).is_ok();
                stream.write_all(if is_proved { &ADMITTED } else { &REFUSED })?;
                if !is_proved {
                    return Err(HandshakeError::WrongSecret);
                }
                self.present(stream, derive(b"terms", side))?;
                receive_identity(stream, derive(b"terms", other))?
            }
        };
        let differing = (0..terms.len()).find(|&at| terms[at] != self.terms[at]);
        Ok(AuthenticatedPeer {
            peer,
            difference: differing.map(|at| DIFFERENCES[at]),
            keys: [side, other].map(|side| key(&derive(b"frame", side).finalize().into_bytes())),
        })
    }

    /// Sends the process and its terms, with a signature that also proves the secret.
    fn present(&self, stream: &mut impl Write, key: Key) -> io::Result<()> {
        let identity = [&(self.process.0 as u64).to_le_bytes(), self.terms.as_flattened()].concat();
        let signature = key.chain_update(&identity).finalize().into_bytes();
        stream.write_all(&[&identity[..], &signature].concat())
    }
}

/// Reads what [`Identity::present`] sends.
fn receive_identity(
    stream: &mut impl Read,
    key: Key,
) -> Result<(ProcessId, Terms), HandshakeError> {
    let (process, mut terms) = (read::<8>(stream)?, Terms::default());
    stream.read_exact(terms.as_flattened_mut())?;
    let signed = key.chain_update(process).chain_update(terms.as_flattened());
    signed.verify_slice(&read::<32>(stream)?).map_err(|_| HandshakeError::WrongSecret)?;
    Ok((ProcessId(usize::try_from(u64::from_le_bytes(process)).unwrap_or(usize::MAX)), terms))
}

fn hash(value: &impl Serialize) -> Hash {
    Sha256::digest(serde_json::to_vec(value).expect("plain data has a JSON form")).into()
}

fn read<const N: usize>(stream: &mut impl Read) -> io::Result<[u8; N]> {
    let mut bytes = [0; N];
    stream.read_exact(&mut bytes).map(|()| bytes)
}
