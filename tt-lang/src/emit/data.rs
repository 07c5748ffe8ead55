//! `program.h` and `program.c`: the types, constants and functions that the threads share.

use std::collections::BTreeMap;

use super::names::Names;
use super::text::{Text, put, quoted};
use crate::diagnostic::Span;
use crate::problem::{LocatedProblem, Problem};
use crate::program::Program;
use crate::types::Type;

/// The most scalars in a value on the C stack.
const MAX_STACK_WORDS: usize = 1 << 15;

/// The C that handles data for every target. Each type, constant and function is defined when it is
/// first asked for, and so before its first use.
pub(super) struct DataCode<'p> {
    pub program: &'p Program,
    pub names: Names,
    pub declarations: Text,
    pub definitions: Text,
    pub problems: Vec<LocatedProblem>,
    /// The C name of each definition, by a key that describes it in full.
    known: BTreeMap<String, String>,
    /// The position at which each line of the program's files starts.
    lines: Vec<u32>,
}

impl<'p> DataCode<'p> {
    pub(super) fn new(program: &'p Program) -> Self {
        let lines = program.files().iter().flat_map(|file| {
            let bytes = file.text.as_bytes();
            let ends_line = move |&at: &usize| {
                bytes[at] == b'\n' || (bytes[at] == b'\r' && bytes.get(at + 1) != Some(&b'\n'))
            };
            let starts = (0..bytes.len()).filter(ends_line).map(|at| at as u32 + 1);
            [0].into_iter().chain(starts).map(|start| file.start + start)
        });
        Self {
            program,
            names: Names::default(),
            declarations: Text::default(),
            definitions: Text::default(),
            problems: Vec::new(),
            known: BTreeMap::new(),
            lines: lines.collect(),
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

    /// The name of the definition with this key. `define` writes it the first time.
    pub(super) fn define_once(
        &mut self,
        key: String,
        define: impl FnOnce(&mut Self) -> String,
    ) -> String {
        if let Some(name) = self.known.get(&key) {
            return name.clone();
        }
        let name = define(self);
        self.known.insert(key, name.clone());
        name
    }

    /// Reports an error if `size` is more than the target can hold.
    pub(super) fn check_limit(&mut self, span: Span, what: &'static str, size: u64, most: u64) {
        if size > most {
            self.define_once(format!("{size} {what}"), |this| {
                this.problems.push((Some(span), Problem::Untranslatable { what, size, most }));
                String::new()
            });
        }
    }

    /// The C string `"file:line:column"` of a span, for a run-time error. The file's name leaves out
    /// the folder of the main file.
    pub(super) fn place(&self, span: Span) -> String {
        let (file, main) = (self.program.sources.file_of(span), self.program.file());
        let folder = &main[..main.rfind(['/', '\\']).map_or(0, |end| end + 1)];
        let name = file.name.strip_prefix(folder).unwrap_or(&file.name);
        let lines_to = |position: u32| self.lines.partition_point(|&start| start <= position);
        let before = Span { start: self.lines[lines_to(span.start) - 1], end: span.start };
        let line = lines_to(span.start) - lines_to(file.start) + 1;
        let column = diagnostics::column_after(&file.text[file.bytes(before)]);
        quoted(&format!("{name}:{line}:{column}"))
    }

    /// The C name of a type.
    pub(super) fn ty(&mut self, ty: &Type) -> String {
        let (name, members) = match ty {
            Type::Int | Type::Float | Type::Bool => return format!("tt_{ty}"),
            Type::Enum(of) => {
                let values = of.values.join(", ");
                return self.define_once(format!("enum {} {values}", of.name), |this| {
                    let name = this.names.fresh("type_", &of.name);
                    put!(this.declarations, "typedef tt_int {name}; /* from 0: {values} */");
                    name
                });
            }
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
        self.define_once(format!("type {name} {members}"), |this| {
            let name = this.names.fresh("type_", &name);
            this.declarations.enclose("typedef struct {", members, &format!("}} {name};"));
            name
        })
    }

    /// The C name of a type whose values live on the stack, which limits their size.
    pub(super) fn stack_type(&mut self, ty: &Type, span: Span) -> String {
        let what = "scalars in a value that a function or a task's body holds";
        self.check_limit(span, what, ty.words() as u64, MAX_STACK_WORDS as u64);
        self.ty(ty)
    }

    /// The C type of a channel's end: a value, and whether it is fresh.
    pub(super) fn port(&mut self, ty: &Type) -> String {
        let value = self.ty(ty);
        self.define_once(format!("port {value}"), |this| {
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
        self.define_once(format!("constant {ty}{value}"), |this| {
            let name = this.names.fresh(if is_zero { "zero" } else { "constant" }, "");
            this.definitions.line("");
            put!(this.definitions, "static const {ty} {name}{value};");
            name
        })
    }
}

fn initialiser(ty: &Type, words: &[u64]) -> String {
    match ty {
        Type::Bool => (words[0] != 0).to_string(),
        Type::Int if words[0] as i64 == i64::MIN => "INT64_MIN".into(),
        Type::Int | Type::Enum(_) => (words[0] as i64).to_string(),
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
