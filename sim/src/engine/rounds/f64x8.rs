//! Eight numbers in vector registers.

use std::ops::{Add, Div, Mul, Sub};

use pulp::Simd;
use pulp::bytemuck::{cast_slice, cast_slice_mut};

use super::layout::LANES;
use crate::real::Real;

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
    pub(super) fn sum(self) -> f64 {
        let mut all = self.1[0];
        for i in 1..N {
            all = self.0.add_f64s(all, self.1[i]);
        }
        self.0.reduce_sum_f64s(all)
    }

    /// Whether any lane is other than positive zero.
    #[inline(always)]
    pub(super) fn any(self) -> bool {
        self.lanes().into_iter().fold(0, |bits, value| bits | value.to_bits()) != 0
    }

    #[inline(always)]
    pub(super) fn least(self) -> f64 {
        -(self.constant(0.0) - self).greatest()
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
