//! Threads and the values in flight between them, as one transition system whose state can be saved
//! and restored.

use std::collections::VecDeque;
use std::ops::Range;

use super::usage::{self, Usage};
use crate::fault::RuntimeError;
use crate::limit::NEVER;
use crate::machine::Machine;
use crate::program::{Channel, Program, Role};

/// What the environment puts on an input: the channel and its one word.
pub(super) type Stimulus = (usize, u64);

/// A send or an arrival within a tick.
pub(super) enum TickEvent<'a> {
    Sent { channel: usize, value: &'a [u64] },
    Arrived { channel: usize, value: &'a [u64], overwrites: bool },
}

/// A thread of the system, with the tick at which it next wakes.
struct Process<'p> {
    thread: usize,
    machine: Machine<'p>,
    words: usize,
    wakes: u64,
    cost: u64,
    /// The ranges of the state that hold inlets whose values are dead once they have been read.
    dead_inlets: Vec<Range<usize>>,
}

/// A channel with a delay. Its queue holds each value's due tick, followed by its words.
struct DelayLine {
    channel: usize,
    entry_words: usize,
    queue: VecDeque<u64>,
}

/// A declared input on which the environment has a choice. Its copies get the same.
#[derive(Clone, Copy)]
pub(super) struct InputPort {
    pub(super) channel: usize,
    pub(super) least: i64,
    pub(super) greatest: i64,
    /// Whether a reaction can depend on a value here and yet leave it unread.
    tested: bool,
}

/// Where a channel's values go.
#[derive(Clone, Copy)]
struct Destination {
    process: usize,
    line: Option<usize>,
}

pub(super) struct System<'p> {
    program: &'p Program,
    /// The threads, in the order in which they react within a tick.
    processes: Vec<Process<'p>>,
    delay_lines: Vec<DelayLine>,
    /// The destination of each channel that delivers.
    destinations: Vec<Option<Destination>>,
    pub(super) ports: Vec<InputPort>,
    /// The tick after the last one that was run, and the first at which anything happens.
    now: u64,
    next: u64,
    /// The operations carried out so far, roughly.
    pub(super) work: u64,
    scratch: Vec<u64>,
}

/// The least and the greatest word that an input may carry. Floats cannot be listed, so for them
/// it is one word, which serves where only their arrival matters.
pub(super) fn range(input: &Channel) -> Option<(i64, i64)> {
    let float = input.float_range.map(|(least, _)| least.to_bits() as i64);
    input.range.or(input.ty.listed_range()).or(float.zip(float))
}

impl<'p> System<'p> {
    /// The system before tick 0, with the threads that `runs` picks and the channels that
    /// `delivers` does.
    pub(super) fn new(
        program: &'p Program,
        runs: impl Fn(usize) -> bool,
        delivers: impl Fn(usize) -> bool,
    ) -> Self {
        let mut threads: Vec<_> = (0..program.threads.len()).filter(|&it| runs(it)).collect();
        threads.sort_by_key(|&thread| program.threads[thread].rank);
        let (mut processes, mut delay_lines, mut ports) = (vec![], vec![], vec![]);
        let (costs, mut destinations) = (usage::costs(program), vec![None; program.channels.len()]);
        for (process, thread) in threads.into_iter().enumerate() {
            let usage = Usage::of(&program.bodies[thread].statements);
            let inputs = program.threads[thread].inputs.iter().copied().filter(|&it| delivers(it));
            for channel in inputs.clone() {
                let declared = &program.channels[channel];
                let line = (declared.delay > 0).then_some(delay_lines.len());
                destinations[channel] = Some(Destination { process, line });
                delay_lines.extend(line.map(|_| DelayLine::new(channel, declared)));
                if let (Role::Input, Some((least, greatest))) = (declared.role, range(declared)) {
                    let (tested, channel) =
                        (usage.tested.contains(&channel), program.source(channel));
                    let is_shared = !program.channels[channel].copies.is_empty();
                    let same = |port: &&mut InputPort| port.channel == channel;
                    match is_shared.then(|| ports.iter_mut().find(same)).flatten() {
                        Some(port) => port.tested |= tested,
                        None => ports.push(InputPort { channel, least, greatest, tested }),
                    }
                }
            }
            let place = |channel: usize| {
                let inlet = program.inlets[channel];
                let flag = inlet.slot as usize - program.code[thread].state.start;
                flag..flag + 1 + inlet.words as usize
            };
            let dead_inlets = inputs.filter(|it| !usage.reread.contains(it)).map(place).collect();
            let mut machine = Machine::new(program, thread);
            let words = machine.state().len();
            processes.push(Process {
                thread,
                machine,
                words,
                wakes: 0,
                cost: costs[thread],
                dead_inlets,
            });
        }
        let next = if processes.is_empty() { NEVER } else { 0 };
        Self {
            program,
            processes,
            delay_lines,
            destinations,
            ports,
            now: 0,
            next,
            work: 0,
            scratch: vec![],
        }
    }

