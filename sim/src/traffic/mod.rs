//! A program on a network: its threads on their nodes, and their values on the links.
//!
//! Threads run in order of tick, a stride at a time, as far as their nodes' clocks have got. That
//! order suits any latencies, also negative ones, because no value is read at an earlier tick than
//! it was sent at.

mod audit;
mod crew;
mod dispatch;
mod flight;
mod ledger;
mod links;
mod outcome;
mod payload;
mod reference;
mod words;

use std::ops::ControlFlow;

use tt_lang::{Inputs, Program, Row};

use crate::mapping::Plan;
use crate::{Ffp, Frames, Lsn, NodeId, Observer, Outcome, Seconds, SetupError, Simulation};
use audit::Audit;
use crew::Crew;
use flight::Flights;
use ledger::Ledger;
use links::Links;
pub use outcome::{
    ChannelOutcome, Difference, Flight, Late, LatencyMismatch, LatencySource, Outage,
    ProgramOutcome,
};
use words::Words;

/// The runs of a thread and the words sent between two settlements of the trace, unless many rows
/// have to wait.
const BATCH: usize = 1 << 15;
/// The work in one go that is worth waking another core for.
const WORTH_SHARING: usize = 1 << 11;

/// Tells when a node reaches a count; the logical platform has no such thing.
type Clocks<'c> = Option<&'c dyn Fn(NodeId, Frames) -> Seconds>;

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
    crew: Crew<'a>,
    links: Links,
    /// By channel.
    ledgers: Vec<Ledger>,
    /// By channel, for those whose values take several frames.
    words: Vec<Option<Words>>,
    flights: Flights,
    audit: Audit<'a>,
    sink: Option<&'a mut dyn FnMut(Row<'_>)>,
    /// The ticks that a thread may run in one go.
    stride: u64,
    /// The channels that the latest thread to run has sent on.
    sent: Vec<usize>,
    /// The work that may still be done before the trace is settled again.
    credit: usize,
    /// A moving mean of the work that the threads do in one go.
    usual_work: usize,
}

