//! DOT, the language of Graphviz: the whole grammar, with subgraphs and their default attributes.

mod edges;
mod lexer;

use std::collections::{BTreeSet, HashMap};
use std::rc::Rc;

use edges::{EdgeAttributes, Edges};
use lexer::{Lexer, Token};

use super::attributes::NodeAttributes;
use super::draft::Draft;
use super::entities;
use crate::error::{Error, Result};
use crate::graph::Link;
use crate::limits::{check_file_edges, check_nesting};

/// One side of an edge statement.
type Nodes = Rc<BTreeSet<u32>>;

/// The default attributes in force within a graph or a subgraph.
#[derive(Clone, Default)]
struct Scope {
    node: NodeAttributes,
    edge: EdgeAttributes,
    depth: usize,
}

struct Attribute {
    name: String,
    value: String,
    line: usize,
}

struct Parser<'a> {
    lexer: Lexer<'a>,
    token: Token,
    line: usize,
    edges: Edges,
    subgraphs: HashMap<String, Nodes>,
    draft: Draft,
}

pub(super) fn starts_a_graph(text: &str) -> bool {
    Parser::new(text).and_then(|mut parser| parser.header()).is_ok()
}

pub(super) fn read(text: &str) -> Result<Draft> {
    let mut parser = Parser::new(text)?;
    parser.header()?;
    parser.body(Scope::default())?;
    parser.eat(";")?;
    if parser.token != Token::End {
        let line = parser.line;
        parser.header().map_err(|_| Error::at(line, "this follows the graph's closing `}`"))?;
        parser
            .draft
            .warnings
            .push(format!("only the first graph was read; another starts on line {line}"));
    }
    Ok(parser.draft)
}

impl<'a> Parser<'a> {
    fn new(text: &'a str) -> Result<Self> {
        let mut lexer = Lexer::new(text);
        let (token, line) = lexer.token()?;
        Ok(Self {
            lexer,
            token,
            line,
            edges: Edges::default(),
            subgraphs: HashMap::new(),
            draft: Draft::default(),
        })
    }

    fn advance(&mut self) -> Result<Token> {
        let (token, line) = self.lexer.token()?;
        self.line = line;
        Ok(std::mem::replace(&mut self.token, token))
    }

    fn is_at(&self, word: &str) -> bool {
        matches!(self.token, Token::Symbol(symbol) if symbol == word) || self.token.is_keyword(word)
    }

    /// Passes a symbol or a keyword if it is next.
    fn eat(&mut self, word: &str) -> Result<bool> {
        Ok(self.is_at(word) && self.advance().map(|_| true)?)
    }

    fn expected(&self, what: &str) -> Error {
        Error::at(self.line, format!("expected {what}, found {}", self.token))
    }

    fn name(&mut self, what: &str) -> Result<String> {
        if matches!(self.token, Token::Symbol(_) | Token::End) {
            return Err(self.expected(what));
        }
        let mut name = String::new();
        loop {
            match self.advance()? {
                Token::Word(text) | Token::Quoted(text) => name += &text,
                Token::Html(markup) => name += &without_tags(&markup),
                _ => return Err(Error::at(self.line, "`+` needs text after it")),
            }
            if !self.eat("+")? {
                return Ok(name);
            }
        }
    }

    /// Parses everything before the graph's `{`.
    fn header(&mut self) -> Result<()> {
        self.edges = Edges::new(self.eat("strict")?, self.eat("digraph")?);
        if !self.edges.directed && !self.eat("graph")? {
            return Err(self.expected("`graph` or `digraph`"));
        }
        if !self.is_at("{") {
            self.name("`{`")?;
        }
        if self.is_at("{") { Ok(()) } else { Err(self.expected("`{`")) }
    }

    /// Parses statements in braces, and gives the nodes that they mention.
    fn body(&mut self, mut scope: Scope) -> Result<BTreeSet<u32>> {
        let opened = self.line;
        scope.depth += 1;
        check_nesting(scope.depth).map_err(|cause| cause.on_line(opened))?;
        self.advance()?;
        let mut mentioned = BTreeSet::new();
        while !self.eat("}")? {
            if self.token == Token::End {
                return Err(Error::at(opened, "this `{` is never closed"));
            } else if self.eat("graph")? {
                self.attributes()?;
            } else if self.eat("node")? {
                set_on_node(&mut scope.node, &self.attributes()?)?;
            } else if self.eat("edge")? {
                scope.edge = self.edge_attributes()?.over(scope.edge);
            } else if !self.eat(";")? {
                self.statement(&scope, &mut mentioned)?;
            }
        }
        Ok(mentioned)
    }

    /// Parses an attribute of the graph, some nodes, a subgraph or a chain of edges.
    fn statement(&mut self, scope: &Scope, mentioned: &mut BTreeSet<u32>) -> Result<()> {
        let (line, is_subgraph) = (self.line, self.is_at("{") || self.is_at("subgraph"));
        let mut chain = vec![self.operand(scope, mentioned)?];
        if self.eat("=")? {
            return self.name("a value").map(drop);
        }
        let (operator, other) = if self.edges.directed { ("->", "--") } else { ("--", "->") };
        while self.eat(operator)? {
            let heads = self.operand(scope, mentioned)?;
            self.edges.written += chain[chain.len() - 1].len() as u64 * heads.len() as u64;
            check_file_edges(self.edges.written).map_err(|cause| cause.on_line(line))?;
            chain.push(heads);
        }
        if self.is_at(other) {
            let kind = if self.edges.directed { "digraph" } else { "graph" };
            return Err(Error::at(
                self.line,
                format!("the edges of a `{kind}` are written `{operator}`, not `{other}`"),
            ));
        }
        if chain.len() > 1 {
            let attributes = self.edge_attributes()?;
            let mut steps = chain.windows(2);
            return steps
                .try_for_each(|step| self.join(&step[0], &step[1], attributes, scope))
                .map_err(|e| e.on_line(line));
        }
        let attributes = self.attributes()?;
        let mut nodes = chain[0].iter().take_while(|_| !is_subgraph);
        nodes.try_for_each(|&node| {
            set_on_node(&mut self.draft.nodes[node as usize].attributes, &attributes)
        })
    }

