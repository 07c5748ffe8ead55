//! An interpreter that follows the semantic rules, and shares nothing with the compiler.
//!
//! It runs a random program's model, not its text. A channel is a FIFO for each reader, which
//! starts with as many tokens as its delay.
//! Each thread has its own clock, and at every tick it pops a token from each
//! input and pushes one, empty or not, on each output. A random thread takes each small step.

mod thread;
mod value;

use std::collections::{BTreeMap, VecDeque};

use thread::{Inlet, Step, Thread};
use value::Value;

use crate::random::model::{Form, WIDTH};
use crate::random::{Dice, Model};

/// The tick at which a value was sent, its channel, the tick of its arrival, and its words.
pub(crate) type Row = (u64, String, Option<u64>, Vec<u64>);

/// A channel of the model, and an element of it: 0 if it has only one.
type ChannelElement = (usize, usize);

/// For each channel that is read, the FIFO of each process that reads it.
type Fifos = BTreeMap<ChannelElement, BTreeMap<usize, VecDeque<Option<Value>>>>;

pub(crate) struct Outcome {
    /// The trace in order, up to the first tick that has a fault.
    pub(crate) rows: Vec<Row>,
    /// The ticks and kinds of the faults, the earliest first.
    pub(crate) faults: Vec<(u64, &'static str)>,
}

struct Process<'m> {
    thread: Thread<'m>,
    outputs: Vec<ChannelElement>,
    /// Whether it has popped the tokens of this tick.
    has_popped: bool,
}

pub(crate) fn run(model: &Model, ticks: u64, dice: &mut Dice) -> Outcome {
    let mut processes = processes(model);
    let mut fifos = fifos(model, &processes, ticks);
    let (mut rows, mut faults) = (Vec::new(), Vec::new());
    loop {
        let can_go = |at: &usize| {
            let Process { thread, has_popped, .. } = &processes[*at];
            thread.clock < ticks
                && (*has_popped || thread.inlets.keys().all(|it| !fifos[it][at].is_empty()))
        };
        let enabled: Vec<_> = (0..processes.len()).filter(can_go).collect();
        if enabled.is_empty() {
            break;
        }
        let at = dice.pick(&enabled);
        let process = &mut processes[at];
        if !std::mem::replace(&mut process.has_popped, true) {
            for (channel_element, inlet) in &mut process.thread.inlets {
                let fifo = fifos.get_mut(channel_element).and_then(|readers| readers.get_mut(&at));
                if let Some(value) = fifo.and_then(VecDeque::pop_front).flatten() {
                    *inlet = Inlet { value, fresh: true };
                }
            }
        }
        match process.thread.step() {
            Ok(Step::Paused) => {
                for channel_element in &process.outputs {
                    let token = process.thread.mailboxes.remove(channel_element);
                    if let Some(value) = &token {
                        let due = process.thread.clock + model.channels[channel_element.0].delay;
                        let received = Some(due)
                            .filter(|&due| due < ticks && fifos.contains_key(channel_element));
                        rows.push((
                            process.thread.clock,
                            name(model, *channel_element),
                            received,
                            value.words(),
                        ));
                    }
                    push(&mut fifos, channel_element, token);
                }
                (process.thread.clock, process.has_popped) = (process.thread.clock + 1, false);
            }
            Ok(_) => {}
            Err(fault) => {
                // A reaction that fails sends nothing. Others may still fail in the same tick.
                process.outputs.iter().for_each(|it| push(&mut fifos, it, None));
                faults.push((std::mem::replace(&mut process.thread.clock, ticks), fault));
            }
        }
    }
    assert!(!faults.is_empty() || processes.iter().all(|p| p.thread.clock == ticks), "a deadlock");
    faults.sort_unstable();
    rows.retain(|row| faults.first().is_none_or(|&(tick, _)| row.0 < tick));
    rows.sort();
    Outcome { rows, faults }
}

fn push(fifos: &mut Fifos, channel_element: &ChannelElement, token: Option<Value>) {
    let readers = fifos.get_mut(channel_element).into_iter().flat_map(BTreeMap::values_mut);
    readers.for_each(|fifo| fifo.push_back(token.clone()));
}

fn name(model: &Model, (channel, element): ChannelElement) -> String {
    let channel = &model.channels[channel];
    if channel.wide { format!("{}[{element}]", channel.name) } else { channel.name.clone() }
}

fn channel_elements(model: &Model) -> impl Iterator<Item = ChannelElement> {
    let elements = |at: usize| if model.channels[at].wide { WIDTH } else { 1 };
    (0..model.channels.len()).flat_map(move |at| (0..elements(at)).map(move |each| (at, each)))
}

fn processes(model: &Model) -> Vec<Process<'_>> {
    let mut processes = Vec::new();
    for (at, worker) in model.workers.iter().enumerate() {
        let in_team = worker.form == Form::Team;
        for id in 0..if in_team { WIDTH } else { 1 } {
            let own = |&(channel, element): &ChannelElement| {
                model.channels[channel].writer == Some(at) && (!in_team || element == id)
            };
            let (thread, outputs) = (
                Thread::new(model, &worker.body, id, worker.form != Form::Inline),
                channel_elements(model).filter(own),
            );
            processes.push(Process { thread, outputs: outputs.collect(), has_popped: false });
        }
    }
    processes
}

/// The initial tokens of each channel; an input of the top module has all of its tokens.
fn fifos(model: &Model, processes: &[Process<'_>], ticks: u64) -> Fifos {
    let tokens = |channel_element: ChannelElement| {
        let channel = &model.channels[channel_element.0];
        let initially = channel.initially.iter().map(|value| Some(Thread::constant(model, value)));
        let mut tokens: VecDeque<_> = initially.collect();
        tokens.resize(if channel.writer.is_some() { channel.delay } else { ticks } as usize, None);
        for (tick, _, value) in model.inputs(ticks).iter().filter(|row| row.1 == channel.name) {
            tokens[*tick as usize] = Some(Value::Int(*value));
        }
        tokens
    };
    let mut fifos = Fifos::new();
    for (at, process) in processes.iter().enumerate() {
        for &channel_element in process.thread.inlets.keys() {
            fifos.entry(channel_element).or_default().insert(at, tokens(channel_element));
        }
    }
    fifos
}
