//! Name resolution. Declarations cover their whole block, so each is resolved on its first use.

use std::collections::BTreeMap;

use diagnostics::did_you_mean;

use super::builtin;
use super::elaborator::{Elaborator, Owner};
use super::entity::{Binding, Entity, Local};
use super::tables::Scope;
use crate::problem::Problem;
use crate::syntax::ast::{Declaration, Declared, Name};
use crate::types::Type;
use crate::{habit, ir};

/// The scope of the file.
pub(super) const GLOBAL: usize = 0;
/// The scope of the top module's body.
const TOP: usize = 1;

impl<'a> Elaborator<'a> {
    /// Runs `work` in a new scope within `parent`.
    pub(super) fn with_new_scope<T>(
        &mut self,
        parent: Option<usize>,
        work: impl FnOnce(&mut Self) -> T,
    ) -> T {
        self.scopes.push(Scope { parent, names: BTreeMap::new() });
        let result = self.with_scope(self.scopes.len() - 1, work);
        self.scopes.pop();
        result
    }

    pub(super) fn scoped<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        self.with_new_scope(Some(self.scope), work)
    }

    pub(super) fn with_scope<T>(&mut self, scope: usize, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.scope, scope);
        let result = work(self);
        self.scope = outer;
        result
    }

    /// Whether the options may set the constants declared here.
    pub(super) fn is_outermost(&self) -> bool {
        self.scope <= TOP
    }

    pub(super) fn define(&mut self, name: Name<'a>, entity: Entity<'a>) {
        let names = &mut self.scopes[self.scope].names;
        if let Some((_, first)) = names.insert(name.text, (entity, name.span)) {
            self.report(Some(name.span), Problem::Redeclared { name: name.text.into(), first });
        }
    }

    pub(super) fn variable(&mut self, name: Name<'a>, ty: Type, is_counter: bool) -> Local {
        let variables = &mut self.context.variables;
        variables.push(ir::Variable { name: name.text.into(), ty: ty.clone() });
        Local { context: self.context.id, index: variables.len() - 1, ty, is_counter }
    }

    /// Enters and checks declarations. The ports among them take the bindings in turn.
    pub(super) fn declare(&mut self, declarations: &'a [Declaration<'a>], bindings: Vec<Binding>) {
        let mut bindings = bindings.into_iter().map(Box::new);
        for declaration in declarations {
            let misplaced = match declaration.kind {
                Declared::Channel(_) if self.context.owner == Owner::Function => {
                    Some(Problem::Misplaced { what: "a channel", place: "in a function" })
                }
                Declared::Port(_) if bindings.len() == 0 => {
                    Some(Problem::Misplaced { what: "a port", place: "in an inner block" })
                }
                _ => None,
            };
            let is_port = matches!(declaration.kind, Declared::Port(_));
            let entity = match misplaced {
                Some(problem) => self.fail(declaration.name.span, problem),
                None => {
                    Some(Entity::Pending(declaration, is_port.then(|| bindings.next()).flatten()))
                }
            };
            self.define(declaration.name, entity.unwrap_or(Entity::Erroneous));
        }
        for declaration in declarations {
            self.lookup(declaration.name, "name");
        }
    }

    fn visible(&self) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(self.scope), |&scope| self.scopes[scope].parent)
    }

    /// The innermost scope that has a name, and its entry there, which may be unresolved.
    pub(super) fn peek(&self, name: &str) -> Option<(usize, &Entity<'a>)> {
        self.visible().find_map(|scope| Some((scope, &self.scopes[scope].names.get(name)?.0)))
    }

    /// The meaning of a name, resolved if need be. `kind` is what an error calls an unknown name.
    pub(super) fn lookup(&mut self, name: Name<'a>, kind: &'static str) -> Option<Entity<'a>> {
        match self.peek(name.text).map(|(scope, entity)| (scope, entity.clone())) {
            Some((scope, Entity::Pending(declaration, binding))) => {
                self.set_entity(scope, name.text, Entity::Resolving);
                let resolve = |this: &mut Self| this.resolve(declaration, binding);
                let (entity, _) = self.in_new_context(Owner::Declaration, |this| {
                    this.with_scope(scope, |this| this.nested(name.span, resolve))
                });
                self.set_entity(scope, name.text, entity.clone().unwrap_or(Entity::Erroneous));
                entity
            }
            Some((_, Entity::Resolving)) => {
                self.fail(name.span, Problem::Circular(name.text.into()))
            }
            Some((_, Entity::Erroneous)) => None,
            Some((_, entity)) => Some(entity),
            None => builtin::named(name)
                .or_else(|| self.supplied_constant(name))
                .or_else(|| self.unknown(name, kind)),
        }
    }

    fn set_entity(&mut self, scope: usize, name: &str, entity: Entity<'a>) {
        if let Some(entry) = self.scopes[scope].names.get_mut(name) {
            entry.0 = entity;
        }
    }

    fn unknown<T>(&mut self, name: Name<'a>, kind: &'static str) -> Option<T> {
        if self.halted || self.reported.contains(&(Some(name.span), String::new())) {
            self.failures += 1;
            return None;
        }
        let help = self.help_for_unknown(name.text, kind);
        self.fail(name.span, Problem::Unknown { kind, name: name.text.into(), help })
    }

    fn help_for_unknown(&self, name: &str, kind: &str) -> Option<String> {
        let visible = || self.visible().flat_map(|scope| &self.scopes[scope].names);
        let in_enum = visible().find_map(|(owner, (entity, _))| match entity {
            Entity::Type(Type::Enum(of)) if of.values.iter().any(|value| value == name) => {
                Some(format!("write `{owner}.{name}`"))
            }
            _ => None,
        });
        let declared = || visible().map(|(&known, _)| known);
        let misspelt = || did_you_mean(name, declared());
        let foreign = || habit::advice(name).map(str::to_owned);
        let built_in = || did_you_mean(name, builtin::names(kind));
        match kind {
            // What is assigned to or sent on is the user's own name, whatever else it may mean.
            "variable" => {
                misspelt().or_else(|| Some(format!("declare it first: `var {name} = …;`")))
            }
            "channel" => misspelt(),
            "name" => in_enum.or_else(misspelt).or_else(foreign).or_else(built_in),
            _ => foreign().or_else(|| did_you_mean(name, declared().chain(builtin::names(kind)))),
        }
    }

    pub(super) fn wrong_kind<T>(
        &mut self,
        name: Name<'a>,
        entity: &Entity<'a>,
        wanted: &'static str,
    ) -> Option<T> {
        let is = entity.description();
        self.fail(name.span, Problem::WrongKind { name: name.text.into(), is, wanted })
    }

    fn resolve(
        &mut self,
        declaration: &'a Declaration<'a>,
        binding: Option<Box<Binding>>,
    ) -> Option<Entity<'a>> {
        let name = declaration.name;
        match &declaration.kind {
            Declared::Port(port) => self.port(name, port, *binding?),
            Declared::Channel(channel) => self.channel(name, channel).map(Entity::Channels),
            Declared::Constant { ty, value } => {
                let ty = self.optional(ty.as_ref(), Self::type_of)?;
                let own = self.constant(value, ty.as_ref(), "this value")?;
                Some(Entity::Constant(self.overridden(name, &own.ty)?.unwrap_or(own)))
            }
            Declared::Alias(ty) => self.type_of(ty).map(Entity::Type),
            Declared::Record(fields) => self.record(name, fields).map(Entity::Type),
            Declared::Enum(values) => self.enumeration(name, values).map(Entity::Type),
            Declared::Function { parameters, result, body } => {
                self.function(name, parameters, result, body.as_ref())
            }
        }
    }

    /// Checks an item that may be absent. The outer `None` is an error, and the inner an absence.
    pub(super) fn optional<I, T>(
        &mut self,
        item: Option<I>,
        check: impl FnOnce(&mut Self, I) -> Option<T>,
    ) -> Option<Option<T>> {
        item.map_or(Some(None), |item| check(self, item).map(Some))
    }
}
