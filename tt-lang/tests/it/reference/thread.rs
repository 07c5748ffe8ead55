//! One thread: its residual term, rewritten a rule at a time, and its data.

use std::collections::{BTreeMap, VecDeque};

use super::ChannelElement;
use super::value::{self, Fault, Value};
use crate::random::Model;
use crate::random::model::{Arm, Expr, Port, Stmt, Task, WIDTH};

#[derive(Clone)]
pub(super) struct Inlet {
    pub(super) value: Value,
    pub(super) fresh: bool,
}

type Inlets = BTreeMap<ChannelElement, Inlet>;

#[derive(Clone)]
enum Term<'m> {
    Source(&'m Stmt),
    Set(&'m str, Value),
    Sync(u64),
    SyncFor(&'m Expr),
    /// Where a `break` leads.
    EndForeach,
    /// One tick of a `sync`.
    Pause,
    /// The `checkabort`s after a `sync`.
    CheckStrong,
    /// The end of an abort's body. The flag says that a weak one tests before the next `sync`.
    EndAbort {
        weak: bool,
        armed: bool,
        condition: &'m Expr,
    },
    Loop(Vec<Term<'m>>),
    Latch(&'m Task),
    /// A task's body, on the oldest latches.
    Body(&'m Task),
    EndBody,
    /// A pipelined task, so many ticks after its first release.
    Pipeline(&'m Task, u64),
}

pub(super) enum Step {
    Rewrote,
    /// The thread has no more to do in this tick.
    Paused,
    Returned(Value),
}

pub(super) struct Thread<'m> {
    model: &'m Model,
    id: usize,
    pub(super) clock: u64,
    /// What remains to be done, the next term last.
    residual: Vec<Term<'m>>,
    /// No two variables in one thread or function of a model have the same name.
    variables: BTreeMap<&'m str, Value>,
    pub(super) inlets: Inlets,
    pub(super) mailboxes: BTreeMap<ChannelElement, Value>,
    /// What each release under way has latched, and the latches of the body that is running.
    releases: VecDeque<Inlets>,
    latches: Option<Inlets>,
}

fn terms(statements: &[Stmt]) -> Vec<Term<'_>> {
    statements.iter().map(Term::Source).collect()
}

/// The kernel form of a task.
fn kernel(task: &Task) -> Vec<Term<'_>> {
    let &Task { period: p, duration: d, offset: o, .. } = task;
    let (latch, body) = (Term::Latch(task), Term::Body(task));
    if o + d <= p {
        vec![Term::Loop(vec![Term::Sync(o), latch, Term::Sync(d), body, Term::Sync(p - d - o)])]
    } else if d <= p {
        vec![Term::Sync(o), Term::Loop(vec![latch, Term::Sync(d), body, Term::Sync(p - d)])]
    } else {
        vec![Term::Sync(o), Term::Pipeline(task, 0)]
    }
}

impl<'m> Thread<'m> {
    pub(super) fn new(model: &'m Model, body: &'m [Stmt], id: usize, has_ports: bool) -> Self {
        let mut thread = Self {
            model,
            id,
            clock: 0,
            residual: Vec::new(),
            variables: BTreeMap::from([("ID", Value::Int(id as i64))]),
            inlets: Inlets::new(),
            mailboxes: BTreeMap::new(),
            releases: VecDeque::new(),
            latches: None,
        };
        thread.then(terms(body));
        for channel_element in thread.mentioned(body) {
            let channel = &model.channels[channel_element.0];
            let default =
                channel.port_default.as_ref().filter(|_| has_ports).or(channel.default.as_ref());
            let value =
                default.map_or(Value::zero(channel.ty), |value| Self::constant(model, value));
            thread.inlets.insert(channel_element, Inlet { value, fresh: false });
        }
        thread
    }

    pub(super) fn constant(model: &'m Model, expr: &'m Expr) -> Value {
        Self::new(model, &[], 0, false).evaluate(expr).expect("a constant has no fault")
    }

    /// Puts a sequence before the residual.
    fn then(&mut self, terms: Vec<Term<'m>>) {
        self.residual.extend(terms.into_iter().rev());
    }

    pub(super) fn step(&mut self) -> Result<Step, Fault> {
        match self.residual.pop() {
            None | Some(Term::Pause) => return Ok(Step::Paused),
            Some(Term::Source(statement)) => return self.statement(statement),
            Some(Term::Set(name, value)) => _ = self.variables.insert(name, value),
            Some(Term::Sync(0) | Term::EndAbort { .. } | Term::EndForeach) => {}
            Some(Term::Sync(ticks)) => {
                if !self.check_aborts(true)? {
                    self.wait(ticks as usize);
                }
            }
            Some(Term::SyncFor(ticks)) => {
                if !self.check_aborts(true)? {
                    match self.evaluate(ticks)?.int() {
                        ..1 => return Err("`sync`"),
                        ticks => self.wait(ticks as usize),
                    }
                }
            }
            Some(Term::CheckStrong) => _ = self.check_aborts(false)?,
            Some(Term::Loop(body)) => {
                self.residual.push(Term::Loop(body.clone()));
                self.then(body);
            }
            Some(Term::Latch(task)) => {
                self.releases.push_back(self.inlets.clone());
                for channel_element in self.mentioned(&task.body) {
                    self.inlets.entry(channel_element).and_modify(|inlet| inlet.fresh = false);
                }
            }
            Some(Term::Body(task)) => {
                self.latches = self.releases.pop_front();
                self.residual.push(Term::EndBody);
                self.then(terms(&task.body));
            }
            Some(Term::EndBody) => self.latches = None,
            Some(Term::Pipeline(task, now)) => {
                let releases = |tick: u64| tick.is_multiple_of(task.period);
                let completes = |tick: u64| tick.checked_sub(task.duration).is_some_and(releases);
                let wait = (1..task.period).find(|k| releases(now + k) || completes(now + k));
                let wait = wait.unwrap_or(task.period);
                self.then(vec![Term::Sync(wait), Term::Pipeline(task, now + wait)]);
                self.residual.extend(releases(now).then_some(Term::Latch(task)));
                self.residual.extend(completes(now).then_some(Term::Body(task)));
            }
        }
        Ok(Step::Rewrote)
    }

    fn wait(&mut self, ticks: usize) {
        for term in &mut self.residual {
            if let Term::EndAbort { armed, .. } = term {
                *armed = true;
            }
        }
        self.residual.push(Term::CheckStrong);
        self.then(vec![Term::Pause; ticks]);
    }

    /// Tests the weak or the strong aborts from the outermost in, and says whether one has fired.
    fn check_aborts(&mut self, kind: bool) -> Result<bool, Fault> {
        for at in 0..self.residual.len() {
            if let Term::EndAbort { weak, armed: true, condition } = self.residual[at]
                && weak == kind
                && self.holds(condition)?
            {
                self.residual.truncate(at);
                self.releases.clear();
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn statement(&mut self, statement: &'m Stmt) -> Result<Step, Fault> {
        match statement {
            Stmt::Nothing => {}
            Stmt::Var { name, ty, value, body } => {
                let value = value.as_ref().map_or(Ok(Value::zero(*ty)), |v| self.evaluate(v))?;
                self.variables.insert(name, value);
                self.then(terms(body));
            }
            Stmt::Assign(target, value) => {
                let value = self.evaluate(value)?;
                let (name, path) = self.path(target)?;
                *self.part(name, &path) = value;
            }
            Stmt::Eval(value) => _ = self.evaluate(value)?,
            Stmt::Send(port, value) => {
                let (channel_element, value) = (self.channel_element(port)?, self.evaluate(value)?);
                self.mailboxes.insert(channel_element, value);
            }
            Stmt::If(condition, then, otherwise) => {
                let branch = if self.holds(condition)? { then } else { otherwise };
                self.then(terms(branch));
            }
            Stmt::Match(subject, _, arms) => {
                let value = self.evaluate(subject)?.int();
                let covers =
                    |arm: &&Arm| arm.patterns.iter().any(|it| (it.0..=it.1).contains(&value));
                self.then(terms(&arms.iter().find(covers).or(arms.last()).expect("an arm").body));
            }
            Stmt::Break => while !matches!(self.residual.pop(), Some(Term::EndForeach)) {},
            Stmt::SyncFor(ticks) => self.residual.push(Term::SyncFor(ticks)),
            Stmt::Foreach(counter, first, last, body) => {
                self.residual.push(Term::EndForeach);
                for round in (*first..=*last).rev() {
                    self.then(terms(body));
                    self.residual.push(Term::Set(counter, Value::Int(round)));
                }
            }
            Stmt::Return(value) => return self.evaluate(value).map(Step::Returned),
            Stmt::Sync(ticks) => self.residual.push(Term::Sync(*ticks)),
            Stmt::Loop(body) => self.residual.push(Term::Loop(terms(body))),
            Stmt::Task(task) => self.then(kernel(task)),
            &Stmt::Abort { weak, immediate, ref condition, ref body } => {
                if weak || !immediate || !self.holds(condition)? {
                    self.residual.push(Term::EndAbort { weak, armed: immediate, condition });
                    self.then(terms(body));
                }
            }
        }
        Ok(Step::Rewrote)
    }

    /// A target's variable, and the positions that lead from there to it.
    fn path(&mut self, target: &'m Expr) -> Result<(&'m str, Vec<usize>), Fault> {
        let (Expr::Field(whole, _) | Expr::Index(whole, _)) = target else {
            let Expr::Name(name) = target else { panic!("{target:?} is not a target") };
            return Ok((name, Vec::new()));
        };
        let (name, mut path) = self.path(whole)?;
        let len = self.part(name, &path).parts().len();
        path.push(self.position(target, len)?);
        Ok((name, path))
    }

    fn part(&mut self, name: &str, path: &[usize]) -> &mut Value {
        let variable = self.variables.get_mut(name).expect("a variable");
        path.iter().fold(variable, |whole, &at| &mut whole.parts()[at])
    }

    fn position(&mut self, part: &'m Expr, len: usize) -> Result<usize, Fault> {
        match part {
            Expr::Field(_, at) => Ok(*at),
            Expr::Index(_, index) => self.evaluate(index)?.below(len),
            _ => panic!("{part:?} is not a part"),
        }
    }

    fn channel_element(&mut self, port: &'m Port) -> Result<ChannelElement, Fault> {
        match &port.index {
            Some(index) => Ok((port.channel, self.evaluate(index)?.below(WIDTH)?)),
            None => Ok((port.channel, self.id)),
        }
    }

    fn holds(&mut self, condition: &'m Expr) -> Result<bool, Fault> {
        Ok(self.evaluate(condition)? == Value::Bool(true))
    }

    fn all(&mut self, exprs: &'m [Expr]) -> Result<Vec<Value>, Fault> {
        exprs.iter().map(|expr| self.evaluate(expr)).collect()
    }

    fn evaluate(&mut self, expr: &'m Expr) -> Result<Value, Fault> {
        Ok(match expr {
            Expr::Int(n) | Expr::Mode(n) => Value::Int(*n),
            Expr::Now => Value::Int(self.clock as i64),
            Expr::Float(x) => Value::Float(*x),
            Expr::Bool(b) => Value::Bool(*b),
            Expr::Name(name) => match self.model.constants.iter().find(|each| each.0 == *name) {
                Some((_, _, value)) => Self::constant(self.model, value),
                None => self.variables[name.as_str()].clone(),
            },
            Expr::Read(port) | Expr::Fresh(port) => {
                let channel_element = self.channel_element(port)?;
                let Inlet { value, fresh } =
                    self.latches.as_ref().unwrap_or(&self.inlets)[&channel_element].clone();
                if matches!(expr, Expr::Fresh(_)) {
                    return Ok(Value::Bool(fresh));
                }
                if self.latches.is_none() {
                    self.inlets.entry(channel_element).and_modify(|inlet| inlet.fresh = false);
                }
                value
            }
            Expr::Widen(int) => Value::Float(self.evaluate(int)?.float()),
            Expr::Conditional(parts) => {
                let chosen = if self.holds(&parts[0])? { &parts[1] } else { &parts[2] };
                self.evaluate(chosen)?
            }
            Expr::Prefix(sign, operand) => value::prefix(sign, &self.evaluate(operand)?)?,
            Expr::Infix("and", a, b) => Value::Bool(self.holds(a)? && self.holds(b)?),
            Expr::Infix("or", a, b) => Value::Bool(self.holds(a)? || self.holds(b)?),
            Expr::Infix(sign, a, b) => value::infix(sign, self.evaluate(a)?, self.evaluate(b)?)?,
            Expr::Builtin(name, arguments) => value::builtin(name, self.all(arguments)?)?,
            Expr::Call(function, arguments) => {
                let function = &self.model.functions[*function];
                let mut callee = Self::new(self.model, &function.body, 0, false);
                let names = function.parameters.iter().map(|(name, _)| name.as_str());
                callee.variables.extend(names.zip(self.all(arguments)?));
                loop {
                    if let Step::Returned(value) = callee.step()? {
                        break value;
                    }
                }
            }
            Expr::Field(whole, _) | Expr::Index(whole, _) => {
                let mut whole = self.evaluate(whole)?;
                let at = self.position(expr, whole.parts().len())?;
                whole.parts()[at].clone()
            }
            Expr::Build(_, parts) => Value::Parts(self.all(parts)?),
        })
    }

    /// The channels that some statements may read or test.
    fn mentioned(&self, statements: &[Stmt]) -> Vec<ChannelElement> {
        let mut pending = Vec::new();
        statements.iter().for_each(|statement| expressions(statement, &mut pending));
        let mut channel_elements = Vec::new();
        while let Some(expr) = pending.pop() {
            match expr {
                Expr::Read(port) | Expr::Fresh(port) => match port.index.as_deref() {
                    None => channel_elements.push((port.channel, self.id)),
                    Some(Expr::Int(element)) => {
                        channel_elements.push((port.channel, *element as usize))
                    }
                    Some(_) => {
                        channel_elements.extend((0..WIDTH).map(|element| (port.channel, element)))
                    }
                },
                Expr::Widen(a) | Expr::Prefix(_, a) | Expr::Field(a, _) => pending.push(a),
                Expr::Infix(_, a, b) | Expr::Index(a, b) => pending.extend([&**a, b]),
                Expr::Conditional(parts) => pending.extend(&**parts),
                Expr::Builtin(_, all) | Expr::Call(_, all) | Expr::Build(_, all) => {
                    pending.extend(all)
                }
                _ => {}
            }
        }
        channel_elements
    }
}

fn expressions<'m>(statement: &'m Stmt, into: &mut Vec<&'m Expr>) {
    let (own, blocks): (Vec<&Expr>, Vec<&[Stmt]>) = match statement {
        Stmt::Nothing | Stmt::Sync(_) | Stmt::Break => return,
        Stmt::Match(subject, _, arms) => {
            (vec![subject], arms.iter().map(|arm| &arm.body[..]).collect())
        }
        Stmt::Var { value, body, .. } => (value.iter().collect(), vec![body]),
        Stmt::Assign(target, value) => (vec![target, value], vec![]),
        Stmt::Eval(value) | Stmt::Return(value) | Stmt::SyncFor(value) | Stmt::Send(_, value) => {
            (vec![value], vec![])
        }
        Stmt::If(condition, then, otherwise) => (vec![condition], vec![then, otherwise]),
        Stmt::Foreach(.., body) | Stmt::Loop(body) | Stmt::Task(Task { body, .. }) => {
            (vec![], vec![body])
        }
        Stmt::Abort { condition, body, .. } => (vec![condition], vec![body]),
    };
    into.extend(own);
    blocks.into_iter().flatten().for_each(|inner| expressions(inner, into));
}
