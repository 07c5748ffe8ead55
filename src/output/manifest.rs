//! The list of what a run wrote, each file with a fingerprint that tells whether it has been edited.
//!
//! A line is `HASH-LENGTH NAME`, where the hash covers the file's first mebibyte. For a longer file
//! it is `HASH-LENGTH-HASH NAME`, with a second hash of all of it; format 1 has none.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::Read;
use std::path::{Component, Path, PathBuf};
use std::time::SystemTime;

const MEBIBYTE: u64 = 1 << 20;
const EMPTY_HASH: u64 = 0xcbf2_9ce4_8422_2325;

/// A manifest as it was found in a folder.
pub(super) struct Manifest {
    fingerprints: BTreeMap<String, String>,
    written: Option<SystemTime>,
}

impl Manifest {
    /// The manifest's entries, without any that would lead out of the folder.
    pub(super) fn read(path: &Path) -> Self {
        let text = fs::read_to_string(path).unwrap_or_default();
        let stays_inside = |name: &str| {
            Path::new(name).components().all(|part| matches!(part, Component::Normal(_)))
        };
        let entries = text.lines().filter_map(|line| line.split_once(' '));
        let entries = entries.filter(|(_, name)| stays_inside(name));
        let fingerprints = entries.map(|(print, name)| (name.into(), print.into())).collect();
        Self { fingerprints, written: modified(path) }
    }

    pub(super) fn names(&self) -> impl Iterator<Item = &String> {
        self.fingerprints.keys()
    }

    /// Whether the file at this path is the listed one of that name, unchanged.
    pub(super) fn vouches_for(&self, name: &str, path: &Path) -> bool {
        let Some(listed) = self.fingerprints.get(name) else { return false };
        // Without the second hash, only its date shows an edit deep in a file.
        let is_no_newer =
            || modified(path).zip(self.written).is_some_and(|(file, list)| file <= list);
        fingerprint(path).is_some_and(|found| {
            found == *listed || (found.starts_with(&format!("{listed}-")) && is_no_newer())
        })
    }
}

/// The manifest of the files with these names, which are now at these paths.
pub(super) fn text<'a>(files: impl Iterator<Item = (&'a String, PathBuf)>) -> String {
    files.filter_map(|(name, path)| Some(format!("{} {name}\n", fingerprint(&path)?))).collect()
}

fn modified(path: &Path) -> Option<SystemTime> {
    path.metadata().ok()?.modified().ok()
}

/// The fingerprint of a plain file.
fn fingerprint(path: &Path) -> Option<String> {
    let length = path.symlink_metadata().ok().filter(fs::Metadata::is_file)?.len();
    let (file, mut chunk) = (File::open(path).ok()?, Vec::new());
    let mut hash_on = |hash| {
        chunk.clear();
        (&file).take(MEBIBYTE).read_to_end(&mut chunk).ok().map(|_| extend(hash, &chunk))
    };
    let start = hash_on(EMPTY_HASH)?;
    if length <= MEBIBYTE {
        return Some(format!("{start:016x}-{length}"));
    }
    let whole = (1..length.div_ceil(MEBIBYTE)).try_fold(start, |hash, _| hash_on(hash))?;
    Some(format!("{start:016x}-{length}-{whole:016x}"))
}

/// The FNV-1a hash, which stays the same from release to release.
pub(crate) fn hash(bytes: &[u8]) -> u64 {
    extend(EMPTY_HASH, bytes)
}

fn extend(hash: u64, bytes: &[u8]) -> u64 {
    bytes.iter().fold(hash, |hash, &byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3))
}
