//! Double-double arithmetic: numbers of about 106 bits, each the sum of two floats.

use std::ops::{Add, Div, Mul, Neg, Sub};

/// A number as its nearest float and the rounding error of that.
#[derive(Clone, Copy)]
pub(super) struct DoubleDouble(pub f64, pub f64);

/// A float as a double-double.
pub(super) const fn dd(x: f64) -> DoubleDouble {
    DoubleDouble(x, 0.0)
}

/// The exact sum of two floats, by Knuth's two-sum.
fn sum(a: f64, b: f64) -> DoubleDouble {
    let total = a + b;
    let part = total - a;
    DoubleDouble(total, (a - (total - part)) + (b - part))
}

impl DoubleDouble {
    pub(super) fn sqrt(self) -> Self {
        let root = self.0.sqrt();
        if root == 0.0 {
            return dd(0.0);
        }
        sum(root, ((-root).mul_add(root, self.0) + self.1) / (root + root))
    }
}

impl Neg for DoubleDouble {
    type Output = Self;
    fn neg(self) -> Self {
        Self(-self.0, -self.1)
    }
}

impl Add for DoubleDouble {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        let head = sum(self.0, other.0);
        sum(head.0, head.1 + (self.1 + other.1))
    }
}

impl Sub for DoubleDouble {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        self.add(other.neg())
    }
}

impl Mul for DoubleDouble {
    type Output = Self;
    fn mul(self, other: Self) -> Self {
        let head = self.0 * other.0;
        let error = self.0.mul_add(other.0, -head);
        sum(head, self.0.mul_add(other.1, self.1.mul_add(other.0, error)))
    }
}

impl Div for DoubleDouble {
    type Output = Self;
    fn div(self, other: Self) -> Self {
        let head = self.0 / other.0;
        let rest = (-head).mul_add(other.1, (-head).mul_add(other.0, self.0) + self.1);
        sum(head, rest / other.0)
    }
}
