//! What the operators and the built-in functions compute.

use crate::fault::Fault;
use crate::maths;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Unary {
    Negate,
    Not,
    Abs,
    ToFloat,
    /// Truncates a float to an int; a value that no int holds is an overflow.
    ToInt,
    Math(Math),
}

/// A function from float to float, named as in C.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Math(u8);

type FloatFunction = fn(f64) -> f64;

const MATH: [(&str, FloatFunction); 17] = [
    ("sqrt", libm::sqrt),
    ("exp", maths::exp),
    ("log", maths::log),
    ("log2", maths::log2),
    ("log10", maths::log10),
    ("sin", maths::sin),
    ("cos", maths::cos),
    ("tan", maths::tan),
    ("asin", maths::asin),
    ("acos", maths::acos),
    ("atan", maths::atan),
    ("sinh", maths::sinh),
    ("cosh", maths::cosh),
    ("tanh", maths::tanh),
    ("floor", libm::floor),
    ("ceil", libm::ceil),
    ("round", libm::round),
];

impl Math {
    pub(crate) fn all() -> impl Iterator<Item = Self> {
        (0..MATH.len() as u8).map(Self)
    }

    pub(crate) fn name(self) -> &'static str {
        MATH[usize::from(self.0)].0
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Binary {
    Add,
    Subtract,
    Multiply,
    Divide,
    Modulo,
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    /// Logical and, which skips its right operand if the left is false.
    And,
    /// Logical or, which skips its right operand if the left is true.
    Or,
    Min,
    Max,
    Pow,
    Atan2,
    Hypot,
    Hash,
    BitAnd,
    BitOr,
    BitXor,
    /// Drops the bits that it shifts out.
    ShiftLeft,
    /// Keeps the sign.
    ShiftRight,
    WrappingAdd,
    WrappingMultiply,
}

impl Unary {
    /// Applies the operator to a word, which is a float if `float` is set.
    #[inline(always)]
    pub(crate) fn apply(self, float: bool, word: u64) -> Result<u64, Fault> {
        let (n, x) = (word as i64, f64::from_bits(word));
        match self {
            Self::Negate if float => Ok((-x).to_bits()),
            Self::Negate => exact(n.checked_neg()),
            Self::Abs if float => Ok(x.abs().to_bits()),
            Self::Abs => exact(n.checked_abs()),
            Self::Not => Ok(word ^ 1),
            Self::ToFloat => Ok((n as f64).to_bits()),
            Self::ToInt => {
                exact((i64::MIN as f64..-(i64::MIN as f64)).contains(&x).then_some(x as i64))
            }
            Self::Math(math) => Ok(MATH[usize::from(math.0)].1(x).to_bits()),
        }
    }
}

impl Binary {
    pub(crate) fn is_comparison(self) -> bool {
        use Binary::*;
        matches!(self, Equal | NotEqual | Less | LessOrEqual | Greater | GreaterOrEqual)
    }

    pub(crate) fn is_bitwise(self) -> bool {
        use Binary::*;
        matches!(self, BitAnd | BitOr | BitXor | ShiftLeft | ShiftRight)
    }

    /// Applies the operator to two words, which are floats if `float` is set.
    pub(crate) fn apply(self, float: bool, left: u64, right: u64) -> Result<u64, Fault> {
        if float { self.on_floats(left, right) } else { self.on_ints(left, right) }
    }

    #[inline(always)]
    pub(crate) fn on_ints(self, left: u64, right: u64) -> Result<u64, Fault> {
        let (a, b) = (left as i64, right as i64);
        match self {
            Self::Add => exact(a.checked_add(b)),
            Self::Subtract => exact(a.checked_sub(b)),
            Self::Multiply => exact(a.checked_mul(b)),
            Self::Divide | Self::Modulo if b == 0 => Err(Fault::DivisionByZero),
            Self::Divide => exact(a.checked_div(b)),
            Self::Modulo => Ok(a.wrapping_rem(b) as u64),
            Self::And | Self::BitAnd => Ok(left & right),
            Self::Or | Self::BitOr => Ok(left | right),
            Self::BitXor => Ok(left ^ right),
            Self::ShiftLeft | Self::ShiftRight if right > 63 => {
                Err(Fault::ShiftOutOfRange { count: b })
            }
            Self::ShiftLeft => Ok(left << right),
            Self::ShiftRight => Ok((a >> right) as u64),
            Self::WrappingAdd => Ok(left.wrapping_add(right)),
            Self::WrappingMultiply => Ok(left.wrapping_mul(right)),
            Self::Min => Ok(a.min(b) as u64),
            Self::Max => Ok(a.max(b) as u64),
            Self::Hash => Ok(hash(left, right)),
            _ => Ok(self.compare(a, b).into()),
        }
    }

    #[inline(always)]
    pub(crate) fn on_floats(self, left: u64, right: u64) -> Result<u64, Fault> {
        let (a, b) = (f64::from_bits(left), f64::from_bits(right));
        let result = match self {
            Self::Add => a + b,
            Self::Subtract => a - b,
            Self::Multiply => a * b,
            Self::Divide | Self::Modulo if b == 0.0 => return Err(Fault::DivisionByZero),
            Self::Divide => a / b,
            Self::Modulo => libm::fmod(a, b),
            Self::Min if b < a => b,
            Self::Max if b > a => b,
            Self::Min | Self::Max => a,
            Self::Pow => maths::pow(a, b),
            Self::Atan2 => maths::atan2(a, b),
            Self::Hypot => maths::hypot(a, b),
            _ => return Ok(self.compare(a, b).into()),
        };
        Ok(result.to_bits())
    }

    #[inline(always)]
    fn compare<T: PartialOrd>(self, a: T, b: T) -> bool {
        match self {
            Self::Equal => a == b,
            Self::NotEqual => a != b,
            Self::Less => a < b,
            Self::LessOrEqual => a <= b,
            Self::Greater => a > b,
            _ => a >= b,
        }
    }
}

#[inline(always)]
fn exact(result: Option<i64>) -> Result<u64, Fault> {
    result.map(|n| n as u64).ok_or(Fault::Overflow)
}

/// Mixes `word` into `state` with the SplitMix64 finaliser, and keeps 63 bits.
#[inline]
fn hash(state: u64, word: u64) -> u64 {
    let mut z = state.wrapping_add(word.wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15));
    z = (z ^ (z >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    (z ^ (z >> 31)) >> 1
}
