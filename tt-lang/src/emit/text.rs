//! Lines of generated code.

/// Lines, indented relative to the first.
#[derive(Clone, Debug, Default)]
pub(super) struct Text(Vec<String>);

/// Appends a formatted line to a [`Text`].
macro_rules! put {
    ($text:expr, $($format:tt)*) => { $text.line(format!($($format)*)) };
}
pub(super) use put;

impl Text {
    pub(super) fn line(&mut self, line: impl Into<String>) {
        self.0.push(line.into());
    }

    pub(super) fn append(&mut self, other: Self) {
        self.0.extend(other.0);
    }

    /// Appends lines one level deeper.
    pub(super) fn indent(&mut self, inner: Self) {
        let deeper = |line: String| if line.is_empty() { line } else { format!("    {line}") };
        self.0.extend(inner.0.into_iter().map(deeper));
    }

    pub(super) fn enclose(&mut self, first: impl Into<String>, inner: Self, last: &str) {
        self.line(first);
        self.indent(inner);
        self.line(last);
    }

    /// Appends `head { inner }`.
    pub(super) fn block(&mut self, head: &str, inner: Self) {
        self.enclose(format!("{head} {{").trim_start(), inner, "}");
    }

    /// Appends C's `if`.
    pub(super) fn if_else(&mut self, condition: &str, then: Self, otherwise: Self) {
        put!(self, "if ({}) {{", unparenthesised(condition));
        self.indent(then);
        if !otherwise.is_empty() {
            self.line("} else {");
            self.indent(otherwise);
        }
        self.line("}");
    }

    /// Puts a mark at the end of the last line.
    pub(super) fn punctuate(&mut self, mark: char) {
        self.0.last_mut().into_iter().for_each(|line| line.push(mark));
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

impl<T: Into<String>> FromIterator<T> for Text {
    fn from_iter<I: IntoIterator<Item = T>>(lines: I) -> Self {
        Self(lines.into_iter().map(Into::into).collect())
    }
}

impl std::fmt::Display for Text {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.0.iter().try_for_each(|line| writeln!(f, "{line}"))
    }
}

/// A C expression without the parentheses around all of it, unless they hold a comma operator.
pub(super) fn unparenthesised(expression: &str) -> &str {
    let Some(inner) = expression.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')) else {
        return expression;
    };
    let mut depth = 0;
    for byte in inner.bytes() {
        match byte {
            b'(' | b'{' => depth += 1,
            b')' | b',' if depth == 0 => return expression,
            b')' | b'}' => depth -= 1,
            _ => {}
        }
    }
    inner
}

/// A C string literal that holds this text, whatever is in it.
pub(super) fn quoted(text: &str) -> String {
    let escape = |byte: u8| match byte.is_ascii_alphanumeric() || b" _-.:/[]#".contains(&byte) {
        true => char::from(byte).to_string(),
        false => format!("\\{byte:03o}"),
    };
    format!("\"{}\"", text.bytes().map(escape).collect::<String>())
}
