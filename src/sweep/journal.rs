//! The finished runs on disk: a file for each share, to which each run adds a line.
//!
//! No two processes write to one file, so they need nothing in common but the folder. A line ends
//! in a checksum; one that a kill or a full disk has torn does not count, and its run is repeated.
//! Only journals of one format are ever read together, since their verdicts follow different rules.

use std::collections::BTreeMap;
use std::fs::{self, File, TryLockError};
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use super::grid::Grid;
use super::row::Row;
use super::share::Share;
use super::store::RowStore;
use crate::error::Error;
use crate::output::hash;
use crate::report::words::{counted, grouped, listed};

/// The folder of the journals, within the output folder.
const FOLDER: &str = "sweep_runs";
/// More bytes than any line has.
const LONGEST_LINE: u64 = 1024;
/// How often the journal is synced to disk. A written line survives a kill even before then.
const SYNC_INTERVAL: Duration = Duration::from_secs(2);

/// The version of a journal, which its first line states.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Format {
    /// Verdicts by the first release's rules, without `tested_s` and `rest_held`. It is only read.
    First = 1,
    Current = 2,
}

/// The journals of one sweep.
pub(super) struct Journals {
    folder: PathBuf,
    /// The format of the journals that count; the others are passed over.
    pub(super) format: Format,
    fingerprint: u64,
    runs: usize,
}

/// Which runs the journals hold.
pub(super) struct FinishedRuns {
    done: Vec<bool>,
    shares: Vec<Share>,
}

/// The journal that this process adds to.
pub(super) struct Journal {
    file: File,
    path: PathBuf,
    synced: Instant,
}

impl Journals {
    /// The journals of the newest format in an output folder. Refuses one with runs of another sweep.
    pub(super) fn find(output: &Path, grid: &Grid) -> Result<Self, Error> {
        let (folder, fingerprint) = (output.join(FOLDER), grid.fingerprint);
        let mut journals = Self { folder, format: Format::Current, fingerprint, runs: grid.runs() };
        let mut formats = Vec::new();
        for path in journals.paths()?.values() {
            formats.extend(journals.read_heading(path, &mut reader(path)?)?);
        }
        if !formats.is_empty() && !formats.contains(&Format::Current) {
            journals.format = Format::First;
        }
        Ok(journals)
    }

    pub(super) fn finished_runs(&self) -> Result<FinishedRuns, Error> {
        let mut done = vec![false; self.runs];
        let shares = self.read(&mut |run, _| {
            done[run] = true;
            Ok(())
        })?;
        Ok(FinishedRuns { done, shares })
    }

    pub(super) fn copy_to(&self, store: &RowStore) -> Result<(), Error> {
        self.read(&mut |run, row| store.put(run, &row)).map(drop)
    }

    /// Starts a share's journal, or carries on with it. One of the first format is set aside.
    pub(super) fn open(&self, share: Share) -> Result<Journal, Error> {
        let path = self.folder.join(format!("share-{}-of-{}.log", share.index, share.count));
        let failure = |cause| Error::writing(&path, cause);
        fs::create_dir_all(&self.folder).map_err(failure)?;
        let file =
            File::options().read(true).append(true).create(true).open(&path).map_err(failure)?;
        // Some network file systems have no locks; the checksums still guard each line there.
        if let Err(TryLockError::WouldBlock) = file.try_lock() {
            let cause = format!("another process is already adding to {}", path.display());
            return Err(Error::Journal { path, cause });
        }
        let format = self.read_heading(&path, &mut BufReader::new(&file))?;
        if format == Some(Format::First) {
            let copy = path.with_extension("format-1.log");
            let copied = fs::copy(&path, &copy)
                .and_then(|_| File::options().append(true).open(&copy)?.sync_all());
            copied.map_err(|cause| Error::writing(&copy, cause))?;
        }
        let heading = self.heading(Format::Current);
        let prepare = |mut file: &File| {
            if format != Some(Format::Current) {
                return file.set_len(0).and_then(|()| file.write_all(heading.as_bytes()));
            }
            let mut last = [0];
            file.seek(SeekFrom::End(-1)).and_then(|_| file.read_exact(&mut last))?;
            if last == *b"\n" { Ok(()) } else { file.write_all(b"\n") }
        };
        prepare(&file).map_err(failure)?;
        Ok(Journal { file, path, synced: Instant::now() })
    }

    /// Hands over every undamaged line, and tells which shares have a journal.
    fn read(
        &self,
        each: &mut dyn FnMut(usize, Row) -> Result<(), Error>,
    ) -> Result<Vec<Share>, Error> {
        let mut shares = Vec::new();
        for (share, path) in self.paths()? {
            let mut file = reader(&path)?;
            let format = self.read_heading(&path, &mut file)?;
            shares.extend(format.is_none_or(|it| it == self.format).then_some(share));
            let mut more = format == Some(self.format);
            while more {
                let line = next_line(&path, &mut file)?;
                if let Some((run, row)) =
                    parse(&line, self.format).filter(|(run, _)| *run < self.runs)
                {
                    each(run, row)?;
                }
                more = !line.is_empty();
            }
        }
        Ok(shares)
    }

