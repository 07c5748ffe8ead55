//! The values that a word can take.

/// The numbers from `least` to `greatest`, both included.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::verify) struct Interval {
    pub least: i64,
    pub greatest: i64,
}

/// Bounds on a word, which has no type: read as an int, and as a float by its [`float_key`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::verify) struct Range {
    pub int: Interval,
    pub float: Interval,
}

/// An int that orders floats: -∞ < -0 < 0 < ∞, with the NaNs outside. It is its own inverse.
pub(in crate::verify) const fn float_key(word: u64) -> i64 {
    (word ^ ((word as i64 >> 63) as u64 >> 1)) as i64
}

impl Interval {
    pub(in crate::verify) const ALL: Self = Self::new(i64::MIN, i64::MAX);
    /// The keys of the floats that are not NaN.
    pub(in crate::verify) const NUMBERS: Self = Self::of_floats(f64::NEG_INFINITY, f64::INFINITY);

    pub(in crate::verify) const fn new(least: i64, greatest: i64) -> Self {
        Self { least, greatest }
    }

    pub(in crate::verify) const fn of_floats(least: f64, greatest: f64) -> Self {
        Self::new(float_key(least.to_bits()), float_key(greatest.to_bits()))
    }

    /// The interval around some numbers, if ints can hold them all.
    pub(super) fn around(numbers: [i128; 4]) -> Option<Self> {
        let (least, greatest) = (numbers.into_iter().min()?, numbers.into_iter().max()?);
        Some(Self::new(least.try_into().ok()?, greatest.try_into().ok()?))
    }

    /// The floats that have the ends as their keys.
    pub(in crate::verify) fn floats(self) -> [f64; 2] {
        [self.least, self.greatest].map(|key| f64::from_bits(float_key(key as u64) as u64))
    }

    pub(in crate::verify) fn contains(self, number: i64) -> bool {
        (self.least..=self.greatest).contains(&number)
    }

    pub(in crate::verify) fn is_within(self, outer: Self) -> bool {
        outer.least <= self.least && self.greatest <= outer.greatest
    }

    pub(super) fn hull(self, other: Self) -> Self {
        Self::new(self.least.min(other.least), self.greatest.max(other.greatest))
    }

    /// The bits that hold each of these numbers in two's complement.
    pub(in crate::verify) fn width(self) -> usize {
        let width = |number: i64| 65 - (number ^ (number >> 63)).leading_zeros() as usize;
        width(self.least).max(width(self.greatest))
    }

    /// The interval that holds the keys of these ints, or the ints with these keys.
    fn in_other_order(self) -> Self {
        match self {
            Self { least: 0.., .. } => self,
            Self { greatest: 0.., .. } => Self::new(i64::MIN, self.greatest),
            _ => Self::new(float_key(self.greatest as u64), float_key(self.least as u64)),
        }
    }
}

impl Range {
    pub(in crate::verify) const ALL: Self = Self { int: Interval::ALL, float: Interval::ALL };
    pub(in crate::verify) const BOOL: Self =
        Self { int: Interval::new(0, 1), float: Interval::new(0, 1) };

    pub(in crate::verify) fn of_ints(int: Interval) -> Self {
        Self { int, float: int.in_other_order() }
    }

    pub(in crate::verify) fn of_floats(float: Interval) -> Self {
        Self { int: float.in_other_order(), float }
    }

    pub(in crate::verify) fn exactly(word: u64) -> Self {
        Self::of_ints(Interval::new(word as i64, word as i64))
    }

    /// The word, if there is only one.
    pub(in crate::verify) fn single(self) -> Option<u64> {
        let as_float = self.float.least == self.float.greatest;
        (self.int.least == self.int.greatest)
            .then_some(self.int.least as u64)
            .or(as_float.then_some(float_key(self.float.least as u64) as u64))
    }

    pub(in crate::verify) fn contains(self, word: u64) -> bool {
        self.int.contains(word as i64) && self.float.contains(float_key(word))
    }

    /// Some word of a range that [`Self::of_ints`] or [`Self::of_floats`] has made.
    pub(in crate::verify) fn any(self) -> u64 {
        let least = self.int.least as u64;
        if self.contains(least) { least } else { float_key(self.float.least as u64) as u64 }
    }

    pub(in crate::verify) fn is_bool(self) -> bool {
        self.int.is_within(Self::BOOL.int)
    }

    pub(super) fn hull(self, other: Self) -> Self {
        Self { int: self.int.hull(other.int), float: self.float.hull(other.float) }
    }

    /// The words that are in both ranges, if the bounds leave any.
    pub(super) fn meet(self, other: Self) -> Option<Self> {
        let meet = |one: Interval, other: Interval| {
            let both = Interval::new(one.least.max(other.least), one.greatest.min(other.greatest));
            (both.least <= both.greatest).then_some(both)
        };
        Some(Self { int: meet(self.int, other.int)?, float: meet(self.float, other.float)? })
    }
}
