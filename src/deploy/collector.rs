//! Merging the rows of all processes into the trace of the centralised run.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, BinaryHeap, VecDeque};
use std::io::Write;
use std::thread::JoinHandle;

use crossbeam_channel::Sender;
use tt_lang::{Row, TRACE_HEADER};

use super::layout::ProcessId;
use super::message::{Message, NEVER, ProcessProgress, ProtocolError, Sent};
use super::threads::Post;
use super::{Deployment, Ending};
use crate::error::Error;
use crate::monitor::Monitor;
use crate::programs::Violation;

/// Rows are printed in batches of whole ticks, of about this many bytes at most.
const BATCH_BYTES: usize = 1 << 18;
/// The batches that may wait for the printer.
const BATCHES: usize = 4;

pub(super) struct Collector<'d> {
    deployment: &'d Deployment,
    /// How far each process has got.
    progress_by_process: Vec<ProcessProgress>,
    /// For each channel, the rows that wait: a tick, then the value. `next_ticks` has the least
    /// tick that its next row may have.
    queues: Vec<VecDeque<u64>>,
    next_ticks: Vec<u64>,
    /// The tick, the channel's rank and the channel of each queue's first row.
    fronts: BinaryHeap<Reverse<(u64, usize, usize)>>,
    /// The tick of the first `true` on each property.
    violations: BTreeMap<usize, u64>,
    /// The thread that prints, so that a slow reader of the trace does not look like a stall.
    printer: JoinHandle<Result<(), Error>>,
    /// The queue to the printer; `None` once the whole trace has been handed over.
    batches: Option<Sender<Vec<u8>>>,
}

impl<'d> Collector<'d> {
    pub(super) fn new(
        deployment: &'d Deployment,
        mut trace: Box<dyn Write + Send>,
    ) -> Result<Self, Error> {
        let (batches, waiting) = crossbeam_channel::bounded::<Vec<u8>>(BATCHES);
        let printer = super::spawn(move || {
            let mut batches = std::iter::once(Vec::from(TRACE_HEADER)).chain(waiting);
            batches
                .try_for_each(|batch| trace.write_all(&batch).and_then(|()| trace.flush()))
                .map_err(Error::output)
        })?;
        let channels = deployment.program.channels().len();
        Ok(Self {
            deployment,
            progress_by_process: vec![
                ProcessProgress::default();
                deployment.settings.layout.names().len()
            ],
            queues: vec![VecDeque::new(); channels],
            next_ticks: vec![0; channels],
            fronts: BinaryHeap::new(),
            violations: BTreeMap::new(),
            printer,
            batches: Some(batches),
        })
    }

    /// Takes a row, or a report of progress.
    pub(super) fn take(
        &mut self,
        from: ProcessId,
        message: Message<'_>,
    ) -> Result<(), ProtocolError> {
        match message {
            Message::Row(sent) => self.take_row(from, sent),
            Message::Reached(progress)
                if progress.next >= self.progress_by_process[from.0].next =>
            {
                self.progress_by_process[from.0] = progress;
                Ok(())
            }
            _ => Err(ProtocolError("a step back in time")),
        }
    }

    fn take_row(&mut self, from: ProcessId, sent: Sent<'_>) -> Result<(), ProtocolError> {
        let Deployment { program, settings, .. } = self.deployment;
        let channel = &program.channels()[sent.channel];
        if channel.writer.map(|writer| settings.layout.process_of(writer)) != Some(from) {
            return Err(ProtocolError("a row of a channel that it does not write"));
        }
        let earliest =
            self.next_ticks[sent.channel].max(self.progress_by_process[from.0].next.tick);
        if !(earliest..settings.ticks).contains(&sent.tick) {
            return Err(ProtocolError("a row that is out of order"));
        }
        self.next_ticks[sent.channel] = sent.tick + 1;
        let queue = &mut self.queues[sent.channel];
        if queue.is_empty() {
            self.fronts.push(Reverse((sent.tick, channel.rank, sent.channel)));
        }
        queue.push_back(sent.tick);
        queue.extend(sent.value);
        Ok(())
    }

