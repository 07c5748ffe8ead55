//! The operations of terms: what each computes, and the range of its results.

use super::range::{Interval, Range, float_key};

const SIGN: u64 = 1 << 63;
const FINITE: Interval = Interval::of_floats(f64::MIN, f64::MAX);
/// The floats that truncate to an int.
pub(in crate::verify) const CONVERTIBLE: Interval =
    Interval::of_floats(i64::MIN as f64, (i64::MAX - 1023) as f64);

/// An operation on one word or two. None fails: ints wrap round, shifts take their count modulo 64,
/// and an int division by zero or a conversion out of range gives 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(in crate::verify) enum Operation {
    Equal,
    Less,
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    And,
    Or,
    Xor,
    ShiftLeft,
    ShiftRight,
    AddOverflows,
    SubtractOverflows,
    MultiplyOverflows,
    AddFloats,
    SubtractFloats,
    MultiplyFloats,
    DivideFloats,
    FloatLess,
    FloatLessOrEqual,
    // These ignore their second operand.
    FloatNegate,
    FloatAbs,
    FloatKey,
    ToFloat,
    ToInt,
}

impl Operation {
    pub(in crate::verify) fn apply(self, left: u64, right: u64) -> u64 {
        let (a, b, x, y) = (left as i64, right as i64, f64::from_bits(left), f64::from_bits(right));
        match self {
            Self::Equal => (a == b).into(),
            Self::Less => (a < b).into(),
            Self::Add => left.wrapping_add(right),
            Self::Subtract => left.wrapping_sub(right),
            Self::Multiply => left.wrapping_mul(right),
            Self::Divide | Self::Remainder if b == 0 => 0,
            Self::Divide => a.wrapping_div(b) as u64,
            Self::Remainder => a.wrapping_rem(b) as u64,
            Self::And => left & right,
            Self::Or => left | right,
            Self::Xor => left ^ right,
            Self::ShiftLeft => left << (right & 63),
            Self::ShiftRight => (a >> (right & 63)) as u64,
            Self::AddOverflows => a.checked_add(b).is_none().into(),
            Self::SubtractOverflows => a.checked_sub(b).is_none().into(),
            Self::MultiplyOverflows => a.checked_mul(b).is_none().into(),
            Self::AddFloats => (x + y).to_bits(),
            Self::SubtractFloats => (x - y).to_bits(),
            Self::MultiplyFloats => (x * y).to_bits(),
            Self::DivideFloats => (x / y).to_bits(),
            Self::FloatLess => (x < y).into(),
            Self::FloatLessOrEqual => (x <= y).into(),
            Self::FloatNegate => left ^ SIGN,
            Self::FloatAbs => left & !SIGN,
            Self::FloatKey => float_key(left) as u64,
            Self::ToFloat => (a as f64).to_bits(),
            Self::ToInt if CONVERTIBLE.contains(float_key(left)) => x as i64 as u64,
            Self::ToInt => 0,
        }
    }

