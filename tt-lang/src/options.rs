//! The options of a compilation.

/// How to compile a text.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Options {
    /// The name of the text in messages.
    pub file: String,
    /// The top module. Without it: `toplevel`, else the only module that nothing runs.
    pub top: Option<String>,
    /// Names and JSON values that replace constants of the file or the top module, or give the top
    /// module's `input const`s. The last for a name holds.
    pub constants: Vec<(String, String)>,
}

impl Options {
    /// Options with the default top module, and the constants as the program writes them.
    pub fn new(file: impl Into<String>) -> Self {
        Self { file: file.into(), top: None, constants: Vec::new() }
    }
}
