//! Each operator's terms, ranges and circuit against the interpreter, at its edge values.

use super::with_effort;
use crate::fault::Fault;
use crate::operator::{Binary, Math, Unary};
use crate::verify::symbolic::circuits::{Formula, on_constants};
use crate::verify::symbolic::encoding::operators::{self, Checked};
use crate::verify::symbolic::terms::{Interval, Operation, Range, Term, Terms, float_key};

pub(super) struct Dice(pub(super) u64);

impl Dice {
    fn word(&mut self) -> u64 {
        self.0 = Binary::Hash.on_ints(self.0, 1).unwrap();
        self.0 ^ self.0 << 13
    }

    pub(super) fn pick<T: Copy>(&mut self, words: &[T]) -> T {
        words[(self.word() >> 20) as usize % words.len()]
    }
}

fn edges(float: bool) -> Vec<u64> {
    let ints =
        [0, 1, 2, 3, 7, 63, 64, 255, 1 << 31, 3_037_000_500, (1 << 53) + 1, 1 << 62, i64::MAX];
    let (least, tiny, ulp) = (f64::from_bits(1), f64::MIN_POSITIVE, f64::EPSILON);
    let floats = [
        [0.0, least, 3.0 * least, tiny - least, tiny, 1e-160, ulp / 2.0, 0.1, 0.5, 1.0 - ulp / 2.0],
        [1.0, 1.0 + ulp, 1.5, 3.0, 130.0, 9_007_199_254_740_994.0, 1e160, 2e292, 1e308, f64::MAX],
    ];
    let conversions = [(i64::MAX - 1023) as f64, i64::MAX as f64, f64::INFINITY, f64::NAN];
    let floats = floats.into_iter().flatten().chain(conversions);
    match float {
        true => floats.flat_map(|it| [it.to_bits(), (-it).to_bits()]).collect(),
        false => ints.into_iter().flat_map(|it| [it, -it, !it]).map(|it| it as u64).collect(),
    }
}

fn is_nan(word: u64) -> bool {
    f64::from_bits(word).is_nan()
}

#[test]
fn float_circuits_round_as_the_processor_does() {
    use Operation::*;
    let (mut dice, edges) = (Dice(1), edges(true));
    let mut pairs = Vec::from_iter(edges.iter().flat_map(|&a| edges.iter().map(move |&b| [a, b])));
    for _ in 0..500 {
        // Few bits make ties, and near exponents cancellation.
        let sparse =
            |dice: &mut Dice| dice.word() & dice.word() & dice.word() >> (dice.word() % 20);
        let (a, b) = (dice.pick(&edges) ^ sparse(&mut dice), dice.word());
        pairs.extend([[a, b], [a, a ^ sparse(&mut dice) >> 6], [a, dice.pick(&edges)]]);
    }
    for [a, b] in pairs {
        for operation in [AddFloats, SubtractFloats, MultiplyFloats, DivideFloats] {
            let wanted = Some(operation.apply(a, b)).filter(|&it| !is_nan(it));
            assert_eq!(on_constants(operation, a, b), wanted, "{operation:?} {a:x} {b:x}");
        }
        for operation in [FloatLess, FloatLessOrEqual, ToFloat, ToInt] {
            let wanted = Some(operation.apply(a, b));
            assert_eq!(on_constants(operation, a, b), wanted, "{operation:?} {a:x} {b:x}");
        }
    }
}

/// With operands in random ranges, the solver allows the interpreter's result and no other.
fn check(
    name: &str,
    float: bool,
    encode: impl Fn(&mut Terms, Term, Term) -> Checked,
    interpret: impl Fn(u64, u64) -> Result<u64, Fault>,
) {
    let (mut dice, edges) = (Dice(2), edges(float));
    let number = |word: u64| if float { float_key(word) } else { word as i64 };
    for trial in 0..40 {
        let (mut terms, mut formula) = (Terms::new(), Formula::new());
        let ranges = [(); 2].map(|()| {
            let [a, b] = [(); 2].map(|()| number(dice.pick(&edges)));
            let ends = if trial == 0 { Interval::ALL } else { Interval::new(a.min(b), a.max(b)) };
            if float { Range::of_floats(ends) } else { Range::of_ints(ends) }
        });
        let [a, b] = ranges.map(|range| terms.variable(range));
        let Checked { value, overflows, fails } = encode(&mut terms, a, b);
        let [lefts, rights] = ranges
            .map(|range| Vec::from_iter(edges.iter().copied().filter(|&it| range.contains(it))));
        let pairs = Vec::from_iter(lefts.iter().flat_map(|&x| rights.iter().map(move |&y| (x, y))));
        let stride = pairs.len().div_ceil(if trial == 0 { 30 } else { 3 });
        for (at, (x, y)) in pairs.into_iter().enumerate() {
            let (result, case) = (interpret(x, y), format!("{name} {x:x} {y:x} in {ranges:?}"));
            let wanted = [
                result.ok().filter(|&it| !(float && is_nan(it))).map(|word| (value, word)),
                Some((overflows, (result == Err(Fault::Overflow)).into())),
                Some((fails, result.is_err_and(|fault| fault != Fault::Overflow).into())),
            ];
            let wanted = Vec::from_iter(wanted.into_iter().flatten());
            assert!(wanted.iter().all(|&(term, word)| terms.range(term).contains(word)), "{case}");
            // The solver is slower, so it gets some of the pairs.
            if at % stride == 0 && trial < 8 {
                let operands = [terms.equals(a, x), terms.equals(b, y)];
                let results =
                    Vec::from_iter(wanted.iter().map(|&(term, word)| terms.equals(term, word)));
                let (given, agrees) = (terms.conjunction(&operands), terms.conjunction(&results));
                let goals = [terms.and_not(given, agrees), terms.and(given, agrees)];
                let solve = |goal| with_effort(u64::MAX, |it| formula.satisfy(&terms, goal, it));
                assert_eq!(
                    goals.map(solve).map(|it| it.unwrap().is_some()),
                    [false, true],
                    "{case}"
                );
            }
        }
    }
}

#[test]
fn binary_operators_agree_with_the_interpreter() {
    use Binary::*;
    let on_both = [Add, Subtract, Multiply, Divide, Modulo, Min, Max];
    let comparisons = [Equal, NotEqual, Less, LessOrEqual, Greater, GreaterOrEqual];
    let on_ints =
        [BitAnd, BitOr, BitXor, ShiftLeft, ShiftRight, WrappingAdd, WrappingMultiply, Hash];
    for (float, own) in [(false, &on_ints[..]), (true, &[Pow, Atan2, Hypot])] {
        let encode = if float { operators::on_floats } else { operators::on_ints };
        for &operator in on_both.iter().chain(&comparisons).chain(own) {
            let interpret = |a, b| operator.apply(float, a, b);
            check(
                &format!("{operator:?}"),
                float,
                |it, a, b| encode(it, operator, a, b),
                interpret,
            );
        }
    }
}

#[test]
fn unary_operators_agree_with_the_interpreter() {
    use Unary::{Abs, Negate, Not, ToFloat, ToInt};
    let on_ints = [Negate, Abs, Not, ToFloat].map(|it| (it, false));
    let on_floats = [Negate, Abs, ToInt].into_iter().chain(Math::all().take(2).map(Unary::Math));
    for (operator, float) in on_floats.map(|it| (it, true)).chain(on_ints) {
        let encode = |terms: &mut Terms, a, _| operators::unary(terms, operator, float, a);
        check(&format!("{operator:?}"), float, encode, |a, _| operator.apply(float, a));
    }
}
