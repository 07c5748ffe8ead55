//! Numbers and lists as a reader would have them.

use std::borrow::Cow;

pub(crate) use diagnostics::{counted, grouped};

use super::range::Range;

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

/// A time in seconds, to three digits, in minutes or hours if it is long.
pub(crate) fn long_time(seconds: f64) -> String {
    let (amount, unit) = match seconds {
        ..600.0 => return format!("{:.3}", sim::Seconds(seconds)),
        ..3599.0 => (seconds / 60.0, "min"),
        _ => (seconds / 3600.0, "h"),
    };
    format!("{} {unit}", format!("{amount:.2e}").parse().unwrap_or(amount))
}

/// A deviation in ppm, to a thousandth.
pub(crate) fn signed(ppm: f64) -> String {
    if ppm.abs() < 0.0005 { "0.000".to_owned() } else { format!("{ppm:+.3}") }
}

/// The text on one line, with whatever could steer a terminal spelled out.
pub fn plain(text: &str) -> Cow<'_, str> {
    let steers = |letter: char| {
        letter.is_control() || matches!(letter, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
    };
    if !text.contains(steers) {
        return Cow::Borrowed(text);
    }
    let spell = |letter: char| match letter {
        '\t' => " ".to_owned(),
        _ if steers(letter) => letter.escape_default().to_string(),
        _ => letter.to_string(),
    };
    Cow::Owned(text.chars().map(spell).collect())
}

/// Lines of cells for a terminal, indented and in columns.
pub(crate) fn aligned(lines: &[Vec<String>]) -> String {
    const WIDEST: usize = 60;
    let width = |column: usize| lines.iter().map(|it| plain(&it[column]).chars().count()).max();
    let columns = 0..lines.first().map_or(0, Vec::len);
    let widths: Vec<_> = columns.map(|it| width(it).unwrap_or(0).min(WIDEST)).collect();
    let line = |line: &Vec<String>| {
        let cells =
            line.iter().zip(&widths).map(|(cell, width)| format!("  {:width$}", plain(cell)));
        format!("{}\n", cells.collect::<String>().trim_end())
    };
    lines.iter().map(line).collect()
}

/// The word as a shell takes it: in quotes, unless it needs none.
pub(crate) fn shell_word(word: &str) -> String {
    let is_plain = word.chars().all(|it| it.is_alphanumeric() || "-_./=:,+".contains(it));
    if is_plain { word.to_owned() } else { format!("'{}'", word.replace('\'', "'\\''")) }
}

/// Assignments as `--set a=b --set c=d`, ready to paste into a shell.
pub(crate) fn set_flags(assignments: &[String]) -> String {
    let flags = assignments.iter().map(|assignment| format!("--set {}", shell_word(assignment)));
    flags.collect::<Vec<_>>().join(" ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_read_well() {
        assert_eq!([1299, -63_888, 144_000_000].map(grouped), ["1299", "-63,888", "144,000,000"]);
        assert_eq!([0, 1, 2].map(|count| counted(count, "link")), ["0 links", "1 link", "2 links"]);
        let times = [0.25, 84.26, 900.0, 3600.001, 86_400.0].map(long_time);
        assert_eq!(times, ["250 ms", "84.3 s", "15 min", "1 h", "24 h"]);
        assert_eq!([-0.0001, 1.5].map(signed), ["0.000", "+1.500"]);
    }
}
