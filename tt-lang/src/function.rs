//! One pure function, compiled on its own so that a host can call it.

use std::ops::Range;

use diagnostics::{Diagnostic, Place};

use crate::bytecode::Code;
use crate::codegen::{self, Frame};
use crate::diagnostic::{Diagnostics, Span};
use crate::fault::Fault;
use crate::ir::{self, ExprKind};
use crate::options::Options;
use crate::problem::{self, LocatedProblem, Problem};
use crate::source::{SourceFile, Sources};
use crate::syntax::{self, Loader};
use crate::types::Type;
use crate::{elaborate, machine};

/// What messages call the declarations that the host gives.
const GIVEN: &str = "<given>";

/// A function from a file of constants, types and functions.
///
/// ```
/// use tt_lang::{Function, Options};
///
/// let text = "function scaled(n : int) : int { return FACTOR * n; }";
/// let (options, mut load) = (Options::new("a.tt"), |_: &str, _: &str| Err(String::new()));
/// let function = Function::compile(text, "scaled", "const FACTOR = 3;", &options, &mut load)?;
///
/// let mut calls = function.calls::<2>();
/// function.argument(&mut calls, 0)[0] = [5, 7];
/// assert_eq!(function.call(&mut calls, 0b11), Ok(&[[15, 21]][..]));
/// # Ok::<(), tt_lang::Diagnostics>(())
/// ```
#[derive(Debug)]
pub struct Function {
    sources: Sources,
    warnings: Vec<Diagnostic>,
    definition: ir::Function,
    /// The function's name in its declaration.
    span: Span,
    steps: usize,
    code: Code,
    frame: Frame,
    /// The words of memory that hold the result, and then each argument.
    values: Vec<Range<usize>>,
}

/// The memory for up to eight calls of a [`Function`] at once. Each word has a lane for each call.
#[derive(Clone, Debug)]
pub struct Calls<const N: usize>(Box<[[u64; N]]>);

/// A run-time error in a [`Function`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{fault}")]
#[non_exhaustive]
pub struct CallError {
    /// What went wrong.
    pub fault: Fault,
    /// The expression that raised the fault.
    pub span: Span,
}

impl Function {
    /// Compiles the function `name` of a text, which may use the declarations in `given` as if it
    /// imported them. The options replace the text's constants, and supply those that it uses
    /// without declaring them.
    pub fn compile(
        text: &str,
        name: &str,
        given: &str,
        options: &Options,
        load: &mut Loader<'_>,
    ) -> Result<Self, Diagnostics> {
        let (mut sources, mut problems) = (Sources::default(), Vec::new());
        let loaded = crate::load_files(text, options, load, &mut sources);
        let function = loaded.map_err(|it| problems.push(it)).ok().and_then(|()| {
            sources.add(GIVEN.into(), given.into());
            Self::build(&sources, name, options, &mut problems)
        });
        let diagnostics = problem::describe(&sources, problems);
        match function {
            Some(function) => Ok(Self { sources, warnings: diagnostics, ..function }),
            None => Err(Diagnostics(diagnostics)),
        }
    }

    fn build(
        sources: &Sources,
        name: &str,
        options: &Options,
        problems: &mut Vec<LocatedProblem>,
    ) -> Option<Self> {
        let (file, given) = syntax::parse_declarations(sources, problems)?;
        let (mut program, found) = elaborate::function(&file, given, name, options, problems)?;
        let (code, frame) = codegen::generate_function(&program, found.index)
            .map_err(|limit| problems.push((Some(found.span), Problem::Limit(limit))))
            .ok()?;
        if let Some(host) = code.hosts().next() {
            let (what, place) = ("an `extern function`", "in code that must be safe to load");
            problems.push((Some(program.hosts[host].span), Problem::Misplaced { what, place }));
            return None;
        }
        let definition = program.functions.swap_remove(found.index);
        let parameters = definition.body.variables[..definition.parameters].iter();
        let types = [&definition.result].into_iter().chain(parameters.map(|it| &it.ty));
        let values = types.scan(frame.result as usize, |next, ty| {
            Some(std::mem::replace(next, *next + ty.words())..*next)
        });
        let (values, sources, warnings) = (values.collect(), Sources::default(), Vec::new());
        let (span, steps) = (found.span, found.steps);
        Some(Self { sources, warnings, definition, span, steps, code, frame, values })
    }

    /// The types of the parameters.
    pub fn parameters(&self) -> impl ExactSizeIterator<Item = &Type> {
        self.definition.body.variables[..self.definition.parameters].iter().map(|it| &it.ty)
    }

    /// The type of the result.
    pub fn result(&self) -> &Type {
        &self.definition.result
    }

    /// Whether the result may depend on a field of the record that a parameter holds.
    pub fn reads(&self, parameter: usize, field: usize) -> bool {
        let is_parameter =
            |it: &ir::Expr| matches!(it.kind, ExprKind::Variable(at) if at == parameter);
        let (mut uses, mut of_other_fields) = (0, 0);
        ir::walk_expressions(&self.definition.body.statements, &mut |node| match &node.kind {
            ExprKind::Field(record, other) if *other != field && is_parameter(record) => {
                of_other_fields += 1;
            }
            _ => uses += usize::from(is_parameter(node)),
        });
        uses > of_other_fields
    }

    /// A bound on the steps of one call.
    pub fn steps(&self) -> usize {
        self.steps
    }

    /// The words of memory that one call needs.
    pub fn words(&self) -> usize {
        self.code.memory.len()
    }

    /// The compiler's warnings.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// The file that was compiled, and then those that it imports.
    pub fn files(&self) -> &[SourceFile] {
        &self.sources.files[..self.sources.files.len() - 1]
    }

    /// Where the function is declared.
    pub fn declaration(&self) -> Place {
        self.place(self.span)
    }

    /// The file, line and column of a span.
    pub fn place(&self, span: Span) -> Place {
        self.sources.place(span)
    }

    /// Memory for `N` calls at once, which can be used again and again.
    pub fn calls<const N: usize>(&self) -> Calls<N> {
        Calls(self.code.memory.iter().map(|&word| [word; N]).collect())
    }

    /// The words of an argument, to be set before each call. A call may change them.
    #[inline]
    pub fn argument<'c, const N: usize>(
        &self,
        calls: &'c mut Calls<N>,
        parameter: usize,
    ) -> &'c mut [[u64; N]] {
        &mut calls.0[self.values[1 + parameter].clone()]
    }

    /// Makes the calls whose bits are set in `lanes`, and gives the words of their results. An error
    /// in one of them stops all.
    #[inline]
    pub fn call<'c, const N: usize>(
        &self,
        calls: &'c mut Calls<N>,
        lanes: u8,
    ) -> Result<&'c [[u64; N]], CallError> {
        match machine::run_lanes(&self.code, &mut calls.0, self.frame.entry, lanes) {
            Ok(()) => Ok(&calls.0[self.values[0].clone()]),
            Err(located) => Err(CallError { fault: located.fault, span: located.span }),
        }
    }
}
