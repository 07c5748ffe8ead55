//! Programs of several files.

use tt_lang::{Execution, Inputs, Options, compile, compile_with_imports};

use crate::support::{compile_files, sends_of};

const MAIN: &str = "import \"lib.tt\";\noutput y : int;\nsend y(f(0));";

#[track_caller]
fn assert_refused(files: &[(&str, &str)], words: &[&str]) {
    let shown = compile_files(files).expect_err("an error").to_string();
    words.iter().for_each(|word| assert!(shown.contains(word), "no `{word}` in\n{shown}"));
}

#[test]
fn a_file_counts_once_and_its_modules_are_not_the_top() {
    let files = [
        ("main.tt", "import \"a.tt\"; import \"b.tt\"; module Top: output y : int; run B(y) end"),
        ("a.tt", "const A = 20; module Unused: nothing end"),
        ("b.tt", "import \"a.tt\"; module B: output y : int; send y(A + 1) end"),
    ];
    let program = compile_files(&files).unwrap();
    assert_eq!((sends_of(&program, 1).as_str(), program.files().len()), ("y@0=21", 3));
}

#[test]
fn each_message_names_the_file_that_it_is_about() {
    let with = |library| [("main.tt", MAIN), ("lib.tt", library)];
    assert_refused(&with("\n\nconst N = 1 +"), &["lib.tt:3:14"]);
    assert_refused(&with("function f(n : int) : int { return m; }"), &["lib.tt:1:36", "`m`"]);
    assert_refused(&with("const f = 1;"), &["main.tt:3:8"]);
    assert_refused(&with("sync 1;"), &["lib.tt:1:1", "outside the modules of an imported file"]);
    assert_refused(&with("import \"main.tt\";"), &["lib.tt:1:8", "main.tt → lib.tt → main.tt"]);
    assert_refused(&with("import \"none.tt\";"), &["lib.tt:1:8", "no such file"]);
    let twice =
        [("main.tt", "import \"lib.tt\";\nconst N = 1; sync N"), ("lib.tt", "const N = 2;")];
    assert_refused(&twice, &["declared twice", "main.tt:2:7", "lib.tt:1:7"]);
    let inner = [("main.tt", "module M: import \"lib.tt\"; end"), ("lib.tt", "")];
    assert_refused(&inner, &["`import` cannot stand in a module"]);

    let program = compile_files(&with("function f(n : int) : int {\n return 1 / n; }")).unwrap();
    let error = Execution::new(&program, &Inputs::default(), 1).into_csv().unwrap_err();
    assert_eq!(program.place(error.span).to_string(), "lib.tt:2:9");
}

#[test]
fn imports_are_limited_and_need_a_loader() {
    let mut endless =
        |importer: &str, _: &str| Ok((format!("{importer}x"), "import \"x\";".into()));
    let errors = compile_with_imports(MAIN, &Options::new("a"), &mut endless).unwrap_err();
    assert_eq!(errors[0].message, "this exceeds the limit of 256 imported files");
    assert!(compile(MAIN, &Options::new("a")).unwrap_err().to_string().contains("cannot import"));
}
