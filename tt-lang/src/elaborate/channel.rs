//! Channels: declaring them, naming them in a thread, and noting who uses which end.

use std::ops::Range;
use std::sync::Arc;

use super::scope::Entity;
use super::{Elaborator, Owner};
use crate::ir::{ChannelRef, Expr, ExprKind, Stmt};
use crate::limit::Limit;
use crate::problem::{MOST_REPORTED, Problem};
use crate::syntax::ast::{self, Direction, Name, TypeName};
use crate::{Channel, Role, Span, Type};

/// A channel or an array of them, as a declaration or a port shows it.
#[derive(Clone)]
pub(super) struct Wires {
    /// `None` behind an output that is not bound.
    pub first: Option<usize>,
    /// `None` for a single channel.
    pub len: Option<usize>,
    /// The type that a port gives it, which may be wider or narrower than the channel's own.
    pub view: Option<Type>,
    pub direction: Option<Direction>,
    /// The `= v` of the innermost input that has one.
    pub default: Option<Arc<[u64]>>,
}

/// What elaboration knows of a channel.
pub(super) struct Wire<'a> {
    pub instance: usize,
    pub name: &'a str,
    /// Its position among the declarations of this name in the instance.
    pub ordinal: usize,
    pub element: Option<usize>,
    /// A channel declared without a type takes that of its first use.
    pub has_type: bool,
    /// Where the writer and the reader first use it.
    pub uses: [Span; 2],
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum End {
    Writer,
    Reader,
}

/// A second thread at one end of a channel.
pub(super) struct Conflict {
    pub channel: usize,
    pub end: End,
    pub threads: [usize; 2],
    pub span: Span,
}

impl Wires {
    pub(super) fn description(&self) -> &'static str {
        match self.direction {
            Some(Direction::Output) => "an output",
            Some(_) => "an input",
            None => "a channel",
        }
    }

    pub(super) fn is_readable(&self) -> bool {
        self.direction != Some(Direction::Output)
    }

    pub(super) fn is_writable(&self) -> bool {
        self.direction != Some(Direction::Input)
    }

    pub(super) fn range(&self) -> Range<usize> {
        self.first.map_or(0..0, |first| first..first + self.len.unwrap_or(1))
    }

    pub(super) fn element(&self, index: usize) -> Self {
        Self { first: self.first.map(|first| first + index), len: None, ..self.clone() }
    }
}

/// The name and the index of `name` or `name[index]`.
pub(super) fn split<'a>(
    source: &'a ast::Expr<'a>,
) -> Option<(Name<'a>, Option<&'a ast::Expr<'a>>)> {
    match &source.kind {
        ast::ExprKind::Name(name) => Some((*name, None)),
        ast::ExprKind::Index(base, index) => match base.kind {
            ast::ExprKind::Name(name) => Some((name, Some(index))),
            _ => None,
        },
        _ => None,
    }
}

impl<'a> Elaborator<'a> {
    /// The type of each channel that a type name declares, and their number if it is an array.
    pub(super) fn shape(&mut self, name: &'a TypeName<'a>) -> Option<(Type, Option<usize>)> {
        let ty = self.sized(name.base, name.sizes.get(1..).unwrap_or_default());
        let count = |this: &mut Self, size| this.count(size, "the number of channels", 0);
        ty.zip(self.optional(name.sizes.first(), count))
    }

    pub(super) fn channel(
        &mut self,
        name: Name<'a>,
        source: &'a ast::Channel<'a>,
    ) -> Option<Wires> {
        let delay = self.ticks(&source.delay, "the delay", 0);
        let shape = self.optional(source.ty.as_ref(), Self::shape)?;
        let has_type = shape.is_some() || source.default.is_some() || !source.initially.is_empty();
        let (ty, len) = shape.unwrap_or((Type::Int, None));
        let mut value =
            |value| self.words(value, &ty, "an initial value").map(|words| words.to_vec());
        let initial = source.default.as_ref().map_or(Some(Vec::new()), &mut value);
        let initially: Option<Vec<_>> = source.initially.iter().map(value).collect();
        let (delay, initial, initially) = (delay?, initial?, initially?);
        if let Some(extra) = usize::try_from(delay).ok().and_then(|at| source.initially.get(at)) {
            return self
                .fail(extra.span, Problem::TooManyInitial { delay, count: initially.len() });
        }
        let model = Channel { delay, initial, initially, ..Channel::new(ty, name.span) };
        let wires = self.lay(name, model, len)?;
        self.wires[wires.range()].iter_mut().for_each(|wire| wire.has_type = has_type);
        Some(wires)
    }

