//! Hints for syntax errors: what was probably meant.

use diagnostics::nearest;

use super::parser::Parser;
use super::token::{RESERVED, Token, TokenKind};
use crate::habit;
use crate::problem::Problem;

const BLOCK: &str = "a block stands between `{` and `}`";
const SEND: &str = "write `send c(value)`";
const CONDITIONAL: &str = "a conditional expression is written `if c then a else b`";
const UNITS: [&str; 10] =
    ["ns", "us", "ms", "s", "nsec", "usec", "msec", "sec", "seconds", "ticks"];

impl Parser<'_> {
    /// The help for finding the next token where something else is `expected`.
    pub(super) fn hint(&self, expected: &str) -> Option<String> {
        let (previous, token) = (self.previous(), self.peek());
        if let Some(advice) = self.habit(expected) {
            return Some(advice.into());
        }
        let meant = match token.text {
            "&&" => Some("and"),
            "||" => Some("or"),
            "=" if matches!(expected, "`)`" | "`{`" | "`then`") => Some("=="),
            "<>" if matches!(expected, "`)`" | "`{`" | "`then`") => Some("!="),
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
        let keywords = RESERVED.into_iter().chain(["enum", "import", "match", "type"]);
        let keywords = keywords.filter(|&word| word != previous.text);
        let meant = meant.or_else(|| nearest(previous.text, keywords).filter(|_| misspelt));
        meant.map(|word| format!("did you mean `{word}`?"))
    }

    /// The advice for a construct of another language around the next token.
    fn habit(&self, expected: &str) -> Option<&'static str> {
        let (previous, token, next) = (self.previous(), self.peek(), self.ahead(1));
        let before = self.taken().nth(1).map_or("", |token| token.text);
        let (touches, same_line) = (self.gap().is_empty(), !self.line_breaks_before(0));
        let is_number = |token: Token<'_>| matches!(token.kind, TokenKind::Int | TokenKind::Float);
        let wants_operand = expected == "an expression";
        let advice = match (previous.text, token.text, next.text) {
            (_, "#", "include" | "define") => return habit::advice(next.text),
            (_, "#", _) => "a comment starts with `//` or `%`, or stands between `/*` and `*/`",
            ("+" | "-" | "*" | "/" | "&" | "|" | "^" | "<<" | ">>", "=", _) if touches => {
                "write the assignment out, as in `x = x + 1`"
            }
            ("+", "+", _) | (_, "+", "+") => "write `x = x + 1`",
            ("-", ..) if before == "-" && wants_operand => "write `x = x - 1`",
            ("*", "*", _) => "for a power, write `pow(x, y)`",
            ("..", "=", _) => "write `A..B`, which includes both ends",
            ("==" | "!=", "=", _) => "write `==` or `!=`",
            (_, ":", ":") | (":", ":", _) => "a value of an enum is written `Mode.Idle`",
            (_, "-", ">") => "the type of a result follows a colon: `function f(a : int) : int`",
            ("-", ">", _) => {
                "join threads with `channel c : int delay n;` and `run A(c) <> run B(c)`; a field is `x.name`"
            }
            (_, "?", _) if wants_operand => "a channel's name alone gives its value",
            (_, "?", _) => CONDITIONAL,
            (_, "{", "=") | ("{", "=", _) => {
                "a program holds no C; declare an `extern function` for it"
            }
            (_, "||", "run" | "loop" | "task" | "send" | "emit" | "{" | "abort") => {
                "threads run side by side with `<>`"
            }
            (_, "||", _) if wants_operand || !same_line => "threads run side by side with `<>`",
            ("if", ..) if before == "end" => "write `if c { … } else { … }`, which needs no `end`",
            (_, "end", "if") => "write `if c { … } else { … }`, which needs no `end`",
            ("]", "[", _) if matches!(expected, "`(`" | "`)`") => {
                "an array of channels has one index: `int[2][3]` is 2 channels that each carry an `int[3]`; \
                 for a grid, declare `int[ROWS * COLUMNS]` and write `m[row * COLUMNS + column]`"
            }
            (_, "." | "=" | ":=", _) if expected == "`(`" => {
                "send a whole value, as in `send c(value)`"
            }
            (_, "(", _) if before == "." => "there are no methods: write `abs(x)` or `len(a)`",
            (_, "=" | "(", _) if expected == "`,` or `}`" => {
                "an enum's values are names alone; `int(…)` gives a value's position, from 0"
            }
            _ if expected == "`=>`" => {
                "an arm is written `1 | 2 => { … }`, or `_ => { … }` for all other values"
            }
            ("struct", "{", _) => return habit::advice("struct"),
            ("send", "(", _) => SEND,
            (_, "as", _) => "convert with `int(x)` or `float(n)`",
            (")", ..)
                if matches!(before, "int" | "float" | "double")
                    && expected != "`{`"
                    && !expected.starts_with("`:`") =>
            {
                "convert with `int(x)` or `float(n)`"
            }
            (_, "if", _) if same_line && expected != "`{`" => CONDITIONAL,
            _ if matches!(expected, "`then`" | "`else`")
                && !matches!(token.text, "=" | "<>" | "&&" | "||") =>
            {
                CONDITIONAL
            }
            ("match", ..) => "`match` is a statement: assign in each of its arms",
            (_, "{", _) if wants_operand => {
                "an array is written `[1, 2, 3]`, and a record `Point(x = 1, y = 2)`"
            }
            (_, "{", _)
                if next.kind == TokenKind::Word
                    && self.ahead(2).text == ":"
                    && expected != "`:`" =>
            {
                "a record is written `Point(x = 1, y = 2)`"
            }
            (_, "{" | "(", _) if expected == "`:`" && before == "module" => {
                "write `module Name: … end module`, with `input` and `output` lines for its ports"
            }
            (_, ";", _) if expected == "`,` or `]`" => "`var a : int[3];` makes an array of zeros",
            (_, "[", _) if expected == "a type" || before == "var" => {
                "an array's size follows its type: `var a : int[3];`"
            }
            (_, "(", _) if expected == "the counter's name" => return habit::advice("for"),
            (_, ";" | ")", _) if expected == "`:`" => {
                "give it a type, as in `x : int` or `x : bool`"
            }
            (_, ";", _) if expected == "`(`" => "give a value, as in `send c(true)`",
            _ if expected == "`(`" && before == "send" => SEND,
            (_, "after" | ";", _) if expected == "`delay`" => {
                "give the ticks that a value takes, as in `delay 1`"
            }
            ("sync", ";", _) => "give the number of ticks, as in `sync 1`",
            (".", ..) if before.starts_with(|it: char| it.is_ascii_digit()) => {
                "a float has digits on both sides of its point, as in `1.0`"
            }
            (_, ".", _) if is_number(next) => {
                "a float has digits on both sides of its point, as in `0.5`"
            }
            (_, unit, _) if is_number(previous) && UNITS.contains(&unit) => {
                "time is a number of ticks, without a unit"
            }
            _ if is_number(previous)
                && touches
                && token.kind != TokenKind::Punctuation
                && token.kind != TokenKind::End =>
            {
                "a number is written `12`, `0xFF`, `0b101` or `1.5e3`, without a suffix"
            }
            _ if token.kind == TokenKind::Quoted || token.text == "'" => {
                return habit::advice("str");
            }
            (_, "=" | "<>" | "&&" | "||", _) => return None,
            _ if expected == "`{`" && nearest(token.text, ["then"]).is_none() => BLOCK,
            _ if token.kind == TokenKind::Word && same_line => {
                return habit::advice(previous.text).or(habit::advice(token.text));
            }
            _ => return None,
        };
        Some(advice)
    }

    /// If a faulty statement began with a word of another language, makes that the error, and says
    /// so. `second` is the token after the word.
    pub(super) fn blame_habit(&mut self, first: Token<'_>, second: Token<'_>) -> bool {
        let is_used_as_name =
            second.kind == TokenKind::Punctuation && !matches!(second.text, "(" | "{" | ":" | "!");
        let Some(help) = habit::advice(first.text).filter(|_| !is_used_as_name) else {
            return false;
        };
        let Some(last @ (_, Problem::Syntax { .. })) = self.problems.last_mut() else {
            return false;
        };
        let is_known =
            ["int", "integer", "float", "bool", "boolean", "import", "now"].contains(&first.text);
        *last = (Some(first.span), Problem::Foreign { word: first.text.into(), is_known, help });
        true
    }
}
