//! `extern function`s from C shared libraries, which only `--native` can name.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use libloading::Library;
use tt_lang::{Host, Program};

use super::error::InputError;

/// `void name(const uint64_t *arguments, uint64_t *result)`, with a word for each scalar.
type Entry = unsafe extern "C" fn(*const u64, *mut u64);

/// Gives each `extern function` that is called the first symbol of its name in the libraries.
pub(crate) fn link(program: &mut Program, paths: &[PathBuf]) -> Result<(), InputError> {
    let libraries: Vec<_> = paths.iter().map(|path| open(path)).collect::<Result<_, _>>()?;
    let linked = program.link(|host| libraries.iter().find_map(|it| find(it, &host.name)));
    linked.map_err(InputError::Program)
}

#[expect(unsafe_code, reason = "loading runs the library's code, which the user has asked for")]
fn open(path: &Path) -> Result<Arc<Library>, InputError> {
    let refuse = |cause: &dyn std::fmt::Display| InputError::NativeLibrary {
        path: path.to_owned(),
        cause: cause.to_string(),
    };
    // A bare name would be looked up among the system's libraries.
    let file = path.canonicalize().map_err(|cause| refuse(&cause))?;
    // SAFETY: the user vouches for the library by naming it.
    unsafe { Library::new(&file) }.map(Arc::new).map_err(|cause| refuse(&cause))
}

#[expect(unsafe_code, reason = "a C function cannot be called otherwise")]
fn find(library: &Arc<Library>, name: &str) -> Option<Host> {
    // SAFETY: the manual gives the signature that the library's functions must have.
    let entry = *unsafe { library.get::<Entry>(name) }.ok()?;
    let library = Arc::clone(library);
    Some(Arc::new(move |arguments, result| {
        let _stays_loaded = &library;
        // SAFETY: the slices have the sizes of the declared parameters and result.
        unsafe { entry(arguments.as_ptr(), result.as_mut_ptr()) }
    }))
}
