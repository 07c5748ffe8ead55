//! The bytecode: operations on the words of one thread's memory.

use crate::operator::{Binary, Unary};

/// The position of a word in a thread's memory. Constants have theirs too.
pub(crate) type Slot = u32;

/// The position of an operation.
pub(crate) type Label = u32;

/// Where an operation has `offset`, that slot holds a number to add to the position before it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Op {
    Move {
        to: Slot,
        from: Slot,
    },
    Copy {
        to: Slot,
        from: Slot,
        words: u32,
    },
    Clear {
        to: Slot,
        words: u32,
    },
    Load {
        to: Slot,
        from: Slot,
        offset: Slot,
        words: u32,
    },
    Store {
        from: Slot,
        to: Slot,
        offset: Slot,
        words: u32,
    },
    /// `to = plus + index * stride`, for an index below `len`.
    Scale {
        to: Slot,
        plus: Slot,
        index: Slot,
        len: u32,
        stride: u32,
    },
    /// `Scale` and a `Load` of one word.
    Get {
        to: Slot,
        from: Slot,
        index: Slot,
        len: u32,
        stride: u32,
    },
    /// `Scale` and a `Store` of one word.
    Set {
        to: Slot,
        from: Slot,
        index: Slot,
        len: u32,
        stride: u32,
    },

    Add(Operands),
    Subtract(Operands),
    Multiply(Operands),
    Divide(Operands),
    Modulo(Operands),
    Hash(Operands),
    AddFloats(Operands),
    SubtractFloats(Operands),
    MultiplyFloats(Operands),
    OnInts(Binary, Operands),
    OnFloats(Binary, Operands),
    Unary {
        operator: Unary,
        float: bool,
        to: Slot,
        from: Slot,
    },

    Jump(Label),
    IfEqual(Test),
    IfNotEqual(Test),
    IfLess(Test),
    IfLessOrEqual(Test),
    /// Adds one to the counter, and goes back while it is below the count.
    Next {
        counter: Slot,
        count: u32,
        target: Label,
    },
    Call {
        link: Slot,
        target: Label,
    },
    Return {
        link: Slot,
    },
    Host {
        function: u32,
        to: Slot,
        results: u32,
        from: Slot,
        words: u32,
    },

    /// Makes an inlet stale, before its value is used.
    Take {
        inlet: Slot,
        offset: Slot,
    },
    /// `Take` without an offset.
    TakeFixed {
        inlet: Slot,
    },
    /// Copies the freshness of an inlet.
    Peek {
        to: Slot,
        inlet: Slot,
        offset: Slot,
    },
    /// Copies an inlet, freshness and value, and makes it stale.
    Latch {
        to: Slot,
        inlet: Slot,
        words: u32,
    },
    Send {
        outlet: Slot,
        offset: Slot,
        from: Slot,
        words: u32,
    },
    /// `Send` of one word, without an offset.
    SendWord {
        outlet: Slot,
        from: Slot,
    },
    /// Ends the reaction. The words from `live` on hold nothing that a later one needs.
    Wait {
        ticks: u64,
        live: Slot,
    },
    End,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Operands {
    pub to: Slot,
    pub left: Slot,
    pub right: Slot,
}

/// Jumps if a comparison of two ints holds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Test {
    pub left: Slot,
    pub right: Slot,
    pub target: Label,
}

impl Op {
    /// Where it may jump within its thread or function.
    pub(crate) fn target(&mut self) -> Option<&mut Label> {
        match self {
            Self::Jump(target) | Self::Next { target, .. } => Some(target),
            Self::IfEqual(test)
            | Self::IfNotEqual(test)
            | Self::IfLess(test)
            | Self::IfLessOrEqual(test) => Some(&mut test.target),
            _ => None,
        }
    }
}
