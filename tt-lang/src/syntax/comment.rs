//! Finds comments whose mark was meant as an operator.

use super::parser::Parser;
use super::token::TokenKind;
use crate::diagnostic::Span;
use crate::problem::{MAX_REPORTED, Problem};

/// What may follow an expression in code, and hardly follows a word in a sentence.
const FOLLOWERS: &str = "; ) ] { } <> .. => then else end when initially && || ?";

impl Parser<'_> {
    /// Warns of a comment after the operand just taken, if its mark may be meant as an operator: `%`
    /// as in C, or `//` as in Python.
    pub(super) fn check_comment_after_operand(&mut self) {
        let gap = self.gap();
        let mut rest = gap.trim_start();
        while let Some((_, after)) = rest.strip_prefix("/*").and_then(|it| it.split_once("*/")) {
            rest = after.trim_start();
        }
        let Some(mark) = ["%", "//"].into_iter().find(|mark| rest.starts_with(mark)) else {
            return;
        };
        let comment = rest.split(['\n', '\r']).next().unwrap_or_default().trim_end();
        let space = &gap[..gap.len() - rest.len()];
        let start = self.previous().span.end + space.len() as u32;
        let span = Some(Span { start, end: start + comment.len() as u32 });
        let is_known = self.warnings.last().is_some_and(|last| last.0 == span);
        if self.in_comment || is_known || self.warnings.len() >= MAX_REPORTED {
            return;
        }
        // One word is taken for an operand only where a remainder would be written.
        let may_be_word = mark == "%" && !space.contains(['\n', '\r']);
        if reads_as_operand(&comment[mark.len()..], may_be_word) {
            self.warnings.push((span, Problem::CommentAsOperator(mark)));
        }
    }
}

/// Whether a comment's text starts with an expression, after which it ends or goes on as code would.
fn reads_as_operand(text: &str, may_be_word: bool) -> bool {
    // `n %= 2` is an assignment in the languages that have the operator.
    let text = text.strip_prefix('=').unwrap_or(text);
    let mut parser = Parser::new(text, 0);
    parser.in_comment = true;
    let first = parser.peek();
    if parser.expression().is_err() {
        let goes_on_next_line = parser.peek().kind == TokenKind::End && parser.position > 1;
        return goes_on_next_line && parser.previous().text != ".";
    }
    let (next, is_last) = (parser.peek(), parser.ahead(1).kind == TokenKind::End);
    match next.text {
        "" => may_be_word || parser.position > 1 || first.kind != TokenKind::Word,
        "," | "in" => is_last || text.contains([')', ']', ';']),
        "=" | ":" => text.trim_end().ends_with(';') || text.trim_end().ends_with(" in"),
        mark => FOLLOWERS.split(' ').any(|follower| follower == mark),
    }
}
