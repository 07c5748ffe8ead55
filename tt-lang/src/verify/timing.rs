//! What follows from periods and delays alone: the hyperperiod, and the latency of chains of tasks.

use std::collections::BTreeMap;

use diagnostics::nearest;

use super::report::Error;
use crate::ir::{Stmt, Timing};
use crate::program::Program;

/// The most releases that are followed down a chain that was asked for, and down one that was found.
const RELEASES: u128 = 10_000_000;
const FOUND_RELEASES: u128 = 10_000;
/// The most steps taken in looking for chains, counting each thread of each chain found.
const SEARCH_STEPS: usize = 20_000;

/// Tasks that each read what the one before sends, with their timing in the steady state.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Chain {
    /// The threads of the tasks, in order.
    pub threads: Vec<usize>,
    /// The most ticks from a release of the first task until the last completes a job that has
    /// that release's data or newer.
    pub latency: u64,
    /// The latency counted from an input that just misses a release of the first task.
    pub reaction: u64,
    /// Whether some release takes that long. Otherwise there were too many to try, and the figures
    /// are upper bounds.
    pub exact: bool,
}

/// The least common multiple of the periods of all tasks, and of the loops that always take the
/// same time. None if there are none, or it exceeds 64 bits.
pub fn hyperperiod(program: &Program) -> Option<u64> {
    let mut periods = vec![];
    for statement in program.bodies.iter().flat_map(|body| &body.statements) {
        statement.walk(&mut |inner| match inner {
            Stmt::Task { timing, .. } => periods.push(timing.period),
            Stmt::Loop(body) => periods.extend(fixed_time(body)),
            _ => {}
        });
    }
    let first = periods.pop()?;
    periods.into_iter().try_fold(first, lcm)
}

fn lcm(one: u64, other: u64) -> Option<u64> {
    let (mut divisor, mut rest) = (one, other);
    while rest != 0 {
        (divisor, rest) = (rest, divisor % rest);
    }
    (one / divisor).checked_mul(other)
}

/// The ticks that some statements take, if that is the same on every path.
fn fixed_time(statements: &[Stmt]) -> Option<u64> {
    statements.iter().try_fold(0u64, |sum, statement| {
        sum.checked_add(match statement {
            Stmt::Sync(ticks) => *ticks,
            Stmt::Block(body) => fixed_time(body)?,
            Stmt::If { then, otherwise, .. } => {
                fixed_time(then).filter(|&ticks| Some(ticks) == fixed_time(otherwise))?
            }
            Stmt::Abort { body, .. } => fixed_time(body).filter(|&ticks| ticks == 0)?,
            Stmt::SyncFor(_) | Stmt::Loop(_) | Stmt::Task { .. } => return None,
            _ => 0,
        })
    })
}

/// A thread's first task, if it begins at a fixed tick, which is then part of its offset.
fn first_task(statements: &[Stmt], mut start: u64) -> Option<(Timing, &[usize])> {
    for statement in statements {
        match (fixed_time(std::slice::from_ref(statement)), statement) {
            (Some(ticks), _) => start = start.checked_add(ticks)?,
            (_, Stmt::Block(body) | Stmt::Abort { body, .. }) => return first_task(body, start),
            (_, Stmt::Task { timing, latched, .. }) => {
                let offset = start.checked_add(timing.offset)?;
                return Some((Timing { offset, ..*timing }, latched));
            }
            _ => return None,
        }
    }
    None
}

struct Tasks {
    /// The timing of each thread's first task.
    timings: Vec<Option<Timing>>,
    /// For each writing and reading thread, the longest delay of a channel from task to task.
    delays: BTreeMap<(usize, usize), u64>,
}

impl Tasks {
    fn of(program: &Program) -> Self {
        let tasks: Vec<_> = program.bodies.iter().map(|it| first_task(&it.statements, 0)).collect();
        let mut delays = BTreeMap::new();
        for (reader, task) in tasks.iter().enumerate() {
            for channel in task.iter().flat_map(|task| task.1).map(|&it| &program.channels[it]) {
                if let Some(writer) = channel.writer.filter(|&writer| tasks[writer].is_some()) {
                    let delay = delays.entry((writer, reader)).or_insert(0);
                    *delay = channel.delay.max(*delay);
                }
            }
        }
        Self { timings: tasks.iter().map(|task| task.map(|it| it.0)).collect(), delays }
    }

