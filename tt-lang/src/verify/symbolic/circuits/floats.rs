//! IEEE 754 doubles as rows of 64 bits, rounded to the nearest with ties to even.

use super::gates::{Bit, Gates};
use super::words::{constant, scaled, sign, unsigned};

const FRACTION: usize = 52;
const SIGNIFICAND: usize = FRACTION + 1;
const BIAS: i64 = 1023;
/// The width of a signed exponent while it is worked on.
const EXPONENT: usize = 14;

/// A float's parts. Its magnitude is `significand` × 2^(`exponent` − 1075).
struct Parts {
    sign: Bit,
    exponent: Vec<Bit>,
    significand: Vec<Bit>,
    is_zero: Bit,
    is_infinite: Bit,
    is_nan: Bit,
}

/// The result of an operation. Which NaN it is, if it is one, depends on the processor.
pub(super) struct Rounded {
    pub(super) bits: Vec<Bit>,
    pub(super) is_nan: Bit,
}

impl Gates {
    fn parts(&mut self, float: &[Bit]) -> Parts {
        let (fraction, field) = (&float[..FRACTION], &float[FRACTION..63]);
        let (is_normal, is_special) = (self.any(field), self.all(field));
        let has_fraction = self.any(fraction);
        let mut exponent = unsigned(field, EXPONENT);
        exponent[0] = self.or(exponent[0], !is_normal);
        Parts {
            sign: sign(float),
            exponent,
            significand: [fraction, &[is_normal]].concat(),
            is_zero: self.and(!is_normal, !has_fraction),
            is_infinite: self.and(is_special, !has_fraction),
            is_nan: self.and(is_special, has_fraction),
        }
    }

    pub(super) fn is_nan(&mut self, float: &[Bit]) -> Bit {
        self.parts(float).is_nan
    }

    /// The row of [`float_key`](crate::verify::symbolic::terms::float_key).
    pub(super) fn float_key(&mut self, float: &[Bit]) -> Vec<Bit> {
        let flipped = float[..63].iter().map(|&bit| self.xor(bit, sign(float)));
        flipped.chain([sign(float)]).collect()
    }

    pub(super) fn float_less(&mut self, a: &[Bit], b: &[Bit], or_equal: bool) -> Bit {
        let (x, y) = (self.parts(a), self.parts(b));
        let (a, b) = (self.float_key(a), self.float_key(b));
        let zeros = self.and(x.is_zero, y.is_zero);
        let by_keys = if or_equal { !self.less(&b, &a) } else { self.less(&a, &b) };
        let holds = self.select(zeros, Bit::TRUE.is(or_equal), by_keys);
        self.all(&[!x.is_nan, !y.is_nan, holds])
    }

    pub(super) fn add_floats(&mut self, a: &[Bit], b: &[Bit]) -> Rounded {
        let swapped = self.less_unsigned(&a[..63], &b[..63]);
        let (large, small) = (self.select_row(swapped, b, a), self.select_row(swapped, a, b));
        let (large, small) = (self.parts(&large), self.parts(&small));
        let opposite = self.xor(sign(a), sign(b));
        // Three more bits below are enough to round by, and one above takes the carry.
        let extended = |parts: &Parts| unsigned(&scaled(&parts.significand, 3), SIGNIFICAND + 4);
        let distance = self.subtract(&large.exponent[..11], &small.exponent[..11]);
        let aligned = self.shift_right(&extended(&small), &distance, Bit::FALSE, true);
        let addend = Vec::from_iter(aligned.iter().map(|&bit| self.xor(bit, opposite)));
        let sum = self.add(&extended(&large), &addend, opposite);
        let is_zero = !self.any(&sum);
        let cancels = self.and(is_zero, opposite);
        let negative = self.and(large.sign, !cancels);
        let exponent = self.offset(&large.exponent, 1);
        let undefined = self.and(small.is_infinite, opposite);
        Rounded {
            bits: self.round(negative, &exponent, &sum, is_zero, large.is_infinite),
            is_nan: self.or(large.is_nan, undefined),
        }
    }

    pub(super) fn multiply_floats(&mut self, a: &[Bit], b: &[Bit]) -> Rounded {
        let (a, b) = (self.parts(a), self.parts(b));
        let product = self.multiply(&a.significand, &b.significand, 2 * SIGNIFICAND);
        let exponent = self.add(&a.exponent, &b.exponent, Bit::TRUE);
        let (exponent, negative) = (self.offset(&exponent, -BIAS), self.xor(a.sign, b.sign));
        let is_zero = self.or(a.is_zero, b.is_zero);
        let is_infinite = self.or(a.is_infinite, b.is_infinite);
        let undefined = self.and(is_zero, is_infinite);
        Rounded {
            bits: self.round(negative, &exponent, &product, is_zero, is_infinite),
            is_nan: self.any(&[a.is_nan, b.is_nan, undefined]),
        }
    }

