//! A thread as an Esterel module.
//!
//! It takes its input signals at the start of every instant, and emits its outputs just before it
//! pauses. So the last `send` of a tick wins, and no output comes before the test of an input.

use std::collections::BTreeSet;

use super::module::{Module, Variable};
use crate::emit::data::DataCode;
use crate::emit::emitter::{ChannelSymbol, Emitter};
use crate::emit::kernel::{Kernel, Step};
use crate::emit::text::{Text, put, unparenthesised};

struct Translator<'a, 'p> {
    data: &'a mut DataCode<'p>,
    module: Module,
    state: Variable,
    holds: Variable,
    /// The statements that start an instant, and those that end a reaction.
    receive: Vec<Text>,
    transmit: Vec<Text>,
}

pub(super) fn module(emitter: &mut Emitter<'_>, index: usize) -> Text {
    let (data, thread) = (&mut emitter.data, &emitter.program.threads[index]);
    let Kernel { name, steps, inlets, outlets, longest_wait, .. } = &emitter.kernels[index];
    data.check_limit(thread.span, "ticks in one wait", *longest_wait, i32::MAX as u64);
    let mut module = Module::new(&format!("thread_{name}"));
    let state = module.variable("self", &format!("state_{name}"));
    let holds = module.variable("holds", "integer");
    let mut this = Translator { data, module, state, holds, receive: vec![], transmit: vec![] };
    let start = this.action("start", line(format!("start_{name}(self);")));
    let report = this.action("report", line(format!("tt_faulted({}, &self->fault);", thread.rank)));
    this.transmit.push(report);
    inlets
        .iter()
        .for_each(|(&channel, end)| this.input(&emitter.symbols[channel], &end.to_string()));
    outlets
        .iter()
        .for_each(|(&channel, end)| this.output(&emitter.symbols[channel], &end.to_string()));

    let mut statements = [&[start][..], &this.receive].concat();
    statements.extend(this.statements(steps));
    if !matches!(steps.last(), Some(Step::Loop(_))) {
        statements.extend_from_slice(&this.transmit);
    }
    let mut text = line(format!("% The thread {}.", thread.name));
    text.append(this.module.finish(this.data, sequence(statements)));
    text
}

fn line(text: String) -> Text {
    Text::from_iter([text])
}

fn sequence(statements: Vec<Text>) -> Text {
    let mut text = Text::default();
    for statement in statements {
        text.punctuate(';');
        text.append(statement);
    }
    if text.is_empty() { line("nothing".into()) } else { text }
}

/// Whether Esterel would find a way through these steps within an instant. It adds the traps that
/// they may exit within one.
fn may_be_instant(steps: &[Step], exits: &mut BTreeSet<usize>) -> bool {
    steps.iter().all(|step| match step {
        Step::Do(_) => true,
        Step::If { then, otherwise, .. } => {
            may_be_instant(then, exits) | may_be_instant(otherwise, exits)
        }
        Step::Wait(_) | Step::WaitFor(_) => false,
        Step::Loop(body) => {
            may_be_instant(body, exits);
            false
        }
        Step::Trap(trap, body) => may_be_instant(body, exits) | exits.remove(trap),
        Step::Exit(trap) => {
            exits.insert(*trap);
            false
        }
    })
}

impl Translator<'_, '_> {
    fn action(&mut self, purpose: &str, code: Text) -> Text {
        line(self.module.call(self.data, purpose, &[&self.state], None, code))
    }

    fn input(&mut self, ChannelSymbol { name, ty }: &ChannelSymbol, inlet: &str) {
        let signal = format!("in_{name}");
        self.module.port("input", &signal, ty);
        let code =
            [format!("self->{inlet}.value = value;"), format!("self->{inlet}.fresh = true;")];
        let (purpose, code) = (format!("receive_{name}"), code.into_iter().collect());
        let call = self.module.call(self.data, &purpose, &[&self.state], Some((&signal, ty)), code);
        self.receive.push(line(format!("present {signal} then {call} end present")));
    }

    fn output(&mut self, ChannelSymbol { name, ty }: &ChannelSymbol, outlet: &str) {
        self.module.port("output", &format!("out_{name}"), ty);
        let (value, holds) = (self.module.variable("value", ty), &self.holds);
        let mut code = Text::default();
        put!(code, "*holds = self->{outlet}.fresh;");
        put!(code, "if (*holds) *value = self->{outlet}.value;");
        put!(code, "self->{outlet}.fresh = false;");
        let references = [&self.state, holds, &value];
        let call = self.module.call(self.data, &format!("sent_{name}"), &references, None, code);
        let emit = format!("if {holds} = 1 then emit out_{name}({value}) end if");
        self.transmit.extend([line(call), line(emit)]);
    }

    /// One tick of a wait.
    fn instant(&self) -> Text {
        sequence([&[line("pause".into())][..], &self.receive].concat())
    }

    fn block(&mut self, steps: &[Step]) -> Text {
        sequence(self.statements(steps))
    }

    fn statements(&mut self, steps: &[Step]) -> Vec<Text> {
        let mut statements = Vec::new();
        for step in steps {
            if let Step::Wait(_) | Step::WaitFor(_) = step {
                statements.extend_from_slice(&self.transmit);
            }
            statements.push(self.statement(step));
        }
        statements
    }

    fn statement(&mut self, step: &Step) -> Text {
        let mut text = Text::default();
        match step {
            Step::Do(code) => return self.action("do", code.clone()),
            Step::If { preparation, condition, then, otherwise } => {
                let mut code = preparation.clone();
                put!(code, "*holds = {};", unparenthesised(condition));
                let references = [&self.state, &self.holds];
                put!(text, "{};", self.module.call(self.data, "test", &references, None, code));
                put!(text, "if {} = 1 then", self.holds);
                text.indent(self.block(then));
                if !otherwise.is_empty() {
                    text.line("else");
                    text.indent(self.block(otherwise));
                }
                text.line("end if");
            }
            Step::Wait(ticks) => {
                let instant = self.instant();
                match ticks {
                    1 => return instant,
                    _ => text.enclose(format!("repeat {ticks} times"), instant, "end repeat"),
                }
            }
            Step::WaitFor(ticks) => {
                let (mut round, references) = (self.instant(), [&self.state, &self.holds]);
                let code = line(format!("*holds = --{ticks} == 0;"));
                round.punctuate(';');
                put!(round, "{};", self.module.call(self.data, "count", &references, None, code));
                put!(round, "if {} = 1 then exit waited end if", self.holds);
                let mut repetition = Text::default();
                repetition.enclose("loop", round, "end loop");
                text.enclose("trap waited in", repetition, "end trap");
            }
            Step::Loop(body) => {
                let mut round = self.block(body);
                if may_be_instant(body, &mut BTreeSet::new()) {
                    // Every round does take time, but only its data shows that.
                    round.line("||");
                    round.line("pause");
                }
                text.enclose("loop", round, "end loop");
            }
            Step::Trap(trap, body) => {
                text.enclose(format!("trap aborted_{trap} in"), self.block(body), "end trap");
            }
            Step::Exit(trap) => put!(text, "exit aborted_{trap}"),
        }
        text
    }
}
