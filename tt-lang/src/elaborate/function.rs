//! Functions, calls and the construction of records.

use super::builtin;
use super::elaborator::{Elaborator, Owner};
use super::entity::Entity;
use super::tables::FunctionInfo;
use crate::diagnostic::Span;
use crate::ir::{self, Expr, ExprKind, Stmt};
use crate::limit::SizeLimit;
use crate::problem::Problem;
use crate::program::HostFunction;
use crate::syntax::ast::{self, Argument, Block, Name, TypeName, Typed};
use crate::types::Type;

/// The name under which a function's result type is kept in its scope; no program can spell it.
const RESULT: &str = "return";

fn always_returns(statements: &[Stmt]) -> bool {
    statements.iter().any(|statement| match statement {
        Stmt::Return(_) => true,
        Stmt::Block(body) | Stmt::For { body, .. } => always_returns(body),
        Stmt::If { then, otherwise, .. } => always_returns(then) && always_returns(otherwise),
        _ => false,
    })
}

/// A function that a host has asked for.
pub(crate) struct NamedFunction {
    /// The function's position among the program's.
    pub index: usize,
    /// The function's name in its declaration.
    pub span: Span,
    /// A bound on the steps of one call.
    pub steps: usize,
}

impl<'a> Elaborator<'a> {
    /// Checks a file's declarations, of which the first `given` are not the user's, and finds a
    /// function among them.
    pub(super) fn named_function(
        &mut self,
        file: &'a ast::File<'a>,
        given: usize,
        wanted: &str,
    ) -> Option<NamedFunction> {
        self.with_new_scope(None, |this| {
            let own = &file.globals[given..];
            let names = || own.iter().map(|declaration| declaration.name);
            let is_declared = |name: &str| names().any(|own| own.text == name);
            let undeclared = this.overrides.iter().filter(|(name, _)| !is_declared(name));
            this.supplied = undeclared.map(|(&name, &text)| (name, (text, false))).collect();
            this.overrides.retain(|name, _| is_declared(name));
            this.declare(&file.globals, Vec::new());
            // An error may have hidden a use.
            let unused = this.supplied.iter().filter(|(_, it)| !it.1 && this.failures == 0);
            this.overrides.extend(unused.map(|(&name, it)| (name, it.0)));
            this.check_overrides(own.iter());
            let Some(name) = names().find(|name| name.text == wanted) else {
                let help = diagnostics::did_you_mean(wanted, names().map(|name| name.text));
                this.report(None, Problem::NoFunction { name: wanted.into(), help });
                return None;
            };
            match this.lookup(name, "function")? {
                Entity::Function(index) => {
                    let steps = this.function_infos[index].steps;
                    Some(NamedFunction { index, span: name.span, steps })
                }
                other => this.wrong_kind(name, &other, "a function with a body"),
            }
        })
    }