    fn join(
        &mut self,
        tails: &Nodes,
        heads: &Nodes,
        stated: EdgeAttributes,
        scope: &Scope,
    ) -> Result<()> {
        for &from in tails.iter().take_while(|_| !heads.is_empty()) {
            for &to in heads.iter() {
                self.edges.add(&mut self.draft, Link { from, to }, stated, scope.edge)?;
            }
        }
        Ok(())
    }

    fn operand(&mut self, scope: &Scope, mentioned: &mut BTreeSet<u32>) -> Result<Nodes> {
        if self.is_at("{") || self.is_at("subgraph") {
            return self.subgraph(scope, mentioned);
        }
        let mut nodes = BTreeSet::new();
        loop {
            let (line, id) = (self.line, self.name("a node")?);
            while self.eat(":")? {
                self.name("a port")?;
            }
            if !self.is_at("=") {
                nodes.insert(
                    self.draft
                        .get_or_declare(&id, &scope.node)
                        .map_err(|cause| cause.on_line(line))?,
                );
            }
            if !self.eat(",")? {
                mentioned.extend(&nodes);
                return Ok(Rc::new(nodes));
            }
        }
    }

    /// Parses a subgraph. A named one may be opened again, and then stands for all its nodes so
    /// far.
    fn subgraph(&mut self, scope: &Scope, mentioned: &mut BTreeSet<u32>) -> Result<Nodes> {
        let name =
            (self.eat("subgraph")? && !self.is_at("{")).then(|| self.name("`{`")).transpose()?;
        let nodes = if self.is_at("{") { self.body(scope.clone())? } else { BTreeSet::new() };
        mentioned.extend(&nodes);
        let Some(name) = name else { return Ok(Rc::new(nodes)) };
        let all = self.subgraphs.entry(name).or_default();
        if !nodes.is_subset(all) {
            Rc::make_mut(all).extend(nodes);
        }
        Ok(Rc::clone(all))
    }

    fn attributes(&mut self) -> Result<Vec<Attribute>> {
        let mut attributes = Vec::new();
        while self.eat("[")? {
            while !self.eat("]")? {
                let (line, name) = (self.line, self.name("an attribute or `]`")?);
                if !self.eat("=")? {
                    return Err(self.expected("`=` (a value with a space or a comma needs quotes)"));
                }
                attributes.push(Attribute { name, value: self.name("a value")?, line });
                let _separated = self.eat(",")? || self.eat(";")?;
            }
        }
        Ok(attributes)
    }

    fn edge_attributes(&mut self) -> Result<EdgeAttributes> {
        let mut edge = EdgeAttributes::default();
        for Attribute { name, value, line } in self.attributes()? {
            if name.eq_ignore_ascii_case("dir") {
                edge.arrows = match value.to_lowercase().as_str() {
                    "forward" => Some([false, true]),
                    "back" => Some([true, false]),
                    "both" | "none" => Some([true, true]),
                    _ => None,
                };
                if edge.arrows.is_some() {
                    continue;
                }
            }
            self.draft
                .set_on_edge(&mut edge.properties, &name, &value)
                .map_err(|cause| cause.on_line(line))?;
        }
        Ok(edge)
    }
}

fn set_on_node(node: &mut NodeAttributes, attributes: &[Attribute]) -> Result<()> {
    attributes.iter().try_for_each(|Attribute { name, value, line }| {
        let set = if name.eq_ignore_ascii_case("label") {
            node.set(name, &label(value))
        } else {
            node.set(name, value)
        };
        set.map_err(|cause| cause.on_line(*line))
    })
}

/// Resolves a label's escapes. `\N`, which stands for each node's id, becomes [`ID_PLACEHOLDER`](super::draft::ID_PLACEHOLDER).
fn label(value: &str) -> String {
    let mut text = String::new();
    let mut characters = value.chars();
    while let Some(character) = characters.next() {
        text.push(match (character == '\\').then(|| characters.next()).flatten() {
            Some('N') => super::draft::ID_PLACEHOLDER,
            Some('n' | 'l' | 'r') => ' ',
            escaped => escaped.unwrap_or(character),
        });
    }
    entities::decode(&text)
}

/// The text of an HTML label. Cells and line breaks part words; other tags do not.
fn without_tags(markup: &str) -> String {
    let mut pieces = markup.split('<');
    let mut text = pieces.next().unwrap_or_default().to_owned();
    for (tag, after) in pieces.filter_map(|piece| piece.split_once('>')) {
        let parts_words = ["br", "td"]
            .iter()
            .any(|name| tag.get(..2).is_some_and(|it| it.eq_ignore_ascii_case(name)));
        text.extend([if parts_words { " " } else { "" }, after]);
    }
    text.trim().replace('\\', "\\\\")
}
