//! A program on a network: its threads on their nodes, and their values on the links.
//!
//! Threads run in order of tick, in turns of several ticks, as far as their nodes' clocks have got.
//! That order suits any latencies, also negative ones, because no value is read at an earlier tick
//! than it was sent at.

mod centralised;
mod channel_log;
mod dispatch;
mod flight;
mod held;
mod link_queue;
mod outcome;
mod packet;
mod payload;
mod router;
mod scheduler;
mod trace_check;
mod words;

use std::ops::ControlFlow;

use tt_lang::{Inputs, Program, Row};

use crate::mapping::Plan;
use crate::{Ffp, Frames, Lsn, NodeId, Observer, Outcome, Seconds, SetupError, Simulation};
use channel_log::ChannelLog;
use flight::FlightTimes;
pub use outcome::{
    ChannelOutcome, Difference, Flight, Late, LatencyMismatch, LatencySource, Outage,
    ProgramOutcome,
};
use router::Router;
use scheduler::Scheduler;
use trace_check::TraceCheck;
use words::WordCodec;

/// The work, in turns of a thread and words sent, between two flushes of the trace, unless many rows
/// have to wait.
const BATCH_WORK: usize = 1 << 15;
/// The work in one batch from which the centralised run is given a core of its own.
const PARALLEL_WORK: usize = 1 << 11;

/// Tells when a node reaches a count; the logical platform has no such thing.
type TimeOfCount<'c> = Option<&'c dyn Fn(NodeId, Frames) -> Seconds>;

/// One run of a mapped program, on any platform, checked against the centralised run as it goes.
///
/// ```
/// use std::ops::ControlFlow;
///
/// use sim::mapping::{Options, Plan, Workload};
/// use sim::{Frames, LinkId, LogicalLink, Lsn, NodeId, Traffic};
///
/// let text = "channel c : int delay 2; output y : int;
///     loop send c(7); sync 1; end <> loop send y(c); sync 1; end";
/// let program = tt_lang::compile(text, &tt_lang::Options::new("relay.tt"))?;
/// let link = LogicalLink { id: LinkId(0), from: NodeId(0), to: NodeId(1), latency: Frames(3) };
/// let (lsn, inputs) = (Lsn::new(2, vec![link])?, tt_lang::Inputs::default());
/// let nodes = [NodeId(0), NodeId(1)];
/// let plan = Plan::with_placement(&lsn, &Workload::of(&program), &Options::default(), &nodes)?;
///
/// // Three frames do not fit into two ticks of one frame, so `y` shows the 7 a tick late.
/// let mut traffic = Traffic::new(&program, &inputs, &plan, &lsn, 10);
/// traffic.run_logical(&mut |_| ControlFlow::Continue(()));
/// let outcome = traffic.finish();
/// assert_eq!(outcome.channels[0].latency, Some((Frames(3), Frames(3))));
/// assert_eq!(outcome.channels[0].late, 8);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Traffic<'a> {
    program: &'a Program,
    scheduler: Scheduler<'a>,
    router: Router,
    /// The log of each channel.
    logs: Vec<ChannelLog>,
    /// The codec of each channel whose values take several frames.
    words: Vec<Option<WordCodec>>,
    flights: FlightTimes,
    trace_check: TraceCheck<'a>,
    sink: Option<&'a mut dyn FnMut(Row<'_>)>,
    /// The ticks that a thread may run in one turn.
    ticks_per_turn: u64,
    /// The channels that the latest thread to run has sent on.
    sent: Vec<usize>,
    /// The work that may still be done before the trace is flushed again.
    work_left: usize,
    /// A moving mean of the work that the threads do in one batch.
    usual_work: usize,
}

