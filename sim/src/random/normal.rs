//! Standard normal numbers, made so that many can be in vector instructions.
//!
//! The logarithm and the cosine are plain series, which round alike on every instruction set.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2, TAU};

use crate::clock::ROUNDER;

/// The bits of a number's mantissa.
const MANTISSA: u64 = (1 << 52) - 1;

/// What [`from_words`] gives for each of many pairs, in loops short enough for their turns to overlap.
#[inline(always)]
pub(super) fn box_muller<const N: usize>(radii: &[u64; N], angles: &[u64; N]) -> [f64; N] {
    let [mut numbers, mut sines] = [[0.0; N]; 2];
    for (number, &word) in numbers.iter_mut().zip(radii) {
        *number = -2.0 * logarithm(uniform(word));
    }
    for (sine, &word) in sines.iter_mut().zip(angles) {
        *sine = sine_of_turns(0.25 + uniform(word));
    }
    for (number, sine) in numbers.iter_mut().zip(&sines) {
        *number = number.sqrt() * sine;
    }
    numbers
}

/// The Box-Muller transform of one pair of random words.
#[inline(always)]
pub(super) fn from_words(radius: u64, angle: u64) -> f64 {
    (-2.0 * logarithm(uniform(radius))).sqrt() * sine_of_turns(0.25 + uniform(angle))
}

/// The number strictly between 0 and 1 that the high bits of a word stand for.
#[inline(always)]
pub(super) fn uniform(word: u64) -> f64 {
    (f64::from_bits(1f64.to_bits() | word >> 12) - 1.0) + f64::EPSILON / 2.0
}

/// The natural logarithm of a positive number, from the series of `2 atanh((m − 1) / (m + 1))` for a
/// mantissa `m` within a factor of √2 of 1.
#[inline(always)]
fn logarithm(value: f64) -> f64 {
    let least = FRAC_1_SQRT_2.to_bits();
    let moved = value.to_bits() + (1f64.to_bits() - least);
    let exponent = f64::from_bits(ROUNDER.to_bits() | moved >> 52) - (ROUNDER + 1023.0);
    let mantissa = f64::from_bits((moved & MANTISSA) + least);
    let ratio = (mantissa - 1.0) / (mantissa + 1.0);
    const TERMS: [f64; 10] = {
        let (mut terms, mut power) = ([0.0; 10], 0);
        while power < terms.len() {
            terms[power] = 2.0 / (2 * power + 1) as f64;
            power += 1;
        }
        terms
    };
    exponent * LN_2 + ratio * polynomial(&TERMS, ratio * ratio)
}

/// The sine of an angle of fewer than 2^51 turns, from its series within a quarter of a turn.
#[inline(always)]
pub(crate) fn sine_of_turns(turns: f64) -> f64 {
    let rest = turns - ((turns + ROUNDER) - ROUNDER);
    let angle = TAU * if rest.abs() > 0.25 { 0.5f64.copysign(rest) - rest } else { rest };
    const TERMS: [f64; 11] = {
        let (mut terms, mut power) = ([1.0; 11], 1);
        while power < terms.len() {
            terms[power] = -terms[power - 1] / (2 * power * (2 * power + 1)) as f64;
            power += 1;
        }
        terms
    };
    angle * polynomial(&TERMS, angle * angle)
}

/// The polynomial with these coefficients, from the constant on. Its even and odd terms are summed
/// apart, so that neither waits for the other.
#[inline(always)]
fn polynomial<const N: usize>(terms: &[f64; N], at: f64) -> f64 {
    let mut sums = [0.0; 2];
    for power in (0..N).rev() {
        sums[power % 2] = sums[power % 2] * (at * at) + terms[power];
    }
    sums[0] + at * sums[1]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::scramble;

    #[test]
    fn the_series_agree_with_the_library_to_rounding() {
        let extremes = [0, 1 << 12, u64::MAX, 1 << 62, 1 << 63, 3 << 62];
        for word in (0..20_000).map(scramble).chain(extremes) {
            let (radius, angle) = (uniform(word), uniform(word.rotate_left(32)));
            assert_eq!(radius, ((word >> 12) as f64 + 0.5) / 2f64.powi(52));
            assert!((logarithm(radius) / libm::log(radius) - 1.0).abs() < 1e-15, "{radius}");
            let expected = (-2.0 * libm::log(radius)).sqrt() * libm::cos(TAU * angle);
            let found = from_words(word, word.rotate_left(32));
            assert!((found - expected).abs() < 2e-14, "{found} against {expected}");
        }
    }
}
