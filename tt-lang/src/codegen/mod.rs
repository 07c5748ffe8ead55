//! Code generation: from the tree of each thread to its bytecode.

mod expression;
mod generator;
mod statement;
mod time;

use std::collections::{BTreeMap, BTreeSet};

pub(crate) use generator::Frame;
use generator::{Generator, ProgramSize};

use crate::bytecode::{Code, Inlet, Slot};
use crate::diagnostic::Span;
use crate::ir::{self, Expr, ExprKind};
use crate::limit::SizeLimit;
use crate::problem::{LocatedProblem, Problem};
use crate::program::{Program, Thread};

/// Gives each thread of a program its bytecode, and each channel its inlet.
pub(crate) fn generate(program: &mut Program) -> Result<(), LocatedProblem> {
    let mut size = ProgramSize::default();
    let mut inlets = vec![Inlet::default(); program.channels.len()];
    let mut codes = Vec::with_capacity(program.threads.len());
    for (thread, body) in program.threads.iter().zip(&program.bodies) {
        let (code, ..) = assemble(program, thread, body, &size)
            .map_err(|limit| (Some(thread.span), Problem::Limit(limit)))?;
        size.ops += code.ops.len();
        size.words += code.memory.len();
        for (&channel, &inlet) in thread.inputs.iter().zip(&code.inlets) {
            inlets[channel] = inlet;
        }
        codes.push(code);
    }
    (program.code, program.inlets) = (codes, inlets);
    Ok(())
}

/// Code that computes a closed expression and ends, and where it leaves the value.
pub(crate) fn generate_constant(
    program: &Program,
    expr: &Expr,
) -> Result<(Code, usize), SizeLimit> {
    let variables = vec![ir::Variable { name: String::new(), ty: expr.ty.clone() }];
    let statements = vec![ir::Stmt::Let { variable: 0, value: expr.clone() }];
    let body = ir::Body { variables, statements };
    let (code, variables, _) =
        assemble(program, &Thread::default(), &body, &ProgramSize::default())?;
    Ok((code, variables[0] as usize))
}

/// Code that ends when a function returns, and that function's frame.
pub(crate) fn generate_function(
    program: &Program,
    function: usize,
) -> Result<(Code, Frame), SizeLimit> {
    // The call never runs: it only has the function and its callees generated.
    let (kind, ty) = (ExprKind::Call(function, vec![]), program.functions[function].result.clone());
    let statements = vec![ir::Stmt::Eval(Expr { kind, ty, span: Span::default() })];
    let body = ir::Body { variables: vec![], statements };
    let (mut code, _, frames) =
        assemble(program, &Thread::default(), &body, &ProgramSize::default())?;
    let frame = frames[&function];
    code.memory[frame.return_slot as usize] = code.ops.len() as u64 - 1;
    Ok((code, frame))
}

/// The code of a body, the slots of its variables, and the frames of the functions that it calls.
type Assembled = (Code, Vec<Slot>, BTreeMap<usize, Frame>);

/// Generates a body in two passes, since the constants go after a stack whose size the first pass
/// finds.
fn assemble(
    program: &Program,
    thread: &Thread,
    body: &ir::Body,
    earlier: &ProgramSize,
) -> Result<Assembled, SizeLimit> {
    let functions = called_functions(program, body);
    let pass = |constants_start| {
        let mut generator = Generator::new(program, thread, earlier, constants_start);
        generator.thread_body(&functions, body);
        generator.exceeded.map_or(Ok(generator), Err)
    };
    let mut generator = pass(pass(SizeLimit::Memory.maximum() as Slot)?.peak)?;
    let Generator { code, constants, peak, .. } = &mut generator;
    code.memory.reserve_exact(*peak as usize + constants.len() - code.memory.len());
    code.memory.resize(*peak as usize, 0);
    code.memory.append(constants);
    code.ops.shrink_to_fit();
    Ok((generator.code, generator.variables, generator.frames))
}

/// The functions that a body calls, directly or not. Callees come before their callers.
fn called_functions(program: &Program, body: &ir::Body) -> BTreeSet<usize> {
    let (mut found, mut unvisited) = (BTreeSet::new(), vec![body]);
    while let Some(body) = unvisited.pop() {
        ir::walk_expressions(&body.statements, &mut |node| match node.kind {
            ExprKind::Call(function, _) if found.insert(function) => {
                unvisited.push(&program.functions[function].body);
            }
            _ => {}
        });
    }
    found
}
