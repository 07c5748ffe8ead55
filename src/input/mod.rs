//! Reading a user's files: as text in any encoding, and as programs, inputs, recordings or native code.

mod decode;
mod error;
mod files;
pub(crate) mod imports;
pub(crate) mod measurement;
pub(crate) mod native;
pub(crate) mod program;
mod read;
pub(crate) mod recording;

pub(crate) use decode::Text;
pub(crate) use error::{InputError, ReadError};
pub(crate) use files::Files;
pub(crate) use read::{given_text, read_binary, read_text};
