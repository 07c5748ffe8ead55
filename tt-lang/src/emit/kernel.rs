//! Lowers a thread to kernel statements, as in Esterel: its tasks and aborts become waits, loops
//! and traps around pieces of C.

use std::collections::BTreeMap;

use super::data::DataCode;
use super::statement::{ChannelEnd, CodeWriter};
use super::text::{Text, put, unparenthesised};
use crate::diagnostic::Span;
use crate::ir::{Expr, ExprKind, Stmt, Timing};

/// The most scalars that the releases of a pipelined task may hold.
const MAX_LATCHED_WORDS: u64 = 1 << 24;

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

struct Abort<'p> {
    trap: usize,
    condition: &'p Expr,
    weak: bool,
    /// For a weak abort, which does not test before its first `sync`: the flag that this `sync` has
    /// passed.
    armed: Option<String>,
}

struct Lowering<'a, 'p> {
    writer: CodeWriter<'a, 'p>,
    span: Span,
    /// The members of the C struct that holds the thread's state.
    members: Text,
    aborts: Vec<Abort<'p>>,
    traps: usize,
    /// The least length of each wait.
    waits: Vec<u64>,
    /// Whether the state has the member `clock`, which holds the thread's tick.
    has_clock: bool,
    /// The code of the latest task, as it would be if it were all done at the release.
    release: Text,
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
fn push(steps: &mut Vec<Step>, step: Step) {
    match (steps.last_mut(), step) {
        (Some(Step::Loop(_)), _) => {}
        (_, Step::Do(text)) if text.is_empty() => {}
        (Some(Step::Do(earlier)), Step::Do(text)) => earlier.append(text),
        (_, step) => steps.push(step),
    }
}

fn statement(line: String) -> Step {
    Step::Do(Text::from_iter([line]))
}

impl<'p> Lowering<'_, 'p> {
    fn member(&mut self, ty: &str, prefix: &str, name: &str) -> String {
        let member = self.writer.names.fresh(prefix, name);
        put!(self.members, "{ty} {member};");
        format!("self->{member}")
    }

    fn list(&mut self, statements: &'p [Stmt]) -> Vec<Step> {
        let mut steps = Vec::new();
        self.extend(&mut steps, statements);
        steps
    }

