//! Ports, and what they are bound to.

use super::channel::split_channel_name;
use super::elaborator::Elaborator;
use super::entity::{Binding, ChannelGroup, Entity};
use super::operation::widens;
use crate::diagnostic::Span;
use crate::ir::{Expr, ExprKind};
use crate::problem::{CHANNEL_ARGUMENT, Problem};
use crate::program::{Channel, Role};
use crate::syntax::ast::{self, Direction, Name, Port};
use crate::types::Type;

fn describe(ty: &Type, len: Option<usize>) -> String {
    match len {
        Some(len) => format!("an array of {len} channels of {ty}"),
        None => format!("a channel of {ty}"),
    }
}

impl<'a> Elaborator<'a> {
    /// The binding that an argument of `run` gives its port.
    pub(super) fn port_argument(&mut self, source: &'a ast::Expr<'a>) -> Option<Binding> {
        if let Some((name, index)) = split_channel_name(source)
            && let Entity::Channels(group) = self.lookup(name, "name")?
        {
            let group = match (group.len, index) {
                (_, None) => group,
                (None, Some(_)) => {
                    return self.fail(source.span, Problem::NotConstant("an argument"));
                }
                (Some(len), Some(index)) => {
                    match self.integer(index, "the channel's index", i64::MIN..=i64::MAX)? {
                        at if (0..len as i64).contains(&at) => group.element(at as usize),
                        at => return self.no_such_element(at, len, index.span),
                    }
                }
            };
            return Some(Binding::Channels(group, source.span));
        }
        if let ast::ExprKind::Index(element, _) = &source.kind
            && self.is_channel_element(element)
            && let Binding::Channels(group, _) = self.port_argument(element)?
            && let Type::Array(part, _) = self.value_types(&group, &Type::Int).1
        {
            let found = Type::clone(&part);
            return self.fail(source.span, Problem::Unsuitable { wanted: CHANNEL_ARGUMENT, found });
        }
        self.constant(source, None, "an argument that is not a channel").map(Binding::Constant)
    }

    pub(super) fn port(
        &mut self,
        name: Name<'a>,
        port: &'a Port<'a>,
        binding: Binding,
    ) -> Option<Entity<'a>> {
        if port.direction == Direction::Constant {
            return self.constant_port(name, port, binding).map(Entity::Constant);
        }
        let (ty, len) = self.channel_shape(&port.ty)?;
        let default = |this: &mut Self, value| this.constant_words(value, &ty, "an initial value");
        let default = self.optional(port.default.as_ref(), default)?;
        let ends = |is_float: bool| port.range.as_ref().filter(|_| is_float == (ty == Type::Float));
        let range = self.optional(ends(false), |this, ends| this.range(ends, &ty))?;
        let float_range = self.optional(ends(true), Self::float_range)?;
        let is_input = port.direction == Direction::Input;
        let whole = len.map_or(ty.clone(), |len| Type::Array(ty.clone().into(), len));
        let outer = match binding {
            Binding::Erroneous => return None,
            Binding::Environment => {
                let role = if is_input { Role::Input } else { Role::Output };
                self.add_channels(
                    name,
                    Channel { role, range, float_range, ..Channel::new(ty.clone(), name.span) },
                    len,
                )?
            }
            Binding::Unbound(span) => {
                let module = self.instances[self.instance].module.into();
                let effect =
                    if is_input { "it receives nothing" } else { "what it sends is dropped" };
                self.report(
                    Some(span),
                    Problem::UnboundPort { module, port: name.text.into(), effect },
                );
                if is_input && len != Some(0) {
                    let whole = self.check_type_size(whole, name.span)?;
                    let mut value = self.zero(whole, name.span)?;
                    if let Some(default) = default {
                        value.kind = ExprKind::Const(default.repeat(len.unwrap_or(1)).into());
                    }
                    return Some(Entity::ConstantInput(value));
                }
                ChannelGroup { first: None, len, port_type: None, direction: None, default: None }
            }
            Binding::Constant(value) if is_input => {
                return self.coerce(value, &whole).map(Entity::ConstantInput);
            }
            Binding::Constant(value) => {
                return self.port_mismatch(name, "an output", "a constant", value.span);
            }
            Binding::Channels(group, span) => {
                self.check_port_type(name, is_input, (&ty, len), &group, span)?;
                // A property stays one, whatever the name of the channel that it is bound to.
                if !is_input && ty == Type::Bool && name.text.ends_with("VIOLATED") {
                    self.count_size(group.range().len(), name.span)?;
                    let channels = &mut self.program.channels[group.range()];
                    channels.iter_mut().for_each(|channel| channel.is_property = true);
                }
                group
            }
        };

