//! Writes a model out, choosing among the spellings of each construct.

use super::Dice;
use super::model::{Arm, Channel, Expr, FIELDS, Form, MODES, Model, Port, Stmt, Task, Ty, WIDTH};

const TYPES: &str = "\
enum Mode { Idle, Run, Stop }
type Row = int[3];
type Item = { count : int, weight : float, row : Row, ok : bool, mode : Mode };
type Shelf = Item[2];
";

/// The operators, loosest first.
const LEVELS: [&[&str]; 9] = [
    &["or"],
    &["and"],
    &["==", "!=", "<", "<=", ">", ">="],
    &["|"],
    &["^"],
    &["&"],
    &["<<", ">>"],
    &["+", "-"],
    &["*", "/", "mod"],
];
const PREFIX: usize = LEVELS.len();
const SUFFIX: usize = PREFIX + 1;

struct Writer<'m> {
    model: &'m Model,
    dice: Dice,
    /// Whether the current text is a module's, where channels go by the names of its ports.
    in_module: bool,
}

impl Model {
    pub(crate) fn text(&self) -> String {
        self.parts().concat()
    }

    /// The same program as three files, each with its name. The first is the main one.
    pub(crate) fn files(&self) -> [(&'static str, String); 3] {
        let [data, modules, top] = self.parts();
        [
            ("main.tt", format!("import \"modules.tt\";\nimport \"data.tt\";\n{top}")),
            ("modules.tt", format!("{modules}import \"data.tt\";\n")),
            ("data.tt", data),
        ]
    }

    /// The types, constants and functions; the workers' modules; and the top module.
    fn parts(&self) -> [String; 3] {
        let mut writer = Writer { model: self, dice: Dice(self.seed ^ 0x5eed), in_module: true };
        let mut text = format!("{} seed {}\n{TYPES}", writer.dice.pick(&["%", "//"]), self.seed);
        for (name, ty, value) in &self.constants {
            text += &format!("const {name} : {} = {};\n", writer.ty(*ty), writer.whole(value));
        }
        for (at, function) in self.functions.iter().enumerate() {
            let typed = |(name, ty): &(String, Ty)| format!("{name} : {}", writer.ty(*ty));
            let parameters = function.parameters.iter().map(typed).collect::<Vec<_>>().join(", ");
            let (result, body) = (writer.ty(function.result), writer.block(&function.body));
            text += &format!("function f{at}({parameters}) : {result} {{{body}}}\n");
        }
        let modules = (0..self.workers.len()).map(|worker| writer.module(worker)).collect();
        writer.in_module = false;
        [text, modules, writer.top()]
    }
}

fn indented(text: &str) -> String {
    text.lines().map(|line| format!("\n    {line}")).collect::<String>() + "\n"
}

impl<'m> Writer<'m> {
    /// A worker's channels, each with whether it is an input, and the name of its port.
    fn ports(&self, worker: usize) -> Vec<(&'m Channel, bool, String)> {
        let mut ports = Vec::new();
        for channel in &self.model.channels {
            for (end, is_input) in
                [(&channel.readers[..], true), (channel.writer.as_slice(), false)]
            {
                if end.contains(&worker) {
                    ports.push((channel, is_input, port_name(channel, is_input)));
                }
            }
        }
        ports
    }

    fn module(&mut self, at: usize) -> String {
        let worker = &self.model.workers[at];
        if worker.form == Form::Inline {
            return String::new();
        }
        let id = format!("input {}ID : int;\n", self.dice.pick(&["const ", ""]));
        let (mut inner, mut outer) = (id.clone(), id);
        for (channel, is_input, port) in self.ports(at) {
            let direction = if is_input { "input" } else { "output" };
            let ty = self.carried(channel, worker.form != Form::Team);
            let default = self.default(channel.port_default.as_ref().filter(|_| is_input));
            inner += &format!("{direction} {port} : {ty}{default};\n");
            outer += &format!("{direction} {port} : {ty};\n");
        }
        inner += &self.sequence(&worker.body);
        let text = format!("module W{at}:{}{};\n", indented(&inner), self.end("module"));
        if worker.form != Form::Wrapped {
            return text;
        }
        let bindings = self.ports(at).into_iter().map(|(_, _, port)| (port.clone(), port));
        outer += &self.run(&format!("W{at}"), "ID", bindings.collect());
        format!("module Around{at}:{}end module\n{text}", indented(&outer))
    }