    pub(super) fn divide_floats(&mut self, a: &[Bit], b: &[Bit]) -> Rounded {
        let (a, b) = (self.parts(a), self.parts(b));
        let [dividend, above] = self.normalised(&a.exponent, &a.significand);
        let [divisor, below] = self.normalised(&b.exponent, &b.significand);
        let digits = SIGNIFICAND + 2;
        let [quotient, remainder] = self.divide(&scaled(&dividend, digits), &divisor);
        let quotient = [&[self.any(&remainder)], &quotient[..=digits]].concat();
        let exponent = self.subtract(&above, &below);
        let (exponent, negative) = (self.offset(&exponent, BIAS), self.xor(a.sign, b.sign));
        let is_zero = self.or(a.is_zero, b.is_infinite);
        let is_infinite = self.or(a.is_infinite, b.is_zero);
        let undefined = self.and(is_zero, is_infinite);
        Rounded {
            bits: self.round(negative, &exponent, &quotient, is_zero, is_infinite),
            is_nan: self.any(&[a.is_nan, b.is_nan, undefined]),
        }
    }

    /// The float nearest to a signed row.
    pub(super) fn int_to_float(&mut self, int: &[Bit]) -> Vec<Bit> {
        let (magnitude, is_zero) = (self.magnitude(int), !self.any(int));
        let exponent = constant(BIAS + int.len() as i64 - 1, EXPONENT);
        self.round(sign(int), &exponent, &magnitude, is_zero, Bit::FALSE)
    }

    /// A float truncated to 64 bits, or zero if they cannot hold it.
    pub(super) fn float_to_int(&mut self, float: &[Bit]) -> Vec<Bit> {
        let parts = self.parts(float);
        let top = constant(BIAS + 63, EXPONENT);
        let (distance, row) =
            (self.subtract(&top, &parts.exponent), scaled(&parts.significand, 11));
        let magnitude = self.shift_right(&row, &distance, Bit::FALSE, false);
        let is_least = self.equal(float, &constant((i64::MIN as f64).to_bits() as i64, 64));
        let is_small = self.less(&parts.exponent, &top);
        let (fits, int) = (self.or(is_small, is_least), self.negated_if(parts.sign, &magnitude));
        self.masked(fits, &int)
    }

    fn offset(&mut self, exponent: &[Bit], by: i64) -> Vec<Bit> {
        self.add(exponent, &constant(by, EXPONENT), Bit::FALSE)
    }

    /// The significand and the exponent of the same number, with the top bit set. It is not zero.
    fn normalised(&mut self, exponent: &[Bit], significand: &[Bit]) -> [Vec<Bit>; 2] {
        let [mut row, count] = self.normalise(significand);
        row[significand.len() - 1] = Bit::TRUE;
        [row, self.subtract(exponent, &unsigned(&count, EXPONENT))]
    }

    /// The float nearest to a significand of any width, whose top bit stands for
    /// 2^(`exponent` − 1023). `is_infinite`, and after it `is_zero`, overrule both.
    fn round(
        &mut self,
        negative: Bit,
        exponent: &[Bit],
        significand: &[Bit],
        is_zero: Bit,
        is_infinite: Bit,
    ) -> Vec<Bit> {
        let [row, exponent] = self.normalised(exponent, significand);
        let row = scaled(&row, (SIGNIFICAND + 2).saturating_sub(row.len()));
        let (below, kept) = row.split_at(row.len() - SIGNIFICAND - 1);
        let row = [&[self.any(below)], kept].concat();

        let shortfall = self.subtract(&constant(1, EXPONENT), &exponent);
        let shortfall = self.masked(!sign(&shortfall), &shortfall);
        let row = self.shift_right(&row, &shortfall, Bit::FALSE, true);
        let field = self.masked(sign(&row), &exponent[..11]);
        let (sticky, guard, fraction) = (row[0], row[1], &row[2..2 + FRACTION]);
        let off_tie = self.or(sticky, fraction[0]);
        let rounds_up = self.and(guard, off_tie);
        // A carry out of the fraction raises the exponent, if need be to infinity.
        let finite = self.add(&[fraction, &field].concat(), &constant(0, 63), rounds_up);

        let too_large = self.less(&constant(2 * BIAS, EXPONENT), &exponent);
        let infinity = constant(f64::INFINITY.to_bits() as i64, 63);
        let magnitude = self.select_row(too_large, &infinity, &finite);
        let magnitude = self.masked(!is_zero, &magnitude);
        [self.select_row(is_infinite, &infinity, &magnitude), vec![negative]].concat()
    }
}
