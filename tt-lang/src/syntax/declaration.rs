//! Parses ports, channels, constants, types, functions and imports.

use super::ast::{Channel, Declaration, Declared, Direction, Expr, Name, Port, TypeName, Typed};
use super::parser::{ParseResult, Parser};
use super::token::TokenKind;
use crate::problem::Problem;

impl<'a> Parser<'a> {
    pub(super) fn at_declaration(&self) -> bool {
        match self.peek().text {
            "input" | "output" | "const" | "function" | "extern" => true,
            "type" => self.ahead(1).kind == TokenKind::Word && self.ahead(2).text == "=",
            "enum" => self.ahead(1).kind == TokenKind::Word && self.ahead(2).text == "{",
            _ => false,
        }
    }

    pub(super) fn declaration(&mut self, into: &mut Vec<Declaration<'a>>) -> ParseResult<()> {
        let keyword = self.advance().text;
        let declaration = match keyword {
            "input" if self.eat("const") => return self.ports(Direction::Constant, into),
            "input" => return self.ports(Direction::Input, into),
            "output" => return self.ports(Direction::Output, into),
            "const" => self.constant(),
            "type" => self.type_definition(),
            "enum" => self.enumeration(),
            "extern" => self.expect("function").and_then(|()| self.function(false)),
            _ => self.function(true),
        };
        into.push(declaration?);
        Ok(())
    }

    pub(super) fn at_import(&self) -> bool {
        self.at("import") && self.ahead(1).kind == TokenKind::Quoted
    }

    /// Takes an `import`, whose file has been loaded already.
    pub(super) fn import(&mut self) -> ParseResult<()> {
        let span = self.advance().span.to(self.advance().span);
        if self.in_module || self.depth > 1 {
            return self.fail(
                span,
                Problem::Misplaced { what: "`import`", place: "in a module or a block" },
            );
        }
        Ok(())
    }

    fn names(&mut self, expected: &str) -> ParseResult<Vec<Name<'a>>> {
        let mut names = vec![self.name(expected)?];
        while self.eat(",") {
            names.push(self.name(expected)?);
        }
        Ok(names)
    }

    fn ports(&mut self, direction: Direction, into: &mut Vec<Declaration<'a>>) -> ParseResult<()> {
        let names = self.names("a port's name")?;
        self.expect(":")?;
        let ty = self.type_name()?;
        let mut default = self.value()?;
        let mut range = None;
        if direction == Direction::Input && self.eat("in") {
            let least = self.expression()?;
            self.expect("..")?;
            range = Some([least, self.expression()?]);
        }
        if default.is_none() {
            default = self.value()?;
        }
        let port = Port { direction, ty, default, range };
        into.extend(
            names.into_iter().map(|name| Declaration { name, kind: Declared::Port(port.clone()) }),
        );
        Ok(())
    }

    /// The channels after `channel` or `chan`, which may end with a comma before `in`.
    pub(super) fn channels(&mut self) -> ParseResult<Vec<Declaration<'a>>> {
        let mut declarations = Vec::new();
        loop {
            let names = self.names("a channel's name")?;
            let mut ty = None;
            if self.eat(":") && !self.at("delay") {
                let bracketed = self.eat("[");
                ty = Some(self.type_name()?);
                if bracketed {
                    self.expect("]")?;
                }
            }
            self.expect("delay")?;
            let (delay, default) = (self.expression()?, self.value()?);
            let mut initially = Vec::new();
            if self.eat("initially") {
                self.expect("(")?;
                initially = self.list(")", Self::expression)?;
            }
            let channel = Channel { ty, delay, default, initially };
            let declare = |name| Declaration { name, kind: Declared::Channel(channel.clone()) };
            declarations.extend(names.into_iter().map(declare));
            if !self.eat(",") || self.at("in") {
                return Ok(declarations);
            }
        }
    }

    fn constant(&mut self) -> ParseResult<Declaration<'a>> {
        let name = self.name("the constant's name")?;
        let ty = self.annotation()?;
        match self.value()? {
            Some(value) => Ok(Declaration { name, kind: Declared::Constant { ty, value } }),
            None => self.unexpected("`=`"),
        }
    }

    fn type_definition(&mut self) -> ParseResult<Declaration<'a>> {
        let name = self.name("the type's name")?;
        self.expect("=")?;
        let kind = match self.eat("{") {
            true if self.at("}") => return self.unexpected("a field"),
            true => Declared::Record(self.typed_names("}")?),
            false => Declared::Alias(self.type_name()?),
        };
        Ok(Declaration { name, kind })
    }

    fn enumeration(&mut self) -> ParseResult<Declaration<'a>> {
        let name = self.name("the enum's name")?;
        self.expect("{")?;
        if self.at("}") {
            return self.unexpected("a value's name");
        }
        let values = self.list("}", |parser| parser.name("a value's name"))?;
        Ok(Declaration { name, kind: Declared::Enum(values) })
    }

    fn function(&mut self, has_body: bool) -> ParseResult<Declaration<'a>> {
        let name = self.name("the function's name")?;
        self.expect("(")?;
        let parameters = self.typed_names(")")?;
        let Some(result) = self.annotation()? else {
            return self.unexpected("`:` and the type of the result");
        };
        let body = if has_body { Some(self.braces()?) } else { None };
        Ok(Declaration { name, kind: Declared::Function { parameters, result, body } })
    }

    /// `a, b : T, c : U` up to the closing mark.
    fn typed_names(&mut self, closer: &str) -> ParseResult<Vec<Typed<'a>>> {
        let groups = self.list(closer, |parser| {
            let names = parser.names("a name")?;
            parser.expect(":")?;
            let ty = parser.type_name()?;
            Ok(names.into_iter().map(move |name| (name, ty.clone())))
        })?;
        Ok(groups.into_iter().flatten().collect())
    }

    /// `: T`, if it is there.
    pub(super) fn annotation(&mut self) -> ParseResult<Option<TypeName<'a>>> {
        if self.eat(":") { self.type_name().map(Some) } else { Ok(None) }
    }

    /// `= e` or `:= e`, if it is there.
    pub(super) fn value(&mut self) -> ParseResult<Option<Expr<'a>>> {
        if self.eat("=") || self.eat(":=") { self.expression().map(Some) } else { Ok(None) }
    }

    fn type_name(&mut self) -> ParseResult<TypeName<'a>> {
        let base = self.name("a type")?;
        let mut sizes = Vec::new();
        while self.eat("[") {
            sizes.push(self.expression()?);
            self.expect("]")?;
        }
        Ok(TypeName { base, sizes })
    }
}