        // The innermost input's default holds, else the channel's, else that of an output.
        let own = self.value_types(&outer, &ty).0;
        let default = self.optional(port.default.as_ref(), |this, value| {
            this.constant_words(value, &own, "an initial value")
        })?;
        if let Some(default) = default.as_ref().filter(|_| !is_input) {
            self.count_size(outer.range().len(), name.span)?;
            let channels = self.program.channels[outer.range()].iter_mut();
            channels.filter(|c| c.initial.is_empty()).for_each(|c| c.initial = default.to_vec());
        }
        let (direction, default) = (Some(port.direction), default.or(outer.default));
        Some(Entity::Channels(ChannelGroup { port_type: Some(ty), direction, default, ..outer }))
    }

    fn constant_port(
        &mut self,
        name: Name<'a>,
        port: &'a Port<'a>,
        binding: Binding,
    ) -> Option<Expr> {
        let ty = self.type_of(&port.ty)?;
        let default = |this: &mut Self, value| this.constant(value, Some(&ty), "this value");
        let default = self.optional(port.default.as_ref(), default)?;
        let (value, span) = match binding {
            Binding::Erroneous => return None,
            Binding::Constant(value) => return self.coerce(value, &ty),
            Binding::Channels(_, span) => {
                return self.port_mismatch(name, "a constant", "a channel", span);
            }
            Binding::Environment if self.checking_unused => return None,
            Binding::Environment => (self.overridden(name, &ty)?.or(default), name.span),
            Binding::Unbound(span) => (default, span),
        };
        let owner = format!("`{}`", self.instances[self.instance].module);
        value.or_else(|| self.fail(span, Problem::Missing { owner, name: name.text.into() }))
    }

    fn range(&mut self, [least, most]: &'a [ast::Expr<'a>; 2], ty: &Type) -> Option<(i64, i64)> {
        if *ty != Type::Int {
            let problem =
                Problem::Unsuitable { wanted: "a number to have a range", found: ty.clone() };
            return self.fail(least.span.to(most.span), problem);
        }
        let least = self.integer(least, "the start of a range", i64::MIN..=i64::MAX)?;
        Some((least, self.integer(most, "the end of this range", least..=i64::MAX)?))
    }

    fn float_range(&mut self, [least, most]: &'a [ast::Expr<'a>; 2]) -> Option<(f64, f64)> {
        let span = least.span.to(most.span);
        let mut end = |source| {
            let words = self.constant_words(source, &Type::Float, "an end of a range")?;
            Some(f64::from_bits(words[0]))
        };
        match end(least).zip(end(most))? {
            (least, most) if least.is_finite() && most.is_finite() && least <= most => {
                Some((least, most))
            }
            _ => self.fail(span, Problem::BadFloatRange),
        }
    }

    fn check_port_type(
        &mut self,
        port: Name<'a>,
        is_input: bool,
        (ty, len): (&Type, Option<usize>),
        group: &ChannelGroup,
        span: Span,
    ) -> Option<()> {
        if if is_input { !group.is_readable() } else { !group.is_writable() } {
            let expected = if is_input { "an input" } else { "an output" };
            return self.port_mismatch(port, expected, group.description(), span);
        }
        let port_type = self.value_types(group, ty).1;
        let (from, to) = if is_input { (&port_type, ty) } else { (ty, &port_type) };
        if len == group.len && (from == to || (from.is_scalar() && widens(from, to))) {
            return Some(());
        }
        self.port_mismatch(port, &describe(ty, len), &describe(&port_type, group.len), span)
    }

    fn port_mismatch<T>(
        &mut self,
        port: Name<'a>,
        expected: &str,
        found: &str,
        span: Span,
    ) -> Option<T> {
        let (expected, found, declared) = (expected.into(), found.into(), port.span);
        self.fail(span, Problem::PortMismatch { port: port.text.into(), expected, found, declared })
    }
}
