//! Numbers as they are printed in a paper.

/// The power of ten of a value's first digit; 0 for zero.
pub(super) fn exponent(value: f64) -> i32 {
    split(&format!("{value:e}")).1
}

pub(crate) fn power_of_ten(exponent: i32) -> f64 {
    format!("1e{exponent}").parse().unwrap_or(1.0)
}

/// The mantissa and the exponent of a number written with an `e`.
fn split(scientific: &str) -> (&str, i32) {
    let (digits, exponent) = scientific.split_once('e').unwrap_or((scientific, "0"));
    (digits, exponent.parse().unwrap_or(0))
}

/// A value with this many decimals, and commas from 10,000 on.
pub(super) fn fixed(value: f64, decimals: usize) -> String {
    let mut text = format!("{:.decimals$}", value.abs());
    let is_zero = text.bytes().all(|byte| matches!(byte, b'0' | b'.'));
    let whole = text.find('.').unwrap_or(text.len());
    if whole > 4 {
        (1..whole).rev().skip(2).step_by(3).for_each(|at| text.insert(at, ','));
    }
    if value < 0.0 && !is_zero { format!("−{text}") } else { text }
}

fn without_trailing_zeros(text: &str) -> &str {
    if text.contains('.') { text.trim_end_matches('0').trim_end_matches('.') } else { text }
}

/// A value such as 2.5×10⁻⁸, to at most this many digits.
pub(super) fn scientific(value: f64, digits: usize) -> String {
    let text = format!("{:.*e}", digits.max(1) - 1, value.abs());
    let (mantissa, exponent) = split(&text);
    let raise =
        |digit: char| digit.to_digit(10).and_then(|at| "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().nth(at as usize));
    let raised: String =
        exponent.to_string().chars().map(|digit| raise(digit).unwrap_or('⁻')).collect();
    let sign = if value < 0.0 { "−" } else { "" };
    match without_trailing_zeros(mantissa) {
        "0" => "0".to_owned(),
        "1" => format!("{sign}10{raised}"),
        mantissa => format!("{sign}{mantissa}×10{raised}"),
    }
}

/// A value to this many digits, though a whole part of ordinary size is never rounded.
pub(crate) fn rounded(value: f64, digits: usize) -> String {
    match exponent(value) {
        first @ -4..=11 => {
            let decimals = (digits as i32 - 1 - first).max(0) as usize;
            without_trailing_zeros(&fixed(value, decimals)).to_owned()
        }
        _ => scientific(value, digits),
    }
}

/// A count with its noun: "1 node", "12,000 nodes".
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{} {noun}{}", fixed(count as f64, 0), if count == 1 { "" } else { "s" })
}