    fn run(&mut self, module: &str, id: &str, mut bindings: Vec<(String, String)>) -> String {
        bindings.insert(0, (id.into(), "ID".into()));
        let named = self.dice.one_in(2);
        if named {
            let first = self.dice.below(bindings.len());
            bindings.rotate_left(first);
        }
        let bind = |(actual, port)| if named { format!("{actual}/{port}") } else { actual };
        let arguments = bindings.into_iter().map(bind).collect::<Vec<_>>().join(", ");
        let [open, close] = self.dice.pick(&[["(", ")"], ["[", "]"]]);
        format!("run {module}{open}{arguments}{close}")
    }

    fn top(&mut self) -> String {
        let (mut head, mut channels) = (String::from("const ID : int = 0;\n"), Vec::new());
        for channel @ Channel { name, delay, .. } in &self.model.channels {
            let (ty, default) =
                (self.carried(channel, true), self.default(channel.default.as_ref()));
            let initially = match &channel.initially[..] {
                [] => String::new(),
                values => format!(" initially ({})", self.list(values)),
            };
            match channel.writer {
                None => head += &format!("input {name} : {ty} in 0..3{default};\n"),
                _ if channel.is_output => head += &format!("output {name} : {ty}{default};\n"),
                _ => channels.push(format!("{name} : {ty} delay {delay}{default}{initially}")),
            }
        }
        let arms: Vec<_> = (0..self.model.workers.len()).map(|worker| self.arm(worker)).collect();
        let arms = arms.join("\n<>\n");
        let body = if self.dice.one_in(3) {
            format!(
                "{head}chan {}, in{}{}",
                channels.join(",\n"),
                indented(&arms),
                self.end("chan")
            )
        } else {
            format!("{head}channel {};\n{arms}", channels.join(";\nchannel "))
        };
        format!("module toplevel:{}{}\n", indented(&body), self.end("module"))
    }

    fn arm(&mut self, at: usize) -> String {
        let worker = &self.model.workers[at];
        let element = if worker.form == Form::Team { "[k]" } else { "" };
        let bind = |(channel, _, port): (&Channel, _, _)| (channel.name.clone() + element, port);
        let bindings = self.ports(at).into_iter().map(bind).collect();
        let arm = match worker.form {
            Form::Inline => self.sequence(&worker.body),
            Form::Module => self.run(&format!("W{at}"), "0", bindings),
            Form::Wrapped => self.run(&format!("Around{at}"), "ID", bindings),
            Form::Team => {
                format!("pareach k in {WIDTH} {{ {} }}", self.run(&format!("W{at}"), "k", bindings))
            }
        };
        if self.dice.one_in(4) { format!("{{{}}}", indented(&arm)) } else { arm }
    }

    fn ty(&mut self, ty: Ty) -> String {
        match ty {
            Ty::Int => self.dice.pick(&["int", "integer"]).into(),
            Ty::Bool => self.dice.pick(&["bool", "boolean"]).into(),
            Ty::Float => "float".into(),
            _ => format!("{ty:?}"),
        }
    }

    fn carried(&mut self, channel: &Channel, whole: bool) -> String {
        let ty = self.ty(channel.ty);
        if channel.wide && whole { format!("{ty}[{WIDTH}]") } else { ty }
    }

    fn default(&mut self, value: Option<&Expr>) -> String {
        value.map_or(String::new(), |value| format!(" = {}", self.whole(value)))
    }