    fn readers(&self, writer: usize) -> impl Iterator<Item = usize> + '_ {
        self.delays.range((writer, 0)..=(writer, usize::MAX)).map(|(&(_, reader), _)| reader)
    }

    /// The chain through these threads: at least one, each with a task that reads from the one
    /// before.
    fn chain(&self, threads: Vec<usize>, most_releases: u128) -> Chain {
        let timings: Vec<_> = threads.iter().filter_map(|&thread| self.timings[thread]).collect();
        let delays: Vec<_> = threads.windows(2).map(|it| self.delays[&(it[0], it[1])]).collect();
        let (first, later) = (timings[0], || timings[1..].iter().zip(&delays));
        let cycle = timings.iter().try_fold(1, |cycle, timing| lcm(cycle, timing.period));
        let releases = cycle.map(|cycle| u128::from(cycle / first.period));
        let releases = releases.filter(|&count| count * timings.len() as u128 <= 4 * most_releases);
        let latency_from = |release: Option<u128>| {
            later().fold(u128::from(first.duration), |elapsed, (timing, &delay)| {
                let (arrival, period) = (elapsed + u128::from(delay), u128::from(timing.period));
                let wait = release.map_or(period - 1, |release| {
                    (u128::from(timing.offset) + period - (release + arrival) % period) % period
                });
                arrival + wait + u128::from(timing.duration)
            })
        };
        let release = |job| Some(u128::from(first.offset) + job * u128::from(first.period));
        let worst = releases.and_then(|count| (0..count).map(release).map(latency_from).max());
        let latency =
            u64::try_from(worst.unwrap_or_else(|| latency_from(None))).unwrap_or(u64::MAX);
        let reaction = latency.saturating_add(first.period - 1);
        Chain { threads, latency, reaction, exact: worst.is_some() }
    }
}

impl Chain {
    /// The chain through the tasks of the threads with these names. Where several channels join
    /// two of them, the slowest counts.
    pub fn through(program: &Program, names: &[&str]) -> Result<Self, Error> {
        let tasks = Tasks::of(program);
        let mut threads: Vec<usize> = vec![];
        for &name in names {
            let known = || program.threads.iter().map(|thread| thread.name.as_str());
            let Some(thread) = known().position(|known| known == name) else {
                return Err(Error::UnknownThread {
                    name: name.into(),
                    nearest: nearest(name, known()).map(String::from),
                });
            };
            if tasks.timings[thread].is_none() {
                return Err(Error::NoTask(name.into()));
            }
            if let Some(&last) =
                threads.last().filter(|&&it| !tasks.delays.contains_key(&(it, thread)))
            {
                return Err(Error::NoChannel {
                    from: program.threads[last].name.clone(),
                    to: name.into(),
                });
            }
            threads.push(thread);
        }
        if threads.is_empty() { Err(Error::EmptyChain) } else { Ok(tasks.chain(threads, RELEASES)) }
    }

    /// The chains of two or more tasks that repeat none and cannot be made longer, slowest first.
    /// Of a great many, only those that a limited search meets.
    pub fn all(program: &Program) -> Vec<Self> {
        let tasks = Tasks::of(program);
        let mut writers = vec![vec![]; program.threads.len()];
        tasks.delays.keys().for_each(|&(writer, reader)| writers[reader].push(writer));
        let mut firsts: Vec<_> = (0..writers.len()).collect();
        firsts.sort_by_key(|&thread| !writers[thread].is_empty());
        let mut pending: Vec<_> = firsts.into_iter().rev().map(|thread| (thread, 0)).collect();
        let (mut path, mut on_path) = (vec![], vec![false; writers.len()]);
        let (mut chains, mut steps) = (vec![], 0);
        while let Some((thread, depth)) = pending.pop().filter(|_| steps < SEARCH_STEPS) {
            path.drain(depth..).for_each(|left: usize| on_path[left] = false);
            path.push(thread);
            on_path[thread] = true;
            let before = pending.len();
            pending
                .extend(tasks.readers(thread).filter(|&it| !on_path[it]).map(|it| (it, depth + 1)));
            steps += pending.len() - before;
            if depth > 0
                && pending.len() == before
                && writers[path[0]].iter().all(|&it| on_path[it])
            {
                steps += path.len();
                chains.push(tasks.chain(path.clone(), FOUND_RELEASES));
            }
        }
        chains.sort_by(|a, b| b.latency.cmp(&a.latency).then_with(|| a.threads.cmp(&b.threads)));
        chains
    }
}
