//! Draws the network and the statements of a model.

use super::Dice;
use super::model::{Arm, Channel, Expr, Form, Function, MODES, Model, Stmt, Task, Ty, Worker};

pub(super) const TYPES: [Ty; 10] = [
    Ty::Int,
    Ty::Int,
    Ty::Int,
    Ty::Float,
    Ty::Bool,
    Ty::Bool,
    Ty::Mode,
    Ty::Row,
    Ty::Item,
    Ty::Shelf,
];

#[derive(Clone)]
pub(super) struct Visible {
    pub(super) name: String,
    pub(super) ty: Ty,
    pub(super) assignable: bool,
}

/// Where the current statement stands.
#[derive(Clone, Copy, PartialEq)]
enum Context {
    Thread,
    Task,
    Function(Ty),
}

pub(super) struct Generator {
    pub(super) dice: Dice,
    pub(super) model: Model,
    pub(super) risky: bool,
    pub(super) scope: Vec<Visible>,
    /// The current worker, unless a constant or a function is.
    pub(super) worker: Option<usize>,
    names: usize,
    may_break: bool,
}

impl Model {
    pub(crate) fn safe(seed: u64) -> Self {
        Generator::draw(seed, false)
    }

    pub(crate) fn risky(seed: u64) -> Self {
        Generator::draw(seed, true)
    }

    /// Ticks, channels and values for its inputs.
    pub(crate) fn inputs(&self, ticks: u64) -> Vec<(u64, String, i64)> {
        let (mut dice, mut rows) = (Dice(!self.seed), Vec::new());
        for tick in 0..ticks {
            for channel in self.channels.iter().filter(|channel| channel.writer.is_none()) {
                if dice.one_in(3) {
                    rows.push((tick, channel.name.clone(), dice.below(4) as i64));
                }
            }
        }
        rows
    }
}

impl Generator {
    fn draw(seed: u64, risky: bool) -> Model {
        let (dice, model) = (Dice(seed), Model { seed, ..Model::default() });
        let mut this = Self {
            dice,
            model,
            risky: false,
            scope: vec![],
            worker: None,
            names: 0,
            may_break: false,
        };
        this.network();
        this.constant();
        this.function();
        this.constant();
        // A fault in a constant would keep the program from compiling.
        this.risky = risky;
        (0..this.dice.below(3)).for_each(|_| this.function());
        (0..this.model.workers.len()).for_each(|worker| this.thread(worker));
        this.model
    }

    fn network(&mut self) {
        let forms = [Form::Inline, Form::Inline, Form::Module, Form::Wrapped, Form::Team];
        let count = 1 + self.dice.below(4);
        for _ in 0..count {
            self.model.workers.push(Worker { form: self.dice.pick(&forms), body: Vec::new() });
        }
        let backwards = self.dice.one_in(2);
        for writer in 0..count {
            for _ in 0..1 + self.dice.below(2) {
                let readers = self.readers();
                let may_be_instant =
                    readers.iter().all(|&it| it != writer && (it < writer) == backwards);
                let longest = self.dice.pick(&[1, 3, 3, 9]);
                let delay = self.dice.between((!may_be_instant).into(), longest);
                self.channel(writer, readers, delay);
            }
            let delay = self.dice.pick(&[0, 0, 2]);
            self.channel(writer, Vec::new(), delay);
        }
        let mut readers = self.readers();
        readers.retain(|&reader| self.model.workers[reader].form != Form::Team);
        if self.dice.one_in(2) && !readers.is_empty() {
            self.model.channels.push(Channel {
                name: "knob".into(),
                ty: Ty::Int,
                wide: false,
                delay: 0,
                writer: None,
                readers,
                is_output: false,
                default: Some(Expr::Int(2)).filter(|_| self.dice.one_in(2)),
                port_default: None,
                initially: Vec::new(),
            });
        }
    }

    /// One worker, or a few.
    fn readers(&mut self) -> Vec<usize> {
        let draws = 0..self.dice.pick(&[1, 1, 1, 2, 3]);
        let mut readers = Vec::from_iter(draws.map(|_| self.dice.below(self.model.workers.len())));
        readers.sort_unstable();
        readers.dedup();
        readers
    }

