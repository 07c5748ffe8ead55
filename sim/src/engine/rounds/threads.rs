//! Shares out the blocks of a sweep among threads.
//!
//! A round lasts some tens of microseconds, which is less than it takes to move its blocks from one
//! core's cache to another's. So each thread keeps its blocks from round to round. No result depends
//! on how the blocks are shared out.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use pulp::Arch;

use super::kernel::{Part, Sweep, SweepResult, SweptPieces, Workspace, split_off};
use super::layout::LANES;
use super::packed::Packed;
use super::pieces::{Columns, History, Pieces};
use super::streak::Streak;
use super::tile::{OpenRound, RoundInputs};

/// A thread is worth its synchronisation only with at least this much work, in slots.
const WORK_PER_THREAD: usize = 1500;
/// The threads' times are compared after this many sweeps, and evened out if they differ by more than
/// this share.
const SWEEPS_PER_BALANCE: u32 = 32;
const IMBALANCE: f64 = 0.08;
/// A thread that is done waits this long for the others before it returns to the pool. There it would
/// soon fall asleep, and waking it takes longer than a round.
const LONGEST_WAIT: Duration = Duration::from_micros(300);

/// The shares of a network's blocks, one for each thread.
pub(super) struct Threads {
    arch: Arch,
    /// Whether the network has too little work for two threads.
    is_small: bool,
    shares: Vec<Share>,
    /// For each thread of the pool, the share that it took last.
    last_shares: Vec<AtomicUsize>,
    /// The work of all blocks before each, and of all; empty with one thread.
    work_before: Vec<usize>,
    sweeps: u32,
}

/// The consecutive blocks that one thread sweeps.
#[derive(Default)]
#[repr(align(128))]
struct Share {
    workspace: Workspace,
    blocks: std::ops::Range<usize>,
    /// The seconds of each sweep since the last balance.
    times: Vec<f64>,
}

/// A share, its part of the network, and that part's pieces for the next round.
type Task<'a> = (&'a mut Share, Part<'a>, NextPieces<'a>);
type NextPieces<'a> = Columns<&'a mut [[f64; LANES]]>;

impl Threads {
    pub(super) fn new(packed: &Packed, arch: Arch) -> Self {
        let wanted = packed.work / WORK_PER_THREAD;
        let pool = if wanted > 1 { rayon::current_num_threads() } else { 1 };
        let count = wanted.min(pool).min(packed.blocks.len()).max(1);
        let works = packed.blocks.iter().zip(&packed.layouts).filter(|_| count > 1);
        let mut work_before = vec![0];
        for (block, layout) in works {
            work_before.push(work_before[work_before.len() - 1] + block.work(layout.slots().len()));
        }
        Self {
            arch,
            is_small: wanted <= 1,
            shares: (0..count).map(|_| Share::default()).collect(),
            last_shares: (0..pool).map(|thread| AtomicUsize::new(thread % count)).collect(),
            work_before,
            sweeps: 0,
        }
    }

    pub(super) fn is_parallel(&self) -> bool {
        self.shares.len() > 1
    }

    /// Replaces `nodes` with those that the open round leaves to the exact path, in order.
    #[inline]
    pub(super) fn take_listed(&mut self, nodes: &mut Vec<u32>) {
        nodes.clear();
        for share in self.shares.iter_mut().filter(|share| !share.workspace.listed.is_empty()) {
            nodes.append(&mut share.workspace.listed);
        }
        nodes.sort_unstable();
    }

    /// Sweeps the whole network. There are no streaks where more threads could be used, so that their
    /// number changes nothing.
    #[inline]
    pub(super) fn sweep(
        &mut self,
        round: &RoundInputs<'_>,
        open: OpenRound,
        (history, next): (&mut History, &mut Pieces),
        mut whole: Part<'_>,
        streak: Streak,
    ) -> SweepResult {
        let [Share { workspace, .. }] = &mut self.shares[..] else {
            return self.sweep_in_parallel(round, open, (history, next.blocks_mut()), whole);
        };
        let pieces =
            SweptPieces::Whole(history, next, if self.is_small { streak } else { Streak::NONE });
        Sweep { round, open, pieces, part: &mut whole, workspace }.on(self.arch)
    }

