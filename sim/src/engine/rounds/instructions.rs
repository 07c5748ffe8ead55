//! Operations on one register for which x86 has an instruction that `pulp` does not offer on every
//! instruction set. Each gives the same result on all of them.

use pulp::Simd;
use pulp::bytemuck::{cast_slice, cast_slice_mut};
#[cfg(target_arch = "x86_64")]
use pulp::{
    bytemuck::cast,
    x86::{V3, V4},
};

/// The instruction set, if it is `Wanted`. The compiler knows the answer.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn as_set<Wanted: Simd>(simd: impl Simd) -> Option<Wanted> {
    (&simd as &dyn std::any::Any).downcast_ref().copied()
}

/// Whether the instruction set is one of x86, whose minimum and maximum give their second operand
/// unless the first is beyond it.
#[inline(always)]
pub(super) fn is_x86<S: Simd>(_: S) -> bool {
    cfg!(target_arch = "x86_64") && S::F64_LANES > 1
}

/// A bit for each lane in which `value` is below `bound`.
#[inline(always)]
pub(super) fn below<S: Simd>(simd: S, value: S::f64s, bound: S::f64s) -> u8 {
    let is_below = simd.less_than_f64s(value, bound);
    #[cfg(target_arch = "x86_64")]
    if as_set::<V4>(simd).is_some() {
        return cast(is_below);
    } else if let Some(avx2) = as_set::<V3>(simd) {
        return avx2.avx._mm256_movemask_pd(cast(is_below)) as u8;
    }
    let marks = [simd.select_f64s(is_below, simd.splat_f64s(1.0), simd.splat_f64s(0.0))];
    cast_slice::<_, f64>(&marks).iter().rfold(0, |bits, &mark| bits << 1 | u8::from(mark > 0.0))
}

/// A bit for each lane that is above 0.
#[inline(always)]
pub(super) fn positive<S: Simd>(simd: S, value: S::i32s) -> u16 {
    #[cfg(target_arch = "x86_64")]
    {
        let is_positive = simd.greater_than_i32s(value, simd.splat_i32s(0));
        if as_set::<V4>(simd).is_some() {
            return cast(is_positive);
        } else if let Some(avx2) = as_set::<V3>(simd) {
            return avx2.avx._mm256_movemask_ps(cast(is_positive)) as u16;
        }
    }
    cast_slice::<_, i32>(&[value]).iter().rfold(0, |bits, &lane| bits << 1 | u16::from(lane > 0))
}

/// The greater of `most`, which is not negative, and the magnitude of `value`. Both are numbers.
#[inline(always)]
pub(super) fn max_abs<S: Simd>(simd: S, most: S::f64s, value: S::f64s) -> S::f64s {
    #[cfg(target_arch = "x86_64")]
    if let Some(avx512) = as_set::<V4>(simd) {
        const GREATER_MAGNITUDE: i32 = 0b1011;
        return cast(avx512.avx512dq._mm512_range_pd::<GREATER_MAGNITUDE>(cast(most), cast(value)));
    }
    simd.max_f64s(most, simd.abs_f64s(value))
}

/// Writes the low 32 bits of each lane of two registers.
#[inline(always)]
pub(super) fn low_words<S: Simd>(simd: S, values: [S::f64s; 2], words: &mut [i32]) {
    #[cfg(target_arch = "x86_64")]
    if let Some(avx512) = as_set::<V4>(simd) {
        let even: [i32; 16] = [0, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28, 30];
        let (one, other) = (cast(values[0]), cast(values[1]));
        let packed: [i32; 16] =
            cast(avx512.avx512f._mm512_permutex2var_epi32(one, cast(even), other));
        return words.copy_from_slice(&packed);
    } else if let Some(avx2) = as_set::<V3>(simd) {
        let mixed = avx2.avx._mm256_shuffle_ps::<0b10_00_10_00>(cast(values[0]), cast(values[1]));
        let packed: [i32; 8] = cast(avx2.avx2._mm256_permute4x64_pd::<0b11_01_10_00>(cast(mixed)));
        return words.copy_from_slice(&packed);
    }
    for (word, &bits) in cast_slice_mut(words).iter_mut().zip(cast_slice::<_, u64>(&values)) {
        *word = bits as u32;
    }
}