    fn extend(&mut self, steps: &mut Vec<Step>, statements: &'p [Stmt]) {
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

    fn abort(
        &mut self,
        weak: bool,
        immediate: bool,
        condition: &'p Expr,
        body: &'p [Stmt],
    ) -> Step {
        self.traps += 1;
        let (trap, mut steps) = (self.traps, Vec::new());
        let armed = (weak && !immediate).then(|| self.member("tt_bool", "armed", ""));
        steps.extend(armed.iter().map(|armed| statement(format!("{armed} = false;"))));
        self.aborts.push(Abort { trap, condition, weak, armed });
        if immediate && !weak {
            steps.push(self.test(self.aborts.len() - 1));
        }
        self.extend(&mut steps, body);
        self.aborts.pop();
        Step::Trap(trap, steps)
    }

    /// Leaves one of the aborts in force if its condition holds.
    fn test(&mut self, abort: usize) -> Step {
        let Abort { trap, condition, ref armed, .. } = self.aborts[abort];
        let (condition, preparation) =
            (self.writer.expression(condition), self.writer.preparation());
        let only = |preparation, condition, then| Step::If {
            preparation,
            condition,
            then: vec![then],
            otherwise: Vec::new(),
        };
        let test = only(preparation, condition, Step::Exit(trap));
        match armed {
            Some(armed) => only(Text::default(), armed.clone(), test),
            None => test,
        }
    }

    fn sync(&mut self, steps: &mut Vec<Step>, ticks: u64) {
        if ticks > 0 {
            self.before_wait(steps);
            self.waits.push(ticks);
            self.wait(steps, &ticks.to_string(), Step::Wait(ticks));
        }
    }

    fn sync_for(&mut self, steps: &mut Vec<Step>, length: &'p Expr) {
        self.before_wait(steps);
        let (member, ticks) = (self.member("tt_int", "wait", ""), self.writer.expression(length));
        let (ticks, place) = (unparenthesised(&ticks), self.writer.data.place(length.span));
        let checked = format!("{member} = tt_sync_ticks(&self->fault, {ticks}, {place})");
        push(steps, Step::Do(self.writer.finish(&checked)));
        self.waits.push(1);
        self.wait(steps, &member, Step::WaitFor(member.clone()));
    }

    /// Tests and arms the weak aborts.
    fn before_wait(&mut self, steps: &mut Vec<Step>) {
        self.test_aborts(steps, true);
        for armed in self.aborts.iter().filter_map(|abort| abort.armed.as_ref()) {
            push(steps, statement(format!("{armed} = true;")));
        }
    }

    /// Advances the clock by the C expression `ticks`, waits, and tests the strong aborts.
    fn wait(&mut self, steps: &mut Vec<Step>, ticks: &str, wait: Step) {
        if self.has_clock {
            push(steps, statement(format!("self->clock = tt_wrapping_add(self->clock, {ticks});")));
        }
        push(steps, wait);
        self.test_aborts(steps, false);
    }

    fn test_aborts(&mut self, steps: &mut Vec<Step>, weak: bool) {
        for abort in 0..self.aborts.len() {
            if self.aborts[abort].weak == weak {
                push(steps, self.test(abort));
            }
        }
    }

    /// Declares `depth` sets of latches for these channels, and gives the array.
    fn latches(&mut self, latched: &[usize], depth: u64) -> String {
        let channels = &self.writer.data.program.channels;
        let words: u64 = latched.iter().map(|&it| 1 + channels[it].ty.words() as u64).sum();
        let what = "scalars that the releases of a task hold at once";
        self.writer.data.check_limit(
            self.span,
            what,
            words.saturating_mul(depth),
            MAX_LATCHED_WORDS,
        );
        let inlets = latched.iter().map(|channel| &self.writer.inlets[channel]);
        let mut members = Vec::from_iter(inlets.map(|end| &end.declaration));
        members.dedup();
        let members = members.into_iter().collect();
        let name = self.writer.names.fresh("latches", "");
        if !latched.is_empty() {
            self.members.enclose("struct {", members, &format!("}} {name}[{depth}];"));
        }
        format!("self->{name}")
    }

    /// Lowers a task to the same waits as in the bytecode, since an abort can see each.
    fn task(&mut self, steps: &mut Vec<Step>, timing: Timing, latched: &[usize], body: &'p [Stmt]) {
        let Timing { period, duration, offset } = timing;
        let depth = duration.div_ceil(period);
        let latches = self.latches(latched, depth);
        let turn = if depth > 1 { self.member("tt_tick", "turn", "") } else { "0".into() };
        let mut latch = Text::default();
        for end in latched.iter().map(|channel| &self.writer.inlets[channel]) {
            put!(latch, "{latches}[{turn}].{end} = self->{end};");
            put!(latch, "self->{end}.fresh = false;");
        }
        self.writer.latches = Some(format!("{latches}[{turn}]."));
        let body = self.writer.statements(body);
        self.writer.latches = None;
        self.release = latch.clone();
        self.release.append(body.clone());

        let is_within = offset + duration <= period;
        let repeated = if is_within && !self.aborts.is_empty() { offset } else { 0 };
        let lead = duration - (depth - 1) * period;
        let (mut round, mut work) = (Vec::new(), Vec::new());
        self.sync(steps, offset - repeated);
        self.sync(&mut round, repeated);
        push(&mut round, Step::Do(latch));
        self.sync(&mut work, lead);
        push(&mut work, Step::Do(body));
        self.sync(&mut work, period - lead - repeated);
        if depth == 1 {
            round.append(&mut work);
        } else {
            // The latches form a ring. Once it is full, the next to be filled is the oldest.
            let released = self.member("tt_tick", "released", "");
            push(steps, statement(format!("{turn} = {released} = 0;")));
            push(&mut round, statement(format!("{turn} = ({turn} + 1) % {depth};")));
            let mut filling = vec![statement(format!("{released}++;"))];
            self.sync(&mut filling, period);
            let (preparation, condition) = (Text::default(), format!("{released} < {}", depth - 1));
            round.push(Step::If { preparation, condition, then: filling, otherwise: work });
        }
        push(steps, Step::Loop(round));
    }
}
