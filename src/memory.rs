//! How much more memory the machine and its limits can give this process.

use std::fs::read_to_string;
use std::path::Path;

/// The least of what Linux says is left: to the machine, to our control groups and to this process.
pub(crate) fn free() -> Option<u64> {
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
