//! From text to the syntax tree.

pub(crate) mod ast;
mod declaration;
mod expression;
mod parser;
mod statement;
mod token;

pub(crate) use parser::parse;
