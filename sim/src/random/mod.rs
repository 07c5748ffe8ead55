//! Seeded random streams. Each depends only on the seed, its purpose and a node's index.

mod normal;

use normal::BoxMuller;
pub(crate) use normal::{BATCH, sine_of_turns};
use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};

use crate::{NodeId, Ppm};

/// What a stream is for, so that two purposes never share numbers.
#[derive(Clone, Copy)]
pub(crate) enum Purpose {
    Offset,
    Wander,
}

/// One node's random numbers for one purpose.
#[derive(Clone)]
pub(crate) struct Stream(ChaCha8Rng);

impl Stream {
    pub(crate) fn new(seed: u64, purpose: Purpose, node: NodeId) -> Self {
        let mut generator = ChaCha8Rng::seed_from_u64(seed);
        generator.set_stream((purpose as u64) << 32 | u64::from(node.0));
        Self(generator)
    }

    /// A number strictly between 0 and 1.
    fn uniform(&mut self) -> f64 {
        normal::uniform(self.0.next_u64())
    }

    /// The next batch of standard normal numbers.
    pub(crate) fn normals(&mut self) -> [f64; BATCH] {
        let mut words = [[0; 2]; BATCH];
        self.0.fill_bytes(pulp::bytemuck::cast_slice_mut(&mut words));
        words.as_flattened_mut().iter_mut().for_each(|word| *word = u64::from_le(*word));
        pulp::Arch::new().dispatch(BoxMuller(&words))
    }
}

/// A node's oscillator offset, drawn uniformly within the tolerance either way.
pub fn draw_offset(seed: u64, node: NodeId, tolerance: Ppm) -> Ppm {
    Ppm(tolerance.0 * (2.0 * Stream::new(seed, Purpose::Offset, node).uniform() - 1.0))
}

/// The standard normal number at a position of the sequence with this key. It needs no state, so it
/// can be drawn again.
#[inline(always)]
pub(crate) fn normal_at(key: u64, position: u64) -> f64 {
    let radius = scramble(key.wrapping_add(position.wrapping_mul(0x9e37_79b9_7f4a_7c15)));
    normal::from_words(radius, scramble(radius))
}

/// Scrambles a number (the SplitMix64 finaliser).
#[inline(always)]
pub(crate) fn scramble(value: u64) -> u64 {
    let value = value.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let value = (value ^ (value >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let value = (value ^ (value >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    value ^ (value >> 31)
}