impl<'a> Traffic<'a> {
    /// Prepares ticks `0 … ticks − 1`. The plan, which need not be compatible, must be for this
    /// program's [`Workload`](crate::mapping::Workload) and this network.
    pub fn new(program: &'a Program, inputs: &Inputs, plan: &Plan, lsn: &Lsn, ticks: u64) -> Self {
        let channels = program.channels().iter().zip(&plan.routes);
        Self {
            program,
            scheduler: Scheduler::new(program, inputs, plan, ticks),
            router: Router::new(plan, lsn),
            logs: program
                .channels()
                .iter()
                .map(|it| ChannelLog::new(program, it, plan, ticks))
                .collect(),
            words: channels
                .map(|(it, route)| WordCodec::new(&it.ty, route.as_ref()?, plan))
                .collect(),
            flights: FlightTimes::new(plan.routes.len()),
            trace_check: TraceCheck::new(program, inputs, ticks),
            sink: None,
            ticks_per_turn: scheduler::ticks_per_turn(program),
            sent: Vec::new(),
            work_left: BATCH_WORK,
            usual_work: 0,
        }
    }

    /// Has the rows of the trace given to `sink`, in order, while the program runs.
    pub fn trace_to(&mut self, sink: &'a mut dyn FnMut(Row<'_>)) {
        self.sink = Some(sink);
    }

    /// Runs the program without clocks, on links of the stated latencies. `progress` is told how
    /// many ticks are done, and may end the run.
    pub fn run_logical(&mut self, progress: &mut dyn FnMut(u64) -> ControlFlow<()>) {
        self.router.open_as_stated();
        // All threads stop at the end of each span of ticks, so that a run ended there has a whole
        // trace.
        let (mut allowed, mut span) = (0, 1_u64);
        while allowed < self.scheduler.ticks() && self.scheduler.error.is_none() {
            allowed = allowed.saturating_add(span).min(self.scheduler.ticks());
            self.scheduler.allow(allowed);
            let mut batches = 0;
            while self.run_batch(None) {
                batches += 1;
            }
            span = if batches < 16 { span.saturating_mul(2) } else { span.div_ceil(2) };
            if batches > 0 && allowed < self.scheduler.ticks() && progress(allowed).is_break() {
                return;
            }
        }
    }

    /// Ends the run, and gives the sink the rest of the trace.
    pub fn finish(mut self) -> ProgramOutcome {
        let (ticks, end) = (self.scheduler.completed_by_all(), self.scheduler.completed());
        if self.scheduler.error.is_some() {
            // As in the centralised run, what was sent before the error is received after it.
            self.scheduler.allow(self.scheduler.ticks());
            self.router.take_everything();
            self.receive(None);
        }
        self.flush_trace(Some(end));
        self.trace_check.compare_ends(self.scheduler.error.as_ref());
        let reached = self.program.threads().iter().map(|it| self.scheduler.progress(it.rank).0);
        let thread_ticks = reached.map(|ticks| ticks.min(end)).collect();
        let channels = self.logs.into_iter().enumerate().map(|(channel, log)| ChannelOutcome {
            flight: self.flights.extremes[channel],
            latency_source: self.router.latency_source(channel),
            ..log.outcome
        });
        let channels: Vec<_> = channels.collect();
        let declared =
            channels.iter().zip(self.program.channels()).filter(|it| it.1.copy_of.is_none());
        ProgramOutcome {
            ticks,
            thread_ticks,
            values: declared.map(|(channel, _)| channel.values).sum(),
            channels,
            difference: self.trace_check.difference,
            error: self.scheduler.error,
            flight_times: self.flights.shares(),
            flight: self.flights.percentiles(),
        }
    }

    /// Runs threads as far as their nodes allow. True if it broke off to flush the trace.
    fn run_batch(&mut self, time_of: TimeOfCount<'_>) -> bool {
        let work_left = self.work_left;
        let is_parallel = self.usual_work >= PARALLEL_WORK && rayon::current_num_threads() > 1;
        if let Some(mut centralised) = self.trace_check.centralised.take_if(|_| is_parallel) {
            // The centralised run goes as far as the threads will, so that neither side waits long.
            let reached = self.scheduler.reached();
            rayon::in_place_scope(|scope| {
                scope.spawn(|_| centralised.record(reached, work_left));
                self.run_threads(time_of);
            });
            self.trace_check.centralised = Some(centralised);
        } else {
            self.run_threads(time_of);
        }
        self.usual_work = (3 * self.usual_work + work_left - self.work_left) / 4;
        let is_batch_full = self.work_left == 0;
        if is_batch_full {
            self.flush_trace(None);
        }
        is_batch_full
    }

    fn run_threads(&mut self, time_of: TimeOfCount<'_>) {
        while let Some(tick) = self.scheduler.next_tick().filter(|_| self.work_left > 0) {
            let (end, mut next) = (tick.saturating_add(self.ticks_per_turn), 0);
            while let Some(rank) = self.scheduler.next_due(end, &mut next) {
                self.run_thread(rank, end, time_of);
            }
        }
    }

    /// Runs a thread's reactions before the tick `end`, and sends their values on their way.
    #[inline]
    fn run_thread(&mut self, rank: usize, end: u64, time_of: TimeOfCount<'_>) {
        self.sent.clear();
        let (logs, sent, mut work) = (&mut self.logs[..], &mut self.sent, 1);
        self.scheduler.run(rank, end, logs);
        for &channel in self.scheduler.outputs(rank) {
            let words = logs[channel].unsent_words();
            sent.extend((words > 0).then_some(channel));
            work += words;
        }
        self.work_left = self.work_left.saturating_sub(work);
        for index in 0..self.sent.len() {
            self.dispatch(self.sent[index], time_of);
        }
    }

    /// Compares, counts and hands over the rows that can no longer change: at the `end` of a run,
    /// all that were sent before that tick.
    fn flush_trace(&mut self, end: Option<u64>) {
        self.count_losses();
        self.scheduler.release_held();
        self.logs.iter_mut().for_each(|log| log.note_reader_progress(&self.scheduler));
        let open = self.logs.iter().filter_map(ChannelLog::first_unfinished_row);
        let before = end.unwrap_or_else(|| open.fold(self.scheduler.completed(), u64::min));
        self.trace_check.compare(&self.logs, before);
        if let Some(sink) = &mut self.sink {
            let mut rows = Vec::new();
            let channels = self.program.channels().iter().enumerate();
            for (index, channel) in channels.filter(|(_, it)| it.copy_of.is_none()) {
                let first = rows.len();
                rows.extend(self.logs[index].rows(index, before));
                // A value counts as received when the last of its readers has it.
                for &copy in &channel.copies {
                    for (row, other) in
                        rows[first..].iter_mut().zip(self.logs[copy].rows(copy, before))
                    {
                        row.received = row.received.zip(other.received).map(|(a, b)| a.max(b));
                    }
                }
            }
            rows.sort_by_key(|row| (row.sent, self.program.channels()[row.channel].rank));
            rows.into_iter().for_each(sink);
        }
        let logs = self.logs.iter_mut().zip(self.program.channels());
        let waiting: usize = logs.map(|(log, channel)| log.close(before, channel)).sum();
        self.work_left = BATCH_WORK + waiting / 2 + self.logs.len();
    }
}

impl Simulation<'_> {
    /// Boots the network if need be, and runs a program from the centring instant to its end.
    /// Nothing runs if the buffers are never centred.
    pub fn run_program(
        &mut self,
        traffic: &mut Traffic<'_>,
        observer: &mut dyn Observer,
    ) -> Result<(), SetupError> {
        self.carry(traffic, observer)
    }
}

impl Ffp {
    /// Runs until the program's end, and for at least the duration.
    pub fn run_program(
        self,
        traffic: &mut Traffic<'_>,
        observer: &mut dyn Observer,
    ) -> Result<Outcome, SetupError> {
        self.drive(Some(traffic), observer)
    }
}
