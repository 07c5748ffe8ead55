//! Values as JSON text.

use std::io::Write;

use crate::types::Type;

/// Text that is not a value of the type asked for.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("expected {expected}, found {found}")]
pub struct ValueError {
    expected: String,
    found: String,
}

impl Type {
    /// A value as JSON. Floats that are not finite are the strings `"nan"`, `"inf"` and `"-inf"`,
    /// and an enum's value is its name as a string.
    pub fn json(&self, value: &[u64]) -> String {
        let mut text = Vec::new();
        self.write_json(value, b"\"", &mut text);
        String::from_utf8_lossy(&text).into_owned()
    }

    /// Writes JSON with `quote` for each quotation mark, which a CSV field doubles.
    pub(crate) fn write_json(&self, value: &[u64], quote: &[u8], out: &mut Vec<u8>) {
        match self {
            Self::Int => {
                let n = value[0] as i64;
                if n < 0 {
                    out.push(b'-');
                }
                write_decimal(n.unsigned_abs(), out);
            }
            Self::Bool if value[0] == 0 => out.extend_from_slice(b"false"),
            Self::Bool => out.extend_from_slice(b"true"),
            Self::Float => match f64::from_bits(value[0]) {
                x if x.is_finite() => drop(write!(out, "{x:?}")),
                x if x.is_nan() => write_string("nan", quote, out),
                x => write_string(if x > 0.0 { "inf" } else { "-inf" }, quote, out),
            },
            Self::Enum(of) => {
                write_string(&of.values[value[0].min(of.last()) as usize], quote, out)
            }
            Self::Array(element, _) => {
                for (i, words) in value.chunks(element.words()).enumerate() {
                    out.push(if i == 0 { b'[' } else { b',' });
                    element.write_json(words, quote, out);
                }
                out.push(b']');
            }
            Self::Record(record) => {
                for (i, field) in record.fields.iter().enumerate() {
                    out.push(if i == 0 { b'{' } else { b',' });
                    write_string(&field.name, quote, out);
                    out.push(b':');
                    field.ty.write_json(&value[field.offset..][..field.ty.words()], quote, out);
                }
                out.push(b'}');
            }
        }
    }

    /// Reads a value from JSON. A record needs each of its fields once, in any order. A string may
    /// lack its quotation marks, and an int may be any whole number, such as `1e3`.
    pub fn parse(&self, text: &str) -> Result<Vec<u64>, ValueError> {
        let mut value = vec![0; self.words()];
        let mut reader = Reader(text);
        reader.value(self, &mut value)?;
        match reader.0.trim() {
            "" => Ok(value),
            _ => Err(unexpected(format!("one {self}"), text.trim())),
        }
    }
}

fn write_string(text: &str, quote: &[u8], out: &mut Vec<u8>) {
    for part in [quote, text.as_bytes(), quote] {
        out.extend_from_slice(part);
    }
}

#[inline]
pub(crate) fn write_decimal(mut n: u64, out: &mut Vec<u8>) {
    let mut digits = [0; 20];
    let mut start = digits.len();
    loop {
        start -= 1;
        digits[start] = b'0' + (n % 10) as u8;
        n /= 10;
        if n == 0 {
            return out.extend_from_slice(&digits[start..]);
        }
    }
}

fn unexpected(expected: String, found: &str) -> ValueError {
    let found = match found {
        "" => "nothing".into(),
        _ => format!("`{}`", diagnostics::excerpt(found)),
    };
    ValueError { expected, found }
}

/// A JSON parser, which holds the text that is still to be read.
struct Reader<'a>(&'a str);

impl<'a> Reader<'a> {
    fn token(&mut self) -> &'a str {
        let rest = self.0.trim_start();
        let end = rest.find(|c: char| c.is_whitespace() || "[]{},:".contains(c));
        let (token, rest) = rest.split_at(end.map_or(rest.len(), |end| end.max(1)));
        self.0 = rest;
        token
    }

    fn expect(&mut self, mark: &str, ty: &Type) -> Result<(), ValueError> {
        match self.token() {
            token if token == mark => Ok(()),
            token => Err(unexpected(format!("`{mark}` in a value of type {ty}"), token)),
        }
    }

    fn value(&mut self, ty: &Type, value: &mut [u64]) -> Result<(), ValueError> {
        match ty {
            Type::Array(element, _) => {
                for (i, words) in value.chunks_mut(element.words()).enumerate() {
                    self.expect(if i == 0 { "[" } else { "," }, ty)?;
                    self.value(element, words)?;
                }
                self.expect("]", ty)
            }
            Type::Record(record) => {
                let mut missing: Vec<_> = record.fields.iter().collect();
                for i in 0..record.fields.len() {
                    self.expect(if i == 0 { "{" } else { "," }, ty)?;
                    let key = self.token();
                    let Some(at) = missing.iter().position(|f| f.name == key.trim_matches('"'))
                    else {
                        return Err(unexpected(format!("the field \"{}\"", missing[0].name), key));
                    };
                    let field = missing.remove(at);
                    self.expect(":", ty)?;
                    self.value(&field.ty, &mut value[field.offset..][..field.ty.words()])?;
                }
                self.expect("}", ty)
            }
            _ => {
                value[0] = scalar(ty, self.token())?;
                Ok(())
            }
        }
    }
}

fn scalar(ty: &Type, token: &str) -> Result<u64, ValueError> {
    let unquoted = token.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or(token);
    let word = match ty {
        Type::Int => whole_number(token).map(|n| n as u64),
        Type::Float => {
            let words = [("nan", f64::NAN), ("inf", f64::INFINITY), ("-inf", f64::NEG_INFINITY)];
            let named = words.into_iter().find(|(word, _)| unquoted.eq_ignore_ascii_case(word));
            let finite = || token.parse().ok().filter(|x: &f64| x.is_finite());
            named.map(|(_, x)| x).or_else(finite).map(f64::to_bits)
        }
        Type::Enum(of) => of.values.iter().position(|value| value == unquoted).map(|at| at as u64),
        _ => ["false", "true"]
            .iter()
            .position(|word| token.eq_ignore_ascii_case(word))
            .map(|at| at as u64),
    };
    let expected = || match ty {
        Type::Int => "an int".into(),
        Type::Float => "a float".into(),
        Type::Enum(of) if of.values.len() <= 8 => {
            format!("one of \"{}\"", of.values.join("\", \""))
        }
        Type::Enum(of) => format!("a value of `{}`, such as \"{}\"", of.name, of.values[0]),
        _ => "`true` or `false`".into(),
    };
    word.ok_or_else(|| unexpected(expected(), token))
}

/// The exact value of a decimal number, if it is whole and an int holds it.
fn whole_number(text: &str) -> Option<i64> {
    if let Ok(plain) = text.parse() {
        return Some(plain);
    }
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let unsigned = mantissa.strip_prefix(['+', '-']).unwrap_or(mantissa);
    let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
    let (digits, exponent) = ([whole, fraction].concat(), exponent.parse::<i32>().ok()?);
    if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    let significant = digits.trim_end_matches('0');
    if significant.is_empty() {
        return Some(0);
    }
    let zeros = i64::from(exponent) + whole.len() as i64 - significant.len() as i64;
    let scale = 10_i128.checked_pow(u32::try_from(zeros).ok()?)?;
    let size = significant.parse::<i128>().ok()?.checked_mul(scale)?;
    i64::try_from(if mantissa.starts_with('-') { -size } else { size }).ok()
}