    fn end(&mut self, word: &str) -> String {
        if self.dice.one_in(4) { "end".into() } else { format!("end {word}") }
    }

    fn block(&mut self, statements: &[Stmt]) -> String {
        indented(&self.sequence(statements))
    }

    fn sequence(&mut self, statements: &[Stmt]) -> String {
        let mut lines = Vec::new();
        for (at, statement) in statements.iter().enumerate() {
            let is_last = at + 1 == statements.len();
            let text = self.statement(statement, is_last);
            let closed = text.ends_with('}') || matches!(statement, Stmt::Loop(_) | Stmt::Task(_));
            let bare = text.ends_with(';') || ((closed || is_last) && self.dice.one_in(2));
            lines.push(if bare { text } else { text + ";" });
        }
        lines.join("\n")
    }

    fn statement(&mut self, statement: &Stmt, is_last: bool) -> String {
        match statement {
            Stmt::Nothing => "nothing".into(),
            Stmt::Var { name, ty, value, body } => {
                let ty = self.ty(*ty);
                let head = match value {
                    Some(value) if self.dice.one_in(2) => {
                        format!("var {name} := {} : {ty}", self.whole(value))
                    }
                    _ => format!("var {name} : {ty}{}", self.default(value.as_ref())),
                };
                if is_last && self.dice.one_in(2) {
                    return format!("{head};\n{}", self.sequence(body));
                }
                format!("{head} in{}{}", self.block(body), self.end("var"))
            }
            Stmt::Assign(target, value) => {
                let sign = self.dice.pick(&["=", ":="]);
                format!("{} {sign} {}", self.whole(target), self.whole(value))
            }
            Stmt::Eval(value) => self.whole(value),
            Stmt::Send(port, value) => {
                format!("send {}({})", self.port(port, false), self.whole(value))
            }
            Stmt::If(condition, then, otherwise) => {
                let head = format!("if {} {{{}}}", self.whole(condition), self.block(then));
                match &otherwise[..] {
                    [] => head,
                    [next @ Stmt::If(..)] => format!("{head} else {}", self.statement(next, false)),
                    _ => format!("{head} else {{{}}}", self.block(otherwise)),
                }
            }
            Stmt::Match(subject, ty, arms) => {
                let arms =
                    Vec::from_iter(arms.iter().map(|arm| self.match_arm(arm, *ty))).join("\n");
                format!("match {} {{{}}}", self.whole(subject), indented(&arms))
            }
            Stmt::Break => "break".into(),
            Stmt::SyncFor(ticks) => format!("sync {}", self.whole(ticks)),
            Stmt::Foreach(counter, first, last, body) => {
                let is_count = *first == 0 && self.dice.one_in(2);
                let rounds =
                    if is_count { (last + 1).to_string() } else { format!("{first}..{last}") };
                format!("foreach {counter} in {rounds} {{{}}}", self.block(body))
            }
            Stmt::Return(value) => format!("return {}", self.whole(value)),
            Stmt::Sync(ticks) => format!("sync {ticks}"),
            Stmt::Loop(body) => format!("loop{}{}", self.block(body), self.end("loop")),
            Stmt::Task(Task { period, duration, offset, body }) => {
                let mut timing = vec![format!("period={period}"), format!("duration = {duration}")];
                timing.extend(
                    (*offset > 0 || self.dice.one_in(2)).then(|| format!("offset={offset}")),
                );
                let first = self.dice.below(timing.len());
                timing.rotate_left(first);
                let (timing, colon) = (timing.join(", "), self.dice.pick(&[":", ""]));
                format!("task({timing}){colon}{}{}", self.block(body), self.end("task"))
            }
            Stmt::Abort { weak, immediate, condition, body } => {
                let weak = if *weak { "weak " } else { "" };
                let immediate = if *immediate { "immediate " } else { "" };
                format!("{weak}abort{}when {immediate}{}", self.block(body), self.whole(condition))
            }
        }
    }

