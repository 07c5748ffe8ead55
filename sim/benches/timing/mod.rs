//! What the benchmarks of the engines share.

use std::time::Instant;

/// Whether the command line names this case, or names none.
pub(crate) fn is_wanted(name: &str) -> bool {
    let mut names = std::env::args().skip(1).filter(|word| !word.starts_with('-')).peekable();
    names.peek().is_none() || names.any(|word| word == name)
}

/// The processor time that this thread spends on `work`; the elapsed time where that is not known.
pub(crate) fn processor_seconds(work: impl FnOnce()) -> f64 {
    let used = || {
        // The kernel brings the figure up to date when the thread yields.
        std::thread::yield_now();
        let text = std::fs::read_to_string("/proc/thread-self/schedstat").ok()?;
        text.split_whitespace().next()?.parse::<f64>().ok()
    };
    let (before, start) = (used(), Instant::now());
    work();
    let elapsed = start.elapsed().as_secs_f64();
    used().zip(before).map_or(elapsed, |(after, before)| (after - before) * 1e-9)
}

/// A pool in which a simulation runs on one thread.
pub(crate) fn one_thread() -> rayon::ThreadPool {
    rayon::ThreadPoolBuilder::new().num_threads(1).build().expect("one thread starts")
}
