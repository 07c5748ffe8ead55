//! Arithmetic on rows of bits, the lowest first. A signed row is in two's complement, so its last
//! bit stands for all higher ones.

use super::gates::{Bit, Gates};

/// The lowest bits of a number.
pub(super) fn constant(number: i64, width: usize) -> Vec<Bit> {
    (0..width).map(|at| Bit::TRUE.is(number >> at.min(63) & 1 == 1)).collect()
}

pub(super) fn sign(row: &[Bit]) -> Bit {
    row.last().copied().unwrap_or(Bit::FALSE)
}

/// A signed row, cut or extended.
pub(super) fn signed(row: &[Bit], width: usize) -> Vec<Bit> {
    row.iter().copied().chain(std::iter::repeat(sign(row))).take(width).collect()
}

/// An unsigned row, cut or extended.
pub(super) fn unsigned(row: &[Bit], width: usize) -> Vec<Bit> {
    row.iter().copied().chain(std::iter::repeat(Bit::FALSE)).take(width).collect()
}

/// A row with zeros put in below it.
pub(super) fn scaled(row: &[Bit], zeros: usize) -> Vec<Bit> {
    [&vec![Bit::FALSE; zeros], row].concat()
}

fn inverted(row: &[Bit]) -> Vec<Bit> {
    row.iter().map(|&bit| !bit).collect()
}

/// Unless they say otherwise, operations take rows of one width, and give that width.
impl Gates {
    pub(super) fn any(&mut self, row: &[Bit]) -> Bit {
        row.iter().fold(Bit::FALSE, |any, &bit| self.or(any, bit))
    }

    pub(super) fn all(&mut self, row: &[Bit]) -> Bit {
        !self.any(&inverted(row))
    }

    pub(super) fn bitwise(
        &mut self,
        a: &[Bit],
        b: &[Bit],
        mut gate: impl FnMut(&mut Self, Bit, Bit) -> Bit,
    ) -> Vec<Bit> {
        debug_assert_eq!(a.len(), b.len());
        a.iter().zip(b).map(|(&a, &b)| gate(self, a, b)).collect()
    }

    pub(super) fn select_row(&mut self, condition: Bit, yes: &[Bit], no: &[Bit]) -> Vec<Bit> {
        self.bitwise(yes, no, |gates, yes, no| gates.select(condition, yes, no))
    }

    /// The row if the condition holds, and else zero.
    pub(super) fn masked(&mut self, condition: Bit, row: &[Bit]) -> Vec<Bit> {
        row.iter().map(|&bit| self.and(condition, bit)).collect()
    }

    pub(super) fn equal(&mut self, a: &[Bit], b: &[Bit]) -> Bit {
        let differences = self.bitwise(a, b, Self::xor);
        !self.any(&differences)
    }

    pub(super) fn less_unsigned(&mut self, a: &[Bit], b: &[Bit]) -> Bit {
        debug_assert_eq!(a.len(), b.len());
        a.iter().zip(b).fold(Bit::FALSE, |less, (&a, &b)| self.majority([!a, b, less]))
    }

    /// Compares signed rows of any widths.
    pub(super) fn less(&mut self, a: &[Bit], b: &[Bit]) -> Bit {
        let width = a.len().max(b.len());
        let (mut a, mut b) = (signed(a, width), signed(b, width));
        std::mem::swap(&mut a[width - 1], &mut b[width - 1]);
        self.less_unsigned(&a, &b)
    }

    pub(super) fn add(&mut self, a: &[Bit], b: &[Bit], mut carry: Bit) -> Vec<Bit> {
        let mut left = a.len();
        self.bitwise(a, b, |gates, a, b| {
            let half = gates.xor(a, b);
            let sum = gates.xor(half, carry);
            left -= 1;
            if left > 0 {
                carry = gates.majority([a, b, carry]);
            }
            sum
        })
    }

    pub(super) fn subtract(&mut self, a: &[Bit], b: &[Bit]) -> Vec<Bit> {
        self.add(a, &inverted(b), Bit::TRUE)
    }

