//! Amounts of memory, and how much the system can spare.

use std::fmt;
use std::str::FromStr;

use crate::memory::free;

const UNITS: [(&str, f64); 8] = [
    ("kB", 1e3),
    ("MB", 1e6),
    ("GB", 1e9),
    ("TB", 1e12),
    ("KiB", (1u64 << 10) as f64),
    ("MiB", (1u64 << 20) as f64),
    ("GiB", (1u64 << 30) as f64),
    ("TiB", (1u64 << 40) as f64),
];

/// An amount of memory in bytes. It parses from a text such as `500MB` or `4GiB`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct MemorySize(pub u64);

impl FromStr for MemorySize {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (number, unit) = text.split_at(text.trim_end_matches(char::is_alphabetic).len());
        let named = |name: &str| {
            [name, &name[..name.len() - 1]].iter().any(|it| it.eq_ignore_ascii_case(unit))
        };
        let size = UNITS.iter().find(|it| named(it.0)).zip(number.trim().parse::<f64>().ok());
        match size.map(|(unit, number)| unit.1 * number) {
            Some(bytes) if bytes >= 1e5 => Ok(Self(bytes as u64)),
            Some(_) => Err("this must be at least 100kB"),
            None => Err("this needs a number and a unit, as in 500MB or 4GB"),
        }
    }
}

impl fmt::Display for MemorySize {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let bytes = self.0 as f64;
        let (name, size) = UNITS[..4].iter().rfind(|unit| bytes >= unit.1).unwrap_or(&UNITS[0]);
        write!(formatter, "{:.1} {name}", bytes / size)
    }
}

/// The amount, or three quarters of what is free if that is less.
pub(super) fn affordable(wanted: MemorySize) -> MemorySize {
    wanted.min(MemorySize(free().map_or(u64::MAX, |free| free / 4 * 3)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_need_a_unit() {
        let parsed = ["500MB", "1.5 gb", "2G", "1MiB", "1Mi"].map(|text| text.parse());
        assert_eq!(
            parsed,
            [500_000_000, 1_500_000_000, 2_000_000_000, 1 << 20, 1 << 20]
                .map(|it| Ok(MemorySize(it)))
        );
        for text in ["", "500", "MB", "-1GB", "nan GB", "1 kB", "1 parsec", "1é"] {
            assert!(text.parse::<MemorySize>().is_err(), "{text}");
        }
    }
}
