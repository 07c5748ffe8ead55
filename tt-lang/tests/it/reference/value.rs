//! Values, and what the operators make of them.

use crate::random::mix;
use crate::random::model::Ty;

/// The first word of a fault's message.
pub(super) type Fault = &'static str;

#[derive(Clone, Debug, PartialEq, PartialOrd)]
pub(super) enum Value {
    Int(i64),
    Float(f64),
    Bool(bool),
    Parts(Vec<Value>),
}

use Value::{Bool, Float, Int, Parts};

impl Value {
    pub(super) fn zero(ty: Ty) -> Self {
        match ty {
            Ty::Int | Ty::Mode => Int(0),
            Ty::Float => Float(0.0),
            Ty::Bool => Bool(false),
            _ => Parts(ty.parts().into_iter().map(Self::zero).collect()),
        }
    }

    pub(super) fn words(&self) -> Vec<u64> {
        match self {
            Int(n) => vec![*n as u64],
            Float(x) => vec![x.to_bits()],
            Bool(b) => vec![(*b).into()],
            Parts(parts) => parts.iter().flat_map(Self::words).collect(),
        }
    }

    pub(super) fn int(&self) -> i64 {
        if let Int(n) = self { *n } else { panic!("{self:?} is not an int") }
    }

    pub(super) fn float(&self) -> f64 {
        if let Float(x) = self { *x } else { self.int() as f64 }
    }

    pub(super) fn parts(&mut self) -> &mut [Self] {
        if let Parts(parts) = self { parts } else { panic!("{self:?} has no parts") }
    }

    pub(super) fn below(&self, len: usize) -> Result<usize, Fault> {
        usize::try_from(self.int()).ok().filter(|&at| at < len).ok_or("index")
    }
}

fn exact(wide: i128) -> Result<Value, Fault> {
    i64::try_from(wide).map(Int).map_err(|_| "integer")
}

pub(super) fn prefix(operator: &str, operand: &Value) -> Result<Value, Fault> {
    match operand {
        Int(n) if operator == "~" => exact(-1 - i128::from(*n)),
        Int(n) => exact(-i128::from(*n)),
        Float(x) => Ok(Float(-x)),
        _ => Ok(Bool(*operand == Bool(false))),
    }
}

/// Every operator of two operands but `and` and `or`.
pub(super) fn infix(operator: &str, left: Value, right: Value) -> Result<Value, Fault> {
    let (left, right) = match (left, right) {
        (a @ Float(_), b) | (a, b @ Float(_)) => (Float(a.float()), Float(b.float())),
        same => same,
    };
    Ok(match (operator, &left, &right) {
        ("==", ..) => Bool(left == right),
        ("!=", ..) => Bool(left != right),
        ("<", ..) => Bool(left < right),
        ("<=", ..) => Bool(left <= right),
        (">", ..) => Bool(left > right),
        (">=", ..) => Bool(left >= right),
        ("min", ..) if right < left => right,
        ("max", ..) if right > left => right,
        ("min" | "max", ..) => left,
        ("/" | "mod", ..) if right.float() == 0.0 => return Err("division"),
        ("&", &Int(a), &Int(b)) => Int(a & b),
        ("|", &Int(a), &Int(b)) => Int(a | b),
        ("^", &Int(a), &Int(b)) => Int(a ^ b),
        ("<<" | ">>", _, Int(..0 | 64..)) => return Err("shift"),
        ("<<", &Int(a), &Int(b)) => Int((i128::from(a) * 2_i128.pow(b as u32)) as i64),
        (">>", &Int(a), &Int(b)) => exact(i128::from(a).div_euclid(2_i128.pow(b as u32)))?,
        (_, &Int(a), &Int(b)) => exact(arithmetic(operator, i128::from(a), i128::from(b)))?,
        _ => Float(arithmetic(operator, left.float(), right.float())),
    })
}

fn arithmetic<T>(operator: &str, a: T, b: T) -> T
where
    T: std::ops::Add<Output = T> + std::ops::Sub<Output = T> + std::ops::Mul<Output = T>,
    T: std::ops::Div<Output = T> + std::ops::Rem<Output = T>,
{
    match operator {
        "+" => a + b,
        "-" => a - b,
        "*" => a * b,
        "/" => a / b,
        _ => a % b,
    }
}

pub(super) fn builtin(name: &str, arguments: Vec<Value>) -> Result<Value, Fault> {
    let hash = || {
        arguments.iter().fold(0_u64, |state, argument| {
            let step = (argument.int() as u64).wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
            mix(state.wrapping_add(step)) >> 1
        })
    };
    Ok(match (name, &arguments[..]) {
        ("hash", _) => Int(hash() as i64),
        ("random", _) => Float((hash() >> 10) as f64 / (1_u64 << 53) as f64),
        ("min" | "max", [a, b]) => infix(name, a.clone(), b.clone())?,
        ("clamp", [x, a, b]) => infix("min", infix("max", x.clone(), a.clone())?, b.clone())?,
        ("abs", [Int(n)]) => exact(i128::from(*n).abs())?,
        ("abs", [x]) => Float(x.float().abs()),
        ("wrapping_add", &[Int(a), Int(b)]) => Int((i128::from(a) + i128::from(b)) as i64),
        ("wrapping_mul", &[Int(a), Int(b)]) => Int((i128::from(a) * i128::from(b)) as i64),
        ("int", [x]) => exact(x.float() as i128)?,
        ("float", [x]) => Float(x.float()),
        ("sqrt", [x]) => Float(x.float().sqrt()),
        ("floor", [x]) => Float(x.float().floor()),
        ("ceil", [x]) => Float(x.float().ceil()),
        ("round", [x]) => Float(x.float().round()),
        _ => panic!("no built-in {name}"),
    })
}
