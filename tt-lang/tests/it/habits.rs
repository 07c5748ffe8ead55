//! What a programmer from another language types first gets a hint that helps.

use tt_lang::{Options, compile};

/// The help of the first error or warning, for some lines in the body of a task.
fn help(lines: &str) -> Option<String> {
    help_for_file(&format!(
        "input c : int; output y : int; output m : int[2][2]; enum Mode {{ Idle }} type P = {{ x : int }}
         var n = 0; var a = [1, 2]; task(period=1, duration=1):\n{lines}\nend task"
    ))
}

fn help_for_file(text: &str) -> Option<String> {
    match compile(text, &Options::new("a.tt")) {
        Ok(program) => program.warnings().first()?.help.clone(),
        Err(errors) => Some(errors[0].help.clone().unwrap_or_else(|| errors.to_string())),
    }
}

#[track_caller]
fn assert_helps(help: fn(&str) -> Option<String>, cases: &[(&str, &str)]) {
    let answers =
        cases.iter().map(|&(typed, wanted)| (typed, wanted, help(typed).unwrap_or_default()));
    let unhelpful = Vec::from_iter(answers.filter(|(_, wanted, got)| !got.contains(wanted)));
    assert!(unhelpful.is_empty(), "{unhelpful:#?}");
}

#[test]
fn from_c() {
    assert_helps(
        help,
        &[
            ("for (int i = 0; i < 3; i++) { n = i; }", "foreach i in N"),
            ("while (n < 3) { n = n + 1; }", "`break`"),
            ("do { n = 1; } while (n < 3);", "`break`"),
            ("int x = 0;", "var x : int"),
            ("double x = 0;", "`float`"),
            ("var x : uint32_t;", "`int`"),
            ("const int N = 3;", "var x : int"),
            ("enum E { A = 1 }", "names alone"),
            ("n++;", "x = x + 1"),
            ("++n;", "x = x + 1"),
            ("n--;", "x = x - 1"),
            ("--n;", "n = n - 1"),
            ("n += 2;", "x = x + 1"),
            ("n <<= 2;", "x = x + 1"),
            ("n = n > 0 ? 1 : 2;", "if c then a else b"),
            ("if (n > 0 && n < 2) { }", "`and`"),
            ("if (n > 0 || n < 2) { }", "`or`"),
            ("if (n > 0) n = 1;", "between `{` and `}`"),
            ("if (n = 0) { }", "`==`"),
            ("switch (n) { case 1: break; }", "match e"),
            ("struct Q { int x; };", "type Point"),
            ("printf(\"%d\", n);", "send y("),
            ("n = (int) 1.5;", "int(x)"),
            ("var x = 1.5f;", "without a suffix"),
            ("var x = 1.;", "both sides"),
            ("var x = .5;", "both sides"),
            ("a = {1, 2};", "[1, 2, 3]"),
            ("var b[3] : int;", "int[3]"),
            ("foreach i in 3 { continue; }", "under an `if`"),
            ("foreach i in n { }", "`break`"),
            ("send m[0][1](3);", "one index"),
            ("if fresh(m[0][1]) { }", "one index"),
            ("n = 1.5 ^ 2;", "pow(x, y)"),
            ("if n > 0 & n < 2 { }", "`and`"),
        ],
    );
    assert_helps(
        help_for_file,
        &[
            ("#include <stdio.h>", "import \""),
            (
                "channel m : int[2][2] delay 1; module A: input x : int; x end run A(m[0][1])",
                "one index",
            ),
            ("#define N 4", "const N"),
            ("int main() { return 0; }", "function f("),
        ],
    );
}

#[test]
fn from_python() {
    assert_helps(
        help,
        &[
            ("for i in range(3):\n n = i", "foreach i in N"),
            ("foreach i in range(3) { }", "foreach i in N"),
            ("while True:\n n = 1", "loop"),
            ("if n > 0:\n n = 1", "between `{` and `}`"),
            ("if n > 0 { } elif n < 0 { }", "else if"),
            ("def f(x):\n return x", "function f("),
            ("# a comment", "`//`"),
            ("total = 0;", "var total"),
            ("var b = True;", "`true`"),
            ("n = n ** 2;", "pow(x, y)"),
            ("n = n // 2;", "write `/`"),
            ("n = 1 if n > 0 else 2;", "if c then a else b"),
            ("if 0 < n < 2 { }", "`and`"),
            ("foreach x in a { }", "len(a)"),
            ("send(y, 1);", "send c(value)"),
            ("send y 1;", "send c(value)"),
            ("match n { case 1: n = 2; }", "_ => {"),
            ("print(n);", "send y("),
            ("pass", "`nothing`"),
            ("import math", "import \""),
            ("var s = \"idle\";", "enum"),
        ],
    );
}

