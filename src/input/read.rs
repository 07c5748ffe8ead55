//! The one place that reads a user's file. What comes out is UTF-8 with `\n` line ends and no byte-order mark.

use std::fs::File;
use std::io::{ErrorKind, Read};
use std::path::Path;

use super::decode::{self, Text};
use super::error::ReadError;

/// The largest file that is read.
const MAX_FILE_MEBIBYTES: u64 = 256;
/// The most files that are searched for one like a missing file.
const MAX_SIMILAR_NAMES: usize = 10_000;

/// The text of a file, in whichever encoding it is.
pub(crate) fn read_text(path: &Path) -> Result<Text, ReadError> {
    let refuse = |cause| ReadError { path: path.to_owned(), cause };
    let bytes = read_bytes(path, MAX_FILE_MEBIBYTES).map_err(refuse)?;
    let Text { text, warning } = decode::decode(bytes).map_err(refuse)?;
    Ok(Text { text, warning: warning.map(|warning| format!("{}: {warning}", path.display())) })
}

/// The bytes of a file that is not text.
pub(crate) fn read_binary(path: &Path) -> Result<Vec<u8>, ReadError> {
    read_bytes(path, MAX_FILE_MEBIBYTES).map_err(|cause| ReadError { path: path.to_owned(), cause })
}

/// A text that a caller gave in place of a file, held to the same limit and tidied alike.
pub(crate) fn given_text(name: &str, text: &str) -> Result<Text, ReadError> {
    let refuse = |cause| ReadError { path: name.into(), cause };
    if text.len() as u64 > MAX_FILE_MEBIBYTES << 20 {
        return Err(refuse(too_large(MAX_FILE_MEBIBYTES)));
    }
    decode::decode(text.into()).map_err(refuse)
}

fn too_large(mebibytes: u64) -> String {
    format!("it is larger than the limit of {mebibytes} MiB")
}

fn read_bytes(path: &Path, mebibytes: u64) -> Result<Vec<u8>, String> {
    let limit = mebibytes << 20;
    let describe = |error: std::io::Error| match error.kind() {
        _ if path.is_dir() => "it is a folder".to_owned(),
        ErrorKind::NotFound => {
            let similar = similar_name(path);
            format!("there is no such file{}", diagnostics::suggestion_suffix(similar.as_deref()))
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
        return Err(too_large(mebibytes));
    }
    Ok(bytes)
}

/// The file beside a missing one whose name is nearly the same, or only adds an extension.
fn similar_name(path: &Path) -> Option<String> {
    let wanted = Path::new(path.file_name()?);
    let folder =
        path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let entries = folder.read_dir().ok()?.take(MAX_SIMILAR_NAMES);
    let names: Vec<_> = entries.filter_map(|it| it.ok()?.file_name().into_string().ok()).collect();
    // An extension in common would make any two short names near, so the stems must be alike too.
    let stem = wanted.file_stem()?.to_str()?;
    let has_like_stem = |name: &&str| {
        let other = Path::new(name).file_stem().and_then(|it| it.to_str()).unwrap_or_default();
        other == stem || diagnostics::nearest(stem, [other]).is_some()
    };
    let candidates = names.iter().map(String::as_str).filter(has_like_stem);
    diagnostics::nearest(wanted.to_str()?, candidates).map(str::to_owned)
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
