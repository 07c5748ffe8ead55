//! Amounts of memory, and how much the system can spare.

use std::fmt;
use std::fs::read_to_string;
use std::path::Path;
use std::str::FromStr;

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

/// The least of what Linux says is left: to the machine, to our control groups and to this process.
fn free() -> Option<u64> {
    let figure = |path: &Path, label: &str| {
        let text = read_to_string(path).ok()?;
        text.lines()
            .find_map(|line| line.strip_prefix(label))?
            .split_whitespace()
            .next()?
            .parse::<u64>()
            .ok()
    };
    let in_proc = |name: &str, label| figure(&Path::new("/proc").join(name), label);
    let in_group = |group: &Path| {
        let files = [("memory.max", "anon "), ("memory.limit_in_bytes", "total_rss ")];
        files.into_iter().find_map(|(limit, used)| {
            let used = figure(&group.join("memory.stat"), used).unwrap_or(0);
            Some(figure(&group.join(limit), "")?.saturating_sub(used))
        })
    };
    let membership = read_to_string("/proc/self/cgroup").unwrap_or_default();
    let groups = membership.lines().filter_map(|line| line.split_once(':')?.1.split_once(":/"));
    let groups = groups.flat_map(|(controller, path)| {
        let root = Path::new("/sys/fs/cgroup").join(controller);
        Path::new(path).ancestors().filter_map(move |group| in_group(&root.join(group)))
    });
    let machine = in_proc("meminfo", "MemAvailable:").map(|kibibytes| kibibytes << 10);
    let mapped = in_proc("self/status", "VmSize:").unwrap_or(0) << 10;
    let process = in_proc("self/limits", "Max address space").map(|it| it.saturating_sub(mapped));
    groups.chain(machine).chain(process).min()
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
