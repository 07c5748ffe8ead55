//! Seeded random streams. Each depends only on the seed, its purpose and a node's index.

mod chacha;
mod normal;

pub(crate) use normal::sine_of_turns;
use pulp::{Arch, Simd, WithSimd};
use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};

use crate::{NodeId, Ppm};

/// The normal numbers in one batch. Each takes four words of a block.
pub(crate) const BATCH: usize = chacha::BLOCKS * PER_BLOCK;
const PER_BLOCK: usize = chacha::WORDS / 4;

/// What a stream is for, so that two purposes never share numbers.
#[derive(Clone, Copy)]
enum Purpose {
    Offset,
    Wander,
}

impl Purpose {
    /// The number of a node's stream for this purpose.
    fn stream(self, node: NodeId) -> u64 {
        (self as u64) << 32 | u64::from(node.0)
    }
}

/// The standard normal numbers of one node's random walk.
#[derive(Clone)]
pub(crate) struct Steps {
    key: [u32; 8],
    stream: u64,
}

impl Steps {
    pub(crate) fn new(seed: u64, node: NodeId) -> Self {
        let key = ChaCha8Rng::seed_from_u64(seed).get_seed();
        let key = std::array::from_fn(|word| u32::from_le_bytes(key.as_chunks().0[word]));
        Self { key, stream: Purpose::Wander.stream(node) }
    }

    /// The batch with this number, from 0.
    pub(crate) fn batch(&self, number: u64) -> [f64; BATCH] {
        Arch::new().dispatch(Draw(self, number))
    }
}

/// The drawing of one batch.
struct Draw<'a>(&'a Steps, u64);

impl WithSimd for Draw<'_> {
    type Output = [f64; BATCH];

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> [f64; BATCH] {
        let Self(Steps { key, stream }, number) = self;
        let blocks = chacha::blocks(simd, key, *stream, number);
        let ([mut radii, mut angles], rows) = ([[0; BATCH]; 2], blocks.0.as_chunks::<2>().0);
        for (words, part) in [(&mut radii, 0), (&mut angles, 1)] {
            for (place, words) in
                words.as_chunks_mut::<{ chacha::BLOCKS }>().0.iter_mut().enumerate()
            {
                let [low, high] = &rows[2 * place + part];
                for ((word, &low), &high) in words.iter_mut().zip(low).zip(high) {
                    *word = u64::from(low) | u64::from(high) << 32;
                }
            }
        }
        let (by_place, mut in_order) = (normal::box_muller(&radii, &angles), [0.0; BATCH]);
        for (block, numbers) in in_order.as_chunks_mut::<PER_BLOCK>().0.iter_mut().enumerate() {
            *numbers = std::array::from_fn(|place| by_place[place * chacha::BLOCKS + block]);
        }
        in_order
    }
}

/// A node's oscillator offset, drawn uniformly within the tolerance either way.
pub fn draw_offset(seed: u64, node: NodeId, tolerance: Ppm) -> Ppm {
    let mut generator = ChaCha8Rng::seed_from_u64(seed);
    generator.set_stream(Purpose::Offset.stream(node));
    Ppm(tolerance.0 * (2.0 * normal::uniform(generator.next_u64()) - 1.0))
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_steps_of_a_walk_come_from_the_librarys_stream_on_every_instruction_set() {
        let mut sets = vec![Arch::Scalar, Arch::new()];
        #[cfg(target_arch = "x86_64")]
        sets.extend(pulp::x86::V3::try_new().map(Arch::V3));
        for (seed, node, number) in
            [(0, 0, 0), (1, 7, 1), (u64::MAX, u32::MAX, 1 << 28), (9, 3, 1 << 43)]
        {
            let mut generator = ChaCha8Rng::seed_from_u64(seed);
            generator.set_stream(1 << 32 | u64::from(node));
            generator.set_word_pos(u128::from(number) * 4 * BATCH as u128);
            let mut next = |_| normal::from_words(generator.next_u64(), generator.next_u64());
            let (expected, steps): ([f64; BATCH], _) =
                (std::array::from_fn(&mut next), Steps::new(seed, NodeId(node)));
            for arch in &sets {
                assert_eq!(arch.dispatch(Draw(&steps, number)), expected, "{arch:?}");
            }
        }
    }
}
