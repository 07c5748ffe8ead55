//! From the tree of a thread to its bytecode.
//!
//! A thread has one array of words, and nothing else:
//!
//! ```text
//! outlets | frames of functions | position, inlets, stack | constants
//! ```
//!
//! An outlet is a channel's index, a flag and the value sent; an inlet is a flag and the newest
//! value. Functions are not recursive, so each has one frame. Variables, latches and temporaries
//! share the stack, so at a `sync` everything above its top is dead. The state is the position,
//! the inlets and as much of the stack as any `sync` keeps.

mod expression;
mod op;
mod statement;
mod time;

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

pub(crate) use op::{Label, Op, Operands, Slot, Test};

use crate::ir::{self, Expr, ExprKind};
use crate::limit::Limit;
use crate::{Program, Span, Thread};

/// The words of an outlet before its value.
pub(crate) const OUTLET_HEADER: usize = 2;

#[derive(Clone, Debug, Default)]
pub(crate) struct Code {
    pub ops: Vec<Op>,
    /// What a fault of each operation points at.
    pub spans: Vec<Span>,
    /// The memory before the first reaction.
    pub memory: Vec<u64>,
    /// Its first word is the position of the next operation.
    pub state: Range<usize>,
    /// The first word of the stack.
    pub stack: usize,
    /// One for each of the thread's inputs.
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
    /// Its position among the thread's inputs.
    pub port: u32,
    /// The size of its value.
    pub words: u32,
}

impl Code {
    /// The host functions that it calls.
    pub(crate) fn hosts(&self) -> impl Iterator<Item = usize> {
        self.ops.iter().filter_map(|op| match op {
            Op::Host { function, .. } => Some(*function as usize),
            _ => None,
        })
    }
}

/// What the threads so far have taken of the limits.
#[derive(Default)]
pub(crate) struct Room {
    ops: usize,
    words: usize,
}

/// Where a function keeps things. Its parameters follow its result.
#[derive(Clone, Copy, Default)]
struct Frame {
    entry: Label,
    link: Slot,
    result: Slot,
}

struct Generator<'p> {
    program: &'p Program,
    thread: &'p Thread,
    code: Code,
    room: &'p Room,
    exceeded: Option<Limit>,
    /// The first free word, and the highest that it has been.
    top: Slot,
    peak: Slot,
    constants_start: Slot,
    constants: Vec<u64>,
    scalars: BTreeMap<u64, Slot>,
    /// By their address, since a table may be large and often named.
    aggregates: BTreeMap<*const u64, Slot>,
    outlets: Vec<Slot>,
    frames: BTreeMap<usize, Frame>,
    /// The frame of the function in hand.
    frame: Frame,
    /// The slots of the variables of the body in hand.
    variables: Vec<Slot>,
    /// In a task: its channels and the slots of their latches.
    latches: Option<(&'p [usize], Vec<Slot>)>,
    aborts: Vec<time::Abort<'p>>,
}

pub(crate) fn generate(
    program: &Program,
    thread: &Thread,
    body: &ir::Body,
    room: &mut Room,
) -> Result<Code, Limit> {
    let (code, _) = assemble(program, thread, body, room)?;
    room.ops += code.ops.len();
    room.words += code.memory.len();
    Ok(code)
}

/// Code that computes a closed expression and ends, and where it leaves the value.
pub(crate) fn generate_constant(program: &Program, expr: &Expr) -> Result<(Code, usize), Limit> {
    let variables = vec![ir::Variable { name: String::new(), ty: expr.ty.clone() }];
    let statements = vec![ir::Stmt::Let { variable: 0, value: expr.clone() }];
    let body = ir::Body { variables, statements };
    let (code, variables) = assemble(program, &Thread::default(), &body, &Room::default())?;
    Ok((code, variables[0] as usize))
}

/// Generates twice, since the constants go after a stack whose size the first pass finds.
fn assemble(
    program: &Program,
    thread: &Thread,
    body: &ir::Body,
    room: &Room,
) -> Result<(Code, Vec<Slot>), Limit> {
    let functions = called(program, body);
    let pass = |constants_start| {
        let mut generator = Generator::new(program, thread, room, constants_start);
        generator.everything(&functions, body);
        generator.exceeded.map_or(Ok(generator), Err)
    };
    let mut generator = pass(pass(Limit::Memory.most() as Slot)?.peak)?;
    let Generator { code, constants, peak, .. } = &mut generator;
    code.memory.reserve_exact(*peak as usize + constants.len() - code.memory.len());
    code.memory.resize(*peak as usize, 0);
    code.memory.append(constants);
    code.ops.shrink_to_fit();
    Ok((generator.code, generator.variables))
}

/// The functions that a body calls, directly or not. Callees come before their callers.
fn called(program: &Program, body: &ir::Body) -> BTreeSet<usize> {
    let (mut found, mut unvisited) = (BTreeSet::new(), vec![body]);
    while let Some(body) = unvisited.pop() {
        ir::walk_expressions(&body.statements, &mut |node| match node.kind {
            ExprKind::Call(function, _) if found.insert(function) => {
                unvisited.push(&program.functions[function].body);
            }
            _ => {}
        });
    }
    found
}

