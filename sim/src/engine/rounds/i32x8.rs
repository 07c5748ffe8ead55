//! Eight 32-bit integers in vector registers. Sums and differences wrap.

use std::ops::{Add, BitAnd, BitOr, Sub};

use pulp::Simd;
use pulp::bytemuck::{cast, cast_slice, cast_slice_mut};

use super::layout::LANES;

/// An integer for each lane, at the start of `N` registers of the instruction set `S`.
#[derive(Clone, Copy)]
pub(super) struct I32x8<S: Simd, const N: usize>(S, [S::i32s; N]);

/// Defines a method that combines two vectors, given how to combine two registers.
macro_rules! pairwise {
    ($visibility:vis $name:ident, |$simd:ident, $one:ident, $other:ident| $result:expr) => {
        #[inline(always)]
        $visibility fn $name(mut self, other: Self) -> Self {
            for i in 0..const { LANES.div_ceil(S::I32_LANES) } {
                let ($simd, $one, $other) = (self.0, self.1[i], other.1[i]);
                self.1[i] = $result;
            }
            self
        }
    };
}

impl<S: Simd, const N: usize> I32x8<S, N> {
    #[inline(always)]
    pub(super) fn splat(simd: S, value: i32) -> Self {
        Self(simd, [simd.splat_i32s(value); N])
    }

    /// A constant, on the same instruction set as this vector.
    #[inline(always)]
    pub(super) fn constant(self, value: i32) -> Self {
        Self::splat(self.0, value)
    }

    /// A vector of `values`, likewise.
    #[inline(always)]
    pub(super) fn load(self, values: &[i32; LANES]) -> Self {
        let mut loaded = self.constant(0);
        cast_slice_mut(&mut loaded.1)[..LANES].copy_from_slice(values);
        loaded
    }

    #[inline(always)]
    pub(super) fn lanes(self) -> [i32; LANES] {
        let mut lanes = [0; LANES];
        lanes.copy_from_slice(&cast_slice(&self.1)[..LANES]);
        lanes
    }

    /// Whether any lane is other than 0.
    #[inline(always)]
    pub(super) fn any(self) -> bool {
        let [a, b, c, d]: [u64; 4] = cast(self.lanes());
        a | b | c | d != 0
    }

    pairwise!(pub(super) min, |simd, one, other| simd.min_i32s(one, other));
    pairwise!(pub(super) max, |simd, one, other| simd.max_i32s(one, other));
    pairwise!(pub(super) exceeds, |simd, one, other| {
        simd.select_i32s(simd.greater_than_i32s(one, other), simd.splat_i32s(-1), simd.splat_i32s(0))
    });
}

impl<S: Simd, const N: usize> Add for I32x8<S, N> {
    type Output = Self;
    pairwise!(add, |simd, one, other| simd.add_i32s(one, other));
}

impl<S: Simd, const N: usize> Sub for I32x8<S, N> {
    type Output = Self;
    pairwise!(sub, |simd, one, other| simd.sub_i32s(one, other));
}

impl<S: Simd, const N: usize> BitAnd for I32x8<S, N> {
    type Output = Self;
    pairwise!(bitand, |simd, one, other| cast(simd.and_u32s(cast(one), cast(other))));
}

impl<S: Simd, const N: usize> BitOr for I32x8<S, N> {
    type Output = Self;
    pairwise!(bitor, |simd, one, other| cast(simd.or_u32s(cast(one), cast(other))));
}
