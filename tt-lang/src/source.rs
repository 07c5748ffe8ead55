//! The files of a program: the one that was compiled, and those that it imports.

use std::ops::Range;

use diagnostics::Place;

use crate::diagnostic::Span;

/// A file of a program.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct SourceFile {
    /// The file's name in messages.
    pub name: String,
    /// The file's text.
    pub text: String,
    /// The file's `import`s, in the order of the text.
    pub imports: Vec<Import>,
    /// The position that spans give to the file's first byte.
    pub(crate) start: u32,
}

/// An `import` of one file by another.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Import {
    /// The bytes of the importing text that hold the path, without its quotation marks.
    pub path: Range<usize>,
    /// The position of the imported file among the program's files.
    pub file: usize,
}

static NO_FILE: SourceFile =
    SourceFile { name: String::new(), text: String::new(), imports: Vec::new(), start: 0 };

/// The files of a program, the main one first.
#[derive(Clone, Debug, Default)]
pub(crate) struct Sources {
    pub files: Vec<SourceFile>,
}

impl Sources {
    pub(crate) fn main(&self) -> &SourceFile {
        self.files.first().unwrap_or(&NO_FILE)
    }

    /// Adds a file. One position is left free before it, for the end of the file before.
    pub(crate) fn add(&mut self, name: String, text: String) {
        let start = self.files.last().map_or(0, |last| last.start + last.text.len() as u32 + 1);
        self.files.push(SourceFile { name, text, imports: Vec::new(), start });
    }

    /// The file that a span lies in.
    pub(crate) fn file_of(&self, span: Span) -> &SourceFile {
        let after = self.files.partition_point(|file| file.start <= span.start);
        self.files[..after].last().unwrap_or(&NO_FILE)
    }

    pub(crate) fn place(&self, span: Span) -> Place {
        let file = self.file_of(span);
        Place::new(&file.name, &file.text, file.bytes(span))
    }
}

impl SourceFile {
    /// The bytes of this file's text that one of its spans covers.
    pub(crate) fn bytes(&self, span: Span) -> Range<usize> {
        (span.start - self.start) as usize..span.end.saturating_sub(self.start) as usize
    }
}
