//! The compiler's errors and warnings, and their wording.

use diagnostics::{Diagnostic, Severity};

use crate::diagnostic::Span;
use crate::fault::Fault;
use crate::json::ValueError;
use crate::limit::SizeLimit;
use crate::source::Sources;
use crate::types::Type;

/// The number of errors after which the compiler stops, and the most warnings that it shows.
pub(crate) const MAX_REPORTED: usize = 30;

/// What a bit operator wants, in a message's words.
pub(crate) const BIT_OPERAND: &str = "an int for a bit operator";

/// What follows the `in` of a `foreach` or `pareach`.
pub(crate) const ROUNDS: &str = "a number of rounds or a range";
/// What a port of a module is bound to.
pub(crate) const CHANNEL_ARGUMENT: &str = "a whole channel";

/// An error or a warning of the compiler, without its place.
#[derive(Debug, thiserror::Error)]
pub(crate) enum Problem {
    #[error("expected {expected}, found {found}")]
    Syntax { expected: String, found: String, help: Option<String> },
    #[error("`end {found}` closes a `{open}`")]
    WrongEnd { open: &'static str, found: String, opened: Span },
    #[error("this `{0}` is never closed")]
    Unclosed(&'static str),
    #[error("this number is too large for {0}")]
    HugeNumber(&'static str),
    #[error("Timetide {} `{word}`{}", if *.is_known { "does not use" } else { "has no" }, if *.is_known { " like this" } else { "" })]
    Foreign { word: String, is_known: bool, help: &'static str },
    #[error("{0}")]
    Unimportable(String),
    #[error("imports form a cycle: {0}")]
    ImportCycle(String),
    #[error("this exceeds the limit of {} {}", .0.maximum(), .0.unit())]
    Limit(SizeLimit),

    #[error("unknown {kind} `{name}`")]
    Unknown { kind: &'static str, name: String, help: Option<String> },
    #[error("`{owner}` has no {kind} `{name}`")]
    NoMember { owner: String, kind: &'static str, name: String, help: Option<String> },
    #[error("`{name}` is declared twice")]
    Redeclared { name: String, first: Span },
    #[error("`{0}` is given twice")]
    Repeated(String),
    #[error("{owner} needs a value for `{name}`")]
    Missing { owner: String, name: String },
    #[error("`{name}` is {is}, not {wanted}")]
    WrongKind { name: String, is: &'static str, wanted: &'static str },
    #[error("`{0}` is defined in terms of itself")]
    Circular(String),
    #[error("no module is clearly the top one: it could be {0}")]
    AmbiguousTop(String),
    #[error("the file holds no program")]
    Empty,
    #[error("the file has no function `{name}`")]
    NoFunction { name: String, help: Option<String> },
    #[error("the value given for the constant `{0}` is wrong: {1}")]
    BadConstant(String, ValueError),
    #[error("the host function `{0}` has no implementation")]
    Unlinked(String),

    #[error("expected {expected}, found {found}")]
    Mismatch { expected: Type, found: Type },
    #[error("expected {wanted}, found {found}")]
    Unsuitable { wanted: &'static str, found: Type },
    #[error("`{name}` takes {expected} argument{}, not {found}", if *.expected == 1 { "" } else { "s" })]
    Arity { name: String, expected: usize, found: usize },
    #[error("the port `{port}` is {expected}, but this is {found}")]
    PortMismatch { port: String, expected: String, found: String, declared: Span },
    #[error("only a variable, or a field or element of one, can be assigned to")]
    NotAssignable,
    #[error("`{0}` can reach its end without returning a value")]
    NoReturn(String),
    #[error("this `match` has no arm for {0}")]
    Uncovered(String),
    #[error("{0} must be a constant")]
    NotConstant(&'static str),
    #[error("{what} must be {bound}, not {value}")]
    OutOfRange { what: &'static str, bound: String, value: i64 },
    #[error("a range of floats needs finite ends, the lesser first")]
    BadFloatRange,
    #[error("{0} in a constant")]
    Fault(Fault),

    #[error("this loop has a path with no `sync`, so time might never pass")]
    InstantLoop,
    #[error("{what} cannot stand {place}")]
    Misplaced { what: &'static str, place: &'static str },
    #[error("threads cannot be started {0}")]
    MisplacedThreads(&'static str),
    #[error("the variable `{name}` is used by two threads")]
    SharedVariable { name: String, first: Span },
    #[error("a pipelined task cannot assign to `{0}`, which is declared outside it")]
    PipelinedAssignment(String),
    #[error("the channel `{channel}` has two writers, `{}` and `{}`", .threads[0], .threads[1])]
    TwoWriters { channel: String, threads: [String; 2], first: Span },
    #[error("channels of delay 0 form a cycle: {0}")]
    ZeroDelayCycle(String),
    #[error("the module `{name}` runs itself: {path}")]
    RecursiveModule { name: String, path: String },
    #[error("a channel of delay {delay} cannot hold {count} initial value{}", if *.count == 1 { "" } else { "s" })]
    TooManyInitial { delay: u64, count: usize },
    #[error("this cannot be translated: there are {size} {what}, and the target takes {most}")]
    Untranslatable { what: &'static str, size: u64, most: u64 },

    #[error("the port `{port}` of `{module}` is not bound, so {effect}")]
    UnboundPort { module: String, port: String, effect: &'static str },
    #[error("the channel `{0}` is read, but no thread sends on it")]
    NeverSent(String),
    #[error("`{0}` is not a bool, so it is not a property")]
    NotAProperty(String),
    #[error("`{0}` starts a comment, so the rest of this line is ignored")]
    CommentAsOperator(&'static str),
    #[error("this arm is never taken, since those before it cover its values")]
    UnreachableArm,
    #[error("this negates `{0}` twice, and leaves it as it is")]
    DoubleNegation(String),
    #[error("a range includes both ends, so this one goes past the last element")]
    RangeToLength,
}

impl Problem {
    pub(crate) fn severity(&self) -> Severity {
        match self {
            Self::UnboundPort { .. }
            | Self::NeverSent(_)
            | Self::NotAProperty(_)
            | Self::CommentAsOperator(_)
            | Self::UnreachableArm
            | Self::DoubleNegation(_)
            | Self::RangeToLength => Severity::Warning,
            _ => Severity::Error,
        }
    }

    fn help(&self) -> Option<String> {
        let fixed = match self {
            Self::Syntax { help, .. }
            | Self::Unknown { help, .. }
            | Self::NoFunction { help, .. }
            | Self::NoMember { help, .. } => return help.clone(),
            Self::WrongEnd { open, .. } => return Some(format!("add `end {open}` before it")),
            Self::UnboundPort { port, .. } => {
                return Some(format!("bind it with an argument such as `{port}/{port}`"));
            }
            Self::DoubleNegation(name) => return Some(format!("write `{name} = {name} - 1`")),
            Self::Foreign { help, .. } => help,
            Self::CommentAsOperator("%") => "for a remainder, write `mod`",
            Self::CommentAsOperator(_) => "to divide, write `/`, which truncates for ints",
            Self::ImportCycle(_) => "move what the files share into one that imports none of them",
            Self::Uncovered(_) => "add an arm for it, or `_ => { }` for all other values",
            Self::Unsuitable { wanted: BIT_OPERAND, found: Type::Bool } => {
                "on bools, write `and`, `or`, `!=` and `not`"
            }
            Self::Unsuitable { wanted: BIT_OPERAND, found: Type::Float } => {
                "`^` is exclusive or; for a power, write `pow(x, y)`"
            }
            Self::Unsuitable { wanted: "a number", found: Type::Bool } => {
                "join comparisons with `and`, and get a number with `if c then 1 else 0`"
            }
            Self::Unsuitable { wanted: "a number", found: Type::Enum(_) }
            | Self::Mismatch { expected: Type::Int, found: Type::Enum(_) } => {
                "`int(…)` gives the position of an enum's value"
            }
            Self::Misplaced { what: "`break`", .. } => {
                "`break` leaves a `foreach`; to leave a `loop` or a `task`, put it in `abort … when c`"
            }
            Self::NotConstant(what) if what.ends_with("`foreach`") => {
                "count up to a constant, and leave early with `break`"
            }
            Self::RangeToLength => "leave out `0..`: `i in N` counts from 0 to N − 1",
            Self::Unsuitable { wanted: ROUNDS, .. } => {
                "count through an array with `foreach i in len(a) { … a[i] … }`"
            }
            Self::NotConstant("the period") => {
                "for a rate that varies, write `loop … sync n; end loop`, where `n` may be any int"
            }
            Self::Unsuitable { wanted: CHANNEL_ARGUMENT, .. } => {
                "an array of channels has one index: `int[2][3]` is 2 channels that each carry an `int[3]`"
            }
            Self::NoReturn(_) => "end every path with `return` and a value",
            Self::Unclosed("/*") => "add `*/`",
            Self::Unclosed("{") => "add `}`",
            Self::Unclosed("abort") => "add `when` and a condition",
            Self::Unclosed(open) => return Some(format!("add `end {open}`")),
            Self::Mismatch { expected: Type::Int, found: Type::Float } => {
                "a float never becomes an int by itself: write `int(…)` or `int(round(…))`"
            }
            Self::Mismatch { expected: Type::Bool, found: Type::Int | Type::Float } => {
                "compare it, as in `… != 0`"
            }
            Self::WrongKind { is: "a channel" | "an output", wanted: "a variable", .. } => {
                "write to a channel with `send name(value)`"
            }
            Self::Circular(_) => "nothing may be recursive; a function can repeat with `foreach`",
            Self::AmbiguousTop(_) => "call one `toplevel`, or name it as the top",
            Self::Unlinked(_) => "give a library that defines it with `--native`",
            Self::InstantLoop => "add `sync 1` to the end of its body",
            Self::Misplaced { place: "inside a task", .. } => {
                "a task's body runs within one tick, and the task repeats it"
            }
            Self::MisplacedThreads(place) if place.starts_with("under") => {
                "threads last for the whole run: start them outside, and give each its own statement of this kind"
            }
            Self::MisplacedThreads(_) => {
                "threads last for the whole run: put `<>`, not `;`, between this and other statements"
            }
            Self::SharedVariable { .. } => "threads share nothing: send the value on a channel",
            Self::PipelinedAssignment(_) => {
                "its releases overlap: make the duration at most the period, or keep the state in another thread"
            }
            Self::TwoWriters { .. } => "give each thread a channel of its own",
            Self::ZeroDelayCycle(_) => "give one of them a delay of at least 1",
            _ => return None,
        };
        Some(fixed.into())
    }

    fn related(&self) -> Option<(&'static str, Span)> {
        match *self {
            Self::WrongEnd { opened, .. } => Some(("it starts here", opened)),
            Self::Redeclared { first, .. } => Some(("the other declaration is here", first)),
            Self::PortMismatch { declared, .. } => Some(("the port is declared here", declared)),
            Self::SharedVariable { first, .. } | Self::TwoWriters { first, .. } => {
                Some(("the other thread uses it here", first))
            }
            _ => None,
        }
    }
}

/// A problem and its span, unless it concerns the file as a whole.
pub(crate) type LocatedProblem = (Option<Span>, Problem);

/// Turns the errors among some problems into diagnostics, in the order of the text; without errors,
/// the warnings.
pub(crate) fn describe(sources: &Sources, mut problems: Vec<LocatedProblem>) -> Vec<Diagnostic> {
    problems.sort_by_key(|(span, _)| *span);
    let (errors, warnings): (Vec<_>, Vec<_>) =
        problems.iter().partition(|(_, problem)| problem.severity() == Severity::Error);
    let describe = |(span, problem): &LocatedProblem| {
        let file = &sources.main().name;
        let message =
            if span.is_some() { problem.to_string() } else { format!("{file}: {problem}") };
        let mut diagnostic = Diagnostic::new(problem.severity(), message);
        diagnostic.place = span.map(|span| sources.place(span));
        diagnostic.related = (problem.related().filter(|&(_, other)| Some(other) != *span))
            .map(|(note, other)| (note.into(), sources.place(other)));
        let cause = span.and_then(|span| comment_behind(sources, span, problem, &warnings));
        diagnostic.help =
            cause.into_iter().chain(problem.help()).reduce(|a, b| a + ". Otherwise: " + &b);
        diagnostic
    };
    let shown = if errors.is_empty() { &warnings } else { &errors };
    shown.iter().copied().take(MAX_REPORTED).map(describe).collect()
}

/// Names the comment that an error may follow from, because it was meant as an operator. It may hide
/// the end of an expression on the error's line, or a mark or a name that is missed further away.
fn comment_behind(
    sources: &Sources,
    span: Span,
    error: &Problem,
    warnings: &[&LocatedProblem],
) -> Option<String> {
    let file = sources.file_of(span);
    let mut comments = warnings.iter().rev().filter_map(|(comment, warning)| match warning {
        Problem::CommentAsOperator(mark) => Some(((*comment)?, mark, warning)),
        _ => None,
    });
    let (comment, mark, warning) = comments.find(|&(comment, ..)| {
        if error.severity() != Severity::Error || sources.file_of(comment).start != file.start {
            return false;
        }
        let between = file.text.get(file.bytes(Span { start: span.end, end: comment.start }));
        let hidden = &file.text[file.bytes(comment)];
        between.is_some_and(|between| !between.contains(['\n', '\r']))
            || match error {
                Problem::Syntax { .. } | Problem::WrongEnd { .. } => comment < span,
                Problem::Unclosed(_) => comment > span,
                Problem::InstantLoop => comment > span && hidden.contains("sync"),
                Problem::NoReturn(_) => comment > span && hidden.contains("return"),
                Problem::Unknown { name, .. } => comment < span && hidden.contains(name.as_str()),
                _ => false,
            }
    })?;
    let line = sources.place(comment).line;
    Some(format!("the `{mark}` on line {line} starts a comment; {}", warning.help()?))
}
