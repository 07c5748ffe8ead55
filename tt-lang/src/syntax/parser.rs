//! The parser's cursor, its errors and its recovery from them.

use diagnostics::{excerpt, nearest};

use super::ast::{Block, Declared, File, Module, Name};
use super::token::{RESERVED, Token, TokenKind, tokens};
use crate::diagnostic::Span;
use crate::limit::SizeLimit;
use crate::problem::{LocatedProblem, MAX_REPORTED, Problem};

/// A parse error whose problem has been recorded already.
pub(super) struct Reported;

pub(super) type ParseResult<T> = Result<T, Reported>;

pub(super) struct Parser<'a> {
    text: &'a str,
    tokens: Vec<Token<'a>>,
    position: usize,
    depth: usize,
    problems: Vec<LocatedProblem>,
    /// Whether a trailing `/name` binds a port, rather than divides.
    pub in_binding: bool,
}

/// The words that may follow `end`.
const CLOSED_BY_END: [&str; 5] = ["module", "task", "loop", "var", "chan"];

/// Parses a file. Statements, ports and channels outside any module become the module `toplevel`.
pub(crate) fn parse(text: &str) -> Result<File<'_>, Vec<LocatedProblem>> {
    if text.len() > SizeLimit::Text.maximum() {
        return Err(vec![(None, Problem::Limit(SizeLimit::Text))]);
    }
    let (tokens, problems) = (tokens(text), Vec::new());
    let mut parser = Parser { text, tokens, position: 0, depth: 0, problems, in_binding: false };
    let (mut file, mut top_level) = (File::default(), Block::default());
    while parser.peek().kind != TokenKind::End && !parser.should_stop() {
        let start = parser.position;
        if parser.item(&mut file, &mut top_level).is_err() {
            parser.position = parser.position.max(start + 1).min(parser.tokens.len() - 1);
            while parser.peek().kind != TokenKind::End && !parser.at_module() {
                parser.advance();
            }
        }
    }
    if !parser.problems.is_empty() {
        return Err(parser.problems);
    }
    if !file.modules.is_empty() {
        let wiring = |kind: &Declared| matches!(kind, Declared::Port(_) | Declared::Channel(_));
        (top_level.declarations, file.globals) =
            top_level.declarations.into_iter().partition(|declaration| wiring(&declaration.kind));
    }
    let statement = top_level.arms.first().map(|arm| arm[0].span);
    if let Some(span) = statement.or(top_level.declarations.first().map(|first| first.name.span)) {
        if file.modules.iter().any(|module| module.name.text == "toplevel") {
            let place = "outside the modules of a file that has a `toplevel`";
            return Err(vec![(Some(span), Problem::Misplaced { what: "this", place })]);
        }
        file.modules.push(Module { name: Name { text: "toplevel", span }, body: top_level });
    }
    Ok(file)
}

impl<'a> Parser<'a> {
    fn item(&mut self, file: &mut File<'a>, top_level: &mut Block<'a>) -> ParseResult<()> {
        let opened = self.peek().span;
        if self.eat("module") {
            let name = self.name("the module's name")?;
            self.expect(":")?;
            let body = self.block()?;
            self.close("module", opened)?;
            self.eat(";");
            file.modules.push(Module { name, body });
            return Ok(());
        }
        if self.at_block_end() {
            return self.unexpected("a module, a declaration or a statement");
        }
        let block = self.block()?;
        top_level.declarations.extend(block.declarations);
        if let Some(arm) = block.arms.first() {
            if !top_level.arms.is_empty() {
                let place = "on both sides of a module";
                return self.fail(arm[0].span, Problem::Misplaced { what: "statements", place });
            }
            (top_level.arms, top_level.fork) = (block.arms, block.fork);
        }
        Ok(())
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
        let gap = self.text.get(before.span.end as usize..self.ahead(distance).span.start as usize);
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

    fn hint(&self, expected: &str) -> Option<String> {
        let (previous, token) = (self.previous(), self.peek());
        let meant = match token.text {
            "&&" => Some("and"),
            "||" => Some("or"),
            "=" if matches!(expected, "`)`" | "`{`") => Some("=="),
            word if expected.ends_with("name") && RESERVED.contains(&word) => {
                return Some(format!("`{word}` is a reserved word"));
            }
            word if token.kind == TokenKind::Word => nearest(word, [expected.trim_matches('`')]),
            _ => None,
        };
        // A misspelt keyword reads as a name, and the parser stumbles on what follows it.
        let misspelt = expected == "`;`"
            && previous.kind == TokenKind::Word
            && !RESERVED.contains(&previous.text)
            && previous.text.len() > 2
            && !self.line_breaks_before(0);
        let meant = meant.or_else(|| nearest(previous.text, RESERVED).filter(|_| misspelt));
        meant.map(|word| format!("did you mean `{word}`?"))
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
