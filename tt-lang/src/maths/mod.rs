//! The maths built-ins whose results IEEE 754 leaves open.
//!
//! Maths libraries differ in the last bit, and a translated program must give the same trace. So
//! these use only operations that IEEE 754 fixes, and `emit/runtime/maths.h` repeats them step for
//! step. A library is asked only for the special values that the C standard fixes, and for
//! angles past [`LARGEST_ANGLE`].

mod double_double;

use std::f64::consts;

use double_double::{DoubleDouble, dd};

const ONE: DoubleDouble = dd(1.0);
const LN_2: DoubleDouble = DoubleDouble(consts::LN_2, 2.3190468138462996e-17);
const LN_10: DoubleDouble = DoubleDouble(consts::LN_10, -2.1707562233822494e-16);
const HALF_PI: DoubleDouble = DoubleDouble(consts::FRAC_PI_2, 6.123233995736766e-17);
const HALF_PI_REST: f64 = -1.4973849048591698e-33;
const LARGEST_ANGLE: f64 = 1e15;
/// The magnitude past which `exp` is 0 or infinite.
const LARGEST_EXPONENT: f64 = 800.0;

/// `1 + z r(1) (1 + z r(2) (1 + …))`, where `ratio` gives `r` as a fraction.
fn series(z: DoubleDouble, terms: u32, ratio: impl Fn(f64) -> (f64, f64)) -> DoubleDouble {
    let tail = (4..=terms).rev().map(|n| ratio(n.into()));
    let tail = tail.fold(1.0, |rest: f64, (above, below)| (z.0 * above / below).mul_add(rest, 1.0));
    let head = [3.0, 2.0, 1.0].map(ratio).into_iter();
    head.fold(dd(tail), |rest, (above, below)| ONE + z * dd(above) / dd(below) * rest)
}

/// `atanh(√z) / √z`, which for a negative `z` is `atan(√-z) / √-z`.
fn odd_series(z: DoubleDouble) -> DoubleDouble {
    series(z, 15, |n| (n + n - 1.0, n + n + 1.0))
}

/// `e` and `k` such that `exp(x) = (1 + e) 2^k`.
fn exp_parts(x: DoubleDouble) -> (DoubleDouble, i32) {
    let k = libm::round(x.0 / LN_2.0);
    let r = x - dd(k) * LN_2;
    (r * series(r, 16, |n| (1.0, n + 1.0)), k as i32)
}

/// `exp(x) 2^shift`.
fn scaled_exp(x: DoubleDouble, shift: i32) -> f64 {
    let (e, k) = exp_parts(x);
    libm::ldexp((ONE + e).0, k + shift)
}

fn exp_less_one(x: f64) -> DoubleDouble {
    match exp_parts(dd(x)) {
        (e, 0) => e,
        (e, k) => (ONE + e) * dd(libm::ldexp(1.0, k)) - ONE,
    }
}

pub(crate) fn exp(x: f64) -> f64 {
    if x.abs() < LARGEST_EXPONENT { scaled_exp(dd(x), 0) } else { libm::exp(x) }
}

/// `2 sinh(|x|)` for a `sign` of 1, and `2 (cosh(x) - 1)` for -1.
fn hyperbolic(x: f64, sign: f64) -> DoubleDouble {
    let e = exp_less_one(x.abs());
    e + dd(sign) * e / (ONE + e)
}

pub(crate) fn sinh(x: f64) -> f64 {
    match x.abs() {
        size if size < 40.0 => (hyperbolic(x, 1.0).0 / 2.0).copysign(x),
        size if size < LARGEST_EXPONENT => scaled_exp(dd(size), -1).copysign(x),
        _ => libm::sinh(x),
    }
}

pub(crate) fn cosh(x: f64) -> f64 {
    if x.abs() < 40.0 { (dd(2.0) + hyperbolic(x, -1.0)).0 / 2.0 } else { sinh(x).abs() }
}

pub(crate) fn tanh(x: f64) -> f64 {
    if x.abs() < 40.0 {
        let e = exp_less_one(2.0 * x.abs());
        return (e / (e + dd(2.0))).0.copysign(x);
    }
    libm::tanh(x)
}