    pub(super) fn negated_if(&mut self, condition: Bit, row: &[Bit]) -> Vec<Bit> {
        let flipped = Vec::from_iter(row.iter().map(|&bit| self.xor(condition, bit)));
        self.add(&flipped, &constant(0, row.len()), condition)
    }

    /// The absolute value of a signed row, as an unsigned one.
    pub(super) fn magnitude(&mut self, row: &[Bit]) -> Vec<Bit> {
        self.negated_if(sign(row), row)
    }

    /// The lowest `width` bits of the product of unsigned rows of any widths.
    pub(super) fn multiply(&mut self, a: &[Bit], b: &[Bit], width: usize) -> Vec<Bit> {
        let additions = |row: &[Bit]| row.iter().filter(|&&bit| bit != Bit::FALSE).count();
        let (a, b) = if additions(a) < additions(b) { (b, a) } else { (a, b) };
        let mut product = constant(0, width);
        for (at, &bit) in b.iter().enumerate().take(width).filter(|it| *it.1 != Bit::FALSE) {
            let addend = self.masked(bit, &unsigned(a, width - at));
            let sum = self.add(&product[at..], &addend, Bit::FALSE);
            product[at..].copy_from_slice(&sum);
        }
        product
    }

    /// Long division of unsigned rows, by a divisor that is not zero. The quotient is as wide as the
    /// dividend, and the remainder as the divisor.
    pub(super) fn divide(&mut self, dividend: &[Bit], divisor: &[Bit]) -> [Vec<Bit>; 2] {
        let width = divisor.len();
        let (mut quotient, mut remainder) = (dividend.to_vec(), constant(0, width));
        for digit in quotient.iter_mut().rev() {
            remainder.insert(0, *digit);
            *digit = !self.less_unsigned(&remainder, &unsigned(divisor, width + 1));
            remainder.pop();
            if *digit != Bit::FALSE {
                let difference = self.subtract(&remainder, divisor);
                remainder = self.select_row(*digit, &difference, &remainder);
            }
        }
        [quotient, remainder]
    }

    /// Shifts left by an unsigned count of any width.
    pub(super) fn shift_left(&mut self, row: &[Bit], count: &[Bit]) -> Vec<Bit> {
        let reversed = Vec::from_iter(row.iter().rev().copied());
        self.shift_right(&reversed, count, Bit::FALSE, false).into_iter().rev().collect()
    }

    /// Shifts right by an unsigned count of any width, with `fill` coming in. If `sticky`, the
    /// lowest bit is also set when any bit that is lost was.
    pub(super) fn shift_right(
        &mut self,
        row: &[Bit],
        count: &[Bit],
        fill: Bit,
        sticky: bool,
    ) -> Vec<Bit> {
        let stages = count.len().min(row.len().next_power_of_two().ilog2() as usize);
        let beyond = self.any(&count[stages..]);
        let mut row = row.to_vec();
        for (stage, &bit) in count[..stages].iter().chain([&beyond]).enumerate() {
            let distance = if stage == stages { row.len() } else { 1 << stage };
            let mut moved = row[distance..].to_vec();
            moved.resize(row.len(), fill);
            if sticky {
                let lost = self.any(&row[..distance]);
                moved[0] = self.or(moved[0], lost);
            }
            row = self.select_row(bit, &moved, &row);
        }
        row
    }

    /// Shifts a row that is not zero left until its top bit is set, and gives the count too.
    pub(super) fn normalise(&mut self, row: &[Bit]) -> [Vec<Bit>; 2] {
        let (width, mut row) = (row.len(), row.to_vec());
        let mut count = constant(0, width.next_power_of_two().ilog2() as usize);
        for (stage, bit) in count.iter_mut().enumerate().rev() {
            let kept = width - (1 << stage);
            *bit = !self.any(&row[kept..]);
            row = self.select_row(*bit, &scaled(&row[..kept], 1 << stage), &row);
        }
        [row, count]
    }
}