    pub(super) fn function(
        &mut self,
        name: Name<'a>,
        parameters: &'a [Typed<'a>],
        result: &'a TypeName<'a>,
        body: Option<&'a Block<'a>>,
    ) -> Option<Entity<'a>> {
        let types = self.check_all(parameters, |this, (_, ty)| this.type_of(ty));
        let (types, result) = types.zip(self.type_of(result))?;
        let Some(body) = body else {
            let (name, span) = (name.text.into(), name.span);
            let host = HostFunction { name, parameters: types, result, span, implementation: None };
            self.program.hosts.push(host);
            return Some(Entity::Host(self.program.hosts.len() - 1));
        };

        let failures = self.failures;
        let (statements, context) = self.in_new_context(Owner::Function, |this| {
            this.scoped(|this| {
                this.define(Name { text: RESULT, span: name.span }, Entity::Type(result.clone()));
                for ((parameter, _), ty) in parameters.iter().zip(types) {
                    let local = this.variable(*parameter, ty, false);
                    this.define(*parameter, Entity::Variable(local));
                }
                this.block(body)
            })
        });
        let statements = statements.filter(|_| self.failures == failures)?;
        if !always_returns(&statements) {
            return self.fail(name.span, Problem::NoReturn(name.text.into()));
        }
        self.check_limit(SizeLimit::Steps, context.steps, name.span)?;
        let mut calls_host = false;
        ir::walk_expressions(&statements, &mut |node| match node.kind {
            ExprKind::Host(..) => calls_host = true,
            ExprKind::Call(callee, _) => calls_host |= self.function_infos[callee].calls_host,
            _ => {}
        });
        self.function_infos.push(FunctionInfo { steps: context.steps, calls_host });
        let (name, body) =
            (name.text.into(), ir::Body { variables: context.variables, statements });
        let function = ir::Function { name, parameters: parameters.len(), result, body };
        self.program.functions.push(function);
        Some(Entity::Function(self.program.functions.len() - 1))
    }

    pub(super) fn return_statement(
        &mut self,
        value: &'a ast::Expr<'a>,
        span: Span,
    ) -> Option<Stmt> {
        match self.peek(RESULT) {
            Some((_, Entity::Type(ty))) => self.typed(value, &ty.clone()).map(Stmt::Return),
            _ => self
                .fail(span, Problem::Misplaced { what: "`return`", place: "outside a function" }),
        }
    }

    pub(super) fn call(
        &mut self,
        name: Name<'a>,
        arguments: &'a [Argument<'a>],
        span: Span,
    ) -> Option<Expr> {
        // A variable or a port called `min` does not hide the function.
        let declared = self.peek(name.text).is_some_and(|(_, entity)| match entity {
            Entity::Pending(declaration, _) => matches!(
                declaration.kind,
                ast::Declared::Function { .. }
                    | ast::Declared::Record(_)
                    | ast::Declared::Alias(_)
                    | ast::Declared::Enum(_)
            ),
            Entity::Function(_) | Entity::Host(_) | Entity::Type(_) => true,
            Entity::Erroneous | Entity::Resolving => true,
            _ => false,
        });
        if let Some(builtin) = builtin::function(name.text).filter(|_| !declared) {
            return self.builtin(builtin, name, arguments, span);
        }
        let (kind, ty) = match self.lookup(name, "function")? {
            Entity::Function(index) => {
                let function = &self.program.functions[index];
                let parameters = &function.body.variables[..function.parameters];
                let types = parameters.iter().map(|parameter| parameter.ty.clone()).collect();
                let result = function.result.clone();
                self.count_steps(self.function_infos[index].steps);
                (ExprKind::Call(index, self.arguments(name, arguments, types, span)?), result)
            }
            Entity::Host(index) => {
                let HostFunction { parameters, result, .. } = self.program.hosts[index].clone();
                (ExprKind::Host(index, self.arguments(name, arguments, parameters, span)?), result)
            }
            Entity::Type(ty) if arguments.is_empty() => return self.zero(ty, span),
            Entity::Type(ty @ Type::Record(_)) => return self.construct(ty, name, arguments, span),
            other => return self.wrong_kind(name, &other, "a function"),
        };
        Some(Expr { kind, ty, span })
    }

    fn arguments(
        &mut self,
        name: Name<'a>,
        arguments: &'a [Argument<'a>],
        types: Vec<Type>,
        span: Span,
    ) -> Option<Vec<Expr>> {
        self.positional(name, arguments, types.len(), span)?;
        self.check_all(arguments.iter().zip(types), |this, (argument, ty)| {
            this.typed(&argument.value, &ty)
        })
    }

    /// Checks that a call has `expected` arguments, none of them named.
    pub(super) fn positional(
        &mut self,
        name: Name<'a>,
        arguments: &[Argument<'a>],
        expected: usize,
        span: Span,
    ) -> Option<()> {
        if let Some(named) = arguments.iter().find_map(|argument| argument.name) {
            let problem = Problem::Misplaced { what: "a named argument", place: "in a call" };
            return self.fail(named.span, problem);
        }
        if arguments.len() != expected {
            let found = arguments.len();
            return self.fail(span, Problem::Arity { name: name.text.into(), expected, found });
        }
        Some(())
    }

    fn construct(
        &mut self,
        ty: Type,
        name: Name<'a>,
        arguments: &'a [Argument<'a>],
        span: Span,
    ) -> Option<Expr> {
        let names: Vec<_> = ty.fields().iter().map(|field| field.name.as_str()).collect();
        let values = self.match_arguments(name, "field", &names, arguments)?;
        let parts =
            self.check_all(ty.fields().iter().zip(values), |this, (field, value)| match value {
                Some(value) => this.typed(value, &field.ty),
                None => {
                    let (owner, name) = (format!("`{}`", name.text), field.name.clone());
                    this.fail(span, Problem::Missing { owner, name })
                }
            })?;
        self.aggregate(parts, ty, span)
    }

    /// The argument for each of `names`. Those without a name fill the places left, in order.
    pub(super) fn match_arguments(
        &mut self,
        owner: Name<'a>,
        kind: &'static str,
        names: &[&str],
        arguments: &'a [Argument<'a>],
    ) -> Option<Vec<Option<&'a ast::Expr<'a>>>> {
        let mut values = vec![None; names.len()];
        self.check_all(arguments, |this, argument| {
            let Some(name) = argument.name else { return Some(()) };
            match values[this.member(owner.text, kind, names, name)?].replace(&argument.value) {
                Some(_) => this.fail(name.span, Problem::Repeated(name.text.into())),
                None => Some(()),
            }
        })?;
        let mut free = values.iter_mut().filter(|value| value.is_none());
        for argument in arguments.iter().filter(|argument| argument.name.is_none()) {
            let Some(value) = free.next() else {
                let (name, expected, found) = (owner.text.into(), names.len(), arguments.len());
                return self.fail(argument.value.span, Problem::Arity { name, expected, found });
            };
            *value = Some(&argument.value);
        }
        Some(values)
    }
}
