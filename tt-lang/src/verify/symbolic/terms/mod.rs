//! Terms: expressions over 64-bit words. Equal terms are shared, and each has a range that holds
//! whatever the values of the variables.

mod build;
mod linear;
mod operation;
mod range;

use std::collections::BTreeMap;
use std::rc::Rc;

pub(super) use linear::Sum;
pub(super) use operation::{CONVERTIBLE, Operation};
pub(super) use range::{Interval, Range, float_key};

use super::table::Table;
use crate::operator::{Binary, Unary};

/// Roughly the bytes that a term takes.
const TERM_BYTES: u64 = 160;

/// A term of some [`Terms`]. Its operands are earlier ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Term(u32);

impl Term {
    pub(super) const ZERO: Self = Self(0);
    pub(super) const FALSE: Self = Self(0);
    pub(super) const TRUE: Self = Self(1);

    pub(super) fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Node {
    Constant(u64),
    /// Any word of the term's range.
    Variable,
    /// A bool, the word if it is true, and the word if it is false.
    Select([Term; 3]),
    Apply(Operation, [Term; 2]),
    /// A call of a function that has no circuit, by its position in [`Terms::functions`].
    Call(u32, Rc<[Term]>),
}

impl Node {
    pub(super) fn operands(&self) -> &[Term] {
        match self {
            Self::Constant(_) | Self::Variable => &[],
            Self::Select(operands) => operands,
            Self::Apply(_, operands) => operands,
            Self::Call(_, arguments) => arguments,
        }
    }
}

/// A pure function that the solver knows nothing about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Function {
    OnFloat(Unary),
    OnFloats(Binary),
    OnInts(Binary),
    /// One word of the result of a host function.
    Host {
        function: u32,
        word: usize,
    },
}

/// The results of host functions, by function and arguments.
pub(super) type HostResults = BTreeMap<(u32, Vec<u64>), Vec<u64>>;

pub(super) struct Terms {
    nodes: Vec<(Node, Range)>,
    shared: Table<Node, Term>,
    functions: Vec<Function>,
    /// The calls that real runs have made. A host function may crash on any other arguments.
    pub(super) host_results: HostResults,
}

impl Terms {
    pub(super) fn new() -> Self {
        let (shared, host_results) = Default::default();
        let mut terms = Self { nodes: vec![], shared, functions: vec![], host_results };
        terms.constant(0);
        terms.constant(1);
        terms
    }

    pub(super) fn len(&self) -> usize {
        self.nodes.len()
    }

    pub(super) fn bytes(&self) -> u64 {
        self.nodes.len() as u64 * TERM_BYTES
    }

    pub(super) fn all(&self) -> impl Iterator<Item = Term> + use<> {
        (0..self.nodes.len() as u32).map(Term)
    }

    pub(super) fn node(&self, term: Term) -> &Node {
        &self.nodes[term.index()].0
    }

    pub(super) fn range(&self, term: Term) -> Range {
        self.nodes[term.index()].1
    }

    /// The word, if the term is a constant.
    pub(super) fn word(&self, term: Term) -> Option<u64> {
        if let Node::Constant(word) = self.node(term) { Some(*word) } else { None }
    }

    pub(super) fn constant(&mut self, word: u64) -> Term {
        self.share(Node::Constant(word), Range::exactly(word))
    }

    pub(super) fn variable(&mut self, range: Range) -> Term {
        match range.single() {
            Some(word) => self.constant(word),
            None => self.push(Node::Variable, range),
        }
    }

    pub(super) fn call(&mut self, function: Function, arguments: &[Term], range: Range) -> Term {
        let known = self.functions.iter().position(|&it| it == function);
        let position = known.unwrap_or(self.functions.len()) as u32;
        self.functions.extend(known.is_none().then_some(function));
        let words: Option<Vec<u64>> = arguments.iter().map(|&it| self.word(it)).collect();
        match words.and_then(|words| self.result(position, &words)) {
            Some(word) => self.constant(word),
            None => self.add(Node::Call(position, arguments.into()), range),
        }
    }

    /// What the function of a [`Node::Call`] gives for these arguments, if that is known.
    pub(super) fn result(&self, function: u32, arguments: &[u64]) -> Option<u64> {
        let result = match self.functions[function as usize] {
            Function::OnFloat(operator) => operator.apply(true, arguments[0]),
            Function::OnFloats(operator) => operator.on_floats(arguments[0], arguments[1]),
            Function::OnInts(operator) => operator.on_ints(arguments[0], arguments[1]),
            Function::Host { function, word } => {
                Ok(self.host_results.get(&(function, arguments.to_vec()))?[word])
            }
        };
        Some(result.unwrap_or(0))
    }

    /// The term of a node, which is a constant if the range leaves one word.
    fn add(&mut self, node: Node, range: Range) -> Term {
        match range.single() {
            Some(word) => self.constant(word),
            None => self.share(node, range),
        }
    }

    fn share(&mut self, node: Node, range: Range) -> Term {
        if let Some(&term) = self.shared.get(&node) {
            return term;
        }
        let term = self.push(node.clone(), range);
        self.shared.insert(node, term);
        term
    }

    fn push(&mut self, node: Node, range: Range) -> Term {
        self.nodes.push((node, range));
        Term(self.nodes.len() as u32 - 1)
    }
}