/// The logarithm of a positive, finite number.
fn ln(x: f64) -> DoubleDouble {
    let (m, k) = libm::frexp(x);
    let (m, k) = if m < consts::FRAC_1_SQRT_2 { (m + m, k - 1) } else { (m, k) };
    let s = dd(m - 1.0) / (dd(m) + ONE);
    dd(k.into()) * LN_2 + (s + s) * odd_series(s * s)
}

fn logarithm(x: f64, ln_base: DoubleDouble) -> f64 {
    if x > 0.0 && x.is_finite() { (ln(x) / ln_base).0 } else { libm::log(x) }
}

pub(crate) fn log(x: f64) -> f64 {
    logarithm(x, ONE)
}

pub(crate) fn log2(x: f64) -> f64 {
    logarithm(x, LN_2)
}

pub(crate) fn log10(x: f64) -> f64 {
    logarithm(x, LN_10)
}

pub(crate) fn pow(x: f64, y: f64) -> f64 {
    if x != 0.0 && x.is_finite() && y.is_finite() && (x > 0.0 || libm::floor(y) == y) {
        let ln = ln(x.abs());
        if (ln.0 * y).abs() < LARGEST_EXPONENT {
            let size = scaled_exp(ln * dd(y), 0);
            return if x < 0.0 && libm::fmod(y, 2.0) != 0.0 { -size } else { size };
        }
    }
    libm::pow(x, y)
}

/// `sin(x + quarters · π/2)`.
fn sine(x: f64, quarters: i64) -> DoubleDouble {
    let k = dd(libm::round(x / HALF_PI.0));
    let r = dd(x) - k * dd(HALF_PI.0) - k * DoubleDouble(HALF_PI.1, HALF_PI_REST);
    let quarters = k.0 as i64 + quarters;
    let size = match quarters & 1 {
        0 => r * series(-(r * r), 11, |n| (1.0, (n + n) * (n + n + 1.0))),
        _ => series(-(r * r), 11, |n| (1.0, (n + n) * (n + n - 1.0))),
    };
    if quarters & 2 == 0 { size } else { -size }
}

fn is_plain_angle(x: f64) -> bool {
    x != 0.0 && x.abs() < LARGEST_ANGLE
}

pub(crate) fn sin(x: f64) -> f64 {
    if is_plain_angle(x) { sine(x, 0).0 } else { libm::sin(x) }
}

pub(crate) fn cos(x: f64) -> f64 {
    if is_plain_angle(x) { sine(x, 1).0 } else { libm::cos(x) }
}

pub(crate) fn tan(x: f64) -> f64 {
    if is_plain_angle(x) { (sine(x, 0) / sine(x, 1)).0 } else { libm::tan(x) }
}

/// The angle of a point that is not below the x axis.
fn angle(y: DoubleDouble, x: DoubleDouble) -> f64 {
    let across = if x.0 < 0.0 { -x } else { x };
    let is_steep = y.0 > across.0;
    let (mut t, mut times) = (if is_steep { across / y } else { y / across }, 1.0);
    while t.0 > 0.2 {
        (t, times) = (t / (ONE + (ONE + t * t).sqrt()), times + times);
    }
    let flat = dd(times) * t * odd_series(-(t * t));
    let acute = if is_steep { HALF_PI - flat } else { flat };
    if x.0 < 0.0 { (HALF_PI + HALF_PI - acute).0 } else { acute.0 }
}

/// `√(1 - x²)`.
fn complement(x: f64) -> DoubleDouble {
    ((ONE - dd(x)) * (ONE + dd(x))).sqrt()
}

pub(crate) fn asin(x: f64) -> f64 {
    if x.abs() <= 1.0 { angle(dd(x.abs()), complement(x)).copysign(x) } else { f64::NAN }
}

pub(crate) fn acos(x: f64) -> f64 {
    if x.abs() <= 1.0 { angle(complement(x), dd(x)) } else { f64::NAN }
}

pub(crate) fn atan(x: f64) -> f64 {
    atan2(x, 1.0)
}

