//! Messages about a user's text: errors and warnings that show their source, suggestions for
//! misspelt names, and patterns of names.
//!
//! A [`Diagnostic`] is plain data, and `Display` lays it out. Each [`Place`] holds its own line of
//! source, so a diagnostic outlives the text and may point into several files.
//!
//! ```
//! use diagnostics::{Diagnostic, Place, did_you_mean};
//!
//! let text = "[control]\nperoid = 5\n";
//! let mut error = Diagnostic::error("unknown key `peroid`").at(Place::new("s.toml", text, 10..16));
//! error.help = did_you_mean("peroid", ["kind", "period"]);
//! assert_eq!(
//!     error.to_string(),
//!     "error: unknown key `peroid`
//!  --> s.toml:2:1
//!   |
//! 2 | peroid = 5
//!   | ^^^^^^
//!   |
//! help: did you mean `period`?"
//! );
//! ```
//!
//! # Guarantees
//!
//! - **Any text and any range can be shown.** A range is moved to the nearest characters that exist.
//! - **A long line is clipped** around the place, whose column still counts from the line's start.
//! - **Nothing in the output steers a terminal.** Control characters and the marks that reorder
//!   text are shown as `�`.

mod counts;
mod diagnostic;
mod pattern;
mod place;
mod suggest;
mod text;

pub use counts::{counted, grouped};
pub use diagnostic::{Diagnostic, Severity, render_all};
pub use pattern::matches_pattern;
pub use place::{Place, column_after};
pub use suggest::{did_you_mean, nearest, suggestion_suffix};
pub use text::excerpt;
