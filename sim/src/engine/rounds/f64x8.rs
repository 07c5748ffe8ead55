//! Eight numbers in vector registers.

use std::ops::{Add, Div, Mul, Sub};

use pulp::Simd;
use pulp::bytemuck::{cast, cast_slice, cast_slice_mut};

use super::instructions;
use super::layout::{LANES, Lanes};
use crate::clock::ROUNDER;
use crate::real::Real;

/// For each mask, 1 in its lanes and 0 in the others.
static MASKS: [Lanes; 256] = {
    let (mut masks, mut bit) = ([Lanes([0.0; LANES]); 256], 0);
    while bit < 256 * LANES {
        masks[bit / LANES].0[bit % LANES] = ((bit / LANES) >> (bit % LANES) & 1) as f64;
        bit += 1;
    }
    masks
};

/// A number for each lane, in `N` registers of the instruction set `S`.
#[derive(Clone, Copy)]
pub(super) struct F64x8<S: Simd, const N: usize>(S, [S::f64s; N]);

/// Defines a method that combines two vectors register by register.
macro_rules! pairwise {
    ($visibility:vis $name:ident, $instruction:ident) => {
        #[inline(always)]
        $visibility fn $name(mut self, other: Self) -> Self {
            for i in 0..N {
                self.1[i] = self.0.$instruction(self.1[i], other.1[i]);
            }
            self
        }
    };
}

impl<S: Simd, const N: usize> F64x8<S, N> {
    #[inline(always)]
    pub(super) fn splat(simd: S, value: f64) -> Self {
        Self(simd, [simd.splat_f64s(value); N])
    }

    /// A vector of `values`, on the same instruction set as this one.
    #[inline(always)]
    pub(super) fn load(mut self, values: &[f64; LANES]) -> Self {
        cast_slice_mut(&mut self.1).copy_from_slice(values);
        self
    }

    #[inline(always)]
    pub(super) fn lanes(self) -> [f64; LANES] {
        let mut lanes = [0.0; LANES];
        lanes.copy_from_slice(cast_slice(&self.1));
        lanes
    }

    #[inline(always)]
    pub(super) fn simd(self) -> S {
        self.0
    }

    /// 1 in the lanes whose bits are set, and 0 in the others.
    #[inline(always)]
    pub(super) fn mask(self, bits: u8) -> Self {
        self.load(&MASKS[usize::from(bits)].0)
    }

    /// The low 32 bits of each lane of two vectors.
    #[inline(always)]
    pub(super) fn low_words(self, other: Self) -> [i32; 2 * LANES] {
        let (registers, mut words) = ([self.1, other.1], [0; 2 * LANES]);
        for (i, &two) in registers.as_flattened().as_chunks().0.iter().enumerate() {
            let words = &mut words[2 * i * S::F64_LANES..][..2 * S::F64_LANES];
            instructions::low_words(self.0, two, words);
        }
        words
    }

    /// The lanes, which are whole numbers from 0 to 2^51.
    #[inline(always)]
    pub(super) fn whole(self) -> [u64; LANES] {
        let unshift = self.constant(f64::from_bits(ROUNDER.to_bits().wrapping_neg()));
        cast((self + self.constant(ROUNDER)).add_bits(unshift).lanes())
    }

    /// The wrapping sum of the lanes' bits.
    #[inline(always)]
    pub(super) fn add_bits(mut self, other: Self) -> Self {
        for i in 0..N {
            self.1[i] = cast(self.0.add_u64s(cast(self.1[i]), cast(other.1[i])));
        }
        self
    }

    /// `self * factor + term`, with one rounding or two as the instruction set has it.
    #[inline(always)]
    pub(super) fn mul_add(mut self, factor: Self, term: Self) -> Self {
        for i in 0..N {
            self.1[i] = self.0.mul_add_e_f64s(self.1[i], factor.1[i], term.1[i]);
        }
        self
    }

    /// What rounding has left out of `product`, which is `self * factor`.
    #[inline(always)]
    pub(super) fn product_error(mut self, factor: Self, product: Self) -> Self {
        for i in 0..N {
            self.1[i] = self.0.mul_add_f64s(self.1[i], factor.1[i], self.0.neg_f64s(product.1[i]));
        }
        self
    }

    /// A bit for each lane that is below its bound.
    #[inline(always)]
    pub(super) fn below(self, bound: Self) -> u8 {
        let mut bits = 0;
        for i in 0..N {
            bits |= instructions::below(self.0, self.1[i], bound.1[i]) << (i * S::F64_LANES);
        }
        bits
    }

    /// The greater of this vector, which is not negative, and the magnitude of another.
    #[inline(always)]
    pub(super) fn max_abs(mut self, other: Self) -> Self {
        for i in 0..N {
            self.1[i] = instructions::max_abs(self.0, self.1[i], other.1[i]);
        }
        self
    }

    #[inline(always)]
    pub(super) fn abs(mut self) -> Self {
        for i in 0..N {
            self.1[i] = self.0.abs_f64s(self.1[i]);
        }
        self
    }

    pairwise!(pub(super) min, min_f64s);
    pairwise!(pub(super) max, max_f64s);

    #[inline(always)]
    pub(super) fn greatest(self) -> f64 {
        let mut all = self.1[0];
        for i in 1..N {
            all = self.0.max_f64s(all, self.1[i]);
        }
        self.0.reduce_max_f64s(all)
    }

    #[inline(always)]
    pub(super) fn least(self) -> f64 {
        let mut all = self.1[0];
        for i in 1..N {
            all = self.0.min_f64s(all, self.1[i]);
        }
        self.0.reduce_min_f64s(all)
    }
}

impl<S: Simd, const N: usize> Real for F64x8<S, N> {
    #[inline(always)]
    fn constant(self, value: f64) -> Self {
        Self::splat(self.0, value)
    }

    #[inline(always)]
    fn if_below(mut self, bound: Self, then: Self, otherwise: Self) -> Self {
        for i in 0..N {
            let below = self.0.less_than_f64s(self.1[i], bound.1[i]);
            self.1[i] = self.0.select_f64s(below, then.1[i], otherwise.1[i]);
        }
        self
    }

    #[inline(always)]
    fn at_most(self, bound: Self) -> Self {
        if instructions::is_x86(self.0) {
            bound.min(self)
        } else {
            bound.if_below(self, bound, self)
        }
    }

    #[inline(always)]
    fn at_least(self, bound: Self) -> Self {
        if instructions::is_x86(self.0) {
            bound.max(self)
        } else {
            self.if_below(bound, bound, self)
        }
    }
}

impl<S: Simd, const N: usize> Add for F64x8<S, N> {
    type Output = Self;
    pairwise!(add, add_f64s);
}

impl<S: Simd, const N: usize> Sub for F64x8<S, N> {
    type Output = Self;
    pairwise!(sub, sub_f64s);
}

impl<S: Simd, const N: usize> Mul for F64x8<S, N> {
    type Output = Self;
    pairwise!(mul, mul_f64s);
}

impl<S: Simd, const N: usize> Div for F64x8<S, N> {
    type Output = Self;
    pairwise!(div, div_f64s);
}
