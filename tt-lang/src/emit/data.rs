//! `program.h` and `program.c`: the types, constants and functions that the threads share.

use std::collections::BTreeMap;

use super::names::Names;
use super::statement::Writer;
use super::text::{Text, put};
use crate::problem::{Located, Problem};
use crate::{Program, Span, Type};

/// The most scalars in a value on the C stack.
const MOST_STACK_WORDS: usize = 1 << 15;

/// Each thing is defined when it is first asked for, and so before its first use.
pub(super) struct Data<'p> {
    pub program: &'p Program,
    pub names: Names,
    pub declarations: Text,
    pub definitions: Text,
    pub problems: Vec<Located>,
    /// The C names of things, by a text that says all about them.
    known: BTreeMap<String, String>,
    /// Where each line of the program starts.
    lines: Vec<u32>,
}

impl<'p> Data<'p> {
    pub(super) fn new(program: &'p Program) -> Self {
        let bytes = program.text.as_bytes();
        let ends_line = |&at: &usize| {
            bytes[at] == b'\n' || (bytes[at] == b'\r' && bytes.get(at + 1) != Some(&b'\n'))
        };
        let starts = (0..bytes.len()).filter(ends_line).map(|at| at as u32 + 1);
        Self {
            program,
            names: Names::default(),
            declarations: Text::default(),
            definitions: Text::default(),
            problems: Vec::new(),
            known: BTreeMap::new(),
            lines: [0].into_iter().chain(starts).collect(),
        }
    }

    pub(super) fn header(&self) -> String {
        format!(
            "/* The program's types, and the state of each thread. */\n\
             #ifndef TT_PROGRAM_H\n#define TT_PROGRAM_H\n\n#include \"timetide.h\"\n\n{}\n#endif\n",
            self.declarations
        )
    }

    pub(super) fn source(&self) -> String {
        format!(
            "/* The program's constants, functions and statements. */\n\
             #include \"maths.h\"\n#include \"program.h\"\n#include \"trace.h\"\n{}",
            self.definitions
        )
    }

    /// Declares and defines a function that other files may call.
    pub(super) fn export(&mut self, head: &str, body: Text) {
        put!(self.declarations, "{head};");
        self.definitions.line("");
        self.definitions.block(head, body);
    }

    /// The name of what `key` stands for, which `define` gives the first time.
    pub(super) fn once(&mut self, key: String, define: impl FnOnce(&mut Self) -> String) -> String {
        if let Some(name) = self.known.get(&key) {
            return name.clone();
        }
        let name = define(self);
        self.known.insert(key, name.clone());
        name
    }

    /// Refuses a number that is past what the target can hold.
    pub(super) fn require(&mut self, span: Span, what: &'static str, size: u64, most: u64) {
        if size > most {
            self.once(format!("{size} {what}"), |this| {
                this.problems.push((Some(span), Problem::Untranslatable { what, size, most }));
                String::new()
            });
        }
    }

    /// `"line:column"`, for a run-time error.
    pub(super) fn place(&self, span: Span) -> String {
        let line = self.lines.partition_point(|&start| start <= span.start);
        let before = &self.program.text[self.lines[line - 1] as usize..span.start as usize];
        format!("\"{line}:{}\"", diagnostics::column_after(before))
    }

    pub(super) fn ty(&mut self, ty: &Type) -> String {
        let (name, members) = match ty {
            Type::Int | Type::Float | Type::Bool => return format!("tt_{ty}"),
            Type::Array(element, len) => {
                (ty.to_string(), Text::from_iter([format!("{} at[{len}];", self.ty(element))]))
            }
            Type::Record(record) => {
                let fields = record.fields.iter();
                let fields =
                    fields.map(|field| format!("{} f_{};", self.ty(&field.ty), field.name));
                (record.name.clone(), fields.collect())
            }
        };
        self.once(format!("type {name} {members}"), |this| {
            let name = this.names.fresh("type_", &name);
            this.declarations.enclose("typedef struct {", members, &format!("}} {name};"));
            name
        })
    }

    /// The type of something that lives on the stack.
    pub(super) fn stack_type(&mut self, ty: &Type, span: Span) -> String {
        let what = "scalars in a value that a function or a task's body holds";
        self.require(span, what, ty.words() as u64, MOST_STACK_WORDS as u64);
        self.ty(ty)
    }

    /// The type of a channel's end: a value, and whether it is new.
    pub(super) fn port(&mut self, ty: &Type) -> String {
        let value = self.ty(ty);
        self.once(format!("port {value}"), |this| {
            let members = format!("tt_bool fresh; {value} value;");
            put!(this.declarations, "typedef struct {{ {members} }} port_{value};");
            format!("port_{value}")
        })
    }