    fn match_arm(&mut self, Arm { patterns, body }: &Arm, ty: Ty) -> String {
        let pattern = |&(least, most): &(i64, i64)| match ty {
            Ty::Mode => format!("Mode.{}", MODES[least as usize]),
            _ if least == most => least.to_string(),
            _ => format!("{least}..{most}"),
        };
        let values = Vec::from_iter(patterns.iter().map(pattern)).join(" | ");
        let values = if patterns.is_empty() { "_" } else { &values };
        format!(
            "{values} => {{{}}}{}",
            self.block(body),
            self.dice.pick(&["", ",", " /* an arm */"])
        )
    }

    fn port(&mut self, port: &Port, is_input: bool) -> String {
        let channel = &self.model.channels[port.channel];
        let name = if self.in_module { port_name(channel, is_input) } else { channel.name.clone() };
        port.index.iter().fold(name, |name, index| format!("{name}[{}]", self.whole(index)))
    }

    fn list(&mut self, values: &[Expr]) -> String {
        values.iter().map(|value| self.whole(value)).collect::<Vec<_>>().join(", ")
    }

    fn whole(&mut self, expr: &Expr) -> String {
        self.operand(expr, 0)
    }

    /// An expression, with the brackets that it needs among operators of this level.
    fn operand(&mut self, expr: &Expr, around: usize) -> String {
        let mut level = SUFFIX;
        let text = match expr {
            Expr::Int(value) => match self.dice.below(12) {
                0 => format!("{value:#x}"),
                1 if *value >= 0 => format!("{value:#b}"),
                _ => value.to_string(),
            },
            Expr::Mode(at) => format!("Mode.{}", MODES[*at as usize]),
            Expr::Now => "now()".into(),
            Expr::Conditional(parts) => {
                let [condition, then, otherwise] = parts.each_ref().map(|part| self.whole(part));
                format!("(if {condition} then {then} else {otherwise})")
            }
            Expr::Float(value) => format!("{value:?}"),
            Expr::Bool(value) => value.to_string(),
            Expr::Name(name) => name.clone(),
            Expr::Read(port) => self.port(port, true),
            Expr::Fresh(port) => format!("fresh({})", self.port(port, true)),
            Expr::Widen(value) => self.operand(value, around),
            Expr::Prefix(operator, value) => {
                level = PREFIX;
                let sign =
                    if *operator == "not" { self.dice.pick(&["!", "not "]) } else { operator };
                format!("{sign}{}", self.operand(value, PREFIX))
            }
            Expr::Infix(operator, left, right) => {
                level = LEVELS.iter().position(|all| all.contains(operator)).expect("an operator");
                format!(
                    "{} {operator} {}",
                    self.operand(left, level),
                    self.operand(right, level + 1)
                )
            }
            Expr::Builtin(name, arguments) => format!("{name}({})", self.list(arguments)),
            Expr::Call(function, arguments) => format!("f{function}({})", self.list(arguments)),
            Expr::Field(record, at) => {
                format!("{}.{}", self.operand(record, SUFFIX), FIELDS[*at].0)
            }
            Expr::Index(array, at) => {
                format!("{}[{}]", self.operand(array, SUFFIX), self.whole(at))
            }
            Expr::Build(Ty::Item, parts) if self.dice.one_in(2) => {
                let name = |((name, _), part)| format!("{name} = {}", self.whole(part));
                format!(
                    "Item({})",
                    FIELDS.iter().copied().zip(parts).map(name).collect::<Vec<_>>().join(", ")
                )
            }
            Expr::Build(Ty::Item, parts) => format!("Item({})", self.list(parts)),
            Expr::Build(_, parts) => format!("[{}]", self.list(parts)),
        };
        if level < around || self.dice.one_in(30) { format!("({text})") } else { text }
    }
}

fn port_name(channel: &Channel, is_input: bool) -> String {
    format!("{}_{}", channel.name, if is_input { "in" } else { "out" })
}
