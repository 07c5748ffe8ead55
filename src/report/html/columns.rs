//! The numbers of a page's curves, thinned and packed into text. `script/data.js` unpacks them.
//!
//! A column is a power of ten and a text. Each value is rounded to a multiple of that power, and the
//! text holds one whole number for it: 0 for a gap, or else one more than its difference from the value
//! before, with the sign in the lowest bit. A number is written five bits to a digit of base 64, the
//! lowest first, and the sixth bit says that more follow.

use std::collections::BTreeMap;

use plots::content::{Curve, Form};

use super::text::DIGITS;
use crate::report::Range;

/// Values are kept to this many decimal places of their range.
const PLACES: i32 = 6;
/// The most digits of a value, so that the script's sums are exact.
const MOST_DIGITS: i32 = 15;

/// The distinct columns of a page, each with its index.
#[derive(Default)]
pub(super) struct Columns(BTreeMap<(i32, String), usize>);

impl Columns {
    /// Adds a curve's columns, thinned to about `most` points if it is a line, and gives their indices.
    pub(super) fn add(&mut self, curve: &Curve, most: usize, is_log: bool) -> Vec<usize> {
        let is_line = matches!(curve.form, Form::Ribbon | Form::Band);
        let thinned =
            (is_line && curve.columns[0].len() > most).then(|| thinned(&curve.columns, most));
        let columns = thinned.as_ref().unwrap_or(&curve.columns).iter().enumerate();
        let add = |(position, values): (usize, &Vec<f64>)| {
            // Neighbours in x must stay apart, and so must the smallest values on a logarithmic axis.
            let finest = match position {
                0 => least_positive(values.windows(2).map(|pair| pair[1] - pair[0])),
                _ if is_log => least_positive(values.iter().copied()),
                _ => None,
            };
            let (exponent, next) = (exponent(values, finest), self.0.len());
            *self.0.entry((exponent, packed(values, exponent))).or_insert(next)
        };
        columns.map(add).collect()
    }

    /// The columns in the order of their indices.
    pub(super) fn into_list(self) -> Vec<(i32, String)> {
        let by_index: BTreeMap<_, _> = self.0.into_iter().map(|(it, index)| (index, it)).collect();
        by_index.into_values().collect()
    }
}

/// The columns x, low and high with neighbouring points merged. The ends and the extremes stay, and
/// where points were closer together they still are.
fn thinned(columns: &[Vec<f64>], most: usize) -> Vec<Vec<f64>> {
    let count = columns[0].len();
    let step = count.div_ceil(most);
    let inner = (1..count - 1).step_by(step).map(|from| from..(from + step).min(count - 1));
    let mut merged = vec![Vec::new(); 3];
    for group in std::iter::once(0..1).chain(inner).chain(std::iter::once(count - 1..count)) {
        merged[0].push(columns[0][group.start].midpoint(columns[0][group.end - 1]));
        merged[1].push(columns[1][group.clone()].iter().copied().fold(f64::NAN, f64::min));
        merged[2].push(columns[2][group].iter().copied().fold(f64::NAN, f64::max));
    }
    merged
}

fn least_positive(values: impl Iterator<Item = f64>) -> Option<f64> {
    values.filter(|value| *value > 0.0 && value.is_finite()).reduce(f64::min)
}

/// The power of ten to which values are rounded, so that a difference of `finest` keeps three digits.
fn exponent(values: &[f64], finest: Option<f64>) -> i32 {
    let finite = || values.iter().copied().filter(|value| value.is_finite());
    let Some(Range { min, max }) = Range::of(finite()) else { return 0 };
    let power = |value: f64| libm::floor(libm::log10(value.clamp(1e-290, f64::MAX))) as i32;
    let magnitude = max.max(-min);
    let wanted = match finite().all(|value| value.fract() == 0.0) {
        true => 0,
        false if min == max => power(magnitude) - PLACES,
        false => (power(max - min) - PLACES).min(finest.map_or(i32::MAX, |it| power(it) - 2)),
    };
    wanted.max(power(magnitude) + 1 - MOST_DIGITS)
}

fn packed(values: &[f64], exponent: i32) -> String {
    let (unit, mut before, mut text) = (libm::exp10(exponent.into()), 0, String::new());
    for value in values {
        let mut number = 0;
        if value.is_finite() {
            let whole = (value / unit).round() as i64;
            let change = whole - std::mem::replace(&mut before, whole);
            number = 1 + 2 * change.unsigned_abs() - u64::from(change < 0);
        }
        while number >= 32 {
            text.push(DIGITS[32 + number as usize % 32].into());
            number /= 32;
        }
        text.push(DIGITS[number as usize].into());
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_are_packed_as_differences() {
        // 3, then −1, a gap, and +16 are the numbers 7, 2, 0 and 33.
        assert_eq!(packed(&[3.0, 2.0, f64::NAN, 18.0], 0), "HCAhB");
        assert_eq!(exponent(&[1.0, 70_000.0], None), 0);
        assert_eq!(exponent(&[0.5, 25.0], None), -5);
        assert_eq!(exponent(&[0.5, 25.0], Some(8e-9)), -11);
        assert_eq!(exponent(&[f64::MIN, f64::MAX], Some(1e-300)), 294);
    }

    #[test]
    fn thinning_keeps_the_ends_and_the_extremes() {
        let x: Vec<f64> = (0..1000).map(f64::from).collect();
        let mut y = vec![1.0; 1000];
        (y[123], y[124], y[777]) = (9.0, f64::NAN, -4.0);
        let thin = thinned(&[x, y.clone(), y], 50);
        assert!(thin[0].len() <= 52 && thin[0].is_sorted());
        assert_eq!((thin[0][0], thin[0].last()), (0.0, Some(&999.0)));
        assert!(thin[1].contains(&-4.0) && thin[2].contains(&9.0));
    }
}