    /// Each share's journal, of any format.
    fn paths(&self) -> Result<BTreeMap<Share, PathBuf>, Error> {
        let entries = match fs::read_dir(&self.folder) {
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => return Ok(BTreeMap::new()),
            entries => entries.map_err(|cause| Error::reading(&self.folder, cause))?,
        };
        let mut paths = BTreeMap::new();
        for entry in entries {
            let path = entry.map_err(|cause| Error::reading(&self.folder, cause))?.path();
            paths.extend(share_of(&path).filter(|_| path.is_file()).map(|share| (share, path)));
        }
        Ok(paths)
    }

    /// A journal's first line: its format and the sweep's fingerprint.
    fn heading(&self, format: Format) -> String {
        format!("bittide-sim sweep journal {} {:016x}\n", format as u8, self.fingerprint)
    }

    /// Reads the first line. There is no format if it has not been written in full.
    fn read_heading(&self, path: &Path, file: &mut impl BufRead) -> Result<Option<Format>, Error> {
        let line = next_line(path, file)?.replace("\r\n", "\n");
        let mut formats = [Format::First, Format::Current].into_iter();
        if let Some(format) = formats.find(|&format| self.heading(format).starts_with(&line)) {
            return Ok(line.ends_with('\n').then_some(format));
        }
        let cause = format!(
            "{} holds runs of a different scenario\n  note: a key, a --set, --force, a file \
             that the scenario names or the version of bittide-sim differs\n  help: choose another \
             --out, or delete {} to start afresh",
            path.display(),
            self.folder.display()
        );
        Err(Error::Journal { path: path.to_owned(), cause })
    }
}

impl FinishedRuns {
    pub(super) fn has(&self, run: usize) -> bool {
        self.done[run]
    }

    /// What is missing, as the rest of a sentence about the folder.
    pub(super) fn gaps(&self) -> Option<String> {
        let all = self.done.len();
        let lacking = |share: Share| share.runs(all).filter(|&run| !self.has(run)).count();
        let missing = Some(lacking(Share::WHOLE)).filter(|&missing| missing > 0)?;
        let mut text = format!("lacks {} of the sweep's {}", grouped(missing), counted(all, "run"));
        if let Some(count) = self.shares.last().map(|share| share.count).filter(|&count| count > 1)
        {
            let shares = (0..count).map(|index| Share { count, index });
            let (begun, absent): (Vec<_>, Vec<_>) = (shares.filter(|&share| lacking(share) > 0))
                .partition(|share| self.shares.binary_search(share).is_ok());
            for (state, shares) in [("missing", absent), ("unfinished", begun)] {
                if !shares.is_empty() {
                    let names = listed(shares.iter().map(Share::to_string), 40);
                    text += &format!(
                        "\n  {state} share{}: {names}",
                        if shares.len() > 1 { "s" } else { "" }
                    );
                }
            }
        }
        Some(
            text + "\n  help: the same command without --merge runs what is missing, alone or under a launcher",
        )
    }
}

impl Journal {
    pub(super) fn append(&mut self, run: usize, row: &Row) -> Result<(), Error> {
        let text = format!("{run},{row}");
        let line = format!("{text},{:016x}\n", hash(text.as_bytes()));
        self.file.write_all(line.as_bytes()).map_err(|cause| Error::writing(&self.path, cause))?;
        if self.synced.elapsed() < SYNC_INTERVAL { Ok(()) } else { self.sync() }
    }

    pub(super) fn close(mut self) -> Result<(), Error> {
        self.sync()
    }

    fn sync(&mut self) -> Result<(), Error> {
        self.file.sync_data().map_err(|cause| Error::writing(&self.path, cause))?;
        self.synced = Instant::now();
        Ok(())
    }
}

fn share_of(path: &Path) -> Option<Share> {
    let name = path.file_name()?.to_str()?.strip_prefix("share-")?.strip_suffix(".log")?;
    name.replace("-of-", "/").parse().ok()
}

/// The next line with its line break; empty at the end of the file.
fn next_line(path: &Path, file: &mut impl BufRead) -> Result<String, Error> {
    let mut bytes = Vec::new();
    let read = file.take(LONGEST_LINE).read_until(b'\n', &mut bytes);
    read.map(|_| String::from_utf8_lossy(&bytes).into_owned())
        .map_err(|cause| Error::reading(path, cause))
}

/// The run and the row of a line whose checksum is right.
fn parse(line: &str, format: Format) -> Option<(usize, Row)> {
    let (text, checksum) = line.trim_end().rsplit_once(',')?;
    let (run, row) =
        text.split_once(',').filter(|_| checksum == format!("{:016x}", hash(text.as_bytes())))?;
    let lacking = if format == Format::First { ",," } else { "" };
    Some((run.parse().ok()?, Row::parse(&format!("{row}{lacking}"))?))
}

fn reader(path: &Path) -> Result<BufReader<File>, Error> {
    File::open(path).map(BufReader::new).map_err(|cause| Error::reading(path, cause))
}
