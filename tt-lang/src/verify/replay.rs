//! Running the whole program on the inputs that a search of a slice has found.

use std::collections::{BTreeMap, VecDeque};

use super::report::{Counterexample, Event, Loss};
use super::search::Witness;
use super::system::{System, TickEvent};
use crate::fault::RuntimeError;
use crate::program::Program;
use crate::run::Inputs;

/// The most events in the account of a counterexample.
const MAX_EVENTS: usize = 16;

/// Runs up to and including the witness's tick, or until an error. `observe` sees inputs as sends.
fn replay(
    program: &Program,
    witness: &Witness,
    mut observe: impl FnMut(u64, TickEvent<'_>),
) -> Result<(), RuntimeError> {
    let mut system = System::new(program, |_| true, |_| true);
    let (mut left, mut stimuli) = (witness.stimuli.iter().peekable(), vec![]);
    while let Some(tick) = system.next_tick().filter(|&tick| tick <= witness.tick) {
        stimuli.clear();
        while let Some(&(_, (channel, word))) = left.next_if(|stimulus| stimulus.0 == tick) {
            observe(tick, TickEvent::Sent { channel, value: &[word] });
            stimuli.push((channel, word));
        }
        system.step(&stimuli, |event| observe(tick, event))?;
    }
    Ok(())
}

/// The run of a witness, with an account of the channels that `matters` picks. It ends in a
/// run-time error if one comes first.
pub(super) fn counterexample(
    program: &Program,
    witness: &Witness,
    matters: impl Fn(usize) -> bool,
) -> Counterexample {
    let (mut account, mut omitted) = (VecDeque::new(), 0);
    let result = replay(program, witness, |tick, event| match event {
        TickEvent::Sent { channel, value: [0] } if program.channels[channel].is_property => {}
        TickEvent::Sent { channel, .. } if program.channels[channel].copy_of.is_some() => {}
        TickEvent::Sent { channel, value } if program.with_copies(channel).any(&matters) => {
            if account.len() == MAX_EVENTS {
                account.pop_front();
                omitted += 1;
            }
            account.push_back(Event { tick, channel, value: value.to_vec() });
        }
        _ => {}
    });
    let error = result.err();
    let tick = error.as_ref().map_or(witness.tick, |error| error.tick);
    let mut inputs = Inputs::default();
    for &(at, (channel, word)) in witness.stimuli.iter().filter(|stimulus| stimulus.0 <= tick) {
        inputs.insert_words(at, channel, &[word]);
    }
    Counterexample { tick, inputs, error, account: account.into(), omitted }
}

/// By channel, the first value lost in the run of a witness; and whether the run ends in an error.
pub(super) fn losses(program: &Program, witness: &Witness) -> (BTreeMap<usize, Loss>, bool) {
    let mut latest: Vec<(u64, Vec<u64>)> = vec![Default::default(); program.channels.len()];
    let mut losses = BTreeMap::new();
    let result = replay(program, witness, |tick, event| {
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
    losses
        .retain(|_, loss| result.as_ref().err().is_none_or(|error| loss.overwritten < error.tick));
    (losses, result.is_err())
}
