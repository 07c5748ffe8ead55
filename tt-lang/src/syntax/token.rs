//! The lexer: splits text into words, numbers and punctuation.

use logos::Logos;

use crate::diagnostic::Span;

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"[\s\u{feff}\u{200b}\x1a]+")]
#[logos(skip(r"(%|//)[^\r\n]*", allow_greedy = true))]
pub(super) enum TokenKind {
    #[regex("[A-Za-z_][A-Za-z0-9_]*")]
    Word,
    #[regex("[0-9][0-9_]*")]
    Int,
    #[regex(r"[0-9][0-9_]*(\.[0-9][0-9_]*([eE][+-]?[0-9]+)?|[eE][+-]?[0-9]+)")]
    Float,
    #[regex(r"<>|:=|==|!=|<=|>=|\.\.|&&|\|\||[-+*/<>=!(){}\[\],;:.]")]
    Punctuation,
    Invalid,
    End,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Token<'a> {
    pub kind: TokenKind,
    pub text: &'a str,
    pub span: Span,
}

/// The words that cannot be names.
pub(super) const RESERVED: [&str; 31] = [
    "abort", "and", "chan", "channel", "const", "else", "end", "extern", "false", "foreach",
    "fresh", "function", "if", "in", "input", "loop", "mod", "module", "not", "nothing", "or",
    "output", "pareach", "return", "run", "send", "sync", "task", "true", "var", "when",
];

/// The tokens of a text. The last is `End`, placed straight after the one before it.
pub(super) fn tokens(text: &str) -> Vec<Token<'_>> {
    let mut tokens = Vec::new();
    for (kind, range) in TokenKind::lexer(text).spanned() {
        let span = Span { start: range.start as u32, end: range.end as u32 };
        let text = text.get(range).unwrap_or("\u{fffd}");
        tokens.push(Token { kind: kind.unwrap_or(TokenKind::Invalid), text, span });
    }
    let end = tokens.last().map_or(0, |token| token.span.end);
    tokens.push(Token { kind: TokenKind::End, text: "", span: Span { start: end, end } });
    tokens
}