    pub(super) fn constant(&mut self, ty: &Type, words: &[u64]) -> String {
        if ty.is_scalar() {
            return initialiser(ty, words);
        }
        let is_zero = words.iter().all(|&word| word == 0);
        let value = if is_zero { String::new() } else { format!(" = {}", initialiser(ty, words)) };
        let ty = self.ty(ty);
        self.once(format!("constant {ty}{value}"), |this| {
            let name = this.names.fresh(if is_zero { "zero" } else { "constant" }, "");
            this.definitions.line("");
            put!(this.definitions, "static const {ty} {name}{value};");
            name
        })
    }

    /// A function whose first parameter is where it notes a run-time error.
    pub(super) fn function(&mut self, index: usize, call: Span) -> String {
        let function = &self.program.functions[index];
        self.once(format!("function {index}"), |this| {
            let result = this.stack_type(&function.result, call);
            let mut writer = Writer::new(this, &function.body, "fault");
            let parameters = (0..function.parameters).map(|at| writer.local(at, call));
            let parameters: String = parameters.map(|it| format!(", {it}")).collect();
            let body = writer.statements(&function.body.statements);
            let name = this.names.fresh("fn_", &function.name);
            this.definitions.line("");
            let head = format!("static {result} {name}(tt_fault *fault{parameters})");
            this.definitions.block(&head, body);
            name
        })
    }

    /// A function that passes its arguments to an `extern function` as words.
    pub(super) fn host(&mut self, index: usize) -> String {
        let host = &self.program.hosts[index];
        self.once(format!("host {index}"), |this| {
            let result = this.stack_type(&host.result, host.span);
            let words = host.parameters.iter().map(Type::words).sum::<usize>().max(1);
            let mut body = Text::default();
            put!(body, "uint64_t given[{words}], got[{}] = {{0}};", host.result.words());
            put!(body, "uint64_t *word = given;");
            put!(body, "{result} result;");
            let mut parameters = Vec::new();
            for (at, ty) in host.parameters.iter().enumerate() {
                parameters.push(format!("{} p{at}", this.stack_type(ty, host.span)));
                body.append(each_scalar(ty, &format!("p{at}"), &|ty, place| match ty {
                    Type::Bool => format!("*word++ = {place};"),
                    _ => format!("memcpy(word++, &{place}, 8);"),
                }));
            }
            put!(body, "{}(given, word = got);", host.name);
            body.append(each_scalar(&host.result, "result", &|ty, place| match ty {
                Type::Bool => format!("{place} = *word++;"),
                _ => format!("memcpy(&{place}, word++, 8);"),
            }));
            body.line("return result;");
            let name = this.names.fresh("host_", &host.name);
            let parameters =
                if parameters.is_empty() { "void".into() } else { parameters.join(", ") };
            this.definitions.line("");
            put!(this.definitions, "void {}(const uint64_t *, uint64_t *);", host.name);
            this.definitions.block(&format!("static {result} {name}({parameters})"), body);
            name
        })
    }
}

/// A statement for each scalar of the value at `place`, in the order of their words.
fn each_scalar(ty: &Type, place: &str, statement: &dyn Fn(&Type, &str) -> String) -> Text {
    let mut text = Text::default();
    match ty {
        Type::Array(element, len) => {
            let at = format!("i{}", ty.depth());
            let inner = each_scalar(element, &format!("{place}.at[{at}]"), statement);
            text.block(&format!("for (size_t {at} = 0; {at} < {len}; {at}++)"), inner);
        }
        Type::Record(record) => record.fields.iter().for_each(|field| {
            text.append(each_scalar(&field.ty, &format!("{place}.f_{}", field.name), statement));
        }),
        _ => text.line(statement(ty, place)),
    }
    text
}

fn initialiser(ty: &Type, words: &[u64]) -> String {
    match ty {
        Type::Bool => (words[0] != 0).to_string(),
        Type::Int if words[0] as i64 == i64::MIN => "INT64_MIN".into(),
        Type::Int => (words[0] as i64).to_string(),
        Type::Float => match f64::from_bits(words[0]) {
            x if x.is_finite() => format!("{x:?}"),
            x if x.is_nan() => "(tt_float)NAN".into(),
            x => format!("{}HUGE_VAL", if x < 0.0 { "-" } else { "" }),
        },
        Type::Array(element, _) => {
            let parts = words.chunks(element.words()).map(|part| initialiser(element, part));
            format!("{{{{{}}}}}", Vec::from_iter(parts).join(", "))
        }
        Type::Record(record) => {
            let fields = record.fields.iter();
            let parts = fields.map(|it| initialiser(&it.ty, &words[it.offset..][..it.ty.words()]));
            format!("{{{}}}", Vec::from_iter(parts).join(", "))
        }
    }
}
