//! Parses each of a program's files, and joins them into one tree.

use std::collections::BTreeMap;

use super::ast::{Block, Declaration, Declared, File, Module, Name};
use super::parser::{ParseResult, Parser};
use super::token::TokenKind;
use crate::diagnostic::Span;
use crate::problem::{LocatedProblem, MAX_REPORTED, Problem};
use crate::source::{SourceFile, Sources};

/// What a file holds: its modules, and all that stands outside them.
#[derive(Default)]
struct Items<'a> {
    modules: Vec<Module<'a>>,
    loose: Block<'a>,
}

/// Parses a program, unless it has errors. Those and its warnings join the `problems`.
pub(crate) fn parse<'a>(
    sources: &'a Sources,
    problems: &mut Vec<LocatedProblem>,
) -> Option<File<'a>> {
    let mut files = parse_each(sources, problems)?.into_iter();
    let add =
        |file, items| add_declarations(file, items, "outside the modules of an imported file");
    let joined = main_file(files.next()?).and_then(|main| files.try_fold(main, add));
    joined.and_then(check_hidden_imports).map_err(|problem| problems.push(problem)).ok()
}

/// Parses files that hold no program, unless they have errors. The declarations of the last file
/// come first, and their number is given.
pub(crate) fn parse_declarations<'a>(
    sources: &'a Sources,
    problems: &mut Vec<LocatedProblem>,
) -> Option<(File<'a>, usize)> {
    let mut files = parse_each(sources, problems)?;
    files.rotate_right(1);
    let given = files.first()?.loose.declarations.len();
    let add = |file, items| add_declarations(file, items, "in a file of functions");
    let joined = files.into_iter().try_fold(File::default(), add);
    Some((joined.map_err(|problem| problems.push(problem)).ok()?, given))
}

fn parse_each<'a>(
    sources: &'a Sources,
    problems: &mut Vec<LocatedProblem>,
) -> Option<Vec<Items<'a>>> {
    let files: Vec<_> = sources.files.iter().map(|source| parse_items(source, problems)).collect();
    files.into_iter().collect()
}

fn parse_items<'a>(
    source: &'a SourceFile,
    problems: &mut Vec<LocatedProblem>,
) -> Option<Items<'a>> {
    let (mut parser, mut items) = (Parser::new(&source.text, source.start), Items::default());
    while parser.peek().kind != TokenKind::End && !parser.should_stop() {
        let start = parser.position;
        if parser.item(&mut items).is_err() {
            parser.skip_to_module(start);
        }
    }
    let items = parser.problems.is_empty().then_some(items);
    problems.extend(parser.problems.into_iter().take(MAX_REPORTED).chain(parser.warnings));
    items
}

fn is_wiring(declaration: &Declaration<'_>) -> bool {
    matches!(declaration.kind, Declared::Port(_) | Declared::Channel(_))
}

/// Where a block's statements, or else its declarations, begin.
fn beginning(block: &Block<'_>) -> Option<Span> {
    let statement = block.arms.first().map(|arm| arm[0].span);
    statement.or(block.declarations.first().map(|first| first.name.span))
}

/// The main file. Its statements, ports and channels outside any module become `toplevel`.
fn main_file(Items { mut modules, mut loose }: Items<'_>) -> Result<File<'_>, LocatedProblem> {
    let mut globals = Vec::new();
    if !modules.is_empty() {
        (loose.declarations, globals) = loose.declarations.into_iter().partition(is_wiring);
    }
    if let Some(span) = beginning(&loose) {
        if modules.iter().any(|module| module.name.text == "toplevel") {
            let place = "outside the modules of a file that has a `toplevel`";
            return Err((Some(span), Problem::Misplaced { what: "this", place }));
        }
        modules.push(Module { name: Name { text: "toplevel", span }, body: loose });
    }
    Ok(File { globals, own_modules: modules.len(), modules })
}

/// Adds a file that may hold only declarations and modules; `place` describes it in an error.
fn add_declarations<'a>(
    mut file: File<'a>,
    Items { modules, mut loose }: Items<'a>,
    place: &'static str,
) -> Result<File<'a>, LocatedProblem> {
    file.globals.extend(loose.declarations.extract_if(.., |it| !is_wiring(it)));
    file.modules.extend(modules);
    match beginning(&loose) {
        Some(span) => {
            Err((Some(span), Problem::Misplaced { what: "a statement, port or channel", place }))
        }
        None => Ok(file),
    }
}

/// A file without modules has its declarations inside `toplevel`, where they would hide imported
/// ones of the same names. They clash instead, as they do in any other file.
fn check_hidden_imports(file: File<'_>) -> Result<File<'_>, LocatedProblem> {
    // A `toplevel` that is not written out takes its span from what it holds.
    let is_implicit = |module: &&Module<'_>| beginning(&module.body) == Some(module.name.span);
    let globals: BTreeMap<_, _> =
        file.globals.iter().map(|it| (it.name.text, it.name.span)).collect();
    for module in file.modules.iter().filter(is_implicit) {
        for Declaration { name, .. } in module.body.declarations.iter().filter(|it| !is_wiring(it))
        {
            if let Some(&first) = globals.get(name.text) {
                return Err((
                    Some(name.span),
                    Problem::Redeclared { name: name.text.into(), first },
                ));
            }
        }
    }
    Ok(file)
}

impl<'a> Parser<'a> {
    fn item(&mut self, Items { modules, loose }: &mut Items<'a>) -> ParseResult<()> {
        let opened = self.peek().span;
        self.in_module = self.eat("module");
        if self.in_module {
            let name = self.name("the module's name")?;
            self.expect(":")?;
            let body = self.block()?;
            self.close("module", opened)?;
            self.eat(";");
            modules.push(Module { name, body });
            return Ok(());
        }
        if self.at_block_end() {
            return self.unexpected("a module, a declaration or a statement");
        }
        let block = self.block()?;
        loose.declarations.extend(block.declarations);
        if let Some(arm) = block.arms.first() {
            if !loose.arms.is_empty() {
                let place = "on both sides of a module";
                return self.fail(arm[0].span, Problem::Misplaced { what: "statements", place });
            }
            (loose.arms, loose.fork) = (block.arms, block.fork);
        }
        Ok(())
    }
}
