//! A thread that runs as far ahead as what it knows of its inputs allows.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use super::actor::Actor;
use super::inputs::Inputs;
use crate::bytecode::{Code, Label, Op};
use crate::fault::RuntimeError;
use crate::limit::NEVER;
use crate::machine::Stop;
use crate::program::{Program, Thread};

/// The result of a call of [`Lookahead::advance`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Progress {
    /// A reaction is complete.
    Ran,
    /// The thread needs a further promise on an input.
    Blocked {
        /// The input that the thread waits on.
        channel: usize,
    },
    /// The thread has ended, or has no more reactions within the run.
    Done,
}

/// A thread for a distributed run in which nobody keeps a common clock.
///
/// It waits only at a read or a release whose input is not yet known for that tick, so a task's
/// body runs as soon as its release has. In turn [`vouched`](Self::vouched) gives, for each output,
/// the tick before which it will send nothing more.
pub struct Lookahead<'p> {
    program: &'p Program,
    thread: &'p Thread,
    code: &'p Code,
    actor: Actor<'p>,
    ticks: u64,
    /// For each input, the first tick at which not all that arrives is known.
    horizons: Vec<u64>,
    /// For each position at which the thread has stopped, the fewest ticks until it sends on each
    /// output.
    distances: BTreeMap<Label, Vec<u64>>,
    failed_at: Option<u64>,
}

impl<'p> Lookahead<'p> {
    /// A thread before tick 0 of a run of the ticks `0..ticks`.
    pub fn new(program: &'p Program, thread: usize, inputs: &Inputs, ticks: u64) -> Self {
        let (actor, code) = (Actor::new(program, thread, inputs), &program.code[thread]);
        let thread = &program.threads[thread];
        let channels = thread.inputs.iter().map(|&channel| &program.channels[channel]);
        let horizons = channels.map(|c| if c.writer.is_some() { c.delay } else { NEVER }).collect();
        let distances = BTreeMap::new();
        let mut this =
            Self { program, thread, code, actor, ticks, horizons, distances, failed_at: None };
        this.cache_distances();
        this
    }

    /// Hands over a value that was sent at a tick. Those of a channel must come in order.
    pub fn post(&mut self, channel: usize, sent: u64, value: &[u64]) {
        self.actor.post(channel, sent.saturating_add(self.program.channels[channel].delay), value);
    }

    /// Declares that every value sent on an input before this tick has been posted.
    pub fn promise(&mut self, channel: usize, before: u64) {
        let horizon = &mut self.horizons[self.program.inlets[channel].port as usize];
        *horizon = before.saturating_add(self.program.channels[channel].delay).max(*horizon);
    }

    /// Runs one reaction, or as much of it as it can. `send` gets each channel, tick and value
    /// once that is final, which may be before the reaction is complete or meets an error.
    pub fn advance(
        &mut self,
        send: &mut dyn FnMut(usize, u64, &[u64]),
    ) -> Result<Progress, RuntimeError> {
        let tick = self.actor.tick;
        if tick >= self.ticks {
            return Ok(Progress::Done);
        }
        let port = |slot| self.code.inlets.partition_point(|inlet| inlet.slot < slot);
        let stop = self.actor.machine.resume(|slot| tick < self.horizons[port(slot)]);
        let stop = stop.map_err(|located| {
            self.failed_at = Some(tick);
            self.actor.fail(located)
        })?;
        self.cache_distances();
        let distances = &self.distances[&self.actor.machine.position()];
        self.actor.machine.drop_sends_if(|channel, value| {
            let may_change = matches!(stop, Stop::Blocked(_))
                && distances[self.thread.outputs.partition_point(|&c| c < channel)] == 0;
            if !may_change {
                send(channel, tick, value);
            }
            !may_change
        });
        match stop {
            Stop::Sleep(ticks) => self.actor.sleep(ticks),
            Stop::End => self.actor.sleep(NEVER),
            Stop::Blocked(slot) => {
                let port = self.code.inlets.partition_point(|inlet| inlet.slot < slot);
                return Ok(Progress::Blocked { channel: self.thread.inputs[port] });
            }
        }
        Ok(Progress::Ran)
    }

    /// The tick before which all the thread's reactions are complete: `u64::MAX` once it has ended,
    /// and the tick of the error after one.
    pub fn tick(&self) -> u64 {
        self.failed_at.unwrap_or(self.actor.tick)
    }

    /// The tick before which every value on an output has been handed out, or `u64::MAX` if the
    /// run has no more of them. After an error it is the tick of the error.
    pub fn vouched(&self, channel: usize) -> u64 {
        if let Some(tick) = self.failed_at {
            return tick;
        }
        let port = self.thread.outputs.partition_point(|&other| other < channel);
        let distance = self.distances[&self.actor.machine.position()][port];
        Some(self.actor.tick.saturating_add(distance)).filter(|&t| t < self.ticks).unwrap_or(NEVER)
    }

    fn cache_distances(&mut self) {
        let from = self.actor.machine.position();
        let measure = || ticks_to_sends(self.code, &self.thread.outputs, from);
        self.distances.entry(from).or_insert_with(measure);
    }
}

/// The fewest ticks from an operation to a send on each output, whichever way the branches go.
fn ticks_to_sends(code: &Code, outputs: &[usize], from: Label) -> Vec<u64> {
    let (mut distances, mut unreached) = (vec![NEVER; outputs.len()], outputs.len());
    let mut seen = vec![false; code.ops.len()];
    let mut frontier = BinaryHeap::from([Reverse((0, from))]);
    while let Some(Reverse((ticks, at))) = frontier.pop().filter(|_| unreached > 0) {
        if std::mem::replace(&mut seen[at as usize], true) {
            continue;
        }
        if let Ok(send) = code.sends.binary_search_by_key(&at, |(label, _)| *label) {
            let channels = &code.sends[send].1;
            let first = outputs.partition_point(|&channel| channel < channels.start);
            for distance in &mut distances[first..first + channels.len()] {
                unreached -= usize::from(*distance == NEVER && ticks != NEVER);
                *distance = ticks.min(*distance);
            }
        }
        let mut op = code.ops[at as usize];
        frontier.extend(op.target().map(|&mut target| Reverse((ticks, target))));
        match op {
            Op::Jump(_) | Op::End => {}
            Op::Wait { ticks: more, .. } => {
                frontier.push(Reverse((ticks.saturating_add(more), at + 1)))
            }
            Op::WaitFor { .. } => frontier.push(Reverse((ticks.saturating_add(1), at + 1))),
            _ => frontier.push(Reverse((ticks, at + 1))),
        }
    }
    distances
}
