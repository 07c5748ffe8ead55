//! The circuit of each operation of terms.

use super::floats::Rounded;
use super::gates::{Bit, Gates};
use super::words::{sign, signed, unsigned};
use crate::verify::symbolic::terms::Operation;

/// A product or a quotient is costly if the unknown bits of its operands have more pairs than this.
const CHEAP_PAIRS: usize = 400;

/// Whether an operation's circuit is large, and so worth leaving out until it proves to matter.
pub(super) fn is_costly(operation: Operation, a: &[Bit], b: &[Bit]) -> bool {
    use Operation::*;
    let unknown = |row: &[Bit]| row.iter().filter(|bit| !bit.is_constant()).count();
    match operation {
        Multiply | MultiplyOverflows | Divide | Remainder => unknown(a) * unknown(b) > CHEAP_PAIRS,
        AddFloats | SubtractFloats | MultiplyFloats | DivideFloats => true,
        _ => false,
    }
}

impl Gates {
    /// The lowest `width` bits of an operation on signed rows of any widths.
    pub(super) fn operate(
        &mut self,
        operation: Operation,
        [a, b]: [&[Bit]; 2],
        width: usize,
    ) -> Rounded {
        use Operation::*;
        let both = |width: usize| (signed(a, width), signed(b, width));
        let (longest, (left, right), (x, y)) = (a.len().max(b.len()), both(width), both(64));
        let with_sign = |row: &[Bit], sign: Bit| [&row[..63], &[sign]].concat();
        let truth = |bit: Bit| vec![bit, Bit::FALSE];
        let mut is_nan = Bit::FALSE;
        let mut float = |result: Rounded| {
            is_nan = result.is_nan;
            result.bits
        };
        let row = match operation {
            Equal => truth(self.equal(&x[..longest], &y[..longest])),
            Less => truth(self.less(a, b)),
            Add => self.add(&left, &right, Bit::FALSE),
            Subtract => self.subtract(&left, &right),
            Multiply => self.multiply_signed(a, b, width),
            Divide | Remainder => self.divide_signed(a, b, operation == Remainder),
            And => self.bitwise(&left, &right, Self::and),
            Or => self.bitwise(&left, &right, Self::or),
            Xor => self.bitwise(&left, &right, Self::xor),
            ShiftLeft => self.shift_left(&left, &y[..6]),
            ShiftRight => self.shift_right(a, &y[..6], sign(a), false),
            AddOverflows | SubtractOverflows | MultiplyOverflows => {
                let (left, right) = both(65);
                let exact = match operation {
                    AddOverflows => self.add(&left, &right, Bit::FALSE),
                    SubtractOverflows => self.subtract(&left, &right),
                    _ => self.multiply_signed(a, b, a.len() + b.len()),
                };
                truth(!self.equal(&exact, &signed(&signed(&exact, 64), exact.len())))
            }
            AddFloats => float(self.add_floats(&x, &y)),
            SubtractFloats => float(self.add_floats(&x, &with_sign(&y, !sign(b)))),
            MultiplyFloats => float(self.multiply_floats(&x, &y)),
            DivideFloats => float(self.divide_floats(&x, &y)),
            FloatLess | FloatLessOrEqual => truth(self.float_less(&x, &y, operation != FloatLess)),
            FloatNegate => with_sign(&x, !sign(a)),
            FloatAbs => with_sign(&x, Bit::FALSE),
            FloatKey => self.float_key(&x),
            ToFloat => self.int_to_float(a),
            ToInt => self.float_to_int(&x),
        };
        Rounded { bits: signed(&row, width), is_nan }
    }

    fn multiply_signed(&mut self, a: &[Bit], b: &[Bit], width: usize) -> Vec<Bit> {
        let negative = self.xor(sign(a), sign(b));
        let (a, b) = (self.magnitude(a), self.magnitude(b));
        let product = self.multiply(&a, &b, width);
        self.negated_if(negative, &product)
    }

    /// The quotient or the remainder, truncated toward zero; zero if the divisor is.
    fn divide_signed(&mut self, a: &[Bit], b: &[Bit], remainder: bool) -> Vec<Bit> {
        let (dividend, mut divisor) = (self.magnitude(a), self.magnitude(b));
        while divisor.len() > 1 && sign(&divisor) == Bit::FALSE {
            divisor.pop();
        }
        let result = &self.divide(&dividend, &divisor)[usize::from(remainder)];
        let negative = if remainder { sign(a) } else { self.xor(sign(a), sign(b)) };
        let is_defined = self.any(b);
        let result = self.masked(is_defined, &unsigned(result, result.len() + 1));
        self.negated_if(negative, &result)
    }
}
