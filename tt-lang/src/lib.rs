//! Timetide, a language for distributed programs whose channels have fixed logical delays.
//!
//! [`compile`] turns text into a [`Program`]: threads, and channels with one thread at each end.
//! A channel that several threads read has a [copy](Channel::copy_of) for each reader but one.
//! An [`Execution`] runs them all on one clock and gives the trace.
//!
//! ```
//! use tt_lang::{Execution, Inputs, Options, compile};
//!
//! let text = "
//!     input step : int;
//!     output doubled : int;
//!     channel total : int delay 3;
//!     var sum = 0 in
//!         task(period=4, duration=1): sum = sum + step; send total(sum); end task
//!     end var
//!     <>
//!     task(period=4, duration=2): if fresh(total) { send doubled(2 * total); } end task";
//! let program = compile(text, &Options::new("sum.tt"))?;
//! assert_eq!(program.threads().len(), 2);
//!
//! let mut inputs = Inputs::default();
//! inputs.insert(&program, 0, "step", "21")?;
//! let trace = Execution::new(&program, &inputs, 7).into_csv()?;
//! assert_eq!(trace, "channel,sent,received,value\ntotal,1,4,21\ntotal,5,,42\ndoubled,6,,42\n");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! To distribute a program, carry the values yourself: drive an [`Actor`] for each thread if you
//! keep the time, or a [`Lookahead`] if nobody does. To call one pure function, compile a [`Function`].
//!
//! [`verify`] proves a program's properties, and [`emit`] translates it to C, Esterel or Lingua
//! Franca. Inside, a text passes through `syntax` (tokens and the syntax tree), `elaborate` (names,
//! types and instances, giving the typed trees of `ir`) and `codegen` (the `bytecode` of each
//! thread), which `machine` interprets for `run` and the verifier.
//!
//! # Guarantees
//!
//! - **One trace.** However the threads are interleaved, they send the same values at the same
//!   ticks, as long as each value is posted before the reaction that should see it. Maths is done
//!   in software, so this holds across machines too.
//! - **Any text is answered.** It compiles, or gives [`Diagnostics`] with the source and the likely
//!   fix. What is too deep or too large is refused with the limit that it exceeds.
//! - **Every reaction ends**, and a run's memory does not grow with its length.
//! - **No I/O.** Imported files come from the caller of [`compile_with_imports`], and native code
//!   runs only if the caller passes it to [`Program::link`].
//!
//! ```
//! let errors = tt_lang::compile("output total : int;\nsend totl(1);", &tt_lang::Options::new("a.tt"));
//! assert_eq!(
//!     errors.unwrap_err().to_string(),
//!     "error: unknown channel `totl`
//!  --> a.tt:2:6
//!   |
//! 2 | send totl(1);
//!   |      ^^^^
//!   |
//! help: did you mean `total`?"
//! );
//! ```

#![deny(clippy::print_stdout, clippy::print_stderr)]

mod bytecode;
mod codegen;
mod diagnostic;
mod elaborate;
pub mod emit;
mod fault;
mod function;
mod habit;
mod ir;
mod json;
mod limit;
mod machine;
mod maths;
mod operator;
mod options;
mod problem;
mod program;
mod run;
mod sends;
mod source;
mod syntax;
mod types;
pub mod verify;

pub use diagnostic::{Diagnostics, Span};
pub use diagnostics::{Diagnostic, Place, Severity};
pub use fault::{Fault, RuntimeError};
pub use function::{CallError, Calls, Function};
pub use ir::Timing;
pub use json::ValueError;
pub use options::Options;
pub use program::{Channel, Host, HostFunction, Program, Role, Thread};
pub use run::{
    Actor, Execution, InputError, Inputs, Lookahead, Progress, Row, TRACE_HEADER, Tape, Violation,
};
pub use sends::Recurrence;
pub use source::{Import, SourceFile};
pub use syntax::Loader;
pub use types::{Enum, Field, Record, Type};

/// Compiles a program of one file, or says what is wrong with it.
pub fn compile(text: &str, options: &Options) -> Result<Program, Diagnostics> {
    compile_with_imports(text, options, &mut |_, _| {
        Err("a text that is compiled on its own cannot import".into())
    })
}

/// Compiles a program whose imported files `load` supplies, or says what is wrong with it.
///
/// ```
/// let text = r#"import "twice.tt"; output y : int; send y(twice(21));"#;
/// let library = "function twice(n : int) : int { return 2 * n; }";
/// let mut load = |_importer: &str, path: &str| Ok((path.to_owned(), library.to_owned()));
/// let program = tt_lang::compile_with_imports(text, &tt_lang::Options::new("a.tt"), &mut load)?;
/// assert_eq!(program.files()[1].name, "twice.tt");
/// # Ok::<(), tt_lang::Diagnostics>(())
/// ```
pub fn compile_with_imports(
    text: &str,
    options: &Options,
    load: &mut Loader<'_>,
) -> Result<Program, Diagnostics> {
    let (mut sources, mut problems) = (source::Sources::default(), Vec::new());
    let program = build(text, options, load, &mut sources, &mut problems);
    let diagnostics = problem::describe(&sources, problems);
    match program {
        Some(program) => Ok(Program { sources, warnings: diagnostics, ..program }),
        None => Err(Diagnostics(diagnostics)),
    }
}

/// Runs the compiler's stages until one of them adds an error to the `problems`.
fn build(
    text: &str,
    options: &Options,
    load: &mut Loader<'_>,
    sources: &mut source::Sources,
    problems: &mut Vec<problem::LocatedProblem>,
) -> Option<Program> {
    load_files(text, options, load, sources).map_err(|it| problems.push(it)).ok()?;
    let file = syntax::parse(sources, problems)?;
    let mut program = elaborate::elaborate(&file, options, problems)?;
    codegen::generate(&mut program).map_err(|it| problems.push(it)).ok()?;
    Some(program)
}

/// Adds the main file and all that it imports to the `sources`.
fn load_files(
    text: &str,
    options: &Options,
    load: &mut Loader<'_>,
    sources: &mut source::Sources,
) -> Result<(), problem::LocatedProblem> {
    let fits = text.len() <= limit::SizeLimit::Text.maximum();
    sources.add(options.file.clone(), if fits { text.into() } else { String::new() });
    if !fits {
        return Err((None, problem::Problem::Limit(limit::SizeLimit::Text)));
    }
    syntax::load_imports(sources, &mut Vec::new(), load)
}