    fn channel(&mut self, writer: usize, readers: Vec<usize>, delay: u64) {
        let form = |worker: usize| self.model.workers[worker].form;
        let (from, to) = (form(writer), Vec::from_iter(readers.iter().copied().map(form)));
        let wide = from == Form::Team || to.contains(&Form::Team) || self.dice.one_in(5);
        let ty = self.dice.pick(&TYPES);
        let is_property = ty == Ty::Bool && readers.is_empty();
        let name = self.name("c") + if is_property { "_VIOLATED" } else { "" };
        let default = self.dice.one_in(3).then(|| self.literal(ty));
        let has_port = to.iter().any(|&form| form != Form::Inline);
        let port_default = (has_port && self.dice.one_in(4)).then(|| self.literal(ty));
        let waiting = if self.dice.one_in(3) && !is_property { delay } else { 0 };
        let initially = (0..self.dice.between(0, waiting)).map(|_| self.literal(ty)).collect();
        self.model.channels.push(Channel {
            name,
            ty,
            wide,
            delay,
            writer: Some(writer),
            is_output: readers.is_empty() && delay == 0 && self.dice.one_in(2),
            readers,
            default,
            port_default,
            initially,
        });
    }

    fn name(&mut self, stem: &str) -> String {
        self.names += 1;
        format!("{stem}{}", self.names)
    }

    fn constant(&mut self) {
        let (name, ty) = (self.name("K"), self.dice.pick(&TYPES));
        let value = self.stored(ty, 2);
        self.scope.push(Visible { name: name.clone(), ty, assignable: false });
        self.model.constants.push((name, ty, value));
    }

    fn function(&mut self) {
        let (outer, result) = (self.scope.len(), self.dice.pick(&TYPES));
        let mut parameters = Vec::new();
        for _ in 0..self.dice.below(4) {
            let (name, ty) = (self.name("p"), self.dice.pick(&TYPES));
            self.scope.push(Visible { name: name.clone(), ty, assignable: true });
            parameters.push((name, ty));
        }
        let mut body = self.block(Context::Function(result), 1);
        body.push(Stmt::Return(self.stored(result, 2)));
        self.scope.truncate(outer);
        self.model.functions.push(Function { parameters, result, body });
    }

    /// Draws a thread. Its variable `n` keeps an index from being a constant.
    fn thread(&mut self, worker: usize) {
        self.worker = Some(worker);
        self.scope.push(Visible { name: "ID".into(), ty: Ty::Int, assignable: false });
        let ty = self.dice.pick(&TYPES);
        let state = self.name("v");
        let body = self.var("n".into(), Ty::Int, |this| {
            vec![this.var(state, ty, |this| {
                let mut body =
                    if this.dice.one_in(2) { this.block(Context::Thread, 1) } else { vec![] };
                body.push(match this.dice.below(8) {
                    0 => this.abort(Context::Thread, 2),
                    1 | 2 => this.task(2),
                    _ => this.repetition(2),
                });
                body
            })]
        });
        self.scope.pop();
        self.model.workers[worker].body = vec![body];
    }

    fn var(&mut self, name: String, ty: Ty, body: impl FnOnce(&mut Self) -> Vec<Stmt>) -> Stmt {
        let value = (name != "n" && !self.dice.one_in(4)).then(|| self.stored(ty, 1));
        let body = self.with(Visible { name: name.clone(), ty, assignable: true }, body);
        Stmt::Var { name, ty, value, body }
    }

    fn with(&mut self, visible: Visible, body: impl FnOnce(&mut Self) -> Vec<Stmt>) -> Vec<Stmt> {
        self.scope.push(visible);
        let body = body(self);
        self.scope.pop();
        body
    }

    fn block(&mut self, context: Context, depth: usize) -> Vec<Stmt> {
        (0..1 + self.dice.below(3)).map(|_| self.statement(context, depth)).collect()
    }

    fn statement(&mut self, context: Context, depth: usize) -> Stmt {
        if depth == 0 || self.dice.one_in(3) {
            return self.simple(context);
        }
        let depth = depth - 1;
        match self.dice.below(11) {
            0 | 1 => {
                let (name, ty) = (self.name("v"), self.dice.pick(&TYPES));
                self.var(name, ty, |this| this.block(context, depth))
            }
            2 | 9 => self.foreach(context, depth),
            10 => self.matching(context, depth),
            3..=6 if context == Context::Thread => self.abort(context, depth),
            3 if context == Context::Task => self.abort(context, depth),
            _ => {
                let (condition, then) = (self.expression(Ty::Bool, 2), self.block(context, depth));
                let otherwise =
                    if self.dice.one_in(2) { self.block(context, depth) } else { vec![] };
                Stmt::If(condition, then, otherwise)
            }
        }
    }

    fn foreach(&mut self, context: Context, depth: usize) -> Stmt {
        let (name, first) = (self.name("i"), self.dice.pick(&[0, 0, 1, -2]));
        let counter = Visible { name: name.clone(), ty: Ty::Int, assignable: false };
        let body = self.with(counter, |this| {
            this.breakable(true, |this| {
                let mut body = this.block(context, depth);
                if this.dice.one_in(2) {
                    let exit = Stmt::If(this.expression(Ty::Bool, 1), vec![Stmt::Break], vec![]);
                    body.insert(this.dice.below(body.len() + 1), exit);
                }
                body
            })
        });
        Stmt::Foreach(name, first, first + self.dice.below(3) as i64, body)
    }

