//! Valid random programs that cover the whole language but `extern function`.
//!
//! This module needs only the standard library, so any test crate may include it with `#[path]`.
//! A program is first a [`Model`], which knows nothing of the compiler, and then a text.
//! Floats meet only operations that IEEE 754 defines exactly, and stay finite.

#![allow(dead_code, reason = "each crate that includes this uses a part of it")]

#[path = "random/expression.rs"]
mod expression;
#[path = "random/generate.rs"]
mod generate;
#[path = "random/model.rs"]
pub(crate) mod model;
#[path = "random/text.rs"]
mod text;

pub(crate) use model::Model;

/// A program that compiles, perhaps with warnings, and never meets a run-time error.
pub(crate) fn program(seed: u64) -> String {
    Model::safe(seed).text()
}

/// A program that compiles, and may overflow, divide by zero or index out of range.
pub(crate) fn risky_program(seed: u64) -> String {
    Model::risky(seed).text()
}

/// A table of inputs for [`program`] or [`risky_program`] with this seed.
pub(crate) fn inputs_csv(seed: u64, ticks: u64) -> String {
    let rows = Model::safe(seed).inputs(ticks).into_iter();
    let rows = rows.map(|(tick, channel, value)| format!("{tick},{channel},{value}\n"));
    "tick,channel,value\n".to_owned() + &rows.collect::<String>()
}

/// A small seeded source of choices: SplitMix64.
pub(crate) struct Dice(pub(crate) u64);

impl Dice {
    pub(crate) fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        (mix(self.0) % bound as u64) as usize
    }

    /// A number from `least` to `most`, both included.
    pub(crate) fn between(&mut self, least: u64, most: u64) -> u64 {
        least + self.below((most - least + 1) as usize) as u64
    }

    pub(crate) fn one_in(&mut self, chances: usize) -> bool {
        self.below(chances) == 0
    }

    pub(crate) fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())].clone()
    }
}

/// The SplitMix64 finaliser.
pub(crate) fn mix(mut z: u64) -> u64 {
    z = (z ^ (z >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    z ^ (z >> 31)
}
