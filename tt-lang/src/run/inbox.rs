//! The values that a thread has been given before they are due.

use super::tape::Tape;
use crate::bytecode::Slot;
use crate::limit::NEVER;
use crate::machine::write_inlet;
use crate::program::Program;

/// The undelivered values of one input.
#[derive(Clone)]
struct Queue {
    inlet: Slot,
    tape: Tape,
    /// The position on the tape of the first value that has not been delivered.
    next: usize,
}

#[derive(Clone)]
pub(super) struct Inbox {
    /// The queue of each input.
    queues: Vec<Queue>,
    /// The queues that hold a value; `first_due` is the least tick in any of them.
    waiting: Vec<usize>,
    first_due: u64,
}

impl Inbox {
    pub(super) fn new(program: &Program, inputs: &[usize]) -> Self {
        let queue = |&channel: &usize| Queue {
            inlet: program.inlets[channel].slot,
            tape: Tape::new(&program.channels[channel].ty),
            next: 0,
        };
        Self { queues: inputs.iter().map(queue).collect(), waiting: Vec::new(), first_due: NEVER }
    }

    /// The tape of an input, about to get a value that is due at this tick.
    #[inline]
    pub(super) fn tape_for(&mut self, port: usize, due: u64) -> &mut Tape {
        let Queue { tape, next, .. } = &mut self.queues[port];
        let waiting = tape.ticks().len() - *next;
        if waiting == 0 {
            self.waiting.push(port);
            self.first_due = self.first_due.min(due);
        }
        if *next > waiting + 16 {
            tape.discard(std::mem::take(next));
        }
        tape
    }

    /// Puts what is due by `now` into the thread's memory.
    #[inline(always)]
    pub(super) fn deliver(&mut self, now: u64, memory: &mut [u64]) {
        if self.first_due > now {
            return;
        }
        let (queues, mut first_due, mut is_drained) = (&mut self.queues[..], NEVER, false);
        for &port in &self.waiting {
            let queue = &mut queues[port];
            let due = match queue.tape.ticks()[queue.next..] {
                [first, ..] if first > now => first,
                [_, second, ..] if second > now && queue.tape.is_scalar() => {
                    write_inlet(memory, queue.inlet, &[queue.tape.word(queue.next)]);
                    queue.next += 1;
                    second
                }
                _ => queue.deliver(now, memory).unwrap_or_else(|| {
                    is_drained = true;
                    NEVER
                }),
            };
            first_due = first_due.min(due);
        }
        self.first_due = first_due;
        if is_drained {
            self.waiting.retain(|&port| queues[port].next < queues[port].tape.ticks().len());
        }
    }
}

impl Queue {
    /// Delivers the newest value that is due; at least one must be. Gives the tick of the next
    /// value, if any.
    fn deliver(&mut self, now: u64, memory: &mut [u64]) -> Option<u64> {
        self.next += self.tape.ticks()[self.next..].iter().take_while(|&&due| due <= now).count();
        write_inlet(memory, self.inlet, self.tape.value(self.next - 1));
        self.tape.ticks().get(self.next).copied()
    }
}
