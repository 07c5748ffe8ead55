//! What is wrong with a scenario, and where.

use std::fmt::{self, Display};
use std::path::Path;
use std::sync::Arc;

use diagnostics::Diagnostic;

use crate::input::InputError;

/// The most errors that are shown in one go.
const MAX_SHOWN: usize = 20;
/// The most names that are searched for one like a wrong name.
pub(super) const MAX_CANDIDATES: usize = 100_000;
/// The most names that a hint lists to choose from.
const MAX_CHOICES: usize = 16;

/// Why a scenario cannot be run: one or more errors, in the order of the text.
///
/// It displays as the command line prints it, each error with the line that it concerns.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ScenarioError {
    diagnostics: Vec<Diagnostic>,
    omitted: usize,
}

impl ScenarioError {
    /// The errors, each with its message, its place and the likely fix. A place may be in a file
    /// that the scenario names. Of many errors in the scenario itself, the first 20 are kept.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }

    /// Gives each error the file and line, or the override, that its place stands for.
    pub(super) fn locate(
        mut errors: Vec<Invalid>,
        file_name: &str,
        text: &str,
        overrides: &[Arc<str>],
    ) -> Self {
        errors.sort_by(|a, b| (a.place, a.message()).cmp(&(b.place, b.message())));
        errors.dedup();
        let omitted = errors.len().saturating_sub(MAX_SHOWN);
        let locate = |Invalid { place, diagnostic }| match place {
            _ if diagnostic.place.is_some() || diagnostic.source_name.is_some() => *diagnostic,
            Place::File(start, end) => diagnostic.at(diagnostics::Place::new(
                file_name,
                text,
                start as usize..end as usize,
            )),
            Place::Override(index) => diagnostic.in_source(&*overrides[index as usize]),
            Place::Nowhere => diagnostic.in_source(file_name),
        };
        Self { diagnostics: errors.into_iter().take(MAX_SHOWN).map(locate).collect(), omitted }
    }
}

impl From<InputError> for ScenarioError {
    fn from(error: InputError) -> Self {
        Self { diagnostics: error.into_diagnostics(), omitted: 0 }
    }
}

impl Display for ScenarioError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&diagnostics::render_all(&self.diagnostics))?;
        match self.omitted {
            0 => Ok(()),
            count => write!(formatter, "\n\n… and {count} more errors"),
        }
    }
}

impl std::error::Error for ScenarioError {}

/// Where a value was written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Place {
    /// From one byte of the scenario file to another.
    File(u32, u32),
    /// In the override with this index.
    Override(u32),
    /// The value is a default, or the scenario as a whole is meant.
    #[default]
    Nowhere,
}

impl Place {
    /// This place, or `fallback` if the value was not written.
    pub(crate) fn or(self, fallback: Self) -> Self {
        if self == Self::Nowhere { fallback } else { self }
    }
}

/// One error, whose place has not yet been looked up in the scenario's text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Invalid {
    pub(super) place: Place,
    diagnostic: Box<Diagnostic>,
}

impl From<Diagnostic> for Invalid {
    /// An error that has its place in another file than the scenario's.
    fn from(diagnostic: Diagnostic) -> Self {
        Self { place: Place::Nowhere, diagnostic: Box::new(diagnostic) }
    }
}

impl Invalid {
    pub(crate) fn new(place: Place, message: impl Display) -> Self {
        Self { place, diagnostic: Box::new(Diagnostic::error(message)) }
    }

    /// A compiler's error in the file whose name was written at `place`.
    pub(crate) fn of(place: Place, diagnostic: Diagnostic) -> Self {
        Self { place, diagnostic: Box::new(diagnostic) }
    }

    /// An error in a file that the scenario names, on a line counted from 1 if that is known.
    pub(crate) fn in_file(
        path: &Path,
        text: &str,
        line: Option<usize>,
        cause: impl Display,
    ) -> Self {
        let file = path.display().to_string();
        Diagnostic::error(cause).at_line(&file, text, line).into()
    }

    pub(crate) fn help(mut self, help: impl Display) -> Self {
        self.diagnostic.help = Some(help.to_string());
        self
    }

    /// Suggests the candidate nearest to a wrong name; if none is near, lists them if they are few.
    pub(crate) fn suggest<S: AsRef<str>>(
        self,
        wrong: &str,
        candidates: impl IntoIterator<Item = S>,
    ) -> Self {
        let candidates: Vec<S> = candidates.into_iter().take(MAX_CANDIDATES).collect();
        let names = || candidates.iter().map(AsRef::as_ref);
        match diagnostics::did_you_mean(wrong, names()) {
            Some(question) => self.help(question),
            None if (1..=MAX_CHOICES).contains(&candidates.len()) => {
                self.help(format_args!("choose from: {}", names().collect::<Vec<_>>().join(", ")))
            }
            None => self,
        }
    }

    fn message(&self) -> &str {
        &self.diagnostic.message
    }
}
