//! Attributes and columns that are not read, although they look as if they mattered.

use crate::error::backticked;
use crate::number::split_unit;

/// What may stand anywhere in a telling name, and what must be a whole word of it.
const STEMS: [(&str, &[&str], &[&str]); 3] = [
    ("a latency", &["latenc", "delay"], &["rtt", "ping", "ns", "us", "ms"]),
    ("a length", &["length", "distance"], &["len", "dist", "km", "miles"]),
    ("a direction", &["direct", "oneway", "one_way", "duplex"], &["dir"]),
];
/// Names that hold a stem and are known to mean something else.
const UNRELATED: [&str; 3] = ["labeldistance", "wavelength", "director"];
/// The longest name or value that is looked at.
const MAX_BYTES: usize = 200;

/// The warning for an attribute that is not read, if its name or its value is like that of a
/// latency, a length or a direction.
pub(super) fn warning(name: &str, value: &str) -> Option<String> {
    let likeness = by_name(name).or_else(|| by_value(value))?;
    Some(format!("{} looks like {likeness}, but was ignored", backticked(name)))
}

fn by_name(name: &str) -> Option<&'static str> {
    let name = (name.len() <= MAX_BYTES).then(|| name.to_lowercase())?;
    let has_word = |word: &&str| name.split(|c: char| !c.is_alphabetic()).any(|it| it == *word);
    let has_stem = |stem: &&str| name.contains(stem);
    let found = STEMS.iter().find(|it| it.1.iter().any(has_stem) || it.2.iter().any(has_word));
    found.filter(|_| !UNRELATED.iter().any(has_stem)).map(|it| it.0)
}

fn by_value(value: &str) -> Option<&'static str> {
    match split_unit((value.len() <= MAX_BYTES).then_some(value)?) {
        ("", word) => ["directed", "undirected"]
            .iter()
            .any(|it| word.eq_ignore_ascii_case(it))
            .then_some("a direction"),
        (_, "ns" | "us" | "µs" | "μs" | "ms") => Some("a latency"),
        (_, "m" | "km") => Some("a length"),
        _ => None,
    }
}