    /// Adds one channel, or `len` of them, like the model.
    pub(super) fn lay(
        &mut self,
        name: Name<'a>,
        model: Channel,
        len: Option<usize>,
    ) -> Option<Wires> {
        let (first, count) = (self.program.channels.len(), len.unwrap_or(1));
        self.within(Limit::Channels, first.saturating_add(count), name.span)?;
        let home = &mut self.instances[self.instance];
        let (ordinal, path) = (home.declare(name.text), home.path_length + name.text.len());
        let each = 1 + path / 32 + (model.ty.words() / 4 + 1) * (1 + model.initially.len());
        self.grow(count.saturating_mul(each), name.span)?;
        if name.text.ends_with("VIOLATED") && model.ty != Type::Bool && model.role != Role::Input {
            self.report(Some(name.span), Problem::NotAProperty(name.text.into()));
        }
        let view = Some(model.ty.clone()).filter(|_| len.is_some());
        self.program.channels.extend(std::iter::repeat_n(model, count));
        self.wires.extend((0..count).map(|index| Wire {
            instance: self.instance,
            name: name.text,
            ordinal,
            element: len.map(|_| index),
            has_type: true,
            uses: [name.span; 2],
        }));
        Some(Wires { first: Some(first), len, view, direction: None, default: None })
    }

    /// The type that the channels carry, and the one that they are seen with. If they have none
    /// yet they take the hint.
    pub(super) fn carried(&mut self, wires: &Wires, hint: &Type) -> (Type, Type) {
        let own = wires.range().next().map(|channel| {
            if !std::mem::replace(&mut self.wires[channel].has_type, true) {
                self.program.channels[channel].ty = hint.clone();
            }
            &self.program.channels[channel].ty
        });
        let view = wires.view.as_ref().or(own).unwrap_or(hint);
        (own.unwrap_or(view).clone(), view.clone())
    }

    /// The number of channels, if the expression is the name of an array of them.
    pub(super) fn channel_count(&self, source: &ast::Expr<'a>) -> Option<usize> {
        let ast::ExprKind::Name(name) = source.kind else { return None };
        match self.peek(name.text)? {
            (_, Entity::Channels(wires)) => wires.len,
            _ => None,
        }
    }

    pub(super) fn is_channel_element(&self, source: &ast::Expr<'a>) -> bool {
        matches!(&source.kind, ast::ExprKind::Index(base, _) if self.channel_count(base).is_some())
    }

    /// Notes that the thread in hand is at one end of these channels.
    fn claim(&mut self, wires: &Wires, channels: Range<usize>, end: End, span: Span) -> Option<()> {
        let Owner::Thread(thread) = self.context.owner else { return None };
        self.grow(channels.len(), span)?;
        for index in channels {
            let (channel, own) =
                (&mut self.program.channels[index], &mut self.program.threads[thread]);
            let (holder, list) = match end {
                End::Writer => (&mut channel.writer, &mut own.outputs),
                End::Reader => (&mut channel.reader, &mut own.inputs),
            };
            match *holder {
                None => {
                    *holder = Some(thread);
                    list.push(index);
                    self.wires[index].uses[end as usize] = span;
                    if let Some(default) = wires.default.as_ref().filter(|_| end == End::Reader) {
                        channel.initial = default.to_vec();
                    }
                }
                Some(other) if other != thread && self.conflicts.len() < MOST_REPORTED => {
                    let threads = [other, thread];
                    self.conflicts.push(Conflict { channel: index, end, threads, span });
                }
                Some(_) => {}
            }
        }
        Some(())
    }

    /// One of the channels, claimed for the thread in hand.
    fn select(
        &mut self,
        wires: &Wires,
        index: Option<&'a ast::Expr<'a>>,
        end: End,
        span: Span,
    ) -> Option<ChannelRef> {
        let first = wires.first.unwrap_or(0);
        let channel = match (wires.len, index) {
            (None, None) => ChannelRef::Fixed(first),
            (Some(len), Some(source)) => {
                let index = self.typed(source, &Type::Int)?;
                match index.word() {
                    None => ChannelRef::Indexed { first, len, index: index.into() },
                    Some(at) if at < len as u64 => ChannelRef::Fixed(first + at as usize),
                    Some(_) if self.context.around.dead => {
                        ChannelRef::Indexed { first, len: 0, index: index.into() }
                    }
                    Some(at) => return self.no_such_element(at as i64, len, source.span),
                }
            }
            (None, Some(_)) => return self.wrong_shape(wires, "an array of channels", span),
            (Some(_), None) => return self.wrong_shape(wires, "one channel: add an index", span),
        };
        if wires.first.is_some() {
            self.claim(wires, channel.candidates(), end, span)?;
        }
        Some(channel)
    }