    fn breakable(
        &mut self,
        may_break: bool,
        body: impl FnOnce(&mut Self) -> Vec<Stmt>,
    ) -> Vec<Stmt> {
        let outer = std::mem::replace(&mut self.may_break, may_break);
        let body = body(self);
        self.may_break = outer;
        body
    }

    fn matching(&mut self, context: Context, depth: usize) -> Stmt {
        let ty = self.dice.pick(&[Ty::Int, Ty::Mode]);
        let (subject, mut arms) = (self.expression(ty, 1), Vec::new());
        for others in (0..2 + self.dice.below(2)).rev() {
            let count = if others == 0 { 0 } else { 1 + self.dice.below(2) };
            let mut pattern = |_| match ty {
                Ty::Mode => [self.dice.below(MODES.len()) as i64; 2].into(),
                _ => {
                    let least = self.dice.below(6) as i64 - 1;
                    (least, least + self.dice.pick(&[0, 0, 2]))
                }
            };
            let patterns = (0..count).map(&mut pattern).collect();
            arms.push(Arm { patterns, body: self.block(context, depth) });
        }
        Stmt::Match(subject, ty, arms)
    }

    fn simple(&mut self, context: Context) -> Stmt {
        match (self.dice.below(12), context) {
            (0 | 4, _) if self.may_break => Stmt::Break,
            (0, _) if self.dice.one_in(2) => Stmt::Nothing,
            (0, _) => Stmt::Eval(self.expression(Ty::Int, 1)),
            (1, Context::Thread) => Stmt::SyncFor(self.varying_ticks()),
            (2..=3, Context::Thread) => Stmt::Sync(self.dice.pick(&[0, 1, 1, 2, 3])),
            (1..=2, Context::Function(result)) => Stmt::Return(self.stored(result, 2)),
            (7.., Context::Thread | Context::Task) => self.send(),
            _ => match self.target() {
                Some((target, ty)) => Stmt::Assign(target, self.stored(ty, 2)),
                None => Stmt::Nothing,
            },
        }
    }

    fn send(&mut self) -> Stmt {
        let outputs = self.channels(|channel, own| channel.writer == own);
        let channel = self.dice.pick(&outputs);
        Stmt::Send(self.port(channel), self.stored(self.model.channels[channel].ty, 2))
    }

    fn abort(&mut self, context: Context, depth: usize) -> Stmt {
        let body = match self.dice.below(4) {
            0 if context == Context::Thread => vec![self.task(depth)],
            1 | 2 if context == Context::Thread => vec![self.repetition(depth)],
            _ => self.block(context, depth),
        };
        let (weak, immediate) = (self.dice.one_in(2), self.dice.one_in(3));
        // A condition that follows `n` comes true now and then, which a random one may never do.
        let condition = match self.dice.one_in(2) {
            true => self.expression(Ty::Bool, 2),
            false => self.periodic_condition(),
        };
        Stmt::Abort { weak, immediate, condition, body }
    }

    /// A block that is sure to send, and to count if it may.
    fn active_block(&mut self, context: Context, depth: usize) -> Vec<Stmt> {
        let mut body = self.breakable(false, |this| this.block(context, depth));
        let send = self.send();
        body.insert(self.dice.below(body.len() + 1), send);
        if self.scope.iter().any(|visible| visible.name == "n" && visible.assignable) {
            body.push(Self::count());
        }
        body
    }

    fn repetition(&mut self, depth: usize) -> Stmt {
        let mut body = self.active_block(Context::Thread, depth);
        let sync = match self.dice.one_in(4) {
            true => Stmt::SyncFor(self.varying_ticks()),
            false => Stmt::Sync(self.dice.pick(&[1, 1, 1, 2, 3, 5])),
        };
        body.insert(self.dice.below(body.len() + 1), sync);
        Stmt::Loop(body)
    }

    fn task(&mut self, depth: usize) -> Stmt {
        let period = self.dice.between(1, 5);
        let longest = if self.dice.one_in(3) { 2 * period + 3 } else { period };
        let (duration, offset) = (self.dice.between(1, longest), self.dice.pick(&[0, 0, 1, 2, 6]));
        let outer = self.scope.clone();
        if duration > period {
            self.scope.iter_mut().for_each(|visible| visible.assignable = false);
        }
        let body = self.active_block(Context::Task, depth);
        self.scope = outer;
        Stmt::Task(Task { period, duration, offset, body })
    }
}
