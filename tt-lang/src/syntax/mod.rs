//! From text to the syntax tree.

pub(crate) mod ast;
mod comment;
mod declaration;
mod expression;
mod file;
mod hint;
mod import;
mod parser;
mod statement;
mod token;

pub(crate) use file::{parse, parse_declarations};
pub use import::Loader;
pub(crate) use import::load_imports;