    pub(super) fn no_such_element<T>(&mut self, value: i64, len: usize, span: Span) -> Option<T> {
        let bound = format!("at least 0 and less than {len}");
        self.fail(span, Problem::OutOfRange { what: "the channel's index", bound, value })
    }

    fn wrong_shape<T>(&mut self, wires: &Wires, wanted: &'static str, span: Span) -> Option<T> {
        let found = self.carried(wires, &Type::Int).1;
        let found = wires.len.map_or(found.clone(), |len| Type::Array(found.into(), len));
        self.fail(span, Problem::Unsuitable { wanted, found })
    }

    /// The channels behind a name that a thread reads or tests.
    fn readable(&mut self, name: Name<'a>, entity: Entity<'a>) -> Option<Wires> {
        match (entity, self.context.owner) {
            (Entity::Channels(wires), Owner::Thread(_)) if wires.is_readable() => Some(wires),
            (other @ Entity::Channels(_), _) => self.unreadable(name, &other),
            (other, _) => self.wrong_kind(name, &other, "a channel"),
        }
    }

    /// Reads `name[index]`.
    pub(super) fn read(&mut self, source: &'a ast::Expr<'a>) -> Option<Expr> {
        let (name, index) = split(source)?;
        let entity = self.lookup(name, "channel")?;
        let wires = self.readable(name, entity)?;
        self.read_one(&wires, index, source.span)
    }

    fn read_one(
        &mut self,
        wires: &Wires,
        index: Option<&'a ast::Expr<'a>>,
        span: Span,
    ) -> Option<Expr> {
        let (ty, view) = self.carried(wires, &Type::Int);
        let kind = ExprKind::Read(self.select(wires, index, End::Reader, span)?);
        self.coerce(Expr { kind, ty, span }, &view)
    }

    /// Reads a channel, or every channel of an array to make an array of their values.
    pub(super) fn read_whole(&mut self, wires: &Wires, span: Span) -> Option<Expr> {
        let Some(len @ 1..) = wires.len else { return self.read_one(wires, None, span) };
        let parts = self.all(0..len, |this, at| this.read_one(&wires.element(at), None, span))?;
        self.spend(len);
        let ty = Type::Array(parts[0].ty.clone().into(), len);
        self.aggregate(parts, ty, span)
    }

    pub(super) fn fresh(&mut self, source: &'a ast::Expr<'a>, span: Span) -> Option<Expr> {
        let (name, index) = split(source)?;
        let wires = match self.lookup(name, "channel")? {
            Entity::Tied(_) => {
                self.expression(source)?;
                return Some(Expr::scalar(0, Type::Bool, span));
            }
            entity => self.readable(name, entity)?,
        };
        let kind = ExprKind::Fresh(self.select(&wires, index, End::Reader, source.span)?);
        Some(Expr { kind, ty: Type::Bool, span })
    }

    pub(super) fn send(
        &mut self,
        target: &'a ast::Expr<'a>,
        value: &'a ast::Expr<'a>,
    ) -> Option<Stmt> {
        let (name, index) = split(target)?;
        let (entity, value) = (self.lookup(name, "channel"), self.expression_of(value, None));
        let wires = match entity? {
            Entity::Channels(wires) if wires.is_writable() => wires,
            other => return self.wrong_kind(name, &other, "an output or a channel"),
        };
        let channel = self.select(&wires, index, End::Writer, target.span);
        let (channel, value) = channel.zip(value)?;
        let (ty, view) = self.carried(&wires, &value.ty);
        let value = self.coerce(value, &view)?;
        let value = self.coerce(value, &ty)?;
        if wires.first.is_some() {
            return Some(Stmt::Send { channel, value });
        }
        let dropped = channel.index().cloned().into_iter().chain([value]);
        Some(Stmt::Block(dropped.map(Stmt::Eval).collect()))
    }
}
