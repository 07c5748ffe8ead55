//! An Esterel module, with the declarations of the C that it calls.

use std::collections::BTreeSet;

use crate::emit::data::DataCode;
use crate::emit::text::{Text, put};

/// Esterel's one built-in type that is used. In C it is `int`.
const INTEGER: &str = "integer";

/// An Esterel variable. A procedure's C knows it as a pointer, by the name `role`.
#[derive(Clone)]
pub(super) struct Variable {
    role: &'static str,
    name: String,
    ty: String,
}

impl std::fmt::Display for Variable {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.name)
    }
}

#[derive(Default)]
pub(super) struct Module {
    name: String,
    types: BTreeSet<String>,
    procedures: Text,
    ports: Text,
    variables: Vec<String>,
}

impl Module {
    pub(super) fn new(name: &str) -> Self {
        Self { name: name.into(), ..Self::default() }
    }

    pub(super) fn port(&mut self, direction: &str, name: &str, ty: &str) {
        self.types.insert(ty.into());
        put!(self.ports, "{direction} {name} : {ty};");
    }

    /// Declares a variable. Its name is unique in the whole program, since the Columbia compiler
    /// does not rename one that is passed to a procedure.
    pub(super) fn variable(&mut self, role: &'static str, ty: &str) -> Variable {
        let name = format!("{role}{}_{}", self.variables.len(), self.name);
        self.types.extend((ty != INTEGER).then(|| ty.into()));
        self.variables.push(format!("{name} : {ty}"));
        Variable { role, name, ty: ty.into() }
    }

    /// Defines a procedure with this C as its body, and gives a call of it. The C knows the value
    /// of the `signal`, which is a name and a type, as `value`.
    pub(super) fn call(
        &mut self,
        data: &mut DataCode<'_>,
        purpose: &str,
        references: &[&Variable],
        signal: Option<(&str, &str)>,
        code: Text,
    ) -> String {
        let name = data.names.fresh("p_", &format!("{purpose}_{}", self.name));
        let list = |part: &dyn Fn(&Variable) -> String| {
            Vec::from_iter(references.iter().map(|variable| part(variable))).join(", ")
        };
        let pointers =
            list(&|it| format!("{} *{}", if it.ty == INTEGER { "int" } else { &it.ty }, it.role));
        let value = signal.map(|(_, ty)| format!(", {ty} value")).unwrap_or_default();
        data.export(&format!("void {name}({pointers}{value})"), code);
        let (argument, ty) = signal.map(|(it, ty)| (format!("?{it}"), ty)).unwrap_or_default();
        put!(self.procedures, "procedure {name}({})({ty});", list(&|it| it.ty.clone()));
        format!("call {name}({})({argument})", list(&|it| it.name.clone()))
    }

    pub(super) fn finish(self, data: &mut DataCode<'_>, body: Text) -> Text {
        let mut text = Text::default();
        put!(text, "module {}:\n", self.name);
        for ty in &self.types {
            put!(text, "type {ty};");
            // Esterel v5 assigns a value of a host type through a function of this name.
            data.define_once(format!("assignment {ty}"), |data| {
                put!(data.declarations, "#define _{ty}(to, from) (*(to) = (from))");
                String::new()
            });
        }
        text.append(self.procedures);
        text.append(self.ports);
        text.line("");
        match self.variables.join(",\n    ") {
            none if none.is_empty() => text.append(body),
            variables => text.enclose(format!("var {variables} in"), body, "end var"),
        }
        text.line("\nend module\n");
        text
    }
}
