//! Modules: choosing the top one and running the others.

use std::collections::BTreeSet;

use diagnostics::{did_you_mean, excerpt};

use super::elaborator::Elaborator;
use super::entity::Binding;
use super::scope::GLOBAL;
use super::tables::{Instance, post_increment};
use crate::problem::Problem;
use crate::syntax::ast::{self, Argument, Declared, Direction, File, Module, Name, StmtKind};

fn ports<'a>(module: &'a Module<'a>) -> impl Iterator<Item = &'a str> {
    let declarations = module.body.declarations.iter();
    declarations.filter(|each| matches!(each.kind, Declared::Port(_))).map(|port| port.name.text)
}

impl<'a> Elaborator<'a> {
    pub(super) fn file(&mut self, file: &'a File<'a>, top: Option<&str>) {
        for module in &file.modules {
            if let Some(first) = self.modules.insert(module.name.text, module) {
                let (name, first) = (module.name.text.into(), first.name.span);
                self.report(Some(module.name.span), Problem::Redeclared { name, first });
            }
        }
        let Some(top) = self.top(file, top) else { return };
        self.with_new_scope(None, |this| {
            this.declare(&file.globals, Vec::new());
            this.instantiate(top, None, ports(top).map(|_| Binding::Environment).collect());
            this.check_overrides(file.globals.iter().chain(&top.body.declarations));
            this.connect();
            this.check_unused_modules(file);
        });
    }

    fn top(&mut self, file: &'a File<'a>, wanted: Option<&str>) -> Option<&'a Module<'a>> {
        // An imported module is the top only by name, or if the main file has none.
        let own =
            if file.own_modules > 0 { &file.modules[..file.own_modules] } else { &file.modules };
        let named = if wanted.is_some() { &file.modules } else { own };
        if let Some(module) = named.iter().find(|it| it.name.text == wanted.unwrap_or("toplevel")) {
            return Some(module);
        }
        let mut run = BTreeSet::new();
        for module in &file.modules {
            module.body.any_statement(&mut |statement| {
                if let StmtKind::Run(name, _) = statement.kind {
                    run.insert(name.text);
                }
                false
            });
        }
        let roots: Vec<_> = own.iter().filter(|m| !run.contains(m.name.text)).collect();
        let (span, problem) = match (wanted, &roots[..], file.modules.first()) {
            (_, _, None) => (None, Problem::Empty),
            (Some(name), ..) => {
                let help = did_you_mean(name, self.modules.keys().copied());
                (None, Problem::Unknown { kind: "top module", name: excerpt(name), help })
            }
            // With no root, some module runs itself, and elaborating them will say which.
            (None, &[only], _) | (None, [], Some(only)) => return Some(only),
            (None, [_, second, ..], _) => {
                let names: Vec<_> = roots.iter().map(|m| format!("`{}`", m.name.text)).collect();
                (Some(second.name.span), Problem::AmbiguousTop(names.join(" or ")))
            }
        };
        self.report(span, problem);
        None
    }

    pub(super) fn check_overrides(
        &mut self,
        declarations: impl Iterator<Item = &'a ast::Declaration<'a>>,
    ) {
        let constants = declarations.filter(|declaration| match &declaration.kind {
            Declared::Port(port) => port.direction == Direction::Constant,
            kind => matches!(kind, Declared::Constant { .. }),
        });
        let known: Vec<_> = constants.map(|constant| constant.name.text).collect();
        for name in self.overrides.keys().copied().collect::<Vec<_>>() {
            if !known.contains(&name) {
                let (name, help) = (excerpt(name), did_you_mean(name, known.iter().copied()));
                self.report(None, Problem::Unknown { kind: "top-level constant", name, help });
            }
        }
        self.overrides.clear();
    }

    /// Checks the modules that have no instance, as far as that can be done without arguments.
    fn check_unused_modules(&mut self, file: &'a File<'a>) {
        let (threads, channels) = (self.program.threads.len(), self.program.channels.len());
        let mut seen = BTreeSet::new();
        let mut noted = 0;
        self.checking_unused = true;
        for module in &file.modules {
            seen.extend(self.instances[noted..].iter().map(|instance| instance.module));
            noted = self.instances.len();
            if !seen.contains(module.name.text) {
                self.instantiate(
                    module,
                    None,
                    ports(module).map(|_| Binding::Environment).collect(),
                );
            }
        }
        self.program.threads.truncate(threads);
        self.program.bodies.truncate(threads);
        self.program.channels.truncate(channels);
    }

    fn instantiate(
        &mut self,
        module: &'a Module<'a>,
        parent: Option<usize>,
        bindings: Vec<Binding>,
    ) {
        let mut instance = Instance { parent, module: module.name.text, ..Instance::default() };
        if let Some(parent) = parent.map(|parent| &mut self.instances[parent]) {
            instance.ordinal = post_increment(parent.runs.entry(instance.module).or_default());
            instance.path_length = parent.path_length + instance.module.len() + 4;
        }
        if self.count_size(4 + instance.path_length / 32, module.name.span).is_none() {
            return;
        }
        let outer = std::mem::replace(&mut self.instance, self.instances.len());
        self.instances.push(instance);
        self.with_new_scope(Some(GLOBAL), |this| {
            this.declare(&module.body.declarations, bindings);
            this.arms(&module.body);
        });
        self.instance = outer;
    }

    pub(super) fn run(&mut self, name: Name<'a>, arguments: &'a [Argument<'a>]) -> Option<()> {
        let Some(&module) = self.modules.get(name.text) else {
            let help = did_you_mean(name.text, self.modules.keys().copied());
            let problem = Problem::Unknown { kind: "module", name: name.text.into(), help };
            return self.fail(name.span, problem);
        };
        let ancestors = std::iter::successors(Some(self.instance), |&at| self.instances[at].parent);
        let mut path: Vec<_> = ancestors.map(|at| self.instances[at].module).collect();
        if let Some(at) = path.iter().position(|&running| running == name.text) {
            path.truncate(at + 1);
            path.reverse();
            let (name, span) = (name.text.to_owned(), name.span);
            let path = format!("{} → {name}", path.join(" → "));
            return self.fail(span, Problem::RecursiveModule { name, path });
        }
        let ports: Vec<_> = ports(module).collect();
        let bindings = match self.match_arguments(name, "port", &ports, arguments) {
            None => vec![Binding::Erroneous; ports.len()],
            Some(actuals) => self.check_all(actuals, |this, actual| match actual {
                Some(actual) => Some(this.port_argument(actual).unwrap_or(Binding::Erroneous)),
                None => Some(Binding::Unbound(name.span)),
            })?,
        };
        self.instantiate(module, Some(self.instance), bindings);
        Some(())
    }
}
