//! Parses blocks and statements.

use super::ast::{Block, Declaration, MatchArm, Stmt, StmtKind, Var};
use super::parser::{ParseResult, Parser, Reported};
use super::token::{RESERVED, Token, TokenKind};
use crate::diagnostic::Span;
use crate::problem::Problem;

/// The words that start a construct with a block in it, whose errors the parser cannot skip.
const COMPOUND: [&str; 15] = [
    "{", "var", "if", "else", "foreach", "pareach", "loop", "task", "abort", "weak", "chan",
    "function", "type", "enum", "match",
];

impl<'a> Parser<'a> {
    /// Declarations and arms, up to whatever closes them.
    pub(super) fn block(&mut self) -> ParseResult<Block<'a>> {
        self.nested(Self::arms)
    }

    fn arms(&mut self) -> ParseResult<Block<'a>> {
        let (mut block, mut arm) = (Block::default(), Vec::new());
        // After a fault an arm may be empty only because its statement was skipped.
        let mut skipped = false;
        loop {
            while self.eat(";") {}
            let (forks, start, second) = (self.at("<>"), self.peek(), self.ahead(1));
            if forks || self.at_block_end() {
                if !arm.is_empty() {
                    block.arms.push(std::mem::take(&mut arm));
                } else if !skipped && (forks || !block.arms.is_empty()) {
                    return self.unexpected("a statement on each side of `<>`");
                }
                if !self.eat("<>") {
                    return Ok(block);
                }
                if block.arms.len() == 1 {
                    block.fork = start.span;
                }
            } else if self.declaration_or_statement(&mut block.declarations, &mut arm).is_err() {
                if self.blame_habit(start, second)
                    || COMPOUND.contains(&start.text)
                    || self.peek().span == start.span
                {
                    return Err(Reported);
                }
                self.recover()?;
                skipped = true;
            }
        }
    }

    /// A declaration or a statement, and the check that it may end here.
    fn declaration_or_statement(
        &mut self,
        declarations: &mut Vec<Declaration<'a>>,
        arm: &mut Vec<Stmt<'a>>,
    ) -> ParseResult<()> {
        let span = self.peek().span;
        let mut closed = false;
        if self.at_import() {
            self.import()?;
        } else if self.at_declaration() {
            self.declaration(declarations)?;
        } else if self.eat("channel") || self.eat("chan") {
            let channels = self.channels()?;
            if self.eat("in") {
                let mut body = self.closed_block("chan", span)?;
                body.declarations.splice(..0, channels);
                arm.push(Stmt { kind: StmtKind::Block(body), span });
                closed = true;
            } else {
                declarations.extend(channels);
            }
        } else {
            let statement = self.statement()?;
            closed = match statement.kind {
                StmtKind::Abort { .. } => self.previous().text == "abort",
                StmtKind::Match(..) => true,
                _ => statement.blocks().next().is_some(),
            };
            arm.push(statement);
        }
        let ends = closed || self.previous().text == "}" || self.at_block_end() || self.at("<>");
        if ends { Ok(()) } else { self.expect(";") }
    }

    fn closed_block(&mut self, open: &'static str, opened: Span) -> ParseResult<Block<'a>> {
        let body = self.block()?;
        self.close(open, opened)?;
        Ok(body)
    }

    pub(super) fn braces(&mut self) -> ParseResult<Block<'a>> {
        let opened = self.peek().span;
        self.expect("{")?;
        let body = self.block()?;
        self.closer("}", "{", opened)?;
        Ok(body)
    }

    fn closer(&mut self, closer: &str, open: &'static str, opened: Span) -> ParseResult<()> {
        if self.eat(closer) { Ok(()) } else { self.fail(opened, Problem::Unclosed(open)) }
    }

    fn statement(&mut self) -> ParseResult<Stmt<'a>> {
        let span = self.peek().span;
        let parse = match self.peek().text {
            "{" => |parser: &mut Self, _| parser.braces().map(StmtKind::Block),
            "var" => Self::var,
            "if" => Self::conditional,
            "match" if self.at_match() => Self::match_statement,
            "foreach" | "pareach" => Self::foreach_or_pareach,
            "loop" | "task" => Self::loop_or_task,
            "abort" => Self::abort,
            "weak" if self.ahead(1).text == "abort" => Self::abort,
            _ => Self::simple,
        };
        Ok(Stmt { kind: parse(self, span)?, span })
    }

    fn simple(&mut self, _: Span) -> ParseResult<StmtKind<'a>> {
        Ok(if self.eat("nothing") {
            StmtKind::Nothing
        } else if self.eat("sync") {
            StmtKind::Sync(self.expression()?)
        } else if self.eat("return") {
            StmtKind::Return(self.expression()?)
        } else if self.eat("send") {
            let channel = self.channel()?;
            self.expect("(")?;
            let value = self.expression()?;
            self.expect(")")?;
            StmtKind::Send(channel, value)
        } else if self.eat("run") {
            let module = self.name("a module's name")?;
            let closer = [("(", ")"), ("[", "]")].into_iter().find(|(open, _)| self.eat(open));
            let arguments = closer.map(|(_, closer)| self.list(closer, Self::binding));
            StmtKind::Run(module, arguments.transpose()?.unwrap_or_default())
        } else if self.peek().kind == TokenKind::Invalid || self.at("else") {
            return self.unexpected("a statement");
        } else {
            let target = self.expression()?;
            match self.value()? {
                Some(value) => StmtKind::Assign(target, value),
                None => StmtKind::Eval(target),
            }
        })
    }

    fn var(&mut self, opened: Span) -> ParseResult<StmtKind<'a>> {
        self.advance();
        let name = self.name("the variable's name")?;
        let (mut ty, value) = (self.annotation()?, self.value()?);
        if ty.is_none() {
            ty = self.annotation()?;
        }
        if ty.is_none() && value.is_none() {
            return self.unexpected("`:` and a type, or `=` and a value");
        }
        let body = if self.eat("in") { Some(self.closed_block("var", opened)?) } else { None };
        Ok(StmtKind::Var(Box::new(Var { name, ty, value }), body))
    }

    fn conditional(&mut self, _: Span) -> ParseResult<StmtKind<'a>> {
        self.advance();
        let condition = self.expression()?;
        let bare = self.eat("then");
        let then = self.branch(bare)?;
        if self.at(";") && self.ahead(1).text == "else" {
            self.advance();
        }
        let otherwise = match self.eat("else") {
            true => self.branch(bare || self.at("if"))?,
            false => Block::default(),
        };
        Ok(StmtKind::If(condition, then, otherwise))
    }

    /// A block in braces or, where it may be bare, a single statement.
    fn branch(&mut self, bare: bool) -> ParseResult<Block<'a>> {
        if bare { self.nested(Self::statement).map(Block::of) } else { self.braces() }
    }

    /// Whether the word `match` starts that statement. Otherwise it is a name.
    fn at_match(&self) -> bool {
        let next = self.ahead(1);
        if next.kind != TokenKind::Punctuation {
            let is_operand = ["if", "not", "fresh", "true", "false"].contains(&next.text);
            return next.kind != TokenKind::End && (is_operand || !RESERVED.contains(&next.text));
        }
        // After a bracket or a sign, only a `{` in this statement tells the two apart.
        let stops = |token: &Token<'_>| {
            token.kind == TokenKind::End
                || ["{", "}", ";", "<>", "end", "when"].contains(&token.text)
        };
        let stop = (1..).map(|distance| self.ahead(distance)).find(stops);
        ["(", "[", "-", "!", "~"].contains(&next.text) && stop.is_some_and(|stop| stop.text == "{")
    }

    fn match_statement(&mut self, _: Span) -> ParseResult<StmtKind<'a>> {
        self.advance();
        let (subject, opened) = (self.expression()?, self.peek().span);
        self.expect("{")?;
        let mut arms = Vec::new();
        while !self.at_block_end() {
            arms.push(self.match_arm()?);
            while self.eat(",") || self.eat(";") {}
        }
        self.closer("}", "{", opened)?;
        Ok(StmtKind::Match(subject, arms))
    }

    fn match_arm(&mut self) -> ParseResult<MatchArm<'a>> {
        let (start, mut patterns) = (self.peek().span, Vec::new());
        if !self.eat("_") {
            patterns.push(self.pattern()?);
            while self.eat("|") {
                patterns.push(self.pattern()?);
            }
        }
        let span = start.to(self.previous().span);
        self.expect("=>")?;
        Ok(MatchArm { patterns, span, body: self.branch(!self.at("{"))? })
    }

    fn foreach_or_pareach(&mut self, _: Span) -> ParseResult<StmtKind<'a>> {
        let kind =
            if self.advance().text == "foreach" { StmtKind::Foreach } else { StmtKind::Pareach };
        let counter = self.name("the counter's name")?;
        self.expect("in")?;
        Ok(kind(counter, self.rounds()?.into(), self.braces()?))
    }

    fn loop_or_task(&mut self, opened: Span) -> ParseResult<StmtKind<'a>> {
        if self.advance().text == "loop" {
            return self.closed_block("loop", opened).map(StmtKind::Loop);
        }
        self.expect("(")?;
        let arguments = self.list(")", |parser| match parser.ahead(1).text {
            "=" | ":=" | ":" => parser.argument(),
            _ => parser.unexpected("`period=`, `duration=` or `offset=`"),
        })?;
        self.eat(":");
        Ok(StmtKind::Task(arguments, self.closed_block("task", opened)?))
    }

    fn abort(&mut self, opened: Span) -> ParseResult<StmtKind<'a>> {
        let weak = self.eat("weak");
        self.advance();
        let body = self.block()?;
        self.closer("when", "abort", opened)?;
        let immediate = self.eat("immediate");
        let condition = self.expression()?;
        if self.at("end") && self.ahead(1).text == "abort" && !self.line_breaks_before(1) {
            self.advance();
            self.advance();
        }
        Ok(StmtKind::Abort { weak, immediate, condition, body })
    }
}