    /// A range that holds the result for all operands in these ranges.
    pub(super) fn range(self, left: Range, right: Range) -> Range {
        let (a, b, x, y) = (left.int, right.int, left.float, right.float);
        let ints = |interval: Option<Interval>| interval.map_or(Range::ALL, Range::of_ints);
        let counts = if b.is_within(Interval::new(0, 63)) { b } else { Interval::new(0, 63) };
        let overflows = |exact: Option<Interval>| decided(false, exact.is_some());
        match self {
            Self::Equal => decided(false, left.meet(right).is_none()),
            Self::Less => decided(a.greatest < b.least, a.least >= b.greatest),
            Self::Add => ints(corners(a, b, |a, b| a + b)),
            Self::Subtract => ints(corners(a, b, |a, b| a - b)),
            Self::Multiply => ints(corners(a, b, |a, b| a * b)),
            Self::AddOverflows => overflows(corners(a, b, |a, b| a + b)),
            Self::SubtractOverflows => overflows(corners(a, b, |a, b| a - b)),
            Self::MultiplyOverflows => overflows(corners(a, b, |a, b| a * b)),
            Self::Divide if !b.contains(0) => ints(corners(a, b, |a, b| a / b)),
            Self::Divide => {
                let factors = Interval::new(b.least.signum(), b.greatest.signum());
                ints(corners(a, factors, |a, b| a * b).map(|it| it.hull(Interval::new(0, 0))))
            }
            Self::Remainder => {
                let divisor = b.least.unsigned_abs().max(b.greatest.unsigned_abs());
                let most = divisor.saturating_sub(1) as i64;
                Range::of_ints(Interval::new(a.least.clamp(-most, 0), a.greatest.clamp(0, most)))
            }
            Self::And | Self::Or | Self::Xor => Range::of_ints(self.bitwise(a, b)),
            Self::ShiftLeft => ints(corners(a, counts, |a, b| a << b)),
            Self::ShiftRight => ints(corners(a, counts, |a, b| a >> b)),
            Self::DivideFloats if y.least <= 0 && y.greatest >= -1 => Range::ALL,
            Self::AddFloats | Self::SubtractFloats | Self::MultiplyFloats | Self::DivideFloats => {
                self.on_finite_floats(x, y).map_or(Range::ALL, Range::of_floats)
            }
            Self::FloatLess | Self::FloatLessOrEqual if !x.hull(y).is_within(Interval::NUMBERS) => {
                Range::BOOL
            }
            Self::FloatLess | Self::FloatLessOrEqual => {
                let ([x_least, x_greatest], [y_least, y_greatest]) = (x.floats(), y.floats());
                let holds = |x: f64, y: f64| self.apply(x.to_bits(), y.to_bits()) == 1;
                decided(holds(x_greatest, y_least), !holds(x_least, y_greatest))
            }
            Self::FloatNegate => Range::of_floats(Interval::new(!x.greatest, !x.least)),
            Self::FloatAbs => {
                let least = x.least.max(!x.greatest).max(0);
                Range::of_floats(Interval::new(least, x.greatest.max(!x.least)))
            }
            Self::FloatKey => Range::of_ints(x),
            Self::ToFloat => {
                Range::of_floats(Interval::of_floats(a.least as f64, a.greatest as f64))
            }
            Self::ToInt => {
                let [least, greatest] = x.floats().map(|end| end as i64);
                ints(x.is_within(CONVERTIBLE).then_some(Interval::new(least, greatest)))
            }
        }
    }

    fn bitwise(self, a: Interval, b: Interval) -> Interval {
        let mask = ((1u64 << (a.hull(b).width() - 1)) - 1) as i64;
        let masks = [a, b].into_iter().filter(|it| it.least >= 0 && self == Self::And);
        match masks.map(|it| it.greatest).min() {
            Some(greatest) => Interval::new(0, greatest),
            None if a.hull(b).least >= 0 => Interval::new(0, mask),
            None => Interval::new(!mask, mask),
        }
    }

    /// Rounding keeps the order, so the extremes are at the ends of the operands.
    fn on_finite_floats(self, x: Interval, y: Interval) -> Option<Interval> {
        let word = |key: i128| float_key(key as u64) as u64;
        corners(x, y, |x, y| float_key(self.apply(word(x), word(y))).into())
            .filter(|_| x.hull(y).is_within(FINITE))
    }
}

/// The interval of a function that is monotonic in each operand, unless it overflows.
fn corners(a: Interval, b: Interval, function: impl Fn(i128, i128) -> i128) -> Option<Interval> {
    let ends = [
        (a.least, b.least),
        (a.least, b.greatest),
        (a.greatest, b.least),
        (a.greatest, b.greatest),
    ];
    Interval::around(ends.map(|(a, b)| function(a.into(), b.into())))
}

fn decided(always: bool, never: bool) -> Range {
    Range::of_ints(Interval::new(always.into(), (!never).into()))
}
