//! The language's operators on terms, with the conditions under which they fail.

use crate::operator::{Binary, Unary};
use crate::verify::symbolic::terms::{
    CONVERTIBLE, Function, Interval, Operation, Range, Term, Terms,
};

/// An operator's result, which means nothing if it overflows or has another fault.
pub(in crate::verify::symbolic) struct Checked {
    pub value: Term,
    pub overflows: Term,
    pub fails: Term,
}

fn infallible(value: Term) -> Checked {
    Checked { value, overflows: Term::FALSE, fails: Term::FALSE }
}

pub(in crate::verify::symbolic) fn unary(
    terms: &mut Terms,
    operator: Unary,
    float: bool,
    a: Term,
) -> Checked {
    let mut apply = |operation| terms.apply(operation, a, Term::ZERO);
    match operator {
        Unary::Negate if float => infallible(apply(Operation::FloatNegate)),
        Unary::Abs if float => infallible(apply(Operation::FloatAbs)),
        Unary::ToFloat => infallible(apply(Operation::ToFloat)),
        Unary::ToInt => {
            let (value, key) = (apply(Operation::ToInt), apply(Operation::FloatKey));
            let fits = terms.within(key, CONVERTIBLE);
            Checked { overflows: terms.not(fits), ..infallible(value) }
        }
        Unary::Negate => on_ints(terms, Binary::Subtract, Term::ZERO, a),
        Unary::Abs => {
            let negated = on_ints(terms, Binary::Subtract, Term::ZERO, a);
            Checked { value: on_ints(terms, Binary::Max, a, negated.value).value, ..negated }
        }
        Unary::Not => infallible(terms.not(a)),
        Unary::Math(_) => infallible(terms.call(Function::OnFloat(operator), &[a], Range::ALL)),
    }
}

pub(in crate::verify::symbolic) fn on_ints(
    terms: &mut Terms,
    operator: Binary,
    a: Term,
    b: Term,
) -> Checked {
    let mut checked = |operation, overflow| Checked {
        overflows: terms.apply(overflow, a, b),
        ..infallible(terms.apply(operation, a, b))
    };
    infallible(match operator {
        Binary::Add => return checked(Operation::Add, Operation::AddOverflows),
        Binary::Subtract => return checked(Operation::Subtract, Operation::SubtractOverflows),
        Binary::Multiply => return checked(Operation::Multiply, Operation::MultiplyOverflows),
        Binary::Divide => {
            let (least, minus_one) = (terms.equals(a, i64::MIN as u64), terms.equals(b, u64::MAX));
            let (overflows, fails) = (terms.and(least, minus_one), terms.equals(b, 0));
            return Checked { value: terms.apply(Operation::Divide, a, b), overflows, fails };
        }
        Binary::Modulo => {
            let value = terms.apply(Operation::Remainder, a, b);
            return Checked { fails: terms.equals(b, 0), ..infallible(value) };
        }
        Binary::ShiftLeft | Binary::ShiftRight => {
            let is_left = operator == Binary::ShiftLeft;
            let operation = if is_left { Operation::ShiftLeft } else { Operation::ShiftRight };
            let (value, fits) =
                (terms.apply(operation, a, b), terms.within(b, Interval::new(0, 63)));
            return Checked { fails: terms.not(fits), ..infallible(value) };
        }
        Binary::WrappingAdd => terms.apply(Operation::Add, a, b),
        Binary::WrappingMultiply => terms.apply(Operation::Multiply, a, b),
        Binary::And | Binary::BitAnd => terms.and(a, b),
        Binary::Or | Binary::BitOr => terms.or(a, b),
        Binary::BitXor => terms.apply(Operation::Xor, a, b),
        Binary::Equal => terms.apply(Operation::Equal, a, b),
        Binary::NotEqual => {
            let equal = terms.apply(Operation::Equal, a, b);
            terms.not(equal)
        }
        Binary::Less => terms.apply(Operation::Less, a, b),
        Binary::Greater => terms.apply(Operation::Less, b, a),
        Binary::LessOrEqual => terms.at_most(a, b),
        Binary::GreaterOrEqual => terms.at_most(b, a),
        Binary::Min | Binary::Max => extreme(terms, operator, Operation::Less, a, b),
        Binary::Hash => {
            let range = Range::of_ints(Interval::new(0, i64::MAX));
            terms.call(Function::OnInts(operator), &[a, b], range)
        }
        Binary::Pow | Binary::Atan2 | Binary::Hypot => {
            terms.call(Function::OnInts(operator), &[a, b], Range::ALL)
        }
    })
}

pub(in crate::verify::symbolic) fn on_floats(
    terms: &mut Terms,
    operator: Binary,
    a: Term,
    b: Term,
) -> Checked {
    let value = match operator {
        Binary::Add => terms.apply(Operation::AddFloats, a, b),
        Binary::Subtract => terms.apply(Operation::SubtractFloats, a, b),
        Binary::Multiply => terms.apply(Operation::MultiplyFloats, a, b),
        Binary::Divide => terms.apply(Operation::DivideFloats, a, b),
        Binary::Equal => floats_equal(terms, a, b),
        Binary::NotEqual => {
            let equal = floats_equal(terms, a, b);
            terms.not(equal)
        }
        Binary::Less => terms.apply(Operation::FloatLess, a, b),
        Binary::Greater => terms.apply(Operation::FloatLess, b, a),
        Binary::LessOrEqual => terms.apply(Operation::FloatLessOrEqual, a, b),
        Binary::GreaterOrEqual => terms.apply(Operation::FloatLessOrEqual, b, a),
        Binary::Min | Binary::Max => extreme(terms, operator, Operation::FloatLess, a, b),
        _ => terms.call(Function::OnFloats(operator), &[a, b], Range::ALL),
    };
    let divides = matches!(operator, Binary::Divide | Binary::Modulo);
    let fails = if divides { floats_equal(terms, b, Term::ZERO) } else { Term::FALSE };
    Checked { fails, ..infallible(value) }
}

fn floats_equal(terms: &mut Terms, a: Term, b: Term) -> Term {
    let at_most = terms.apply(Operation::FloatLessOrEqual, a, b);
    let at_least = terms.apply(Operation::FloatLessOrEqual, b, a);
    terms.and(at_most, at_least)
}

/// `min` or `max`, which give their first operand unless the second is beyond it.
fn extreme(terms: &mut Terms, operator: Binary, less: Operation, a: Term, b: Term) -> Term {
    let (lower, upper) = if operator == Binary::Min { (b, a) } else { (a, b) };
    let beyond = terms.apply(less, lower, upper);
    terms.select(beyond, b, a)
}
