//! The Graph Modelling Language: nested lists of keys and values.

use super::attributes::NodeAttributes;
use super::draft::{Draft, link_by_arrows};
use super::entities;
use crate::error::{Error, Result, backticked};
use crate::graph::LinkProperties;
use crate::limits::{MAX_NAME_BYTES, check_nesting};

struct Entry<'a> {
    key: &'a str,
    line: usize,
    value: Value<'a>,
}

enum Value<'a> {
    Text(&'a str),
    List(Vec<Entry<'a>>),
}

impl<'a> Entry<'a> {
    fn entries(&self) -> &[Entry<'a>] {
        match &self.value {
            Value::List(entries) => entries,
            Value::Text(_) => &[],
        }
    }

    fn as_text(&self) -> Option<&'a str> {
        match self.value {
            Value::Text(text) => Some(text),
            Value::List(_) => None,
        }
    }

    fn all(&self, key: &str) -> impl Iterator<Item = &Entry<'a>> {
        self.entries().iter().filter(move |entry| entry.key.eq_ignore_ascii_case(key))
    }

    fn text(&self, key: &str) -> Option<&'a str> {
        self.all(key).find_map(Entry::as_text)
    }

    fn flag(&self, key: &str) -> Option<bool> {
        self.text(key).map(|text| text == "1" || text.eq_ignore_ascii_case("true"))
    }

    /// Hands each plain value to `set`, and puts its line on the error.
    fn for_each_text(&self, mut set: impl FnMut(&str, &str) -> Result<()>) -> Result<()> {
        self.entries().iter().try_for_each(|entry| match entry.as_text() {
            Some(text) => {
                set(entry.key, &entities::decode(text)).map_err(|cause| cause.on_line(entry.line))
            }
            None => Ok(()),
        })
    }
}

struct Parser<'a> {
    rest: &'a str,
    line: usize,
}

impl<'a> Parser<'a> {
    fn take(&mut self, length: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(length);
        self.line += taken.matches('\n').count();
        self.rest = rest;
        taken
    }

    fn peek(&mut self) -> Option<char> {
        loop {
            self.take(self.rest.len() - self.rest.trim_start().len());
            if !self.rest.starts_with('#') {
                return self.rest.chars().next();
            }
            self.take(self.rest.find('\n').unwrap_or(self.rest.len()));
        }
    }

    fn word(&mut self) -> &'a str {
        self.take(
            self.rest
                .find(|c: char| c.is_whitespace() || "[]\"".contains(c))
                .unwrap_or(self.rest.len()),
        )
    }

    /// The entries up to the closing bracket or, at depth 0, the end of the file.
    fn list(&mut self, depth: usize) -> Result<Vec<Entry<'a>>> {
        let opened = self.line;
        check_nesting(depth).map_err(|cause| cause.on_line(opened))?;
        let mut entries = Vec::new();
        loop {
            match self.peek() {
                None if depth == 0 => return Ok(entries),
                None => return Err(Error::at(opened, "this `[` is never closed")),
                Some(']') if depth > 0 => {
                    self.take(1);
                    return Ok(entries);
                }
                Some(first) if first.is_alphabetic() || first == '_' => {
                    let (line, key) = (self.line, self.word());
                    entries.push(Entry { key, line, value: self.value(key, line, depth)? });
                }
                Some(_) => {
                    let found = backticked(self.rest.lines().next().unwrap_or_default());
                    return Err(Error::at(
                        self.line,
                        format!("expected a key of GML, such as `node`, at {found}"),
                    ));
                }
            }
        }
    }

    /// Where a quoted text ends. Graphviz leaves quotes within a text as they are, so if a word
    /// follows this quote, the text ends with the line.
    fn beyond_inner_quote(&self, after: usize) -> usize {
        let rest = &self.rest[after..];
        if rest.starts_with(|c: char| c.is_whitespace() || c == ']') {
            return 0;
        }
        let end = rest.bytes().take(MAX_NAME_BYTES).position(|byte| byte == b'\n');
        end.map(|end| rest[..end].trim_end()).filter(|line| line.ends_with('"')).map_or(0, str::len)
    }

    fn value(&mut self, key: &str, line: usize, depth: usize) -> Result<Value<'a>> {
        match self.peek() {
            None | Some(']') => {
                Err(Error::at(line, format!("the key {} has no value", backticked(key))))
            }
            Some('[') => {
                self.take(1);
                self.list(depth + 1).map(Value::List)
            }
            Some('"') => {
                let length = self.rest[1..]
                    .find('"')
                    .ok_or_else(|| Error::at(line, "this quote is never closed"))?;
                let length = length + self.beyond_inner_quote(length + 2);
                Ok(Value::Text(&self.take(length + 2)[1..=length]))
            }
            Some(_) => Ok(Value::Text(self.word())),
        }
    }
}

