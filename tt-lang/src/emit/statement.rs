//! C for the statements that take no time.

use std::collections::BTreeMap;

use super::data::DataCode;
use super::names::Names;
use super::text::{Text, put, unparenthesised};
use crate::diagnostic::Span;
use crate::ir::{Body, Expr, Stmt};

/// A channel's end. Channels that an index can choose among share an array.
#[derive(Clone)]
pub(super) struct ChannelEnd {
    pub member: String,
    pub declaration: String,
    pub element: Option<usize>,
}

impl std::fmt::Display for ChannelEnd {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.member)?;
        self.element.map_or(Ok(()), |element| write!(f, "[{element}]"))
    }
}

/// Writes the code of one function or thread. A thread's state is `*self`.
pub(super) struct CodeWriter<'a, 'p> {
    pub data: &'a mut DataCode<'p>,
    pub body: &'p Body,
    /// The pointer through which run-time errors are noted.
    pub fault: &'static str,
    pub names: Names,
    /// The C lvalue of each variable.
    pub variables: Vec<String>,
    /// The ends of the thread's channels.
    pub inlets: BTreeMap<usize, ChannelEnd>,
    pub outlets: BTreeMap<usize, ChannelEnd>,
    /// In a task's body: what goes before the name of an inlet to make it that of its latch.
    pub latches: Option<String>,
    /// The declarations, and then the expressions, that must come before the current statement.
    pub temporaries: Text,
    pub pending: Vec<String>,
}

impl<'a, 'p> CodeWriter<'a, 'p> {
    pub(super) fn new(data: &'a mut DataCode<'p>, body: &'p Body, fault: &'static str) -> Self {
        Self {
            data,
            body,
            fault,
            names: Names::default(),
            variables: vec![String::new(); body.variables.len()],
            inlets: BTreeMap::new(),
            outlets: BTreeMap::new(),
            latches: None,
            temporaries: Text::default(),
            pending: Vec::new(),
        }
    }

    /// Names a variable on the stack, and gives its declaration.
    pub(super) fn local(&mut self, index: usize, span: Span) -> String {
        let variable = &self.body.variables[index];
        self.variables[index] = self.names.fresh("v_", &variable.name);
        format!("{} {}", self.data.stack_type(&variable.ty, span), self.variables[index])
    }

    /// Takes the C that must run before the expressions written since the last call.
    pub(super) fn preparation(&mut self) -> Text {
        let mut text = std::mem::take(&mut self.temporaries);
        self.pending.drain(..).for_each(|expression| put!(text, "{expression};"));
        text
    }

    /// Makes a statement of C, after its preparation.
    pub(super) fn finish(&mut self, statement: &str) -> Text {
        let mut text = self.preparation();
        put!(text, "{statement};");
        text
    }

    pub(super) fn statements(&mut self, statements: &'p [Stmt]) -> Text {
        let mut text = Text::default();
        statements.iter().for_each(|statement| text.append(self.statement(statement)));
        text
    }

    /// The C for a statement. Every variable has a name of its own, so a block needs no braces.
    pub(super) fn statement(&mut self, statement: &'p Stmt) -> Text {
        let simple = match statement {
            Stmt::Let { variable, value: expr } => {
                let value = self.expression(expr);
                format!("{} = {}", self.local(*variable, expr.span), unparenthesised(&value))
            }
            Stmt::Assign { target, value } => {
                let value = self.operand(value, self.has_effect(target));
                format!("{} = {}", self.place(target, false), unparenthesised(&value))
            }
            Stmt::Eval(value) => format!("(void){}", self.expression(value)),
            Stmt::Return(value) => format!("return {}", unparenthesised(&self.expression(value))),
            Stmt::Send { channel, value } => {
                let outlet = self.end(channel, &value.ty, false, true);
                let value = self.expression(value);
                self.pending.push(format!("{outlet}.value = {}", unparenthesised(&value)));
                format!("{outlet}.fresh = true")
            }
            Stmt::If { condition, then, otherwise } => {
                return self.conditional(condition, then, otherwise);
            }
            Stmt::Abort { weak: false, immediate: true, condition, body } => {
                return self.conditional(condition, &[], body);
            }
            Stmt::Block(body) | Stmt::Abort { body, .. } => return self.statements(body),
            Stmt::For { counter, count, body } => {
                let declaration = self.local(*counter, Span::default());
                let at = &self.variables[*counter];
                let head = format!("for ({declaration} = 0; {at} < {count}; {at}++)");
                let mut text = Text::default();
                text.block(&head, self.statements(body));
                return text;
            }
            Stmt::Sync(_) | Stmt::SyncFor(_) | Stmt::Loop(_) | Stmt::Task { .. } => {
                unreachable!("what takes time is part of the kernel")
            }
        };
        self.finish(&simple)
    }

    fn conditional(
        &mut self,
        condition: &'p Expr,
        then: &'p [Stmt],
        otherwise: &'p [Stmt],
    ) -> Text {
        if let Some(word) = condition.word() {
            return self.statements(if word != 0 { then } else { otherwise });
        }
        let condition = self.expression(condition);
        let mut text = self.preparation();
        text.if_else(&condition, self.statements(then), self.statements(otherwise));
        text
    }
}