impl<'p> Generator<'p> {
    fn new(
        program: &'p Program,
        thread: &'p Thread,
        room: &'p Room,
        constants_start: Slot,
    ) -> Self {
        Self {
            program,
            thread,
            code: Code::default(),
            room,
            exceeded: None,
            top: 0,
            peak: 0,
            constants_start,
            constants: Vec::new(),
            scalars: BTreeMap::new(),
            aggregates: BTreeMap::new(),
            outlets: Vec::new(),
            frames: BTreeMap::new(),
            frame: Frame::default(),
            variables: Vec::new(),
            latches: None,
            aborts: Vec::new(),
        }
    }

    fn everything(&mut self, functions: &BTreeSet<usize>, body: &'p ir::Body) {
        let channels = &self.program.channels;
        for &channel in &self.thread.outputs {
            let outlet = self.allocate(OUTLET_HEADER + channels[channel].ty.words());
            self.preset(outlet, &[channel as u64]);
            self.outlets.push(outlet);
        }
        for &function in functions {
            self.function(function);
        }
        let position = self.allocate(1);
        self.preset(position, &[self.here().into()]);
        for (port, &channel) in self.thread.inputs.iter().enumerate() {
            let words = channels[channel].ty.words();
            let slot = self.allocate(1 + words);
            self.preset(slot + 1, &channels[channel].initial);
            self.code.inlets.push(Inlet { slot, port: port as u32, words: words as u32 });
        }
        self.code.state = position as usize..self.top as usize;
        self.code.stack = self.top as usize;
        self.variables = vec![0; body.variables.len()];
        self.statements(&body.statements);
        self.emit(Op::End);
    }

    fn function(&mut self, index: usize) {
        let function = &self.program.functions[index];
        let (link, result) = (self.allocate(1), self.allocate(function.result.words()));
        self.frame = Frame { entry: self.here(), link, result };
        self.frames.insert(index, self.frame);
        self.variables = vec![0; function.body.variables.len()];
        for (at, parameter) in function.body.variables[..function.parameters].iter().enumerate() {
            self.variables[at] = self.allocate(parameter.ty.words());
        }
        self.statements(&function.body.statements);
        self.top = self.peak;
    }

    /// Sets words of the first memory. Each call is for later words than the one before.
    fn preset(&mut self, slot: Slot, words: &[u64]) {
        if self.exceeded.is_none() {
            self.code.memory.resize(slot as usize, 0);
            self.code.memory.extend_from_slice(words);
        }
    }

    fn has_room(&mut self, words: usize) -> bool {
        let taken = self.room.words + self.top as usize + self.constants.len();
        if taken.saturating_add(words) > Limit::Memory.most() {
            self.exceeded = Some(Limit::Memory);
        }
        self.exceeded.is_none()
    }

    /// Takes words from the stack.
    fn allocate(&mut self, words: usize) -> Slot {
        let slot = self.top;
        if self.has_room(words) {
            self.top += words as Slot;
            self.peak = self.peak.max(self.top);
        }
        slot
    }

    /// Does something, and then frees the stack that it took.
    fn briefly<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let top = self.top;
        let result = work(self);
        self.top = top;
        result
    }

    fn scalar(&mut self, word: u64) -> Slot {
        *self.scalars.entry(word).or_insert_with(|| {
            self.constants.push(word);
            self.constants_start + self.constants.len() as Slot - 1
        })
    }

    fn constant(&mut self, words: &[u64]) -> Slot {
        if let [word] = words {
            return self.scalar(*word);
        }
        let next = self.constants_start + self.constants.len() as Slot;
        let slot = *self.aggregates.entry(words.as_ptr()).or_insert(next);
        if slot == next && self.has_room(words.len()) {
            self.constants.extend_from_slice(words);
        }
        slot
    }

    fn here(&self) -> Label {
        self.code.ops.len() as Label
    }

    fn emit(&mut self, op: Op) -> Label {
        self.emit_at(op, Span::default())
    }

    fn emit_at(&mut self, op: Op, span: Span) -> Label {
        if self.room.ops + self.code.ops.len() >= Limit::Size.most() {
            self.exceeded = Some(Limit::Size);
        }
        self.code.ops.push(op);
        self.code.spans.push(span);
        self.here() - 1
    }

    /// Points jumps at the next operation.
    fn land(&mut self, jumps: impl IntoIterator<Item = Label>) {
        let here = self.here();
        for jump in jumps {
            if let Some(target) = self.code.ops[jump as usize].target() {
                *target = here;
            }
        }
    }

    fn copy(&mut self, to: Slot, from: Slot, words: usize) {
        match words {
            _ if to == from => {}
            0 => {}
            1 => _ = self.emit(Op::Move { to, from }),
            _ => _ = self.emit(Op::Copy { to, from, words: words as u32 }),
        }
    }
}

/// The slot of a channel, given the sorted channels and the slot for each position among them.
/// An empty range of channels is never used, so it may have any.
fn slot_of(channels: &[usize], channel: usize, slot: impl FnOnce(usize) -> Slot) -> Slot {
    channels.binary_search(&channel).map_or(0, slot)
}
