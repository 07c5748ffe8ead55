//! The tokens of DOT.

use std::fmt;

use crate::error::{Error, Result, backticked};

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Token {
    /// A keyword, a name or a number.
    Word(String),
    /// The inside of quotes, with its backslashes but for those before a quote or a line end.
    Quoted(String),
    /// The inside of `<…>`.
    Html(String),
    Symbol(&'static str),
    End,
}

impl Token {
    pub(super) fn is_keyword(&self, keyword: &str) -> bool {
        matches!(self, Self::Word(word) if word.eq_ignore_ascii_case(keyword))
    }
}

impl fmt::Display for Token {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Word(text) | Self::Quoted(text) | Self::Html(text) => {
                formatter.write_str(&backticked(text))
            }
            Self::Symbol(symbol) => write!(formatter, "`{symbol}`"),
            Self::End => formatter.write_str("the end of the file"),
        }
    }
}

const SYMBOLS: [&str; 11] = ["--", "->", "{", "}", "[", "]", "=", ";", ",", ":", "+"];

pub(super) struct Lexer<'a> {
    rest: &'a str,
    line: usize,
}

impl<'a> Lexer<'a> {
    pub(super) fn new(text: &'a str) -> Self {
        Self { rest: text, line: 1 }
    }

    /// The next token and the line on which it starts.
    pub(super) fn token(&mut self) -> Result<(Token, usize)> {
        self.skip_blanks()?;
        let line = self.line;
        let token = if let Some(symbol) =
            SYMBOLS.into_iter().find(|symbol| self.rest.starts_with(symbol))
        {
            self.take(symbol.len());
            Token::Symbol(symbol)
        } else {
            match self.rest.chars().next() {
                None => Token::End,
                Some('"') => self.quoted()?,
                Some('<') => self.html()?,
                Some(_) => self.word()?,
            }
        };
        Ok((token, line))
    }

    fn take(&mut self, length: usize) -> &'a str {
        self.line += self.rest.bytes().take(length).filter(|&byte| byte == b'\n').count();
        let taken = &self.rest[..length];
        self.rest = &self.rest[length..];
        taken
    }

    fn unclosed(&self, what: &str) -> Error {
        Error::at(self.line, format!("this {what} is never closed"))
    }

    fn skip_blanks(&mut self) -> Result<()> {
        loop {
            self.take(self.rest.len() - self.rest.trim_start().len());
            let comment = if let Some(inside) = self.rest.strip_prefix("/*") {
                inside.find("*/").ok_or_else(|| self.unclosed("comment"))? + 4
            } else if self.rest.starts_with("//") || self.rest.starts_with('#') {
                self.rest.find('\n').unwrap_or(self.rest.len())
            } else {
                return Ok(());
            };
            self.take(comment);
        }
    }

    fn quoted(&mut self) -> Result<Token> {
        let mut text = String::new();
        let mut characters = self.rest.char_indices().skip(1);
        while let Some((at, character)) = characters.next() {
            match character {
                '"' => {
                    self.take(at + 1);
                    return Ok(Token::Quoted(text));
                }
                '\\' => match characters.next() {
                    Some((_, '"')) => text.push('"'),
                    Some((_, '\n')) | None => {}
                    Some((_, other)) => text.extend(['\\', other]),
                },
                other => text.push(other),
            }
        }
        Err(self.unclosed("quote"))
    }

    fn html(&mut self) -> Result<Token> {
        let mut depth = 0;
        let end = self.rest.bytes().position(|byte| {
            depth += i64::from(byte == b'<') - i64::from(byte == b'>');
            depth == 0
        });
        let end = end.ok_or_else(|| self.unclosed("`<`"))?;
        Ok(Token::Html(self.take(end + 1)[1..end].to_owned()))
    }

    /// Reads a bare word, more leniently than Graphviz, so that `2us` and `1e-6` need no quotes.
    fn word(&mut self) -> Result<Token> {
        let rest = self.rest;
        let is_number = rest.starts_with(|c: char| c.is_ascii_digit() || c == '-' || c == '.');
        let is_sign = |at: usize| {
            (at == 0 || (is_number && rest[..at].ends_with(['e', 'E'])))
                && rest[at + 1..].starts_with(|c: char| c.is_ascii_digit() || c == '.')
        };
        let belongs = |at, c: char| match c {
            '-' | '+' => is_sign(at),
            _ => {
                c.is_ascii_alphanumeric()
                    || c == '_'
                    || c == '.'
                    || !(c.is_ascii() || c.is_whitespace())
            }
        };
        match rest.char_indices().find(|&(at, c)| !belongs(at, c)).map_or(rest.len(), |(at, _)| at)
        {
            0 => {
                let found = backticked(&rest.chars().take(1).collect::<String>());
                Err(Error::at(
                    self.line,
                    format!("{found} is out of place; a name that contains it needs quotes"),
                ))
            }
            length => Ok(Token::Word(self.take(length).to_owned())),
        }
    }
}
