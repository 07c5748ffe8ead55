//! An error or a warning, and its layout.

use std::fmt::{self, Display};

use annotate_snippets::{AnnotationKind, Element, Group, Level, Origin, Renderer, Snippet};

use crate::place::{Place, column_after};
use crate::text::{printable, printable_lines};

/// Wider than any line that a [`Place`] holds, so that the renderer clips nothing again.
const RENDER_WIDTH: usize = 1000;

/// Whether a diagnostic stops the work.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Severity {
    /// The input cannot be used.
    Error,
    /// The input can be used, but may not mean what its author wanted.
    Warning,
}

/// An error or a warning. It displays over several lines, with its place and the source there, and
/// with no final line break.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Diagnostic {
    /// Error or warning.
    pub severity: Severity,
    /// What is wrong, in one line.
    pub message: String,
    /// The text at fault, unless the diagnostic concerns an option or a file as a whole.
    pub place: Option<Place>,
    /// The file or the option at fault, which is shown if there is no `place`.
    pub source_name: Option<String>,
    /// A note on another place that has a part in the fault, and that place.
    pub related: Option<(String, Place)>,
    /// The likely fix.
    pub help: Option<String>,
}

impl Diagnostic {
    /// A diagnostic with a message and nothing else.
    pub fn new(severity: Severity, message: impl Display) -> Self {
        let message = message.to_string();
        Self { severity, message, place: None, source_name: None, related: None, help: None }
    }

    /// An error with a message and nothing else.
    pub fn error(message: impl Display) -> Self {
        Self::new(Severity::Error, message)
    }

    /// A warning with a message and nothing else.
    pub fn warning(message: impl Display) -> Self {
        Self::new(Severity::Warning, message)
    }

    /// Points at a place.
    #[must_use]
    pub fn at(self, place: Place) -> Self {
        Self { place: Some(place), ..self }
    }

    /// Points at a whole file, or at an option of the command line.
    #[must_use]
    pub fn in_source(self, name: impl Display) -> Self {
        Self { source_name: Some(name.to_string()), ..self }
    }

    /// Points at a line of a file, counted from 1, or at the whole file if the line is not known.
    #[must_use]
    pub fn at_line(self, file: &str, text: &str, line: Option<usize>) -> Self {
        match line {
            Some(line) => self.at(Place::of_line(file, text, line)),
            None => self.in_source(file),
        }
    }

    /// Adds a note on a second place, which may be in another file.
    #[must_use]
    pub fn related(self, note: impl Display, place: Place) -> Self {
        Self { related: Some((note.to_string(), place)), ..self }
    }

    /// Adds the likely fix.
    #[must_use]
    pub fn help(self, help: impl Display) -> Self {
        Self { help: Some(help.to_string()), ..self }
    }

    /// The message, the note and the help, each with its source.
    fn groups(&self) -> Vec<Group<'_>> {
        let level = match self.severity {
            Severity::Error => Level::ERROR,
            Severity::Warning => Level::WARNING,
        };
        let origin = || Some(Origin::path(printable_name(self.source_name.as_ref()?)).into());
        let source = self.place.as_ref().map(snippet).or_else(origin);
        let message = level.primary_title(printable_lines(&self.message)).elements(source);
        let note = self.related.as_ref().map(|(note, place)| {
            Level::NOTE.secondary_title(printable_lines(note)).element(snippet(place))
        });
        let help = (self.help.as_ref())
            .map(|help| Group::with_title(Level::HELP.secondary_title(printable_lines(help))));
        [message].into_iter().chain(note).chain(help).collect()
    }
}

impl Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rendered = Renderer::plain().term_width(RENDER_WIDTH).render(&self.groups());
        // The renderer counts columns in the clipped line, so each place's own column is put back.
        let mut rest = rendered.as_str();
        for place in self.place.iter().chain(self.related.iter().map(|(_, place)| place)) {
            let line = format!("--> {}:{}", printable_name(&place.file), place.line);
            let clipped = column_after(&place.source[..place.marked.start]);
            if let Some((before, after)) = rest.split_once(&format!("{line}:{clipped}\n")) {
                writeln!(f, "{before}{line}:{}", place.column)?;
                rest = after;
            }
        }
        f.write_str(rest)
    }
}

impl std::error::Error for Diagnostic {}

/// Lays out several diagnostics with a blank line between each two, and no final line break.
pub fn render_all(diagnostics: &[Diagnostic]) -> String {
    diagnostics.iter().map(Diagnostic::to_string).collect::<Vec<_>>().join("\n\n")
}

fn snippet(place: &Place) -> Element<'_> {
    Snippet::source(&place.source)
        .path(printable_name(&place.file))
        .line_start(place.line)
        .annotation(AnnotationKind::Primary.span(place.marked.clone()))
        .into()
}

fn printable_name(name: &str) -> String {
    name.chars().map(printable).collect()
}
