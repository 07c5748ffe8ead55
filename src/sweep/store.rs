//! Every row of a sweep by its number, in a nameless file so that memory does not follow the runs.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use super::row::Row;
use crate::error::Error;
use crate::output::nameless_file;

/// The bytes that each row has, which is more than the longest takes.
const WIDTH: usize = 288;

/// Rows that may be put and got in any order.
pub(super) struct RowStore {
    file: File,
    folder: PathBuf,
}

impl RowStore {
    /// An empty store, which takes space in `folder` until it is dropped.
    pub(super) fn new(folder: &Path) -> Result<Self, Error> {
        Ok(Self { file: nameless_file(folder)?, folder: folder.into() })
    }

    pub(super) fn put(&self, run: usize, row: &Row) -> Result<(), Error> {
        self.at(run, |mut file| file.write_all(format!("{:WIDTH$}", row.to_string()).as_bytes()))
    }

    /// The row of a run, which must have been put.
    pub(super) fn get(&self, run: usize) -> Result<Row, Error> {
        self.at(run, |mut file| {
            let mut bytes = [0; WIDTH];
            file.read_exact(&mut bytes)?;
            let row = str::from_utf8(&bytes).ok().and_then(|text| Row::parse(text.trim_end()));
            row.ok_or_else(|| io::Error::other("a finished run has gone from its journal"))
        })
    }

    fn at<T>(&self, run: usize, action: impl FnOnce(&File) -> io::Result<T>) -> Result<T, Error> {
        let sought = (&self.file).seek(SeekFrom::Start(run as u64 * WIDTH as u64));
        sought.and_then(|_| action(&self.file)).map_err(|cause| Error::writing(&self.folder, cause))
    }
}
