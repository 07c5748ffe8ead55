//! A random program as data, which both its text and the reference interpreter are made from.

/// The size of every array of channels, and of every `pareach`.
pub(crate) const WIDTH: usize = 3;

/// The fields of the record `Item`.
pub(crate) const FIELDS: [(&str, Ty); 5] = [
    ("count", Ty::Int),
    ("weight", Ty::Float),
    ("row", Ty::Row),
    ("ok", Ty::Bool),
    ("mode", Ty::Mode),
];

/// The values of the enum `Mode`.
pub(crate) const MODES: [&str; 3] = ["Idle", "Run", "Stop"];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Ty {
    Int,
    Float,
    Bool,
    Mode,
    /// `int[3]`.
    Row,
    Item,
    /// `Item[2]`.
    Shelf,
}

impl Ty {
    /// The types of its fields or elements.
    pub(crate) fn parts(self) -> Vec<Ty> {
        match self {
            Self::Row => vec![Self::Int; 3],
            Self::Item => FIELDS.map(|(_, ty)| ty).into(),
            Self::Shelf => vec![Self::Item; 2],
            _ => Vec::new(),
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Expr {
    Int(i64),
    Float(f64),
    Bool(bool),
    /// The value of `Mode` at this position.
    Mode(i64),
    Now,
    /// A variable, a parameter, a counter or a constant.
    Name(String),
    Read(Port),
    Fresh(Port),
    /// An int where a float is wanted.
    Widen(Box<Expr>),
    Prefix(&'static str, Box<Expr>),
    Infix(&'static str, Box<Expr>, Box<Expr>),
    Conditional(Box<[Expr; 3]>),
    Builtin(&'static str, Vec<Expr>),
    Call(usize, Vec<Expr>),
    Field(Box<Expr>, usize),
    Index(Box<Expr>, Box<Expr>),
    Build(Ty, Vec<Expr>),
}

/// A channel as a thread names it.
#[derive(Clone, Debug)]
pub(crate) struct Port {
    pub(crate) channel: usize,
    /// A literal, or else an expression that may pick any element.
    pub(crate) index: Option<Box<Expr>>,
}

#[derive(Clone, Debug)]
pub(crate) enum Stmt {
    Nothing,
    Var {
        name: String,
        ty: Ty,
        value: Option<Expr>,
        body: Vec<Stmt>,
    },
    Assign(Expr, Expr),
    Eval(Expr),
    Send(Port, Expr),
    If(Expr, Vec<Stmt>, Vec<Stmt>),
    /// A `match` on an int or a `Mode`. Its last arm is for all other values.
    Match(Expr, Ty, Vec<Arm>),
    /// A counter, its first and its last value, and the body.
    Foreach(String, i64, i64, Vec<Stmt>),
    Break,
    Return(Expr),
    Sync(u64),
    /// A `sync` whose ticks are not a constant.
    SyncFor(Expr),
    Loop(Vec<Stmt>),
    Task(Task),
    Abort {
        weak: bool,
        immediate: bool,
        condition: Expr,
        body: Vec<Stmt>,
    },
}

#[derive(Clone, Debug)]
pub(crate) struct Arm {
    /// The least and the greatest value of each pattern.
    pub(crate) patterns: Vec<(i64, i64)>,
    pub(crate) body: Vec<Stmt>,
}

#[derive(Clone, Debug)]
pub(crate) struct Task {
    pub(crate) period: u64,
    pub(crate) duration: u64,
    pub(crate) offset: u64,
    pub(crate) body: Vec<Stmt>,
}

#[derive(Debug)]
pub(crate) struct Function {
    pub(crate) parameters: Vec<(String, Ty)>,
    pub(crate) result: Ty,
    pub(crate) body: Vec<Stmt>,
}

/// How a worker is written.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Form {
    Inline,
    Module,
    /// A module within one that only passes its ports on.
    Wrapped,
    /// [`WIDTH`] instances under `pareach`, each with one element of every channel.
    Team,
}

/// One thread or a team of them. Its constant `ID` is its position in the team, or 0.
#[derive(Debug)]
pub(crate) struct Worker {
    pub(crate) form: Form,
    pub(crate) body: Vec<Stmt>,
}

#[derive(Debug)]
pub(crate) struct Channel {
    pub(crate) name: String,
    pub(crate) ty: Ty,
    /// Whether it is an array of [`WIDTH`] channels.
    pub(crate) wide: bool,
    pub(crate) delay: u64,
    /// The worker that may send on it. Without one it is an input of the top module, in `0..3`.
    pub(crate) writer: Option<usize>,
    /// The workers that may read it.
    pub(crate) readers: Vec<usize>,
    pub(crate) is_output: bool,
    pub(crate) default: Option<Expr>,
    /// The `= v` of the port of each reader that has one.
    pub(crate) port_default: Option<Expr>,
    pub(crate) initially: Vec<Expr>,
}

#[derive(Debug, Default)]
pub(crate) struct Model {
    pub(crate) seed: u64,
    pub(crate) constants: Vec<(String, Ty, Expr)>,
    pub(crate) functions: Vec<Function>,
    pub(crate) channels: Vec<Channel>,
    pub(crate) workers: Vec<Worker>,
}
