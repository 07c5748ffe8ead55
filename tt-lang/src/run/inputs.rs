//! What the environment gives to the inputs of the top module.

use std::collections::BTreeMap;

use diagnostics::{did_you_mean, excerpt};

use crate::program::{Program, Role};

/// Values for the inputs of the top module, each readable from its tick.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Inputs {
    /// The values, by channel and then by tick.
    values: BTreeMap<(usize, u64), Box<[u64]>>,
}

/// A value that no input can take.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct InputError(String);

impl Inputs {
    /// Adds a value, written as JSON, for the input of this name. Ticks may come in any order.
    pub fn insert(
        &mut self,
        program: &Program,
        tick: u64,
        name: &str,
        value: &str,
    ) -> Result<(), InputError> {
        let found = program.channel(name).filter(|&c| program.channels[c].role == Role::Input);
        let index = found.ok_or_else(|| unknown(program, name))?;
        let channel = &program.channels[index];
        let wrong = |cause: String| InputError(format!("`{name}` at tick {tick}: {cause}"));
        let words = channel.ty.parse(value).map_err(|error| wrong(error.to_string()))?;
        if let Some((least, most)) = channel.range
            && !(least..=most).contains(&(words[0] as i64))
        {
            return Err(wrong(format!("{} is outside its range {least}..{most}", words[0] as i64)));
        }
        if let Some((least, most)) = channel.float_range
            && !(least..=most).contains(&f64::from_bits(words[0]))
        {
            let value = channel.ty.json(&words);
            return Err(wrong(format!("{value} is outside its range {least:?}..{most:?}")));
        }
        if self.values.get(&(index, tick)).is_some_and(|other| **other != words) {
            return Err(wrong("another value is given for this tick already".into()));
        }
        self.insert_words(tick, index, &words);
        Ok(())
    }

    /// Sets the value of an input at a tick, unchecked.
    pub fn insert_words(&mut self, tick: u64, channel: usize, value: &[u64]) {
        self.values.insert((channel, tick), value.into());
    }

    /// Each channel, tick and value, by channel and then by tick.
    pub fn iter(&self) -> impl Iterator<Item = (usize, u64, &[u64])> {
        self.values.iter().map(|(&(channel, tick), value)| (channel, tick, &**value))
    }

    pub(super) fn of(&self, channel: usize) -> impl Iterator<Item = (u64, &[u64])> {
        let values = self.values.range((channel, 0)..=(channel, u64::MAX));
        values.map(|(&(_, tick), value)| (tick, &**value))
    }
}

fn unknown(program: &Program, name: &str) -> InputError {
    let inputs =
        program.channels.iter().filter(|it| it.role == Role::Input && it.copy_of.is_none());
    let names: Vec<_> = inputs.map(|channel| channel.name.as_str()).collect();
    let hint = match (did_you_mean(name, names.iter().copied()), names.len()) {
        (Some(question), _) => question,
        (None, 0) => "it has none".into(),
        (None, 1..=8) => format!("it has `{}`", names.join("`, `")),
        (None, _) => format!("it has `{}`, …", names[..8].join("`, `")),
    };
    InputError(format!("the top module has no input `{}`; {hint}", excerpt(name)))
}
