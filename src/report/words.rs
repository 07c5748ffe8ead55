//! Numbers and lists as a reader would have them.

use std::fmt::Display;

use super::Range;

/// A whole number with its thousands apart, from five digits on.
pub(crate) fn grouped(number: impl Display) -> String {
    let text = number.to_string();
    let (sign, digits) = text.split_at(usize::from(text.starts_with('-')));
    let mut grouped = sign.to_owned();
    for (index, digit) in digits.chars().enumerate() {
        if digits.len() > 4 && index > 0 && (digits.len() - index) % 3 == 0 {
            grouped.push(',');
        }
        grouped.push(digit);
    }
    grouped
}

/// `1 frame`, `2 frames`.
pub(crate) fn counted(count: impl Display, noun: &str) -> String {
    let count = grouped(count);
    format!("{count} {noun}{}", if count == "1" || count == "-1" { "" } else { "s" })
}

/// The first `most` items, and how many more there are.
pub(crate) fn listed(items: impl ExactSizeIterator<Item = String>, most: usize) -> String {
    let more = items.len().saturating_sub(most);
    let shown = items.take(most).collect::<Vec<_>>().join(", ");
    if more == 0 { shown } else { format!("{shown} and {} more", grouped(more)) }
}

/// `3 to 5`, or one value if both ends read the same.
pub(crate) fn spanned<T>(range: Range<T>, word: impl Fn(T) -> String) -> String {
    let (min, max) = (word(range.min), word(range.max));
    if min == max { min } else { format!("{min} to {max}") }
}

/// A deviation in ppm, to a thousandth.
pub(crate) fn signed(ppm: f64) -> String {
    if ppm.abs() < 0.0005 { "0.000".to_owned() } else { format!("{ppm:+.3}") }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_read_well() {
        assert_eq!([1299, -63_888, 144_000_000].map(grouped), ["1299", "-63,888", "144,000,000"]);
        assert_eq!([0, 1, 2].map(|count| counted(count, "link")), ["0 links", "1 link", "2 links"]);
        assert_eq!([-0.0001, 1.5].map(signed), ["0.000", "+1.500"]);
    }
}
