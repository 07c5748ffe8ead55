//! The bytecode: operations on the words of one thread's memory.
//!
//! A thread has one array of words, and nothing else:
//!
//! ```text
//! outlets | frames of functions | position, inlets, clock, stack | constants
//! ```
//!
//! An outlet is a channel's index, a flag and the value sent; an inlet is a flag and the newest
//! value. Functions are not recursive, so each has one frame. Variables, latches and temporaries
//! share the stack, so at a `sync` everything above its top is dead. The state is the position,
//! the inlets, the clock of a thread that calls `now()`, and as much of the stack as any `sync` keeps.

use std::ops::Range;

use crate::diagnostic::Span;
use crate::operator::{Binary, Unary};

/// The position of a word in a thread's memory. Constants have theirs too.
pub(crate) type Slot = u32;

/// The position of an operation.
pub(crate) type Label = u32;

/// The words of an outlet before its value.
pub(crate) const OUTLET_HEADER: usize = 2;

/// The bytecode of one thread, with the layout of its memory.
#[derive(Clone, Debug, Default)]
pub(crate) struct Code {
    pub ops: Vec<Op>,
    /// For each operation, the source that a fault in it points at.
    pub spans: Vec<Span>,
    /// The memory before the first reaction.
    pub memory: Vec<u64>,
    /// The words of memory that last between reactions. The first is the position of the next
    /// operation.
    pub state: Range<usize>,
    /// The first word of the stack.
    pub stack: usize,
    /// The word that holds the thread's tick, if its code asks for that.
    pub clock: Option<Slot>,
    /// The inlet of each of the thread's inputs.
    pub inlets: Vec<Inlet>,
    /// Each `Send`, with the channels that it may use.
    pub sends: Vec<(Label, Range<usize>)>,
    /// The position after each `Wait` that follows a release, with the task's duration.
    pub releases: Vec<(Label, u64)>,
}

/// The receiving end of a channel.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Inlet {
    pub slot: Slot,
    /// The channel's position among the thread's inputs.
    pub port: u32,
    /// The words in the channel's value.
    pub words: u32,
}

impl Code {
    /// The host functions that this code calls.
    pub(crate) fn hosts(&self) -> impl Iterator<Item = usize> {
        self.ops.iter().filter_map(|op| match op {
            Op::Host { function, .. } => Some(*function as usize),
            _ => None,
        })
    }
}

/// One operation. An `offset` is a slot that holds a number to add to the address before it.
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
    /// Computes an offset: `to = plus + index * stride`, for an index below `len`.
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
    IfEqual(Branch),
    IfNotEqual(Branch),
    IfLess(Branch),
    IfLessOrEqual(Branch),
    /// Adds one to the counter, and goes back while it is below the count.
    Next {
        counter: Slot,
        count: u32,
        target: Label,
    },
    Call {
        return_slot: Slot,
        target: Label,
    },
    Return {
        return_slot: Slot,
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
    /// `Wait` for the ticks in a slot, which must be at least 1.
    WaitFor {
        ticks: Slot,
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

/// The operands and the target of a jump that is taken if a comparison of two ints holds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Branch {
    pub left: Slot,
    pub right: Slot,
    pub target: Label,
}

impl Op {
    /// The label that this operation may jump to, within its thread or function.
    pub(crate) fn target(&mut self) -> Option<&mut Label> {
        match self {
            Self::Jump(target) | Self::Next { target, .. } => Some(target),
            Self::IfEqual(branch)
            | Self::IfNotEqual(branch)
            | Self::IfLess(branch)
            | Self::IfLessOrEqual(branch) => Some(&mut branch.target),
            _ => None,
        }
    }
}
