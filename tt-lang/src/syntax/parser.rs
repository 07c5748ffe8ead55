//! The parser's cursor, its errors and its recovery from them.

use diagnostics::excerpt;

use super::ast::Name;
use super::token::{RESERVED, Token, TokenKind, tokens};
use crate::diagnostic::Span;
use crate::limit::SizeLimit;
use crate::problem::{LocatedProblem, MAX_REPORTED, Problem};

/// A parse error whose problem has been recorded already.
pub(super) struct Reported;

pub(super) type ParseResult<T> = Result<T, Reported>;

pub(super) struct Parser<'a> {
    text: &'a str,
    /// The position that spans give to the first byte of the text.
    start: u32,
    tokens: Vec<Token<'a>>,
    pub position: usize,
    pub depth: usize,
    pub problems: Vec<LocatedProblem>,
    pub warnings: Vec<LocatedProblem>,
    pub in_module: bool,
    /// Whether the text is that of a comment, which is being tried as an expression.
    pub in_comment: bool,
    /// Whether a trailing `/name` binds a port, rather than divides.
    pub in_binding: bool,
}

/// The words that may follow `end`.
const CLOSED_BY_END: [&str; 5] = ["module", "task", "loop", "var", "chan"];

impl<'a> Parser<'a> {
    /// A parser for a text whose spans begin at `start`.
    pub(super) fn new(text: &'a str, start: u32) -> Self {
        Self {
            text,
            start,
            tokens: tokens(text, start),
            position: 0,
            depth: 0,
            problems: Vec::new(),
            warnings: Vec::new(),
            in_binding: false,
            in_module: false,
            in_comment: false,
        }
    }

    /// After an error in the item that began at `start`, skips to the next module.
    pub(super) fn skip_to_module(&mut self, start: usize) {
        self.position = self.position.max(start + 1).min(self.tokens.len() - 1);
        while self.peek().kind != TokenKind::End && !self.at_module() {
            self.advance();
        }
    }

    fn at_module(&self) -> bool {
        self.at("module") && self.ahead(1).kind == TokenKind::Word && self.ahead(2).text == ":"
    }

    pub(super) fn at_block_end(&self) -> bool {
        let token = self.peek();
        token.kind == TokenKind::End || matches!(token.text, "end" | "}" | "when" | "module")
    }