    #[inline(never)]
    fn sweep_in_parallel(
        &mut self,
        round: &RoundInputs<'_>,
        open: OpenRound,
        (history, mut next): (&History, NextPieces<'_>),
        mut whole: Part<'_>,
    ) -> SweepResult {
        if self.sweeps.is_multiple_of(SWEEPS_PER_BALANCE) {
            self.balance();
        }
        self.sweeps = self.sweeps.wrapping_add(1);
        let mut tasks = Vec::with_capacity(self.shares.len());
        for share in &mut self.shares {
            let count = share.blocks.len();
            let next = next.as_mut().map(|column| split_off(column, count));
            tasks.push(Mutex::new(Some((share, whole.split_off(count, round.layouts), next))));
        }
        let (arch, last_shares, running) = (self.arch, &self.last_shares[..], AtomicUsize::new(0));
        side_by_side(tasks.len(), &|| {
            running.fetch_add(1, Ordering::Relaxed);
            let (share, mut part, next) = take(&tasks, last_shares);
            let start = Instant::now();
            let (pieces, workspace) = (SweptPieces::Shared(history, next), &mut share.workspace);
            let result = Sweep { round, open, pieces, part: &mut part, workspace }.on(arch);
            let end = Instant::now();
            share.times.push((end - start).as_secs_f64());
            running.fetch_sub(1, Ordering::Relaxed);
            while running.load(Ordering::Relaxed) > 0 && end.elapsed() < LONGEST_WAIT {
                std::hint::spin_loop();
            }
            result
        })
    }

    /// Gives each share work in proportion to the speed that it has shown, unless they are even.
    fn balance(&mut self) {
        let times: Vec<_> = self.shares.iter_mut().map(Share::take_median_time).collect();
        let longest = times.iter().flatten().fold(0.0, |longest, &time| time.max(longest));
        if times.iter().all(|time| time.is_some_and(|time| time > (1.0 - IMBALANCE) * longest)) {
            return;
        }
        let speed = |(Share { blocks, .. }, time): (&Share, &Option<f64>)| {
            let work = self.work_before[blocks.end] - self.work_before[blocks.start];
            time.map_or(1.0, |time| (work + 1) as f64 / time.max(1e-9))
        };
        let speeds: Vec<f64> = self.shares.iter().zip(&times).map(speed).collect();
        let (blocks, total) = (self.work_before.len() - 1, speeds.iter().sum::<f64>());
        let (mut start, mut reached) = (0, 0.0);
        for (later, (share, speed)) in
            (0..speeds.len()).rev().zip(self.shares.iter_mut().zip(speeds))
        {
            reached += speed / total * self.work_before[blocks] as f64;
            let end = self.work_before.partition_point(|&work| (work as f64) < reached);
            let end = if later == 0 { blocks } else { end.clamp(start + 1, blocks - later) };
            share.blocks = std::mem::replace(&mut start, end)..end;
        }
    }
}

impl Share {
    /// The median of the times since the last call, which an interruption does not move.
    fn take_median_time(&mut self) -> Option<f64> {
        self.times.sort_unstable_by(f64::total_cmp);
        let median = self.times.get(self.times.len() / 2).copied();
        self.times.clear();
        median
    }
}

/// Takes the task that this thread took last, or else the next that is left.
fn take<'a>(tasks: &[Mutex<Option<Task<'a>>>], last_shares: &[AtomicUsize]) -> Task<'a> {
    let last = rayon::current_thread_index().and_then(|thread| last_shares.get(thread));
    let first = last.map_or(0, |last| last.load(Ordering::Relaxed));
    let mut in_turn = (first..tasks.len()).chain(0..first);
    let take_at =
        |at: usize| Some((at, tasks[at].lock().unwrap_or_else(PoisonError::into_inner).take()?));
    let (at, task) = in_turn.find_map(take_at).expect("there is a task for each call");
    last.filter(|_| at != first).inspect(|last| last.store(at, Ordering::Relaxed));
    task
}

/// Sweeps so many times, side by side.
fn side_by_side(count: usize, sweep: &(impl Fn() -> SweepResult + Sync)) -> SweepResult {
    if count == 1 {
        return sweep();
    }
    let (left, right) =
        rayon::join(|| side_by_side(count / 2, sweep), || side_by_side(count - count / 2, sweep));
    left.join(right)
}
