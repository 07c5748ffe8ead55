//! Decimal numbers as people write them: with a point or a comma, and perhaps with grouped digits.

use crate::error::{Error, Result, backticked};

/// The decimal mark that the surrounding text is known to use.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum DecimalMark {
    Point,
    Comma,
    /// Nothing is known: `1.234` is a fraction, and `1,234` is refused.
    Unknown,
    /// Semicolons separate the cells: `1,234` is a fraction, and `1.234` is refused.
    LikelyComma,
    /// Either mark starts a fraction, as in coordinates.
    Either,
}

/// Splits `1.5 us` into the number and what follows it.
pub(crate) fn split_unit(text: &str) -> (&str, &str) {
    let text = text.trim();
    let is_exponent = |at: usize| {
        let rest = text[at..]
            .strip_prefix(['e', 'E'])
            .map(|rest| rest.strip_prefix(['+', '-', '−']).unwrap_or(rest));
        at > 0 && rest.is_some_and(|rest| rest.starts_with(|c: char| c.is_ascii_digit()))
    };
    let in_number = |at, c: char| {
        c.is_ascii_digit() || "+-−.,".contains(c) || is_group_gap(c) || is_exponent(at)
    };
    let end =
        text.char_indices().find(|&(at, c)| !in_number(at, c)).map_or(text.len(), |(at, _)| at);
    (text[..end].trim_end(), &text[end..])
}

fn is_group_gap(c: char) -> bool {
    matches!(c, ' ' | '\u{a0}' | '\u{202f}' | '\u{2009}' | '\'' | '’' | '_')
}

/// Whether `digits` is a whole number in groups of three, such as `12,345,678`.
fn is_grouped(digits: &str, is_separator: impl Fn(char) -> bool) -> bool {
    let mut groups = digits.split(is_separator);
    let all_digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    let first = groups.next().unwrap_or_default();
    (1..=3).contains(&first.len())
        && first.len() < digits.len()
        && !first.starts_with('0')
        && all_digits(first)
        && groups.all(|group| group.len() == 3 && all_digits(group))
}

fn unsigned(number: &str) -> &str {
    number.strip_prefix(['+', '-', '−']).unwrap_or(number)
}

/// Whether the number's only mark could start a fraction or group thousands, as in `1,234`.
pub(crate) fn is_ambiguous(number: &str) -> bool {
    number.matches(['.', ',']).count() == 1
        && is_grouped(unsigned(number), |c| c == '.' || c == ',')
}

/// The decimal mark that this number proves its writer to use.
pub(crate) fn evident_mark(number: &str) -> Option<DecimalMark> {
    let last = number.chars().rfind(|&c| c == '.' || c == ',').filter(|_| !is_ambiguous(number))?;
    let repeated = number.matches(last).count() > 1;
    Some(if (last == '.') != repeated { DecimalMark::Point } else { DecimalMark::Comma })
}

/// A finite decimal number, kept as digits so that scaling it by a power of ten is exact.
pub(crate) struct Decimal {
    negative: bool,
    digits: String,
    exponent: i64,
}

impl Decimal {
    pub(crate) fn parse(text: &str, context: DecimalMark) -> Result<Self> {
        let mark = match evident_mark(text).unwrap_or(context) {
            DecimalMark::Unknown if text.contains(',') => return Err(ambiguous(text)),
            DecimalMark::Comma => ',',
            DecimalMark::LikelyComma if text.contains('.') => return Err(ambiguous(text)),
            DecimalMark::Either | DecimalMark::LikelyComma if text.contains(',') => ',',
            _ => '.',
        };
        Self::with_mark(text, mark)
            .ok_or_else(|| Error::new(format!("{} is not a number", backticked(text))))
    }

    fn with_mark(text: &str, mark: char) -> Option<Self> {
        let (mantissa, exponent) =
            unsigned(text).split_once(['e', 'E']).unwrap_or((unsigned(text), "0"));
        let exponent: i32 = exponent.replace('−', "-").parse().ok()?;
        let (whole, fraction) = mantissa.split_once(mark).unwrap_or((mantissa, ""));
        let is_separator = |c| is_group_gap(c) || c == '.' || c == ',';
        let whole = if is_grouped(whole, is_separator) {
            whole.replace(is_separator, "")
        } else {
            whole.to_owned()
        };
        let digits = whole + fraction;
        (!digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit())).then(|| Self {
            negative: text.starts_with(['-', '−']),
            digits,
            exponent: i64::from(exponent) - fraction.len() as i64,
        })
    }

    /// The `f64` nearest to this number times `10^power`, if that is finite.
    pub(crate) fn scaled(&self, power: i32) -> Option<f64> {
        let size: f64 =
            format!("{}e{}", self.digits, self.exponent + i64::from(power)).parse().ok()?;
        size.is_finite().then_some(if self.negative && size != 0.0 { -size } else { size })
    }

    /// The number, if it is whole and fits.
    pub(crate) fn integer(&self) -> Option<i64> {
        let significant = self.digits.trim_end_matches('0');
        if significant.is_empty() {
            return Some(0);
        }
        let zeros =
            u32::try_from(self.exponent + (self.digits.len() - significant.len()) as i64).ok()?;
        let size = significant.parse::<i128>().ok()?.checked_mul(10_i128.checked_pow(zeros)?)?;
        i64::try_from(if self.negative { -size } else { size }).ok()
    }
}

pub(crate) fn ambiguous(number: &str) -> Error {
    let (whole, fraction) = (number.replace([',', '.'], ""), number.replace(',', "."));
    Error::new(format!(
        "{} is ambiguous: the mark may group thousands or start a fraction; write {whole} or {fraction}0",
        backticked(number)
    ))
}

pub(crate) fn parse_float(text: &str, mark: DecimalMark) -> Result<f64> {
    Decimal::parse(text.trim(), mark)?
        .scaled(0)
        .ok_or_else(|| Error::new(format!("{} is too large", backticked(text))))
}

pub(crate) fn parse_integer(text: &str, mark: DecimalMark) -> Result<i64> {
    let text = text.trim();
    if let Ok(integer) = text.parse() {
        return Ok(integer);
    }
    if is_ambiguous(text) && !matches!(mark, DecimalMark::Point | DecimalMark::Comma) {
        return Err(ambiguous(text));
    }
    let integer = Decimal::parse(text, mark)?.integer();
    integer.ok_or_else(|| {
        Error::new(format!("{} is not a whole number of at most 18 digits", backticked(text)))
    })
}

/// The plain digits of a whole number that is written as a spreadsheet would write a fraction, such
/// as `3.0`, `3,00` or `3E+00`.
pub(crate) fn respelt_integer(text: &str) -> Option<String> {
    let is_respelt = ["E+", "e+", ".", ","].iter().any(|mark| text.contains(mark));
    let integer = is_respelt.then(|| parse_integer(text, DecimalMark::Either).ok())??;
    Some(integer.to_string())
}
