//! Consecutive blocks of a ChaCha8 stream, side by side in vector instructions.
//!
//! The words are those of `rand_chacha`. That makes four blocks at a time, in one long chain of
//! operations, which leaves most of a processor idle.

use pulp::Simd;
use pulp::bytemuck::cast_slice_mut;

/// The blocks that are made at once, and the 32-bit words in one.
pub(super) const BLOCKS: usize = 16;
pub(super) const WORDS: usize = 16;
/// The first four words of every block's input: "expand 32-byte k".
const CONSTANTS: [u32; 4] = [0x6170_7865, 0x3320_646e, 0x7962_2d32, 0x6b20_6574];
/// The words that each quarter of a double round mixes: the columns, and then the diagonals.
const QUARTERS: [[usize; 4]; 8] = [
    [0, 4, 8, 12],
    [1, 5, 9, 13],
    [2, 6, 10, 14],
    [3, 7, 11, 15],
    [0, 5, 10, 15],
    [1, 6, 11, 12],
    [2, 7, 8, 13],
    [3, 4, 9, 14],
];

/// Some blocks, word by word.
#[repr(align(64))]
pub(super) struct Blocks(pub(super) [[u32; BLOCKS]; WORDS]);

/// The blocks from number `BLOCKS * batch` on of a key's stream.
#[inline(always)]
pub(super) fn blocks<S: Simd>(simd: S, key: &[u32; 8], stream: u64, batch: u64) -> Blocks {
    let first = batch * BLOCKS as u64;
    let ends = [first as u32, (first >> 32) as u32, stream as u32, (stream >> 32) as u32];
    let mut blocks = Blocks([[0; BLOCKS]; WORDS]);
    for (row, &word) in blocks.0.iter_mut().zip(CONSTANTS.iter().chain(key).chain(&ends)) {
        *row = [word; BLOCKS];
    }
    blocks.0[12] = std::array::from_fn(|block| ends[0] + block as u32);
    for register in 0..BLOCKS / S::U32_LANES {
        let mut words = [simd.splat_u32s(0); WORDS];
        for (word, row) in words.iter_mut().zip(&mut blocks.0) {
            *word = cast_slice_mut(row)[register];
        }
        for _ in 0..4 {
            double_round(simd, &mut words);
        }
        for (&word, row) in words.iter().zip(&mut blocks.0) {
            let input = &mut cast_slice_mut(row)[register];
            *input = simd.add_u32s(*input, word);
        }
    }
    blocks
}

/// Two rounds. The quarters are spelt out, so that all words stay in registers.
#[inline(always)]
fn double_round<S: Simd>(simd: S, words: &mut [S::u32s; WORDS]) {
    macro_rules! quarters {
        ($($quarter:literal)+) => {$(
            let [a, b, c, d] = QUARTERS[$quarter];
            mix(simd, words, [a, b, d], 16);
            mix(simd, words, [c, d, b], 12);
            mix(simd, words, [a, b, d], 8);
            mix(simd, words, [c, d, b], 7);
        )+};
    }
    quarters!(0 1 2 3 4 5 6 7);
}

/// Adds the second word to the first, and turns the third after its exclusive or with that sum.
#[inline(always)]
fn mix<S: Simd>(simd: S, words: &mut [S::u32s; WORDS], [sum, term, turned]: [usize; 3], by: u32) {
    words[sum] = simd.add_u32s(words[sum], words[term]);
    let mixed = simd.xor_u32s(words[turned], words[sum]);
    let high = simd.wrapping_dyn_shl_u32s(mixed, simd.splat_u32s(by));
    words[turned] = simd.or_u32s(high, simd.wrapping_dyn_shr_u32s(mixed, simd.splat_u32s(32 - by)));
}
