//! Runs the binary as a user would. Memory is read from `/proc`, so it shows only on Linux.

use std::error::Error;
use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

pub(crate) type Outcome<T = ()> = Result<T, Box<dyn Error>>;

/// What a command took.
#[derive(Clone, Copy)]
pub(crate) struct Cost {
    pub(crate) seconds: f64,
    /// Its peak resident memory.
    pub(crate) megabytes: f64,
}

impl std::fmt::Display for Cost {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{:7.3} s {:7.1} MB", self.seconds, self.megabytes)
    }
}

/// Copies all that is in one folder into another.
fn copy_files(from: &Path, to: &Path) -> Outcome {
    fs::create_dir_all(to)?;
    for entry in fs::read_dir(from)? {
        let entry = entry?;
        match entry.file_type()?.is_dir() {
            true => copy_files(&entry.path(), &to.join(entry.file_name()))?,
            false => drop(fs::copy(entry.path(), to.join(entry.file_name()))?),
        }
    }
    Ok(())
}

/// Runs the binary in a new folder that holds the examples and these files. It must succeed.
pub(crate) fn measure(files: &[(&str, &str)], arguments: &[&str]) -> Outcome<Cost> {
    let folder = tempfile::tempdir()?;
    copy_files(&Path::new(env!("CARGO_MANIFEST_DIR")).join("scenarios"), folder.path())?;
    files.iter().try_for_each(|(name, text)| fs::write(folder.path().join(name), text))?;
    let started = Instant::now();
    let mut child = Command::new(env!("CARGO_BIN_EXE_bittide-sim"))
        .args(arguments)
        .current_dir(folder.path())
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .spawn()?;
    let mut megabytes = f64::NAN;
    while child.try_wait()?.is_none() {
        let status = fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap_or_default();
        let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"));
        let kilobytes = line.and_then(|line| line.trim_end_matches("kB").trim().parse().ok());
        megabytes = kilobytes.map_or(megabytes, |kilobytes: f64| kilobytes * 1024.0 / 1e6);
        std::thread::sleep(started.elapsed().div_f32(100.0).min(Duration::from_millis(10)));
    }
    match child.wait()?.success() {
        true => Ok(Cost { seconds: started.elapsed().as_secs_f64(), megabytes }),
        false => Err(format!("bittide-sim {} failed", arguments.join(" ")).into()),
    }
}