#[test]
fn from_rust() {
    assert_helps(
        help,
        &[
            ("let mut x = 0;", "var x = 0"),
            ("fn f(x: i64) -> i64 { x }", "function f("),
            ("function f(x : int) -> int { return x; }", "follows a colon"),
            ("function f(x : int) : int { x }", "`return`"),
            ("for i in 0..3 { }", "both ends"),
            ("foreach i in 0..len(a) { }", "leave out `0..`"),
            ("foreach i in 0..=3 { }", "both ends"),
            ("var x = Mode::Idle;", "Mode.Idle"),
            ("var x : f64;", "`float`"),
            ("var x = n as float;", "float(n)"),
            ("var b = [0; 3];", "int[3]"),
            ("var b : [int; 3];", "int[3]"),
            ("n = a.len();", "len(a)"),
            ("n = if n > 0 { 1 } else { 2 };", "if c then a else b"),
            ("n = match n { _ => 1 };", "is a statement"),
            ("var p = P { x: 1 };", "Point(x = 1"),
            ("println!(\"{}\", n);", "send y("),
            ("use std::f64;", "import \""),
        ],
    );
    assert_helps(
        help_for_file,
        &[("loop { sync 1; }", "end loop"), ("loop sync 1; break; end loop", "abort")],
    );
}

#[test]
fn from_esterel() {
    assert_helps(
        help,
        &[
            ("emit y(1);", "send c("),
            ("pause;", "sync n"),
            ("await c;", "fresh(c)"),
            ("present c then n = 1 end present", "if fresh(c)"),
            ("n = ?c;", "name alone"),
            ("n = pre(c);", "delay 1"),
            ("if n = 1 then n = 2 end if", "`==`"),
            ("if n <> 1 then n = 2", "`!=`"),
            ("if n == 1 then n = 2 end if", "needs no `end`"),
            ("every c do n = 1 end every", "task("),
            ("trap T in exit T end trap", "abort"),
            ("signal s : int in nothing end signal", "channel c"),
            ("send y;", "send c(true)"),
        ],
    );
    assert_helps(
        help_for_file,
        &[
            ("run A() || run B()", "`<>`"),
            ("loop sync 1 end loop\n||\nloop sync 2 end loop", "`<>`"),
            ("module M: input A, B; nothing end module", "give it a type"),
        ],
    );
}

#[test]
fn from_lingua_franca() {
    assert_helps(
        help_for_file,
        &[
            ("var p = 2; task(period=p, duration=1): nothing end task", "sync n"),
            ("target C;", "leave it out"),
            ("reactor A { input x : int }", "module Name"),
            ("main reactor { }", "toplevel"),
            ("module A { }", "module Name"),
            ("timer t(0, 10 ms);", "task("),
            ("state count : int = 0;", "var x"),
            ("reaction(x) -> y {= =}", "task("),
            ("a = new A();", "run Name"),
            ("a.out -> b.inp after 10 ms;", "delay n"),
            ("channel c : int after 3;", "delay 1"),
            ("task(period=10 ms, duration=1): nothing end task", "without a unit"),
        ],
    );
}

#[test]
fn a_percent_that_reads_as_a_remainder_names_mod() {
    let remainders = [
        "n = (n + 1) % 2;",
        "n = n%2",
        "n = a[0] % len(a); send y(n);",
        "n = n % c",
        "n = n\n % 2;",
        "n = n % 2 +\n 1;",
        "n %= 2;",
        "n = n /* so far */ % 2;",
        "var k := n % 2 : int;",
        "send y(n % 2);",
        "n = a[n % 2];\nn = 1;",
        "n = max(n % 2, 1);",
        "if n % 2 == 0 {\n n = 1;\n}",
        "var odd : bool = n % 2 == 1",
        "var k = n % 2 in\n n = k\nend var",
    ];
    assert_helps(help, &remainders.map(|typed| (typed, "`mod`")));
    let comments = [
        "n = n + 1 % count the ticks",
        "n = n + 1; % 2",
        "n = 5 % in percent",
        "n = 5 % first, the count",
        "n = 5 % 5 ms",
        "n = 5 %",
        "n = 5 % unit: ticks",
        "n = 5 // five",
        "n = 5\n% done",
        "send y(n) % result",
    ];
    for typed in comments {
        assert_eq!(help(typed), None, "{typed}");
    }
}
