//! Running the whole program on the inputs that a search of a slice has found.

use std::collections::{BTreeMap, VecDeque};

use super::report::{Counterexample, Event, Loss};
use super::search::{Finding, Witness};
use super::system::{System, TickEvent};
use crate::fault::RuntimeError;
use crate::program::{Program, Role};
use crate::run::Inputs;

/// The most inputs, and the most other events, in the account of a counterexample.
const ACCOUNT_EVENTS: usize = 16;
const HISTORY_EVENTS: usize = 4000;
/// The most work that goes into leaving out the inputs that a counterexample does not need.
const SHRINKING_WORK: u64 = 20_000_000;

/// Runs up to and including the witness's tick, or until an error, and gives the work too.
/// `observe` sees inputs as sends.
fn replay(
    program: &Program,
    witness: &Witness,
    mut observe: impl FnMut(u64, TickEvent<'_>),
) -> (Option<RuntimeError>, u64) {
    let mut system = System::new(program, |_| true, |_| true);
    let (mut left, mut stimuli) = (witness.stimuli.iter().peekable(), vec![]);
    while let Some(tick) = system.next_tick().filter(|&tick| tick <= witness.tick) {
        stimuli.clear();
        while let Some(&(at, (channel, word))) = left.next_if(|stimulus| stimulus.0 <= tick) {
            observe(at, TickEvent::Sent { channel, value: &[word] });
            stimuli.push((channel, word));
        }
        if let Err(error) = system.step(&stimuli, |event| observe(tick, event)) {
            return (Some(error), system.work);
        }
    }
    (None, system.work)
}

/// What the run of a witness shows: a run-time error, or else what happens in its last tick.
pub(super) fn findings(program: &Program, witness: &Witness) -> Vec<Finding> {
    let mut shown = vec![];
    let (error, _) = replay(program, witness, |tick, event| match event {
        _ if tick < witness.tick => {}
        TickEvent::Sent { channel, value: [1] } => shown.push(Finding::Violation(channel)),
        TickEvent::Arrived { channel, overwrites: true, .. } => shown.push(Finding::Loss(channel)),
        _ => {}
    });
    if error.is_some() { vec![Finding::Error] } else { shown }
}

/// The witness without the inputs that make no difference to how its run ends.
fn shrunk(program: &Program, witness: &Witness, property: Option<usize>) -> Witness {
    let ending = |witness: &Witness| {
        let mut is_violated = false;
        let (error, work) = replay(program, witness, |tick, event| {
            is_violated |= tick == witness.tick
                && matches!(event, TickEvent::Sent { channel, value: [1] } if property == Some(channel));
        });
        ((error, is_violated), work + 100 * program.channels.len() as u64)
    };
    let (mut best, mut length) = (witness.clone(), witness.stimuli.len());
    if length == 0 {
        return best;
    }
    let (wanted, mut work) = ending(witness);
    while length > 0 {
        let mut start = 0;
        while start < best.stimuli.len() && work < SHRINKING_WORK {
            let mut trial = best.clone();
            trial.stimuli.drain(start..best.stimuli.len().min(start + length));
            let (got, cost) = ending(&trial);
            work += cost;
            if got == wanted { best = trial } else { start += length }
        }
        length /= 2;
    }
    best
}

/// The run of a witness, with an account of the channels that `matters` picks. It ends in a
/// run-time error if one comes before the violation of `property`.
pub(super) fn counterexample(
    program: &Program,
    witness: &Witness,
    property: Option<usize>,
    is_shortest: bool,
    matters: impl Fn(usize) -> bool,
) -> Counterexample {
    let witness = shrunk(program, witness, property);
    let (mut history, mut first_inputs, mut count) = (VecDeque::new(), vec![], 0);
    let (error, _) = replay(program, &witness, |tick, event| match event {
        TickEvent::Sent { channel, value: [0] } if program.channels[channel].is_property => {}
        TickEvent::Sent { channel, value }
            if program.source(channel) == channel && matters(channel) =>
        {
            let event = Event { tick, channel, value: value.to_vec() };
            if program.channels[channel].role == Role::Input && first_inputs.len() < ACCOUNT_EVENTS
            {
                first_inputs.push((count, event.clone()));
            }
            if history.len() == HISTORY_EVENTS {
                history.pop_front();
            }
            history.push_back(event);
            count += 1;
        }
        _ => {}
    });
    let (history, last) = (Vec::from(history), count.min(ACCOUNT_EVENTS));
    let earlier = first_inputs.into_iter().filter(|it| it.0 < count - last).map(|it| it.1);
    let account = Vec::from_iter(earlier.chain(history[history.len() - last..].iter().cloned()));
    let tick = error.as_ref().map_or(witness.tick, |error| error.tick);
    let mut inputs = Inputs::default();
    for &(at, (channel, word)) in witness.stimuli.iter().filter(|stimulus| stimulus.0 <= tick) {
        inputs.insert_words(at, channel, &[word]);
    }
    let omitted = (count - account.len()) as u64;
    Counterexample { tick, is_shortest, inputs, error, account, omitted, history }
}

/// By channel, the first value lost in the run of a witness; and whether the run ends in an error.
pub(super) fn losses(program: &Program, witness: &Witness) -> (BTreeMap<usize, Loss>, bool) {
    let mut latest: Vec<(u64, Vec<u64>)> = vec![Default::default(); program.channels.len()];
    let mut losses = BTreeMap::new();
    let (error, _) = replay(program, witness, |tick, event| {
        let TickEvent::Arrived { channel, value, overwrites } = event else { return };
        let (arrived, held) = &mut latest[channel];
        if overwrites {
            let loss =
                || Loss { channel, value: held.clone(), arrived: *arrived, overwritten: tick };
            losses.entry(channel).or_insert_with(loss);
        }
        *arrived = tick;
        value.clone_into(held);
    });
    losses.retain(|_, loss| error.is_none_or(|error| loss.overwritten < error.tick));
    (losses, error.is_some())
}
