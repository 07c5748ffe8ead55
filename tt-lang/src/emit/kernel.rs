//! Lowers a thread to kernel statements, as in Esterel: its tasks and aborts become waits, loops
//! and traps around pieces of C.

use std::collections::BTreeMap;

use super::data::DataCode;
use super::statement::{ChannelEnd, CodeWriter};
use super::text::{Text, put, unparenthesised};
use crate::diagnostic::Span;
use crate::ir::{Expr, ExprKind, Stmt, Timing};

/// A kernel statement.
pub(super) enum Step {
    Do(Text),
    If {
        preparation: Text,
        condition: String,
        then: Vec<Step>,
        otherwise: Vec<Step>,
    },
    /// Ends the reaction, and waits this many ticks, at least one.
    Wait(u64),
    /// Ends the reaction, and waits as many ticks as this member of the state holds, at least one.
    WaitFor(String),
    Loop(Vec<Step>),
    /// A numbered block, which an `Exit` of that number leaves.
    Trap(usize, Vec<Step>),
    Exit(usize),
}

/// A thread that is one task and nothing else, so that its body may as well run at its release.
pub(super) struct Periodic {
    pub timing: Timing,
    /// The C that initialises the thread's variables.
    pub start: Text,
    /// The C that latches the inputs and runs the body.
    pub release: Text,
}

/// A thread as kernel statements. Its state has the C type `state_NAME`, which `start_NAME`
/// initialises.
pub(super) struct Kernel {
    pub name: String,
    pub steps: Vec<Step>,
    pub periodic: Option<Periodic>,
    pub inlets: BTreeMap<usize, ChannelEnd>,
    pub outlets: BTreeMap<usize, ChannelEnd>,
    pub shortest_wait: u64,
    pub longest_wait: u64,
}

pub(super) struct Abort<'p> {
    pub trap: usize,
    pub condition: &'p Expr,
    pub weak: bool,
    /// For a weak abort, which does not test before its first `sync`: the flag that this `sync` has
    /// passed.
    pub armed: Option<String>,
}

pub(super) struct Lowering<'a, 'p> {
    pub writer: CodeWriter<'a, 'p>,
    pub span: Span,
    /// The members of the C struct that holds the thread's state.
    pub members: Text,
    pub aborts: Vec<Abort<'p>>,
    pub traps: usize,
    /// The least length of each wait.
    pub waits: Vec<u64>,
    /// Whether the state has the member `clock`, which holds the thread's tick.
    pub has_clock: bool,
    /// The code of the latest task, as it would be if it were all done at the release.
    pub release: Text,
}

impl Kernel {
    pub(super) fn new(data: &mut DataCode<'_>, index: usize) -> Self {
        let program = data.program;
        let (thread, body) = (&program.threads[index], &program.bodies[index]);
        let name = data.names.fresh("thread_", &thread.name)["thread_".len()..].to_owned();
        let mut lowering = Lowering {
            writer: CodeWriter::new(data, body, "&self->fault"),
            span: thread.span,
            members: Text::from_iter(["unsigned position;", "tt_fault fault;"]),
            aborts: Vec::new(),
            traps: 0,
            waits: Vec::new(),
            has_clock: body.reads_clock(),
            release: Text::default(),
        };
        if lowering.has_clock {
            lowering.members.line("tt_int clock;");
        }
        lowering.writer.inlets = lowering.writer.ends(&thread.inputs, true, &mut lowering.members);
        lowering.writer.outlets =
            lowering.writer.ends(&thread.outputs, false, &mut lowering.members);
        let steps = lowering.list(&body.statements);
        let Lowering {
            writer: CodeWriter { inlets, outlets, .. }, members, waits, release, ..
        } = lowering;

        put!(data.declarations, "\n/* The thread {}. */", thread.name);
        data.declarations.enclose("typedef struct {", members, &format!("}} state_{name};"));
        let mut start = Text::from_iter(["memset(self, 0, sizeof *self);"]);
        for (&channel, end) in &inlets {
            let channel = &program.channels[channel];
            if channel.initial.iter().any(|&word| word != 0) {
                put!(
                    start,
                    "self->{end}.value = {};",
                    data.constant(&channel.ty, &channel.initial)
                );
            }
        }
        data.export(&format!("void start_{name}(state_{name} *self)"), start);

        let periodic = sole_task(&body.statements).filter(|_| !body.reads_clock()).map(|timing| {
            let start = match steps.first() {
                Some(Step::Do(text)) => text.clone(),
                _ => Text::default(),
            };
            Periodic { timing, start, release }
        });
        Self {
            name,
            steps,
            periodic,
            inlets,
            outlets,
            shortest_wait: waits.iter().copied().min().unwrap_or(u64::MAX),
            longest_wait: waits.iter().copied().max().unwrap_or(0),
        }
    }
}

