//! The code generator's state, and its primitives: the stack, constants, operations and jumps.

use std::collections::{BTreeMap, BTreeSet};

use crate::bytecode::{Code, Inlet, Label, OUTLET_HEADER, Op, Slot};
use crate::diagnostic::Span;
use crate::ir::{self, Expr};
use crate::limit::SizeLimit;
use crate::program::{Program, Thread};

/// The operations and the memory of the threads generated so far, which count against the limits.
#[derive(Default)]
pub(super) struct ProgramSize {
    pub ops: usize,
    pub words: usize,
}

/// A function's entry and the slots of its return address and result. Its parameters follow its
/// result.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Frame {
    pub entry: Label,
    pub return_slot: Slot,
    pub result: Slot,
}

/// Generates the code of one thread.
pub(super) struct Generator<'p> {
    pub program: &'p Program,
    pub thread: &'p Thread,
    pub code: Code,
    pub earlier: &'p ProgramSize,
    /// The limit that the program has exceeded, after which the code is meaningless.
    pub exceeded: Option<SizeLimit>,
    /// The first free word of the stack; `peak` is the highest that it has been.
    pub top: Slot,
    pub peak: Slot,
    pub constants_start: Slot,
    pub constants: Vec<u64>,
    pub scalars: BTreeMap<u64, Slot>,
    /// The slots of constant arrays and records, by their address, since a table may be large and
    /// often named.
    pub aggregates: BTreeMap<*const u64, Slot>,
    pub outlets: Vec<Slot>,
    pub frames: BTreeMap<usize, Frame>,
    /// The frame of the current function.
    pub frame: Frame,
    /// The slots of the current body's variables.
    pub variables: Vec<Slot>,
    /// In a task: its channels and the slots of their latches.
    pub latches: Option<(&'p [usize], Vec<Slot>)>,
    pub aborts: Vec<Abort<'p>>,
}

/// An abort that encloses the current statement.
pub(super) struct Abort<'p> {
    pub condition: &'p Expr,
    pub weak: bool,
    /// For a weak abort, which does not test before its first `sync`: the flag that this `sync` has
    /// passed.
    pub armed: Option<Slot>,
    /// The jumps that leave the abort, still to be patched.
    pub exits: Vec<Label>,
}

impl<'p> Generator<'p> {
    pub(super) fn new(
        program: &'p Program,
        thread: &'p Thread,
        earlier: &'p ProgramSize,
        constants_start: Slot,
    ) -> Self {
        Self {
            program,
            thread,
            code: Code::default(),
            earlier,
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

    /// Lays out the thread's memory, and generates its functions and then its statements.
    pub(super) fn thread_body(&mut self, functions: &BTreeSet<usize>, body: &'p ir::Body) {
        let channels = &self.program.channels;
        for &channel in &self.thread.outputs {
            let outlet = self.allocate(OUTLET_HEADER + channels[channel].ty.words());
            self.initialise(outlet, &[channel as u64]);
            self.outlets.push(outlet);
        }
        for &function in functions {
            self.function(function);
        }
        let position = self.allocate(1);
        self.initialise(position, &[self.next_label().into()]);
        for (port, &channel) in self.thread.inputs.iter().enumerate() {
            let words = channels[channel].ty.words();
            let slot = self.allocate(1 + words);
            self.initialise(slot + 1, &channels[channel].initial);
            self.code.inlets.push(Inlet { slot, port: port as u32, words: words as u32 });
        }
        self.code.clock = body.reads_clock().then(|| self.allocate(1));
        self.code.state = position as usize..self.top as usize;
        self.code.stack = self.top as usize;
        self.variables = vec![0; body.variables.len()];
        self.statements(&body.statements);
        self.emit(Op::End);
    }

    fn function(&mut self, index: usize) {
        let function = &self.program.functions[index];
        let (return_slot, result) = (self.allocate(1), self.allocate(function.result.words()));
        self.frame = Frame { entry: self.next_label(), return_slot, result };
        self.frames.insert(index, self.frame);
        self.variables = vec![0; function.body.variables.len()];
        for (at, parameter) in function.body.variables[..function.parameters].iter().enumerate() {
            self.variables[at] = self.allocate(parameter.ty.words());
        }
        self.statements(&function.body.statements);
        self.top = self.peak;
    }

    /// Sets words of the initial memory. Each call is for later words than the one before.
    fn initialise(&mut self, slot: Slot, words: &[u64]) {
        if self.exceeded.is_none() {
            self.code.memory.resize(slot as usize, 0);
            self.code.memory.extend_from_slice(words);
        }
    }

    fn has_room(&mut self, words: usize) -> bool {
        let taken = self.earlier.words + self.top as usize + self.constants.len();
        if taken.saturating_add(words) > SizeLimit::Memory.maximum() {
            self.exceeded = Some(SizeLimit::Memory);
        }
        self.exceeded.is_none()
    }

    /// Takes words from the stack.
    pub(super) fn allocate(&mut self, words: usize) -> Slot {
        let slot = self.top;
        if self.has_room(words) {
            self.top += words as Slot;
            self.peak = self.peak.max(self.top);
        }
        slot
    }

    /// Runs `work`, and then frees the stack that it allocated.
    pub(super) fn with_temporaries<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let top = self.top;
        let result = work(self);
        self.top = top;
        result
    }

    /// The slot of a constant of one word.
    pub(super) fn scalar(&mut self, word: u64) -> Slot {
        *self.scalars.entry(word).or_insert_with(|| {
            self.constants.push(word);
            self.constants_start + self.constants.len() as Slot - 1
        })
    }

    pub(super) fn constant(&mut self, words: &[u64]) -> Slot {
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

    pub(super) fn next_label(&self) -> Label {
        self.code.ops.len() as Label
    }

    pub(super) fn emit(&mut self, op: Op) -> Label {
        self.emit_at(op, Span::default())
    }

    pub(super) fn emit_at(&mut self, op: Op, span: Span) -> Label {
        if self.earlier.ops + self.code.ops.len() >= SizeLimit::Size.maximum() {
            self.exceeded = Some(SizeLimit::Size);
        }
        self.code.ops.push(op);
        self.code.spans.push(span);
        self.next_label() - 1
    }

    /// Points jumps at the next operation.
    pub(super) fn patch_jumps(&mut self, jumps: impl IntoIterator<Item = Label>) {
        let next_label = self.next_label();
        for jump in jumps {
            if let Some(target) = self.code.ops[jump as usize].target() {
                *target = next_label;
            }
        }
    }

    pub(super) fn copy(&mut self, to: Slot, from: Slot, words: usize) {
        match words {
            _ if to == from => {}
            0 => {}
            1 => _ = self.emit(Op::Move { to, from }),
            _ => _ = self.emit(Op::Copy { to, from, words: words as u32 }),
        }
    }
}

/// The slot of a channel, given the sorted channels and the slot for each position among them. A
/// channel that is not among them starts an empty range, which is never used, and gets slot 0.
pub(super) fn slot_of(
    channels: &[usize],
    channel: usize,
    slot: impl FnOnce(usize) -> Slot,
) -> Slot {
    channels.binary_search(&channel).map_or(0, slot)
}
