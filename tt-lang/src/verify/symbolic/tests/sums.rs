//! Splitting a sum keeps its meaning.

use super::operators::Dice;
use super::with_effort;
use crate::verify::symbolic::circuits::Formula;
use crate::verify::symbolic::terms::{Interval, Operation, Range, Sum, Term, Terms};

#[test]
fn a_sum_that_is_split_is_zero_just_where_the_sum_is() {
    use Operation::*;
    let (mut dice, mut open) = (Dice(3), 0);
    for seed in 0..300 {
        let (mut terms, mut formula) = (Terms::new(), Formula::new());
        let mut pool = vec![Term::TRUE, terms.constant(2), terms.constant(-1i64 as u64)];
        pool.extend([(); 4].map(|()| terms.variable(Range::of_ints(Interval::new(-1, 2)))));
        let sum_of = |dice: &mut Dice, pool: &[Term]| {
            let mut sum = Sum::default();
            (0..3).for_each(|_| sum.add(dice.pick(pool), dice.pick(&[-2, -1, 1])));
            sum
        };
        let known = [(); 2].map(|()| sum_of(&mut dice, &pool));
        for _ in 0..12 {
            let [a, b, c, d] = [(); 4].map(|()| dice.pick(&pool));
            let term = match dice.pick(&[Add, Subtract, Multiply, Less, Equal, Equal]) {
                comparison @ (Less | Equal) => {
                    let condition = terms.apply(comparison, a, b);
                    terms.select(condition, c, d)
                }
                operation => terms.apply(operation, a, b),
            };
            pool.push(term);
        }
        known.iter().for_each(|sum| formula.assume(sum.is_zero(&mut terms)));
        let sum = sum_of(&mut dice, &pool[10..]);
        let plain = sum.is_zero(&mut terms);
        let split = sum.is_zero_given(&mut terms, &known, (seed % 2 == 0).then_some(0));
        let (differ, fails) = (terms.apply(Xor, plain, split), terms.not(plain));
        let can =
            |goal| with_effort(u64::MAX, |it| formula.satisfy(&terms, goal, it)).unwrap().is_some();
        let [differ, holds, fails] = [differ, plain, fails].map(can);
        assert!(!differ, "seed {seed}");
        open += usize::from(holds && fails);
    }
    assert!(open > 30, "{open}");
}
