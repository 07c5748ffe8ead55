//! A file that another thread writes, so that a run neither waits for the disk nor hoards memory.

use std::io::{self, Write};
use std::mem;
use std::thread::{self, JoinHandle};

use crossbeam_channel::Sender;

use super::spool::Spool;
use crate::error::Error;

const CHUNK_BYTES: usize = 1 << 16;
/// How many chunks may wait for the disk before the run does.
const QUEUED_CHUNKS: usize = 8;

/// A file of a [`Spool`] that grows while the run goes.
pub(crate) struct Stream<'a> {
    spool: &'a Spool<'a>,
    name: &'static str,
    chunk: Vec<u8>,
    queue: Sender<Vec<u8>>,
    writer: JoinHandle<io::Result<()>>,
}

impl<'a> Stream<'a> {
    pub(crate) fn create(spool: &'a Spool<'a>, name: &'static str) -> Result<Self, Error> {
        let mut file = spool.create(name)?;
        let (queue, chunks) = crossbeam_channel::bounded::<Vec<u8>>(QUEUED_CHUNKS);
        let write = move || {
            chunks.iter().try_for_each(|chunk| file.write_all(&chunk))?;
            file.flush()
        };
        let writer =
            thread::Builder::new().spawn(write).map_err(|it| spool.write_error(name, it))?;
        Ok(Self { spool, name, chunk: Vec::new(), queue, writer })
    }

    /// Waits until all is written. After a failed write, this tells why it failed.
    pub(crate) fn finish(self) -> Result<(), Error> {
        let _ = self.queue.send(self.chunk);
        drop(self.queue);
        let written = self.writer.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        written.map_err(|cause| self.spool.write_error(self.name, cause))
    }

    /// Leaves the file out of the outputs.
    pub(crate) fn discard(self) -> Result<(), Error> {
        self.spool.discard(self.name);
        self.finish()
    }
}

impl Write for Stream<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.chunk.extend_from_slice(bytes);
        if self.chunk.len() >= CHUNK_BYTES {
            self.flush()?;
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        let chunk = mem::replace(&mut self.chunk, Vec::with_capacity(2 * CHUNK_BYTES));
        self.queue.send(chunk).map_err(|_| io::ErrorKind::BrokenPipe.into())
    }
}
