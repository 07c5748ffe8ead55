//! Taking turns at an output folder. The lock is on a file in it, because Windows and NFS cannot
//! lock a folder, and that file is there only while a run is.

use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};

use crate::monitor::Monitor;

const NAME: &str = ".bittide-sim.lock";

/// The right to write into a folder, until it is dropped.
pub(super) struct FolderLock {
    file: File,
    path: PathBuf,
}

impl FolderLock {
    /// Waits until no other run has the folder. It fails if the folder cannot be written to.
    pub(super) fn take(folder: &Path, monitor: &dyn Monitor) -> io::Result<Self> {
        let path = folder.join(NAME);
        loop {
            let file = File::options().write(true).create(true).truncate(false).open(&path)?;
            match file.try_lock() {
                Ok(()) => {}
                Err(TryLockError::WouldBlock) => {
                    let folder = folder.display();
                    monitor.notice(&format!("waiting for another run to leave {folder}"));
                    file.lock()?;
                }
                // Some cluster file systems have no locks.
                Err(TryLockError::Error(_)) => {}
            }
            let is_marked =
                |metadata: io::Result<fs::Metadata>| metadata.is_ok_and(|it| it.len() > 0);
            if !is_marked(file.metadata()) || is_marked(path.metadata()) {
                return Ok(Self { file, path });
            }
        }
    }
}

impl Drop for FolderLock {
    fn drop(&mut self) {
        // The mark tells a run that waits on the removed file to start again with a new one.
        if fs::remove_file(&self.path).is_ok() {
            let _ = self.file.set_len(1);
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicBool, Ordering};

    use super::*;
    use crate::monitor::Silent;

    #[test]
    fn one_holds_the_folder_at_a_time_and_nothing_is_left_in_it() {
        let (folder, is_held) = (tempfile::tempdir().unwrap(), AtomicBool::new(false));
        let take_turns = || {
            for _ in 0..100 {
                let _lock = FolderLock::take(folder.path(), &Silent).unwrap();
                assert!(!is_held.swap(true, Ordering::SeqCst));
                std::thread::sleep(std::time::Duration::from_micros(50));
                is_held.store(false, Ordering::SeqCst);
            }
        };
        std::thread::scope(|scope| (0..4).for_each(|_| drop(scope.spawn(take_turns))));
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0);
    }
}
