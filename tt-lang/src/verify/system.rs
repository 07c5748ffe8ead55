//! Threads and the values in flight between them, as one machine whose state can be put aside.

use std::collections::VecDeque;
use std::ops::Range;

use super::usage::{self, Usage};
use crate::machine::Machine;
use crate::{Program, Role, RuntimeError, Type};

/// The tick of a thread that has ended.
const NEVER: u64 = u64::MAX;

/// What the environment puts on an input: the channel and its one word.
pub(super) type Offer = (usize, u64);

/// Something that happens in a tick.
pub(super) enum Signal<'a> {
    Sent { channel: usize, value: &'a [u64] },
    Arrived { channel: usize, value: &'a [u64], overwrites: bool },
}

struct Runner<'p> {
    thread: usize,
    machine: Machine<'p>,
    words: usize,
    wakes: u64,
    cost: u64,
    /// Where in its state the inlets lie whose values are dead once they have been read.
    forgets: Vec<Range<usize>>,
}

/// A channel with a delay, and on it each value's due tick followed by its words.
struct Wire {
    channel: usize,
    stride: usize,
    queue: VecDeque<u64>,
}

/// An input on which the environment has a choice.
#[derive(Clone, Copy)]
pub(super) struct Port {
    pub(super) channel: usize,
    pub(super) least: i64,
    pub(super) greatest: i64,
    /// Whether a reaction can depend on a value here and yet leave it unread.
    tested: bool,
}

/// Where a channel's values go.
#[derive(Clone, Copy)]
struct Outlet {
    runner: usize,
    wire: Option<usize>,
}

pub(super) struct System<'p> {
    program: &'p Program,
    /// In the order in which they react within a tick.
    runners: Vec<Runner<'p>>,
    wires: Vec<Wire>,
    /// By channel.
    outlets: Vec<Option<Outlet>>,
    pub(super) ports: Vec<Port>,
    /// The tick after the last one that was run, and the first at which anything happens.
    now: u64,
    next: u64,
    /// The operations carried out so far, roughly.
    pub(super) work: u64,
    scratch: Vec<u64>,
}

/// The least and the greatest word that an input may carry.
pub(super) fn range(input: &crate::Channel) -> Option<(i64, i64)> {
    input.range.or((input.ty == Type::Bool).then_some((0, 1)))
}

impl<'p> System<'p> {
    /// Before tick 0, with only some threads, and only some channels delivering to them.
    pub(super) fn new(
        program: &'p Program,
        runs: impl Fn(usize) -> bool,
        delivers: impl Fn(usize) -> bool,
    ) -> Self {
        let mut threads: Vec<_> = (0..program.threads.len()).filter(|&it| runs(it)).collect();
        threads.sort_by_key(|&thread| program.threads[thread].rank);
        let (mut runners, mut wires, mut ports) = (vec![], vec![], vec![]);
        let (costs, mut outlets) = (usage::costs(program), vec![None; program.channels.len()]);
        for (runner, thread) in threads.into_iter().enumerate() {
            let usage = Usage::of(&program.bodies[thread].statements);
            let inputs = program.threads[thread].inputs.iter().copied().filter(|&it| delivers(it));
            for channel in inputs.clone() {
                let declared = &program.channels[channel];
                let wire = (declared.delay > 0).then_some(wires.len());
                outlets[channel] = Some(Outlet { runner, wire });
                wires.extend(wire.map(|_| Wire::new(channel, declared)));
                if let (Role::Input, Some((least, greatest))) = (declared.role, range(declared)) {
                    ports.push(Port {
                        channel,
                        least,
                        greatest,
                        tested: usage.tested.contains(&channel),
                    });
                }
            }
            let place = |channel: usize| {
                let inlet = program.inlets[channel];
                let flag = inlet.slot as usize - program.code[thread].state.start;
                flag..flag + 1 + inlet.words as usize
            };
            let forgets = inputs.filter(|it| !usage.reread.contains(it)).map(place).collect();
            let mut machine = Machine::new(program, thread);
            let words = machine.state().len();
            runners.push(Runner { thread, machine, words, wakes: 0, cost: costs[thread], forgets });
        }
        let next = if runners.is_empty() { NEVER } else { 0 };
        Self { program, runners, wires, outlets, ports, now: 0, next, work: 0, scratch: vec![] }
    }

    /// The next tick at which a thread wakes or a value arrives.
    pub(super) fn next_tick(&self) -> Option<u64> {
        Some(self.next).filter(|&tick| tick != NEVER)
    }

    /// Whether the port's reader wakes at the next tick. What is put in while it sleeps might as
    /// well be put in then.
    pub(super) fn listens(&self, port: &Port) -> bool {
        self.outlets[port.channel].is_some_and(|it| self.runners[it.runner].wakes == self.next)
    }

    /// Whether what was offered at the last tick made no difference to that tick.
    pub(super) fn ignored(&self, port: &Port) -> bool {
        let unread = |outlet: Outlet| self.runners[outlet.runner].machine.is_fresh(port.channel);
        !port.tested && self.outlets[port.channel].is_some_and(unread)
    }