    /// The next tick at which a thread wakes or a value arrives.
    pub(super) fn next_tick(&self) -> Option<u64> {
        Some(self.next).filter(|&tick| tick != NEVER)
    }

    /// Whether a reader of the port wakes at the next tick. What is put in while all sleep might as
    /// well be put in then.
    pub(super) fn listens(&self, port: &InputPort) -> bool {
        self.readers(port).any(|(_, process)| process.wakes == self.next)
    }

    /// The processes that read a port, each with its copy of the channel.
    fn readers(&self, port: &InputPort) -> impl Iterator<Item = (usize, &Process<'p>)> {
        let reader =
            |channel: usize| Some((channel, &self.processes[self.destinations[channel]?.process]));
        self.program.with_copies(port.channel).filter_map(reader)
    }

    /// Whether what was offered at the last tick made no difference to that tick.
    pub(super) fn ignored(&self, port: &InputPort) -> bool {
        !port.tested
            && self.readers(port).all(|(channel, process)| process.machine.is_fresh(channel))
    }

    /// Runs the next tick. After an error the state is meaningless.
    pub(super) fn step(
        &mut self,
        stimuli: &[Stimulus],
        mut observe: impl FnMut(TickEvent<'_>),
    ) -> Result<(), RuntimeError> {
        let tick = self.next;
        self.work += (8 + self.processes.len() + self.delay_lines.len()) as u64;
        for &(source, word) in stimuli {
            for channel in self.program.with_copies(source) {
                if let Some(destination) = self.destinations[channel] {
                    self.processes[destination.process].machine.deliver(channel, &[word]);
                }
            }
        }
        for DelayLine { channel, entry_words, queue } in &mut self.delay_lines {
            if let Some(destination) =
                self.destinations[*channel].filter(|_| queue.front() == Some(&tick))
            {
                self.scratch.clear();
                self.scratch.extend((0..*entry_words).filter_map(|_| queue.pop_front()));
                self.processes[destination.process].receive(
                    *channel,
                    &self.scratch[1..],
                    &mut observe,
                );
            }
        }
        for index in 0..self.processes.len() {
            if self.processes[index].wakes == tick {
                self.react(index, &mut observe)?;
            }
        }
        let arrivals = self.delay_lines.iter().filter_map(|line| line.queue.front().copied());
        self.next = self.processes.iter().map(|it| it.wakes).chain(arrivals).min().unwrap_or(NEVER);
        self.now = tick + 1;
        Ok(())
    }

    fn react(
        &mut self,
        index: usize,
        observe: &mut impl FnMut(TickEvent<'_>),
    ) -> Result<(), RuntimeError> {
        let (tick, (earlier, later)) = (self.next, self.processes.split_at_mut(index + 1));
        let process = &mut earlier[index];
        self.work = self.work.saturating_add(8 + process.cost);
        let sleep = process.machine.react().map_err(|trap| RuntimeError {
            thread: process.thread,
            tick,
            fault: trap.fault,
            span: trap.span,
        })?;
        process.wakes = sleep.map_or(NEVER, |ticks| tick + ticks);
        for (channel, value) in process.machine.sends() {
            observe(TickEvent::Sent { channel, value });
            match self.destinations[channel] {
                Some(Destination { line: Some(line), .. }) => {
                    let queue = &mut self.delay_lines[line].queue;
                    queue.push_back(tick + self.program.channels[channel].delay);
                    queue.extend(value);
                    self.work += value.len() as u64;
                }
                // Without a delay, the reader reacts later in the tick than the writer.
                Some(Destination { process, .. }) => {
                    later[process - index - 1].receive(channel, value, observe)
                }
                None => {}
            }
        }
        Ok(())
    }

    /// The bytes that the threads and the values in flight take.
    pub(super) fn bytes(&self) -> u64 {
        let in_flight = self.delay_lines.iter().map(|line| line.queue.capacity());
        8 * self.processes.iter().map(|process| process.words).chain(in_flight).sum::<usize>()
            as u64
    }

    /// Writes the state out. Equal words mean an equal future, counted from the last tick run.
    pub(super) fn save(&mut self, words: &mut Vec<u64>) {
        words.clear();
        self.visit_state(|piece| {
            words.extend_from_slice(piece);
            true
        });
    }

    /// Whether [`Self::save`] would give these words. A difference is usually met early.
    pub(super) fn equals(&mut self, mut words: &[u64]) -> bool {
        self.visit_state(|piece| words.strip_prefix(piece).map(|rest| words = rest).is_some())
    }

    /// Passes the state to `accept` piece by piece, until it gives `false`.
    fn visit_state(&mut self, mut accept: impl FnMut(&[u64]) -> bool) -> bool {
        let next = self.next;
        let from_next = |tick: u64| if tick == NEVER { NEVER } else { tick - next };
        let visit_line = |line: &DelayLine, accept: &mut dyn FnMut(&[u64]) -> bool| {
            let due = (0..line.entry_words).cycle().map(|position| position == 0);
            let mut words = line.queue.iter().zip(due);
            accept(&[line.queue.len() as u64])
                && words.all(|(&word, due)| accept(&[if due { word - next } else { word }]))
        };
        accept(&[if next == NEVER { NEVER } else { next - self.now }])
            && self.processes.iter().all(|process| accept(&[from_next(process.wakes)]))
            && self.processes.iter_mut().all(|process| accept(process.state(&mut self.scratch)))
            && self.delay_lines.iter().all(|line| visit_line(line, &mut accept))
    }

    /// Restores a saved state, whose next tick is `next`.
    pub(super) fn restore(&mut self, words: &[u64], next: u64) {
        self.work += words.len() as u64;
        (self.now, self.next) = (next - words[0], next);
        let (sleeps, mut rest) = words[1..].split_at(self.processes.len());
        for (process, &sleep) in self.processes.iter_mut().zip(sleeps) {
            let state;
            (state, rest) = rest.split_at(process.words);
            process.wakes = next.saturating_add(sleep);
            process.machine.restore(state);
        }
        for DelayLine { entry_words, queue, .. } in &mut self.delay_lines {
            let in_flight;
            (in_flight, rest) = rest[1..].split_at(rest[0] as usize);
            queue.clear();
            queue.extend(in_flight);
            queue.iter_mut().step_by(*entry_words).for_each(|due| *due += next);
        }
    }
}

impl Process<'_> {
    /// The machine's state, with the dead values zeroed.
    fn state<'a>(&'a mut self, copy: &'a mut Vec<u64>) -> &'a [u64] {
        if self.dead_inlets.is_empty() {
            return self.machine.state();
        }
        self.machine.state().clone_into(copy);
        for inlet in &self.dead_inlets {
            if copy[inlet.start] == 0 {
                copy[inlet.clone()].fill(0);
            }
        }
        copy
    }

    fn receive(&mut self, channel: usize, value: &[u64], observe: &mut impl FnMut(TickEvent<'_>)) {
        observe(TickEvent::Arrived { channel, value, overwrites: self.machine.is_fresh(channel) });
        self.machine.deliver(channel, value);
    }
}

impl DelayLine {
    fn new(channel: usize, declared: &Channel) -> Self {
        let values = (0..).zip(&declared.initially);
        let queue = values.flat_map(|(due, value)| [due].into_iter().chain(value.iter().copied()));
        Self { channel, entry_words: 1 + declared.ty.words(), queue: queue.collect() }
    }
}
