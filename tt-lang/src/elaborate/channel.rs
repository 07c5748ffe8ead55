//! Channels: declaring them, naming them in a thread, and noting who uses which end.

use std::ops::Range;

use super::elaborator::{Elaborator, Owner};
use super::entity::{ChannelGroup, Entity};
use super::tables::{ChannelInfo, Conflict, Side};
use crate::diagnostic::Span;
use crate::ir::{ChannelRef, Expr, ExprKind, Stmt};
use crate::limit::SizeLimit;
use crate::problem::{MAX_REPORTED, Problem};
use crate::program::{Channel, Role};
use crate::syntax::ast::{self, Name, TypeName};
use crate::types::Type;

/// The name and the index of `name` or `name[index]`.
pub(super) fn split_channel_name<'a>(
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
    pub(super) fn channel_shape(
        &mut self,
        name: &'a TypeName<'a>,
    ) -> Option<(Type, Option<usize>)> {
        let ty = self.array_type(name.base, name.sizes.get(1..).unwrap_or_default());
        let count = |this: &mut Self, size| this.count(size, "the number of channels", 0);
        ty.zip(self.optional(name.sizes.first(), count))
    }

    pub(super) fn channel(
        &mut self,
        name: Name<'a>,
        source: &'a ast::Channel<'a>,
    ) -> Option<ChannelGroup> {
        let delay = self.ticks(&source.delay, "the delay", 0);
        let shape = self.optional(source.ty.as_ref(), Self::channel_shape)?;
        let has_type = shape.is_some() || source.default.is_some() || !source.initially.is_empty();
        let (ty, len) = shape.unwrap_or((Type::Int, None));
        let mut value =
            |value| self.constant_words(value, &ty, "an initial value").map(|words| words.to_vec());
        let initial = source.default.as_ref().map_or(Some(Vec::new()), &mut value);
        let initially: Option<Vec<_>> = source.initially.iter().map(value).collect();
        let (delay, initial, initially) = (delay?, initial?, initially?);
        if let Some(extra) = usize::try_from(delay).ok().and_then(|at| source.initially.get(at)) {
            return self
                .fail(extra.span, Problem::TooManyInitial { delay, count: initially.len() });
        }
        let template = Channel { delay, initial, initially, ..Channel::new(ty, name.span) };
        let group = self.add_channels(name, template, len)?;
        self.channel_infos[group.range()].iter_mut().for_each(|info| info.has_type = has_type);
        Some(group)
    }

    /// Adds one copy of the template to the program's channels, or `len` copies.
    pub(super) fn add_channels(
        &mut self,
        name: Name<'a>,
        template: Channel,
        len: Option<usize>,
    ) -> Option<ChannelGroup> {
        let (first, count) = (self.program.channels.len(), len.unwrap_or(1));
        self.check_limit(SizeLimit::Channels, first.saturating_add(count), name.span)?;
        let owner = &mut self.instances[self.instance];
        let (ordinal, path) = (owner.declare(name.text), owner.path_length + name.text.len());
        let each = 1 + path / 32 + (template.ty.words() / 4 + 1) * (1 + template.initially.len());
        self.count_size(count.saturating_mul(each), name.span)?;
        if name.text.ends_with("VIOLATED")
            && template.ty != Type::Bool
            && template.role != Role::Input
        {
            self.report(Some(name.span), Problem::NotAProperty(name.text.into()));
        }
        let port_type = Some(template.ty.clone()).filter(|_| len.is_some());
        self.program.channels.extend(std::iter::repeat_n(template, count));
        self.channel_infos.extend((0..count).map(|index| ChannelInfo {
            instance: self.instance,
            name: name.text,
            ordinal,
            element: len.map(|_| index),
            has_type: true,
            first_send: name.span,
            last_reader: None,
        }));
        Some(ChannelGroup { first: Some(first), len, port_type, direction: None, default: None })
    }

    /// The channels' own type, and the type that their port gives them. Channels that have no type
    /// yet take the hint.
    pub(super) fn value_types(&mut self, group: &ChannelGroup, hint: &Type) -> (Type, Type) {
        let own = group.range().next().map(|channel| {
            if !std::mem::replace(&mut self.channel_infos[channel].has_type, true) {
                self.program.channels[channel].ty = hint.clone();
            }
            &self.program.channels[channel].ty
        });
        let port_type = group.port_type.as_ref().or(own).unwrap_or(hint);
        (own.unwrap_or(port_type).clone(), port_type.clone())
    }

    /// The number of channels, if the expression is the name of an array of them.
    pub(super) fn channel_count(&self, source: &ast::Expr<'a>) -> Option<usize> {
        let ast::ExprKind::Name(name) = source.kind else { return None };
        match self.peek(name.text)? {
            (_, Entity::Channels(group)) => group.len,
            _ => None,
        }
    }

    pub(super) fn is_channel_element(&self, source: &ast::Expr<'a>) -> bool {
        matches!(&source.kind, ast::ExprKind::Index(base, _) if self.channel_count(base).is_some())
    }

    /// Records that the current thread is at one end of these channels.
    fn record_use(
        &mut self,
        group: &ChannelGroup,
        channels: Range<usize>,
        end: Side,
        span: Span,
    ) -> Option<()> {
        let Owner::Thread(thread) = self.context.owner else { return None };
        self.count_size(channels.len(), span)?;
        for index in channels {
            let (channel, own) =
                (&mut self.program.channels[index], &mut self.program.threads[thread]);
            let info = &mut self.channel_infos[index];
            match (end, channel.writer) {
                (Side::Reader, _) if info.last_reader == Some(thread) => {}
                (Side::Reader, _) => {
                    info.last_reader = Some(thread);
                    own.inputs.push(index);
                    let default = group.default.clone();
                    self.reader_defaults.extend(default.map(|it| ((index, thread), it)));
                }
                (Side::Writer, None) => {
                    (channel.writer, info.first_send) = (Some(thread), span);
                    own.outputs.push(index);
                }
                (_, Some(other)) if other != thread && self.conflicts.len() < MAX_REPORTED => {
                    self.conflicts.push(Conflict {
                        channel: index,
                        threads: [other, thread],
                        span,
                    });
                }
                _ => {}
            }
        }
        Some(())
    }

    /// The channel of a group that an index picks, with its use by the current thread recorded.
    fn select(
        &mut self,
        group: &ChannelGroup,
        index: Option<&'a ast::Expr<'a>>,
        end: Side,
        span: Span,
    ) -> Option<ChannelRef> {
        let first = group.first.unwrap_or(0);
        let channel = match (group.len, index) {
            (None, None) => ChannelRef::Fixed(first),
            (Some(len), Some(source)) => {
                let before = self.context.steps;
                let index = self.typed(source, &Type::Int)?;
                match index.word() {
                    None if len > 0 && self.is_closed(&index) => {
                        self.computed_channel(first, len, index, self.context.steps - before)?
                    }
                    None => ChannelRef::Indexed { first, len, index: index.into() },
                    Some(at) if at < len as u64 => ChannelRef::Fixed(first + at as usize),
                    Some(_) if self.context.enclosing.dead => {
                        ChannelRef::Indexed { first, len: 0, index: index.into() }
                    }
                    Some(at) => return self.no_such_element(at as i64, len, source.span),
                }
            }
            (None, Some(_)) => return self.wrong_shape(group, "an array of channels", span),
            (Some(_), None) => return self.wrong_shape(group, "one channel: add an index", span),
        };
        if group.first.is_some() {
            self.record_use(group, channel.candidates(), end, span)?;
        }
        Some(channel)
    }

    /// The channel that an index picks which calls functions on constants, in at most `steps`. An
    /// index that fails picks none, and is left to fail at run time.
    fn computed_channel(
        &mut self,
        first: usize,
        len: usize,
        index: Expr,
        steps: usize,
    ) -> Option<ChannelRef> {
        Some(match self.try_evaluate(&index, steps) {
            Some(Ok(at)) if at < len as u64 => ChannelRef::Fixed(first + at as usize),
            Some(_) => {
                ChannelRef::Indexed { first, len: 0, index: self.index_check(index, len)?.into() }
            }
            None => ChannelRef::Indexed { first, len, index: index.into() },
        })
    }

    /// An expression that fails as an index into `len` channels does, and is otherwise 0.
    pub(super) fn index_check(&mut self, index: Expr, len: usize) -> Option<Expr> {
        let span = index.span;
        let zeros = self.zero(Type::Array(Type::Int.into(), len), span)?;
        Some(Expr { kind: ExprKind::Index(zeros.into(), index.into()), ty: Type::Int, span })
    }

    pub(super) fn no_such_element<T>(&mut self, value: i64, len: usize, span: Span) -> Option<T> {
        let bound = format!("at least 0 and less than {len}");
        self.fail(span, Problem::OutOfRange { what: "the channel's index", bound, value })
    }

    fn wrong_shape<T>(
        &mut self,
        group: &ChannelGroup,
        wanted: &'static str,
        span: Span,
    ) -> Option<T> {
        let found = self.value_types(group, &Type::Int).1;
        let found = group.len.map_or(found.clone(), |len| Type::Array(found.into(), len));
        self.fail(span, Problem::Unsuitable { wanted, found })
    }

    /// The channels behind a name that a thread reads or tests.
    fn readable(&mut self, name: Name<'a>, entity: Entity<'a>) -> Option<ChannelGroup> {
        match (entity, self.context.owner) {
            (Entity::Channels(group), Owner::Thread(_)) if group.is_readable() => Some(group),
            (other @ Entity::Channels(_), _) => self.unreadable(name, &other),
            (other, _) => self.wrong_kind(name, &other, "a channel"),
        }
    }

    /// Reads `name[index]`.
    pub(super) fn read(&mut self, source: &'a ast::Expr<'a>) -> Option<Expr> {
        let (name, index) = split_channel_name(source)?;
        let entity = self.lookup(name, "channel")?;
        let group = self.readable(name, entity)?;
        self.read_one(&group, index, source.span)
    }

    fn read_one(
        &mut self,
        group: &ChannelGroup,
        index: Option<&'a ast::Expr<'a>>,
        span: Span,
    ) -> Option<Expr> {
        let (ty, port_type) = self.value_types(group, &Type::Int);
        let kind = ExprKind::Read(self.select(group, index, Side::Reader, span)?);
        self.coerce(Expr { kind, ty, span }, &port_type)
    }

    /// Reads a channel, or every channel of an array to make an array of their values.
    pub(super) fn read_whole(&mut self, group: &ChannelGroup, span: Span) -> Option<Expr> {
        let Some(len @ 1..) = group.len else { return self.read_one(group, None, span) };
        let parts =
            self.check_all(0..len, |this, at| this.read_one(&group.element(at), None, span))?;
        self.count_steps(len);
        let ty = Type::Array(parts[0].ty.clone().into(), len);
        self.aggregate(parts, ty, span)
    }

    pub(super) fn fresh(&mut self, source: &'a ast::Expr<'a>, span: Span) -> Option<Expr> {
        let (name, index) = split_channel_name(source)?;
        let group = match self.lookup(name, "channel")? {
            Entity::ConstantInput(_) => {
                self.expression(source)?;
                return Some(Expr::scalar(0, Type::Bool, span));
            }
            entity => self.readable(name, entity)?,
        };
        let kind = ExprKind::Fresh(self.select(&group, index, Side::Reader, source.span)?);
        Some(Expr { kind, ty: Type::Bool, span })
    }

    pub(super) fn send(
        &mut self,
        target: &'a ast::Expr<'a>,
        value: &'a ast::Expr<'a>,
    ) -> Option<Stmt> {
        let (name, index) = split_channel_name(target)?;
        let (entity, value) = (self.lookup(name, "channel"), self.expression_of(value, None));
        let group = match entity? {
            Entity::Channels(group) if group.is_writable() => group,
            other => return self.wrong_kind(name, &other, "an output or a channel"),
        };
        let channel = self.select(&group, index, Side::Writer, target.span);
        let (channel, value) = channel.zip(value)?;
        let (ty, port_type) = self.value_types(&group, &value.ty);
        let value = self.coerce(value, &port_type)?;
        let value = self.coerce(value, &ty)?;
        if group.first.is_some() {
            return Some(Stmt::Send { channel, value });
        }
        let dropped = channel.index().cloned().into_iter().chain([value]);
        Some(Stmt::Block(dropped.map(Stmt::Eval).collect()))
    }
}