    /// Runs the next tick. After an error the state is meaningless.
    pub(super) fn step(
        &mut self,
        offers: &[Offer],
        mut tell: impl FnMut(Signal<'_>),
    ) -> Result<(), RuntimeError> {
        let tick = self.next;
        self.work += (8 + self.runners.len() + self.wires.len()) as u64;
        for &(channel, word) in offers {
            if let Some(outlet) = self.outlets[channel] {
                self.runners[outlet.runner].machine.deliver(channel, &[word]);
            }
        }
        for Wire { channel, stride, queue } in &mut self.wires {
            if let Some(outlet) = self.outlets[*channel].filter(|_| queue.front() == Some(&tick)) {
                self.scratch.clear();
                self.scratch.extend((0..*stride).filter_map(|_| queue.pop_front()));
                self.runners[outlet.runner].receive(*channel, &self.scratch[1..], &mut tell);
            }
        }
        for index in 0..self.runners.len() {
            if self.runners[index].wakes == tick {
                self.react(index, &mut tell)?;
            }
        }
        let arrivals = self.wires.iter().filter_map(|wire| wire.queue.front().copied());
        self.next = self.runners.iter().map(|it| it.wakes).chain(arrivals).min().unwrap_or(NEVER);
        self.now = tick + 1;
        Ok(())
    }

    fn react(
        &mut self,
        index: usize,
        tell: &mut impl FnMut(Signal<'_>),
    ) -> Result<(), RuntimeError> {
        let (tick, (earlier, later)) = (self.next, self.runners.split_at_mut(index + 1));
        let runner = &mut earlier[index];
        self.work = self.work.saturating_add(8 + runner.cost);
        let sleep = runner.machine.react().map_err(|trap| RuntimeError {
            thread: runner.thread,
            tick,
            fault: trap.fault,
            span: trap.span,
        })?;
        runner.wakes = sleep.map_or(NEVER, |ticks| tick + ticks);
        for (channel, value) in runner.machine.sends() {
            tell(Signal::Sent { channel, value });
            match self.outlets[channel] {
                Some(Outlet { wire: Some(wire), .. }) => {
                    let queue = &mut self.wires[wire].queue;
                    queue.push_back(tick + self.program.channels[channel].delay);
                    queue.extend(value);
                    self.work += value.len() as u64;
                }
                // Without a delay, the reader reacts later in the tick than the writer.
                Some(Outlet { runner, .. }) => {
                    later[runner - index - 1].receive(channel, value, tell)
                }
                None => {}
            }
        }
        Ok(())
    }

    /// The bytes that the threads and the values in flight take.
    pub(super) fn bytes(&self) -> u64 {
        let in_flight = self.wires.iter().map(|wire| wire.queue.capacity());
        8 * self.runners.iter().map(|runner| runner.words).chain(in_flight).sum::<usize>() as u64
    }

    /// Writes the state out. Equal words mean an equal future, counted from the last tick run.
    pub(super) fn save(&mut self, words: &mut Vec<u64>) {
        words.clear();
        self.show(|piece| {
            words.extend_from_slice(piece);
            true
        });
    }

    /// Whether [`Self::save`] would give these words. A difference is usually met early.
    pub(super) fn equals(&mut self, mut words: &[u64]) -> bool {
        self.show(|piece| words.strip_prefix(piece).map(|rest| words = rest).is_some())
    }

    /// Shows `accept` the state piece by piece, for as long as it agrees.
    fn show(&mut self, mut accept: impl FnMut(&[u64]) -> bool) -> bool {
        let next = self.next;
        let from_next = |tick: u64| if tick == NEVER { NEVER } else { tick - next };
        let shows = |wire: &Wire, accept: &mut dyn FnMut(&[u64]) -> bool| {
            let due = (0..wire.stride).cycle().map(|position| position == 0);
            let mut words = wire.queue.iter().zip(due);
            accept(&[wire.queue.len() as u64])
                && words.all(|(&word, due)| accept(&[if due { word - next } else { word }]))
        };
        accept(&[if next == NEVER { NEVER } else { next - self.now }])
            && self.runners.iter().all(|runner| accept(&[from_next(runner.wakes)]))
            && self.runners.iter_mut().all(|runner| accept(runner.state(&mut self.scratch)))
            && self.wires.iter().all(|wire| shows(wire, &mut accept))
    }

    /// Takes up a saved state, whose next tick is the given one.
    pub(super) fn restore(&mut self, words: &[u64], next: u64) {
        self.work += words.len() as u64;
        (self.now, self.next) = (next - words[0], next);
        let (sleeps, mut rest) = words[1..].split_at(self.runners.len());
        for (runner, &sleep) in self.runners.iter_mut().zip(sleeps) {
            let state;
            (state, rest) = rest.split_at(runner.words);
            runner.wakes = next.saturating_add(sleep);
            runner.machine.restore(state);
        }
        for Wire { stride, queue, .. } in &mut self.wires {
            let in_flight;
            (in_flight, rest) = rest[1..].split_at(rest[0] as usize);
            queue.clear();
            queue.extend(in_flight);
            queue.iter_mut().step_by(*stride).for_each(|due| *due += next);
        }
    }
}

impl Runner<'_> {
    /// Its machine's state, without the dead values.
    fn state<'a>(&'a mut self, copy: &'a mut Vec<u64>) -> &'a [u64] {
        if self.forgets.is_empty() {
            return self.machine.state();
        }
        self.machine.state().clone_into(copy);
        for inlet in &self.forgets {
            if copy[inlet.start] == 0 {
                copy[inlet.clone()].fill(0);
            }
        }
        copy
    }

    fn receive(&mut self, channel: usize, value: &[u64], tell: &mut impl FnMut(Signal<'_>)) {
        tell(Signal::Arrived { channel, value, overwrites: self.machine.is_fresh(channel) });
        self.machine.deliver(channel, value);
    }
}

impl Wire {
    fn new(channel: usize, declared: &crate::Channel) -> Self {
        let values = (0..).zip(&declared.initially);
        let queue = values.flat_map(|(due, value)| [due].into_iter().chain(value.iter().copied()));
        Self { channel, stride: 1 + declared.ty.words(), queue: queue.collect() }
    }
}
