//! The lexer: splits text into words, numbers and punctuation.

use logos::{Lexer, Logos};

use crate::diagnostic::Span;

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"[\s\u{feff}\u{200b}\x1a]+")]
#[logos(skip(r"(%|//)[^\r\n]*", allow_greedy = true))]
pub(super) enum TokenKind {
    #[regex("[A-Za-z_][A-Za-z0-9_]*")]
    Word,
    #[regex("[0-9][0-9_]*|0[xX]_*[0-9A-Fa-f][0-9A-Fa-f_]*|0[bB]_*[01][01_]*")]
    Int,
    #[regex(r"[0-9][0-9_]*(\.[0-9][0-9_]*([eE][+-]?[0-9]+)?|[eE][+-]?[0-9]+)")]
    Float,
    #[regex(r"<>|:=|==|!=|<=|>=|=>|<<|>>|\.\.|&&|\|\||[-+*/<>=!(){}\[\],;:.&|^~]")]
    Punctuation,
    /// A path between quotation marks.
    #[regex(r#""[^"\r\n]*""#, allow_greedy = true)]
    Quoted,
    /// A `/*` comment. Only one that is never closed stays among the tokens.
    #[token("/*", take_comment)]
    Comment,
    Invalid,
    End,
}

fn take_comment(lexer: &mut Lexer<'_, TokenKind>) {
    let rest = lexer.remainder();
    lexer.bump(rest.find("*/").map_or(rest.len(), |end| end + 2));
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

/// The tokens of a text whose spans begin at `start`. The last is `End`, placed straight after the
/// one before it.
pub(super) fn tokens(text: &str, start: u32) -> Vec<Token<'_>> {
    let mut tokens = Vec::new();
    for (kind, range) in TokenKind::lexer(text).spanned() {
        let span = Span { start: start + range.start as u32, end: start + range.end as u32 };
        let text = text.get(range).unwrap_or("\u{fffd}");
        if kind != Ok(TokenKind::Comment) || !text[2..].ends_with("*/") {
            tokens.push(Token { kind: kind.unwrap_or(TokenKind::Invalid), text, span });
        }
    }
    let end = tokens.last().map_or(start, |token| token.span.end);
    tokens.push(Token { kind: TokenKind::End, text: "", span: Span { start: end, end } });
    tokens
}