/// The timing of statements that give constants to variables and then start a task.
fn sole_task(statements: &[Stmt]) -> Option<Timing> {
    let is_setting = |statement: &&Stmt| {
        matches!(statement, Stmt::Let { value: Expr { kind: ExprKind::Const(_), .. }, .. })
    };
    match statements.iter().find(|statement| !is_setting(statement))? {
        Stmt::Task { timing, .. } => Some(*timing),
        Stmt::Block(inner) => sole_task(inner),
        _ => None,
    }
}

/// Appends a step, joining pieces of C, unless it can never be reached.
pub(super) fn push(steps: &mut Vec<Step>, step: Step) {
    match (steps.last_mut(), step) {
        (Some(Step::Loop(_)), _) => {}
        (_, Step::Do(text)) if text.is_empty() => {}
        (Some(Step::Do(earlier)), Step::Do(text)) => earlier.append(text),
        (_, step) => steps.push(step),
    }
}

pub(super) fn statement(line: String) -> Step {
    Step::Do(Text::from_iter([line]))
}

impl<'p> Lowering<'_, 'p> {
    pub(super) fn member(&mut self, ty: &str, prefix: &str, name: &str) -> String {
        let member = self.writer.names.fresh(prefix, name);
        put!(self.members, "{ty} {member};");
        format!("self->{member}")
    }

    fn list(&mut self, statements: &'p [Stmt]) -> Vec<Step> {
        let mut steps = Vec::new();
        self.extend(&mut steps, statements);
        steps
    }

    pub(super) fn extend(&mut self, steps: &mut Vec<Step>, statements: &'p [Stmt]) {
        let timed = statements.iter().rposition(Stmt::takes_time).map_or(0, |last| last + 1);
        statements[..timed].iter().for_each(|statement| self.lower(steps, statement));
        push(steps, Step::Do(self.writer.statements(&statements[timed..])));
    }

    fn lower(&mut self, steps: &mut Vec<Step>, statement: &'p Stmt) {
        let step = match statement {
            Stmt::Let { variable, value } => {
                let (ty, value) = (self.writer.data.ty(&value.ty), self.writer.expression(value));
                let member = self.member(&ty, "v_", &self.writer.body.variables[*variable].name);
                let text = self.writer.finish(&format!("{member} = {}", unparenthesised(&value)));
                self.writer.variables[*variable] = member;
                Step::Do(text)
            }
            Stmt::Sync(ticks) => return self.sync(steps, *ticks),
            Stmt::SyncFor(ticks) => return self.sync_for(steps, ticks),
            Stmt::Loop(body) => Step::Loop(self.list(body)),
            Stmt::Task { timing, latched, body } => {
                return self.task(steps, *timing, latched, body);
            }
            Stmt::Block(body) => return self.extend(steps, body),
            Stmt::If { condition, then, otherwise } if statement.takes_time() => {
                if let Some(word) = condition.word() {
                    return self.extend(steps, if word != 0 { then } else { otherwise });
                }
                let (condition, preparation) =
                    (self.writer.expression(condition), self.writer.preparation());
                Step::If {
                    preparation,
                    condition,
                    then: self.list(then),
                    otherwise: self.list(otherwise),
                }
            }
            Stmt::Abort { weak, immediate, condition, body } if statement.takes_time() => {
                self.abort(*weak, *immediate, condition, body)
            }
            _ => Step::Do(self.writer.statement(statement)),
        };
        push(steps, step);
    }
}
