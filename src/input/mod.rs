//! The one place that reads a user's file. What comes out is UTF-8 with `\n` line ends and no byte-order mark.

mod decode;

use std::fs::File;
use std::io::{ErrorKind, Read};
use std::path::{Path, PathBuf};

/// The largest file that is read.
const MAX_FILE_MEBIBYTES: u64 = 256;

/// A file's content.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Text {
    pub text: String,
    /// Set if the encoding had to be assumed. It names the file.
    pub warning: Option<String>,
}

/// Why a file could not be read as text.
#[derive(Debug, thiserror::Error)]
#[error("cannot read {}: {cause}", path.display())]
pub(crate) struct Error {
    path: PathBuf,
    cause: String,
}

impl From<Error> for crate::error::Error {
    fn from(Error { path, cause }: Error) -> Self {
        Self::Read { path, cause }
    }
}

pub(crate) fn read_text(path: &Path) -> Result<Text, Error> {
    let refuse = |cause| Error { path: path.to_owned(), cause };
    let bytes = read_bytes(path, MAX_FILE_MEBIBYTES).map_err(refuse)?;
    let Text { text, warning } = decode::decode(bytes).map_err(refuse)?;
    Ok(Text { text, warning: warning.map(|warning| format!("{}: {warning}", path.display())) })
}

fn read_bytes(path: &Path, mebibytes: u64) -> Result<Vec<u8>, String> {
    let limit = mebibytes << 20;
    let describe = |error: std::io::Error| match error.kind() {
        _ if path.is_dir() => "it is a folder".to_owned(),
        ErrorKind::NotFound => {
            format!("there is no such file{}", similar_name(path).unwrap_or_default())
        }
        _ => error.to_string(),
    };
    let file = File::open(path).map_err(describe)?;
    let stated = file.metadata().map_err(describe)?.len();
    let mut bytes = Vec::new();
    if stated <= limit {
        // A pipe states no size, so the read itself is bounded too.
        file.take(limit + 1).read_to_end(&mut bytes).map_err(describe)?;
    }
    if stated.max(bytes.len() as u64) > limit {
        return Err(format!("it is larger than the limit of {mebibytes} MiB"));
    }
    Ok(bytes)
}

/// Suggests a file beside the missing one whose name is nearly the same, or only adds an extension.
fn similar_name(path: &Path) -> Option<String> {
    let wanted = path.file_name()?.to_str()?.to_lowercase();
    let folder =
        path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let names = folder
        .read_dir()
        .ok()?
        .take(10_000)
        .filter_map(|entry| entry.ok()?.file_name().into_string().ok());
    let distance = |name: &str| match name.rsplit_once('.') {
        Some((stem, _)) if stem == wanted => 1,
        _ => strsim::osa_distance(name, &wanted),
    };
    let (distance, name) = names.map(|name| (distance(&name.to_lowercase()), name)).min()?;
    (distance <= 2.min(wanted.len() / 3)).then(|| format!("; did you mean `{name}`?"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn refusals_name_the_file_and_the_cause() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("network.csv");
        std::fs::write(&path, vec![b'a'; (1 << 20) + 1]).unwrap();
        assert!(read_bytes(&path, 1).unwrap_err().contains("limit of 1 MiB"));
        assert_eq!(read_bytes(&path, 2).unwrap().len(), (1 << 20) + 1);
        assert!(read_text(folder.path()).unwrap_err().to_string().ends_with("it is a folder"));
        let missing = read_text(&folder.path().join("Netwrok.csv")).unwrap_err().to_string();
        assert!(
            missing.ends_with("Netwrok.csv: there is no such file; did you mean `network.csv`?"),
            "{missing}"
        );
    }
}