    pub(super) fn ahead(&self, distance: usize) -> Token<'a> {
        self.tokens[(self.position + distance).min(self.tokens.len() - 1)]
    }

    pub(super) fn peek(&self) -> Token<'a> {
        self.ahead(0)
    }

    pub(super) fn previous(&self) -> Token<'a> {
        self.tokens[self.position.saturating_sub(1)]
    }

    /// The tokens that have been taken, the latest first.
    pub(super) fn taken(&self) -> impl Iterator<Item = Token<'a>> {
        self.tokens[..self.position].iter().rev().copied()
    }

    /// The text between the last token taken and the next, or the end.
    pub(super) fn gap(&self) -> &'a str {
        let from = (self.previous().span.end - self.start) as usize;
        let gap = match self.peek() {
            Token { kind: TokenKind::End, .. } => self.text.get(from..),
            next => self.text.get(from..(next.span.start - self.start) as usize),
        };
        gap.unwrap_or_default()
    }

    pub(super) fn advance(&mut self) -> Token<'a> {
        let token = self.peek();
        self.position += usize::from(token.kind != TokenKind::End);
        token
    }

    pub(super) fn at(&self, text: &str) -> bool {
        self.peek().text == text
    }

    pub(super) fn eat(&mut self, text: &str) -> bool {
        let found = self.at(text);
        self.position += usize::from(found);
        found
    }

    pub(super) fn expect(&mut self, text: &str) -> ParseResult<()> {
        if self.eat(text) { Ok(()) } else { self.unexpected(&format!("`{text}`")) }
    }

    /// Whether a line ends just before the token that is `distance` ahead.
    pub(super) fn line_breaks_before(&self, distance: usize) -> bool {
        let before = if distance == 0 { self.previous() } else { self.ahead(distance - 1) };
        let offset = |position: u32| (position - self.start) as usize;
        let gap = self.text.get(offset(before.span.end)..offset(self.ahead(distance).span.start));
        gap.is_some_and(|gap| gap.contains(['\n', '\r']))
    }

    pub(super) fn at_name(&self) -> bool {
        self.peek().kind == TokenKind::Word && !RESERVED.contains(&self.peek().text)
    }

    pub(super) fn name(&mut self, expected: &str) -> ParseResult<Name<'a>> {
        if !self.at_name() {
            return self.unexpected(expected);
        }
        let Token { text, span, .. } = self.advance();
        Ok(Name { text, span })
    }

    /// Items between commas, up to and including the closing mark.
    pub(super) fn list<T>(
        &mut self,
        closer: &str,
        mut item: impl FnMut(&mut Self) -> ParseResult<T>,
    ) -> ParseResult<Vec<T>> {
        let mut items = Vec::new();
        while !self.eat(closer) {
            items.push(item(self)?);
            if !self.eat(",") && !self.at(closer) {
                return self.unexpected(&format!("`,` or `{closer}`"));
            }
        }
        Ok(items)
    }

    /// Takes `end`, and the word after it unless that starts something new.
    pub(super) fn close(&mut self, open: &'static str, opened: Span) -> ParseResult<()> {
        if self.peek().kind == TokenKind::End || self.at("module") {
            return self.fail(opened, Problem::Unclosed(open));
        }
        let end = self.peek().span;
        self.expect("end")?;
        let (word, next) = (self.peek(), self.ahead(1));
        let stands_alone =
            next.kind == TokenKind::End || matches!(next.text, ";" | "end" | "}" | "<>");
        let same_line = !self.line_breaks_before(0);
        if word.text == open || (open, word.text) == ("chan", "channel") {
            let starts_anew = self.at_module() || (open == "task" && next.text == "(");
            self.position += usize::from(stands_alone || (same_line && !starts_anew));
        } else if CLOSED_BY_END.contains(&word.text)
            && (stands_alone || (same_line && self.line_breaks_before(1)))
        {
            let problem = Problem::WrongEnd { open, found: word.text.into(), opened };
            return self.fail(end.to(word.span), problem);
        }
        Ok(())
    }

    /// Runs `parse` one level of nesting deeper, within the limit.
    pub(super) fn nested<T>(
        &mut self,
        parse: impl FnOnce(&mut Self) -> ParseResult<T>,
    ) -> ParseResult<T> {
        if self.depth >= SizeLimit::Nesting.maximum() {
            return self.fail(self.peek().span, Problem::Limit(SizeLimit::Nesting));
        }
        self.depth += 1;
        let result = parse(self);
        self.depth -= 1;
        result
    }

    pub(super) fn fail<T>(&mut self, span: Span, problem: Problem) -> ParseResult<T> {
        if self.problems.last().is_none_or(|(last, _)| *last != Some(span)) {
            self.problems.push((Some(span), problem));
        }
        Err(Reported)
    }

    pub(super) fn unexpected<T>(&mut self, expected: &str) -> ParseResult<T> {
        let token = self.peek();
        let found = match token.kind {
            TokenKind::End => "the end of the file".into(),
            TokenKind::Comment => {
                let opening = Span { end: token.span.start + 2, ..token.span };
                return self.fail(opening, Problem::Unclosed("/*"));
            }
            TokenKind::Invalid => {
                let code = token.text.chars().next().map_or(0, u32::from);
                format!("the character `{}` (U+{code:04X})", excerpt(token.text))
            }
            _ => format!("`{}`", excerpt(token.text)),
        };
        // What is missing at the end of a line is shown there, not at the start of the next.
        let end = self.previous().span.end;
        let missing =
            expected == "`;`" && token.kind != TokenKind::Invalid && self.line_breaks_before(0);
        let span = if missing { Span { start: end, end } } else { token.span };
        let problem =
            Problem::Syntax { expected: expected.into(), found, help: self.hint(expected) };
        self.fail(span, problem)
    }

    /// Whether there are too many errors to go on, or a limit is exceeded.
    pub(super) fn should_stop(&self) -> bool {
        self.problems.len() >= MAX_REPORTED
            || matches!(self.problems.last(), Some((_, Problem::Limit(_))))
    }

    /// Skips the rest of a faulty simple statement, or fails if it seems to open a block.
    pub(super) fn recover(&mut self) -> ParseResult<()> {
        while !self.should_stop() && !matches!(self.peek().text, "{" | "in" | ":") {
            let next_line = self.line_breaks_before(0) && RESERVED.contains(&self.peek().text);
            if self.at_block_end() || self.at("<>") || self.eat(";") || next_line {
                return Ok(());
            }
            self.advance();
        }
        Err(Reported)
    }
}