/// Two numbers divided by a power of two that brings the greater near 1, and that power.
fn rescaled(x: f64, y: f64) -> Option<(DoubleDouble, DoubleDouble, i32)> {
    let (_, k) = libm::frexp(x.abs().max(y.abs()));
    let is_plain = x.is_finite() && y.is_finite() && x != 0.0 && y != 0.0;
    is_plain.then(|| (dd(libm::ldexp(x, -k)), dd(libm::ldexp(y, -k)), k))
}

pub(crate) fn atan2(y: f64, x: f64) -> f64 {
    rescaled(y.abs(), x).map_or_else(|| libm::atan2(y, x), |(up, x, _)| angle(up, x).copysign(y))
}

pub(crate) fn hypot(x: f64, y: f64) -> f64 {
    let size =
        |(x, y, k): (DoubleDouble, DoubleDouble, i32)| libm::ldexp((x * x + y * y).sqrt().0, k);
    rescaled(x, y).map_or_else(|| libm::hypot(x, y), size)
}

#[cfg(test)]
mod tests {
    use super::*;

    type OfOne = fn(f64) -> f64;
    type OfTwo = fn(f64, f64) -> f64;

    /// The special values, and numbers of every size, most of them moderate.
    fn arguments() -> Vec<f64> {
        let special =
            [0.0, 1.0, 2.0, 0.5, 3.0, 40.0, 710.0, 745.0, 5e-324, f64::MAX, f64::INFINITY];
        let spread = (1..3000).map(|n| {
            let exponent = (f64::from(n) * consts::SQRT_2).fract() - 0.5;
            libm::exp2(exponent * [8.0, 30.0, 2000.0][n as usize % 3])
        });
        special.into_iter().chain(spread).flat_map(|x| [x, -x]).chain([f64::NAN]).collect()
    }

    fn is_within(steps: u64, ours: f64, theirs: f64) -> bool {
        (ours.is_nan() && theirs.is_nan()) || ours.to_bits().abs_diff(theirs.to_bits()) <= steps
    }

    #[test]
    fn results_are_within_the_error_of_another_library() {
        let of_one: [(OfOne, OfOne, u64); 13] = [
            (exp, libm::exp, 1),
            (log, libm::log, 1),
            (log2, libm::log2, 1),
            (log10, libm::log10, 1),
            (sin, libm::sin, 1),
            (cos, libm::cos, 1),
            (tan, libm::tan, 1),
            (asin, libm::asin, 1),
            (acos, libm::acos, 1),
            (atan, libm::atan, 1),
            (sinh, libm::sinh, 2),
            (cosh, libm::cosh, 2),
            (tanh, libm::tanh, 2),
        ];
        let of_two: [(OfTwo, OfTwo); 3] =
            [(pow, libm::pow), (atan2, libm::atan2), (hypot, libm::hypot)];
        let all = arguments();
        for (at, (ours, theirs, steps)) in of_one.into_iter().enumerate() {
            for &x in &all {
                assert!(is_within(steps, ours(x), theirs(x)), "function {at} of {x:e}");
            }
        }
        for (at, (ours, theirs)) in of_two.into_iter().enumerate() {
            for (&x, &y) in all.iter().flat_map(|x| all[..40].iter().map(move |y| (x, y))) {
                assert!(is_within(1, ours(x, y), theirs(x, y)), "function {at} of {x:e}, {y:e}");
                assert!(is_within(1, ours(y, x), theirs(y, x)), "function {at} of {y:e}, {x:e}");
            }
        }
    }

    #[test]
    fn results_that_a_float_can_hold_are_exact() {
        for n in 0..=15 {
            let (power, n) = (10_i64.pow(n) as f64, f64::from(n));
            assert_eq!((pow(10.0, n), log10(power), pow(power * power, 0.5)), (power, n, power));
            assert_eq!((log2(libm::exp2(-n)), hypot(3.0 * n, 4.0 * n)), (-n, 5.0 * n));
        }
        assert_eq!((exp(1.0), acos(-1.0), atan(1.0)), (consts::E, consts::PI, consts::FRAC_PI_4));
    }
}