    /// The progress of the process that is furthest behind. All rows before its tick are here.
    fn slowest(&self) -> &ProcessProgress {
        self.progress_by_process.iter().min().expect("a layout has a process")
    }

    /// The tick before which every row has been handed to the printer.
    fn printed(&self) -> u64 {
        self.fronts.peek().map_or(NEVER, |front| front.0.0).min(self.slowest().next.tick)
    }

    fn has_rows(&self) -> bool {
        self.printed() < self.slowest().next.tick
    }

    /// Whether the collector waits for the printer, rather than for a message.
    pub(super) fn awaits_printer(&self) -> bool {
        self.batches.is_none() || self.has_rows()
    }

    /// Prints what it can without waiting, and tells the processes whose rows those were. Gives
    /// the ending once the trace is out, or cannot be.
    pub(super) fn print(&mut self, post: Post<'_>) -> Option<Ending> {
        let stopped = self.printer.is_finished();
        let mut writers = BTreeSet::new();
        for _ in 0..BATCHES {
            if self.has_rows() && self.batches.as_ref().is_some_and(|it| !it.is_full()) {
                self.print_batch(&mut writers);
            }
        }
        let before = self.printed();
        writers.into_iter().for_each(|writer| post(writer, Message::Printed { before }));
        let ProcessProgress { next, error } = self.slowest().clone();
        match (stopped, self.batches.is_some()) {
            (true, true) => {
                let layout = &self.deployment.settings.layout;
                return Some(layout.fault_of(ProcessId::COLLECTOR, "cannot print the trace"));
            }
            (true, false) => return Some(error.map_or(Ending::Complete, Ending::RuntimeError)),
            _ if before == next.tick && (before == NEVER || error.is_some()) => self.batches = None,
            _ => {}
        }
        None
    }

    fn print_batch(&mut self, writers: &mut BTreeSet<ProcessId>) {
        let Deployment { program, settings, .. } = self.deployment;
        let (mut batch, mut value, mut before) = (Vec::new(), Vec::new(), self.slowest().next.tick);
        while let Some(&Reverse((sent, rank, index))) = self.fronts.peek()
            && sent < before
        {
            let (channel, queue) = (&program.channels()[index], &mut self.queues[index]);
            value.clear();
            value.extend(queue.drain(..=channel.ty.words()).skip(1));
            self.fronts.pop();
            self.fronts.extend(queue.front().map(|&tick| Reverse((tick, rank, index))));
            let due = sent.saturating_add(channel.delay);
            let received = (channel.reader.is_some() && due < settings.ticks).then_some(due);
            Row { channel: index, sent, received, value: &value }.write_csv(program, &mut batch);
            writers.extend(channel.writer.map(|writer| settings.layout.process_of(writer)));
            if channel.is_property && value[0] != 0 {
                self.violations.entry(index).or_insert(sent);
            }
            if batch.len() >= BATCH_BYTES {
                before = sent + 1;
            }
        }
        // A printer that has gone gives its reason when it is joined.
        let _ = self.batches.as_ref().map(|batches| batches.send(batch));
    }

    /// Prints the complete ticks and the violations in them, and gives the first incomplete tick.
    pub(super) fn finish(mut self, monitor: &dyn Monitor) -> Result<u64, Error> {
        while self.has_rows() {
            self.print_batch(&mut BTreeSet::new());
        }
        let printed = self.printed().min(self.deployment.settings.ticks);
        drop(self.batches);
        self.printer.join().map_err(|_| Error::Deploy("cannot print the trace".into()))??;
        let program = &self.deployment.program;
        let writer = |channel: usize| program.channels()[channel].writer;
        let mut violations = Vec::from_iter(self.violations);
        violations
            .sort_by_key(|&(at, tick)| (tick, writer(at).map(|it| program.threads()[it].rank)));
        for (channel, tick) in violations {
            monitor.notice(&format!("warning: {}", Violation::new(program, channel, tick)));
        }
        Ok(printed)
    }
}
