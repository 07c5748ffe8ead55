//! C for functions, and for the calls of `extern function`s.

use super::data::DataCode;
use super::statement::CodeWriter;
use super::text::{Text, put};
use crate::diagnostic::Span;
use crate::types::Type;

impl DataCode<'_> {
    /// The name of a function's C, whose first parameter is where it notes a run-time error.
    pub(super) fn function(&mut self, index: usize, call: Span) -> String {
        let function = &self.program.functions[index];
        self.define_once(format!("function {index}"), |this| {
            let result = this.stack_type(&function.result, call);
            let mut writer = CodeWriter::new(this, &function.body, "fault");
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

    /// The name of a C wrapper that passes its arguments to an `extern function` as words.
    pub(super) fn host(&mut self, index: usize) -> String {
        let host = &self.program.hosts[index];
        self.define_once(format!("host {index}"), |this| {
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
                Type::Enum(of) => {
                    format!("{place} = *word < {0} ? *word : {0}, word++;", of.last())
                }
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
