//! The syntax tree, which borrows its names from the text.

use crate::diagnostic::Span;
use crate::operator::{Binary, Unary};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Name<'a> {
    pub text: &'a str,
    pub span: Span,
}

/// A file, with all that it imports.
#[derive(Debug, Default)]
pub(crate) struct File<'a> {
    /// The constants, types and functions outside the modules.
    pub globals: Vec<Declaration<'a>>,
    pub modules: Vec<Module<'a>>,
    /// The number of modules that are not imported. They come first.
    pub own_modules: usize,
}

#[derive(Debug)]
pub(crate) struct Module<'a> {
    pub name: Name<'a>,
    pub body: Block<'a>,
}

/// Declarations, and the arms of `<>` that they cover.
#[derive(Debug, Default)]
pub(crate) struct Block<'a> {
    pub declarations: Vec<Declaration<'a>>,
    /// The statements of each arm. No arm is empty.
    pub arms: Vec<Vec<Stmt<'a>>>,
    /// The span of the first `<>`.
    pub fork: Span,
}

#[derive(Debug)]
pub(crate) struct Declaration<'a> {
    pub name: Name<'a>,
    pub kind: Declared<'a>,
}

#[derive(Debug)]
pub(crate) enum Declared<'a> {
    Port(Port<'a>),
    Channel(Channel<'a>),
    Constant {
        ty: Option<TypeName<'a>>,
        value: Expr<'a>,
    },
    Alias(TypeName<'a>),
    Record(Vec<Typed<'a>>),
    Enum(Vec<Name<'a>>),
    /// An `extern function` has no body.
    Function {
        parameters: Vec<Typed<'a>>,
        result: TypeName<'a>,
        body: Option<Block<'a>>,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Direction {
    Input,
    Constant,
    Output,
}

#[derive(Clone, Debug)]
pub(crate) struct Port<'a> {
    pub direction: Direction,
    pub ty: TypeName<'a>,
    pub default: Option<Expr<'a>>,
    pub range: Option<[Expr<'a>; 2]>,
}

#[derive(Clone, Debug)]
pub(crate) struct Channel<'a> {
    pub ty: Option<TypeName<'a>>,
    pub delay: Expr<'a>,
    pub default: Option<Expr<'a>>,
    pub initially: Vec<Expr<'a>>,
}

/// A parameter or a field, with its type.
pub(crate) type Typed<'a> = (Name<'a>, TypeName<'a>);

/// `base[a][b]`, the outermost size first.
#[derive(Clone, Debug)]
pub(crate) struct TypeName<'a> {
    pub base: Name<'a>,
    pub sizes: Vec<Expr<'a>>,
}

#[derive(Debug)]
pub(crate) struct Stmt<'a> {
    pub kind: StmtKind<'a>,
    /// The span of the statement's first word.
    pub span: Span,
}

#[derive(Debug)]
pub(crate) enum StmtKind<'a> {
    Nothing,
    Block(Block<'a>),
    /// A variable and its body. Without a body, it lasts to the end of the sequence.
    Var(Box<Var<'a>>, Option<Block<'a>>),
    Assign(Expr<'a>, Expr<'a>),
    Eval(Expr<'a>),
    Send(Expr<'a>, Expr<'a>),
    Sync(Expr<'a>),
    Return(Expr<'a>),
    If(Expr<'a>, Block<'a>, Block<'a>),
    Match(Expr<'a>, Vec<MatchArm<'a>>),
    /// A counter, its range or else the number of rounds, and the body.
    Foreach(Name<'a>, Box<Interval<'a>>, Block<'a>),
    Pareach(Name<'a>, Box<Interval<'a>>, Block<'a>),
    Loop(Block<'a>),
    Task(Vec<Argument<'a>>, Block<'a>),
    Abort {
        weak: bool,
        immediate: bool,
        condition: Expr<'a>,
        body: Block<'a>,
    },
    Run(Name<'a>, Vec<Argument<'a>>),
}

/// `first..last`, or `first` alone.
#[derive(Debug)]
pub(crate) struct Interval<'a> {
    pub first: Expr<'a>,
    pub last: Option<Expr<'a>>,
}

#[derive(Debug)]
pub(crate) struct MatchArm<'a> {
    /// The values that the arm is for; none stands for `_`.
    pub patterns: Vec<Interval<'a>>,
    pub span: Span,
    pub body: Block<'a>,
}

#[derive(Debug)]
pub(crate) struct Var<'a> {
    pub name: Name<'a>,
    pub ty: Option<TypeName<'a>>,
    pub value: Option<Expr<'a>>,
}

/// A value, with the port, field or task parameter that it is for unless its position says so.
#[derive(Clone, Debug)]
pub(crate) struct Argument<'a> {
    pub name: Option<Name<'a>>,
    pub value: Expr<'a>,
}

#[derive(Clone, Debug)]
pub(crate) struct Expr<'a> {
    pub kind: ExprKind<'a>,
    pub span: Span,
    /// The levels of nodes below this one.
    pub height: usize,
}

#[derive(Clone, Debug)]
pub(crate) enum ExprKind<'a> {
    Int(i64),
    Float(f64),
    Bool(bool),
    Name(Name<'a>),
    Fresh(Box<Expr<'a>>),
    Unary(Unary, Box<Expr<'a>>),
    Binary(Binary, Box<Expr<'a>>, Box<Expr<'a>>),
    /// A condition, the value if it holds, and the value if not.
    Conditional(Box<[Expr<'a>; 3]>),
    Field(Box<Expr<'a>>, Name<'a>),
    Index(Box<Expr<'a>>, Box<Expr<'a>>),
    Array(Vec<Expr<'a>>),
    Call(Name<'a>, Vec<Argument<'a>>),
}

impl<'a> ExprKind<'a> {
    /// Whether any operand passes the test.
    pub(crate) fn any_operand(&self, mut test: impl FnMut(&Expr<'a>) -> bool) -> bool {
        match self {
            Self::Int(_) | Self::Float(_) | Self::Bool(_) | Self::Name(_) => false,
            Self::Fresh(operand) | Self::Unary(_, operand) | Self::Field(operand, _) => {
                test(operand)
            }
            Self::Binary(_, left, right) | Self::Index(left, right) => test(left) || test(right),
            Self::Conditional(parts) => parts.iter().any(test),
            Self::Array(elements) => elements.iter().any(test),
            Self::Call(_, arguments) => arguments.iter().any(|argument| test(&argument.value)),
        }
    }
}

impl Expr<'_> {
    pub(crate) fn mentions(&self, name: &str) -> bool {
        matches!(self.kind, ExprKind::Name(own) if own.text == name)
            || self.kind.any_operand(|operand| operand.mentions(name))
    }
}

impl Interval<'_> {
    pub(crate) fn mentions(&self, name: &str) -> bool {
        self.first.mentions(name) || self.last.as_ref().is_some_and(|last| last.mentions(name))
    }

    pub(crate) fn span(&self) -> Span {
        self.first.span.to(self.last.as_ref().unwrap_or(&self.first).span)
    }
}

impl<'a> Stmt<'a> {
    /// The blocks directly within this statement.
    pub(crate) fn blocks(&self) -> impl Iterator<Item = &Block<'a>> {
        let pair = match &self.kind {
            StmtKind::If(_, then, otherwise) => [Some(then), Some(otherwise)],
            StmtKind::Var(_, body) => [body.as_ref(), None],
            StmtKind::Block(body)
            | StmtKind::Foreach(_, _, body)
            | StmtKind::Pareach(_, _, body)
            | StmtKind::Loop(body)
            | StmtKind::Task(_, body)
            | StmtKind::Abort { body, .. } => [Some(body), None],
            _ => [None, None],
        };
        let arms = if let StmtKind::Match(_, arms) = &self.kind { &arms[..] } else { &[] };
        pair.into_iter().flatten().chain(arms.iter().map(|arm| &arm.body))
    }
}

impl<'a> Block<'a> {
    pub(crate) fn of(statement: Stmt<'a>) -> Self {
        Self { arms: vec![vec![statement]], ..Self::default() }
    }

    /// Whether any statement within this block, at any depth, passes the test.
    pub(crate) fn any_statement(&self, test: &mut impl FnMut(&Stmt<'a>) -> bool) -> bool {
        let mut statements = self.arms.iter().flatten();
        statements.any(|each| test(each) || each.blocks().any(|block| block.any_statement(test)))
    }
}