fn parse(text: &str) -> Result<Entry<'_>> {
    Ok(Entry { key: "", line: 1, value: Value::List(Parser { rest: text, line: 1 }.list(0)?) })
}

pub(super) fn has_a_graph(text: &str) -> bool {
    text.split("graph").skip(1).any(|after| after.trim_start().starts_with('['))
}

pub(super) fn read(text: &str) -> Result<Draft> {
    let file = parse(text)?;
    let graph = file
        .all("graph")
        .next()
        .ok_or_else(|| Error::new("this is not GML: it has no `graph [ … ]`"))?;
    let mut draft = Draft::default();
    if let Some(second) = file.all("graph").nth(1) {
        draft
            .warnings
            .push(format!("only the first graph was read; another starts on line {}", second.line));
    }
    for node in graph.all("node") {
        add_node(&mut draft, node)?;
    }
    let directed = graph.flag("directed").unwrap_or(false);
    let drawn_in_yed = file.text("Creator").is_some_and(|creator| creator.starts_with("yFiles"));
    for edge in graph.all("edge") {
        let mut properties = LinkProperties::default();
        edge.for_each_text(|key, value| match key.eq_ignore_ascii_case("directed") {
            true => Ok(()),
            false => draft.set_on_edge(&mut properties, key, value),
        })?;
        let directed = edge.flag("directed").unwrap_or(directed);
        // yEd calls every graph directed, and shows the direction by the arrowheads.
        let arrows = edge.all("graphics").next().filter(|_| drawn_in_yed).map(|graphics| {
            ["sourceArrow", "targetArrow"]
                .map(|end| graphics.text(end).is_some_and(|arrow| arrow != "none"))
        });
        let [source, target] = ["source", "target"].map(|end| edge.text(end).map(entities::decode));
        let added = draft.ends(source.as_deref(), target.as_deref()).and_then(|ends| {
            let (ends, both_ways) = link_by_arrows(ends, arrows.unwrap_or([false, true]));
            draft.add_edge(ends, both_ways || !directed, properties)
        });
        added.map_err(|cause| cause.on_line(edge.line))?;
    }
    Ok(draft)
}

fn add_node(draft: &mut Draft, node: &Entry) -> Result<u32> {
    let mut attributes = NodeAttributes::default();
    if let Some(graphics) = node.all("graphics").next() {
        attributes.set_on_screen(graphics.text("x"), graphics.text("y"));
    }
    node.for_each_text(|key, value| attributes.set(key, value))?;
    // NetworkX writes a list by repeating its key.
    if let [x, y, ..] = node.all("pos").filter_map(Entry::as_text).collect::<Vec<_>>()[..] {
        attributes.set("pos", &format!("{x},{y}"))?;
    }
    let id = node
        .text("id")
        .or(node.text("label"))
        .ok_or_else(|| Error::at(node.line, "this node has no `id`"))?;
    let is_group = node.flag("isGroup").unwrap_or(false);
    draft
        .declare(&entities::decode(id), attributes, is_group)
        .map_err(|cause| cause.on_line(node.line))
}
