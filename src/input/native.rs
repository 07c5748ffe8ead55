//! `extern function`s from C shared libraries, which only `--native` can name.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use libloading::Library;
use tt_lang::{Host, Program};

use super::error::InputError;

/// `void name(const uint64_t *arguments, uint64_t *result)`, with a word for each scalar.
type Entry = unsafe extern "C" fn(*const u64, *mut u64);

/// A library that the user has named.
struct Loaded {
    library: Library,
    file: PathBuf,
}

/// Gives each `extern function` that is called the first symbol of its name that one of the
/// libraries itself defines.
pub(crate) fn link(program: &mut Program, paths: &[PathBuf]) -> Result<(), InputError> {
    let libraries: Vec<_> = paths.iter().map(|path| open(path)).collect::<Result<_, _>>()?;
    let linked = program.link(|host| libraries.iter().find_map(|it| find(it, &host.name)));
    linked.map_err(InputError::Program)
}

#[expect(unsafe_code, reason = "loading runs the library's code, which the user has asked for")]
fn open(path: &Path) -> Result<Arc<Loaded>, InputError> {
    let refuse = |cause: &dyn std::fmt::Display| InputError::NativeLibrary {
        path: path.to_owned(),
        cause: cause.to_string(),
    };
    // A bare name would be looked up among the system's libraries.
    let file = path.canonicalize().map_err(|cause| refuse(&cause))?;
    // SAFETY: the user vouches for the library by naming it.
    let library = unsafe { Library::new(&file) }.map_err(|cause| refuse(&cause))?;
    Ok(Arc::new(Loaded { library, file }))
}

#[expect(unsafe_code, reason = "a C function cannot be called otherwise")]
fn find(loaded: &Arc<Loaded>, name: &str) -> Option<Host> {
    // SAFETY: the manual gives the signature that the library's functions must have.
    let entry = *unsafe { loaded.library.get::<Entry>(name) }.ok()?;
    if !is_defined_in(&loaded.file, entry) {
        return None;
    }
    let loaded = Arc::clone(loaded);
    Some(Arc::new(move |arguments, result| {
        let _stays_loaded = &loaded;
        // SAFETY: the slices have the sizes of the declared parameters and result.
        unsafe { entry(arguments.as_ptr(), result.as_mut_ptr()) }
    }))
}

/// Whether a function is the library's own. `dlsym` also searches the libraries that it depends on,
/// whose functions have other signatures.
#[cfg(unix)]
#[expect(unsafe_code, reason = "only `dladdr` tells where a symbol is from")]
fn is_defined_in(file: &Path, entry: Entry) -> bool {
    use std::ffi::{CStr, OsStr};
    use std::os::unix::ffi::OsStrExt;

    // SAFETY: `Dl_info` is plain pointers, and the name that `dladdr` gives lives as long as its library.
    let origin = unsafe {
        let mut info: libc::Dl_info = std::mem::zeroed();
        let is_known = libc::dladdr(entry as *const _, &mut info) != 0 && !info.dli_fname.is_null();
        is_known.then(|| CStr::from_ptr(info.dli_fname))
    };
    let origin = origin.map(|name| Path::new(OsStr::from_bytes(name.to_bytes())));
    origin.is_some_and(|origin| origin.canonicalize().is_ok_and(|origin| origin == file))
}

/// Windows searches only the library itself.
#[cfg(not(unix))]
fn is_defined_in(_: &Path, _: Entry) -> bool {
    true
}