impl<'a> Traffic<'a> {
    /// Prepares ticks `0 … ticks − 1`. The plan, which need not be compatible, must be for this
    /// program's [`Workload`](crate::mapping::Workload) and this network.
    pub fn new(program: &'a Program, inputs: &Inputs, plan: &Plan, lsn: &Lsn, ticks: u64) -> Self {
        let channels = program.channels().iter().zip(&plan.routes);
        Self {
            program,
            crew: Crew::new(program, inputs, plan, ticks),
            links: Links::new(plan, lsn),
            ledgers: program
                .channels()
                .iter()
                .map(|it| Ledger::new(program, it, plan, ticks))
                .collect(),
            words: channels.map(|(it, route)| Words::new(&it.ty, route.as_ref()?, plan)).collect(),
            flights: Flights::new(plan.routes.len()),
            audit: Audit::new(program, inputs, ticks),
            sink: None,
            stride: reference::stride(program),
            sent: Vec::new(),
            credit: BATCH,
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
        self.links.open_as_stated();
        // All threads stop at the end of each stride, so that a run ended there has a whole trace.
        let (mut allowed, mut stride) = (0, 1_u64);
        while allowed < self.crew.ticks() && self.crew.error.is_none() {
            allowed = allowed.saturating_add(stride).min(self.crew.ticks());
            self.crew.allow(allowed);
            let mut batches = 0;
            while self.run_batch(None) {
                batches += 1;
            }
            stride = if batches < 16 { stride.saturating_mul(2) } else { stride.div_ceil(2) };
            if batches > 0 && allowed < self.crew.ticks() && progress(allowed).is_break() {
                return;
            }
        }
    }

    /// Ends the run, and gives the sink the rest of the trace.
    pub fn finish(mut self) -> ProgramOutcome {
        let (ticks, end) = (self.crew.completed_by_all(), self.crew.completed());
        if self.crew.error.is_some() {
            // As in the centralised run, what was sent before the error is received after it.
            self.crew.allow(self.crew.ticks());
            self.links.lift_limits();
            self.receive(None);
        }
        self.settle(Some(end));
        self.audit.compare_ends(self.crew.error.as_ref());
        let channels =
            self.ledgers.into_iter().enumerate().map(|(channel, ledger)| ChannelOutcome {
                flight: self.flights.extremes[channel],
                latency_source: self.links.latency_source(channel),
                ..ledger.outcome
            });
        let channels: Vec<_> = channels.collect();
        ProgramOutcome {
            ticks,
            values: channels.iter().map(|channel| channel.values).sum(),
            channels,
            difference: self.audit.difference,
            error: self.crew.error,
            flight_times: self.flights.shares(),
            flight: self.flights.percentiles(),
        }
    }

    /// Runs threads as far as their nodes allow. True if it broke off to settle the trace.
    fn run_batch(&mut self, clocks: Clocks<'_>) -> bool {
        let credit = self.credit;
        let is_shared = self.usual_work >= WORTH_SHARING && rayon::current_num_threads() > 1;
        if let Some(mut reference) = self.audit.reference.take_if(|_| is_shared) {
            // It goes as far as the threads will, so that neither side waits long.
            let reached = self.crew.reached();
            rayon::in_place_scope(|scope| {
                scope.spawn(|_| reference.run(reached, credit));
                self.run_threads(clocks);
            });
            self.audit.reference = Some(reference);
        } else {
            self.run_threads(clocks);
        }
        self.usual_work = (3 * self.usual_work + credit - self.credit) / 4;
        let is_spent = self.credit == 0;
        if is_spent {
            self.settle(None);
        }
        is_spent
    }

    fn run_threads(&mut self, clocks: Clocks<'_>) {
        while let Some(tick) = self.crew.next_tick().filter(|_| self.credit > 0) {
            let (end, mut next) = (tick.saturating_add(self.stride), 0);
            while let Some(rank) = self.crew.next_due(end, &mut next) {
                self.run_thread(rank, end, clocks);
            }
        }
    }

    /// A thread's reactions before the tick `end`, whose values are sent on their way.
    #[inline]
    fn run_thread(&mut self, rank: usize, end: u64, clocks: Clocks<'_>) {
        self.sent.clear();
        let (ledgers, sent, mut work) = (&mut self.ledgers[..], &mut self.sent, 1);
        self.crew.run(rank, end, ledgers);
        for &channel in self.crew.outputs(rank) {
            let words = ledgers[channel].undispatched_words();
            sent.extend((words > 0).then_some(channel));
            work += words;
        }
        self.credit = self.credit.saturating_sub(work);
        for index in 0..self.sent.len() {
            self.dispatch(self.sent[index], clocks);
        }
    }

    /// Compares, counts and hands over the rows that can no longer change: at the `end` of a run,
    /// all that were sent before that tick.
    fn settle(&mut self, end: Option<u64>) {
        self.count_losses();
        self.ledgers.iter_mut().for_each(|ledger| ledger.follow(&self.crew));
        let open = self.ledgers.iter().filter_map(Ledger::first_open);
        let before = end.unwrap_or_else(|| open.fold(self.crew.completed(), u64::min));
        self.audit.compare(&self.ledgers, before);
        if let Some(sink) = &mut self.sink {
            let mut rows = Vec::new();
            for (channel, ledger) in self.ledgers.iter().enumerate() {
                rows.extend(ledger.rows(channel, before));
            }
            rows.sort_by_key(|row| (row.sent, self.program.channels()[row.channel].rank));
            rows.into_iter().for_each(sink);
        }
        let ledgers = self.ledgers.iter_mut().zip(self.program.channels());
        let waiting: usize = ledgers.map(|(ledger, channel)| ledger.close(before, channel)).sum();
        self.credit = BATCH + waiting / 2 + self.ledgers.len();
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
